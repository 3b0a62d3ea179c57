"""Projection, objective analysis and diagnostic fields."""

import dataclasses

import numpy as np
import pyproj
import pytest
import xarray as xr

from benches.skill import zonal as skill
from benches.suites.synthetic import storm_profile
from plumrain import InputError, io, zonal
from plumrain_kernels.constants import EARTH_RADIUS
from plumrain_kernels.zonal import successive_corrections

JIANGSU = zonal.load_configuration("jiangsu")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_grid_matches_pyproj(sign):
    lat, lon = zonal.ProjectedGrid(
        lat=sign * 31.7, lon=175, true_lat=sign * 60, rows=5, columns=7
    ).positions()
    x, y = pyproj.Proj(proj="stere", lat_0=sign * 90, lat_ts=sign * 60, lon_0=175, R=EARTH_RADIUS)(lon, lat)
    np.testing.assert_allclose(
        [x - x[2, 3], y[2, 3] - y], 2e5 * np.array(np.meshgrid(range(-3, 4), range(-2, 3))), atol=0.01
    )
    np.testing.assert_allclose([lat[2, 3], lon[2, 3]], [sign * 31.7, 175])


def test_jiangsu_lies_in_the_third_nest():
    lat, lon = (values[5:8, 9:12] for values in JIANGSU.grid.positions())
    assert (lat.min() < 32 < 34 < lat.max(), lon.min() < 119 < 121 < lon.max()) == (True, True)


@pytest.mark.parametrize("passes", [1, 3])
def test_barnes_has_its_known_response(passes):
    x, k = np.arange(-60, 61.0)[:, None], 2 * np.pi / 12
    found = successive_corrections(x, np.cos(k * x[:, 0]), np.zeros((1, 1)), np.full(passes, 3.0), False)
    assert found[0] == pytest.approx(1 - (1 - np.exp(-((3 * k / 2) ** 2))) ** passes, abs=1e-3)


def network():
    random, profile = np.random.default_rng(0), storm_profile()
    lat, lon = np.mgrid[14:50:3, 94:138:3].reshape(2, -1) + random.uniform(-1, 1, (2, 180))
    profile["temperature"] = profile["temperature"] + 3 * np.sin(lon / 5)[:, None]
    labels = {"lat": lat, "lon": lon, "time": np.full(180, np.datetime64("2001-06-01T23:10", "s"))}
    return dataclasses.replace(io.soundings_from_arrays(**profile), **labels)


@pytest.mark.parametrize("method", ["barnes", "cressman"])
def test_an_analysis_recovers_a_wave(method):
    grid = zonal.analyse(network(), JIANGSU.grid, method=method)
    expected = 303.15 * 0.7**0.22 + 3 * np.sin(grid.lon / 5)
    assert np.sqrt(((grid.temperature.sel(pressure=70_000) - expected) ** 2).mean()) < 0.15
    assert str(grid.time.values[0]) == "2001-06-02T00:00:00"
    with pytest.raises(InputError, match="needs 6"):
        zonal.analyse(network()[:5], JIANGSU.grid)


def test_diagnostics_have_their_closed_forms():
    axes = {"time": [np.datetime64("2001-06-01", "s")], "pressure": [1e5, 85e3, 7e4, 5e4]}
    zero = xr.DataArray(
        np.zeros((1, 4, 81, 91)), axes | {"lat": np.linspace(10, 50, 81), "lon": np.linspace(90, 135, 91)}
    )
    lat = np.radians(zero.lat)
    fields = {"eastward_wind": 20 * np.cos(lat), "northward_wind": 4 * np.cos(lat) * zero.pressure / 1e5}
    fields |= {"temperature": 280 + np.radians(zero.lon), "dewpoint": 273.15, "height": 80.0}
    grid = xr.Dataset({name: zero + values for name, values in fields.items()})
    names = [*JIANGSU.fields, "temperature_advection_850", "relative_humidity_700"]
    found = zonal.diagnostic_fields(grid, names, JIANGSU.grid).isel(time=0)
    sine, kelvins = np.sin(np.radians(found.lat)) / EARTH_RADIUS, 280 + np.radians(found.lon)
    ratios = 0.622 * 6.112 / (np.array([850, 700, 500]) - 6.112)
    expected = {
        "vorticity_500": 40 * sine,
        "divergence_700": -8 * 0.7 * sine,
        "omega_700": -8 * sine * 0.85 * 30_000,
        "dewpoint_depression_700": kelvins - 273.15,
        "temperature_advection_850": -20 / EARTH_RADIUS,
        "relative_humidity_700": np.exp(-17.67 * (kelvins - 273.15) / (kelvins - 29.65)),
        "sea_level_pressure": 1e5 * np.exp(80 / 29.27 / kelvins),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=3e-4, err_msg=name)
    textbook = sum(
        kelvins * (1000 / hpa) ** 0.2854 * np.exp(2.6e3 * r / 271.3)
        for hpa, r in zip((850, 700, 500), ratios, strict=True)
    )
    np.testing.assert_allclose(found.theta_se, textbook, rtol=3e-3)
    with pytest.raises(InputError, match=r"vorticity_300.*no eastward wind at 300 hPa"):
        zonal.diagnostic_fields(grid, ["vorticity_300"])


@pytest.mark.parametrize("hpa", [850, 7, 5, 0.01])
def test_very_dry_air_and_gaps_follow_boltons_formulas(hpa):
    humidity = np.array([[-1e-5, 0, 1e-9], [1e-7, 1e-6, 1e-3], [0.02, np.nan, 0.01]])
    kelvins = np.array([[250, 260, 270], [220, 230, 280], [300, 290, np.nan]])
    levels = sorted({850, 700, 500, hpa})
    grid = xr.Dataset(
        {"specific_humidity": (("lat", "lon"), humidity), "temperature": (("lat", "lon"), kelvins)},
        {"lat": [30, 31, 32], "lon": [110, 111, 112]},
    ).expand_dims(time=[np.datetime64("2001-06-01", "s")], pressure=100.0 * np.array(levels))
    names = [f"relative_humidity_{hpa}", f"dewpoint_depression_{hpa}", "theta_se"]
    relative, depression, theta_se = zonal.diagnostic_fields(grid, names).isel(time=0).values()

    q = np.maximum(humidity, 1e-7)
    vapour_share = q / (287.04 / 461.5 * (1 - q) + q)
    celsius = kelvins - 273.15
    logarithm = np.log(hpa * vapour_share / 6.112)
    np.testing.assert_allclose(relative, np.exp(logarithm - 17.67 * celsius / (celsius + 243.5)), rtol=1e-12)
    np.testing.assert_allclose(depression, celsius - 243.5 * logarithm / (17.67 - logarithm), atol=1e-11)
    p = np.array([850, 700, 500])[:, None, None]
    grams = 1000 * q / (1 - q)
    condensation = 55 + 2840 / (3.5 * np.log(kelvins) - np.log(p * vapour_share) - 4.805)
    theta = kelvins * (1000 / p) ** (0.2854 * (1 - 0.00028 * grams))
    theta_e = theta * np.exp((3.376 / condensation - 0.00254) * grams * (1 + 0.00081 * grams))
    np.testing.assert_allclose(theta_se, theta_e.sum(axis=0), rtol=1e-12)


@pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
class TestRealData:
    def test_heights_at_stations_left_out(self, real):
        scores = skill.analysis()
        assert (scores.rms_m.max() < 22, scores.stations.min() > 40) == (True, True)

    def test_the_1974_soundings_go_through_to_an_expansion(self, real):
        soundings = io.read_soundings(real.path("arrays", "north_america_19740403.csv"))
        maps = zonal.diagnostic_fields(
            zonal.analyse(soundings, zonal.ProjectedGrid(lat=38, lon=-97)), JIANGSU.fields
        )
        assert [zonal.expand(field, JIANGSU.nests).coefficient.count() for field in maps.values()] == [
            2 * 315
        ] * 7
        # The outbreak's low lay over Kansas at 12 UTC, near 980 hPa.
        low = maps.isel(time=1).isel(maps.sea_level_pressure[1].argmin(...))
        assert (low.lat, low.lon, low.sea_level_pressure) == (
            pytest.approx(39, abs=2.5),
            pytest.approx(262, abs=3.5),
            pytest.approx(98_200, abs=600),
        )

    def test_kinematics_against_era5(self, real):
        assert skill.kinematics().set_index("quantity").min(axis=None) >= 0.96
