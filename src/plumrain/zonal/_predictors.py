"""The predictors: chosen terms of each field's expansion on the working grid."""

import dataclasses
import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Flags, Floats

from .._longitudes import east_of
from .._mesh import Mesh
from ..errors import InputError
from ..io import Soundings
from ._analysis import analyse
from ._chebyshev import Nest, bases_of, checked_nests, expand
from ._configuration import Configuration
from ._fields import diagnostic_fields
from ._zones import hours

#: Without a grid, the fields are taken within these degrees of the rain, on up to this many nodes a side.
_REACH, _MOST_NODES = (15.0, 22.0), 21
#: Higher orders never rank, and would only cost time.
ORDERS = 15
#: A predictor's change is over this time (h).
CHANGE_H = 24.0


class Predictor(NamedTuple):
    """One coefficient of a field, or its change over the day before."""

    field: str
    nest: int
    row_order: int
    column_order: int
    change: bool = False

    @property
    def name(self) -> str:
        """Like ``height_500[n1 s0 e2]``: the nest, and the orders southward and eastward."""
        return (
            f"{'change of ' * self.change}{self.field}[n{self.nest} s{self.row_order} e{self.column_order}]"
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Layout:
    """The working grid, with rows from the north, and its nests."""

    lat: Floats
    lon: Floats
    nests: list[Nest]

    def expansions(self, source: xr.Dataset | Soundings, fields: Sequence[str]) -> dict[str, xr.Dataset]:
        """Expand each named field at each time."""
        grid = self.gridded(source)
        maps = diagnostic_fields(grid, list(dict.fromkeys(fields)), (self.lat, self.lon))
        return {str(name): expand(values, self.nests, orders=ORDERS) for name, values in maps.items()}

    def gridded(self, source: xr.Dataset | Soundings) -> xr.Dataset:
        """Analyse soundings to the working grid; a grid only has its times put in order."""
        if isinstance(source, Soundings):
            return analyse(source, (self.lat, self.lon))
        if "time" not in source.dims or not source.indexes["time"].is_unique:
            raise InputError("the fields must have distinct times")
        return source if source.indexes["time"].is_monotonic_increasing else source.sortby("time")


def layout_for(
    source: xr.Dataset | Soundings, choices: Configuration, centre: tuple[float, float] | None
) -> Layout:
    """Take the configuration's grid and nests, or choose them around the rain's centre."""
    if choices.grid is not None:
        lat, lon = choices.grid.positions()
    elif isinstance(source, Soundings):
        raise InputError("soundings need a grid to be analysed to; give a configuration with one")
    else:
        mesh = Mesh(source)
        lat, lon = mesh.lat, mesh.lon % 360
        if centre is not None and choices.nests is None:
            lat, lon = _window(lat, lon, centre, mesh.periodic)
        southward = 1 if lat[0].mean() > lat[-1].mean() else -1
        eastward = 1 if (lon[0, 1] - lon[0, 0]) % 360 < 180 else -1
        lat, lon = lat[::southward, ::eastward], lon[::southward, ::eastward]
    if lat.size > 10_000:
        raise InputError(
            f"the working grid has {lat.size:,} nodes, and the limit is 10,000; configure a smaller one"
        )
    nests = choices.nests
    if nests is None:
        middle = np.array(lat.shape) // 2 if centre is None else _nearest(lat, lon, centre)
        nests = []
        for share in (1, 0.65, 0.25):
            sizes = np.clip(np.round(share * np.array(lat.shape)), 3, lat.shape).astype(int)
            first = np.clip(middle - sizes // 2, 0, lat.shape - sizes)
            nests.append((first[1] + 1, first[1] + sizes[1], first[0] + 1, first[0] + sizes[0]))
        nests = list(dict.fromkeys(map(tuple, nests)))
    return Layout(lat, lon, checked_nests(nests, *lat.shape))


def _nearest(lat: Floats, lon: Floats, centre: tuple[float, float]) -> Floats:
    east = east_of(lon, centre[1]) * np.cos(np.radians(lat))
    return np.array(np.unravel_index(np.hypot(lat - centre[0], east).argmin(), lat.shape))


def _window(lat: Floats, lon: Floats, centre: tuple[float, float], periodic: bool) -> tuple[Floats, Floats]:
    if periodic:
        shift = lat.shape[1] // 2 - int(_nearest(lat, lon, centre)[1])
        lat, lon = np.roll(lat, shift, axis=1), np.roll(lon, shift, axis=1)
    near = (abs(lat - centre[0]) <= _REACH[0]) & (abs(east_of(lon, centre[1])) <= _REACH[1]) & (abs(lat) < 80)
    spans = [np.flatnonzero(near.any(axis=axis)) for axis in (1, 0)]
    if min(span.size for span in spans) < 3:
        raise InputError(
            f"the fields have too few nodes near the rain, at {centre[0]:.1f}°N, {centre[1]:.1f}°E"
        )
    rows, columns = (slice(span[0], span[-1] + 1, -(-span.size // _MOST_NODES)) for span in spans)
    return lat[rows, columns], lon[rows, columns]


def ranked(field: str, expansion: xr.Dataset, count: int, rank_on: str) -> list[Predictor]:
    """Give the terms with the largest mean share of their nest, over the times of the expansion."""
    nest, coefficients, shares = (expansion[name].values for name in ("nest", "coefficient", "share"))
    whole = ~np.isnan(coefficients).any(axis=1)
    if rank_on == "values":
        sizes = np.nan_to_num(shares[whole]).mean(axis=0)
    else:
        variances = coefficients[whole].var(axis=0) * _norms(expansion)
        sizes = variances / np.maximum(np.bincount(nest, variances)[nest], 1e-300)
    best = [term for term in np.argsort(-sizes, kind="stable")[:count] if sizes[term] > 1e-12]
    places = (expansion[name].values[best].tolist() for name in ("nest", "row_order", "column_order"))
    return [Predictor(field, *place) for place in zip(*places, strict=True)]


def _norms(expansion: xr.Dataset) -> Floats:
    nests, norms = json.loads(expansion.attrs["parameters"])["nests"], []
    for nest in nests:
        down, across = bases_of(nest, ORDERS, "whole")
        norms.append(np.outer((down**2).sum(axis=1), (across**2).sum(axis=1)).ravel())
    return np.concatenate(norms)


def needed_for(wanted: NDArray[np.datetime64], time: NDArray[np.datetime64]) -> Flags:
    """Tell which times' maps the predictors at the wanted times need: their own, and the day before's."""
    return np.isin(time, [wanted, wanted - hours(CHANGE_H)])


def values_of(predictors: Sequence[Predictor], expansions: dict[str, xr.Dataset]) -> Floats:
    """Give the predictors by (time, predictor). A change is NaN if the day before has no map."""
    first = next(iter(expansions.values()))
    places = zip(
        *(first[name].values.tolist() for name in ("nest", "row_order", "column_order")), strict=True
    )
    column = {place: term for term, place in enumerate(places)}
    before = first.indexes["time"].get_indexer(first["time"].values - hours(CHANGE_H))
    tables = {name: expansion["coefficient"].values for name, expansion in expansions.items()}
    found = np.empty((first.sizes["time"], len(predictors)))
    for place, predictor in enumerate(predictors):
        if predictor[1:4] not in column:
            raise InputError(f"{predictor.name} is not a term of these nests")
        series = tables[predictor.field][:, column[predictor[1:4]]]
        found[:, place] = series - np.append(series, np.nan)[before] if predictor.change else series
    return found


def type_predictors(field: str, nests: int) -> list[Predictor]:
    """Give the four numbers that set the circulation type, in the order of `jiangsu_type`."""
    return [
        Predictor(field, min(nests, 2), 0, 0),
        Predictor(field, 1, 0, 1),
        Predictor(field, 1, 1, 0),
        Predictor(field, 1, 0, 2),
    ]
