"""Take a grid's columns to a kernel with no copy of the map.

The kernel is told where each field lies, in which order, type and unit, and converts it as it reads. A grid
that is still in its files is read a slab at a time.
"""

import functools
import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.columns import fields
from plumrain_kernels.columns.block import Outputs, new_workspace
from plumrain_kernels.sounding.adiabats import LOWEST_PRESSURE
from plumrain_kernels.threads import for_each_chunk

from ..errors import InputError
from .ensembles import ENSEMBLE_DIMS
from .inputs import (
    AIR,
    HUMIDITIES,
    Rule,
    check_pascals,
    for_cases,
    in_unit,
    out_of_range,
)
from .possible import RULES, screened
from .units import conversion

#: A slab has about this many values of all fields together, and a thread takes this many columns at a time.
SLAB_VALUES = 16_000_000
#: The attribute in which a reader gives a field's own name and unit, for messages.
AS_IN_FILE = "as_in_file"
_CHUNK = 16_384
_MOST_LEVELS = 100_000
_WINDS = ("eastward_wind", "northward_wind")


class Task(NamedTuple):
    """What a kernel for grids takes first. It works on the cases from `start` to `stop`."""

    grid: fields.Grid
    start: int
    stop: int
    workspace: NDArray[Any]
    outputs: Outputs


class Needs(NamedTuple):
    """What a method uses beside pressure, temperature and humidity."""

    heights: bool = True
    winds: bool = True
    #: Pressure levels above this (Pa) are left out. No parcel is lifted further.
    top: float = LOWEST_PRESSURE


class _Stored(NamedTuple):
    """A slab of one field, by the cases' dimensions and then the levels."""

    name: str
    values: NDArray[Any]
    scale: float
    offset: float
    fills: tuple[float, float]
    as_in_file: str = ""

    def in_si(self, values: NDArray[Any]) -> NDArray[Any]:
        """Convert some of its values."""
        return np.where(np.isin(values, self.fills), np.nan, values * self.scale + self.offset)

    def screened(self, levels: "_Stored", by_time: bool) -> "_Stored":
        """Give it in SI, without its impossible values."""
        values = self.in_si(self.values.astype(np.float64))
        pressure = levels.in_si(levels.values)
        is_aloft = self.name == "height" and np.broadcast_shapes(values.shape, pressure.shape) == values.shape
        try:
            values = screened(values, self.name, pressure if is_aloft else None, by_time)
        except InputError as error:
            if not self.as_in_file:
                raise
            raise InputError(
                f"{error}. The file has it as {self.as_in_file}; --meaning can give its unit"
            ) from None
        return _Stored(self.name, values, 1.0, 0.0, (math.nan, math.nan))

    def has_gaps(self) -> bool:
        """Tell whether any value is missing."""
        fills = [fill for fill in self.fills if not math.isnan(fill)]
        return bool(np.isnan(self.values.max()) or any((self.values == fill).any() for fill in fills))


def level_dim(grid: xr.Dataset, dim: Hashable | None = None) -> Hashable:
    """Give the dimension of a grid's levels: as named, or the one that only fields aloft have."""
    if "temperature" not in grid or "pressure" not in grid.variables:
        names = ", ".join(map(str, grid)) or "nothing"
        raise InputError(f"the grid has no temperature on levels with a known pressure; it has {names}")
    dims = [one for one in grid["pressure"].dims if one in grid["temperature"].dims]
    if dim is None and len(dims) > 1:
        flat = (
            grid[name].dims
            for name in ("time", *ENSEMBLE_DIMS, "lat", "lon", "surface_pressure")
            if name in grid.variables
        )
        taken = {one for some in flat for one in some}
        dims = [one for one in dims if one not in taken]
    if dim is None and len(dims) == 1:
        dim = dims[0]
    if dim not in dims or not grid.sizes[dim]:
        raise InputError(
            f"pressure is by {grid['pressure'].dims} and temperature by {grid['temperature'].dims}; "
            "name the dimension of the levels with dim"
        )
    return dim


def surface_names(grid: xr.Dataset) -> dict[str, str]:
    """Name the fields at the surface that can serve as a lowest level, by quantity."""
    names = {
        quantity: name
        for quantity in AIR
        for name in (f"surface_{quantity}", f"{quantity}_2m", f"{quantity}_10m")
        if name in grid
    }
    if "pressure" not in names:  # they have no place, but the orography tells what is buried
        return {quantity: name for quantity, name in names.items() if quantity == "height"}
    if not names.keys() & set(HUMIDITIES):  # a temperature alone would take the parcel's humidity away
        names.pop("temperature", None)
    return names


def _names(grid: xr.Dataset, needs: Needs) -> list[dict[str, str]]:
    """Give the fields that may be read, by quantity: those aloft, and those at the surface."""
    surface = surface_names(grid)
    aloft = {quantity: quantity for quantity in AIR if quantity in grid.variables}
    unused = {
        *(() if needs.winds else _WINDS),
        *(() if needs.heights or "height" in surface else ("height",)),
    }
    return [{key: name for key, name in names.items() if key not in unused} for names in (aloft, surface)]


def used_part(grid: xr.Dataset, needs: Needs) -> xr.Dataset:
    """Drop the fields that a method will not read."""
    used = {name for names in _names(grid, needs) for name in names.values()} | {"lat", "lon"}
    return grid.drop_vars([name for name in grid.data_vars if name not in used])


def _rule(place: int, quantity: str) -> Rule:
    if place == fields.AT_SURFACE and f"surface_{quantity}" in RULES:
        return RULES[f"surface_{quantity}"]
    return AIR.get(quantity, ("1", -np.inf, np.inf, ""))


def _below_top(grid: xr.Dataset, dim: Hashable, top: float) -> xr.Dataset:
    """Leave out the pressure levels above a top (Pa)."""
    if grid.variables["pressure"].ndim > 1:
        return grid
    stored = _stored("pressure", grid.variables["pressure"], "Pa", {}, dim)
    pressure = stored.in_si(stored.values)
    check_pascals(pressure)
    kept = np.flatnonzero(pressure >= top)
    if not kept.size:
        return grid
    in_one_run = not (pressure[kept[0] : kept[-1]] < top).any()
    return grid.isel({dim: slice(kept[0], kept[-1] + 1) if in_one_run else kept})  # a slice copies nothing


def _stored(
    name: str, variable: xr.Variable, unit: str, slab: Mapping[Hashable, slice], dim: Hashable | None
) -> _Stored:
    """Read a slab of a field, or only look at it if it is in memory."""
    attributes = variable.attrs
    part = variable.isel(slab, missing_dims="ignore")
    values = part.data
    if hasattr(values, "m_as") or values.dtype.kind not in "fiu" or np.ma.isMaskedArray(values):
        values = in_unit(xr.DataArray(part), name, unit).values
        attributes = {}
    elif values.dtype not in fields.STORED_TYPES:
        values = values.astype(
            np.float32 if values.dtype.itemsize <= 4 and values.dtype.kind == "f" else float
        )
    scale, offset = conversion(str(attributes.get("units", unit)) or unit, unit, name)
    offset += scale * float(attributes.get("add_offset", 0))
    scale *= float(attributes.get("scale_factor", 1))
    fill, missing = (
        float(np.ravel(attributes.get(key, np.nan))[0]) for key in ("_FillValue", "missing_value")
    )
    dims = [*slab, dim]
    order = [part.dims.index(one) for one in dims if one in part.dims]
    values = np.expand_dims(
        values.transpose(order), [at for at, one in enumerate(dims) if one not in part.dims]
    )
    return _Stored(name, values, scale, offset, (fill, missing), attributes.get(AS_IN_FILE, ""))


def _from_the_ground_up(pressure: _Stored) -> Any:
    """Give the index that puts the levels in order, after checking that they are in pascals."""
    values = pressure.values
    cases = tuple(range(values.ndim - 1))
    some = values[tuple(slice(None, None, max(1, size // 8)) for size in values.shape[:-1])]
    profile = np.fmax.reduce(pressure.in_si(some), cases)
    if np.isfinite(profile).sum() < 2:
        profile = np.fmax.reduce(pressure.in_si(values), cases)
    check_pascals(profile)
    known = profile[~np.isnan(profile)]
    if values.size > profile.size:  # each column has its own, so only the direction is shared
        return slice(None, None, -1 if known.size and known[0] < known[-1] else 1)
    steps = np.diff(known)
    if (steps <= 0).all() or (steps > 0).all():
        return slice(None, None, -1 if (steps > 0).any() else 1)
    return np.argsort(-profile, kind="stable")


def _read_slab(
    grid: xr.Dataset, slab: Mapping[Hashable, slice], dim: Hashable, needs: Needs
) -> tuple[list[dict[str, _Stored]], bool]:
    """Read what this slab needs, aloft and at the surface, and tell whether that includes the heights."""
    names = _names(grid, needs)
    read: list[dict[str, _Stored]] = [{}, {}]

    def take(place: int, quantity: str) -> _Stored | None:
        if name := names[place].get(quantity):
            levels = dim if place == fields.ALOFT else None
            if levels is None and dim in grid.variables[name].dims:
                raise InputError(f"{name} is of the surface, but has the levels' dimension {dim}")
            read[place][quantity] = _stored(name, grid.variables[name], AIR[quantity][0], slab, levels)
        return read[place].get(quantity)

    for place in (fields.ALOFT, fields.AT_SURFACE):
        for quantity in ("pressure", "temperature", *_WINDS):
            take(place, quantity)
        forms = [form for form in HUMIDITIES if form in names[place]]
        for form in forms:  # a lesser form is read only to fill the gaps of a better one
            humidity = take(place, form)
            if form != forms[-1] and humidity and not humidity.has_gaps():
                break
    # Without a whole lowest level, the orography tells what is buried, and how far above it a column starts.
    lowest = [read[fields.AT_SURFACE].get(quantity) for quantity in ("pressure", "temperature")]
    heights = needs.heights
    if not heights and "height" in names[fields.AT_SURFACE]:
        heights = any(field is None or field.has_gaps() for field in lowest)
    if heights:
        take(fields.ALOFT, "height")
        take(fields.AT_SURFACE, "height")
    return read, heights


def _described(
    read: list[dict[str, _Stored]], shape: tuple[int, ...], levels: int
) -> tuple[fields.Grid, list[NDArray[Any]]]:
    """Describe a slab to the kernel. Also give the arrays that the description points into."""
    order = _from_the_ground_up(read[fields.ALOFT]["pressure"])
    rows, columns = (1, 1, *shape)[-2:]
    table = np.zeros((len(read), len(fields.QUANTITIES)), fields.FIELD)
    table["refused"] = np.nan
    arrays = []
    for place, group in enumerate(read):
        depth = levels if place == fields.ALOFT else 1
        for quantity, stored in group.items():
            values = stored.values[..., order] if stored.values.shape[-1] > 1 else stored.values
            values = np.broadcast_to(values, (*shape, depth)).reshape(-1, rows, columns, depth)
            arrays.append(values)
            _, lowest, highest, _ = _rule(place, quantity)
            entry = {
                "address": values.ctypes.data,
                "stored_type": fields.STORED_TYPES.index(values.dtype),
                "scale": stored.scale,
                "offset": stored.offset,
                "lowest": lowest,
                "highest": highest,
                "refused": np.nan,
            }
            entry["map_stride"], entry["row_stride"], entry["column_stride"], entry["level_stride"] = (
                values.strides
            )
            entry["fill_value"], entry["missing_value"] = stored.fills
            table[place, fields.QUANTITIES.index(quantity)] = tuple(
                entry[name] for name in table.dtype.names or ()
            )
    return fields.Grid(table, rows, columns, levels), arrays


def _slabs(sizes: Mapping[Hashable, int], most: int) -> Iterator[dict[Hashable, slice]]:
    """Cut the cases into runs of at most so many, each of them consecutive in the result."""
    shape = tuple(sizes.values())
    if not shape or 0 in shape:
        yield from [] if shape else [{}]
        return
    axis = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= most)
    step = max(1, most // math.prod(shape[axis + 1 :]))
    for leading in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], step):
            cuts = [slice(at, at + 1) for at in leading] + [slice(start, min(start + step, shape[axis]))]
            yield dict(zip(sizes, cuts + [slice(0, size) for size in shape[axis + 1 :]], strict=True))


def layout_of(grid: xr.Dataset, dim: Hashable) -> xr.DataArray:
    """Give an array with the dimensions and coordinates that results have. It takes no memory."""
    names = ["temperature", *(name for group in _names(grid, Needs()) for name in group.values())]
    dims = list(dict.fromkeys(one for name in names for one in grid.variables[name].dims if one != dim))
    coordinates = {name: one for name, one in grid.coords.variables.items() if set(one.dims) <= set(dims)}
    return xr.DataArray(np.broadcast_to(np.int8(0), [grid.sizes[one] for one in dims]), coordinates, dims)


def on_columns(
    grid: xr.Dataset,
    dim: Hashable,
    kernel: Callable[[Task, bool], object],
    results: Mapping[str, tuple[int, float]],
    needs: Needs,
    setting: xr.DataArray | None = None,
) -> xr.Dataset:
    """Run a kernel on every column of a grid.

    Parameters
    ----------
    grid, dim
        Fields under the names of ``io.read_grid``, and the dimension of their levels.
    kernel
        Takes a task, and whether the heights were read.
    results
        For each name, the number of the kernel's result and the factor that takes it from SI.
    needs
        What is not needed is not read.
    setting
        The kernel's own number for each column, in SI, named for messages.

    Returns
    -------
    xarray.Dataset
        The ``status`` and the results: float64 if the temperature is, and otherwise float32.
    """
    layout = layout_of(grid, dim)
    grid = _below_top(grid, dim, needs.top)
    levels = grid.sizes[dim]
    if levels > _MOST_LEVELS:
        raise InputError(f"the grid has {levels:,} levels along {dim}; the limit is {_MOST_LEVELS:,}")
    stored_as = grid.variables["temperature"].dtype
    dtype = np.dtype(np.float32 if stored_as.itemsize <= (4 if stored_as.kind == "f" else 2) else np.float64)
    numbers = np.array([number for number, _ in results.values()], np.int64)
    factors = np.array([factor for _, factor in results.values()], dtype)
    values = np.empty((len(results), layout.size), dtype)
    status = np.empty(layout.size, np.int8)
    if setting is not None and not set(setting.dims) <= set(layout.dims):
        setting = layout.copy(data=for_cases(setting, str(setting.name), layout).reshape(layout.shape))
    elif setting is not None:
        try:
            xr.align(setting, layout, join="exact", copy=False)
        except ValueError as error:
            raise InputError(f"{setting.name} does not line up with the grid: {error}") from error

    def run_slab(slab: dict[Hashable, slice], first_case: int) -> int:
        read, heights = _read_slab(grid, slab, dim, needs)
        if setting is not None:
            read[fields.AT_SURFACE]["setting"] = _stored("setting", setting.variable, "1", slab, None)
        shape = tuple(cut.stop - cut.start for cut in slab.values())
        outputs = Outputs(numbers, factors, values, status, first_case)
        refused: dict[tuple[int, str], float] = {}

        def work(described: fields.Grid, cases: slice) -> None:
            table = described.fields.copy()  # the kernel notes its refusals there
            workspace = new_workspace(levels + 1, dtype)
            kernel(
                Task(described._replace(fields=table), cases.start, cases.stop, workspace, outputs), heights
            )
            for place, number in np.argwhere(~np.isnan(table["refused"])):
                refused[int(place), fields.QUANTITIES[number]] = table["refused"][place, number]

        # The kernel only tells which fields have an impossible value. That is rare, so it may run again.
        screened_already = set[tuple[int, str]]()
        while True:
            described, _arrays_to_keep = _described(read, shape, levels)
            for_each_chunk(functools.partial(work, described), math.prod(shape), _CHUNK, 2e-9 * levels)
            if not refused:
                return math.prod(shape)
            for place, quantity in sorted(refused):
                stored = read[place][quantity]
                if (place, quantity) in screened_already:
                    raise out_of_range(stored.name, refused[place, quantity], _rule(place, quantity))
                read[place][quantity] = stored.screened(
                    read[fields.ALOFT]["pressure"], layout.dims[:1] == ("time",)
                )
            screened_already.update(refused)
            refused.clear()

    done = 0
    aloft = _names(grid, needs)[fields.ALOFT]
    values_in_a_column = levels * (len(aloft) - 1 - ("height" in aloft and not needs.heights))
    for slab in _slabs(layout.sizes, max(1, SLAB_VALUES // max(values_in_a_column, 1))):
        done += run_slab(slab, done)
    arrays = {"status": status} | dict(zip(results, values, strict=True))
    return xr.Dataset(
        {name: (layout.dims, one.reshape(layout.shape)) for name, one in arrays.items()}, layout.coords
    )
