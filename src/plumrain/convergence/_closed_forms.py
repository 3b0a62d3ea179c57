"""About the pulse: its linear solution, its limit of collapse, and its amplitude from a pressure map."""

from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels.constants import HOUR

from .._inputs import broadcast, in_unit
from .._results import describe
from ._develop import LABELS, RULES, checked, checked_times, coriolis_per_h, pulse, together


def comparison(
    period_h: Any,
    amplitude_per_h: Any,
    times_h: Any,
    *,
    lat: Any = 30.0,
    divergence_per_h: Any = 0.0,
    vorticity_per_h: Any = 0.0,
) -> xr.DataArray:
    """Give the divergence (1/h) by ``time_h`` from the comparison equation, D'' + f² D = −f dηg/dt.

    It is the limit of `pulse`, whose arguments it shares, for small amplitudes and no friction.
    """
    times = checked_times(times_h, "times_h")
    start = {"divergence_per_h": divergence_per_h, "vorticity_per_h": vorticity_per_h}
    given = together(checked(period_h=period_h, amplitude_per_h=amplitude_per_h, lat=lat, **start))
    period, amplitude, latitude, divergence, vorticity = (
        given[name].values[..., None] for name in given.data_vars
    )
    f, frequency, felt = abs(coriolis_per_h(latitude)), 2 * np.pi / period, np.minimum(times, period)
    # Written with sin x / x, Duhamel's integral needs no special case at resonance.
    fast, slow = (
        felt * np.sinc(rate * felt / (2 * np.pi)) * np.cos(f * times - rate * felt / 2)
        for rate in (f + frequency, f - frequency)
    )
    free = divergence * np.cos(f * times) + np.sign(latitude) * vorticity * np.sin(f * times)
    like = given["the lat"]
    values = free - amplitude * frequency * (fast - slow) / 4
    solution = xr.DataArray(
        values, like.coords, (*like.dims, "time_h"), "divergence_per_h", LABELS["divergence_per_h"]
    )
    return solution.assign_coords(time_h=("time_h", times, LABELS["time_h"]))


def least_collapsing_amplitude(period_h: Any, *, lat: Any = 30.0, friction_per_h: Any = 0.0) -> xr.DataArray:
    """Give the least amplitude 2K (1/h) of a `pulse` that collapses a parcel at rest, to seven digits.

    It is NaN if none up to 1,000 per hour does so in the first episode, and within 1,000 h.
    """
    given = together(checked(period_h=period_h, lat=lat, friction_per_h=friction_per_h))
    period, latitude, friction = (given[name].values.ravel() for name in given.data_vars)

    def collapses(amplitude: Any, cases: Any) -> Any:
        found = pulse(
            period[cases], amplitude, lat=latitude[cases], friction_per_h=friction[cases], hours=2000
        )
        return found["collapse_time_h"].notnull().values

    # Climb from below, so that the first amplitude to collapse brackets the least.
    low, high = np.zeros(period.size), np.full(period.size, np.nan)
    for amplitude in np.geomspace(1e-3, RULES["amplitude_per_h"][2], 41):
        if (open_cases := np.flatnonzero(np.isnan(high))).size:
            hit = collapses(amplitude, open_cases)
            high[open_cases[hit]], low[open_cases[~hit]] = amplitude, amplitude
    for _ in range(24):
        hit = collapses(middle := (low + high) / 2, slice(None))
        low, high = np.where(hit, low, middle), np.where(hit, middle, high)
    like, label = given["the lat"], describe("least amplitude that collapses", "hour-1")
    return xr.DataArray(high.reshape(like.shape), like.coords, like.dims, "least_amplitude_per_h", label)


def vorticity_from_pressure(
    excess_hpa: Any, distance_km: Any, lat: Any, *, density: Any = 1.2
) -> xr.DataArray:
    """Read a pulse's amplitude 2K (1/h), the cyclonic geostrophic vorticity, off a pressure map.

    Parameters
    ----------
    excess_hpa
        p1 + p2 + p3 + p4 − 4 p0 (hPa), for four points on a cross around the centre.
    distance_km, lat, density
        Their distance from the centre (km), its latitude (degrees) and the air's density (kg/m³).
    """
    given = broadcast(
        {
            "excess": in_unit(excess_hpa, "excess_hpa", "hPa", -500, 500, "is it in pascals?"),
            "distance": in_unit(distance_km, "distance_km", "km", 0.001, 5000, "is it in metres?"),
            "latitude": checked(lat=lat)["lat"],
            "density": in_unit(density, "density", "kg m-3", 0.01, 2, "give kg/m³"),
        }
    )
    f = abs(coriolis_per_h(given["latitude"]))
    amplitude = (
        100
        * given["excess"]
        * HOUR**2
        / (given["density"] * f.where(f > 0) * (1000 * given["distance"]) ** 2)
    )
    return xr.DataArray(amplitude, name="amplitude_per_h", attrs=describe("geostrophic vorticity", "hour-1"))
