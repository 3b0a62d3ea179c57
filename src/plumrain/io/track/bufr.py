"""ECMWF's forecasts of tropical cyclones in BUFR (sequence 3 16 082): a subset for each member."""

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import HOUR, KNOT
from plumrain_kernels.text.atcf import LAT, LON

from ..._core.times import epoch_seconds
from ..bufr import Report, reports_in
from ..problems import Log, UnreadableError
from ..sources import Document
from .storms import Storm, mean_radius, run_label, season_of

#: At each lead come the radii of 18, 26 and 33 m/s, each by quadrant.
_RADII = 12
_QUADRANTS = 4
#: The type of the one member that is run at high resolution.
_HIGH_RESOLUTION = 0


def _fixes(report: Report, issued: float) -> Floats:
    """Give the member's fixes. The positions are the observed centre, then at each lead two: centre, wind."""
    leads_h = np.append(0, report.values("timePeriod"))
    lat, lon = (report.values(key)[1::2] for key in ("latitude", "longitude"))
    radii = report.values("effectiveRadiusWithRespectToWindSpeedsAboveThreshold")
    gale = np.full(leads_h.size, np.nan)
    if radii.size == _RADII * leads_h.size:
        gale[:] = [mean_radius(own[:_QUADRANTS]) / 1000 for own in radii.reshape(-1, _RADII)]
    wind = report.values("windSpeedAt10M") / KNOT
    pressure = report.values("pressureReducedToMeanSeaLevel") / 100
    line, rmw = np.zeros(leads_h.size), np.full(leads_h.size, np.nan)
    fixes = np.column_stack([line, issued + HOUR * leads_h, lat, lon, wind, pressure, rmw, gale])
    return fixes[~np.isnan(fixes[:, LAT] + fixes[:, LON] + leads_h)]


def read(document: Document, log: Log) -> list[Storm]:
    """Read each member that has the storm. The model's wind is taken for a mean over 10 minutes."""
    storms = []
    others = 0
    for report in reports_in(document, log):
        try:
            issued = epoch_seconds(*(int(report.first(key)) for key in ("year", "month", "day", "hour")))
            fixes = _fixes(report, issued)
            number = int(report.first("ensembleMemberNumber"))
        except ValueError:
            others += 1
            continue
        member = "HRES" if report.first("ensembleForecastType") == _HIGH_RESOLUTION else f"EN{number:02}"
        season = season_of(issued)
        label = run_label(f"{report.text('stormIdentifier')}{season}", member, issued)
        if len(fixes):
            storms.append(
                Storm(label, report.text("longStormName"), season, document.source, fixes, 10.0, issued)
            )
    if not storms:
        raise UnreadableError(f"is BUFR, but none of its {others:,} reports is the track of a cyclone")
    if others:
        log.note(document.source, None, f"{others:,} reports are no track of a cyclone; left out")
    return storms
