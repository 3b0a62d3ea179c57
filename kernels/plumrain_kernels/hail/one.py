"""All the hail kernels on one sounding, as one row of numbers."""

import math
from typing import NamedTuple, TypeAlias

from .._runtime.jit import kernel
from .._types import Floats
from ..sounding.adiabats import Adiabats
from ..sounding.parcel import SoundingStatus, profile_status
from .foster_bates import FosterBates, foster_bates
from .ingredients import Ingredients, ingredients

#: Pressure, height, temperature, mixing ratio, and eastward and northward wind.
Levels: TypeAlias = tuple[Floats, Floats, Floats, Floats, Floats, Floats]
#: What `hail_one` gives, in SI.
HAIL_OUTPUTS = (*FosterBates._fields, *Ingredients._fields, "calibrated_diameter", "p_significant")
_LCL, _LFC, _CAPE, _FREEZING, _LOW, _DEEP, _SHIP, _STORM, _SIZE, _CHANCE = map(
    HAIL_OUTPUTS.index,
    ("lcl", "lfc", "cape", "freezing_height", "shear_3km", "shear_6km", "ship", "storm", *HAIL_OUTPUTS[-2:]),
)


class Calibration(NamedTuple):
    """The logit's weights and the sizes at its ends, in SI, as ``HailModel.kernel_form`` gives them."""

    intercept: float
    log_ship: float
    greatest_updraft: float
    shear_6km: float
    shear_3km: float
    freezing_height: float
    least_diameter: float
    most_diameter: float


@kernel
def hail_steps(table: Adiabats, levels: Levels, warmest: float, out: Floats) -> int:
    """Fill `out` with a sounding's `FosterBates` and then its `Ingredients`, and give its status."""
    profile = levels[:4]
    for column in range(out.size):
        out[column] = math.nan
    status = profile_status(levels[0])
    if status != SoundingStatus.OK.value:
        return status
    steps, status = foster_bates(table, *profile, warmest)
    if status != SoundingStatus.OK.value:
        return status
    found, status = ingredients(table, *levels, warmest)
    for column in range(len(steps)):
        out[column] = steps[column]
    for column in range(len(found)):
        out[len(steps) + column] = found[column]
    return SoundingStatus.ELEVATED.value if math.isnan(steps.lfc) and found.storm == 1 else status


@kernel
def hail_one(table: Adiabats, model: Calibration, levels: Levels, warmest: float, out: Floats) -> int:
    """Estimate hail from one sounding, as ``hail.forecast`` does, with no allocation.

    Parameters
    ----------
    table, model
        From `adiabat_table`, and ``hail.load_model().kernel_form``.
    levels
        Six arrays from the ground up: pressure (Pa), height (m), temperature (K), mixing ratio (kg/kg),
        and eastward and northward wind (m/s). Only the last three may hold NaN.
    warmest
        The day's highest surface temperature (K), or NaN for the observed one.
    out
        Receives the `HAIL_OUTPUTS`.

    Returns
    -------
    int
        A `SoundingStatus`.
    """
    status = hail_steps(table, levels, warmest, out)
    if out[_STORM] == 0 or (math.isnan(out[_LFC]) and not math.isnan(out[_LCL])):
        out[_SIZE] = out[_CHANCE] = 0.0
        return status
    logit = model.intercept + model.log_ship * math.log(out[_SHIP] + 0.1)
    logit += model.greatest_updraft * math.sqrt(2 * out[_CAPE]) + model.freezing_height * out[_FREEZING]
    logit += model.shear_6km * out[_DEEP] + model.shear_3km * out[_LOW]
    out[_CHANCE] = 1 / (1 + math.exp(-logit))
    out[_SIZE] = model.least_diameter + out[_CHANCE] * (model.most_diameter - model.least_diameter)
    return status
