"""One invented atmosphere, saved as each centre would."""

import sys

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from benches.suites.synthetic import storm_profile
from plumrain import InputError, hail, io
from plumrain.io.grid import fields

pytestmark = pytest.mark.filterwarnings("ignore:.*no surface pressure")


@pytest.fixture(scope="module")
def truth():
    one = (
        io.soundings_from_arrays(**storm_profile(50))
        .profile()
        .swap_dims(level="pressure")
        .reset_coords(drop=True)
    )
    one["specific_humidity"] = one.mixing_ratio / (1 + one.mixing_ratio)
    axes = {
        "time": pd.date_range("2031-05-05", periods=2, freq="6h"),
        "lat": [30.0, 31, 32],
        "lon": [-2.0, -1, 0, 1],
    }
    grid = one[["temperature", "height", "specific_humidity", "eastward_wind", "northward_wind"]].expand_dims(
        axes
    )
    grid["specific_humidity"] = grid.specific_humidity * (1 + (grid.lat - 30 + grid.lon) / 50)
    return grid.drop_attrs().transpose("time", "pressure", "lat", "lon")


CF = {"temperature": "air_temperature", "height": "geopotential_height"}


def saved(grid, names, units, level, **attributes):
    grid = grid.assign_coords(
        pressure=("pressure", grid.pressure.values / (1 if level[1] == "Pa" else 100), {"units": level[1]})
    )
    for name, unit in zip(grid, units, strict=True):
        grid[name] = grid[name].assign_attrs(units=unit, **dict.fromkeys(attributes, CF.get(name, name)))
    return grid.rename(dict(zip(grid, names, strict=True)) | {"pressure": level[0]})


def era5(grid, level="level"):
    units = ("K", "m**2 s**-2", "kg kg**-1", "m s**-1", "m s**-1")
    grid = saved(grid.assign(height=9.80665 * grid.height), "tzquv", units, (level, "millibars"))
    return grid.rename(lat="latitude", lon="longitude").isel(latitude=slice(None, None, -1)).sortby(level)


def centres(truth):
    ncep = saved(
        truth,
        ("air", "hgt", "shum", "uwnd", "vwnd"),
        ("degK", "m", "kg/kg", "m/s", "m/s"),
        ("level", "millibar"),
    )
    odd = truth.assign(
        temperature=truth.temperature - 273.15, specific_humidity=1000 * truth.specific_humidity
    )
    return {
        "old era5": [era5(truth)],
        "new era5": [era5(truth, "pressure_level").rename(time="valid_time").assign_coords(number=0)],
        "ncep, a file for each field": [ncep[[name]] for name in ncep],
        "a file for each time and half of the levels": [
            era5(truth).isel(time=time, level=slice(half, None, 2)) for time in (1, 0) for half in (0, 1)
        ],
        "cf": [
            saved(
                odd, "abcef", ("degC", "m", "g kg-1", "m s-1", "m s-1"), ("plev", "Pa"), standard_name=True
            ).transpose("lon", "time", "lat", "plev")
        ],
    }


def write(tmp_path, datasets):
    for number, dataset in enumerate(datasets):
        dataset.to_netcdf(tmp_path / f"{number}.nc")
    return tmp_path


@pytest.mark.parametrize(
    "centre",
    [
        "old era5",
        "new era5",
        "ncep, a file for each field",
        "a file for each time and half of the levels",
        "cf",
    ],
)
def test_every_centres_form_gives_the_same_grid(truth, tmp_path, centre):
    grid = io.read_grid(write(tmp_path, centres(truth)[centre]))
    xr.testing.assert_allclose(grid, truth)
    assert grid.temperature.units == "K"
    assert io.read_grid(tmp_path, time="2031-05-05 06:00").time.size == 1


def test_a_column_is_its_sounding(truth, tmp_path):
    result = hail.forecast(io.read_grid(write(tmp_path, [era5(truth)])))
    assert result.diameter_mm.dims == ("time", "lat", "lon")
    single = hail.forecast(io.soundings_from_arrays(**storm_profile(50)))
    assert result.diameter_mm.sel(lat=31, lon=-1).values == pytest.approx(single.diameter_mm.item(), rel=1e-4)
    assert (result.diameter_mm.diff("lon") > 0).all()


def surface(truth, **values):
    flat = era5(truth).t.isel(level=0, drop=True)
    return xr.Dataset(
        {name: xr.full_like(flat, value).assign_attrs(units=unit) for name, (value, unit) in values.items()}
    )


@pytest.mark.parametrize("ground", [{"sp": (88_000, "Pa")}, {"z": (9.8 * 1200, "m**2 s**-2")}])
def test_levels_below_a_known_surface_are_dropped(truth, tmp_path, ground):
    grid = io.read_grid(write(tmp_path, [era5(truth), surface(truth, **ground)]), on_problem=pytest.fail)
    assert_array_equal(grid.temperature.isnull().all(["time", "lat", "lon"]), grid.pressure > 88_000)
    assert io.soundings_from_grid(grid).pressure[0] == 85_000


def test_surface_fields_become_the_lowest_level(truth, tmp_path):
    lowest = surface(truth, sp=(88_000, "Pa"), t2m=(299, "K"), d2m=(288, "K"))
    one = io.soundings_from_grid(io.read_grid(write(tmp_path, [era5(truth), lowest])))[0]
    assert_allclose([*one.pressure[:2], one.temperature[0], one.dewpoint[0]], [88_000, 85_000, 299, 288])


def test_what_does_not_fit_is_reported(truth, tmp_path, monkeypatch):
    problems, moved = [], era5(truth.assign_coords(lon=truth.lon + 0.5))
    members = era5(truth).assign(r=era5(truth).t.expand_dims(band=3))
    io.read_grid(write(tmp_path, [members, moved]), on_problem=problems.append)
    assert [
        "dimension band" in problems[0].cause,
        "another grid" in problems[1].cause,
        problems[1].unreadable,
    ] == [True] * 3
    with pytest.raises(InputError, match="no field is valid at 1999"):
        io.read_grid(tmp_path, time="1999-01-01")
    monkeypatch.setattr(fields, "MOST_VALUES", 100)
    with pytest.raises(InputError, match="over the limit"):
        io.read_grid(tmp_path)


def test_winds_along_a_projected_grid_are_turned(tmp_path):
    lambert = pyproj.Proj(proj="lcc", lat_1=25, lat_2=25, lat_0=25, lon_0=-95)
    lon, lat = lambert(*np.meshgrid(np.arange(-30, 31) * 8e4, np.arange(20) * 8e4), inverse=True)
    winds = {
        name: (("y", "x"), np.full(lat.shape, speed), {"units": "m/s", "standard_name": f"{axis}_wind"})
        for name, axis, speed in (("a", "x", 10.0), ("b", "y", 0.0))
    }
    grid = io.read_grid(
        write(tmp_path, [xr.Dataset(winds, {"lat": (("y", "x"), lat), "lon": (("y", "x"), lon)})])
    )
    angle = np.sin(np.radians(25)) * np.radians(lon + 95)
    assert_allclose(
        [grid.eastward_wind_10m, grid.northward_wind_10m],
        [10 * np.cos(angle), -10 * np.sin(angle)],
        atol=0.02,
    )


@pytest.fixture
def grib():
    eccodes = pytest.importorskip("eccodes")
    messages = []
    for level, kelvins in ((500, 250.0), (850, 280.0)):
        message = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
        eccodes.codes_set_key_vals(
            message, {"shortName": "t", "level": level, "dataDate": 20310505, "dataTime": 600, "step": 6}
        )
        eccodes.codes_set_values(message, kelvins + eccodes.codes_get_array(message, "latitudes") / 10)
        messages.append(eccodes.codes_get_message(message))
        eccodes.codes_release(message)
    return b"".join(messages)


def test_grib(grib, save):
    grid = io.read_grid(save(grib))
    assert_array_equal(grid.time, [np.datetime64("2031-05-05T12")])
    assert_allclose(
        grid.temperature.isel(time=0, lon=3), np.add.outer([280, 250], grid.lat.values / 10), atol=0.01
    )
    with pytest.raises(InputError, match="cut short"):
        io.read_grid(save(grib[:-40]))


def test_grib_without_its_extra_names_it(grib, save, monkeypatch):
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(InputError, match=r"plumrain\[grib\]"):
        io.read_grid(save(grib))
