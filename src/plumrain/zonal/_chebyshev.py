"""Discrete Chebyshev (Gram) polynomials, and fields expanded in them."""

import functools
import json
import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.threads import for_each_chunk
from plumrain_kernels.zonal import Nests, expand_nests, nests_from

from .._kinds import require_result
from .._lazy import by_chunks, is_lazy
from .._results import describe, labelled
from ..errors import InputError

Scaling: TypeAlias = Literal["whole", "orthonormal"]
#: The first and last column, then the first and last row, counted from 1.
Nest: TypeAlias = tuple[int, int, int, int]
#: The most points × orders in a basis; and the most orders in whole numbers, whose squares must stay finite.
MOST_BASIS_VALUES, MOST_WHOLE = 1_000_000, 1e70
_LABELS = {
    "coefficient": describe("coefficient A"),
    "share": describe("share B of the nest's sum of squares", "1"),
    "nest": describe("nest, from 1"),
    "row_order": describe("order of the polynomial down the rows"),
    "column_order": describe("order of the polynomial across the columns"),
}


@functools.lru_cache(maxsize=32)
def _basis(points: int, orders: int, scaling: Scaling) -> Floats:
    # The recurrence is unstable in floating point, and exact in Python's integers.
    centred, rows = range(1 - points, points, 2), []
    before, now = [0] * points, [1] * points
    for order in range(orders):
        if scaling == "whole":
            divisor, factor = math.gcd(*now), 1.0
            if max(map(abs, now)) // divisor > MOST_WHOLE:
                raise InputError(
                    f"order {order} on {points} points is too large in whole numbers; use orthonormal"
                )
        else:
            divisor, factor = math.isqrt(sum(value * value for value in now) << 160), 2.0**80
        rows.append([value / divisor * factor for value in now])
        rising, falling = 2 * order + 1, order * (points**2 - order**2)
        before, now = (
            now,
            [
                (rising * x * a - falling * b) // (order + 1)
                for x, a, b in zip(centred, now, before, strict=True)
            ],
        )
    return np.array(rows)


def basis(points: int, orders: int | None = None, scaling: Scaling = "whole") -> Floats:
    """Give the polynomials that are orthogonal on equally spaced points, as (order, point).

    Parameters
    ----------
    points, orders
        The number of points, and of polynomials from the constant on; by default all.
    scaling
        The least ``whole`` numbers, as in the old tables, or ``orthonormal``.
    """
    orders = points if orders is None else orders
    if scaling not in ("whole", "orthonormal"):
        raise InputError(f"the scaling is {scaling!r}; it must be whole or orthonormal")
    if not 1 <= orders <= points or orders * points > MOST_BASIS_VALUES:
        raise InputError(
            f"{orders:,} orders on {points:,} points: give 1 to all, within {MOST_BASIS_VALUES:,} values"
        )
    return _basis(int(points), int(orders), scaling).copy()


def checked_nests(nests: Sequence[Sequence[int]] | None, rows: int, columns: int) -> list[Nest]:
    """Check that nests lie in a grid; by default there is one, the whole."""
    checked = []
    for nest in [(1, columns, 1, rows)] if nests is None else nests:
        whole = np.shape(nest) == (4,) and all(isinstance(edge, int | np.integer) for edge in nest)
        if not (whole and 1 <= nest[0] <= nest[1] <= columns and 1 <= nest[2] <= nest[3] <= rows):
            raise InputError(
                f"the nest {nest} is not a first and last column of 1–{columns}, then row of 1–{rows}"
            )
        checked.append((int(nest[0]), int(nest[1]), int(nest[2]), int(nest[3])))
    if not checked:
        raise InputError("there must be at least one nest")
    return checked


def bases_of(nest: Nest, orders: int | None, scaling: Scaling) -> tuple[Floats, Floats]:
    """Give a nest's bases down the rows and across the columns."""
    rows, columns = nest[3] - nest[2] + 1, nest[1] - nest[0] + 1
    down, across = (
        basis(size, size if orders is None else min(size, orders), scaling) for size in (rows, columns)
    )
    return down, across


def kernel_nests(
    nests: Sequence[Sequence[int]], orders: int | None = None, scaling: Scaling = "whole"
) -> Nests:
    """Give nests, as `expand` takes them, in the form for ``plumrain_kernels.zonal.expand_one``."""
    windows = checked_nests(nests, MOST_BASIS_VALUES, MOST_BASIS_VALUES)
    corners = [(nest[2] - 1, nest[0] - 1) for nest in windows]
    return nests_from(corners, [bases_of(nest, orders, scaling) for nest in windows])


def expand(
    fields: Any,
    nests: Sequence[Sequence[int]] | None = None,
    *,
    orders: int | None = None,
    scaling: Scaling = "whole",
) -> xr.Dataset:
    """Expand fields in discrete Chebyshev polynomials over one or more windows of their grid.

    Parameters
    ----------
    fields
        An array or DataArray whose last two dimensions are rows and columns. float32 and float64 are read
        in place. A NaN makes the terms of the nests that hold it NaN.
    nests
        Each a first and last column, then a first and last row, counted from 1. By default the whole grid.
    orders
        Keep this many polynomials along each axis; by default all.
    scaling
        As for `basis`.

    Returns
    -------
    xarray.Dataset
        ``coefficient`` and ``share`` by the leading dimensions and ``term``, which has the coordinates
        ``nest``, ``row_order`` and ``column_order``.
    """
    if is_lazy(fields):
        return by_chunks(
            expand, {"fields": fields, "nests": nests, "orders": orders, "scaling": scaling}, fields.dims[-2:]
        )
    values = fields.values if isinstance(fields, xr.DataArray) else fields
    values = np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else np.asarray(values)
    if values.ndim < 2 or values.dtype.kind not in "fiub" or 0 in values.shape[-2:]:
        raise InputError(f"the fields have the shape {values.shape}; they must be numbers by row and column")
    values = values if values.dtype in (np.float32, np.float64) else values.astype(np.float64)
    windows = checked_nests(nests, *values.shape[-2:])
    plan, stack = kernel_nests(windows, orders, scaling), values.reshape(-1, *values.shape[-2:])
    coefficients, shares = np.empty((2, len(stack), plan.norms.size))
    size = values.shape[-1] * values.shape[-2]
    for_each_chunk(
        lambda cases: expand_nests(stack[cases], plan, coefficients[cases], shares[cases]),
        len(stack),
        max(1, 1_000_000 // size),
        4e-9 * size,
    )
    terms = [
        (nest, *pair) for nest, shape in enumerate(plan.shapes, 1) for pair in np.ndindex(shape[2], shape[5])
    ]
    coordinates: dict[Any, Any] = {
        name: ("term", own)
        for name, own in zip(("nest", "row_order", "column_order"), np.transpose(terms), strict=True)
    }
    dims: tuple[Any, ...] = (
        ("case",) if values.ndim == 3 else tuple(f"case_{axis}" for axis in range(values.ndim - 2))
    )
    if isinstance(fields, xr.DataArray):
        dims = fields.dims[:-2]
        coordinates |= {
            name: own.variable for name, own in fields.coords.items() if set(own.dims) <= set(dims)
        }
    shape = (*values.shape[:-2], len(terms))
    variables = {
        "coefficient": ((*dims, "term"), coefficients.reshape(shape)),
        "share": ((*dims, "term"), shares.reshape(shape)),
    }
    return labelled(xr.Dataset(variables, coordinates), _LABELS, nests=windows, scaling=scaling)


def rebuild(expansion: xr.Dataset, nest: int = 1) -> xr.DataArray:
    """Sum the terms of one nest back into fields by ``row`` and ``column``.

    `expansion` is from `expand`. Terms that have been dropped from it count as zero.
    """
    require_result(expansion, ["coefficient"], "zonal.expand")
    settings = json.loads(expansion.attrs.get("parameters", "{}"))
    if not 1 <= nest <= len(settings.get("nests", ())):
        raise InputError(f"the expansion has no nest {nest}, or has lost the attributes that expand gave it")
    own = expansion["coefficient"].isel(term=(expansion["nest"] == nest).values).transpose(..., "term")
    places = own["row_order"].values, own["column_order"].values
    down, across = bases_of(
        settings["nests"][nest - 1], 1 + int(np.max(places, initial=0)), settings["scaling"]
    )
    table = np.zeros((*own.shape[:-1], len(down), len(across)))
    table[..., places[0], places[1]] = own.values
    coordinates = {name: values.variable for name, values in own.coords.items() if "term" not in values.dims}
    return xr.DataArray(down.T @ table @ across, coordinates, (*own.dims[:-1], "row", "column"))
