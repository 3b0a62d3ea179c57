"""Indices from soundings, and from a run of grids."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from .. import indices
from .._core.columns import Needs
from ..bulk.column_jobs import ColumnJob, OnGrids, OnSoundings
from ..errors import InputError
from ..io import Soundings
from ._compute import steps_and_needs
from ._outputs import chosen


@dataclasses.dataclass(kw_only=True)
class _Indices(ColumnJob):
    only: Any = None
    lat: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.only = None if self.only is None else chosen(self.only)
        if self.lat is not None and (np.ndim(self.lat) or not -90 <= self.lat <= 90):
            raise InputError(f"lat is {self.lat}; for an archive it must be one number from -90 to 90")

    def compute(self, air: Soundings | xr.Dataset) -> xr.Dataset:
        return indices.compute(air, only=self.only, lat=self.lat)

    def needs(self) -> Needs:
        return steps_and_needs(chosen(self.only))[1]


@dataclasses.dataclass(kw_only=True)
class SoundingIndices(OnSoundings, _Indices):
    """Every sounding, or those of a station or a time."""


@dataclasses.dataclass(kw_only=True)
class GridIndices(OnGrids, _Indices):
    """Every column of every map."""
