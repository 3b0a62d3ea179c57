"""The track forecasts that a regression has to beat."""

from collections.abc import Sequence

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import HOUR, KNOT
from plumrain_kernels.threads import for_each_chunk
from plumrain_kernels.typhoon import LAT, LON, NORTH, WEST, TrackStatus, analogues, motion
from plumrain_kernels.typhoon.layout import CHANGE_SIZE, NORTHWARD, WESTWARD

from ..errors import InputError
from ._sources import TrackSource, as_tracks
from ._state import later_changes, seconds, track_states
from ._track_model import DEFAULT_LEADS, TrackModel, checked_leads


class Persistence(TrackModel):
    """The storm keeps its present motion and wind.

    Parameters
    ----------
    leads_h
        The leads (h).
    """

    name = "persistence"

    def __init__(self, leads_h: Sequence[int] = DEFAULT_LEADS) -> None:
        self.leads_h = checked_leads(leads_h)

    def _changes(self, states: Floats, time: Floats) -> Floats:
        changes = np.zeros((len(states), self.leads_h.size, CHANGE_SIZE))
        changes[..., NORTHWARD] = states[:, NORTH, None] * self._leads
        changes[..., WESTWARD] = states[:, WEST, None] * self._leads
        return changes


class Analogues(TrackModel):
    """HURRAN: the mean later motion of past storms with a like position, season, heading and speed.

    Each past storm counts once, by its nearest like fix. A forecast uses only fixes whose outcome was
    known at its initial time, so the archive may hold the storms that are being hindcast. The idea is
    Hope and Neumann's (1970, Mon. Wea. Rev., 98, 925–933).

    Parameters
    ----------
    archive
        The storms to search, in any form that `hindcast` takes.
    radius_km, days, heading_degrees, speed_kt
        The most by which position (km), day of the year, heading (degrees) and speed (kt) may differ.
    fewest
        With fewer like storms at a lead, it gets NaN and the status ``too_few_analogues``.
    leads_h
        The leads (h).
    """

    name = "analogues"
    _shortfall = TrackStatus.TOO_FEW_ANALOGUES

    def __init__(
        self,
        archive: TrackSource,
        *,
        radius_km: float = 278.0,
        days: float = 30.0,
        heading_degrees: float = 22.5,
        speed_kt: float = 5.0,
        fewest: int = 5,
        leads_h: Sequence[int] = DEFAULT_LEADS,
    ) -> None:
        archive = as_tracks(archive, "the archive")
        if not (
            radius_km > 0 and days >= 0 and 0 <= heading_degrees <= 180 and speed_kt >= 0 and fewest >= 1
        ):
            raise InputError(
                "the limits of an analogue must be above zero, and the heading at most 180 degrees"
            )
        self.leads_h = checked_leads(leads_h)
        states, status = track_states(archive)
        changes = later_changes(archive, states, self._leads)
        fixes = np.flatnonzero(status != TrackStatus.NO_MOTION)
        fixes = fixes[np.argsort(states[fixes, LAT], kind="stable")]
        # The last outcome may be interpolated towards a fix that came up to one gap later.
        known_from = seconds(archive.time) + self.leads_h[-1] * HOUR + motion.LONGEST_GAP
        self._archive = analogues.Archive(
            lat=states[fixes, LAT],
            lon=states[fixes, LON],
            states=states[fixes],
            changes=changes[fixes],
            storm=archive.storm_index[fixes],
            known_from=known_from[fixes],
            storm_count=len(archive),
            max_distance=1000.0 * radius_km,
            max_days=float(days),
            max_heading_difference=float(heading_degrees),
            max_speed_difference=speed_kt * KNOT,
            min_analogues=int(fewest),
        )

    def _changes(self, states: Floats, time: Floats) -> Floats:
        changes = np.empty((len(states), self.leads_h.size, CHANGE_SIZE))

        def work(cases: slice) -> None:
            analogues.analogue_changes(states[cases], time[cases], self._archive, changes[cases])

        for_each_chunk(work, len(states), 512, 2e-5)
        return changes
