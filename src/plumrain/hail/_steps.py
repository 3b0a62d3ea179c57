"""Run the hail kernels on soundings."""

from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Codes, Floats
from plumrain_kernels.constants import ZERO_CELSIUS
from plumrain_kernels.hail import Calibration, batch
from plumrain_kernels.hail.calibration import Predictors, Sizes
from plumrain_kernels.hail.one import STEP_OUTPUTS
from plumrain_kernels.sounding import adiabat_table
from plumrain_kernels.threads import for_each_chunk

from .._core.inputs import for_cases, in_unit
from ..io import Soundings


def warmest_of(tmax_c: Any) -> xr.DataArray:
    """Give the day's highest temperature (K), or NaN for the observed one."""
    celsius = in_unit(tmax_c, "tmax_c", "degC", -60, 60, "is it in kelvins or °F? Give °C")
    return (celsius + ZERO_CELSIUS).rename("tmax_c")


def steps_of(soundings: Soundings, tmax_c: Any = None) -> tuple[Floats, Codes]:
    """Give each sounding's `STEP_OUTPUTS` as a row in SI, and its status."""
    table = adiabat_table()
    warmest = for_cases(warmest_of(tmax_c), "tmax_c", soundings._layout())
    steps = np.empty((len(soundings), len(STEP_OUTPUTS)))
    status = np.empty(len(soundings), np.int8)

    def work(cases: slice) -> None:
        offsets = soundings._offsets_of(cases)
        batch.hail_all(table, offsets, soundings._levels(), warmest[cases], steps[cases], status[cases])

    for_each_chunk(work, len(soundings), 1024, 4e-6)
    soundings._mark_missing_surface(status)
    return steps, status


def predictors_of(steps: Floats) -> Predictors:
    """Give the calibration's predictors for rows of steps, each as an array."""
    rows = np.empty((len(steps), len(Predictors._fields)))
    batch.all_predictors(steps, rows)
    return Predictors(*rows.T)


def sizes_of(model: Calibration, steps: Floats, status: Codes) -> Sizes:
    """Give the calibration's estimates for rows of steps, each as an array in SI."""
    rows = np.empty((len(steps), len(Sizes._fields)))
    batch.all_sizes(model, steps, status, rows)
    return Sizes(*rows.T)
