"""Read gridded rain."""

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Floats, Integers
from plumrain_kernels.constants import HOUR

from ..._core import calendars
from ..._core.results import describe
from ...errors import InputError
from ..problems import Log
from .assembly import Frame
from .field_array import overlap
from .fields import Part
from .files import Files
from .rain_fields import RATE
from .rain_periods import Series, depths_by_step
from .read import GridSource, Once, each_description, loaded_grid
from .survey import Survey


def _stated(parts: list[Part], times: Integers, run: int | None) -> Floats:
    """Give the forecast's start and the period's bounds at each time: NaN where no part states them."""
    stated = np.full((4, times.size), np.nan)
    for part in reversed(parts):
        places, own = overlap(times, part.times)
        if run is not None and part.runs is not None:
            places, own = (numbers[part.runs[own] == run] for numbers in (places, own))
        for row, seconds in zip(stated, (part.times, part.runs, part.starts, part.ends), strict=True):
            row[places] = np.nan if seconds is None else seconds[own]
    return stated


def gridded_rain(source: GridSource, log: Log) -> xr.DataArray | None:
    """Give the depth (mm) in each step, with its ``period_h``; None if no file can be read."""
    survey = Survey()
    log = Once(log)
    with Files() as files:
        descriptions = list(each_description(files, source, survey, "rain", log))
        parts = [part for one in descriptions for part in one.parts if part.name not in ("lat", "lon")]
        frame = Frame.of(survey)
        grid = loaded_grid(files, descriptions, frame, log)
    if grid is None:
        return None
    first = parts[0]
    if survey.moves:
        raise InputError(
            f"{first.file.source}: is a moving nest, "
            "whose running totals of rain are of other places at each time"
        )
    if other := next(
        (part for part in parts if (part.name, part.period) != (first.name, first.period)), None
    ):
        raise InputError(
            f"{other.file.source}: {other.variable} is labelled as another "
            f"kind of rain than {first.variable} in "
            f"{first.file.source}; read them apart, or state one meaning for both"
        )

    rain = grid[first.name]
    rain = rain.where(rain > -0.1 / (HOUR if first.name == RATE else 1))  # codes for missing
    times = calendars.seconds_of(rain["time"].values)
    by_run = rain.values if frame.runs is not None else rain.values[:, None]
    depths = np.full(by_run.shape, np.nan)
    periods = np.full(by_run.shape[:2], np.nan)
    for number, run in enumerate([None] if frame.runs is None else frame.runs.tolist()):
        held, runs, starts, ends = _stated(parts, times, run)
        own = ~np.isnan(held)
        series = Series(
            name=first.variable,
            values=by_run[:, number] if own.all() else by_run[own, number],
            is_rate=first.name == RATE,
            times=times[own],
            calendar=survey.calendar,
            period=first.period,
            runs=runs[own],
            starts=starts[own],
            ends=ends[own],
            has_members="member" in rain.dims,
        )
        try:
            found = depths_by_step(series, lambda note: log.note(first.file.source, None, note))
        except InputError as error:
            raise InputError(f"{first.file.source}: {error}") from None
        depths[own, number], periods[own, number] = found
    period_dims = rain.dims[: 1 + (frame.runs is not None)]
    period_h = (
        period_dims,
        periods.reshape(rain.shape[: len(period_dims)]) / HOUR,
        describe("period of the rain", "hour"),
    )
    return rain.copy(data=depths.reshape(rain.shape)).assign_coords(period_h=period_h)
