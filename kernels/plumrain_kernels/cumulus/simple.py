"""The two older schemes that the paper compares with: Kuo's, and moist convective adjustment."""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._types import Floats
from ..constants import DRY_HEAT_CAPACITY, LATENT_HEAT
from .column import (
    FIRST,
    GAMMA,
    HEATING,
    HUMIDITY,
    MASS,
    MOIST,
    MOISTENING,
    SATURATED,
    SATURATED_HUMIDITY,
    SECOND,
    Column,
    CumulusStatus,
    Workspace,
    cloud_base,
    fill,
    mixed_mean,
    prepare,
)


class KuoSettings(NamedTuple):
    """As ``cumulus.Kuo().kernel_form`` gives and explains them, in SI."""

    mixed_depth: float
    moistening_share: float


class AdjustmentSettings(NamedTuple):
    """As ``cumulus.Adjustment().kernel_form`` gives and explains them, in SI."""

    relative_humidity: float
    seconds: float


@kernel
def kuo(column: Column, settings: KuoSettings, workspace: Workspace, out: Floats) -> tuple[int, float]:
    """Run Kuo's (1974) scheme, with the arguments and results of `arakawa_schubert`.

    The clouds take up the moisture that advection and evaporation supply below their top. Most of it rains,
    and heats in proportion to the moist adiabat's excess temperature; the rest moistens likewise.
    """
    air = workspace.air
    if not prepare(column, air, out):
        return CumulusStatus.BAD_INPUT.value, math.nan
    base = cloud_base(column.edges, settings.mixed_depth)
    mixed, top, warmth, deficit = mixed_mean(air, air[MOIST], base), -1, 0.0, 0.0
    for level in range(base, column.pressure.size):
        if mixed > air[SATURATED, level] and column.pressure[level] >= 5000:
            top, excess = level, (mixed - air[SATURATED, level]) / (1 + air[GAMMA, level])
            in_cloud = air[SATURATED_HUMIDITY, level] + air[GAMMA, level] * excess / LATENT_HEAT
            out[HEATING, level], out[MOISTENING, level] = excess, max(in_cloud - air[HUMIDITY, level], 1e-12)
            warmth += air[MASS, level] * out[HEATING, level]
            deficit += air[MASS, level] * out[MOISTENING, level]
    supply, mixed_mass = column.latent_heat_flux / LATENT_HEAT, 0.0
    for level in range(top + 1):
        supply += air[MASS, level] * column.humidity_tendency[level]
        mixed_mass += air[MASS, level] if level < base else 0.0
    if top < 0 or supply <= 0:
        fill(out, 0.0)
        return CumulusStatus.NO_CONVECTION.value, 0.0
    rain = (1 - settings.moistening_share) * supply
    for level in range(top + 1):
        evaporated = column.latent_heat_flux / (LATENT_HEAT * mixed_mass) if level < base else 0.0
        out[HEATING, level] *= LATENT_HEAT * rain / (DRY_HEAT_CAPACITY * warmth)
        out[MOISTENING, level] *= (supply - rain) / deficit
        out[MOISTENING, level] -= column.humidity_tendency[level] + evaporated
    return CumulusStatus.OK.value, rain


@kernel
def _adjust(
    air: Floats, bottom: int, top: int, energy: float, settings: AdjustmentSettings, out: Floats
) -> float:
    """Bring a run of layers to one saturated moist static energy, if that makes rain; give the rain."""
    rain = 0.0
    for level in range(bottom, top):
        warming = (energy - air[SATURATED, level]) / (1 + air[GAMMA, level])
        saturated = air[SATURATED_HUMIDITY, level] + air[GAMMA, level] * warming / LATENT_HEAT
        out[HEATING, level] = warming / (DRY_HEAT_CAPACITY * settings.seconds)
        out[MOISTENING, level] = (
            settings.relative_humidity * saturated - air[HUMIDITY, level]
        ) / settings.seconds
        rain -= air[MASS, level] * out[MOISTENING, level]
    if rain > 0:
        return rain
    for level in range(bottom, top):
        out[HEATING, level] = out[MOISTENING, level] = 0.0
    return 0.0


@kernel
def adjustment(
    column: Column, settings: AdjustmentSettings, workspace: Workspace, out: Floats
) -> tuple[int, float]:
    """Run moist convective adjustment, with the arguments and results of `arakawa_schubert`.

    Adjoining layers that are at least at the critical humidity, and unstable, go to that humidity and a
    moist adiabat, keeping their moist static energy. Saturation is taken as linear in temperature.
    """
    air, starts = workspace.air, workspace.indices[0]
    critical, levels = settings.relative_humidity, column.pressure.size
    if not prepare(column, air, out):
        return CumulusStatus.BAD_INPUT.value, math.nan
    energies, capacities, runs, rain = air[FIRST], air[SECOND], 0, 0.0
    for level in range(levels + 1):
        surplus = air[HUMIDITY, level] - critical * air[SATURATED_HUMIDITY, level] if level < levels else -1.0
        if surplus < 0:  # a dry layer closes the runs below it
            starts[runs] = level
            for run in range(runs):
                if starts[run + 1] - starts[run] > 1:
                    rain += _adjust(air, starts[run], starts[run + 1], energies[run], settings, out)
            runs = 0
            continue
        share = (1 + critical * air[GAMMA, level]) / (1 + air[GAMMA, level])
        starts[runs], capacities[runs] = level, air[MASS, level] * share
        energies[runs] = air[SATURATED, level] + LATENT_HEAT * surplus / share
        while runs and energies[runs] < energies[runs - 1]:  # unstable against the run below, so they merge
            runs -= 1
            capacity = capacities[runs] + capacities[runs + 1]
            energies[runs] += (energies[runs + 1] - energies[runs]) * capacities[runs + 1] / capacity
            capacities[runs] = capacity
        runs += 1
    return (CumulusStatus.OK.value if rain > 0 else CumulusStatus.NO_CONVECTION.value), rain
