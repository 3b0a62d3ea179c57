"""Run a scheme on columns of any leading shape."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.constants import DAY, DRY_HEAT_CAPACITY, LATENT_HEAT
from plumrain_kernels.cumulus import OUTPUTS, CumulusStatus, batch
from plumrain_kernels.threads import for_each_chunk

from .._inputs import (
    HEAT_FLUX,
    HUMIDITY,
    PRESSURE,
    SURFACE_PRESSURE,
    TEMPERATURE,
    as_columns,
    for_cases,
    in_unit,
)
from .._lazy import by_chunks, is_lazy
from .._results import describe, describe_status, labelled
from ..errors import InputError
from ._schemes import ArakawaSchubert, Kuo, Scheme, named_scheme

#: The workspace grows as the square of the levels, and K for every column does too: 2 GB.
MOST_LEVELS, MOST_KERNEL_VALUES = 1000, 250_000_000
_CHUNK = 256
_PROFILES = {
    "pressure": PRESSURE,
    "temperature": TEMPERATURE,
    "specific_humidity": HUMIDITY,
    "temperature_tendency": ("K s-1", -0.05, 0.05, "is it for a day or an hour? Give K/s, or a unit"),
    "humidity_tendency": ("s-1", -2e-5, 2e-5, "is it in g/kg, or for a day? Give kg/kg/s, or a unit"),
}
_MASS_FLUX, _RATE = "kg m-2 s-1", "s-1"
LABELS = {
    "status": describe_status("status of the column", CumulusStatus),
    "precipitation": describe("convective rain", "mm day-1", "lwe_convective_precipitation_rate"),
    "thickness": describe("depth of the layer", "Pa"),
    "q1": describe("convective heating, Q1 - QR", "K day-1"),
    "q2": describe("convective drying as heat, Q2", "K day-1"),
    "heating": describe("convective heating", "K s-1", "tendency_of_air_temperature_due_to_convection"),
    "moistening": describe("convective moistening", _RATE, "tendency_of_specific_humidity_due_to_convection"),
    "mass_flux": describe("updrafts' mass flux at the layer's lower edge", _MASS_FLUX),
    "downdraft_mass_flux": describe("downdrafts' mass flux at the layer's lower edge", _MASS_FLUX),
    "detrainment": describe("share of the layer that cloud air replaces", _RATE),
    "condensation": describe("condensation in updrafts", _RATE),
    "evaporation": describe("evaporation of detrained cloud water, and of rain in downdrafts", _RATE),
    "heat_flux": describe("eddy flux of dry static energy at the layer's lower edge", "W m-2"),
    "moisture_flux": describe("eddy flux of latent heat at the layer's lower edge", "W m-2"),
    "entrainment": describe("entrainment rate of the cloud type with its top here", "m-1"),
    "work_function": describe("that type's work function A", "J kg-1"),
    "forcing": describe("large-scale change F of its work function", "J kg-1 s-1"),
    "weight": describe("weight of its equation in the closure; 0 if it takes no part", "K kg J-1"),
    "base_mass_flux": describe("its mass flux at cloud base", _MASS_FLUX),
    "kernel": describe(
        "change K of its work function for a unit of the other type's base mass flux", "J m2 kg-2"
    ),
}


def run(
    scheme: Scheme,
    columns: batch.Columns,
    rows: int,
    with_kernel: bool = False,
    settings: Floats | None = None,
) -> batch.Results:
    """Run a scheme on checked columns from the ground up, keeping the first `rows` of its outputs.

    Each column may have its own row of `settings`, in place of the scheme's.
    """
    cases, levels = columns.pressure.shape
    results = batch.Results(
        np.empty(cases, np.int8),
        np.empty(cases),
        np.empty((cases, rows, levels)),
        np.empty((cases, levels)),
        np.empty((cases * with_kernel, levels, levels)),
    )
    chosen = np.tile(np.array(scheme.kernel_form, np.float64), (min(cases, _CHUNK), 1))
    kernel = (
        batch.arakawa_schubert_all
        if isinstance(scheme, ArakawaSchubert)
        else batch.kuo_all
        if isinstance(scheme, Kuo)
        else batch.adjustment_all
    )

    def work(chunk: slice) -> None:
        own = batch.Columns._make(np.require(values[chunk], np.float64, ["C", "W"]) for values in columns)
        kernel(
            own,
            chosen if settings is None else settings[chunk],
            batch.Results._make(values[chunk] for values in results),
        )

    for_each_chunk(work, cases, _CHUNK, 1e-5)
    return results


def check_levels(levels: int) -> None:
    """Refuse too few levels, or too many."""
    if not 5 <= levels <= MOST_LEVELS:
        raise InputError(f"there are {levels:,} levels; there must be 5 to {MOST_LEVELS:,}")


def _is_top_first(pressure: Floats) -> bool:
    steps = np.diff(pressure[:: max(1, len(pressure) // 100)], axis=1)
    return bool((steps > 0).sum() > (steps < 0).sum())


def checked_columns(
    given: Sequence[Any], surface: Sequence[Any], dim: str | None
) -> tuple[batch.Columns, xr.DataArray, xr.DataArray, slice]:
    """Check `convect`'s arguments. Also give the arrays that `as_columns` does, and the levels' order."""
    profiles, layout, full = as_columns(dict(zip(_PROFILES, given, strict=True)), _PROFILES, dim)
    check_levels(full.shape[-1])
    order = slice(None, None, -1 if _is_top_first(profiles["pressure"]) else 1)
    profiles = {name: values[:, order] for name, values in profiles.items()}
    if surface[0] is None:
        ground = profiles["pressure"][
            np.arange(layout.size), np.isnan(profiles["temperature"]).argmin(axis=1)
        ]
    else:
        checked = in_unit(surface[0], "surface_pressure", *SURFACE_PRESSURE)
        ground = for_cases(checked, "surface_pressure", layout)
    fluxes = {"sensible_heat_flux": surface[1], "latent_heat_flux": surface[2]}
    below = np.column_stack(
        [ground, *(for_cases(in_unit(flux, name, *HEAT_FLUX), name, layout) for name, flux in fluxes.items())]
    )

    return batch.Columns(**profiles, surface=below, edges=below[:, :0]), layout, full, order


def convect(
    pressure: Any,
    temperature: Any,
    specific_humidity: Any,
    temperature_tendency: Any = 0.0,
    humidity_tendency: Any = 0.0,
    *,
    scheme: Scheme | str = "arakawa-schubert",
    surface_pressure: Any = None,
    sensible_heat_flux: Any = 0.0,
    latent_heat_flux: Any = 0.0,
    dim: str | None = None,
    diagnostics: bool = False,
) -> xr.Dataset:
    """Diagnose convection in one column, or in arrays of them with any leading dimensions.

    Arguments broadcast together. Plain numbers are SI; Pint quantities and DataArrays with a ``units``
    attribute are converted. Levels may run up or down. Layers end halfway between levels.

    Parameters
    ----------
    pressure, temperature, specific_humidity
        The state (Pa, K, kg/kg).
    temperature_tendency, humidity_tendency
        What advection and radiation are doing (K/s with adiabatic compression, and 1/s).
    scheme
        A scheme, or ``"arakawa-schubert"``, ``"published"``, ``"kuo"`` or ``"adjustment"``.
    surface_pressure
        For each column (Pa); levels under it are left out. By default the lowest level's with a temperature.
    sensible_heat_flux, latent_heat_flux
        For each column, upward (W/m²). They enter the closure, and are not part of the tendencies returned.
    dim
        The dimension of the levels. By default that of a 1-D labelled pressure, or else the last.
    diagnostics
        With Arakawa–Schubert, also give the fluxes, the cloud spectrum and the kernel.

    Returns
    -------
    xarray.Dataset
        For each column, ``precipitation`` (mm/day) and ``status``. For each level, ``heating`` (K/s) and
        ``moistening`` (1/s), the same as ``q1`` and ``q2`` (K/day), and the layer's ``thickness`` (Pa).
    """
    scheme = named_scheme(scheme)
    given = (pressure, temperature, specific_humidity, temperature_tendency, humidity_tendency)
    surface = (surface_pressure, sensible_heat_flux, latent_heat_flux)
    if is_lazy(*given, *surface):
        if dim is None and len(getattr(pressure, "dims", ())) != 1:
            raise InputError("with Dask input, name the dimension of the levels with dim")
        names = (*_PROFILES, "surface_pressure", "sensible_heat_flux", "latent_heat_flux")
        choices = {"scheme": scheme, "dim": dim or pressure.dims[0], "diagnostics": diagnostics}
        return by_chunks(
            convect, dict(zip(names, (*given, *surface), strict=True)) | choices, [choices["dim"]]
        )
    columns, layout, full, order = checked_columns(given, surface, dim)
    levels, diagnostics = full.shape[-1], diagnostics and isinstance(scheme, ArakawaSchubert)
    if diagnostics and layout.size * levels**2 > MOST_KERNEL_VALUES:
        raise InputError(
            f"the diagnostics of {layout.size:,} columns are over the limit of {MOST_KERNEL_VALUES:,} values"
        )
    names = OUTPUTS if diagnostics else OUTPUTS[:2]
    results = run(scheme, columns, len(names), diagnostics)
    found = dict(zip(names, results.profiles.swapaxes(0, 1), strict=True))
    heats = {"q1": DAY * found["heating"], "q2": -DAY * LATENT_HEAT / DRY_HEAT_CAPACITY * found["moistening"]}
    variables: dict[str, Any] = {
        "status": (layout.dims, results.status.reshape(layout.shape)),
        "precipitation": (layout.dims, DAY * results.rain.reshape(layout.shape)),
    }
    for name, values in (heats | found | {"thickness": results.thickness}).items():
        variables[name] = (full.dims, values[:, order].reshape(full.shape))
    if diagnostics:
        matrices = results.kernel[:, order, order].reshape(*full.shape, levels)
        variables["kernel"] = ((*full.dims, f"other_{full.dims[-1]}"), matrices)
    return labelled(
        xr.Dataset(variables, full.coords), LABELS, scheme=scheme.name, **dataclasses.asdict(scheme)
    )
