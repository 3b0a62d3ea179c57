"""Kernels for typhoon tracks and the rain that they bring to a watershed.

A *fix* is a storm's position and maximum wind at one time. Its *state* is the eight predictors of
Chen's Table 2, in a row that the constants here index:

=============  ======  ===============================  =======
Index          Symbol  Meaning                          Unit
=============  ======  ===============================  =======
`LAT`          La      latitude                         degrees
`LON`          Lo      longitude, east                  degrees
`NORTH`        V       northward speed                  m/s
`WEST`         U       **westward** speed               m/s
`NORTH_12H`    V12     northward speed 12 h ago         m/s
`WEST_12H`     U12     westward speed 12 h ago          m/s
`WIND`         W       maximum wind                     m/s
`DAY_OF_YEAR`  D       day of the year, 1 on 1 January  days
=============  ======  ===============================  =======

A *change* over a lead is three numbers: the northward and westward displacement Y and X (m), and the
change of the maximum wind (m/s).

References
----------
Chen, Yulei: A Study on Quantitative Precipitation Forecasting for Tahan Watershed (in Chinese).
"Chen" in these modules is this paper. It takes its two track methods from the next two.

Hope and Neumann, 1970: An operational technique for relating the movement of existing tropical
cyclones to past tracks. Mon. Wea. Rev., 98, 925–933.

Neumann, C. J., 1972: An alternate to the HURRAN tropical cyclone forecast system. NOAA Technical
Memorandum NWS SR-62.
"""

from .approach import closest_approach
from .climatology import RainTable, climatology_rain
from .layout import DAY_OF_YEAR, LAT, LON, NORTH, NORTH_12H, WEST, WEST_12H, WIND, TrackStatus
from .motion import track_at
from .published import published_rain, published_storm
from .rcliper import rcliper_rain
from .track import Cliper, cliper_one, cliper_workspace

__all__ = [
    "DAY_OF_YEAR",
    "LAT",
    "LON",
    "NORTH",
    "NORTH_12H",
    "WEST",
    "WEST_12H",
    "WIND",
    "Cliper",
    "RainTable",
    "TrackStatus",
    "climatology_rain",
    "cliper_one",
    "cliper_workspace",
    "closest_approach",
    "published_rain",
    "published_storm",
    "rcliper_rain",
    "track_at",
]
