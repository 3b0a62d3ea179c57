"""Make warmer, moister or more sheared copies of soundings."""

from .._runtime.jit import kernel
from .._types import Floats, Integers
from ..thermodynamics import mixing_ratio

#: A low-level change fades out over this depth (Pa), and a change of lapse rate ends at this height (m).
LOW_DEPTH, LAPSE_TOP = 15_000.0, 10_000.0


@kernel
def perturb(offsets: Integers, levels: Floats, changes: Floats, out: Floats) -> None:
    """Fill `out` (7, member, level) from `levels` (6, level), with rows as in `cleaning`.

    A member's `changes` are of temperature and dew point (K) at all levels, the same at the ground alone,
    of the lapse rate (K/m), and a factor for the wind. Pressures stay, and heights follow the temperature.
    """
    pressure, height, temperature, dewpoint = levels[0], levels[1], levels[2], levels[3]
    for member in range(len(changes)):
        change = changes[member]
        for case in range(offsets.size - 1):
            ground, rise, swelling = offsets[case], 0.0, 0.0
            for level in range(ground, offsets[case + 1]):
                low = max(1 - (pressure[ground] - pressure[level]) / LOW_DEPTH, 0.0)
                warming = (
                    change[0] + low * change[2] - change[4] * min(height[level] - height[ground], LAPSE_TOP)
                )
                below, swelling = swelling, warming / temperature[level]
                if level > ground:
                    rise += (height[level] - height[level - 1]) * (below + swelling) / 2
                warmer, moister = temperature[level] + warming, dewpoint[level] + change[1] + low * change[3]
                moister = warmer if moister > warmer else moister
                out[0, member, level], out[1, member, level] = pressure[level], height[level] + rise
                out[2, member, level], out[3, member, level] = warmer, moister
                out[4, member, level], out[5, member, level] = (
                    change[5] * levels[4, level],
                    change[5] * levels[5, level],
                )
                out[6, member, level] = mixing_ratio(pressure[level], moister)
