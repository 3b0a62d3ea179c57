"""Falling hailstones, whose drag balances their weight: w² = 4 ρ_h g d / (3 C_d ρ).

The speed w is in m/s, the diameter d in m, and the densities of the air and the stone, ρ and ρ_h, in kg/m³.
"""

from .._runtime.jit import kernel
from .._runtime.lanes import Number, any_of, full_like, lesser, sqrt, where
from ..constants import DRY_GAS_CONSTANT, GRAVITY, ZERO_CELSIUS

#: Hail forms where the parcel is this cold (K).
HAIL_TEMPERATURE = ZERO_CELSIUS - 10
#: Of air at that temperature (Pa s).
_VISCOSITY = 1.665e-5
#: Drag varies so little that each pass gains at least half a digit.
_MOST_PASSES = 24


@kernel
def hail_level_density(pressure: Number) -> Number:
    """Give the density ρ = p / (R_d T) of air at -10 °C and a pressure (Pa)."""
    return pressure / (DRY_GAS_CONSTANT * HAIL_TEMPERATURE)


@kernel
def _drag(speed: Number, diameter: Number, density: Number) -> Number:
    """Give C_d / ρ_h = 0.72 - 0.098 (Re / 320,000)² cm³/g, in m³/kg, with Re = ρ w d / μ.

    Chiang's figure of the drag is lost. This curve is fitted to that paper's Table 1, which shows only
    the ratio, and ends near Re = 350,000.
    """
    reynolds = lesser(3.5e5, density * speed * diameter / _VISCOSITY)
    return (0.72 - 0.098 * (reynolds / 3.2e5) ** 2) / 1000


@kernel
def stone_diameter(speed: Number, density: Number) -> Number:
    """Give the diameter (m) of the stone that falls at a speed (m/s) in air of a density (kg/m³).

    d = 3 (C_d / ρ_h) ρ w² / (4 g), by fixed-point iteration, since the drag depends on d.
    """
    diameter = full_like(speed, 0.0)
    changing = diameter == 0
    for _ in range(_MOST_PASSES):
        better = 3 * _drag(speed, diameter, density) * density * speed**2 / (4 * GRAVITY)
        change = abs(better - diameter)
        diameter = where(changing, better, diameter)
        changing &= change > 1e-10
        if not any_of(changing):
            break
    return diameter


@kernel
def terminal_velocity(diameter: float, density: float) -> float:
    """Give the speed (m/s) at which a stone of a diameter (m) falls in air of a density (kg/m³).

    w = √(4 g d / (3 (C_d / ρ_h) ρ)), by fixed-point iteration, since the drag depends on w.
    """
    speed = 0.0
    for _ in range(_MOST_PASSES):
        speed = sqrt(4 * GRAVITY * diameter / (3 * _drag(speed, diameter, density) * density))
    return speed
