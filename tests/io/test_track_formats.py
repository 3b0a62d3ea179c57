"""Each agency's format, on invented storms."""

import contextlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from plumrain import InputError

NAN = np.nan
B_DECK = """\
WP, 07, 2031080100,   , BEST,   0,   0, 1795E,  30, 1000, TD
WP, 07, 2031080106,   , BEST,   0,  12N, 1800W,  55,  990, TS,  34, NEQ
WP, 07, 2031080106,   , BEST,   0,  12N, 1800W,  55,  990, TS,  50, NEQ
WP, 07, 2031080106, 45, BEST,   0,  13N, 1799W,-999
WP, 07, 2031080112,   , BEST,   0,  05S, 1790W
WP, 07, 2031080118,   , BEST,   0,  15S, 1785W,   0,,,,,,,,,,,,,,,,,,,   NORA, D,
"""
CMA = """\
66666 0000    2 0003 0000 0 6 (nameless)                         20400101
2031080100 1 100 1795 1000       9
2031080106\t2 105 1812  995      18   20
66666 0000    1 0004 3103,3104 0 6 Nora(-)1                      20400101
2031090100 0 200 1300 1004       0
66666 0000    1 0001 3201 0 6                                    20400101
2031123118 1  90 1500 1002      15
"""
JMA = """\
66666 6007    2      6007 0 6                 NORA              20400101
60080100 002 2 100 1795 1000
60080106 002 9 105 1812  995                                           #
66666 3107    2 0009 3107 0 6                                   20400101
31080100 002 2 077 1084 1004     000
31080106 002 5 080 1080  950     085     30180 0140 30400 0260         #
"""
HURDAT2 = """\
CP022031,               NORA,      3,
20310801, 0000,  , TS, 20.2N, 179.3W,  45, -999, -999
20310801, 0430, L, HU, 20.4N, 179.9E,  65,  975, -999
20310801, 0600,  , TD, 20.5N, 179.5E, -99, -999, -999
"""
IBTRACS = """\
SID,SEASON,BASIN,NAME,ISO_TIME,LAT,LON,WMO_WIND,IFLAG,USA_LAT,USA_LON,USA_WIND
 ,Year, , , ,degrees_north,degrees_east,kts, ,degrees_north,degrees_east,kts
2031213N10300,2032,NA,NORA,2031-08-01 00:00:00,10.0,-60.0,30,O___,11,-61,35
2031213N10300,2032,NA,NORA,2031-08-01 03:00:00,10.2,-60.5, ,P_P_,11,-61,37
2031213N10300,2032,NA,NORA,2031-08-01 06:00:00,10.5,-61.0,40,P_O_,11,-61,\x20
"""


def clocks(tracks):
    return [str(time)[11:16] for time in tracks.time]


def test_b_deck(read):
    tracks, problems = read(B_DECK)
    assert (tracks.storm.tolist(), tracks.name.tolist(), problems) == (["WP072031"], ["NORA"], [])
    assert clocks(tracks) == ["00:00", "06:00", "06:45", "12:00", "18:00"]
    assert_array_equal(tracks.lat, [0, 1.2, 1.3, -0.5, -1.5])
    assert_array_equal(tracks.lon, [179.5, 180, 180.1, 181, 181.5])
    assert_array_equal(tracks.wind_kt, [30, 55, NAN, NAN, NAN])


def test_an_official_file_name_names_the_storm(read):
    assert read(B_DECK, "bwp352031.dat")[0].storm.tolist() == ["WP352031"]
    renumbered = B_DECK.replace("07, 2031080100", "95, 2031080100")
    assert read(renumbered, "bwp072031.dat")[0].offsets.tolist() == [0, 5]


@pytest.mark.parametrize("joint", ["\n", ""])
def test_joined_b_decks_part_again(read, joint):
    decks = [B_DECK, B_DECK.replace("WP, 07", "SH, 03"), B_DECK.replace("2031", "2033")]
    tracks, problems = read(joint.join(deck.rstrip() for deck in decks), "bwp072031.dat")
    assert sorted(tracks.storm) == ["SH032032", "WP072031", "WP072033"]
    assert (np.diff(tracks.offsets).tolist(), problems) == ([5, 5, 5], [])


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ("2031080112", "2031080012", "'2031080012' is not a date"),
        ("05S", "05", "'05' is not a latitude"),
        ("05S", "950S", "latitude -95"),
        ("1790W", "17x0W", "'17x0W' is not a longitude"),
        (", 1790W", "", "fewer than the 8 fields"),
    ],
)
def test_a_bad_row_costs_only_itself(read, good, bad, cause):
    tracks, (problem,) = read(B_DECK.replace(good, bad))
    assert clocks(tracks) == ["00:00", "06:00", "06:45", "18:00"]
    assert (problem.line, problem.unreadable) == (5, False)
    assert cause in problem.cause


def test_forecasts_do_not_pass_for_a_best_track(read):
    tracks, _ = read(B_DECK.replace("BEST", "OFCL"))
    assert "WP072031/OFCL/2031080100" in tracks.storm
    tracks, (problem,) = read(B_DECK + "WP, 07, 2031080118, 03, OFCL, 12, 200N, 1795E, 30\n")
    assert (tracks.storm.tolist(), tracks.lat.max() < 20) == (["WP072031"], True)
    assert "'OFCL' is not BEST" in problem.cause


def test_rows_that_disagree_are_reported(read):
    tracks, (problem,) = read(B_DECK + "WP, 07, 2031080100, , BEST, 0, 9N, 1795E, 30\n")
    assert (tracks.lat[0], problem.line) == (0, 7)


@pytest.mark.parametrize("text", [CMA, CMA.replace("\n66666", "66666")])
def test_cma(read, text):
    tracks, problems = read(text)
    assert tracks.storm.tolist() == ["CMA203103", "CMA203104-1", "CMA203201"]
    assert (tracks.name.tolist(), problems) == (["", "Nora", ""], [])
    assert_array_equal(tracks.lon, [179.5, 181.2, 130, 150])
    assert_allclose(tracks.wind_kt, [NAN, 34.99, NAN, 29.16], atol=0.01)


def test_rows_under_a_damaged_header_do_not_join_the_storm_above(read):
    tracks, problems = read(CMA.replace("66666 0000    1 0004", "6x666 0000    1 0004"))
    assert tracks.offsets.tolist() == [0, 2, 3]
    assert [problem.line for problem in problems] == [4, 5]


def test_jma(read):
    tracks, problems = read(JMA)
    assert (tracks.storm.tolist(), tracks.name.tolist(), problems) == (
        ["JMA196007", "JMA203107"],
        ["NORA", ""],
        [],
    )
    assert [str(time)[:4] for time in tracks.time] == ["1960", "1960", "2031", "2031"]
    assert_array_equal(tracks.wind_kt, [NAN, NAN, NAN, 85])


def test_hurdat2(read):
    tracks, problems = read(HURDAT2)
    assert (tracks.storm.tolist(), clocks(tracks), problems) == (
        ["CP022031"],
        ["00:00", "04:30", "06:00"],
        [],
    )
    assert_array_equal(tracks.lon, [180.7, 179.9, 179.5])
    assert_array_equal(tracks.wind_kt, [45, 65, NAN])


def test_a_cut_file_is_reported(read):
    assert "states 3 fixes, but 2" in read(HURDAT2.rsplit("\n", 2)[0])[1][0].cause


@pytest.mark.parametrize("order", [1, -1])
def test_ibtracs_loses_only_its_interpolated_rows(read, order):
    tracks, problems = read("\n".join(",".join(line.split(",")[::order]) for line in IBTRACS.splitlines()))
    assert (tracks.storm.tolist(), tracks.season.tolist(), problems) == (["2031213N10300"], [2032], [])
    assert clocks(tracks) == ["00:00", "06:00"]
    assert_array_equal([tracks.lon, tracks.wind_kt], [[300, 299], [35, 40]])


@pytest.mark.parametrize(
    "text", [B_DECK, CMA, JMA, HURDAT2, IBTRACS], ids=["atcf", "cma", "jma", "hurdat2", "ibtracs"]
)
class TestEveryFormat:
    @pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "big5"])
    @pytest.mark.parametrize("line_end", ["\r\n", "\r", "\n\n"])
    def test_however_it_was_saved(self, read, text, encoding, line_end):
        saved = ("Best track 颱風\n" + text).replace("\n", line_end).encode(encoding)
        assert read(saved)[0].to_frame().equals(read(text)[0].to_frame())

    def test_garbled_input_gives_sound_tracks_or_an_error(self, read, text):
        random, letters, readable = np.random.default_rng(0), b'0123456789,.-NSEW \n\t"\0\xff', 0
        for _ in range(150):
            data = bytearray(text.encode()[: random.integers(20, 2 * len(text))])
            for place in random.integers(len(data), size=random.integers(1, 6)):
                data[place : place + random.integers(3)] = bytes(
                    random.choice(list(letters), random.integers(3)).tolist()
                )
            with contextlib.suppress(InputError):
                tracks, readable = read(bytes(data))[0], readable + 1
                assert (np.abs(tracks.lat) <= 90).all()
                assert ((tracks.lon >= 0) & (tracks.lon < 360)).all()
                assert (np.diff(tracks.time)[np.diff(tracks.storm_index) == 0].astype(int) > 0).all()
        assert readable > 30
