"""What one file gives towards a forcing."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats

from ...errors import InputError
from .names import LEVELS, PROFILES, SERIES, best_name, converted


class Part(NamedTuple):
    """One file's quantities, by the keys of `PROFILES` (time, level) and `SERIES` (time,)."""

    source: str
    #: None if the file does not say.
    time: NDArray[np.datetime64] | None
    #: In Pa, falling; empty if there are only series.
    pressure: Floats
    values: dict[str, Floats]
    #: The latent and sensible heat fluxes (W/m²) to assume if no file gives them.
    usual_fluxes: tuple[float, float] = (0.0, 0.0)
    #: What the file says that its maker assumed.
    assumptions: tuple[str, ...] = ()


def level_pressures(values: Floats, stated: str, name: str) -> Floats:
    """Convert the levels. Some files say mb and hold Pa, which no sounding could be mistaken for."""
    pressure = converted(values, stated, LEVELS.unit, name)
    pressure = values if np.nanmax(pressure, initial=0) > 2e6 else pressure
    if (
        not (pressure > 0).all()
        or np.unique(pressure).size < pressure.size
        or not 5e4 < pressure.max() < 1.1e5
    ):
        raise InputError(f"{name} must be distinct pressures that reach the lower troposphere")
    return pressure


def recognised(
    source: str,
    time: NDArray[np.datetime64] | None,
    pressure: Floats,
    columns: Mapping[str, tuple[Floats, str]],
) -> Part:
    """Pick out and convert the known quantities from variables and their units, and put the ground first."""
    order, values = np.argsort(-pressure), {}
    for table, dimensions in ((PROFILES, 2), (SERIES, 1)):
        present = {name.lower(): name for name, (data, _) in columns.items() if data.ndim == dimensions}
        for key, name in table.items():
            if found := best_name(key, name, present):
                data = found[1] * converted(*columns[found[0]], name.unit, found[0])
                values[key] = data[:, order] if dimensions == 2 else data
    return Part(source, time, pressure[order], values)
