"""The budget of an array, or of mean profiles."""

import dataclasses
import functools
import json
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.budget import BudgetStatus
from plumrain_kernels.budget.ensemble import SPREADS
from plumrain_kernels.constants import DAY

from .._inputs import HUMIDITY, SURFACE_PRESSURE, TEMPERATURE, for_cases, in_unit
from .._kinds import require
from .._lazy import blank, by_windows, is_lazy
from .._notices import collecting
from .._results import labelled
from ..io import Soundings
from . import _ensemble
from ._arrays import gather
from ._columns import NEAR_GROUND, Correction, framed, ordered, stencil
from ._ensemble import InstrumentErrors
from ._planes import fitted
from ._terms import DIMS, PER_SECOND, SOURCES, Budget, as_dataset, budget_of, seconds_of, with_sources

_MEANS = {
    "temperature": TEMPERATURE,
    "specific_humidity": HUMIDITY,
    "divergence": ("s-1", -0.01, 0.01, PER_SECOND),
    "horizontal_temperature_advection": ("K s-1", -0.05, 0.05, PER_SECOND),
    "horizontal_humidity_advection": ("s-1", -2e-5, 2e-5, PER_SECOND),
}


def _spreads(budget: Budget, spreads: Floats, rains: Floats) -> dict[str, Floats]:
    found = {
        f"{name}_spread": spread * (DAY if name[0] == "q" else 1)
        for name, spread in zip(SPREADS, spreads, strict=True)
    }
    rains -= budget.rain
    found["precipitation_spread"], found["heat_precipitation_spread"] = DAY * np.sqrt(
        np.einsum("mkt,mkt->kt", rains, rains) / len(rains)
    )
    ranks = [round(share * (len(rains) - 1)) for share in (0.05, 0.95)]
    bounds = budget.variables["precipitation"] + DAY * np.sort(rains[:, 0].T.copy())[:, ranks].T
    return found | {"precipitation_p05": bounds[0], "precipitation_p95": bounds[1]}


def _on_all_levels(
    function: Callable[[xr.Dataset], xr.Dataset], levels: Floats, given: xr.Dataset
) -> xr.Dataset:
    return function(given).reindex(pressure=levels, fill_value={"stations": 0})


def _deferred(function: Callable[..., xr.Dataset], given: xr.Dataset, **choices: Any) -> xr.Dataset:
    """Make one task of it all, since the top depends on every time. Levels above the top are NaN."""
    given, compute = given.sortby("time"), functools.partial(function, **choices)
    first = {
        name: blank(own, {"time": 1}, 0.0 if str(name).endswith(("lat", "lon")) else np.nan)
        for name, own in given.variables.items()
    }
    with collecting():
        like = compute(xr.Dataset(first).set_coords(given.coords))
    kinds, times = {name: (own.shape[1:], own.dtype) for name, own in like.items()}, given["time"].values
    whole = functools.partial(_on_all_levels, compute, like["pressure"].values)
    found = by_windows(whole, given.chunk(time=-1), times, np.isin, kinds)
    variables = {name: (like[name].dims, values, like[name].attrs) for name, values in found.items()}
    recorded = json.loads(like.attrs["parameters"]) | {"correction": choices["correction"]}
    return labelled(xr.Dataset(variables, {"time": times, "pressure": like["pressure"]}), {}, **recorded)


def diagnose(
    array: xr.Dataset | Soundings,
    *,
    latent_heat_flux: Any = None,
    sensible_heat_flux: Any = None,
    radiative_heating: Any = None,
    correction: Correction = "auto",
    moving_surface: bool = False,
    distance_weight: float = 0.0,
    longest_gap_h: float = 24.0,
    members: int = 0,
    errors: InstrumentErrors | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Work out the heat and moisture budgets at the centre of an array.

    Parameters
    ----------
    array
        Soundings, or what `gather` or `in_box` gives: ``eastward_wind``, ``northward_wind``, ``temperature``
        and ``specific_humidity`` by ``time``, ``station`` and ``pressure``, with each station's ``lat``,
        ``lon`` and, if known, ``surface_pressure``. Values are SI, or have a ``units`` attribute.
    latent_heat_flux, sensible_heat_flux, radiative_heating
        Upward at the surface (W/m²), for all times or each; and in K/s, for each level too. Zero by default.
    correction
        O'Brien's change of the divergence, which brings ω to zero at the top: ``rising`` from the ground as
        in the paper, ``uniform`` or ``none``. By default rising if the top is at 200 hPa or above, else none.
    moving_surface
        Start ω from the surface pressure's tendency and advection, instead of from zero.
    distance_weight
        b in the stations' weights exp(−b r²), with r in degrees. It has no effect on three stations.
    longest_gap_h
        Times further apart than this (h) give each other no tendency.
    members, errors, seed
        With members, also give the spread under random instrument errors.

    Returns
    -------
    xarray.Dataset
        By ``time`` and ``pressure``: ``divergence`` and ``vorticity`` (1/s); ``omega`` (Pa/s); ``q1`` and
        ``q2`` (K/day) with their terms. By ``time``: ``status``, and ``precipitation`` and
        ``heat_precipitation`` (mm/day). It is also a forcing for ``cumulus.semi_prognostic``.
    """
    require(array, xr.Dataset | Soundings, "the array", "io.read_soundings, budget.gather or budget.in_box")
    array = gather(array) if isinstance(array, Soundings) else array
    _ensemble.check_members(
        members, seed, np.size(array.get("time", ())), np.size(array.get("temperature", ()))
    )
    sources = dict(zip(SOURCES, (latent_heat_flux, sensible_heat_flux, radiative_heating), strict=True))
    if is_lazy(array):
        choices = {
            "moving_surface": moving_surface,
            "distance_weight": distance_weight,
            "longest_gap_h": longest_gap_h,
        }
        drawn = {"members": members, "errors": errors, "seed": seed}
        return _deferred(diagnose, with_sources(array, **sources), correction=correction, **choices, **drawn)
    fit = fitted(with_sources(array, **sources), distance_weight, members > 0)
    (u, u_x, u_y), (v, v_x, v_y), (t, t_x, t_y), (q, q_x, q_y) = fit.planes.transpose(2, 3, 0, 1)
    curvature, pressure = fit.curvature[:, None], fit.array["pressure"].values
    means = np.array([t, q, u_x + v_y - v * curvature, u * t_x + v * t_y, u * q_x + v * q_y])
    ground, run = fit.surface_pressure[:, :1], np.append(0, np.diff(fit.centre).any(axis=0).cumsum())
    frame = framed(~np.isnan(means[3]), pressure, ground[:, 0], np.zeros(len(ground)), correction)
    if moving_surface:
        rise = stencil(~np.isnan(ground), seconds_of(fit.array), run, longest_gap_h).tendency(ground)[:, 0]
        wind = fit.planes[np.arange(len(ground)), frame.first, :2, 0]
        frame.surface_omega[:] = np.nan_to_num(rise) + (wind * fit.surface_pressure[:, 1:]).sum(axis=1)
    budget = budget_of(fit.array, means, frame, run, longest_gap_h)
    if "surface_pressure" not in fit.array:
        budget.assumptions.append("There is no surface pressure; the lowest level is taken as the ground.")

    # Blame the geometry where it is what ends a column, or keeps one from starting.
    collinear = (fit.status[..., :3] == BudgetStatus.COLLINEAR).any(axis=2)
    ended = collinear[np.arange(len(ground)), np.minimum(frame.end, pressure.size - 1)]
    unstarted = (collinear & ~(ground - pressure > NEAR_GROUND)).any(axis=1)
    blamed = np.where(frame.end > 0, ended & (frame.end < frame.pressure.size), unstarted)
    budget.variables["status"][blamed] = BudgetStatus.COLLINEAR
    more = {"eastward_wind": u, "northward_wind": v, "vorticity": v_x - u_y + u * curvature}
    more["stations"] = (~np.isnan(fit.values[:, :, 0])).sum(axis=2, dtype=np.int32)
    budget.variables.update({name: values[:, : frame.pressure.size] for name, values in more.items()})
    budget.variables.update(lat=fit.centre[0], lon=fit.centre[1])
    parameters: dict[str, Any] = {"moving_surface": moving_surface, "distance_weight": distance_weight}
    if members:
        errors = errors or InstrumentErrors()
        ensemble = _ensemble.prepare(fit, frame, budget.stencils, budget.terms, errors, seed)
        budget.variables.update(_spreads(budget, *_ensemble.run(frame, ensemble, members)))
        parameters |= {"members": members, "seed": seed, "errors": dataclasses.asdict(errors)}
    return as_dataset(fit.array, budget, longest_gap_h=longest_gap_h, **parameters)


def from_means(
    means: xr.Dataset, *, correction: Correction = "auto", longest_gap_h: float = 24.0
) -> xr.Dataset:
    """Work out the budgets from area means that were analysed elsewhere.

    Parameters
    ----------
    means
        By ``time`` and ``pressure``: ``temperature``, ``specific_humidity``, ``divergence``, and as rates
        (−V·∇) ``horizontal_temperature_advection`` and ``horizontal_humidity_advection``. By ``time``:
        ``surface_pressure``. It may also have ``latent_heat_flux``, ``sensible_heat_flux`` and
        ``radiative_heating``. Values are SI, or have a ``units`` attribute.
    correction, longest_gap_h
        As for `diagnose`.

    Returns
    -------
    xarray.Dataset
        As from `diagnose`, without winds.
    """
    means = ordered(means, (*_MEANS, "surface_pressure"), DIMS)
    if is_lazy(means):
        return _deferred(from_means, means, correction=correction, longest_gap_h=longest_gap_h)
    like = means["temperature"]
    values = np.array(
        [in_unit(means[name], name, *rule).broadcast_like(like) for name, rule in _MEANS.items()]
    )
    values[3:] *= -1
    surface = in_unit(means["surface_pressure"], "surface_pressure", *SURFACE_PRESSURE)
    ground = for_cases(surface, "surface_pressure", means["time"])
    frame = framed(
        ~np.isnan(values[0] + values[2] + values[3]), means["pressure"].values, ground, 0 * ground, correction
    )
    budget = budget_of(means, values, frame, np.zeros(ground.size, np.int64), longest_gap_h)
    return as_dataset(means, budget, longest_gap_h=longest_gap_h)
