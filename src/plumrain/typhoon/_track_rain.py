"""Basin rain along observed tracks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.constants import HOUR
from plumrain_kernels.typhoon import closest_approach, motion
from plumrain_kernels.typhoon import rain as kernels

from .._files import PathLike
from .._kinds import require
from .._results import labelled
from ..io import Tracks
from ._labels import LABELS
from ._models import load_rain_model
from ._rain_model import Paths, RainModel, RainStatus
from ._state import time_after, track_arrays


class Passage(NamedTuple):
    """A storm's stay near a basin, in SI."""

    storm: int
    path: Paths
    #: The ends of the hours at which it is near.
    when: Floats
    #: At each of them: its latitude, longitude and wind; and how far east, north and away it is.
    fixes: Floats
    relative: Floats


def passages(
    tracks: Tracks, lat: float, lon: float, radius_km: float, phase: float = 0.0
) -> Iterator[Passage]:
    """Yield the storms that come within a radius. Hours end `phase` seconds past the hour."""
    offsets, *columns = track_arrays(tracks)
    for storm in range(len(tracks)):
        time, lats, lons, winds = (column[offsets[storm] : offsets[storm + 1]] for column in columns)
        apart, closest = closest_approach(time, lats, lons, lat, lon)
        if apart > 1001 * radius_km:  # a little over, since the closest point is found on a flat map
            continue
        # Hours are listed for each leg, so that a wrong year in one fix does not list millions.
        first = np.ceil((time - phase) / HOUR)
        when = np.unique(first[:, None] + np.arange(motion.LONGEST_GAP / HOUR)) * HOUR + phase
        fixes, relative = np.empty((3, 1, when.size)), np.empty((when.size, 3))
        kernels.resample(time, lats[None], lons[None], winds[None], when, fixes)
        kernels.relative_positions(fixes[0, 0], fixes[1, 0], lat, lon, relative)
        if (near := relative[:, 2] <= 1000 * radius_km).any():
            # The 6 h centred on the closest approach, moved inside the track at its ends.
            end = min(max(closest + 3 * HOUR, time[0] + 6 * HOUR), time[-1])
            speed = np.hypot(*motion.motion_before(time, lats, lons, end))
            path = Paths(time, lats[None], lons[None], winds[None], np.array([speed]))
            yield Passage(storm, path, when[near], fixes[:, 0, near], relative[near])


def rain(
    tracks: Tracks, rain_model: RainModel | PathLike = "shihmen", *, years: tuple[int, int] | None = None
) -> xr.Dataset:
    """Estimate a basin's hourly rain along known tracks, while each storm is within the model's radius.

    Parameters
    ----------
    tracks
        From ``plumrain.io.read_tracks``.
    rain_model
        A rain model, or what `load_rain_model` takes.
    years
        The first and last season to use.

    Returns
    -------
    xarray.Dataset
        By ``case`` (a ``storm`` and the ``time`` at which an hour ends): ``rain_mm``, the storm's ``lat``,
        ``lon`` and ``distance_km``, and the ``status``. It is empty if no storm comes near.
    """
    require(tracks, Tracks, "tracks", "io.read_tracks")
    model, tracks = load_rain_model(rain_model), tracks.select(years=years)
    blocks = [np.empty((0, 7))]
    for storm, path, when, fixes, relative in passages(tracks, model.lat, model.lon, model.radius_km):
        estimate = model._rain(path, path.approaches(model.lat, model.lon), when)
        hourly, status = estimate.hourly_mm[0], estimate.status[0]
        # A missing wind concerns its own hours, and an early end the last.
        concerned = {RainStatus.NO_WIND: np.isnan(hourly), RainStatus.CUT_SHORT: when == when[-1]}
        statuses = np.where(concerned.get(status, np.ones(when.size, bool)), status, RainStatus.OK)
        blocks.append(
            np.column_stack(
                [np.full(when.size, storm), when, hourly, *fixes[:2], relative[:, 2] / 1000, statuses]
            )
        )
    storms, times, *values, codes = np.concatenate(blocks).T
    variables = dict(
        zip(("rain_mm", "lat", "lon", "distance_km"), values, strict=True), status=codes.astype(np.int8)
    )
    coordinates = {
        "storm": tracks.storm[storms.astype(int)],
        "time": time_after(np.array(0, "datetime64[s]"), times),
    }
    result = xr.Dataset(
        *({name: ("case", column) for name, column in group.items()} for group in (variables, coordinates))
    )
    return labelled(
        result,
        LABELS | {"status": LABELS["rain_status"]},
        rain_model=model.name,
        centre=(model.lat, model.lon),
        radius_km=model.radius_km,
        years=years,
    )
