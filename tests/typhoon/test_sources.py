"""Tracks, states and gauges in each form that a user may hold."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from benches.suites.synthetic import b_deck, storm_frame
from plumrain import InputError, io, typhoon
from plumrain_kernels.constants import KNOT

pytestmark = pytest.mark.filterwarnings("error::plumrain.PlumrainWarning", "ignore:.*outside the region")

HEADINGS = {"heading_deg": 300, "speed_kt": 10, "heading_deg_12h": 180, "speed_kt_12h": 4}


@pytest.fixture(scope="module")
def frame():
    return storm_frame(storms=12, fixes=16, lon=126)


@pytest.fixture
def place(bess):
    return {name: bess[name] for name in ("lat", "lon", "wind_kt", "time")}


@pytest.fixture(params=["path", "folder", "glob", "frame", "flat Dataset", "padded Dataset in m/s"])
def source(request, frame, save):
    """A function that gives the same storms in one form."""
    path = save(frame.to_csv(index=False), "tracks/all.csv")
    padded = frame.set_index(["storm", "time"]).to_xarray()
    padded["wind"] = (padded.wind_kt * KNOT).assign_attrs(units="m s-1")
    return {
        "path": lambda: str(path),
        "folder": lambda: path.parent,
        "glob": lambda: path.parent.glob("*.csv"),
        "frame": lambda: frame,
        "flat Dataset": frame.to_xarray,
        "padded Dataset in m/s": lambda: padded.drop_vars("wind_kt"),
    }[request.param]


def test_every_entry_point_takes_every_form_of_track(frame, source):
    tracks = io.tracks_from_frame(frame)
    for method in (
        typhoon.hindcast,
        typhoon.rain,
        lambda storms: typhoon.state_at(storms, storm="S0003"),
        lambda storms: typhoon.forecast(storms, storm="S0003"),
        lambda storms: typhoon.hindcast(tracks, typhoon.Analogues(storms, days=183, fewest=1)),
    ):
        expected = method(tracks)
        assert expected.lat.notnull().any()
        xr.testing.assert_allclose(method(source()), expected)
    fits = [typhoon.fit(storms, leads_h=[12], degree=1) for storms in (source(), tracks)]
    assert_allclose(*(fit.equations.coefficients for fit in fits), atol=1e-9)


def test_a_forecast_starts_from_the_last_fix_or_the_one_asked_for(frame, save):
    storm = frame[frame.storm == "S0000"]
    path = save(b_deck(storm), "bwp011990.dat")
    last = typhoon.forecast(path)
    assert (last.storm, last.start_lat, last.time) == ("WP011990", storm.lat.iloc[-1], storm.time.iloc[-1])
    earlier = typhoon.forecast(path, at="1990-01-02T08:00+08:00")
    assert earlier.start_lat == storm.lat[4]
    assert_allclose(earlier.lat, typhoon.forecast(storm[:5].set_index("time").rename_axis(None)).lat)
    assert typhoon.forecast(frame, at="1990-01-14").storm == "S0001"


def test_wrong_tracks_point_the_right_way(frame, bess):
    members = frame[:9].set_index("time")[["lat", "lon"]].to_xarray().expand_dims(height=2)
    state = typhoon.storm_state(**bess)
    for call, message in (
        (lambda: typhoon.forecast(frame), "12 storms fit.*S0000, S0001.*storm=.*at=.*hindcast"),
        (lambda: typhoon.forecast(frame, at=["1990-01-02", "1990-01-03"]), "one time, not 2"),
        (lambda: typhoon.forecast(frame, at="noon"), "at 'noon' is not a date"),
        (lambda: typhoon.forecast(state, at="1990-01-02"), "this is a state"),
        (lambda: typhoon.forecast(state.drop_vars("west_kt")), "the state has no west_kt;"),
        (lambda: typhoon.forecast(bess), "state is a dict.*storm_state"),
        (lambda: typhoon.rain(np.zeros((9, 3))), "tracks is a ndarray.*DataFrame"),
        (lambda: typhoon.rain(frame.drop(columns="lat")), "time, lat and lon"),
        (lambda: typhoon.rain(members), "height.*named storm"),
    ):
        with pytest.raises(InputError, match=message):
            call()


def test_ibtracs_opened_by_xarray_keeps_only_the_reported_fixes(real):
    dataset = xr.load_dataset(real.path("other_tracks", "IBTrACS.last3years.v04r00_2_storms.nc"))
    tracks = io.tracks_from_frame(dataset)
    assert (tracks.storm[0], tracks.name[0], tracks.season[0]) == ("2021001S14136", "IMOGEN", 2021)
    assert_array_equal(tracks.time[:2], np.array(["2021-01-01T00", "2021-01-01T06"], "M8[s]"))
    assert tracks.wind_kt[0] == 15


class TestHeading:
    def test_it_is_the_compass_direction_towards_which_the_storm_moves(self, place):
        state = typhoon.storm_state(**place | HEADINGS | {"heading_deg": [0, 90, 270, 300]})
        assert_allclose(state.north_kt, [10, 0, 0, 5], atol=1e-12)
        assert_allclose(state.west_kt, [0, -10, 10, 75**0.5], atol=1e-12)
        assert_allclose(state.north_kt_12h, -4)
        assert_allclose(state.west_kt_12h, 0, atol=1e-12)

    def test_a_swept_heading_keeps_its_labels_and_may_be_lazy(self, place):
        pytest.importorskip("dask")
        heading = xr.DataArray([270.0, 300.0], {"heading_deg": [270.0, 300.0]})
        speed = xr.DataArray([5 * KNOT, 10 * KNOT], dims="trial", attrs={"units": "m s-1"})
        swept = place | HEADINGS | {"heading_deg": heading, "speed_kt": speed}
        result = typhoon.forecast(typhoon.storm_state(**swept), "persistence")
        assert_allclose(result.north_nmi.sel(heading_deg=300, lead_h=12), [30, 60])
        lazy = typhoon.forecast(typhoon.storm_state(**swept | {"speed_kt": speed.chunk(1)}), "persistence")
        assert lazy.north_nmi.chunks
        xr.testing.assert_allclose(lazy.compute(), result)

    def test_a_table_may_hold_a_state_in_each_row(self, place):
        table = pd.DataFrame([place | HEADINGS, place | HEADINGS | {"speed_kt": 20}])
        assert_allclose(typhoon.forecast(table, "persistence").north_nmi.sel(lead_h=12), [60, 120])

    @pytest.mark.parametrize(
        ("motion", "message"),
        [
            ({}, "either as north_kt.*or as heading_deg"),
            (HEADINGS | {"north_kt": 3}, "not both"),
            ({"heading_deg": 300, "speed_kt": 10}, "lacks heading_deg_12h, speed_kt_12h;"),
            ({"north_kt": 3, "north_kt_12h": 3, "west_kt_12h": 9}, "lacks west_kt;"),
            (HEADINGS | {"heading_deg": 999}, "heading_deg is 999.*towards"),
            (HEADINGS | {"speed_kt_12h": -4}, "speed_kt_12h is -4"),
        ],
    )
    def test_the_motion_is_stated_in_one_way_and_in_full(self, place, motion, message):
        with pytest.raises(InputError, match=message):
            typhoon.storm_state(**place | motion)

    def test_none_is_a_missing_value(self, bess):
        assert np.isnan(typhoon.storm_state(**bess | {"north_kt": None}).north_kt)


class TestGauges:
    @pytest.fixture
    def local(self, frame):
        """Two gauges on Taiwan's clock."""
        time = pd.date_range("1990-01-01 08:00", frame.time.max(), freq="h")
        return pd.DataFrame(
            np.random.default_rng(0).gamma(0.5, 2, (time.size, 2)).round(1), time, ["A (mm)", "B (mm)"]
        )

    def test_every_form_gives_the_same_model(self, frame, local, save):
        warnings.filterwarnings("ignore", "on storms left out")  # the rain is noise
        utc = xr.DataArray(local.values, {"time": local.index - pd.Timedelta(hours=8), "gauge": ["A", "B"]})
        long = local.rename_axis("time").reset_index().melt("time", var_name="station", value_name="rain_mm")
        expected = typhoon.fit_rain(frame, utc, (21, 124)).rate_mm_h
        for gauges, offset in (
            (local, 8),
            (long, 8),
            (save(long.to_csv(index=False), "gauges.csv"), 8),
            (local.tz_localize("Etc/GMT-8"), None),
            (long.rename(columns={"time": "time (UTC+08:00)"}), None),
            (local.mean(axis=1), 8),
            (utc.to_dataset(name="rain"), None),
        ):
            model = typhoon.fit_rain(frame, gauges, (21, 124), utc_offset_h=offset)
            assert_allclose(model.rate_mm_h, expected, atol=1e-3)
        assert (
            np.abs(typhoon.fit_rain(frame, local, (21, 124), utc_offset_h=0).rate_mm_h - expected).max()
            > 0.05
        )

    def test_the_zone_is_never_guessed_nor_applied_twice(self, frame, local, save):
        zoned = save(local.tz_localize("UTC").to_csv(index_label="time"), "gauges/zoned.csv")
        plain = save(local.to_csv(index_label="time"), "gauges/plain.csv")
        for gauges in (local, plain, [zoned, plain]):
            with pytest.raises(InputError, match="no zone; give utc_offset_h"):
                typhoon.fit_rain(frame, gauges, (21, 124))
        gauges, _ = typhoon.screen_gauges(plain, utc_offset_h=8)
        assert gauges.time[0] == np.datetime64("1990-01-01T00")
        with pytest.raises(InputError, match="UTC already"):
            typhoon.screen_gauges(gauges, utc_offset_h=8)
        with pytest.raises(InputError, match="gauges is a ndarray"):
            typhoon.screen_gauges(local.values)
