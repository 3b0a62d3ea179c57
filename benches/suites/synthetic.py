"""Invented weather for the benchmarks and the tests: the demo's, and some more."""

import numpy as np
import pandas as pd
import xarray as xr

from plumrain import io
from plumrain._idealised import (
    b_deck,
    forcing,
    igra_text,
    low_pressure_grid,
    storm_frame,
    storm_profile,
    tropical_columns,
    with_units,
    zonal_case,
)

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
