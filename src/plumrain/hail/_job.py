"""Hail from soundings, and from a run of grids."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from .. import hail
from ..bulk.column_jobs import ColumnJob, OnGrids, OnSoundings
from ..errors import InputError
from ..io import Soundings


@dataclasses.dataclass(kw_only=True)
class _Hail(ColumnJob):
    model: Any = "sars"
    tmax_c: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.model = hail.load_model(self.model)
        if np.ndim(self.tmax_c):
            raise InputError("for an archive, tmax_c must be one number")

    def compute(self, air: Soundings | xr.Dataset) -> xr.Dataset:
        return hail.forecast(air, self.model, tmax_c=self.tmax_c)


@dataclasses.dataclass(kw_only=True)
class SoundingHail(OnSoundings, _Hail):
    """Every sounding, or those of a station or a time."""


@dataclasses.dataclass(kw_only=True)
class GridHail(OnGrids, _Hail):
    """Every column of every map."""
