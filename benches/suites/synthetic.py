"""Invented weather for the benchmarks and the tests: the demo's, and some more."""

import numpy as np
import pandas as pd
import xarray as xr

from plumrain import io
from plumrain.convergence.samples import low_pressure_grid
from plumrain.cumulus.samples import forcing
from plumrain.io.samples import igra_text, storm_profile, tropical_columns, with_units
from plumrain.typhoon.samples import b_deck, storm_frame
from plumrain.zonal.samples import zonal_case

__all__ = [
    "b_deck",
    "column_grid",
    "forcing",
    "igra_text",
    "low_pressure_grid",
    "sounding_array",
    "storm_frame",
    "storm_profile",
    "storm_soundings",
    "storm_tracks",
    "tropical_columns",
    "varied_igra",
    "with_units",
    "world_grid",
    "zonal_case",
]


def storm_tracks(**options):
    return io.tracks_from_frame(storm_frame(**options))


def storm_soundings(count=200, seed=0):
    """Give soundings like `storm_profile`, with other humidities and shears."""
    random, profile = np.random.default_rng(seed), storm_profile()
    profile["dewpoint"] = profile["dewpoint"] + random.uniform(-4, 3, (count, 1))
    profile["eastward_wind"] = profile["eastward_wind"] * random.uniform(0.2, 1.5, (count, 1))
    return io.soundings_from_arrays(**profile)


def column_grid(times=9):
    """Give `storm_profile` with noise, on three by three nodes, once a day."""
    random = np.random.default_rng(0)
    profile = xr.Dataset({name: ("pressure", values) for name, values in storm_profile(50).items()})
    grid = profile.expand_dims(
        time=pd.date_range("2001", periods=times), lat=[30.0, 31, 32], lon=[100.0, 101, 102]
    )
    return grid.map(lambda field: field + random.normal(0, 0.5, field.shape))


def world_grid(times=1, rows=12, columns=37, seed=0, model_levels=False):
    """Give columns from polar to tropical, from the sea to 4 km, with fields at the surface, in float32.

    On pressure levels, what lies under the ground is carried on downwards, as models do.
    """
    random, shape = np.random.default_rng(seed), (times, 1, rows, columns)
    orography = 4000 * random.uniform(0, 1, (rows, columns)) ** 4
    t_surface = 306 - 85 * random.uniform(0, 1, shape) ** 3 - 0.004 * orography
    ground = 101_300 * np.exp(-orography / (29.3 * t_surface)) + random.normal(0, 500, shape)
    levels = 100.0 * np.array([*np.arange(1000, 749, -25), *np.arange(700, 99, -50), 70, 50, 20, 5])
    aloft = levels[:, None, None] * (0.995e-5 * ground if model_levels else 1 + 0 * ground)
    pressure = np.concatenate([ground, aloft], axis=1)
    rise = np.log(ground / pressure)
    lapse = random.uniform(0.15, 0.24, shape)
    t = np.maximum(t_surface * np.exp(-lapse * rise), 205) + random.normal(0, 0.6, rise.shape)
    relative = np.clip(
        random.uniform(0.4, 1.05, shape) - 0.3 * rise + random.normal(0, 0.05, rise.shape), 0.02, 1
    )
    vapour = relative * 611.2 * np.exp(17.67 * (t - 273.15) / (t - 29.65))
    q = np.minimum(0.622 * vapour / (pressure - 0.378 * vapour), 0.035)
    above = np.maximum(rise, 0)
    thickness = 29.27 * (t * (1 + 0.61 * q))[:, 1:] * np.diff(above, axis=1)
    height = orography + np.cumsum(thickness, axis=1) + 29.27 * t_surface * np.minimum(rise[:, 1:], 0)
    speed = 3 + random.uniform(0, 30, shape) * np.minimum(above, 1.2)
    angle = random.uniform(0, 6.3, shape) - random.uniform(-0.5, 2, shape) * np.minimum(3 * above, 1)
    profiles = {"temperature": t, "specific_humidity": q}
    profiles |= {"eastward_wind": speed * np.cos(angle), "northward_wind": speed * np.sin(angle)}

    dims = ("time", "level" if model_levels else "pressure", "lat", "lon")
    flat = ("time", "lat", "lon")
    fields = {name: (dims, values[:, 1:]) for name, values in profiles.items()} | {"height": (dims, height)}
    fields |= {
        name + ("_10m" if "wind" in name else "_2m"): (flat, values[:, 0])
        for name, values in profiles.items()
    }
    fields |= {"surface_pressure": (flat, ground[:, 0]), "surface_height": (flat[1:], orography)}
    fields["pressure"] = (dims, aloft) if model_levels else ("pressure", levels)
    axes = {
        "time": pd.date_range("2001-06-01", periods=times, freq="6h"),
        "lat": np.linspace(-55, 55, rows),
        "lon": np.linspace(0, 180, columns),
    }
    return xr.Dataset(fields, axes).map(lambda field: field.astype(np.float32, order="C"))


def varied_igra(count, seed=0):
    """Write like `igra_text`, with another surface temperature in each sounding."""
    head, *tails = igra_text(count).split("   300B")
    tenths = np.random.default_rng(seed).integers(280, 340, count)
    return head + "".join(f"{value:6}B{tail}" for value, tail in zip(tenths, tails, strict=True))


def sounding_array(times=12, stations=5, seed=0):
    """Give an array for ``budget.diagnose``: a ring of stations, launching twice a day into noisy weather."""
    random, pressure = np.random.default_rng(seed), np.arange(100_000, 9999, -2500.0)
    angle, shape = 2 * np.pi * np.arange(stations) / stations, (times, stations, pressure.size)
    fields = {
        "eastward_wind": 5 + random.normal(0, 2, shape),
        "northward_wind": random.normal(0, 2, shape),
        "temperature": 300 * (pressure / 1e5) ** 0.19 + random.normal(0, 0.5, shape),
        "specific_humidity": 0.017 * (pressure / 1e5) ** 3.5 * random.uniform(0.9, 1.1, shape),
    }
    variables = {name: (("time", "station", "pressure"), values) for name, values in fields.items()}
    places = {"lat": ("station", 24 + 2 * np.sin(angle)), "lon": ("station", 121 + 2 * np.cos(angle))}
    time = pd.date_range("2001-06-01", periods=times, freq="12h")
    return xr.Dataset(variables | places, {"time": time, "pressure": pressure})
