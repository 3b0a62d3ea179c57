"""Call the kernels of ``plumrain_kernels.zonal.diagnostics`` on arrays of any shape."""

from collections.abc import Callable
from typing import Any

import numpy as np

from plumrain_kernels.arrays import Floats


def elementwise(fill: Callable[..., None], *arguments: Any) -> Floats:
    """Give what a kernel fills from plain numbers and from arrays, which must all have one shape."""
    out = np.empty(np.shape(arguments[-1]))
    # Any other type or layout would be compiled anew.
    flat = [
        np.require(argument, np.float64, ["C", "W"]).reshape(out.size)
        if np.ndim(argument)
        else float(argument)
        for argument in arguments
    ]
    fill(*flat, out.reshape(-1))
    return out
