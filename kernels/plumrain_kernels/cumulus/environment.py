"""The clouds' environment: its heights, static energies and saturation, and the mixed layer."""

import math

from .._runtime.jit import kernel
from ..arrays import Floats
from ..constants import DRY_GAS_CONSTANT, DRY_HEAT_CAPACITY, GRAVITY, LATENT_HEAT
from ..thermodynamics import EPSILON, saturation_pressure, saturation_rate
from .column import OUTPUTS, Column, fill
from .rows import (
    BUOYANCY_FACTOR,
    DRY_STATIC_ENERGY,
    EDGE_HEIGHT,
    GAMMA,
    HEIGHT,
    HUMIDITY,
    MASS,
    MOIST_STATIC_ENERGY,
    SATURATION_HUMIDITY,
    SATURATION_STATIC_ENERGY,
)

FEWEST_LEVELS = 5
#: No cloud reaches above this pressure (Pa).
HIGHEST_CLOUD_TOP = 5000.0


@kernel
def saturation(pressure: float, temperature: float) -> tuple[float, float]:
    """Give the saturation specific humidity q* (kg/kg) and γ, at a pressure (Pa) and temperature (K).

    Notes
    -----
    With the saturation vapour pressure es, and γ as in Kau, Jou and Lin (A-11)::

        q* = ε es / (p − (1 − ε) es)
        γ = (L/cp) ∂q*/∂T, at constant p
    """
    # Warm air at a very low pressure would boil, and make the denominator negative.
    e_s = min(saturation_pressure(temperature), pressure / 2)
    inverse_denominator = 1 / (pressure - (1 - EPSILON) * e_s)
    q_star = EPSILON * e_s * inverse_denominator
    dq_star_dt = q_star * pressure * inverse_denominator * saturation_rate(temperature)
    return q_star, LATENT_HEAT / DRY_HEAT_CAPACITY * dq_star_dt


@kernel
def saturated_air(environment: Floats, level: int, h_cloud: float) -> tuple[float, float]:
    """Give the excess sc − s (J/kg) and the humidity qc (kg/kg) of saturated air of a given hc (J/kg).

    Notes
    -----
    Saturation is taken as linear in temperature. Kau, Jou and Lin (A-9) and (A-10)::

        sc − s = (hc − h*) / (1 + γ)
        qc − q* = γ (sc − s) / L
    """
    gamma = environment[GAMMA, level]
    s_excess = (h_cloud - environment[SATURATION_STATIC_ENERGY, level]) / (1 + gamma)
    return s_excess, environment[SATURATION_HUMIDITY, level] + gamma * s_excess / LATENT_HEAT


@kernel
def _is_valid(column: Column, environment: Floats, out: Floats) -> bool:
    """Tell whether the sizes agree and all values are possible. NaN fails every comparison."""
    levels = column.pressure.size
    for size in (
        column.temperature.size,
        column.specific_humidity.size,
        column.edges.size - 1,
        out.shape[1],
        column.temperature_tendency.size,
        column.humidity_tendency.size,
    ):
        if size != levels:
            return False
    has_room = FEWEST_LEVELS <= levels < environment.shape[1] and out.shape[0] >= len(OUTPUTS)
    valid = has_room and column.edges[-1] >= 0
    valid &= abs(column.sensible_heat_flux) + abs(column.latent_heat_flux) < 1e5
    for level in range(levels):
        valid &= 120_000 > column.edges[level] >= column.pressure[level] > column.edges[level + 1]
        valid &= 100 < column.temperature[level] < 350 and -1e-3 < column.specific_humidity[level] < 0.06
        valid &= abs(column.temperature_tendency[level]) < 1 and abs(column.humidity_tendency[level]) < 1e-3
    return valid


@kernel
def prepare(column: Column, environment: Floats, out: Floats) -> bool:
    """Fill the environment's rows and zero `out`; or, for an invalid column, set `out` to NaN and give False.

    Notes
    -----
    Heights (m) are hydrostatic, from the mean virtual temperature of two levels, and an edge lies halfway
    up between them. The buoyancy factor ρβ (1/m) is that of Kau, Jou and Lin (B-8)::

        Δz = (Rd Tv / g) ln(p_below / p)
        s = cp T + g z,   h = s + L q,   h* = s + L q*
        ρβ = g / (cp T (1 + γ))
    """
    if not _is_valid(column, environment, out):
        fill(out, math.nan)
        return False
    fill(out, 0.0)
    height = 0.0
    pressure_below = column.edges[0]
    t_virtual_below = math.nan
    for level in range(column.pressure.size):
        pressure = column.pressure[level]
        temperature = column.temperature[level]
        q = max(column.specific_humidity[level], 0.0)
        t_virtual = temperature * (1 + (1 / EPSILON - 1) * q)
        t_virtual_mean = (t_virtual + t_virtual_below) / 2 if level > 0 else t_virtual
        dz = DRY_GAS_CONSTANT / GRAVITY * t_virtual_mean * math.log(pressure_below / pressure)
        environment[EDGE_HEIGHT, level] = height + dz / 2 if level > 0 else 0.0
        height += dz
        q_star, gamma = saturation(pressure, temperature)
        s = DRY_HEAT_CAPACITY * temperature + GRAVITY * height
        environment[MASS, level] = (column.edges[level] - column.edges[level + 1]) * (1 / GRAVITY)
        environment[HEIGHT, level] = height
        environment[DRY_STATIC_ENERGY, level] = s
        environment[GAMMA, level] = gamma
        environment[HUMIDITY, level] = q
        environment[MOIST_STATIC_ENERGY, level] = s + LATENT_HEAT * q
        environment[SATURATION_HUMIDITY, level] = q_star
        environment[SATURATION_STATIC_ENERGY, level] = s + LATENT_HEAT * q_star
        environment[BUOYANCY_FACTOR, level] = GRAVITY / (DRY_HEAT_CAPACITY * temperature * (1 + gamma))
        pressure_below = pressure
        t_virtual_below = t_virtual
    return True


@kernel
def cloud_base(edges: Floats, mixed_depth: float) -> int:
    """Give the index of the edge nearest to a depth (Pa) above the ground, with layers on both sides.

    It is also the index of the lowest cloudy level. The levels below it are the mixed layer.
    """
    target = edges[0] - mixed_depth
    base = 1
    while base < edges.size - 3 and abs(edges[base + 1] - target) < abs(edges[base] - target):
        base += 1
    return base


@kernel
def mixed_layer_mass(environment: Floats, base: int) -> float:
    """Give the mass (kg/m²) below cloud base."""
    mass = 0.0
    for level in range(base):
        mass += environment[MASS, level]
    return mass


@kernel
def mixed_layer_mean(environment: Floats, row: int, base: int) -> float:
    """Give a row's mean by mass below cloud base, such as hM or qM."""
    integral = 0.0
    mass = 0.0
    for level in range(base):
        integral += environment[MASS, level] * environment[row, level]
        mass += environment[MASS, level]
    return integral / mass
