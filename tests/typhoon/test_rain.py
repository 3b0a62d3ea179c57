"""The climatology, on invented gauges that follow a known rule."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import plumrain
from plumrain import InputError, io, typhoon
from plumrain_kernels.constants import KNOT
from plumrain_kernels.typhoon import climatology_rain

CENTRE = (21.0, 124.0)


def offsets_km(lat, lon):
    return 111.12 * (lon - CENTRE[1]) * np.cos(np.radians((lat + CENTRE[0]) / 2)), 111.12 * (lat - CENTRE[0])


def rule(lat, lon, wind_kt):
    east, north = offsets_km(lat, lon)
    return 12 * (wind_kt / 100) ** 1.5 * np.exp((-np.hypot(east, north) + 0.4 * east - 0.2 * north) / 200)


@pytest.fixture(scope="module")
def hours(storms):
    frame = storms.to_frame().set_index("time").groupby("storm")[["lat", "lon", "wind_kt"]]
    hourly = frame.apply(lambda storm: storm.resample("h").mean().interpolate()).droplevel(0)
    return hourly.assign(rain=rule(hourly.lat, hourly.lon, hourly.wind_kt))


def as_gauges(rain, time):
    return xr.DataArray(
        np.asarray(rain, float), {"time": np.asarray(time), "gauge": list("abc")}, ("time", "gauge")
    )


@pytest.fixture(scope="module")
def gauges(hours):
    return as_gauges(np.outer(hours.rain, [0.8, 1, 1.2]), hours.index)


def test_the_harmonic_form_recovers_its_rule(storms, hours, gauges, tmp_path):
    model = typhoon.fit_rain(storms, gauges, CENTRE)
    assert model.exponent == pytest.approx(1.5, abs=0.01)
    assert model.training["scores"]["r"] > 0.999
    assert all(
        score["rms_error_mm"] < 0.9 * score["baseline_rms_error_mm"]
        for score in model.training["guidance_scores"]
    )
    model.save(tmp_path / "basin.json")
    result = typhoon.rain(storms, tmp_path / "basin.json")
    assert_allclose(result.rain_mm, hours.rain[result.time.values], rtol=0.05, atol=0.002)
    assert result.distance_km.max() <= 500
    assert result.sizes["case"] == pytest.approx(
        (np.hypot(*offsets_km(hours.lat, hours.lon)) <= 500).sum(), abs=10
    )


def test_the_kernel_form_is_a_weighted_mean(storms, hours, gauges):
    model = typhoon.fit_rain(storms, gauges, CENTRE, form="kernel", bandwidth_km=60)
    used = hours.loc[typhoon.rain(storms, model).time.values]
    east, north = offsets_km(used.lat, used.lon)
    weights = np.exp(-(east**2 + (north - 200) ** 2) / 2 / 60**2)
    rate = climatology_rain(model.kernel_form, CENTRE[0] + 200 / 111.12, CENTRE[1], 80 * KNOT)
    assert 3.6e6 * rate == pytest.approx(80 * (weights @ used.rain) / (weights @ used.wind_kt), abs=0.002)


@pytest.mark.parametrize("form", ["harmonic", "kernel"])
def test_the_score_shows_no_skill_where_there_is_none(storms, hours, form):
    luck = np.random.default_rng(0).exponential(size=len(storms))[np.arange(len(hours)) // 187] ** 3
    model = typhoon.fit_rain(
        storms,
        as_gauges(np.outer(np.minimum(luck, 4.9), [1, 1, 1]), hours.index),
        CENTRE,
        form=form,
        bandwidth_km=10,
    )
    assert model.training["scores"]["r"] < 0.45


def test_gauges_on_the_half_hour_are_used(storms, gauges):
    shifted = gauges.assign_coords(time=gauges.time + np.timedelta64(30, "m"))
    assert typhoon.fit_rain(storms, shifted, CENTRE).training["scores"]["r"] > 0.99


def test_a_fit_with_no_overlap_says_so(storms, gauges):
    with pytest.raises(InputError, match="0 of them have a wind and fall in the gauges' record"):
        typhoon.fit_rain(storms, gauges.assign_coords(time=gauges.time + np.timedelta64(9999, "D")), CENTRE)
    with pytest.raises(InputError, match="swapped"):
        typhoon.fit_rain(storms, gauges, CENTRE[::-1])


def test_faulty_values_go_and_real_downpours_stay():
    rain = np.random.default_rng(0).uniform(2, 4, (100, 3))
    rain[1, 0], rain[2, 1], rain[3, 2] = 7999, -9, 90
    rain[10:17, 0], rain[30:60, 1], rain[45, 1] = 15, 0, np.nan
    rain[70], rain[80:85, 2] = (130, 95, 40), 0
    kept, faults = typhoon.screen_gauges(as_gauges(rain, pd.date_range("2031", periods=100, freq="h")))
    assert faults.fault.value_counts().to_dict() == {
        "too_large": 1,
        "negative": 1,
        "spike": 1,
        "stuck": 7,
        "blocked": 29,
    }
    assert kept.isnull().sum() == 40
    assert_array_equal(kept[60:], rain[60:])


def passing(wind_kt=80):
    """Due west at 10 kt, over the Shihmen basin at hour 24."""
    hours = np.arange(0, 49, 6)
    lon = 121.4 + (24 - hours) / 6 / np.cos(np.radians(24.7))
    return io.tracks_from_frame(
        pd.DataFrame(
            {
                "time": pd.Timestamp("2031-08-01") + pd.to_timedelta(hours, "h"),
                "lat": 24.7,
                "lon": lon,
                "wind_kt": wind_kt,
            }
        )
    )


def test_the_published_rule_along_a_track():
    result = typhoon.rain(passing(), "published")
    assert result.time[result.rain_mm.argmax("case")] == np.datetime64("2031-08-01T19")
    assert (result.rain_mm > 0).sum() == 31
    assert result.rain_mm.max() == pytest.approx(354 * 1.4 / 6 / np.sqrt(2 * np.pi))


def test_a_missing_wind_costs_only_its_hours():
    result = typhoon.rain(passing([80, 80, 80, np.nan, 80, 80, 80, 80, 80]))
    assert_array_equal(np.flatnonzero(result.rain_mm.isnull()), np.arange(13, 24))
    assert_array_equal(result.rain_mm.isnull(), plumrain.status_names(result.status) == "no_wind")
