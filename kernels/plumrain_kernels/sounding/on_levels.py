"""Put soundings on common levels."""

import math

from .._runtime.jit import kernel
from ..arrays import Floats, Integers

#: Pressures this close (Pa) are the same level.
_SAME = 0.01


@kernel
def on_levels(offsets: Integers, pressure: Floats, values: Floats, levels: Floats, out: Floats) -> None:
    """Interpolate in log pressure into `out` (sounding, level); NaN below the ground and above the top."""
    for sounding in range(offsets.size - 1):
        above = offsets[sounding]
        end = offsets[sounding + 1]
        for level, wanted in enumerate(levels):
            while above < end and pressure[above] > wanted + _SAME:
                above += 1
            if above < end and pressure[above] > wanted - _SAME:
                out[sounding, level] = values[above]
            elif offsets[sounding] < above < end:
                share = math.log(wanted / pressure[above]) / math.log(pressure[above - 1] / pressure[above])
                out[sounding, level] = values[above] + share * (values[above - 1] - values[above])
            else:
                out[sounding, level] = math.nan
