import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from plumrain import InputError, PlumrainWarning, io, typhoon

from . import samples
from .samples import track


def assert_storms(tracks, tables):
    assert np.diff(tracks.offsets).tolist() == [len(table) for table in tables]
    joined = pd.concat(tables)
    assert_array_equal(tracks.time, joined["time"])
    assert_allclose([tracks.lat, tracks.lon, tracks.wind_kt], joined[["lat", "lon", "wind_kt"]].T)


class TestWhereStormsBeginAndEnd:
    @pytest.mark.parametrize(
        "second",
        [track("2031-08-11", 12, 150), track("2031-08-13 06:00", 12, 150), track("2031-08-25", 25, 120)],
        ids=["time runs back", "the position jumps", "a long pause"],
    )
    def test_by_the_data(self, reading, second):
        tracks, notes = reading(io.read_tracks, pd.concat([track(), second]))
        assert_storms(tracks, [track(), second])
        assert "line 15: the track does not go on from the one before; another storm" in notes

    def test_where_the_labels_disagree(self, reading):
        tables = [track(), track("2031-08-11", 12, 150)]
        tracks, notes = reading(io.read_tracks, pd.concat(tables).assign(name="Unnamed"))
        assert_storms(tracks, tables)
        assert "line 15" in notes

    def test_a_slip_or_another_order_parts_nothing(self, reading):
        slipped = track().assign(lon=track()["lon"] + 30 * (np.arange(13) == 6))
        tracks, notes = reading(io.read_tracks, slipped)
        assert (len(tracks), "further from the fix before" in notes) == (1, True)
        for table in (
            track()[::-1],
            track().sample(frac=1, random_state=0),
            pd.concat([track(), track()[5:]]),
        ):
            tracks, notes = reading(io.read_tracks, table)
            assert_storms(tracks, [track()])
            assert not notes

    def test_an_unknown_column_that_tells_storms_apart(self, reading):
        tables = [track().assign(serial="A"), track("2031-08-11", 12, 150).assign(serial="B")]
        assert "as 'serial' changes" in reading(io.read_tracks, pd.concat(tables))[1]
        by_time = pd.concat(tables).sort_values("time", kind="stable")
        with pytest.raises(InputError, match="--meaning serial=storm"):
            reading(io.read_tracks, by_time)
        assert_storms(reading(io.read_tracks, by_time, meanings={"serial": "storm"})[0], tables)
        assert_storms(reading(io.read_tracks, by_time.rename(columns={"serial": "typhoon_id"}))[0], tables)


class TestForecasts:
    def test_members(self, reading):
        tables = [track(lat=21 + member / 2).assign(storm="WP31", member=member) for member in range(3)]
        tracks, notes = reading(io.read_tracks, pd.concat(tables))
        assert (tracks.storm.tolist(), notes) == (["WP31/0", "WP31/1", "WP31/2"], "")
        assert_storms(tracks, tables)

    @pytest.mark.parametrize("is_start", [True, False])
    def test_a_lead_counts_from_the_start_and_only_once(self, reading, is_start):
        tables = [
            track(start).assign(storm="A", tau=6 * np.arange(13)) for start in ("2031-08-10", "2031-08-11")
        ]
        written = pd.concat(table.assign(time=table["time"][0]) if is_start else table for table in tables)
        tracks, _ = reading(io.read_tracks, written)
        assert tracks.storm.tolist() == ["A/2031081000", "A/2031081100"]
        assert_storms(tracks, tables)

    def test_an_a_deck(self, read):
        tracks, problems = read(samples.A_DECK)
        runs = ["CARQ", "JTWC/2031081012", "AP01/2031081012", "JTWC/2031081018"]
        assert (tracks.storm.tolist(), problems) == ([f"WP312031/{run}" for run in runs], [])
        assert pd.DatetimeIndex(tracks.time).hour.tolist() == [6, 12, 12, 0, 0, 6]
        assert tracks.wind_kt.tolist() == [95, 100, 100, 105, 80, 110]

    def test_a_gap_of_two_days_is_bridged_and_a_longer_one_is_named(self):
        whole = typhoon.rain(track(fixes=20)).rain_mm
        with pytest.warns(PlumrainWarning, match="no fix for 48 h after 2031-08-11T00.*go straight"):
            assert_allclose(typhoon.rain(track(fixes=20).drop(range(5, 12))).rain_mm, whole)
        with pytest.warns(PlumrainWarning, match="no fix for 96 h.*that rain is left out"):
            assert typhoon.rain(track(fixes=20).drop(range(2, 17))).rain_mm.sum() < whole.sum() / 10


def test_zeros_and_nuls_in_a_b_deck(read):
    rows = [f"WP, 31, 20310810{hour:02}, , BEST, 0, {place}, 90, 955, TY,\0 ,\0\0, 0" for hour, place in
            ((0, "210N, 1250E"), (6, "0N, 0W"), (12, "214N, 1241E"))]  # fmt: skip
    tracks, (problem,) = read("\n".join(rows))
    assert (tracks.lat.tolist(), problem.line) == ([21, 21.4], 2)
    with pytest.raises(InputError, match="NUL"):
        read("\n".join(rows).replace("1250E", "12\0\0E"))


def test_a_wind_that_ibtracs_interpolated_for_its_agency_is_dropped(reading):
    table = (
        track(fixes=4).rename(columns={"wind_kt": "USA_WIND (kts)"}).assign(IFLAG=["OO", "PO", "I_", "V_"])
    )
    assert_array_equal(reading(io.read_tracks, table)[0].wind_kt, [100, np.nan, np.nan, 94])


def test_local_time_and_a_stated_unit(reading, save, run):
    local = track().assign(
        time=track()["time"] + pd.Timedelta(hours=8), wind_kt=track()["wind_kt"] * 1852 / 3600
    )
    local.columns = ["時間", "緯度", "經度", "近中心最大風速"]
    assert "for local time give --utc-offset" in reading(io.read_tracks, local)[1]
    tracks, notes = reading(io.read_tracks, local, utc_offset_h=8, meanings={"近中心最大風速": ":m/s"})
    assert_storms(tracks, [track()])
    assert not notes
    rows = run(
        "typhoon rain --json --meaning 近中心最大風速=:m/s", save(local.to_csv(index=False)), utc_offset=8
    ).json
    expected = typhoon.rain(track())
    assert rows[0]["time"].startswith(str(expected.time.values[0])[:13])
    assert_allclose([row["rain_mm"] for row in rows], expected.rain_mm, atol=1e-4)


def test_hong_kong_and_australia(read):
    tracks, problems = read(samples.HONG_KONG)
    assert (tracks.storm.tolist(), problems) == (["0007", "0008"], [])
    assert_allclose(
        [tracks.lat, tracks.lon, tracks.wind_kt], [[21.8, 22.1, 9.5], [127.4, 126.7, 140.2], [25, 30, 25]]
    )
    assert tracks.time[1] == np.datetime64("2031-08-10T06")
    tracks, problems = read(samples.AUSTRALIAN)
    assert (len(tracks), problems) == (2, [])
    assert_allclose(tracks.wind_kt, [36, 18])


def test_synthetic_years_count_on_from_file_to_file(read):
    tracks, (problem,) = read(samples.STORM, "STORM_DATA_IBTRACS_WP_1000_YEARS_3.txt")
    assert tracks.storm.tolist() == ["STORM3000-00", "STORM3000-01", "STORM3001-00"]
    assert (tracks.season.tolist(), tracks.lon[-1], tracks.wind_kt[0]) == (
        [3000, 3000, 3001],
        1,
        pytest.approx(72),
    )
    assert tracks.time[1] == np.datetime64("2001-08-01T03")
    assert "no days" in problem.cause
    damaged, (problem, _) = read(samples.STORM + "1.0, 9.0, 0.0, 1.0, 5.0, 46, 2, 990, 20, 90, 0, 1, 0, 7\n")
    assert (problem.line, damaged.to_frame()["wind_kt"].tolist()) == (5, pytest.approx(tracks.wind_kt))


@pytest.mark.parametrize(
    ("start", "name"), [("<cxml>", "CXML"), ("start 31 1980 1 6 6\n", "TempestExtremes")]
)
def test_known_formats_are_refused_by_name(read, start, name):
    with pytest.raises(InputError, match=name):
        read(start)


@pytest.mark.parametrize(
    ("name", "storms", "fixes", "first", "meanings"),
    [
        ("HKO2018BST.csv", 33, 803, (9.4, 122.3, 25), None),
        ("IBTrACS.last3years.v04r00_2_storms.nc", 2, 37, (-13.81, 136.4, 15), None),
        ("STORM_DATA_NA_10_YEARS_0.txt", 134, 3909, (8.3, 325.8, 30.8), None),
        ("tempest_sample.csv", 3, 99, (-14.25, 120.5, 28.47), {"wind10": "wind:m/s"}),
    ],
)
def test_real_files(real, name, storms, fixes, first, meanings):
    tracks = io.read_tracks(real.path("other_tracks", name), meanings=meanings)
    assert (len(tracks), tracks.time.size) == (storms, fixes)
    assert_allclose([tracks.lat[0], tracks.lon[0], tracks.wind_kt[0]], first, atol=0.01)
