import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread

from benches.suites.synthetic import b_deck, storm_frame
from plumrain import typhoon


@pytest.fixture
def archive(save):
    return save(storm_frame().to_csv(index=False), "storms.csv")


def assert_drawn(path):
    pixels = imread(path)
    assert (pixels[..., 2] - pixels[..., 0] > 0.3).sum() > 300  # the data is blue


def test_help_loads_nothing_heavy():
    program = (
        "import sys, plumrain.cli; print(*{'numpy', 'numba', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""


def test_a_forecasts_outputs_agree(run, bess):
    record = run("typhoon forecast --json --members 30 --out f.csv --members-out m.csv", **bess).json
    assert [row["lead_h"] for row in record["track"]] == list(range(12, 121, 12))
    hourly, members = pd.read_csv("f.csv"), pd.read_csv("m.csv", index_col="time")
    assert hourly.lead_h.tolist() == list(range(1, 121))
    assert hourly.time[0] == "1971-09-21T01:00:00Z"
    assert hourly.rain_mm.sum() == pytest.approx(record["rain"]["total_mm"], abs=0.01)
    assert hourly.time[hourly.rain_mm.idxmax()] == record["rain"]["peak_time"]
    assert members.sum().median() == pytest.approx(record["ensemble"]["total_mm"]["p50"], abs=0.01)
    assert run("typhoon forecast --out f.nc", **bess).status == 0
    assert xr.load_dataset("f.nc").total_mm == pytest.approx(record["rain"]["total_mm"], abs=0.001)


@pytest.mark.parametrize("options", ["", "--model analogues", "--model persistence --rain-model none"])
def test_a_forecast_from_a_track_over_the_date_line(run, save, options):
    frame = storm_frame(storms=400, lon=183)
    fix = frame.iloc[-27]
    record = run(
        f"typhoon forecast --json --plot f.png {options}", save(frame.to_csv(index=False)), at=fix.time
    ).json
    assert (record["storm"], record["start"]["lon"]) == (fix.storm, fix.lon)
    assert record["track"][0]["lon"] == pytest.approx(frame.lon.iloc[-25], abs=1)
    assert_drawn("f.png")


def test_a_fix_with_no_past_has_nulls_and_a_reason(run, archive):
    outcome = run("typhoon forecast --json --at 1990-01-01 --plot f.png --out f.csv", archive)
    assert (outcome.json["status"], outcome.json["rain"]["total_mm"], outcome.json["track"][0]["lat"]) == (
        "no_motion",
        None,
        None,
    )
    assert "6 h of past" in outcome.err


def test_fit_then_hindcast(run, archive):
    assert (
        run("typhoon fit --years 1990 --box 0,50,100,170 --out m.json --plot fit.png --json", archive).json[
            "storms"
        ]
        == 31
    )
    outcome = run("typhoon hindcast --model m.json --years 1991-1991 --out h.csv --plot h.png", archive)
    rows = pd.read_csv("h.csv")
    assert list(rows)[:8] == ["storm", "time", "lead_h", "lat", "lon", "obs_lat", "obs_lon", "error_km"]
    assert len(rows) == 29 * 32 * 10
    assert f"{rows.error_km[rows.lead_h == 48].mean():.1f}" in outcome.out
    assert "29 no_motion" in outcome.err
    assert "flatter" not in outcome.err
    assert "flatter" in run("typhoon hindcast --model m.json", archive).err
    assert_drawn("fit.png")
    assert_drawn("h.png")


def test_fit_rain_then_rain(run, archive, save):
    truth = pd.DataFrame(run("typhoon rain --json --plot all.png", archive).json)
    assert list(truth)[:3] == ["storm", "time", "rain_mm"]
    local = pd.DataFrame(
        {"time": pd.to_datetime(truth.time).dt.tz_localize(None) + pd.Timedelta("8h"), "rain": truth.rain_mm}
    )
    files = [save(local.to_csv(index=False), name) for name in ("a.csv", "b.csv")]
    options = {
        "centre": "24.7,121.4",
        "utc_offset": 8,
        "out": "m.json",
        "plot": "m.png",
        "faults_out": "faults.csv",
    }
    outcome = run("typhoon fit-rain", archive, "--gauges", *files, **options)
    assert (outcome.status, "Gauges: a, b" in outcome.out) == (0, True)
    assert run("typhoon rain --rain-model m.json --out r.csv", archive).status == 0
    np.testing.assert_allclose(pd.read_csv("r.csv").rain_mm, truth.rain_mm, rtol=0.1, atol=0.02)
    assert run("typhoon rain --plot one.png --out one.nc", archive, storm=truth.storm[0]).status == 0
    for figure in ("all.png", "one.png", "m.png"):
        assert_drawn(figure)


@pytest.mark.parametrize("out", ["r.csv", "r.json", "r.nc"])
def test_no_storm_near_is_an_empty_result(run, save, out):
    outcome = run("typhoon rain --plot r.png", save(storm_frame(2, lon=250).to_csv(index=False)), out=out)
    assert (outcome.status, "no storm comes within 500 km" in outcome.err) == (0, True)


def test_an_unreadable_file_is_status_3_with_the_rest_done(run, save):
    good = save(b_deck(storm_frame(1)), "good.dat")
    outcome = run("typhoon hindcast --out h.json", good, save(b"\0\1\2", "bad.dat"))
    assert outcome.status == 3
    assert "bad.dat" in outcome.err
    assert len(json.loads(good.with_name("h.json").read_text())) == 320


def test_a_storms_name_stays_text(run, save):
    track = save(storm_frame(1).assign(storm="=1+$\\x$\x1b[2J").to_csv(index=False))
    assert run("typhoon hindcast --out h.csv", track).status == 0
    assert pd.read_csv("h.csv").storm[0].startswith("'=1+")
    outcome = run("typhoon forecast --plot f.png", track)
    assert (outcome.status, "=1+$\\x$?[2J" in outcome.out) == (0, True)


def test_a_failed_write_leaves_the_old_file_alone(run, archive, save, monkeypatch, tmp_path):
    def full_disk(_):
        yield b"half"
        raise OSError(28, "No space left on device")

    old = save("old", "h.csv")
    monkeypatch.setattr("plumrain.cli.output.as_csv", full_disk)
    outcome = run("typhoon hindcast --out h.csv", archive)
    assert (outcome.status, old.read_text()) == (1, "old")
    assert "h.csv: No space left" in outcome.err
    assert {path.name for path in tmp_path.iterdir()} == {"h.csv", "storms.csv"}


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("forecast --lat 20", 2, "missing: --lon"),
        ("forecast storms.csv --lat 20", 2, "leave out --lat"),
        ("forecast storms.csv", 1, "60 storms fit"),
        ("forecast storms.csv --at soon", 1, "'soon' is not a date"),
        ("forecast storms.csv --storm S0001 --members 999999999", 1, "limit"),
        ("forecast storms.csv --storm S0001 --wind-kt 990", 1, "wind_kt is 990"),
        ("forecast absent.dat", 1, "absent.dat: No such file"),
        ("hindcast storms.csv --years 2004-1959", 2, "--years"),
        ("hindcast storms.csv --years 1800", 1, "no storm is of 1800"),
        ("hindcast storms.csv --model wpn", 1, "wnp, published"),
        ("hindcast storms.csv --model storms.csv", 1, "not valid JSON"),
        ("hindcast storms.csv --out h.xlsx", 2, ".csv or .json or .nc"),
        ("hindcast storms.csv --out storms.csv", 2, "also an input"),
        ("hindcast storms.csv --out absent/h.csv", 1, "does not exist"),
        ("hindcast storms.csv --encoding martian", 1, "encoding"),
        ("fit storms.csv --out m.json --box 1,2", 2, "15,30,110,140"),
        ("fit storms.csv --out m.json --box 110,140,15,30", 1, "south, north, west, east"),
        (
            "fit-rain storms.csv --gauges storms.csv --centre 24,121 --utc-offset 480 --out m.json",
            1,
            "offset",
        ),
    ],
)
def test_mistakes_get_a_message(run, archive, words, status, message):
    outcome = run(f"typhoon {words}")
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_the_published_rain_can_follow_any_track_model(run, bess):
    record = run("typhoon forecast --json --model persistence --rain-model published", **bess).json
    expected = typhoon.forecast(typhoon.storm_state(**bess), "persistence", "published")
    assert record["rain"]["total_mm"] == pytest.approx(expected.total_mm.item(), abs=0.001)
    assert record["ensemble"] is None
