"""Kernels for one sounding: lifting a parcel, and reading values off the profile.

A sounding is arrays from the ground up, with pressure (Pa) falling strictly and no NaN in it, in the
height (m) or in the temperature (K). Mixing ratio (kg/kg) and wind (m/s) may be NaN where unknown.
"""

from .adiabats import Adiabats, adiabat_table, adiabat_through, moist_temperature
from .parcel import Ascent, Parcel, ascend, mixed_parcel, most_unstable_parcel
from .profile import at_height, at_pressure, bulk_shear
from .status import SoundingStatus

__all__ = [
    "Adiabats",
    "Ascent",
    "Parcel",
    "SoundingStatus",
    "adiabat_table",
    "adiabat_through",
    "ascend",
    "at_height",
    "at_pressure",
    "bulk_shear",
    "mixed_parcel",
    "moist_temperature",
    "most_unstable_parcel",
]
