"""Foster and Bates's method: the stone that the updraft can hold up where the parcel reaches -10 °C."""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._types import Floats
from ..constants import DRY_GAS_CONSTANT, GRAVITY, ZERO_CELSIUS
from ..sounding.adiabats import Adiabats, moist_temperature, pressure_at_temperature
from ..sounding.parcel import Parcel, SoundingStatus, ascend, ascent_status, mixed_parcel
from ..sounding.profile import at_pressure, layer_mean, pressure_at_height

HAIL_TEMPERATURE = ZERO_CELSIUS - 10
#: The parcel has the mean humidity of the lowest 3,000 ft.
_MIXED_DEPTH = 914.4
#: Of air at -10 °C (Pa s).
_VISCOSITY = 1.665e-5


class FosterBates(NamedTuple):
    """Each step of the method. With no hail, updrafts and diameters are 0, and steps not reached are NaN."""

    surface_temperature: float
    mixing_ratio: float
    lcl: float
    lfc: float
    #: The pressure at which the parcel reaches -10 °C, and the air's density there.
    hail_level: float
    density: float
    #: From the level of free convection to there: the height H, and the sounding's mean temperature.
    depth: float
    mean_temperature: float
    #: The parcel's excess temperature at the hail level.
    excess: float
    #: With the buoyancy as a triangle.
    updraft: float
    diameter: float
    #: With the buoyancy integrated.
    integral_updraft: float
    integral_diameter: float


@kernel
def _drag(speed: float, diameter: float, density: float) -> float:
    """Give the drag coefficient over the stone's density (m³/kg), all that the paper's table shows."""
    reynolds = min(density * speed * diameter / _VISCOSITY, 3.5e5)  # the table ends near there
    return (0.72 - 0.098 * (reynolds / 3.2e5) ** 2) / 1000


@kernel
def stone_diameter(speed: float, density: float) -> float:
    """Give the diameter (m) of the stone that falls at a speed (m/s) in air of a density (kg/m³)."""
    diameter = 0.0
    for _ in range(24):  # drag varies so little that each pass gains at least half a digit
        last, diameter = diameter, 3 * _drag(speed, diameter, density) * density * speed**2 / (4 * GRAVITY)
        if not abs(diameter - last) > 1e-10:
            break
    return diameter


@kernel
def terminal_velocity(diameter: float, density: float) -> float:
    """Give the speed (m/s) at which a stone of a diameter (m) falls in air of a density (kg/m³)."""
    speed = 0.0
    for _ in range(24):
        speed = math.sqrt(4 * GRAVITY * diameter / (3 * _drag(speed, diameter, density) * density))
    return speed


@kernel
def triangle_updraft(excess: float, depth: float, mean_temperature: float) -> float:
    """Give the updraft (m/s) after a depth (m) in which the excess temperature (K) grew evenly."""
    return 0.0 if excess <= 0 else math.sqrt(GRAVITY * excess * depth / mean_temperature)


@kernel
def _parcel_mean(table: Adiabats, adiabat: float, bottom: float, top: float) -> float:
    """Give an adiabat's mean temperature over the logarithm of pressure, by three-point Gauss quadrature."""
    middle, spread = math.sqrt(bottom * top), (bottom / top) ** (math.sqrt(0.6) / 2)
    sides = moist_temperature(table, adiabat, middle * spread) + moist_temperature(
        table, adiabat, middle / spread
    )
    return (5 * sides + 8 * moist_temperature(table, adiabat, middle)) / 18


@kernel
def foster_bates(
    table: Adiabats, pressure: Floats, height: Floats, temperature: Floats, ratio: Floats, warmest: float
) -> tuple[FosterBates, int]:
    """Apply the method to one sounding of at least one level, with no allocation.

    Parameters
    ----------
    table
        From `adiabat_table`.
    pressure, height, temperature, ratio
        The sounding (Pa, m, K, kg/kg).
    warmest
        The day's highest surface temperature (K), or NaN for the observed one.

    Returns
    -------
    FosterBates, int
        The steps, and a `SoundingStatus`.
    """
    nan, surface = math.nan, temperature[0] if math.isnan(warmest) else warmest
    mixed = mixed_parcel(
        table, pressure, temperature, ratio, pressure[0] - pressure_at_height(height, pressure, _MIXED_DEPTH)
    )
    # As on a paper chart, buoyancy is that of actual temperature.
    ascent = ascend(
        table, pressure, temperature, ratio, Parcel(pressure[0], surface, mixed.mixing_ratio), False
    )
    status = ascent_status(pressure, mixed, ascent)
    level = (
        pressure_at_temperature(table, ascent.adiabat, HAIL_TEMPERATURE)
        if ascent.lcl_temperature > HAIL_TEMPERATURE
        else nan
    )
    if status < SoundingStatus.TOO_SHALLOW.value:  # what lies above the hail level does not matter here
        status = SoundingStatus.TOO_SHALLOW.value if level < pressure[-1] else SoundingStatus.OK.value
    if status != SoundingStatus.OK.value:
        return FosterBates(
            surface, mixed.mixing_ratio, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan
        ), status

    density = level / (DRY_GAS_CONSTANT * HAIL_TEMPERATURE)
    excess = HAIL_TEMPERATURE - at_pressure(pressure, temperature, level)
    depth = mean = nan
    updraft = diameter = integral = integral_diameter = 0.0
    if level < ascent.lfc and not level < ascent.equilibrium:
        depth = at_pressure(pressure, height, level) - at_pressure(pressure, height, ascent.lfc)
        mean = layer_mean(pressure, temperature, ascent.lfc, level)
        energy = (
            DRY_GAS_CONSTANT
            * (_parcel_mean(table, ascent.adiabat, ascent.lfc, level) - mean)
            * math.log(ascent.lfc / level)
        )
        updraft, integral = triangle_updraft(excess, depth, mean), math.sqrt(2 * max(energy, 0.0))
        diameter, integral_diameter = stone_diameter(updraft, density), stone_diameter(integral, density)
    steps = FosterBates(
        surface,
        mixed.mixing_ratio,
        ascent.lcl,
        ascent.lfc,
        level,
        density,
        depth,
        mean,
        excess,
        updraft,
        diameter,
        integral,
        integral_diameter,
    )
    return steps, status
