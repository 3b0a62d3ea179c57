"""Tables as people save them: every spelling gives the same values, or a message."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from plumrain import InputError, io

TIMES = np.array(["2031-08-01T18:00", "2031-08-02T00:00"], "datetime64[s]")
SAME_TRACK = {
    "plain": "time,lat,lon,wind_kt\n2031-08-01T18:00Z,12.5,-170.5,50\n2031-08-02T00:00Z,13,-171,60",
    "title and blanks": "Time, lat and lon\n\n,,,\nTIME,Latitude,LONG,Vmax [kt],\n2031080118,12.5,189.5,50,\n,,,\n2031080200,13,189,60,",
    "european": "sep=;\nDate;Time;Lat;Lon;Wind (km/h)\n01.08.2031;18:00;12,5;−170,5;92,6\n02.08.2031;00:00;13;−171;111,12",
    "american": "Date Time\tLat\tLon (°W)\tMax wind (mph)\n8/1/2031 6:00 PM\t12.5\t170.5\t57.539\n8/2/2031 12:00 AM\t13\t171\t69.047",
    "british": "date,time,lat,lon,wind\n01/08/2031,1800,12.5°N,170.5°W,50 kt\n02/08/2031,0,N13,171 W,60 kt",
    "spaces": "# year month day hour lat lon wind_m_s\n2031 8 1 18 12.5 189.5 25.722\n2031  8  1  24  13  189  30.867",
    "month names": 'time,lat,lon,wind_kt\n"Aug 1, 2031 18:00",12.5,189.5,50\n2-Aug-2031 00Z,13,189,60',
    "zone in heading": "time (UTC-1),lat,lon,wind_kt\n2031/8/1 17:00,12.5,189.5,50\n2031/8/1 23:00,13,189,60",
    "zone in cell": "time,lat,lon,wind_kt\n2031-08-01 23:30+05:30,12.5,189.5,50\n2031-08-02 08:00 UTC+8,13,189,60",
    "units row": "time,lat,lon,wind\nUTC,deg N,-,m s-1\n2031080118,12.5,189.5,25.722\n2031080200,13,189,30.867",
    "reversed, with an id": "id,time,lat,lon,wind_kt\n1,2031080200,13,189,60\n2,2031080118,12.5,189.5,50",
    "merged cells": "name,time,lat,lon,wind_kt\nNora,2031080118,12.5,189.5,50\n,2031080200,13,189,60",
    "joined": "name,time,lat,lon,wind_kt\nNora,2031080118,12.5,189.5,50\nname,time,lat,lon,wind_kt\nNORA.,2031080200,13,189,60",
}  # fmt: skip
CHINESE = "時間,緯度,經度,最大風速(kt)\n2031年8月1日 下午6:00,12.5,189.5,50\n2031年8月2日 00時,13,189,60"


def assert_the_track(tracks):
    assert len(tracks) == 1
    assert_array_equal(tracks.time, TIMES)
    assert_allclose([tracks.lat, tracks.lon, tracks.wind_kt], [[12.5, 13], [189.5, 189], [50, 60]], atol=1e-3)


@pytest.mark.parametrize("spelling", SAME_TRACK)
def test_spellings_of_one_track(read, spelling):
    tracks, problems = read(SAME_TRACK[spelling])
    assert_the_track(tracks)
    assert problems == []


@pytest.mark.parametrize("encoding", ["utf-8", "big5", "gbk"])
def test_chinese_headings_show_their_code_page(read, encoding):
    assert_the_track(read(CHINESE.encode(encoding))[0])


def test_a_guessed_code_page_is_reported_and_can_be_given(read):
    data = SAME_TRACK["merged cells"].replace("Nora", "貝絲").encode("big5")
    assert "give the encoding" in read(data)[1][0].cause
    assert read(data, encoding="big5")[0].name.tolist() == ["貝絲"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("big5", ["臺北", "花蓮"]),
        ("big5", ["石門", "巴陵"]),
        ("gbk", ["南京", "射阳"]),
        ("shift_jis", ["館野", "鹿児島"]),
        ("cp1252", ["Besançon", "Keflavík"]),
        ("cp1251", ["Омск", "Владивосток"]),
    ],
)
def test_names_show_their_code_page(save, encoding, names):
    text, notes = "station,lat,lon\n" + "".join(f"{name},25,121\n" for name in names), []
    assert io.read_stations(save(text.encode(encoding)), on_problem=notes.append).index.tolist() == names
    assert "give the encoding" in notes[0].cause


def test_a_station_needs_a_name_and_one_position(save):
    notes = []
    table = io.read_stations(save("station,lat,lon\nA,1,2\n,3,4\na,5,6\nB,1e999,8"), on_problem=notes.append)
    assert (table.lat.to_dict(), {note.line for note in notes}) == ({"A": 1}, {3, 4, 5})


def test_a_stray_byte_spoils_one_letter(read):
    data = CHINESE.encode().replace(b",50", b",50\n# \xff")
    assert_the_track(read(data)[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,lat,lon\n01/08/2031 06:00,1,2\n01/08/2031 12:00,1,2", "line 2.*day/month or month/day"),
        ("time,lat,lon\n8/21/31 06:00,1,2", "two digits"),
        ("time,lat,lon\n48061.25,1,2", "day number"),
        ("date,time,lat,lon\n2031-08-01,0.25,1,2", "not understood"),
        ("time (JST),lat,lon\n2031080100,1,2", "line 1: the zone"),
        ("time (Taipei),lat,lon\n2031080100,1,2", "line 1: the zone"),
        ("time (UTC+5.5),lat,lon\n2031080100,1,2", "line 1: the zone"),
        ('time,lat,lon\n2031080100,"12,500",2', "decimal or a thousands"),
        ("time,lat,lon\n2031080100,1,-170W", "sign and a hemisphere"),
        ("time,lat,lon,wind (Bft)\n2031080100,1,2,9", "unit 'bft'"),
        ("time,lat,lon,lat\n2031080100,1,2,3", "two columns named 'lat'"),
        ("time,lat,lon\n2031080100,129.6,22.2", "line 2: latitude 129.6"),
        ("time,lat,lon\n2031080100,12,5,130,5", "5 cells under 3"),
        ('time,lat,lon,name\n2031080100,1,2,"A\n2031080106,1,2,A', "line 2.*quote"),
        ("x,y\n1,2", "headings time, lat and lon"),
    ],
)
def test_what_is_ambiguous_or_wrong_gets_its_cause(read, text, message):
    with pytest.raises(InputError, match=f"(?s)track.txt.*{message}"):
        read(text)


@pytest.mark.parametrize(
    "cells",
    [
        ("1 000", "850", "-2"),
        ("1\xa0000,0", "850,0", "2,0-"),
        ("1.000", "850", "2-"),
        ("1,000", "850", "-2"),
        ("1.000", "850,0", "-2"),
        ("1'000.0", "850.000", "-2.000"),
    ],
)
def test_thousands_and_trailing_minus_signs(save, cells):
    stations = io.read_stations(
        save("id;lat;lon;elev\n" + "".join(f"S{cell};1;1;{cell}\n" for cell in cells))
    )
    assert stations.elevation.tolist() == [1000, 850, -2]


def test_a_wind_with_no_unit_is_reported(read):
    tracks, (problem,) = read("time,lat,lon,wind\n2031080100,1,2,40")
    assert tracks.wind_kt[0] == 40
    assert "knots are assumed" in problem.cause


def test_a_name_used_again_years_later_is_another_storm(read):
    tracks, _ = read("name,time,lat,lon\nNora,2031080100,1,2\nNora,2035080100,1,2")
    assert tracks.storm.tolist() == ["Nora-2031", "Nora-2035"]


def test_frames_go_both_ways(storms):
    assert io.tracks_from_frame(storms.to_frame()).to_frame().equals(storms.to_frame())
    local = storms.to_frame().assign(
        time=lambda frame: frame.time.dt.tz_localize("UTC").dt.tz_convert("Etc/GMT-8")
    )
    assert_array_equal(io.tracks_from_frame(local.set_index("time")).time, storms.time)


SAME_GAUGES = {
    "long": "Station_No,Date_Time,RAIN\nA,2031-08-02 00:00,1.5\nB,2031-08-02 00:00,-1\na,2031-08-02 01:00,T\nB,2031-08-02 01:00,25.4",
    "wide": "Rain, hourly\ndate;hour;A;B;Total\n2031-08-01;24;1,5;;1,5\n2031-08-02;1;0;25,4;25,4",
    "inches": "time (UTC),A,B_in\n2031-08-01 16:00,1.5,M\n2031-08-01 17:00,0,1",
}  # fmt: skip


@pytest.mark.parametrize("spelling", SAME_GAUGES)
def test_spellings_of_two_gauges(save, spelling):
    notes = []
    gauges = io.read_gauges(save(SAME_GAUGES[spelling]), utc_offset_h=8, on_problem=notes.append)
    assumed = {
        "long": [],
        "wide": ["taken as gauges' rain in mm: 'A', 'B'"],
        "inches": ["taken as gauges' rain in mm: 'A'"],
    }
    assert [note.cause.partition(";")[0] for note in notes] == assumed[spelling]
    assert_array_equal(gauges.time, pd.date_range("2031-08-01 16:00", periods=2, freq="h"))
    assert_array_equal(gauges, [[1.5, np.nan], [0, 25.4]])


def test_gauge_files_join_and_a_clash_is_dropped(save):
    first = save("time,rain_mm\n2031080100,1\n2031080101,2", "a/site.csv")
    second = save("time,rain_mm\n2031080101,3\n2031080102,4", "b/site.csv")
    problems = []
    gauges = io.read_gauges([first, second], utc_offset_h=0, on_problem=problems.append)
    assert_array_equal(gauges.sel(gauge="site"), [1, np.nan, 4])
    assert "two different depths" in problems[0].cause


@pytest.mark.parametrize("later", ["2031080200", "203108010010"])
def test_depths_that_are_not_hourly_are_refused(save, later):
    with pytest.raises(InputError, match="hourly depths are needed"):
        io.read_gauges(save(f"time,rain\n2031080100,1\n{later},2"), utc_offset_h=0)


@pytest.mark.parametrize("units", ["", "-,deg,deg\n"])
def test_a_first_row_of_small_numbers_is_no_row_of_units(save, units):
    stations = io.read_stations(save(f"station,lat,lon\n{units}A,5.5,0\nB,12,13\n"))
    assert stations.lat.to_dict() == {"A": 5.5, "B": 12}
