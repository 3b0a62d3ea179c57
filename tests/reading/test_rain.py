"""It rains 1 mm an hour, times a pattern, and each file says so in its own way."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from plumrain import InputError, io, zonal

ECMWF = {"long_name": "Total precipitation", "GRIB_stepType": "accum"}


@pytest.fixture
def rain(read):
    return lambda *contents, **options: read(*contents, reader=io.read_rain, **options)


def every(hours, count, start="2020-06-01"):
    return pd.date_range(start, periods=count + 1, freq=f"{hours}h")[1:]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("step", "cycle"), [(1, 24), (3, 24), (6, 24), (3, 12), (3, 6), (1, 6), (6, 9999)])
def test_a_running_total_is_told_by_its_values(rain, field, step, cycle, seed):
    random = np.random.default_rng(seed)
    times = every(step, 72 // step)
    depths = random.gamma(0.5, 2, (times.size, 5, 6)) * (random.random((times.size, 5, 6)) < 0.4)
    period = np.arange(times.size) * step // cycle
    totals = np.concatenate([depths[period == one].cumsum(axis=0) for one in np.unique(period)])
    tp = field(totals / 1000, "m", ECMWF, times)
    tp.encoding = {"dtype": "int16", "scale_factor": totals.max() / 3e7, "_FillValue": -32767}
    found, notes = rain({"tp": tp})
    assert_allclose(found, depths, atol=0.005)
    assert "running total" in notes
    # The same rain by the hour is left as it is.
    found, notes = rain({"tp": field(depths / 1000, "m", ECMWF, every(1, times.size))})
    assert_allclose(found, depths, atol=1e-4)
    assert notes == ""


def test_rain_from_before_the_file_is_left_out(rain, field):
    hours = np.r_[24, 1:24]
    found, notes = rain(
        {"tp": field(hours / 1000, "m", ECMWF, pd.date_range("2020-06-01", periods=24, freq="h"))}
    )
    assert_allclose(found[:, 0, 0], [np.nan, *[1] * 23], rtol=1e-4)
    assert "before the file begins" in notes
    found, _ = rain({"tp": field(np.arange(48, 100, 6) / 1000, "m", ECMWF, every(6, 9))})
    assert_allclose(found[:, 0, 0], [np.nan, *[6] * 8], rtol=1e-4)


def test_one_hour_in_six_is_scaled_with_a_note(rain, field):
    found, notes = rain({"tp": field(0.001, "m", ECMWF, every(6, 8))})
    assert_allclose(found, 6, rtol=1e-5)
    assert "covers 1 h of a step of 6 h" in notes


@pytest.mark.parametrize(
    ("value", "units", "attrs"),
    [
        (0.024, "m", ECMWF | {"GRIB_stepType": "avgad"}),
        (0.024, "m", ECMWF),
        (24, "mm/day", {}),
        (1 / 3600, "kg m-2 s-1", {}),
    ],
)
def test_a_monthly_mean_gives_each_months_depth(rain, field, value, units, attrs):
    found, _ = rain({"tp": field(value, units, attrs, pd.date_range("2020-01-01", periods=3, freq="MS"))})
    assert_allclose(found[:, 0, 0], [31 * 24, 29 * 24, 31 * 24], rtol=1e-5)


@pytest.mark.parametrize(
    ("meaning", "daily"), [("rain_1h", 24 * 5), ("rain_by_step", 5), ("rain_since_00utc", 5)]
)
def test_ecmwfs_one_value_a_day_is_a_question(rain, field, meaning, daily):
    content = {"tp": field(0.005, "m", ECMWF, every(24, 4))}
    with pytest.raises(
        InputError, match=r"file0: tp is ECMWF's, with one value in 24 h.*--meaning tp=rain_by_step"
    ):
        rain(content)
    assert_allclose(rain(content, meanings={"tp": meaning})[0], daily, rtol=1e-5)


def test_a_rate_at_one_time_needs_its_period(rain, field):
    rate = field(1, "mm/hr")
    with pytest.raises(InputError, match="the period that it stands for is unknown"):
        rain({"precipitation": rate})
    assert_allclose(rain({"precipitation": rate}, meanings={"precipitation": "rain_0.5h"})[0], 0.5)
    bounded = xr.Dataset({"precipitation": rate, "edges": (("time", "side"), [[0, 30]])})
    bounded["time"] = "time", [0], {"units": "minutes since 2020-06-01", "bounds": "edges"}
    assert_allclose(rain(bounded)[0], 0.5)


@pytest.mark.parametrize(
    ("name", "value", "units"),
    [
        ("pr", 1 / 3600, "kg/m2/s"),
        ("PRECT", 1e-3 / 3600, "m/s"),
        ("PRECTOTCORR", 1 / 3600, "kg m-2 s-1"),
        ("TPRAT_GDS0_SFC_ave3h", 24, "mm/day"),
        ("APCP_P8_L1_GLL0_acc6h", 6, "kg m-2"),
        ("Total_precipitation_surface_6_Hour_Accumulation", 6, "kg.m-2"),
        ("precip", 6, "mm/6hr"),
        ("rain", 6 / 25.4, "inches"),
    ],
)
@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_the_centres_names_and_units(rain, field, name, value, units, calendar):
    found, notes = rain(
        xr.Dataset(
            {name: field(value, units, times=4), "snowfall": field(0, "mm", times=4)}
        ).convert_calendar(calendar)
    )
    assert_allclose(found, 6, rtol=1e-5)
    assert notes == ""


def test_each_run_is_differenced_from_its_own_start(rain, field):
    steps = ([6, 12, 18], {"units": "hours", "standard_name": "forecast_period"})
    tp = field(
        [0.006, 0.012, 0.018], "m", ECMWF, pd.date_range("2020-06-01", periods=3, freq="18h"), step=steps
    )
    tp["time"].attrs["standard_name"] = "forecast_reference_time"
    found, _ = rain({"tp": tp})
    assert_allclose(found, np.full((9, 5, 6), 6), rtol=1e-4)
    overlapping = tp.assign_coords(time=tp.time.copy(data=pd.date_range("2020-06-01", periods=3, freq="6h")))
    found, _ = rain({"tp": overlapping}, meanings={"tp": "rain_since_start"})
    assert (found.dims[:2], int(found[..., 0, 0].count()), float(found.mean())) == (
        ("time", "run"),
        9,
        pytest.approx(6),
    )


def test_zone_rain_takes_a_centres_dataset_as_it_does_the_file(field):
    tp = field(np.tile(np.arange(1, 25), 2) / 1000, "m", ECMWF, every(1, 48)).rename(
        time="valid_time", lat="latitude"
    )
    with pytest.warns(match="running total"):
        assert_allclose(zonal.zone_means(tp.to_dataset(name="tp"), 2), 1, rtol=1e-4)
