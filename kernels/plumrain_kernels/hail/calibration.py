"""The chance of hail of 2 in or more, and the median size, both if hail falls, as fitted to reports."""

import math
from typing import NamedTuple

from .._runtime.elementary import exp, log
from .._runtime.jit import kernel
from .._runtime.lanes import Mask, Number, isnan, sqrt, where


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


class Predictors(NamedTuple):
    """What the logit weighs, in SI."""

    #: ln(SHIP + 0.1).
    log_ship: Number
    #: √(2 CAPE), the updraft of a parcel that turns all its CAPE into motion.
    greatest_updraft: Number
    shear_6km: Number
    shear_3km: Number
    freezing_height: Number


class Sizes(NamedTuple):
    """The calibration's estimates, in SI."""

    calibrated_diameter: Number
    p_significant: Number
    #: The size for a storm that is fed from aloft, where no other can form. Elsewhere NaN.
    elevated_diameter: Number


@kernel
def predictors_of(
    ship: Number, cape: Number, shear_6km: Number, shear_3km: Number, freezing_height: Number
) -> Predictors:
    """Give the predictors, from the `Ingredients` of these names."""
    return Predictors(log(ship + 0.1), sqrt(2 * cape), shear_6km, shear_3km, freezing_height)


@kernel
def surface_is_stable(lcl: Number, lfc: Number) -> Mask:
    """Tell where Foster and Bates's parcel was lifted, and found no level of free convection."""
    return isnan(lfc) & (lcl > 0)


@kernel
def calibrated_sizes(model: Calibration, x: Predictors, storm: Number, stable_surface: Mask) -> Sizes:
    """Give the chance P of 2 in or more, and the median diameter d (m). With no storm both are 0.

    P = 1 / (1 + exp(-b_0 - Σ b_i x_i)), and d = d_least + P (d_most - d_least).
    """
    logit = model.intercept + model.log_ship * x.log_ship
    logit += model.greatest_updraft * x.greatest_updraft + model.freezing_height * x.freezing_height
    logit += model.shear_6km * x.shear_6km + model.shear_3km * x.shear_3km
    chance = 1 / (1 + exp(-logit))
    diameter = model.least_diameter + chance * (model.most_diameter - model.least_diameter)
    no_storm = (storm == 0) | stable_surface
    return Sizes(
        calibrated_diameter=where(no_storm, 0.0, diameter),
        p_significant=where(no_storm, 0.0, chance),
        elevated_diameter=where((storm == 1) & stable_surface, diameter, math.nan),
    )
