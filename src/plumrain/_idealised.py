"""Invented weather with known rules, for the demo and for compiling ahead. The tests use it too."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from plumrain_kernels.constants import DEGREE

from .io._netcdf import QUANTITIES


def storm_frame(storms: int = 60, seed: int = 0, fixes: int = 32, lon: float = 130.0) -> pd.DataFrame:
    """Give six-hourly storms, twelve days apart, that drift west and recurve as they gain latitude."""
    random, rows = np.random.default_rng(seed), []
    for storm in range(storms):
        time = pd.Timestamp("1990-01-01") + pd.Timedelta(days=12 * storm)
        y, x, wind, drift = (
            random.uniform(14, 22),
            lon + random.uniform(-4, 4),
            60.0,
            random.normal(0, 0.1, 2),
        )
        for _ in range(fixes):
            rows.append((f"S{storm:04}", time, round(y, 1), round(x % 360, 1), round(wind)))
            drift = 0.9 * drift + random.normal(0, 0.05, 2)
            y, x = y + 0.4 + drift[0], x - 0.7 + 0.05 * (y - 18) + drift[1]
            time, wind = time + pd.Timedelta(hours=6), np.clip(wind + random.normal(0, 5), 35, 140)
    return pd.DataFrame(rows, columns=["storm", "time", "lat", "lon", "wind_kt"])


def b_deck(frame: pd.DataFrame) -> str:
    """Write one storm's rows as an ATCF best track."""
    return "".join(
        f"WP, 01, {fix.time:%Y%m%d%H},   , BEST,   0, "
        f"{fix.lat * 10:3.0f}N, {fix.lon * 10:4.0f}E, {fix.wind_kt:3}\n"
        for fix in frame.itertuples()
    )


def storm_profile(
    step_hpa: float = 10.0, surface_c: float = 30.0, dewpoint_c: float = 20.0
) -> dict[str, Any]:
    """Give a sheared, unstable sounding in SI: 7.5 K/km up to a tropopause near 200 hPa, and drier aloft."""
    pressure = 100 * np.arange(1000, 99, -step_hpa)
    temperature = (surface_c + 273.15) * (np.maximum(pressure, 20_000) / 1e5) ** 0.22
    rise = np.log(1e5 / pressure)
    return {
        "pressure": pressure,
        "temperature": temperature,
        "dewpoint": temperature - (surface_c - dewpoint_c) - 10 * rise,
        "eastward_wind": 25 * rise,
        "northward_wind": 5 + 0 * rise,
    }


def storm_grid() -> xr.Dataset:
    """Give `storm_profile` on a small grid like ``io.read_grid``'s."""
    profile = xr.Dataset({name: ("pressure", values) for name, values in storm_profile(50).items()})
    return profile.expand_dims(lat=[30.0, 31, 32], lon=[100.0, 101, 102]).transpose("pressure", ...)


def igra_text(count: int = 1) -> str:
    """Write `storm_profile` as IGRA2 does, twice a day, with a west wind of 10 m/s."""
    profile = storm_profile()
    levels = "".join(
        f"2{int(level == 0)} -9999 {pressure:6.0f} -9999 {10 * kelvins - 2731.5:5.0f}B-9999 "
        f"{10 * (kelvins - dewpoint):5.0f}   270   100\n"
        for level, (pressure, kelvins, dewpoint, *_) in enumerate(zip(*profile.values(), strict=True))
    )
    return "".join(
        f"#XXM00012345 {time:%Y %m %d %H} 9999   91 ncdc-gts           351800  -974400\n{levels}"
        for time in pd.date_range("2001-01-01", periods=count, freq="12h")
    )


def tropical_columns(count: int = 200, levels: int = 38, seed: int = 0) -> dict[str, Any]:
    """Give the arguments of ``cumulus.convect``: moist, conditionally unstable columns, mostly in ascent."""
    random, edges = np.random.default_rng(seed), np.linspace(101_000, 7000, levels + 1)
    pressure = (edges[1:] + edges[:-1]) / 2
    sigma = np.maximum(pressure, 14_000) / 101_000
    temperature = 299.5 * sigma ** (0.165 + 0.04 * (1 - sigma) ** 2) + random.normal(0, 0.2, (count, levels))
    vapour = 611.2 * np.exp(17.67 * (temperature - 273.15) / (temperature - 29.65))
    humidity = (0.45 + 0.37 * sigma + random.uniform(-0.06, 0.06, (count, 1))) * 0.622 * vapour / pressure
    ascent = random.uniform(-0.3, 2, (count, 1)) * np.sin(np.pi * (1 - sigma) / (1 - sigma.min()))
    return {
        "pressure": pressure,
        "temperature": temperature,
        "specific_humidity": humidity,
        "temperature_tendency": -(5 * ascent + 1) / 86_400,
        "humidity_tendency": 0.2 * ascent * humidity / 86_400,
        "surface_pressure": 101_000.0,
        "sensible_heat_flux": 10.0,
        "latent_heat_flux": 120.0,
    }


def forcing(times: int = 8, levels: int = 38, seed: int = 0) -> xr.Dataset:
    """Give `tropical_columns` as a SCAM file would hold them, with rain that follows the moisture supply."""
    given, both = tropical_columns(times, levels, seed), ("time", "lev")
    rain = np.maximum(given["humidity_tendency"].mean(axis=1) * 8e8, 0)
    variables = {
        "T": (both, given["temperature"], {"units": "K"}),
        "q": (both, given["specific_humidity"], {"units": "kg/kg"}),
        "divT3d": (both, given["temperature_tendency"], {"units": "K/s"}),
        "divq3d": (both, given["humidity_tendency"], {"units": "kg/kg/s"}),
        "Ps": ("time", np.full(times, given["surface_pressure"]), {"units": "Pa"}),
        "Prec": ("time", rain, {"units": "mm/day"}),
    }
    time = pd.date_range("2001-01-01", periods=times, freq="3h") + pd.Timedelta(days=seed)
    return xr.Dataset(variables, {"time": time, "lev": ("lev", given["pressure"], {"units": "Pa"})})


def low_pressure_grid(
    lat: tuple[float, float] = (20, 50),
    lon: tuple[float, float] = (100, 140),
    step: float = 0.5,
    hours: Sequence[int] = (0, 6),
) -> xr.Dataset:
    """Give maps like ``io.read_grid``'s: a uniform wind, and a low of 15 hPa that drifts east."""
    north, east = np.arange(lat[0], lat[1] + step / 2, step), np.arange(lon[0], lon[1] + step / 2, step)
    time = np.datetime64("2001-06-01", "s") + np.array(hours) * np.timedelta64(3600, "s")
    zero = xr.DataArray(
        np.zeros((time.size, north.size, east.size)), {"time": time, "lat": north, "lon": east}
    )
    drift = xr.DataArray(np.array(hours) / 6, dims="time")
    squares = (zero.lat - north.mean()) ** 2 + (zero.lon - east.mean() - drift) ** 2
    fields = {"eastward_wind_10m": zero + 5, "northward_wind_10m": zero, "specific_humidity_2m": zero + 0.015}
    return xr.Dataset(fields | {"sea_level_pressure": zero + 101_500 - 1500 * np.exp(-squares / 18)})


def with_units(grid: xr.Dataset) -> xr.Dataset:
    """Label the known fields as SI, so that the grid can be saved and read back."""
    grid = grid.copy()
    for name in grid.variables.keys() & QUANTITIES.keys() - {"lat", "lon"}:
        grid[name].attrs["units"] = QUANTITIES[str(name)].unit
    return grid


def zonal_case(days: int = 400, seed: int = 0) -> tuple[xr.Dataset, xr.DataArray]:
    """Give daily maps of random slopes, and gauges whose next day's rain follows the map's eastward slope."""
    random, lat, lon = np.random.default_rng(seed), np.arange(20.0, 41, 2.5), np.arange(105.0, 136, 2.5)
    time = pd.date_range("2001-01-01", periods=days)
    noise = xr.DataArray(
        random.normal(size=(days, lat.size, lon.size)), {"time": time, "lat": lat, "lon": lon}
    )
    slopes = xr.DataArray(random.normal(size=(2, days)), dims=("axis", "time"))
    height = 5800 + noise + 4 * slopes[0] * (noise.lon - 120) - (6 + slopes[1]) * (noise.lat - 30)
    places = {"lat": ("gauge", np.linspace(34, 28, 7)), "lon": ("gauge", np.full(7, 120.0))}
    depths = np.maximum(3 * np.roll(slopes.values[0], 1)[:, None] + np.arange(7) / 2, 0)
    rain = xr.DataArray(depths, {"time": time, "gauge": list("ABCDEFG")} | places, ("time", "gauge"))
    return xr.Dataset({"height": height.expand_dims(pressure=[50_000.0], axis=1)}), rain


def wave_array(days: int = 8) -> xr.Dataset:
    """Give a tropical ring of stations under a four-day wave, with its true ``omega`` (Pa/s) beside it."""
    column, angle = tropical_columns(200, 37), np.linspace(0, 2 * np.pi, 6)[:-1]
    time = xr.DataArray(pd.date_range("2001-06-01", periods=4 * days, freq="6h"), dims="time")
    pressure = xr.DataArray(np.arange(100_000, 9999, -2500.0), dims="pressure")
    array = xr.Dataset(
        {"lat": ("station", 10 + 2 * np.sin(angle)), "lon": ("station", 140 + 2 * np.cos(angle))}
    )
    for name in ("temperature", "specific_humidity"):
        array[name] = "pressure", np.interp(-pressure, -column["pressure"], column[name].mean(axis=0))
    ascent = 0.06 * (1 - np.cos(2 * np.pi * (time - time[0]) / np.timedelta64(4, "D")))
    phase = np.pi * (100_000 - pressure) / 90_000
    divergence = -ascent * np.pi / 90_000 * np.cos(phase)
    array["eastward_wind"] = divergence * (array["lon"] - 140) * DEGREE * np.cos(np.radians(10))
    array["northward_wind"], array["omega"] = 0 * array["eastward_wind"], -ascent * np.sin(phase)
    array["temperature"] = array["temperature"].broadcast_like(array["eastward_wind"])
    return array.assign_coords(time=time, pressure=pressure)
