"""The semi-prognostic test: diagnose convection at each observed time, and compare with what was observed."""

import numpy as np
import xarray as xr

from plumrain_kernels.constants import DAY, GRAVITY, LATENT_HEAT

from .._inputs import in_unit
from .._kinds import require_result
from .._lazy import by_chunks, is_lazy
from .._results import describe, labelled
from ..errors import InputError
from ._convect import check_levels, convect
from ._schemes import Scheme

_NEEDED = (
    "temperature",
    "specific_humidity",
    "temperature_advection",
    "humidity_advection",
    "radiative_heating",
)
_SURFACE = ("surface_pressure", "sensible_heat_flux", "latent_heat_flux")
#: Profiles are scored above this pressure (Pa). Lower down, the observed ones hold the surface's fluxes too.
LOWEST_SCORED = 95_000.0
_SCORES = {
    "times": describe("number of times scored"),
    "precipitation": describe("the scheme's mean rain", "mm day-1"),
    "baseline_precipitation": describe("mean moisture supply", "mm day-1"),
    "observed_precipitation": describe("mean observed rain", "mm day-1"),
    "r": describe("correlation of the scheme's rain with the observed", "1"),
    "baseline_r": describe("the same for the moisture supply", "1"),
    "q1_error": describe("RMS error of the mean Q1 - QR", "K day-1"),
    "q2_error": describe("RMS error of the mean Q2", "K day-1"),
}


def checked_forcing(forcing: xr.Dataset) -> xr.Dataset:
    """Refuse a Dataset that lacks what a test needs."""
    missing = [
        name for name in (*_NEEDED, *_SURFACE, "pressure") if name not in getattr(forcing, "variables", ())
    ]
    if missing:
        raise InputError(f"the forcing has no {', '.join(missing)}; see plumrain.io.read_forcing")
    return forcing


def regrid(forcing: xr.Dataset, levels: int) -> xr.Dataset:
    """Interpolate a forcing to the middles of layers of equal depth, from the ground to its top level."""
    old = checked_forcing(forcing).sortby("pressure")
    check_levels(levels)
    edges = np.linspace(float(old["surface_pressure"].median()), float(old["pressure"][0]), levels + 1)
    pressure = ((edges[1:] + edges[:-1]) / 2).round(1)

    def interpolated(values: xr.DataArray) -> xr.DataArray:
        if "pressure" not in values.dims:
            return values
        rows = values.transpose(..., "pressure")
        new = np.full((*rows.shape[:-1], levels), np.nan)
        for index in np.ndindex(rows.shape[:-1]):
            profile = rows.values[index]
            if (known := np.flatnonzero(~np.isnan(profile))).size:  # blanks under the ground go; gaps stay
                kept = slice(known[-1] + 1)
                new[index] = np.interp(np.log(pressure), np.log(old["pressure"].values[kept]), profile[kept])
        return xr.DataArray(new, dims=rows.dims, attrs=values.attrs)

    variables = {name: interpolated(values).variable for name, values in old.data_vars.items()}
    coordinates = dict(old.drop_dims("pressure").coords) | {
        "pressure": ("pressure", pressure, old["pressure"].attrs)
    }
    return xr.Dataset(variables, coordinates, forcing.attrs)


def semi_prognostic(forcing: xr.Dataset, scheme: Scheme | str = "arakawa-schubert") -> xr.Dataset:
    """Run a scheme on each time's observed state and forcing, with no stepping forward.

    Parameters
    ----------
    forcing
        From ``plumrain.io.read_forcing``.
    scheme
        As for `convect`.

    Returns
    -------
    xarray.Dataset
        What `convect` gives with its diagnostics; ``baseline_precipitation``, the column's supply of moisture
        by advection and evaporation; and ``observed_precipitation``, ``observed_q1`` (without radiation) and
        ``observed_q2``, which are NaN if the forcing lacks them.
    """
    if is_lazy(forcing := checked_forcing(forcing)):
        return by_chunks(semi_prognostic, {"forcing": forcing, "scheme": scheme}, ["pressure"])
    rates = {
        name: in_unit(forcing[name], name, "K s-1")
        for name in (*_NEEDED[2::2], "q1", "q2")
        if name in forcing
    }
    moistening = in_unit(forcing["humidity_advection"], "humidity_advection", "s-1")
    result = convect(
        forcing["pressure"],
        forcing["temperature"],
        forcing["specific_humidity"],
        rates["temperature_advection"] + rates["radiative_heating"],
        moistening,
        scheme=scheme,
        surface_pressure=forcing["surface_pressure"],
        sensible_heat_flux=forcing["sensible_heat_flux"],
        latent_heat_flux=forcing["latent_heat_flux"],
        diagnostics=True,
    )
    above = result["thickness"].notnull()
    advected = (moistening * result["thickness"]).where(above, 0).sum("pressure", skipna=False) / GRAVITY
    evaporated = in_unit(forcing["latent_heat_flux"], "latent_heat_flux", "W m-2") / LATENT_HEAT
    rain, blank = forcing.get("observed_precipitation"), np.nan * result["q1"]
    added = {
        "baseline_precipitation": (
            DAY * (advected + evaporated),
            "moisture supply by advection and evaporation",
        ),
        "observed_precipitation": (
            np.nan * advected if rain is None else in_unit(rain, "rain", "mm day-1"),
            "observed rain",
        ),
        "observed_q1": (
            DAY * (rates.get("q1", blank) - rates["radiative_heating"]).where(above),
            "observed Q1 - QR",
        ),
        "observed_q2": (DAY * rates.get("q2", blank).where(above), "observed Q2"),
    }
    for name, (values, meaning) in added.items():
        like = result[name.partition("_")[2]]
        result[name] = (
            like.dims,
            values.transpose(*like.dims).values,
            describe(meaning, like.attrs["units"]),
        )
    return result.assign_attrs(
        {key: forcing.attrs[key] for key in ("source", "assumptions") if key in forcing.attrs}
    )


def _correlation(first: xr.DataArray, second: xr.DataArray) -> float:
    varies = first.size > 2 and np.ptp(first.values) > 0 and np.ptp(second.values) > 0
    return float(np.corrcoef(first, second)[0, 1]) if varies else np.nan


def scores(result: xr.Dataset, *, skip: int = 0) -> xr.Dataset:
    """Score a result of `semi_prognostic`.

    Parameters
    ----------
    result
        Times at which the scheme has no answer, or the rain was not observed, are left out for all alike.
    skip
        Also leave this many first times out of the rain's scores.

    Returns
    -------
    xarray.Dataset
        The number of ``times``; the mean ``precipitation``, ``baseline_precipitation`` and
        ``observed_precipitation`` (mm/day); the correlations ``r`` and ``baseline_r`` with the observed rain;
        and ``q1_error`` and ``q2_error``, the RMS error (K/day) of the mean profiles above 950 hPa.
    """
    require_result(result, ["observed_q1", "precipitation"], "cumulus.semi_prognostic")
    if not 0 <= skip < result.sizes["time"]:
        raise InputError(f"skip is {skip}, and there are {result.sizes['time']} times")
    rains = result[["precipitation", "baseline_precipitation", "observed_precipitation"]].isel(
        time=slice(skip, None)
    )
    rains = rains.dropna("time", subset=[name for name, values in rains.items() if values.notnull().any()])
    found: dict[str, float] = {"times": int(rains["precipitation"].count())}
    found |= {str(name): float(values.mean()) if values.count() else np.nan for name, values in rains.items()}
    for prefix in ("", "baseline_"):
        found[f"{prefix}r"] = _correlation(rains[f"{prefix}precipitation"], rains["observed_precipitation"])
    for name in ("q1", "q2"):
        error = (result[name] - result[f"observed_{name}"]).where(result["pressure"] < LOWEST_SCORED)
        error = error.dropna("pressure", how="all")
        found[f"{name}_error"] = float(np.sqrt((error.mean("time") ** 2).mean())) if error.size else np.nan
    return labelled(xr.Dataset(found), _SCORES, skip=skip)
