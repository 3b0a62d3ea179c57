"""What a description of a grid file says, whatever its format: which part of which field lies where."""

import abc
import dataclasses
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats, Integers

from ..problems import UnreadableError
from .files import Files, GridFile

Times: TypeAlias = NDArray[np.datetime64]

#: The most values that are held at once, in one field or in all together: 2 GB as float32.
MOST_VALUES = 500_000_000
#: What a quantity becomes when it has no level.
AT_SURFACE = {
    "pressure": "surface_pressure",
    "height": "surface_height",
    "temperature": "temperature_2m",
    "dewpoint": "dewpoint_2m",
    "relative_humidity": "relative_humidity_2m",
    "specific_humidity": "specific_humidity_2m",
    "eastward_wind": "eastward_wind_10m",
    "northward_wind": "northward_wind_10m",
}
#: Orography is often stamped with one arbitrary time, and holds for all.
TIMELESS = "surface_height"


class Selection(NamedTuple):
    """Some of a field: the numbers of its times, levels, rows and columns, in the order that is wanted."""

    times: Integers
    levels: Integers
    rows: Integers
    columns: Integers

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values."""
        return tuple(numbers.size for numbers in self)


class Packing(NamedTuple):
    """How many times, levels and rows are compressed together, so that they can only be unpacked together."""

    times: int
    levels: int
    rows: int


@dataclasses.dataclass(eq=False, kw_only=True)
class Part(abc.ABC):
    """What one file holds of one field. Making it reads no values."""

    file: GridFile
    name: str
    #: None if it holds for all times.
    times: Times | None
    #: Pressures (Pa), or the numbers of model levels, or None if it has no levels.
    levels: Floats | None
    on_model_levels: bool = False
    #: The file's rows and columns.
    shape: tuple[int, int]
    #: The type and the CF attributes, such as units and scale_factor, of the values that `read` gives.
    dtype: np.dtype[Any]
    attributes: dict[str, Any]
    packing: Packing | None = None
    #: Whether it is a wind along a projected grid's x or y.
    along_grid: bool = False

    @abc.abstractmethod
    def read(self, files: Files, selection: Selection) -> NDArray[Any]:
        """Give values by (time, level, row, column), as they are stored."""

    @property
    def values_at_a_time(self) -> int:
        """The number of its values at one time."""
        return (1 if self.levels is None else self.levels.size) * self.shape[0] * self.shape[1]


class Description(NamedTuple):
    """What a file holds."""

    #: The positions alone, with latitude rising if the grid is regular.
    positions: xr.Dataset
    #: The file's row for each row of those.
    rows: Integers
    parts: list[Part]


def check_count(values: int) -> None:
    """Refuse a grid that is too large, before it is loaded."""
    if values > MOST_VALUES:
        raise UnreadableError(
            f"holds over the limit of {MOST_VALUES:,} values; choose one time, or cut out a region"
        )


def described(lat: Floats, lon: Floats, parts: list[Part]) -> Description:
    """Describe a regular grid (1-D positions) or a projected one (2-D)."""
    regular = lat.ndim == 1
    rows = np.argsort(lat, kind="stable") if regular else np.arange(len(lat))
    north = {"units": "degrees_north", "standard_name": "latitude"}
    east = {"units": "degrees_east", "standard_name": "longitude"}
    coordinates = {
        "lat": ("lat" if regular else ("y", "x"), lat.astype(np.float64).round(4)[rows], north),
        "lon": ("lon" if regular else ("y", "x"), lon.astype(np.float64).round(4), east),
    }
    return Description(xr.Dataset(coords=coordinates), rows, parts)


def same_grid(positions: xr.Dataset, other: xr.Dataset) -> bool:
    """Tell whether both have the same positions."""
    return all(
        positions[name].shape == other[name].shape
        and np.allclose(positions[name].values, other[name].values, rtol=0, atol=2e-3)
        for name in ("lat", "lon")
    )


def as_slice(numbers: Integers) -> slice | Integers:
    """Give numbers that rise or fall by one as a slice, which needs no copy, and others as they are."""
    steps = np.diff(numbers)
    if numbers.size and (steps == 1).all():
        return slice(numbers[0], numbers[-1] + 1)
    if numbers.size and (steps == -1).all():
        return slice(numbers[0], numbers[-1] - 1 if numbers[-1] else None, -1)
    return numbers


def picked(values: NDArray[Any], *wanted: Integers) -> NDArray[Any]:
    """Select along each axis in turn."""
    for axis, numbers in enumerate(wanted):
        values = values[(*[slice(None)] * axis, as_slice(numbers))]
    return values
