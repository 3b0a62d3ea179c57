"""A column's layers and their static energies, and the memory that the schemes work in."""

import enum
import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH
from .._runtime.pointers import floats_at, to_line
from .._types import Floats, Integers
from ..constants import DRY_GAS_CONSTANT, DRY_HEAT_CAPACITY, GRAVITY, LATENT_HEAT
from ..thermodynamics import EPSILON, saturation_pressure, saturation_rate

#: The rows of a scheme's output, in SI. Kuo's scheme and the adjustment fill only the first two.
#: Fluxes are at each layer's lower edge; the last five are of the cloud type whose top is that level.
OUTPUTS = (
    "heating",
    "moistening",
    "mass_flux",
    "downdraft_mass_flux",
    "detrainment",
    "condensation",
    "evaporation",
    "heat_flux",
    "moisture_flux",
    "entrainment",
    "work_function",
    "forcing",
    "weight",
    "base_mass_flux",
)
HEATING, MOISTENING = 0, 1

# Rows of `Workspace.air`. Heights are above the ground; s is dry and h moist static energy.
MASS, HEIGHT, DRY, MOIST, HUMIDITY, SATURATED, SATURATED_HUMIDITY, GAMMA = range(8)
# At each layer's lower edge: its height, and the air that sinks through it.
EDGE, EDGE_MOIST, EDGE_HUMIDITY = range(8, 11)
# The work function's weight for a metre of each layer; and a downdraft of unit mass flux.
WEIGHT, DOWN_MASS, DOWN_MOIST, DOWN_WATER, DOWN_EVAPORATION = range(11, 16)
# Scratch rows.
FIRST, SECOND, THIRD, FOURTH = range(16, 20)
_AIR_ROWS, _TYPE_ROWS, _PLANES = 20, 16, 9
#: Entrainment rates are bracketed among this many.
TRIALS = 3 * WIDTH


class CumulusStatus(enum.IntEnum):
    """What became of a column. The first two have numbers; the others have NaN."""

    OK = 0
    #: No cloud can form, or none is called for, so everything is zero.
    NO_CONVECTION = 1
    #: A value is NaN or impossible, the levels are under five or out of order, or the workspace is too small.
    BAD_INPUT = 2
    #: The closure has no solution.
    NO_SOLUTION = 3


class Column(NamedTuple):
    """One column, from the ground up, in SI."""

    pressure: Floats
    #: The pressures between the layers, from the surface's; one more than the levels.
    edges: Floats
    temperature: Floats
    specific_humidity: Floats
    #: What advection and radiation are doing (K/s with adiabatic compression, and 1/s), without the surface.
    temperature_tendency: Floats
    humidity_tendency: Floats
    #: Upward (W/m²). They enter the closure, but applying them is left to the caller.
    sensible_heat_flux: float
    latent_heat_flux: float


class Workspace(NamedTuple):
    """Scratch memory from `cumulus_workspace`, for one thread."""

    air: Floats
    #: (quantity, cloud type), and (quantity, level, cloud type).
    types: Floats
    planes: Floats
    #: Matrices by cloud type: the kernel K of the last call, and the solvers' two.
    squares: Floats
    indices: Integers


@kernel
def workspace_shapes(levels: int) -> tuple[tuple[int, ...], ...]:
    """Give the shapes of a `Workspace`'s arrays."""
    width = max(TRIALS, (levels + WIDTH) // WIDTH * WIDTH)
    planes, squares = (_PLANES, levels + 1, width), (3, width + 2, width)
    return (_AIR_ROWS, levels + 1), (_TYPE_ROWS, width), planes, squares, (3, width)


@allocating_kernel
def _on_a_line(size: int) -> Floats:
    memory = np.zeros(size + WIDTH)
    return memory[to_line(floats_at(memory, 0), 0) :][:size]


@allocating_kernel
def cumulus_workspace(levels: int) -> Workspace:
    """Allocate the memory for columns of up to this many levels."""
    air, types, planes, squares, indices = workspace_shapes(levels)
    in_lanes = (
        _on_a_line(types[0] * types[1]).reshape(types),
        _on_a_line(planes[0] * planes[1] * planes[2]).reshape(planes),
        _on_a_line(squares[0] * squares[1] * squares[2]).reshape(squares),
    )
    return Workspace(np.zeros(air), *in_lanes, np.zeros(indices, np.int64))


@kernel
def fill(out: Floats, value: float) -> None:
    """Set every element of a matrix."""
    for row in range(out.shape[0]):
        for level in range(out.shape[1]):
            out[row, level] = value


@kernel
def saturation(pressure: float, temperature: float) -> tuple[float, float]:
    """Give the specific humidity at saturation, and γ = (L / cp) times its rise with temperature."""
    vapour = min(saturation_pressure(temperature), pressure / 2)
    inverse = 1 / (pressure - (1 - EPSILON) * vapour)
    humidity = EPSILON * vapour * inverse
    rise = humidity * pressure * inverse * saturation_rate(temperature)
    return humidity, LATENT_HEAT / DRY_HEAT_CAPACITY * rise


@kernel
def _is_sound(column: Column, air: Floats, out: Floats) -> bool:
    levels = column.pressure.size
    sizes = column.temperature.size, column.specific_humidity.size, column.edges.size - 1, out.shape[1]
    for size in (*sizes, column.temperature_tendency.size, column.humidity_tendency.size):
        if size != levels:
            return False
    sound = 5 <= levels < air.shape[1] and out.shape[0] >= len(OUTPUTS) and column.edges[-1] >= 0
    sound &= abs(column.sensible_heat_flux) + abs(column.latent_heat_flux) < 1e5
    for level in range(levels):
        sound &= 120_000 > column.edges[level] >= column.pressure[level] > column.edges[level + 1]
        sound &= 100 < column.temperature[level] < 350 and -1e-3 < column.specific_humidity[level] < 0.06
        sound &= abs(column.temperature_tendency[level]) < 1 and abs(column.humidity_tendency[level]) < 1e-3
    return sound


@kernel
def prepare(column: Column, air: Floats, out: Floats) -> bool:
    """Fill the layers' rows of `air` and zero `out`; or, if the column is unsound, set `out` to NaN."""
    if not _is_sound(column, air, out):
        fill(out, math.nan)
        return False
    fill(out, 0.0)
    height, pressure_below, virtual_below = 0.0, column.edges[0], math.nan
    for level in range(column.pressure.size):
        pressure, temperature = column.pressure[level], column.temperature[level]
        humidity = max(column.specific_humidity[level], 0.0)
        virtual = temperature * (1 + (1 / EPSILON - 1) * humidity)
        mean = (virtual + virtual_below) / 2 if level else virtual
        rise = DRY_GAS_CONSTANT / GRAVITY * mean * math.log(pressure_below / pressure)
        air[EDGE, level], height = height + rise / 2 if level else 0.0, height + rise
        saturated, gamma = saturation(pressure, temperature)
        dry = DRY_HEAT_CAPACITY * temperature + GRAVITY * height
        air[MASS, level] = (column.edges[level] - column.edges[level + 1]) * (1 / GRAVITY)
        air[HEIGHT, level], air[DRY, level], air[GAMMA, level] = height, dry, gamma
        air[HUMIDITY, level], air[MOIST, level] = humidity, dry + LATENT_HEAT * humidity
        air[SATURATED_HUMIDITY, level], air[SATURATED, level] = saturated, dry + LATENT_HEAT * saturated
        air[WEIGHT, level] = GRAVITY / (DRY_HEAT_CAPACITY * temperature * (1 + gamma))
        pressure_below, virtual_below = pressure, virtual
    return True


@kernel
def cloud_base(edges: Floats, depth: float) -> int:
    """Give the edge nearest to a depth (Pa) above the ground; at least one layer lies on each side."""
    base, wanted = 1, edges[0] - depth
    while base < edges.size - 3 and abs(edges[base + 1] - wanted) < abs(edges[base] - wanted):
        base += 1
    return base


@kernel
def mixed_mean(air: Floats, values: Floats, base: int) -> float:
    """Give the mean of `values` by mass below cloud base."""
    amount = mass = 0.0
    for level in range(base):
        amount, mass = amount + air[MASS, level] * values[level], mass + air[MASS, level]
    return amount / mass
