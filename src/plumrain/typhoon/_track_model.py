"""What all track models share: from states to changes, positions and statuses."""

import abc
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plumrain_kernels.arrays import Codes, Flags, Floats, Integers
from plumrain_kernels.constants import HOUR
from plumrain_kernels.threads import for_each_chunk
from plumrain_kernels.typhoon import LAT, LON, WIND, TrackStatus, track
from plumrain_kernels.typhoon.layout import FIX_SIZE, NORTHWARD

from .._core.notices import warn
from ..errors import InputError
from ._spread import Spread

DEFAULT_LEADS = tuple(range(12, 121, 12))
LONGEST_LEAD_H = 240


class Box(NamedTuple):
    """A region in degrees. It runs east from `west` to `east`, over the date line if need be."""

    south: float
    north: float
    west: float
    east: float

    @staticmethod
    def checked(edges: Sequence[float]) -> "Box":
        """Refuse edges that cannot be south, north, west and east."""
        if len(edges) == len(Box._fields):
            south, north, west, east = edges
            if -90 <= south <= north <= 90 and abs(west) <= 360 and abs(east) <= 360:
                return Box(*map(float, edges))
        raise InputError(f"the box {tuple(edges)} is not south, north, west, east in degrees")

    def holds(self, states: Floats) -> Flags:
        """Tell which storms are inside."""
        width = 360.0 if self.east - self.west >= 360 else (self.east - self.west) % 360
        lat = states[:, LAT]
        return (self.south <= lat) & (lat <= self.north) & ((states[:, LON] - self.west) % 360 <= width)

    def __str__(self) -> str:
        return f"{self.south:g} to {self.north:g}°N, {self.west:g} to {self.east:g}°E"


def checked_leads(leads_h: Sequence[int] | Floats) -> Integers:
    """Refuse leads that a track cannot be drawn through."""
    leads = np.asarray(leads_h, np.float64)
    steps = np.diff(leads, prepend=0) if leads.ndim == 1 else np.array([])
    if (
        not steps.size
        or not ((steps >= 1) & (steps <= 24) & (leads == leads.round()) & (leads <= LONGEST_LEAD_H)).all()
    ):
        raise InputError(f"the leads must be whole hours that rise by 1 to 24 h, up to {LONGEST_LEAD_H} h")
    return leads.astype(np.int64)


def lead_seconds(leads_h: Integers) -> Floats:
    """Give leads as the kernels take them."""
    return HOUR * leads_h.astype(np.float64)


class Positions(NamedTuple):
    """Forecast tracks in SI, each (case, lead)."""

    lat: Floats
    lon: Floats
    wind: Floats


def positions_after(states: Floats, leads: Floats, changes: Floats) -> tuple[Positions, Flags]:
    """Apply changes (case, lead, change) to states, and tell which cases had an impossible one."""
    lat, lon, wind = np.empty((FIX_SIZE, len(states), leads.size))
    impossible = np.empty(len(states), bool)

    def work(cases: slice) -> None:
        track.apply_changes(
            states[cases], leads, changes[cases], lat[cases], lon[cases], wind[cases], impossible[cases]
        )

    for_each_chunk(work, len(states), 4096, 2e-8 * leads.size)
    return Positions(lat, lon, wind), impossible


class TrackModel(abc.ABC):
    """A way to forecast a track."""

    name: str
    leads_h: Integers
    spread: Spread | None = None
    region: Box | None = None
    _needs_wind = False
    #: The status of a case whose state is complete but whose forecast has NaN.
    _shortfall = TrackStatus.IMPOSSIBLE

    @property
    def wind_period_min(self) -> float | None:
        """The minutes over which the winds that it was fitted on are averaged, if that is known."""
        return getattr(self, "training", {}).get("wind_period_min")

    @property
    def _leads(self) -> Floats:
        """The leads in seconds."""
        return lead_seconds(self.leads_h)

    @abc.abstractmethod
    def _changes(self, states: Floats, time: Floats) -> Floats:
        """Forecast the change (SI; case, lead, change) from states at times (s since 1970)."""

    def _run(self, states: Floats, time: Floats, status: Codes) -> tuple[Floats, Positions, Codes]:
        """Give changes, positions and statuses, and warn of storms outside the model's region."""
        changes = self._changes(states, time)
        status = status.copy()
        has_motion = status != TrackStatus.NO_MOTION
        windless = has_motion & np.isnan(states[:, WIND]) & self._needs_wind
        usable = has_motion & ~windless
        changes[~usable] = np.nan
        positions, impossible = positions_after(states, self._leads, changes)
        if self.region and (outside := usable & ~self.region.holds(states)).any():
            status[outside] = TrackStatus.OUTSIDE_REGION
            which = "the storm is" if len(states) == 1 else "some cases are"
            message = (
                f"{which} outside the region of the {self.name} model ({self.region}); do not trust it there"
            )
            warn(message, stacklevel=3)
        status[usable & np.isnan(changes[:, -1, NORTHWARD])] = self._shortfall
        status[impossible] = TrackStatus.IMPOSSIBLE
        status[windless] = TrackStatus.NO_WIND
        return changes, positions, status

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self.leads_h[0]} to {self.leads_h[-1]} h>"
