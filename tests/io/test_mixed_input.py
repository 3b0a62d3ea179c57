"""Input that holds two things at once: joined tables, codes among depths, and one station at two places."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benches.suites import synthetic
from plumrain import InputError, PlumrainWarning, budget, io

TRACK = "time,lat,lon,wind_kt\n2031080100,12,80,50\n"
GAUGES = "time,A,B\n2031-08-01 01:00,1,2\n"
SOUNDING = "pressure temperature dewpoint\n1000 30 20\n"


def gauges(path):
    return io.read_gauges(path, utc_offset_h=0)


@pytest.mark.parametrize(
    ("reader", "first", "second"),
    [
        (io.read_tracks, TRACK, "time,lon,lat,wind_kt\n2031080106,81,13,50"),
        (io.read_tracks, TRACK, "TIME,LAT,LON,WIND_M_S\n2031080106,13,81,25"),
        (io.read_tracks, TRACK, "# time,lat,lon,wind_m_s\n2031080106,13,81,25"),
        (io.read_tracks, TRACK, "name,time,lat,lon,wind_kt,season\n" + "Nora,2031080106,13,81,50,2031\n" * 3),
        (
            io.read_tracks,
            "time,lat,lon,wind\n,,,kt\n2031080100,12,80,50\n",
            "time,lat,lon,wind\n,,,m/s\n2031080106,13,81,25",
        ),
        (gauges, GAUGES, "time,B,A\n2031-08-01 02:00,4,3"),
        (gauges, "time,466920,466940\n2031-08-01 01:00,1,2\n", "time,466940,466920\n2031-08-01 02:00,4,3"),
        (io.read_soundings, SOUNDING, "pressure temperature rh\n900 22 15"),
        (io.read_stations, "station,lat,lon\nA,10,20\n", "station,lon,lat\nB,20,10"),
    ],
)
def test_joined_tables_that_differ_are_refused_at_the_second(reader, first, second, save):
    with pytest.raises(InputError, match=f"line {first.count(chr(10)) + 1}: starts another table"):
        reader(save(first + second))


@pytest.mark.parametrize(
    "text",
    [
        TRACK + "Time,Latitude,Longitude,Wind (kt)\n2031080106,13,81,60",
        TRACK + "# time, lat and lon were checked\n2031080106,13,81,60\ntime,lon,lat",
        "time,lat,lon,wind\n,,,kt\n2031080100,12,80,50\ntime,lat,lon,wind\n,,,kt\n2031080106,13,81,60",
        "time,lat,lon,wind\n,,,kt\n2031080100,12,80,50\ntime,lat,lon,wind\n2031080106,13,81,60",
        "time,lat,lon,wind\ntime,lat,lon,wind\n,,,kt\n2031080100,12,80,50\n2031080106,13,81,60",
    ],
)
def test_joined_tables_that_agree_are_one(text, read):
    tracks, problems = read(text)
    assert (tracks.lat.tolist(), tracks.wind_kt.tolist(), problems) == ([12, 13], [50, 60], [])


@pytest.mark.parametrize("head", ["time,rain\nUTC,in", "Date,2031-08-02\n1 of,2\ntime,rain_in"])
def test_neither_units_nor_a_title_pass_for_a_header(head, save):
    assert gauges(save(f"{head}\n2031-08-01 01:00,1\n2031-08-01 02:00,2")).values.ravel().tolist() == [
        25.4,
        50.8,
    ]


def test_a_station_keeps_its_first_place_across_files(save):
    files, problems = [save(f"station,lat,lon\nA,{lat},20", f"{lat}.csv") for lat in (10, 11)], []
    assert io.read_stations(files, on_problem=problems.append).lat.tolist() == [10]
    assert [(Path(problem.source).name, problem.line) for problem in problems] == [("11.csv", 2)]


@pytest.mark.parametrize(
    ("scale", "depths", "kept"),
    [(1, "9999 999.9 1825", [1825]), (0.1, "32766 9999 999", [99.9])],
)
def test_codes_among_daily_depths_are_missing(scale, depths, kept, save):
    rows = "".join(f"2031-08-0{day},{depth}\n" for day, depth in enumerate(depths.split(), 1))
    places = pd.DataFrame({"lat": [10.0], "lon": [20.0]}, ["A"])
    with pytest.warns(PlumrainWarning, match="A.csv: 2 depths, such as .* at 2031-08-01T00:00Z, are codes"):
        rain = io.read_rain(save(f"date,rain\n{rows}", "A.csv"), stations=places, scale=scale)
    np.testing.assert_allclose(rain.values.ravel(), [np.nan, np.nan, *kept])


def test_codes_stay_out_of_a_budgets_gauges():
    result = budget.diagnose(synthetic.sounding_array(3))
    hours = pd.date_range(result.time.values[0], result.time.values[-1], freq="h")
    depths = xr.DataArray(np.tile([1, 999.9, 9999], (hours.size, 1)), {"time": hours}, ("time", "gauge"))
    with pytest.warns(PlumrainWarning, match="are codes"):
        np.testing.assert_allclose(budget.with_gauges(result, depths).observed_precipitation, 24)


def test_no_output_replaces_or_joins_a_folders_input(run):
    Path("in").mkdir()
    Path("in/track.csv").write_text(TRACK + "2031080106,13,81,60")
    assert run("typhoon hindcast in --out in/errors.csv").status == 0
    for name in ("track", "errors"):
        before, outcome = Path(f"in/{name}.csv").read_text(), run(f"typhoon hindcast in --out in/{name}.csv")
        assert (outcome.status, "is in the input folder" in outcome.err) == (2, True)
        assert Path(f"in/{name}.csv").read_text() == before
