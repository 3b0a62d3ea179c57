"""Run a scheme on columns of any leading shape."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels.constants import DAY, DRY_HEAT_CAPACITY, LATENT_HEAT
from plumrain_kernels.cumulus import OUTPUTS, CumulusStatus, batch
from plumrain_kernels.cumulus.column import TENDENCIES

from .._core.inputs import in_unit
from .._core.lazy import by_chunks, is_lazy
from .._core.results import describe, describe_status, labelled
from ..errors import InputError
from ._columns import PROFILES, Arrangement, checked_columns, run
from ._schemes import ArakawaSchubert, Scheme, named_scheme
from ._sources import with_variables

#: The diagnostics hold K for every column, which grows as the square of the levels. This is 2 GB.
MOST_KERNEL_VALUES = 250_000_000
_REQUIRED = ("pressure", "temperature", "specific_humidity")
_ZERO_BY_DEFAULT = ("temperature_tendency", "humidity_tendency", "sensible_heat_flux", "latent_heat_flux")
_MASS_FLUX = "kg m-2 s-1"
_RATE = "s-1"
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


def _with_levels_last(arguments: dict[str, Any], axis: int) -> dict[str, Any]:
    """Move the profiles' axis of levels to the end. A 1-D profile lies along that axis already."""
    profiles = {name: in_unit(arguments[name], name, *rule).values for name, rule in PROFILES.items()}
    ndim = max(values.ndim for values in profiles.values())
    if not isinstance(axis, int | np.integer) or not -ndim <= axis < ndim:
        raise InputError(f"axis is {axis!r}, and the profiles have {ndim} dimensions")
    for name, values in profiles.items():
        if values.ndim > 1:
            leading = (1,) * (ndim - values.ndim)  # as NumPy broadcasts
            profiles[name] = np.moveaxis(values.reshape(leading + values.shape), axis, -1)
    return arguments | profiles


def _with_levels_at(result: xr.Dataset, axis: int) -> xr.Dataset:
    """Move the levels back to their axis, and number the dimensions in that order."""
    dims = result["heating"].dims
    *order, level = dims
    order.insert(axis % len(dims), level)
    new_names = dict(zip(order, dims, strict=True))
    if "kernel" in result:
        new_names[f"other_{level}"] = f"other_{new_names[level]}"
    return result.transpose(*order, ...).rename(new_names)


def _as_dataset(results: batch.Results, arrangement: Arrangement, diagnostics: bool) -> xr.Dataset:
    """Lay the kernel's results out as the arguments were."""
    cases, profiles, level_order = arrangement
    names = OUTPUTS if diagnostics else TENDENCIES
    outputs = {name: results.profiles[:, OUTPUTS.index(name)] for name in names}
    by_level = {
        "q1": DAY * outputs["heating"],
        "q2": -DAY * LATENT_HEAT / DRY_HEAT_CAPACITY * outputs["moistening"],
        **outputs,
        "thickness": results.thickness,
    }
    variables: dict[str, Any] = {
        "status": (cases.dims, results.status.reshape(cases.shape)),
        "precipitation": (cases.dims, DAY * results.rain.reshape(cases.shape)),
    }
    for name, values in by_level.items():
        variables[name] = (profiles.dims, values[:, level_order].reshape(profiles.shape))
    if diagnostics:
        matrices = results.kernel[:, level_order, level_order].reshape(*profiles.shape, profiles.shape[-1])
        variables["kernel"] = ((*profiles.dims, f"other_{profiles.dims[-1]}"), matrices)
    return xr.Dataset(variables, profiles.coords)


def convect(
    pressure: Any,
    temperature: Any = None,
    specific_humidity: Any = None,
    temperature_tendency: Any = None,
    humidity_tendency: Any = None,
    *,
    scheme: Scheme | str = "arakawa-schubert",
    surface_pressure: Any = None,
    sensible_heat_flux: Any = None,
    latent_heat_flux: Any = None,
    dim: str | None = None,
    axis: int | None = None,
    diagnostics: bool = False,
) -> xr.Dataset:
    """Diagnose convection in one column, or in arrays of them with any other dimensions.

    Arguments broadcast together. Plain numbers are SI; Pint quantities and DataArrays with a ``units``
    attribute are converted. Levels may run up or down. Layers end halfway between levels.

    Parameters
    ----------
    pressure, temperature, specific_humidity
        The state (Pa, K, kg/kg). The first may instead be a Dataset, or a DataFrame with a row for each
        level, whose variables are named like these arguments. An argument that is given too wins.
    temperature_tendency, humidity_tendency
        What advection and radiation are doing (K/s with adiabatic compression, and 1/s). Zero by default.
    scheme
        A scheme, or ``"arakawa-schubert"``, ``"published"``, ``"kuo"`` or ``"adjustment"``.
    surface_pressure
        For each column (Pa); levels under it are left out. By default the lowest level's with a temperature.
    sensible_heat_flux, latent_heat_flux
        For each column, upward (W/m²); zero by default. They enter the closure, and are not part of the
        tendencies returned.
    dim
        The dimension of the levels. By default that of a 1-D labelled pressure, or else the last.
    axis
        For plain arrays, the axis of the levels, such as 1 for (time, level, y, x). A 1-D profile lies along
        it, values for each column lack it, and the result's profiles have it in the same place.
    diagnostics
        With Arakawa–Schubert, also give the fluxes, the cloud spectrum and the kernel.

    Returns
    -------
    xarray.Dataset
        For each column, ``precipitation`` (mm/day) and ``status``. For each level, ``heating`` (K/s) and
        ``moistening`` (1/s), the same as ``q1`` and ``q2`` (K/day), and the layer's ``thickness`` (Pa).
    """
    scheme = named_scheme(scheme)
    arguments = with_variables(
        {
            "pressure": pressure,
            "temperature": temperature,
            "specific_humidity": specific_humidity,
            "temperature_tendency": temperature_tendency,
            "humidity_tendency": humidity_tendency,
            "surface_pressure": surface_pressure,
            "sensible_heat_flux": sensible_heat_flux,
            "latent_heat_flux": latent_heat_flux,
        }
    )
    if missing := [name for name in _REQUIRED if arguments[name] is None]:
        raise InputError(f"there is no {', '.join(missing)}; give each as an argument, or in a Dataset")
    arguments |= {name: 0.0 for name in _ZERO_BY_DEFAULT if arguments[name] is None}

    if axis is not None:
        if dim is not None or any(isinstance(value, xr.DataArray) for value in arguments.values()):
            raise InputError("axis is for plain arrays; with labelled ones, give only dim")
        arguments = _with_levels_last(arguments, axis)
    elif is_lazy(*arguments.values()):
        pressure_dims: tuple[str, ...] = getattr(arguments["pressure"], "dims", ())
        if dim is None and len(pressure_dims) != 1:
            raise InputError("with Dask input, name the dimension of the levels with dim")
        level_dim = dim or pressure_dims[-1]
        choices = {"scheme": scheme, "dim": level_dim, "diagnostics": diagnostics}
        return by_chunks(convect, arguments | choices, [level_dim])

    columns, arrangement = checked_columns(arguments, dim)
    cases, levels = columns.pressure.shape
    diagnostics = diagnostics and isinstance(scheme, ArakawaSchubert)
    if diagnostics and cases * levels**2 > MOST_KERNEL_VALUES:
        raise InputError(
            f"the diagnostics of {cases:,} columns are over the limit of {MOST_KERNEL_VALUES:,} values"
        )
    results = run(scheme, columns, len(OUTPUTS if diagnostics else TENDENCIES), with_kernel=diagnostics)
    result = _as_dataset(results, arrangement, diagnostics)
    if axis is not None:
        result = _with_levels_at(result, axis)
    return labelled(result, LABELS, scheme=scheme.name, **dataclasses.asdict(scheme))
