"""What the package offers. It is loaded on first use."""

from plumrain_kernels.sounding import SoundingStatus

from ._compute import compute
from ._outputs import INDICES

__all__ = ["INDICES", "SoundingStatus", "compute"]
