"""The predictors: chosen terms of each field's expansion on the working grid."""

import dataclasses
import json
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.arrays import Flags, Floats

from .._core.calendars import later
from .._core.longitudes import east_of
from .._core.mesh import Mesh
from ..errors import InputError
from ..io import Soundings
from ._analysis import analyse
from ._chebyshev import Nest, Term, checked_nests, expand, kernel_nests, terms_of
from ._configuration import Configuration
from ._fields import diagnostic_fields, may_read, may_read_level

if TYPE_CHECKING:
    from ._model import ZonalModel

#: With no grid configured, the fields are taken within these degrees of the rain, and short of the poles.
_LAT_REACH = 15.0
_LON_REACH = 22.0
_HIGHEST_LAT = 80.0
#: They are then thinned to at most this many nodes a side.
_MOST_NODES_A_SIDE = 21
_MOST_NODES = 10_000
#: The sides of the default nests, as shares of the working grid's.
_NEST_SHARES = (1, 0.65, 0.25)
#: Higher orders never rank, and would only cost time.
ORDERS = 15
#: A predictor's change is over this time (h).
CHANGE_H = 24.0


class Position(NamedTuple):
    """A latitude and a longitude (degrees)."""

    lat: float
    lon: float


class Predictor(NamedTuple):
    """One coefficient of a field, or its change over the day before."""

    field: str
    nest: int
    row_order: int
    column_order: int
    change: bool = False

    @property
    def term(self) -> Term:
        """Its term in the field's expansion."""
        return Term(self.nest, self.row_order, self.column_order)

    @property
    def name(self) -> str:
        """Like ``height_500[n1 s0 e2]``: the nest, and the orders southward and eastward."""
        prefix = "change of " if self.change else ""
        return f"{prefix}{self.field}[n{self.nest} s{self.row_order} e{self.column_order}]"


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


def fields_used(model: "ZonalModel") -> Callable[[str, float], bool]:
    """Give a test of whether `forecast` could use a grid's field, by its name and pressure (Pa; 0 for none).

    The test errs towards True.
    """
    maps = {predictor.field for predictor in model._all_predictors}

    def is_used(name: str, pressure: float) -> bool:
        # The reader blanks what is underground by the surface's pressure, or by its height and the level's.
        if name in ("surface_pressure", "surface_height"):
            return True
        if name == "height":
            return any(may_read_level(map_name, pressure) for map_name in maps)
        return any(may_read(map_name, name, pressure) for map_name in maps)

    return is_used


def layout_for(source: xr.Dataset | Soundings, choices: Configuration, centre: Position | None) -> Layout:
    """Take the configuration's grid and nests, or choose them around the rain's centre."""
    if choices.grid is not None:
        lat, lon = choices.grid.positions()
    elif isinstance(source, Soundings):
        raise InputError("soundings need a grid to be analysed to; give a configuration with one")
    else:
        mesh = Mesh(source)
        lat = mesh.lat
        lon = mesh.lon % 360
        if centre is not None and choices.nests is None:
            lat, lon = _window_around(lat, lon, centre, mesh.periodic)
        southward = 1 if lat[0].mean() > lat[-1].mean() else -1
        eastward = 1 if (lon[0, 1] - lon[0, 0]) % 360 < 180 else -1
        lat = lat[::southward, ::eastward]
        lon = lon[::southward, ::eastward]
    if lat.size > _MOST_NODES:
        raise InputError(
            f"the working grid has {lat.size:,} nodes, and the limit is {_MOST_NODES:,}; "
            "configure a smaller one"
        )
    nests = _default_nests(lat, lon, centre) if choices.nests is None else choices.nests
    return Layout(lat, lon, checked_nests(nests, *lat.shape))


def _default_nests(lat: Floats, lon: Floats, centre: Position | None) -> list[Nest]:
    """Give ever smaller nests around the centre, or else around the grid's middle."""
    shape = np.array(lat.shape)
    middle = shape // 2 if centre is None else np.array(_nearest_node(lat, lon, centre))
    nests = []
    for share in _NEST_SHARES:
        size = np.clip(np.round(share * shape), 3, shape).astype(int)
        start = np.clip(middle - size // 2, 0, shape - size)
        first_row, first_column = start + 1
        last_row, last_column = start + size
        nests.append((first_column, last_column, first_row, last_row))
    return list(dict.fromkeys(nests))


def _nearest_node(lat: Floats, lon: Floats, centre: Position) -> tuple[int, int]:
    """Give the row and column of the node nearest to a position."""
    degrees_east = east_of(lon, centre.lon) * np.cos(np.radians(lat))
    row, column = np.unravel_index(np.hypot(lat - centre.lat, degrees_east).argmin(), lat.shape)
    return int(row), int(column)


def _window_around(lat: Floats, lon: Floats, centre: Position, periodic: bool) -> tuple[Floats, Floats]:
    """Cut a grid down to the nodes near a position, and thin them."""
    if periodic:  # move the seam to the far side of the earth
        _, centre_column = _nearest_node(lat, lon, centre)
        shift = lat.shape[1] // 2 - centre_column
        lat = np.roll(lat, shift, axis=1)
        lon = np.roll(lon, shift, axis=1)
    near = (abs(lat - centre.lat) <= _LAT_REACH) & (abs(east_of(lon, centre.lon)) <= _LON_REACH)
    near &= abs(lat) < _HIGHEST_LAT
    rows = np.flatnonzero(near.any(axis=1))
    columns = np.flatnonzero(near.any(axis=0))
    if min(rows.size, columns.size) < 3:
        raise InputError(
            f"the fields have too few nodes near the rain, at {centre.lat:.1f}°N, {centre.lon:.1f}°E"
        )
    window = tuple(
        slice(span[0], span[-1] + 1, int(np.ceil(span.size / _MOST_NODES_A_SIDE))) for span in (rows, columns)
    )
    return lat[window], lon[window]


def ranked(field: str, expansion: xr.Dataset, count: int, rank_on: str) -> list[Predictor]:
    """Give the terms with the largest mean share of their nest, over the times of the expansion."""
    coefficients = expansion["coefficient"].values
    complete = ~np.isnan(coefficients).any(axis=1)
    if rank_on == "values":
        shares = np.nan_to_num(expansion["share"].values[complete]).mean(axis=0)
    else:
        # A term adds var(A) ΣφL² ΣφK² to the variance of its nest.
        nests = json.loads(expansion.attrs["parameters"])["nests"]
        variances = coefficients[complete].var(axis=0) * kernel_nests(nests, ORDERS).norms
        nest = expansion["nest"].values
        shares = variances / np.maximum(np.bincount(nest, variances)[nest], 1e-300)
    terms = terms_of(expansion)
    largest = np.argsort(-shares, kind="stable")[:count]
    return [Predictor(field, *terms[index]) for index in largest if shares[index] > 1e-12]


def needed_for(wanted: NDArray[np.datetime64], time: NDArray[np.datetime64]) -> Flags:
    """Tell which times' maps the predictors at the wanted times need: their own, and the day before's."""
    return np.isin(time, [wanted, later(wanted, -CHANGE_H)])


def values_of(predictors: Sequence[Predictor], expansions: dict[str, xr.Dataset]) -> Floats:
    """Give the predictors by (time, predictor). A change is NaN if the day before has no map."""
    # All fields have the same terms and times.
    template = next(iter(expansions.values()))
    column_of = {term: column for column, term in enumerate(terms_of(template))}
    day_before = template.indexes["time"].get_indexer(later(template["time"].values, -CHANGE_H))
    coefficients = {field: expansion["coefficient"].values for field, expansion in expansions.items()}
    values = np.empty((template.sizes["time"], len(predictors)))
    for index, predictor in enumerate(predictors):
        if predictor.term not in column_of:
            raise InputError(f"{predictor.name} is not a term of these nests")
        series = coefficients[predictor.field][:, column_of[predictor.term]]
        if predictor.change:
            series = series - np.where(day_before >= 0, series[day_before], np.nan)
        values[:, index] = series
    return values


def type_predictors(field: str, nests: int) -> list[Predictor]:
    """Give the four numbers that set the circulation type, in the order of `jiangsu_type`."""
    mean = Predictor(field, nest=min(nests, 2), row_order=0, column_order=0)
    east_west = Predictor(field, nest=1, row_order=0, column_order=1)
    north_south = Predictor(field, nest=1, row_order=1, column_order=0)
    trough = Predictor(field, nest=1, row_order=0, column_order=2)
    return [mean, east_west, north_south, trough]
