"""Kernels for hail size. Soundings are as in `plumrain_kernels.sounding`, and everything is SI."""

from .foster_bates import FosterBates, foster_bates, stone_diameter, terminal_velocity, triangle_updraft
from .ingredients import Ingredients, ingredients, significant_hail_parameter
from .one import HAIL_OUTPUTS, Calibration, hail_one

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
