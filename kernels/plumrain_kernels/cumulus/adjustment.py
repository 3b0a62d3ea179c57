"""Moist convective adjustment, which takes humid and unstable layers to a moist adiabat."""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from ..arrays import Floats
from ..constants import DRY_HEAT_CAPACITY, LATENT_HEAT
from .column import HEATING, MOISTENING, Column, CumulusStatus, Workspace
from .environment import prepare, saturated_air
from .rows import (
    AIR_SCRATCH,
    GAMMA,
    HUMIDITY,
    INDEX_SCRATCH,
    MASS,
    SATURATION_HUMIDITY,
    SATURATION_STATIC_ENERGY,
)

# A block is a run of layers that end on one moist adiabat. For each: that adiabat's h*; its capacity,
# which is the h (J/m²) that it takes to raise that h* by 1 J/kg; and its lowest level.
_BLOCK_H_STAR, _BLOCK_CAPACITY = AIR_SCRATCH
_BLOCK_BOTTOM, *_ = INDEX_SCRATCH


class AdjustmentSettings(NamedTuple):
    """The scheme's choices in SI, as ``cumulus.Adjustment().kernel_form`` gives them."""

    #: Layers at least this humid (a fraction) take part, and end at it.
    relative_humidity: float
    #: The time over which the adjustment is spread.
    seconds: float


@kernel
def _adjust_block(
    environment: Floats, bottom: int, end: int, h_star: float, settings: AdjustmentSettings, out: Floats
) -> float:
    """Take the levels ``bottom:end`` to one h* (J/kg), if that makes rain. Give the rain (kg/m²/s)."""
    rain = 0.0
    for level in range(bottom, end):
        s_change, adjusted_q_star = saturated_air(environment, level, h_star)
        q_change = settings.relative_humidity * adjusted_q_star - environment[HUMIDITY, level]
        out[HEATING, level] = s_change / (DRY_HEAT_CAPACITY * settings.seconds)
        out[MOISTENING, level] = q_change / settings.seconds
        rain -= environment[MASS, level] * out[MOISTENING, level]
    if rain > 0:
        return rain
    for level in range(bottom, end):
        out[HEATING, level] = 0.0
        out[MOISTENING, level] = 0.0
    return 0.0


@kernel
def adjustment(
    column: Column, settings: AdjustmentSettings, workspace: Workspace, out: Floats
) -> tuple[int, float]:
    """Run moist convective adjustment, with the arguments and results of `arakawa_schubert`.

    Notes
    -----
    Adjoining layers that are unstable, and at least at the critical relative humidity r, go to that humidity
    and to one h*, keeping their h. Kau, Jou and Lin describe the idea in section 4, without equations.
    With saturation linear in temperature, a layer that stays at r has::

        dh/dh* = (1 + r γ) / (1 + γ)

    So condensing its surplus q − r q* raises its h* by L (q − r q*) / (dh/dh*), and layers that overturn
    take the mean of their h*, weighted by Δm dh/dh*. They are pooled from the ground up until h* nowhere
    falls with height, which is the algorithm of pooling adjacent violators.
    """
    environment = workspace.air
    block_bottom = workspace.indices[_BLOCK_BOTTOM]
    critical = settings.relative_humidity
    levels = column.pressure.size
    if not prepare(column, environment, out):
        return CumulusStatus.BAD_INPUT.value, math.nan
    block_h_star = environment[_BLOCK_H_STAR]
    block_capacity = environment[_BLOCK_CAPACITY]
    blocks = 0
    rain = 0.0
    for level in range(levels + 1):
        q_surplus = -1.0  # the top of the column counts as a dry layer
        if level < levels:
            q_surplus = environment[HUMIDITY, level] - critical * environment[SATURATION_HUMIDITY, level]
        if q_surplus < 0:
            # Nothing overturns across a dry layer, so the blocks below it are complete.
            block_bottom[blocks] = level
            for block in range(blocks):
                bottom = block_bottom[block]
                end = block_bottom[block + 1]
                if end - bottom > 1:
                    rain += _adjust_block(environment, bottom, end, block_h_star[block], settings, out)
            blocks = 0
            continue

        # A humid layer starts a block, which merges downward for as long as it is unstable.
        dh_dh_star = (1 + critical * environment[GAMMA, level]) / (1 + environment[GAMMA, level])
        block = blocks
        block_bottom[block] = level
        block_capacity[block] = environment[MASS, level] * dh_dh_star
        block_h_star[block] = (
            environment[SATURATION_STATIC_ENERGY, level] + LATENT_HEAT * q_surplus / dh_dh_star
        )
        while block > 0 and block_h_star[block] < block_h_star[block - 1]:
            above = block
            block -= 1
            capacity = block_capacity[block] + block_capacity[above]
            block_h_star[block] += (
                (block_h_star[above] - block_h_star[block]) * block_capacity[above] / capacity
            )
            block_capacity[block] = capacity
        blocks = block + 1
    status = CumulusStatus.OK.value if rain > 0 else CumulusStatus.NO_CONVECTION.value
    return status, rain
