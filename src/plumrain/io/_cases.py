"""Take whatever a user holds to soundings or to a grid of columns."""

import contextlib
import os
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from .._files import PathLike
from ..errors import InputError
from ._grid.read import holds_grid, open_columns, read_grid
from ._sounding.arrays import soundings_from_grid
from ._sounding.read import read_soundings, soundings_from_frame
from ._sounding.soundings import Soundings
from ._sources import listed

#: What the methods for columns of air take.
Air: TypeAlias = Soundings | xr.Dataset | pd.DataFrame | PathLike | Iterable[PathLike]


def is_paths(value: Any) -> bool:
    """Tell whether a value is a path, or a list or tuple of paths."""
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(one, str | os.PathLike) for one in value)
    return isinstance(value, str | os.PathLike)


@contextlib.contextmanager
def opened_air(source: Any) -> Iterator[Soundings | xr.Dataset]:
    """Yield soundings, or a grid. A grid in files stays there, to be read a slab at a time."""
    source = list(source) if isinstance(source, Iterator) else source
    if isinstance(source, Soundings | xr.Dataset):
        yield source
    elif isinstance(source, pd.DataFrame):
        yield soundings_from_frame(source)
    elif not is_paths(source):
        raise InputError(
            f"the soundings are a {type(source).__name__}; give a path, a DataFrame, a grid as a Dataset, or "
            "what io.read_soundings gives. For arrays, see io.grid_from_arrays and io.soundings_from_arrays"
        )
    elif holds_grid(listed(source)):
        with open_columns(source) as grid:
            yield grid
    else:
        yield read_soundings(source)


def as_soundings(source: Any, dim: Hashable | None = None) -> Soundings:
    """Give soundings, of a grid's columns too."""
    if is_paths(source) and holds_grid(listed(source)):
        source = read_grid(source)
    with opened_air(source) as air:
        return soundings_from_grid(air, dim=dim) if isinstance(air, xr.Dataset) else air


def as_profile(source: Any) -> xr.Dataset:
    """Give one sounding as `Soundings.profile` does."""
    if (
        isinstance(source, xr.Dataset)
        and {"station", "dewpoint"} <= set(source.variables)
        and len(source.dims) == 1
    ):
        return source
    soundings = as_soundings(source)
    if len(soundings) != 1:
        raise InputError(
            f"there are {len(soundings):,} soundings, and this shows one; pick it, as soundings[0] does"
        )
    return soundings.profile()
