"""The Arakawa–Schubert scheme: a spectrum of entraining clouds in balance with the large-scale forcing."""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, load, repeat, store, total
from .._types import Floats
from ..constants import DRY_HEAT_CAPACITY, LATENT_HEAT
from . import closure, clouds, interactions
from .clouds import DRY_CHANGE, DRY_SLOPE, GROWTH, LIQUID_FLUX, MOIST_CHANGE, MOIST_FLUX, RAIN, WATER_FLUX
from .column import (
    DOWN_EVAPORATION,
    DOWN_MASS,
    HEATING,
    HUMIDITY,
    MASS,
    MOIST,
    MOISTENING,
    Column,
    CumulusStatus,
    Workspace,
    cloud_base,
    fill,
    mixed_mean,
    prepare,
)
from .interactions import FORCED_DRY, FORCED_MOIST
from .spectrum import (
    BASE_FLUX,
    CLOSURE_WEIGHT,
    DOWNDRAFT,
    FORCING,
    RATE,
    TOP,
    TOP_LIQUID,
    TOP_MASS,
    WORK,
    find_spectrum,
)

# The rest of `OUTPUTS`.
_MASS_FLUX, _DOWNDRAFT, _DETRAINMENT, _CONDENSATION, _EVAPORATION, _HEAT_FLUX, _MOISTURE_FLUX = range(2, 9)
_ENTRAINMENT, _WORK, _FORCING, _WEIGHT, _BASE_FLUX = range(9, 14)


class ArakawaSchubertSettings(NamedTuple):
    """The scheme's choices in SI, as ``cumulus.ArakawaSchubert().kernel_form`` gives and explains them."""

    mixed_depth: float
    mixed_response: float
    conversion: float
    downdraft_share: float
    least_work: float
    #: The inverse of the relaxation time; 0 for none.
    relaxation: float
    linear_programme: bool
    weighted: bool
    differences: bool


@kernel
def settings_from(row: Floats) -> ArakawaSchubertSettings:
    """Take the settings from nine numbers, in their order."""
    numbers = row[0], row[1], row[2], row[3], row[4], row[5]
    return ArakawaSchubertSettings(*numbers, row[6] != 0, row[7] != 0, row[8] != 0)


@kernel
def _force(column: Column, air: Floats, base: int, highest: int) -> None:
    """Write the large-scale tendencies of h and s, with the mixed layer's in the row below cloud base."""
    mass = 0.0
    for level in range(highest + 1):
        air[FORCED_DRY, level] = DRY_HEAT_CAPACITY * column.temperature_tendency[level]
        air[FORCED_MOIST, level] = air[FORCED_DRY, level] + LATENT_HEAT * column.humidity_tendency[level]
        mass += air[MASS, level] if level < base else 0.0
    surface = (column.sensible_heat_flux + column.latent_heat_flux) / mass
    air[FORCED_MOIST, base - 1] = mixed_mean(air, air[FORCED_MOIST], base) + surface


@kernel
def _weigh(workspace: Workspace, base: int, count: int, settings: ArakawaSchubertSettings) -> None:
    """Add the relaxation to F, and weigh each type's equation.

    A type's work function grows with its mass flux, so that unweighted, a few very dilute clouds would rule
    the closure. Dividing by its response to uniform warming turns each equation into one for temperature.
    """
    types, dry_slopes = workspace.types, workspace.planes[DRY_SLOPE]
    for start in range(0, count, WIDTH):
        response = repeat(0.0)
        for level in range(base, int(types[TOP, count - 1]) + 1):
            response += load(dry_slopes, level, start)
        store(types, CLOSURE_WEIGHT, start, 1.0 / (DRY_HEAT_CAPACITY * response))
    for cloud in range(count):
        types[FORCING, cloud] += settings.relaxation * types[WORK, cloud]
        weight = types[CLOSURE_WEIGHT, cloud] if settings.weighted else 1.0
        types[CLOSURE_WEIGHT, cloud] = weight if types[WORK, cloud] > settings.least_work else 0.0


@kernel
def _summed(plane: Floats, level: int, types: Floats, count: int) -> float:
    """Sum a row of a plane over the types, by their base mass fluxes."""
    sums = repeat(0.0)
    for start in range(0, count, WIDTH):
        sums += load(plane, level, start) * load(types, BASE_FLUX, start)
    return total(sums)


@kernel
def _report(workspace: Workspace, base: int, count: int, out: Floats) -> float:
    """Sum the types into profiles, and give the rain that reaches the ground."""
    air, types, planes = workspace.air, workspace.types, workspace.planes
    for spare in range(count, types.shape[1]):
        types[BASE_FLUX, spare] = 0.0
    down, rain, liquid_below = _summed(types, DOWNDRAFT, types, count), 0.0, 0.0
    for cloud in range(count):
        top, flux = int(types[TOP, cloud]), types[BASE_FLUX, cloud]
        out[_DETRAINMENT, top] = flux * types[TOP_MASS, cloud] / air[MASS, top]
        out[_EVAPORATION, top] = flux * types[TOP_LIQUID, cloud] / air[MASS, top]
    for level in range(base - 1, int(types[TOP, count - 1]) + 1):
        moist = _summed(planes[MOIST_CHANGE], level, types, count)
        dry = _summed(planes[DRY_CHANGE], level, types, count)
        out[HEATING, level] = dry * (1 / DRY_HEAT_CAPACITY)
        out[MOISTENING, level] = (moist - dry) * (1 / LATENT_HEAT)
        if level < base:
            continue
        made = _summed(planes[RAIN], level, types, count)
        liquid_above = _summed(planes[LIQUID_FLUX], level + 1, types, count)
        evaporated, per_mass = down * air[DOWN_EVAPORATION, level], 1 / air[MASS, level]
        out[_MASS_FLUX, level] = _summed(planes[GROWTH], level, types, count)
        out[_DOWNDRAFT, level] = -down * air[DOWN_MASS, level]
        out[_CONDENSATION, level] = (made + liquid_above - liquid_below) * per_mass + out[_EVAPORATION, level]
        out[_EVAPORATION, level] += evaporated * per_mass
        out[_MOISTURE_FLUX, level] = LATENT_HEAT * (
            _summed(planes[WATER_FLUX], level, types, count) - liquid_below
        )
        out[_HEAT_FLUX, level] = _summed(planes[MOIST_FLUX], level, types, count) - out[_MOISTURE_FLUX, level]
        rain, liquid_below = rain + made - evaporated, liquid_above
    # The mixed layer changes as one, so its fluxes grow evenly from the ground.
    mixed_mass = below = 0.0
    for level in range(base):
        mixed_mass += air[MASS, level]
    for level in range(base):
        out[HEATING, level], out[MOISTENING, level] = out[HEATING, base - 1], out[MOISTENING, base - 1]
        for row in (_MASS_FLUX, _DOWNDRAFT, _HEAT_FLUX, _MOISTURE_FLUX):
            out[row, level] = out[row, base] * below / mixed_mass
        below += air[MASS, level]
    return rain


@kernel
def arakawa_schubert(
    column: Column, settings: ArakawaSchubertSettings, workspace: Workspace, out: Floats
) -> tuple[int, float]:
    """Run the scheme on one column.

    Parameters
    ----------
    column, settings, workspace
        The workspace is from `cumulus_workspace`.
    out
        Shape (`OUTPUTS`, level). ``out[HEATING]`` (K/s) and ``out[MOISTENING]`` (1/s) are the tendencies
        to apply. Where no cloud type has its top, the types' rows are NaN, but for a base mass flux of 0.

    Returns
    -------
    status, rain
        A `CumulusStatus`, and the rain at the ground (kg/m²/s).
    """
    air, types, pressure = workspace.air, workspace.types, column.pressure
    if not prepare(column, air, out):
        return CumulusStatus.BAD_INPUT.value, math.nan
    fill(out[_ENTRAINMENT:_BASE_FLUX], math.nan)
    base = cloud_base(column.edges, settings.mixed_depth)
    moist, humidity = mixed_mean(air, air[MOIST], base), mixed_mean(air, air[HUMIDITY], base)
    count = find_spectrum(pressure, workspace, base, moist)
    if count == 0:
        return CumulusStatus.NO_CONVECTION.value, 0.0

    highest = int(types[TOP, count - 1])
    clouds.fill_edges(air, base, highest, pressure.size)
    clouds.rise(workspace, base, count, moist, humidity, settings.conversion)
    origin, uptake = clouds.downdraft(pressure, air, base, highest)
    clouds.tendencies(workspace, base, count, origin, settings.downdraft_share / uptake)
    _force(column, air, base, highest)
    if settings.differences:
        interactions.by_differences(pressure, workspace, base, count, moist, settings.mixed_response)
    else:
        interactions.analytic(workspace, base, count, settings.mixed_response)
    _weigh(workspace, base, count, settings)
    solved = (
        closure.linear_programme(workspace, count)
        if settings.linear_programme
        else closure.least_squares(workspace, count)
    )

    if not solved:
        fill(out, math.nan)
    convecting = False
    for cloud in range(count):
        top = int(types[TOP, cloud])
        out[_ENTRAINMENT, top], out[_WORK, top] = types[RATE, cloud], types[WORK, cloud]
        out[_FORCING, top], out[_WEIGHT, top] = types[FORCING, cloud], types[CLOSURE_WEIGHT, cloud]
        out[_BASE_FLUX, top] = types[BASE_FLUX, cloud] if solved else math.nan
        convecting |= types[BASE_FLUX, cloud] > 0
    if not solved:
        return CumulusStatus.NO_SOLUTION.value, math.nan
    if not convecting:
        return CumulusStatus.NO_CONVECTION.value, 0.0
    return CumulusStatus.OK.value, _report(workspace, base, count, out)
