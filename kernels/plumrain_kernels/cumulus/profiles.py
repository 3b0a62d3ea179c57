"""The Arakawa–Schubert scheme's output: the cloud spectrum, and profiles summed over the types."""

import math

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH, load, repeat, total
from ..arrays import Floats
from ..constants import DRY_HEAT_CAPACITY, LATENT_HEAT
from .column import HEATING, MOISTENING, OUTPUTS, Workspace, fill
from .environment import mixed_layer_mass
from .rows import (
    BASE_MASS_FLUX,
    CLOSURE_WEIGHT,
    DETRAINED_LIQUID,
    DETRAINED_MASS,
    DH_DT,
    DOWNDRAFT_ETA,
    DOWNDRAFT_EVAPORATION,
    DOWNDRAFT_STRENGTH,
    DS_DT,
    ENTRAINMENT_RATE,
    ETA,
    FORCING,
    H_FLUX,
    LIQUID_FLUX,
    MASS,
    RAIN,
    TOP,
    WATER_FLUX,
    WORK_FUNCTION,
)

OUT_MASS_FLUX = OUTPUTS.index("mass_flux")
OUT_DOWNDRAFT = OUTPUTS.index("downdraft_mass_flux")
OUT_DETRAINMENT = OUTPUTS.index("detrainment")
OUT_CONDENSATION = OUTPUTS.index("condensation")
OUT_EVAPORATION = OUTPUTS.index("evaporation")
OUT_HEAT_FLUX = OUTPUTS.index("heat_flux")
OUT_MOISTURE_FLUX = OUTPUTS.index("moisture_flux")
OUT_ENTRAINMENT = OUTPUTS.index("entrainment")
OUT_WORK_FUNCTION = OUTPUTS.index("work_function")
OUT_FORCING = OUTPUTS.index("forcing")
OUT_WEIGHT = OUTPUTS.index("weight")
OUT_BASE_MASS_FLUX = OUTPUTS.index("base_mass_flux")


@kernel
def blank_spectrum(out: Floats) -> None:
    """Set the types' rows to NaN, as at a level where no type ends. Their base mass flux stays 0."""
    fill(out[OUT_ENTRAINMENT:OUT_BASE_MASS_FLUX], math.nan)


@kernel
def write_spectrum(types: Floats, type_count: int, solved: bool, out: Floats) -> bool:
    """Write each type's numbers at the level of its top, and tell whether any has a mass flux."""
    convecting = False
    for cloud in range(type_count):
        top = int(types[TOP, cloud])
        out[OUT_ENTRAINMENT, top] = types[ENTRAINMENT_RATE, cloud]
        out[OUT_WORK_FUNCTION, top] = types[WORK_FUNCTION, cloud]
        out[OUT_FORCING, top] = types[FORCING, cloud]
        out[OUT_WEIGHT, top] = types[CLOSURE_WEIGHT, cloud]
        out[OUT_BASE_MASS_FLUX, top] = types[BASE_MASS_FLUX, cloud] if solved else math.nan
        convecting |= types[BASE_MASS_FLUX, cloud] > 0
    return convecting


@kernel
def _sum_of_types(per_unit_flux: Floats, row: int, types: Floats, type_count: int) -> float:
    """Give Σ mB x, where x is a row of a matrix by (row, cloud type)."""
    sums = repeat(0.0)
    for start in range(0, type_count, WIDTH):
        sums += load(per_unit_flux, row, start) * load(types, BASE_MASS_FLUX, start)
    return total(sums)


@kernel
def write_profiles(workspace: Workspace, base: int, type_count: int, out: Floats) -> float:
    """Sum the types into profiles, and give the rain that reaches the ground (kg/m²/s).

    Notes
    -----
    The mass flux, the eddy fluxes and the rain are Kau, Jou and Lin (4-10), (4-3), (4-4) and (A-6)::

        Mc = Σ mB η
        heat flux = Σ mB η (sc − s)
        moisture flux = L Σ mB η (qc − q)
        rain = Σ mB ∫ C0 η l dz

    Here the downdrafts add to the eddy fluxes, and what evaporates in them is taken off the rain.
    The liquid that detrains at a cloud's top evaporates there.
    """
    environment = workspace.air
    types = workspace.types
    planes = workspace.planes
    for unused in range(type_count, types.shape[1]):  # the sums take in whole lanes
        types[BASE_MASS_FLUX, unused] = 0.0
    downdraft = _sum_of_types(types, DOWNDRAFT_STRENGTH, types, type_count)
    for cloud in range(type_count):
        top = int(types[TOP, cloud])
        base_mass_flux = types[BASE_MASS_FLUX, cloud]
        out[OUT_DETRAINMENT, top] = base_mass_flux * types[DETRAINED_MASS, cloud] / environment[MASS, top]
        out[OUT_EVAPORATION, top] = base_mass_flux * types[DETRAINED_LIQUID, cloud] / environment[MASS, top]

    rain = 0.0
    liquid_flux_below = 0.0
    mixed_layer = base - 1
    for level in range(mixed_layer, int(types[TOP, type_count - 1]) + 1):
        dh_dt = _sum_of_types(planes[DH_DT], level, types, type_count)
        ds_dt = _sum_of_types(planes[DS_DT], level, types, type_count)
        out[HEATING, level] = ds_dt * (1 / DRY_HEAT_CAPACITY)
        out[MOISTENING, level] = (dh_dt - ds_dt) * (1 / LATENT_HEAT)
        if level < base:
            continue
        rain_made = _sum_of_types(planes[RAIN], level, types, type_count)
        liquid_flux_above = _sum_of_types(planes[LIQUID_FLUX], level + 1, types, type_count)
        rain_evaporated = downdraft * environment[DOWNDRAFT_EVAPORATION, level]
        per_mass = 1 / environment[MASS, level]
        out[OUT_MASS_FLUX, level] = _sum_of_types(planes[ETA], level, types, type_count)
        out[OUT_DOWNDRAFT, level] = -downdraft * environment[DOWNDRAFT_ETA, level]
        # What condenses in a layer rains out, is carried up, or detrains.
        rained_or_carried = rain_made + liquid_flux_above - liquid_flux_below
        out[OUT_CONDENSATION, level] = rained_or_carried * per_mass + out[OUT_EVAPORATION, level]
        out[OUT_EVAPORATION, level] += rain_evaporated * per_mass
        vapour_flux = _sum_of_types(planes[WATER_FLUX], level, types, type_count) - liquid_flux_below
        out[OUT_MOISTURE_FLUX, level] = LATENT_HEAT * vapour_flux
        h_flux = _sum_of_types(planes[H_FLUX], level, types, type_count)
        out[OUT_HEAT_FLUX, level] = h_flux - out[OUT_MOISTURE_FLUX, level]
        rain = rain + rain_made - rain_evaporated
        liquid_flux_below = liquid_flux_above

    # The mixed layer changes as one, so its fluxes grow in proportion to the mass below them.
    mixed_mass = mixed_layer_mass(environment, base)
    mass_below = 0.0
    for level in range(base):
        out[HEATING, level] = out[HEATING, mixed_layer]
        out[MOISTENING, level] = out[MOISTENING, mixed_layer]
        for flux in (OUT_MASS_FLUX, OUT_DOWNDRAFT, OUT_HEAT_FLUX, OUT_MOISTURE_FLUX):
            out[flux, level] = out[flux, base] * mass_below / mixed_mass
        mass_below += environment[MASS, level]
    return rain
