"""The named places in the arrays that the typhoon kernels share, and the status of a forecast."""

import enum

#: A state. The package's docstring has the units.
STATE_SIZE = 8
LAT, LON, NORTH, WEST, NORTH_12H, WEST_12H, WIND, DAY_OF_YEAR = range(STATE_SIZE)

#: A fix, observed or forecast: latitude and longitude (degrees), and maximum wind (m/s).
FIX_SIZE = 3
FIX_LAT, FIX_LON, FIX_WIND = range(FIX_SIZE)

#: A change over a lead: northward and westward displacement (m), and change of the maximum wind (m/s).
CHANGE_SIZE = 3
NORTHWARD, WESTWARD, WIND_CHANGE = range(CHANGE_SIZE)

#: The period of `DAY_OF_YEAR`.
DAYS_IN_YEAR = 365.25


class TrackStatus(enum.IntEnum):
    """What became of a track forecast. The first three have numbers; the others have NaN."""

    OK = 0
    #: Under 18 h of past, so the oldest known motion stands in for that of 12 h ago.
    SHORT_HISTORY = 1
    #: The storm is outside the region that the model was fitted on.
    OUTSIDE_REGION = 2
    #: No position, or under 6 h of past.
    NO_MOTION = 3
    #: The model needs the maximum wind, and it is missing.
    NO_WIND = 4
    #: Too few past storms were alike, at some leads or all.
    TOO_FEW_ANALOGUES = 5
    #: The equations gave a motion that no storm has, at some leads or all.
    IMPOSSIBLE = 6
