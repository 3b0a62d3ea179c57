"""Check profiles, arrange them as columns from the ground up, and run a scheme's kernel on them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Floats
from plumrain_kernels.cumulus import batch
from plumrain_kernels.cumulus.environment import FEWEST_LEVELS
from plumrain_kernels.threads import for_each_chunk

from .._core.inputs import (
    HEAT_FLUX,
    HUMIDITY,
    PRESSURE,
    SURFACE_PRESSURE,
    TEMPERATURE,
    as_columns,
    for_cases,
    in_unit,
)
from ..errors import InputError
from ._schemes import ArakawaSchubert, Kuo, Scheme

#: The workspace grows as the square of the levels.
MOST_LEVELS = 1000
#: The columns in one call of a kernel.
_CHUNK = 256
#: Each profile's unit, its range, and the likely slip.
PROFILES = {
    "pressure": PRESSURE,
    "temperature": TEMPERATURE,
    "specific_humidity": HUMIDITY,
    "temperature_tendency": ("K s-1", -0.05, 0.05, "is it for a day or an hour? Give K/s, or a unit"),
    "humidity_tendency": ("s-1", -2e-5, 2e-5, "is it in g/kg, or for a day? Give kg/kg/s, or a unit"),
}


class Arrangement(NamedTuple):
    """How the caller's arrays were laid out, so that results can be too."""

    #: Arrays with the dimensions and coordinates of the cases, and of the cases and then the levels.
    cases: xr.DataArray
    profiles: xr.DataArray
    #: Turns the caller's order of levels into that from the ground up, and back.
    level_order: slice


def check_levels(levels: int) -> None:
    """Refuse too few levels, or too many."""
    if not FEWEST_LEVELS <= levels <= MOST_LEVELS:
        raise InputError(f"there are {levels:,} levels; there must be {FEWEST_LEVELS} to {MOST_LEVELS:,}")


def surface_table(**by_case: Floats) -> Floats:
    """Put the surface's pressure and fluxes, given by name, in the kernels' order."""
    return np.column_stack([by_case[name] for name in batch.SURFACE])


def _is_top_first(pressure: Floats) -> bool:
    """Tell whether pressure mostly rises with the level's index, in a sample of about 100 columns."""
    steps = np.diff(pressure[:: max(1, len(pressure) // 100)], axis=1)
    return bool((steps > 0).sum() > (steps < 0).sum())


def checked_columns(arguments: Mapping[str, Any], dim: str | None) -> tuple[batch.Columns, Arrangement]:
    """Check `convect`'s profiles and surface values, given by name, and broadcast them to columns."""
    profiles, cases, by_level = as_columns({name: arguments[name] for name in PROFILES}, PROFILES, dim)
    check_levels(by_level.shape[-1])
    level_order = slice(None, None, -1 if _is_top_first(profiles["pressure"]) else 1)
    profiles = {name: values[:, level_order] for name, values in profiles.items()}
    if arguments["surface_pressure"] is None:
        lowest_known = np.isnan(profiles["temperature"]).argmin(axis=1)
        surface_pressure = profiles["pressure"][np.arange(cases.size), lowest_known]
    else:
        in_pascals = in_unit(arguments["surface_pressure"], "surface_pressure", *SURFACE_PRESSURE)
        surface_pressure = for_cases(in_pascals, "surface_pressure", cases)
    fluxes = {
        name: for_cases(in_unit(arguments[name], name, *HEAT_FLUX), name, cases)
        for name in ("sensible_heat_flux", "latent_heat_flux")
    }
    surface = surface_table(surface_pressure=surface_pressure, **fluxes)
    columns = batch.Columns(**profiles, surface=surface, edges=np.empty((cases.size, 0)))
    return columns, Arrangement(cases, by_level, level_order)


def run(
    scheme: Scheme,
    columns: batch.Columns,
    outputs: int,
    with_kernel: bool = False,
    settings: Floats | None = None,
) -> batch.Results:
    """Run a scheme on checked columns from the ground up, keeping so many of its first outputs.

    Each column may have its own row of `settings`, in place of the scheme's.
    """
    cases, levels = columns.pressure.shape
    results = batch.Results(
        status=np.empty(cases, np.int8),
        rain=np.empty(cases),
        profiles=np.empty((cases, outputs, levels)),
        thickness=np.empty((cases, levels)),
        kernel=np.empty((cases if with_kernel else 0, levels, levels)),
    )
    same_settings = np.tile(np.array(scheme.kernel_form, np.float64), (min(cases, _CHUNK), 1))
    if isinstance(scheme, ArakawaSchubert):
        kernel = batch.arakawa_schubert_all
    elif isinstance(scheme, Kuo):
        kernel = batch.kuo_all
    else:
        kernel = batch.adjustment_all

    def work(chunk: slice) -> None:
        # A strided or read-only array would make Numba compile the kernel again.
        contiguous = (np.require(values[chunk], np.float64, ["C", "W"]) for values in columns)
        kernel(
            batch.Columns._make(contiguous),
            same_settings if settings is None else settings[chunk],
            batch.Results._make(values[chunk] for values in results),
        )

    for_each_chunk(work, cases, _CHUNK, seconds_each=1e-5)
    return results
