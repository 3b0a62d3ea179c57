"""Array aliases for annotations."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__: list[str] = []

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Codes: TypeAlias = NDArray[np.int8]
Flags: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
