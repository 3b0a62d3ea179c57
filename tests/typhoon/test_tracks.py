"""States from tracks, hindcasts, baselines and fits."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import plumrain
from benches.suites.synthetic import storm_frame, storm_tracks
from plumrain import InputError, PlumrainWarning, io, typhoon

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the region")


def one_storm(hours, lat, lon, storm="A", start="2031-08-01"):
    time = pd.Timestamp(start) + pd.to_timedelta(hours, "h")
    return pd.DataFrame({"storm": storm, "time": time, "lat": lat, "lon": lon, "wind_kt": 70})


def test_motion_is_that_of_the_past_six_hours_across_the_date_line():
    tracks = io.tracks_from_frame(
        one_storm([0, 6, 12, 18, 24], [-0.5, 0.5, -0.1, 0.1, 3], [-179.5, 179.5, -179.9, 179.6, 176])
    )
    state = typhoon.state_at(tracks, "2031-08-01 18:00")
    assert_allclose([state.north_kt, state.west_kt, state.north_kt_12h, state.west_kt_12h], [2, 5, 10, 10])


def test_a_short_or_broken_past_has_its_status():
    tracks = io.tracks_from_frame(one_storm([0, 3, 6, 12, 18, 48, 54], np.arange(7) / 2 + 15, 130))
    result = typhoon.hindcast(tracks)
    expected = [
        "no_motion",
        "no_motion",
        "short_history",
        "short_history",
        "ok",
        "no_motion",
        "short_history",
    ]
    assert plumrain.status_names(result.status).tolist() == expected
    assert_array_equal(result.lat.isnull().all("lead_h"), [name == "no_motion" for name in expected])
    assert_allclose(result.obs_lat[1, :2], [16.75, np.nan])  # between fixes, then in the gap


def test_a_forecast_starts_from_one_fix_of_one_storm():
    tracks = io.tracks_from_frame(pd.concat([one_storm([0, 6], 15, 130), one_storm([0, 6], 20, 140, "B")]))
    assert typhoon.state_at(tracks, storm="b").lat == 20
    with pytest.raises(InputError, match="choose the storm from A, B"):
        typhoon.state_at(tracks, "2031-08-01 06:00")
    with pytest.raises(InputError, match="the nearest is A's at 2031-08-01T06"):
        typhoon.state_at(tracks, "2031-08-01 05:00")


@pytest.mark.parametrize("model", ["wnp", "published", "persistence", "analogues"])
def test_changing_later_fixes_changes_no_forecast(model):
    random = np.random.default_rng(0)
    frame = storm_frame(storms=90).sample(frac=0.8, random_state=0)  # uneven steps need interpolation
    frame.loc[frame.sample(frac=0.05, random_state=1).index, "wind_kt"] = np.nan

    def forecasts(rows, until):
        tracks = io.tracks_from_frame(rows, on_problem=lambda _: None)
        chosen = typhoon.Analogues(tracks, days=183, fewest=2) if model == "analogues" else model
        result = typhoon.hindcast(tracks, chosen)[["lat", "lon", "wind_kt", "status"]].to_dataframe()
        return (
            result[result.time <= until]
            .set_index(["storm", "time"], append=True)
            .droplevel("case")
            .sort_index()
        )

    for until in frame.time[frame.storm > "S0040"].sample(4, random_state=2):
        later, changed = frame.time > until, frame.copy()
        changed.loc[later, ["lat", "lon", "wind_kt"]] += random.integers(1, 9, (later.sum(), 3))
        expected = forecasts(frame, until)
        assert expected.lat.notna().mean() > 0.3
        pd.testing.assert_frame_equal(forecasts(changed, until), expected, check_exact=True)
        pd.testing.assert_frame_equal(forecasts(frame[~later], until), expected, check_exact=True)


def test_a_hindcast_is_the_forecast_from_each_fix(storms):
    row = typhoon.hindcast(storms).isel(case=40)
    single = typhoon.forecast(typhoon.state_at(storms, row.time.values))
    assert_allclose([row.lat, row.lon, row.wind_kt], [single.lat, single.lon, single.wind_kt])


def test_persistence_is_exact_for_steady_motion():
    hours = np.arange(0, 150, 6)
    scores = (
        typhoon.scores(
            typhoon.hindcast(io.tracks_from_frame(one_storm(hours, 0, 170 + hours / 5)), "persistence")
        )
        .to_dataframe()
        .reset_index()
    )
    assert scores.cases.tolist() == list(range(22, 2, -2))
    assert_allclose(scores.error_km, 0, atol=1e-6)


def test_analogues_average_like_storms_once_each():
    hours = np.arange(0, 37, 6)

    def turning(year, north, lat=20.0, west=1.0, month=8):
        lats = lat + north * np.maximum(hours - 6, 0) / 24
        return one_storm(hours, lats, 131 - west * hours / 6, f"{year}", f"{year}-{month:02}-01")

    alike = [turning(2001, 0.3), turning(2002, 0.6), turning(2003, 1.5)]
    unlike = [
        turning(2004, 9, lat=25),
        turning(2005, 9, west=-1),
        turning(2006, 9, west=2),
        turning(2007, 9, month=2),
        turning(2040, 9),
    ]
    archive, state = (
        io.tracks_from_frame(pd.concat(alike + unlike)),
        typhoon.state_at(io.tracks_from_frame(turning(2031, 0)[:2])),
    )
    result = typhoon.forecast(state, typhoon.Analogues(archive, fewest=3, leads_h=[24]))
    assert result.lat.item() == pytest.approx(20.8)
    result = typhoon.forecast(state, typhoon.Analogues(archive, fewest=4, leads_h=[24]))
    assert result.status == typhoon.TrackStatus.TOO_FEW_ANALOGUES
    assert result.lat.isnull().all()


@pytest.fixture(scope="module")
def fitted():
    return typhoon.fit(storm_tracks(storms=160), leads_h=(24, 48, 72))


def test_a_fit_beats_persistence_on_new_storms_and_its_cone_holds(fitted):
    new = storm_tracks(storms=200, seed=1)
    scores = (
        typhoon.scores(typhoon.hindcast(new, fitted), typhoon.hindcast(new, "persistence"))
        .to_dataframe()
        .reset_index()
    )
    assert (scores.error_km < 0.9 * scores.baseline_error_km).all()
    assert_allclose(scores.in_cone, 0.67, atol=0.1)


@pytest.mark.parametrize("lon", [180.0, 0.0])
def test_a_fit_does_not_care_where_longitude_wraps(fitted, lon):
    moved = storm_tracks(storms=160, lon=lon)
    errors = typhoon.hindcast(moved, typhoon.fit(moved, leads_h=(24, 48, 72))).error_km
    assert_allclose(errors, typhoon.hindcast(storm_tracks(storms=160), fitted).error_km, atol=0.01)


def test_a_fit_sees_only_its_years_and_box(storms):
    others = dataclasses.replace(storms, lat=storms.lat + 5 * (storms.season[storms.storm_index] != 1990))
    first, second = (
        typhoon.fit(tracks, years=(1990, 1990), box=(0, 24, 100, 150), leads_h=[24])
        for tracks in (storms, others)
    )
    assert_array_equal(first.equations.coefficients, second.equations.coefficients)
    assert first.region.north <= 24


def test_a_saved_model_forecasts_the_same(fitted, storms, tmp_path):
    fitted.save(tmp_path / "fitted.json")
    state = typhoon.state_at(storms, storms.time[9])
    xr.testing.assert_identical(
        *(typhoon.forecast(state, model, members=9) for model in (fitted, tmp_path / "fitted.json"))
    )


def test_a_small_archive_gets_a_shorter_model_or_a_reason():
    with pytest.warns(PlumrainWarning, match="too few storms last 60 h"):
        assert typhoon.fit(storm_tracks(fixes=11)).leads_h[-1] == 48
    with pytest.warns(PlumrainWarning, match="no cone"):
        assert typhoon.fit(storm_tracks(storms=8, fixes=16), leads_h=[24]).spread is None
    with pytest.raises(InputError, match="of 2 storms"):
        typhoon.fit(storm_tracks(storms=2))
