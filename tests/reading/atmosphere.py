"""One invented atmosphere, and many equivalent ways of saving it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from benches.suites.synthetic import storm_profile
from plumrain import io

LEVELS_HPA = [1000, 925, 850, 700, 600, 500, 400, 300, 250, 200, 150, 100]
GRAVITY = 9.80665


def atmosphere(times=3, lat=range(28, 38), lon=range(-6, 6)):
    """Give stormy air under our names. It is uneven in every direction, and straddles Greenwich."""
    profile = io.soundings_from_arrays(**storm_profile(25)).profile().swap_dims(level="pressure")
    profile = profile.reset_coords(drop=True).interp(
        pressure=100.0 * np.array(LEVELS_HPA), kwargs={"fill_value": "extrapolate"}
    )
    stamps = pd.date_range("2031-05-05", periods=times, freq="6h").as_unit("s")
    time = xr.DataArray(np.arange(times), {"time": stamps})
    y = xr.DataArray(np.arange(len(lat)) / 9, {"lat": np.array(lat, float)})
    x = xr.DataArray(np.arange(len(lon)) / 11, {"lon": np.array(lon, float)})
    wave = np.sin(3 * x + 1.7 * y + 0.4 * time) + 0.5 * np.cos(4 * y - x)
    ratio = profile.mixing_ratio * (0.95 + 0.03 * wave)
    fields = {
        "temperature": profile.temperature + 0.6 * wave,
        "height": profile.height + 20 * wave - 30 * y,
        "specific_humidity": ratio / (1 + ratio),
        "eastward_wind": (0.3 + 0.05 * wave) * profile.eastward_wind + 3 * wave,
        "northward_wind": 0.3 * profile.northward_wind + 2 * np.cos(3 * x - y + 0.3 * time),
    }
    return xr.Dataset(fields).drop_attrs().transpose("time", "pressure", "lat", "lon")


#: For each field: CF's standard name, GRIB's short name, other names, and units with what takes SI to them.
FIELDS = {
    "temperature": (
        "air_temperature",
        "t",
        ["t", "ta", "air", "T", "TMP_GDS0_ISBL", "Temperature_isobaric", "TMP_P0_L100_GLL0"],
        {"K": (1, 0), "Kelvin": (1, 0), "degree_K": (1, 0), "degreesC": (1, -273.15), "degF": (1.8, -459.67)},
    ),
    "height": (
        "geopotential_height",
        "gh",
        ["z", "zg", "hgt", "H", "HGT_GDS0_ISBL", "Geopotential_height_isobaric", "geopotential"],
        {"m": (1, 0), "gpm": (1, 0), "dam": (0.1, 0), "m**2 s**-2": (GRAVITY, 0), "J kg-1": (GRAVITY, 0)},
    ),
    "specific_humidity": (
        "specific_humidity",
        "q",
        ["q", "hus", "shum", "SPFH_GDS0_ISBL", "Specific_humidity_isobaric"],
        {"kg/kg": (1, 0), "1": (1, 0), "1e-3": (1000, 0), "g kg-1": (1000, 0), "g.kg-1": (1000, 0)},
    ),
    "eastward_wind": (
        "eastward_wind",
        "u",
        ["u", "ua", "uwnd", "U_GRD_6_ISBL", "u-component_of_wind_isobaric", "u_component_of_wind"],
        {"m s-1": (1, 0), "m.s-1": (1, 0), "knots": (3600 / 1852, 0), "km h-1": (3.6, 0), "ms-1": (1, 0)},
    ),
    "northward_wind": (
        "northward_wind",
        "v",
        ["v", "va", "vwnd", "V_GRD_6_ISBL", "v-component_of_wind_isobaric", "v_component_of_wind"],
        {"m/s": (1, 0), "meter second-1": (1, 0), "kt": (3600 / 1852, 0), "cm s^-1": (100, 0)},
    ),
}
CALENDARS = ["standard", "proleptic_gregorian", "noleap", "365_day", "360_day", "all_leap", "julian"]


class Form(NamedTuple):
    """A Dataset as some centre might save it, and its name for each of our fields and axes."""

    dataset: xr.Dataset
    names: dict


def pick(random, choices):
    return list(choices)[random.integers(len(choices))]


def _axes(random, grid, calendar):
    """Give each axis a name, a unit, a direction and an origin."""
    hours = (grid.time - np.datetime64("2031-05-01")).values / np.timedelta64(1, "h")
    step, size = pick(random, {"hours": 1, "days": 24, "minutes": 1 / 60}.items())
    unit, factor = pick(random, {"Pa": 1, "hPa": 100, "millibars": 100, "kPa": 1000}.items())
    labels = {
        "time": (np.round(hours / size, 6), {"units": f"{step} since 2031-5-1 0:0", "calendar": calendar}),
        "pressure": (grid.pressure.values / factor, {"units": unit}),
        "lat": (grid.lat.values, {"units": pick(random, ["degrees_north", "degree_N", "degreesN"])}),
        "lon": (
            grid.lon.values % 360 - 360 * random.integers(2) * (grid.lon.values < 0),
            {"units": "degrees_east"},
        ),
    }
    names = {
        "time": pick(random, ["time", "valid_time", "initial_time0_hours", "time1", "when"]),
        "pressure": pick(random, ["level", "plev", "lv_ISBL1", "isobaric3", "pressure_level", "vertical"]),
        "lat": pick(random, ["lat", "latitude", "g0_lat_2", "Y"]),
        "lon": pick(random, ["lon", "longitude", "g0_lon_3", "X"]),
    }
    grid = grid.assign_coords({dim: (dim, *label) for dim, label in labels.items()}).sortby("lon")
    grid = grid.isel({dim: slice(None, None, pick(random, [1, -1])) for dim in names})
    return grid.transpose(*random.permutation(list(names))).rename(names), names


def random_form(random, grid, calendar="standard", packed=True):
    """Rename, rescale, reorder and pack a grid."""
    dataset, names = _axes(random, grid, calendar)
    for number, (field, (standard_name, _, aliases, units)) in enumerate(FIELDS.items()):
        unit, (scale, offset) = pick(random, units.items())
        by_standard_name = random.random() < 0.3
        names[field] = f"var{number}" if by_standard_name else pick(random, aliases)
        values = dataset[field] * scale + offset
        values.attrs = {"units": unit} | ({"standard_name": standard_name} if by_standard_name else {})
        packing = pick(random, ["float32", "float64", "int32"] if packed else ["float64"])
        values.encoding = {"dtype": packing}
        if packing == "int32":
            span = float(values.max() - values.min())
            values.encoding |= {
                "scale_factor": span / 2e9,
                "add_offset": float(values.mean()),
                "_FillValue": -(2**31),
            }
        dataset[field] = values
    return Form(dataset.rename({field: names[field] for field in FIELDS}), names)


def pieces_of(random, grid):
    """Split a grid over files: by field, by time, by level, or not at all."""
    how = pick(random, ["whole", "field", "time", "pressure"])
    if how == "field":
        return [grid[[name]] for name in grid]
    return [grid] if how == "whole" else [grid.isel({how: slice(half, None, 2)}) for half in (1, 0)]


def write_cf(random, grid, folder):
    """Save a grid as netCDF or Zarr, in one file or several, each in its own form. Give their calendar."""
    calendar = pick(random, CALENDARS)
    for number, piece in enumerate(pieces_of(random, grid)):
        form = random_form(random, grid.sel({dim: piece[dim] for dim in piece.dims}), calendar)
        dataset = form.dataset[[form.names[field] for field in piece]]
        container = pick(random, ["NETCDF4", "NETCDF3_64BIT", "deflated", "zarr2", "zarr3"])
        if container.startswith("zarr"):
            dataset.to_zarr(folder / f"{number}.zarr", zarr_format=int(container[-1]), consolidated=False)
        else:
            for field in dataset.values():
                field.encoding |= {"zlib": True} if container == "deflated" else {}
            dataset.to_netcdf(folder / f"{number}.nc", format=container.replace("deflated", "NETCDF4"))
    return calendar


def scanned(values, mode):
    """Order a map, by (south to north, west to east), as GRIB's flag table 3.4 says."""
    values = values[:: 1 if mode & 64 else -1, :: -1 if mode & 128 else 1]
    lines = (values.T if mode & 32 else values).copy()
    if mode & 16:
        lines[1::2] = lines[1::2, ::-1]
    return lines.ravel()


def grib_message(values, lat, lon, mode=0, edition=2, **keys):
    """Give one message on a regular grid."""
    import eccodes

    message = eccodes.codes_grib_new_from_samples(f"regular_ll_pl_grib{edition}")
    north = np.asarray(lat, float)[:: 1 if mode & 64 else -1]
    east = np.asarray(lon, float)[:: -1 if mode & 128 else 1] % 360
    geometry = {
        "Ni": east.size,
        "Nj": north.size,
        "scanningMode": mode,
        "latitudeOfFirstGridPointInDegrees": north[0],
        "latitudeOfLastGridPointInDegrees": north[-1],
        "longitudeOfFirstGridPointInDegrees": east[0],
        "longitudeOfLastGridPointInDegrees": east[-1],
        "iDirectionIncrementInDegrees": float(lon[1] - lon[0]),
        "jDirectionIncrementInDegrees": float(lat[1] - lat[0]),
    }
    for key, value in (
        geometry | {"dataDate": 20310505, "dataTime": 0} | keys | {"bitsPerValue": 28}
    ).items():
        (eccodes.codes_set_array if np.ndim(value) else eccodes.codes_set)(message, key, value)
    eccodes.codes_set_values(
        message, scanned(np.broadcast_to(values, (north.size, east.size)).astype(float), mode)
    )
    content = eccodes.codes_get_message(message)
    eccodes.codes_release(message)
    return content


def write_grib(random, grid, folder, mode):
    """Save a grid as GRIB, in any order of messages, as analyses or as one forecast."""
    edition = 2 if mode & 16 else pick(random, [1, 2])
    is_forecast = random.random() < 0.5
    for number, piece in enumerate(pieces_of(random, grid)):
        messages = []
        for field in piece:
            for time in piece.time.values:
                hour = int((time - grid.time.values[0]) / np.timedelta64(1, "h"))
                when = {"step": hour} if is_forecast else {"dataTime": 100 * hour}
                for level in piece.pressure.values:
                    values = piece[field].sel(time=time, pressure=level).values
                    keys = {"shortName": FIELDS[field][1], "level": int(level // 100), **when}
                    messages.append(
                        grib_message(values, grid.lat.values, grid.lon.values, mode, edition, **keys)
                    )
        random.shuffle(messages)
        (folder / f"{number}.grib").write_bytes(b"".join(messages))
