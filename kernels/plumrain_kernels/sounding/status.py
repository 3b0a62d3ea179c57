"""What can become of a sounding, and the limits that decide it, for soundings and grids alike."""

import enum

from .._runtime.jit import kernel
from ..arrays import Floats
from .adiabats import HIGHEST_PRESSURE

#: A thicker layer (Pa) with no level in it, in the lower troposphere, leaves too much unknown.
WIDEST_GAP = 25_000.0
#: The lower troposphere ends at the first pressure (Pa), and a sounding must reach across the second.
LOWER_TROPOSPHERE_TOP = 55_000.0
MIDDLE_TROPOSPHERE = 50_000.0
#: A lowest level further above the station than this (m) is not the surface.
HIGHEST_SURFACE = 300.0


class SoundingStatus(enum.IntEnum):
    """What became of a sounding. Up to ELEVATED there are numbers; the others have NaN."""

    OK = 0
    #: The lowest level is over 300 m above the station, and stands in for the surface.
    NO_SURFACE = 1
    #: The parcel is still buoyant at the last level, so CAPE is a lower bound.
    ENDS_EARLY = 2
    #: There is no wind near the ground or at 6 km, so nothing that needs shear.
    NO_WIND = 3
    #: The surface parcel has no buoyancy, so the hail sizes are 0, but one from aloft could make a storm.
    ELEVATED = 4
    #: The sounding ends too low for the result.
    TOO_SHALLOW = 5
    #: It starts above 500 hPa, or has a gap of over 250 hPa below there.
    TOO_SPARSE = 6
    #: The humidity is missing where the parcel comes from.
    NO_HUMIDITY = 7
    #: No level has both a pressure and a temperature.
    NO_TEMPERATURE = 8
    #: The parcel is outside the table of adiabats.
    OUT_OF_RANGE = 9


# The same as plain numbers, which is what lanes hold.
OK = SoundingStatus.OK.value
NO_SURFACE = SoundingStatus.NO_SURFACE.value
ENDS_EARLY = SoundingStatus.ENDS_EARLY.value
NO_WIND = SoundingStatus.NO_WIND.value
ELEVATED = SoundingStatus.ELEVATED.value
TOO_SHALLOW = SoundingStatus.TOO_SHALLOW.value
TOO_SPARSE = SoundingStatus.TOO_SPARSE.value
NO_HUMIDITY = SoundingStatus.NO_HUMIDITY.value
NO_TEMPERATURE = SoundingStatus.NO_TEMPERATURE.value
OUT_OF_RANGE = SoundingStatus.OUT_OF_RANGE.value


@kernel
def profile_status(pressure: Floats) -> int:
    """Tell whether a sounding has levels enough to lift a parcel through."""
    if pressure.size == 0:
        return NO_TEMPERATURE
    if not MIDDLE_TROPOSPHERE <= pressure[0] <= HIGHEST_PRESSURE:
        return TOO_SPARSE
    for level in range(pressure.size - 1):
        if pressure[level] <= LOWER_TROPOSPHERE_TOP:
            break
        if pressure[level] - pressure[level + 1] > WIDEST_GAP:
            return TOO_SPARSE
    return OK
