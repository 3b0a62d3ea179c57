"""Invented storms and soundings with known rules, for the benchmarks and the tests."""

import numpy as np
import pandas as pd
import xarray as xr

from plumrain import io


def storm_frame(storms=60, seed=0, fixes=32, lon=130.0):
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


def storm_tracks(**options):
    return io.tracks_from_frame(storm_frame(**options))


def b_deck(frame):
    """Write one storm's rows as an ATCF best track."""
    return "".join(
        f"WP, 01, {fix.time:%Y%m%d%H},   , BEST,   0, "
        f"{fix.lat * 10:3.0f}N, {fix.lon * 10:4.0f}E, {fix.wind_kt:3}\n"
        for fix in frame.itertuples()
    )


def storm_profile(step_hpa=10.0, surface_c=30.0, dewpoint_c=20.0):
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


def storm_soundings(count=200, seed=0):
    """Give soundings like `storm_profile`, with other humidities and shears."""
    random, profile = np.random.default_rng(seed), storm_profile()
    profile["dewpoint"] = profile["dewpoint"] + random.uniform(-4, 3, (count, 1))
    profile["eastward_wind"] = profile["eastward_wind"] * random.uniform(0.2, 1.5, (count, 1))
    return io.soundings_from_arrays(**profile)


def igra_text(count=1):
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


def varied_igra(count, seed=0):
    """Write like `igra_text`, with another surface temperature in each sounding."""
    head, *tails = igra_text(count).split("   300B")
    tenths = np.random.default_rng(seed).integers(280, 340, count)
    return head + "".join(f"{value:6}B{tail}" for value, tail in zip(tenths, tails, strict=True))


def tropical_columns(count=200, levels=38, seed=0):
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


def forcing(times=8, levels=38, seed=0):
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


def low_pressure_grid(lat=(20, 50), lon=(100, 140), step=0.5, hours=(0, 6)):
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


def zonal_case(days=400, seed=0):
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
