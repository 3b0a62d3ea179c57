"""Run the hail kernels over many cases."""

from .._runtime.jit import kernel
from ..arrays import Codes, Floats, Integers
from ..sounding.adiabats import Adiabats
from ..sounding.batch import put
from .calibration import Calibration
from .one import Levels, hail_steps, predictors_in, sizes_for
from .stones import hail_level_density, stone_diameter, terminal_velocity


@kernel
def hail_all(
    table: Adiabats, offsets: Integers, levels: Levels, warmest: Floats, out: Floats, status: Codes
) -> None:
    """Run `hail_steps` on soundings that are laid end to end."""
    pressure, height, temperature, ratio, eastward, northward = levels
    for case in range(offsets.size - 1):
        at = slice(offsets[case], offsets[case + 1])
        sounding = (pressure[at], height[at], temperature[at], ratio[at], eastward[at], northward[at])
        status[case] = hail_steps(table, sounding, warmest[case], out[case])


@kernel
def all_predictors(steps: Floats, out: Floats) -> None:
    """Fill `out` (case, `Predictors`) from the rows of `hail_all`."""
    for case in range(len(steps)):
        put(predictors_in(steps[case]), out[case], 0)


@kernel
def all_sizes(model: Calibration, steps: Floats, status: Codes, out: Floats) -> None:
    """Fill `out` (case, `Sizes`) from the rows and statuses of `hail_all`."""
    for case in range(len(steps)):
        put(sizes_for(model, steps[case], status[case]), out[case], 0)


@kernel
def fall_speeds(diameter: Floats, pressure: Floats, out: Floats) -> None:
    """Fill `out` by `terminal_velocity`, in air of -10 °C."""
    for case in range(out.size):
        out[case] = terminal_velocity(diameter[case], hail_level_density(pressure[case]))


@kernel
def stone_diameters(speed: Floats, pressure: Floats, out: Floats) -> None:
    """Fill `out` by `stone_diameter`, in air of -10 °C."""
    for case in range(out.size):
        out[case] = stone_diameter(speed[case], hail_level_density(pressure[case]))
