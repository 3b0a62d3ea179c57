"""The Coriolis parameter, for single parcels and for grids."""

from typing import Any

import numpy as np

from ..constants import EARTH_ROTATION


def coriolis_parameter(lat: Any, time_unit: float = 1.0) -> Any:
    """Coriolis parameter f = 2 Ω sin φ, from a latitude φ (degrees) or an array of them.

    It is per second, or per `time_unit` seconds.
    """
    return 2 * EARTH_ROTATION * time_unit * np.sin(np.radians(lat))
