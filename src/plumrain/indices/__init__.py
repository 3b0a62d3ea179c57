"""Indices of storms and heavy rain, for soundings and grids: CAPE, shear, helicity and their composites."""

from plumrain_kernels.sounding import SoundingStatus

from ._compute import compute
from ._outputs import INDICES

__all__ = ["INDICES", "SoundingStatus", "compute"]
