"""Make warmer, moister or more sheared copies of soundings."""

from typing import NamedTuple

from .._runtime.jit import kernel
from ..arrays import Floats, Integers
from ..thermodynamics import mixing_ratio

#: A low-level change fades out over this depth (Pa), and a change of lapse rate ends at this height (m).
LOW_DEPTH = 15_000.0
LAPSE_TOP = 10_000.0


class Profiles(NamedTuple):
    """Soundings laid end to end, in SI. For copies, each has a row for each member."""

    pressure: Floats
    height: Floats
    temperature: Floats
    dewpoint: Floats
    eastward_wind: Floats
    northward_wind: Floats
    mixing_ratio: Floats


class Changes(NamedTuple):
    """What is done to each member."""

    #: Added at all levels (K).
    temperature: Floats
    dewpoint: Floats
    #: Added at the ground (K), and less above it.
    low_temperature: Floats
    low_dewpoint: Floats
    #: Added to the lapse rate (K/m).
    lapse_rate: Floats
    wind_factor: Floats


@kernel
def perturb(offsets: Integers, original: Profiles, changes: Changes, copies: Profiles) -> None:
    """Fill the copies. Pressures stay, and each layer thickens with its temperature: δ(Δz) = Δz δT / T."""
    pressure = original.pressure
    height = original.height
    for member in range(changes.temperature.size):
        for case in range(offsets.size - 1):
            ground = offsets[case]
            lifted_by = 0.0
            expansion_below = 0.0
            for level in range(ground, offsets[case + 1]):
                low_share = max(1 - (pressure[ground] - pressure[level]) / LOW_DEPTH, 0.0)
                warming = changes.temperature[member] + low_share * changes.low_temperature[member]
                warming -= changes.lapse_rate[member] * min(height[level] - height[ground], LAPSE_TOP)
                expansion = warming / original.temperature[level]
                if level > ground:
                    lifted_by += (height[level] - height[level - 1]) * (expansion_below + expansion) / 2
                expansion_below = expansion

                temperature = original.temperature[level] + warming
                dewpoint = original.dewpoint[level] + changes.dewpoint[member]
                dewpoint += low_share * changes.low_dewpoint[member]
                if dewpoint > temperature:
                    dewpoint = temperature
                wind_factor = changes.wind_factor[member]
                copies.pressure[member, level] = pressure[level]
                copies.height[member, level] = height[level] + lifted_by
                copies.temperature[member, level] = temperature
                copies.dewpoint[member, level] = dewpoint
                copies.eastward_wind[member, level] = wind_factor * original.eastward_wind[level]
                copies.northward_wind[member, level] = wind_factor * original.northward_wind[level]
                copies.mixing_ratio[member, level] = mixing_ratio(pressure[level], dewpoint)
