"""GRIB's own keys, message by message."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

from plumrain import InputError, io
from tests.reading.atmosphere import grib_message, scanned

eccodes = pytest.importorskip("eccodes")
LAT = np.arange(20.0, 25)
LON = np.arange(120.0, 126)
SLOPE = 200 + LAT[:, None] + LON / 10


def message(values=SLOPE, lat=LAT, **keys):
    return grib_message(values, lat, LON, **{"shortName": "t", "level": 850} | keys)


def test_a_level_between_whole_hectopascals(read):
    grid, _ = read(message(scaleFactorOfFirstFixedSurface=0, scaledValueOfFirstFixedSurface=96_250))
    assert grid.pressure.item() == 96_250


def test_a_second_region_of_the_same_size_is_left_out(read):
    grid, notes = read(message() + message(SLOPE + 20, LAT + 20, level=500))
    assert (grid.pressure.values.tolist(), "another grid" in notes) == ([85_000], True)


def test_one_file_may_mix_scanning_modes_after_a_long_heading(read):
    grid, notes = read(b" " * 6000 + message() + message(level=500, mode=64 + 128 + 16))
    assert_allclose(grid.temperature[0], [SLOPE, SLOPE], atol=1e-3)
    assert notes == ""


@pytest.mark.parametrize(
    "keys", [{"productDefinitionTemplateNumber": 2, "derivedForecast": 4}, {"stepType": "max"}]
)
def test_a_spread_or_an_extreme_is_not_the_field(read, keys):
    grid, notes = read(message(**keys) + message(level=500))
    assert grid.pressure.values.tolist() == [50_000]
    assert (
        "t is an ensemble's spread" in notes or "stepType" in keys
    )  # ecCodes has another name for a maximum


def lambert_wind(name, level, along_grid, mode=64):
    """Give one component of a westerly of 10 m/s, on a grid far from its own meridian."""
    projection = pyproj.Proj(proj="lcc", lat_1=40, lat_2=40, lat_0=40, lon_0=265, R=6_371_229)
    lon, lat = projection(*np.meshgrid(1.5e6 + 5e4 * np.arange(6), 5e4 * np.arange(5)), inverse=True)
    angle = along_grid * np.sin(np.radians(40)) * np.radians(lon + 95)
    handle = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
    keys = {
        "gridType": "lambert",
        "shapeOfTheEarth": 6,
        "Nx": 6,
        "Ny": 5,
        "numberOfDataPoints": 30,
        "scanningMode": mode,
    }
    keys |= {
        f"{key}InDegrees": value for key, value in (("Latin1", 40), ("Latin2", 40), ("LaD", 40), ("LoV", 265))
    }
    keys |= {
        "latitudeOfFirstGridPointInDegrees": scanned(lat, mode)[0],
        "longitudeOfFirstGridPointInDegrees": scanned(lon, mode)[0] % 360,
    }
    keys |= {
        "DxInMetres": 5e4,
        "DyInMetres": 5e4,
        "resolutionAndComponentFlags": 48 + 8 * along_grid,
        "shortName": name,
        "level": level,
    }
    for key, value in keys.items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, scanned(10 * (np.cos(angle) if name == "u" else np.sin(angle)), mode))
    return eccodes.codes_get_message(handle), lat


@pytest.mark.parametrize("mode", range(0, 256, 16))
def test_winds_in_two_files_on_a_projection_in_each_scanning_mode(read, mode):
    u, lat = lambert_wind("u", 850, True, mode)
    grid, _ = read(u, lambert_wind("v", 850, True)[0])
    assert_allclose(grid.lat, lat, atol=1e-3)
    assert_allclose([grid.eastward_wind - 10, grid.northward_wind], 0, atol=0.01)


def test_each_message_has_its_own_flag(read):
    grid, _ = read(
        b"".join(lambert_wind(name, level, level == 500)[0] for level in (850, 500) for name in "uv")
    )
    assert_allclose([grid.eastward_wind - 10, grid.northward_wind], 0, atol=0.01)
    with pytest.raises(InputError, match="cannot be turned without its other component"):
        read(lambert_wind("u", 850, True)[0])


def test_members_and_runs_become_dimensions(read):
    def one(number, hour, step):
        keys = {"productDefinitionTemplateNumber": 1, "number": number, "dataTime": 100 * hour, "step": step}
        return message(250 + number + hour / 10, **keys)

    grid, notes = read(
        *(b"".join(one(number, hour, step) for number in (3, 1) for step in (0, 6)) for hour in (6, 0))
    )
    assert (grid.temperature.dims[:3], grid.member.values.tolist(), notes) == (
        ("time", "run", "member"),
        [1, 3],
        "",
    )
    expected = [[[251, 253], [np.nan] * 2], [[251, 253], [251.6, 253.6]], [[np.nan] * 2, [251.6, 253.6]]]
    assert_allclose(grid.temperature[..., 0, 0, 0], expected, atol=1e-3)
    # Forecasts that follow each other are one series.
    assert read(one(1, 0, 0) + one(1, 0, 3), one(1, 6, 0) + one(1, 6, 3))[0].temperature.shape == (4, 1, 5, 6)


def test_hybrid_levels_with_the_ground_in_another_file(read):
    terms = {"typeOfLevel": "hybrid", "PVPresent": 1, "pv": [0.0, 20_000, 10_000, 0, 0, 0.2, 0.7, 1]}
    air = b"".join(
        grib_message(200 + 30 * level, LAT, LON, **terms, shortName="t", level=level) for level in (1, 2, 3)
    )
    ground = grib_message(np.log(90_000), LAT, LON, **terms, shortName="lnsp", level=1)
    grid, _ = read(air, ground)
    assert_allclose(grid.pressure[0, :, 0, 0], [19_000, 55_500, 81_500], rtol=1e-5)
    with pytest.raises(InputError, match="need the surface pressure"):
        read(air)


def rain(start, end, mm):
    keys = {
        "productDefinitionTemplateNumber": 8,
        "centre": 7,
        "typeOfLevel": "surface",
        "parameterCategory": 1,
        "parameterNumber": 8,
    }
    return grib_message(mm, LAT, LON, **keys, stepType="accum", stepRange=f"{start}-{end}")


@pytest.mark.parametrize(
    "periods",
    [
        [(0, 3), (3, 6), (6, 9), (9, 12)],
        [(0, 3), (0, 6), (0, 9), (0, 12)],
        [(0, 3), (0, 6), (6, 9), (6, 12)],
        [(0, 3), (0, 6), (0, 9), (6, 9), (0, 12), (6, 12)],
        [(2, 3), (5, 6), (8, 9), (11, 12)],
    ],
    ids=["by the step", "since the start", "buckets", "both, as GFS", "one hour in three"],
)
def test_each_message_states_its_period(read, periods):
    depths, _ = read(*(rain(start, end, end - start) for start, end in periods), reader=io.read_rain)
    assert_allclose(depths, np.full((4, 5, 6), 3.0), atol=1e-4)
    assert depths.time.dt.hour.values.tolist() == [3, 6, 9, 12]
