import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from plumrain import InputError, PlumrainWarning, io, typhoon
from tests.tables.samples import A_DECK, track

B_DECK = """\
WP, 31, 2031081012, , BEST, 0, 218N, 1274E, 100, 950, TY, 50, NEQ, 60, 50, 50, 60, 1004, 200, 20
WP, 31, 2031081012, , BEST, 0, 218N, 1274E, 100, 950, TY, 34, NEQ, 120, 0, 100, 110, 1004, 200, 20
WP, 31, 2031081018, , BEST, 0, 221N, 1267E, 30, 0, TD, 0, , 0, 0, 0, 0
"""
VITALS = "JTWC 31W ZED       20310810 1200 218N 1274E 270 050 0950 1004 0370 50 037 0220 0200 -999 0180 D\n"


def cwa_bulletin(camel=False):
    past = [
        {
            "fix_time": f"2031-08-10T{hour}:00:00+08:00",
            "coordinate": place,
            "max_wind_speed": "37.04",
            "pressure": "950",
        }
        for hour, place in ((14, "125.1,23.0"), (20, "124.0,23.5"))
    ]
    ahead = [
        {"init_time": past[-1]["fix_time"], "tau": str(lead), "coordinate": place, "max_wind_speed": "37.04"}
        | {"circle_of_15ms": {"radius": "200"}, "radius_of_70percent_probability": circle}
        for lead, place, circle in ((24, "121.4,24.7", "50"), (48, "117.0,26.0", "300"))
    ]
    cyclone = {
        "typhoon_name": "ZED",
        "cwb_ty_no": "7",
        "analysis_data": {"fix": past},
        "forecast_data": {"fix": ahead},
    }
    text = json.dumps({"cwbopendata": {"dataset": {"tropicalCyclones": {"tropicalCyclone": cyclone}}}})
    return (
        text.replace("_time", "Time").replace("_wind_speed", "WindSpeed").replace("cwb_ty_", "cwaTy")
        if camel
        else text
    )


def test_tracks_keep_their_pressure_and_radii(read):
    best, _ = read(B_DECK)
    assert_allclose(
        [best.pressure_hpa, best.rmw_km, best.r34_km], [[950, np.nan], [37.04, np.nan], [203.72, np.nan]]
    )
    assert (best.wind_period_min[0], np.isnat(best.issued[0])) == (1, True)
    assert io.tracks_from_frame(best.to_frame()).to_frame().equals(best.to_frame())
    forecasts, _ = read(A_DECK)
    assert_allclose(forecasts.r34_km[:4], 110 * 1.852)
    assert forecasts.issued[-1] == np.datetime64("2031-08-10T18")


def test_a_radius_with_no_unit_is_left_out_with_a_note(read):
    tracks, (problem,) = read(track().assign(rmw=20, R34_nmi=100).to_csv(index=False))
    assert (np.isnan(tracks.rmw_km).all(), tracks.r34_km[0]) == (True, pytest.approx(185.2))
    assert "--meaning rmw=:UNIT" in problem.cause


@pytest.mark.parametrize("camel", [False, True])
def test_cwas_bulletin(read, camel):
    tracks, problems = read(cwa_bulletin(camel))
    assert (tracks.storm.tolist(), problems) == (["CWA203107", "CWA203107/CWA/2031081012"], [])
    assert_array_equal(
        tracks.time[1:], np.array(["2031-08-10T12"] * 2 + ["2031-08-11T12", "2031-08-12T12"], "M8[s]")
    )
    assert_allclose(
        [tracks.wind_kt[-1], tracks.r34_km[-1], tracks.circle_km[-1], tracks.wind_period_min[1]],
        [72, 200, 300, 10],
    )


def test_one_line_of_tcvitals_starts_a_forecast(read):
    tracks, (problem,) = read(VITALS)
    state = typhoon.state_at(tracks)
    assert_allclose(
        [state.north_kt, state.west_kt, state.wind_kt], np.array([0, 5, 50]) * 3600 / 1852, atol=1e-6
    )
    assert (tracks.storm[0], tracks.r34_km[-1], "from its motion" in problem.cause) == ("WP312031", 200, True)


def test_winds_are_brought_to_the_models_period(read):
    tracks, _ = read(cwa_bulletin())
    with pytest.warns(PlumrainWarning, match="over 10 min are multiplied by 1.08"):
        result = typhoon.forecast_along(tracks)
    # Harper et al. (2010) recommend 0.93 at sea.
    assert_allclose(result.wind_kt, 72 / 0.93, rtol=0.003)


@pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
@pytest.mark.parametrize(
    ("name", "options", "members"),
    [
        ("adeck_gfdl_tracker.txt", {"centre": "16,81"}, 1000),
        ("cwa_W-C0034-005_b.json", {"centre": "12.5,124", "storm": "Bualoi"}, 1000),
        ("ecmwf_202308220000.bufr", {"centre": "18.5,-70"}, 42),
        ("florence2018_OFCL.dat", {"centre": "34.2,-77.9", "at": "2018-09-12"}, 1000),
        ("geoclaw_tcvitals.txt", {"centre": "15,-25"}, 1000),
    ],
)
def test_real_files_give_rain_and_a_figure(real, run, tmp_path, name, options, members):
    record = run(
        "typhoon forecast --json --plot f.png --along", real.path("forecast_tracks", name), **options
    ).json
    assert record["rain"]["total_mm"] > 10
    assert record["ensemble"]["members"] == members
    assert (tmp_path / "f.png").stat().st_size > 30_000


def test_real_bufr_agrees_with_eccodes_by_rank(real):
    tracks = io.read_tracks(real.path("forecast_tracks", "ecmwf_202308220000.bufr")).select(
        "09L2023/EN50/2023082200"
    )
    assert_allclose(
        [tracks.lat[:2], tracks.lon[:2] - 360, tracks.pressure_hpa[:2]],
        [[25.5, 25.9], [-92.3, -94.5], [1007, 1005]],
    )
    with pytest.raises(InputError, match="CXML"):
        io.read_tracks(real.path("forecast_tracks", "cxml_sample_track.xml"))
