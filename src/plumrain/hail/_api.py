"""What the package offers. It is loaded on first use."""

from plumrain_kernels.sounding import SoundingStatus

from ._calibration import HailModel, fit, load_model
from ._forecast import forecast
from ._stones import SizeName, stone_diameter, terminal_velocity

__all__ = [
    "HailModel",
    "SizeName",
    "SoundingStatus",
    "fit",
    "forecast",
    "load_model",
    "stone_diameter",
    "terminal_velocity",
]
