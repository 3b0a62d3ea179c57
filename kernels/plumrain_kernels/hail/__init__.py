"""Kernels for hail size. Soundings are as in `plumrain_kernels.sounding`, and everything is SI."""

from .calibration import Calibration
from .foster_bates import FosterBates, foster_bates, triangle_updraft
from .ingredients import Ingredients, ingredients, significant_hail_parameter
from .one import HAIL_OUTPUTS, hail_one
from .stones import stone_diameter, terminal_velocity

__all__ = [
    "HAIL_OUTPUTS",
    "Calibration",
    "FosterBates",
    "Ingredients",
    "foster_bates",
    "hail_one",
    "ingredients",
    "significant_hail_parameter",
    "stone_diameter",
    "terminal_velocity",
    "triangle_updraft",
]
