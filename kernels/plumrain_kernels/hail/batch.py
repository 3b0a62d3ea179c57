"""Run the hail kernels over many cases."""

from .._runtime.jit import kernel
from .._types import Codes, Floats, Integers
from ..sounding.adiabats import Adiabats
from .foster_bates import stone_diameter, terminal_velocity
from .one import Levels, hail_steps


@kernel
def hail_all(
    table: Adiabats, offsets: Integers, levels: Levels, warmest: Floats, out: Floats, status: Codes
) -> None:
    """Run `hail_steps` on soundings that are laid end to end."""
    pressure, height, temperature, ratio, eastward, northward = levels
    for case in range(offsets.size - 1):
        own = slice(offsets[case], offsets[case + 1])
        profile = pressure[own], height[own], temperature[own], ratio[own], eastward[own], northward[own]
        status[case] = hail_steps(table, profile, warmest[case], out[case])


@kernel
def fall_speeds(diameter: Floats, density: Floats, out: Floats) -> None:
    """Fill `out` by `terminal_velocity`."""
    for case in range(out.size):
        out[case] = terminal_velocity(diameter[case], density[case])


@kernel
def stone_diameters(speed: Floats, density: Floats, out: Floats) -> None:
    """Fill `out` by `stone_diameter`."""
    for case in range(out.size):
        out[case] = stone_diameter(speed[case], density[case])
