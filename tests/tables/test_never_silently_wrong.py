"""Change sound tables as strangers' differ. The result is right, or a note or an error names the column."""

import numpy as np
import pandas as pd
import pytest

from plumrain import InputError, io

from . import samples

WORDS = ("Zzyx", "kolonne 7", "Wert_B", "欄位甲")


def soundings(random, count):
    one_station = random.random() < 0.5
    return [
        samples.sounding(random.integers(8, 30), random.uniform(-8, 8), random.uniform(950, 1010)).assign(
            station="A" if one_station else f"S{case}",
            time=pd.Timestamp("2031-05-04") + pd.Timedelta(hours=12 * case * one_station),
            lat=30 + case * (not one_station),
            lon=120.5,
            elevation=330,
        )
        for case in range(count)
    ]


def tracks(random, count):
    starts = pd.Timestamp("2031-08-01") + pd.to_timedelta(6 * random.integers(0, 60, count), "h")
    return [
        samples.track(start, random.uniform(8, 25), random.uniform(125, 160), random.integers(4, 20)).assign(
            storm=f"T{case}"
        )
        for case, start in enumerate(starts)
    ]


def gauges(random, count):
    starts = pd.Timestamp("2031-08-01") + pd.to_timedelta(24 * random.integers(0, 3, count), "h")
    return [samples.gauge(start, 1 + case).assign(station=f"G{case}") for case, start in enumerate(starts)]


def wide_gauges(random, count):
    return [
        samples.gauge()[["time"]].assign(
            **{f"G{case} (mm)": (1 + case) * samples.RAIN for case in range(count)}
        )
    ]


def _cases(result):
    """Give all the numbers of each case, without its name, in an order of their own."""
    if isinstance(result, io.Soundings):
        names = (
            "time",
            "lat",
            "lon",
            "elevation",
            "pressure",
            "height",
            "temperature",
            "dewpoint",
            "eastward_wind",
        )
        cases = [[getattr(result[case], name) for name in names] for case in range(len(result))]
    elif isinstance(result, io.Tracks):
        cases = [
            own[["time", "lat", "lon", "wind_kt"]].T.to_numpy()
            for _, own in result.to_frame().groupby("storm")
        ]
    else:
        cases = [(own.time.values, own.values) for own in (column.dropna("time") for column in result.T)]
    return sorted(str([values.tolist() for values in case]) for case in cases)


def _in_parts(table):
    time = table.pop("time").dt
    return table.assign(year=time.year, month=time.month, day=time.day, hour=time.hour)


def _unrelated(random, rows):
    kinds = (
        random.normal(1000, 5, rows).round(1),
        random.gamma(0.3, 2, rows).round(1),
        random.choice(["good", "poor"], rows),
        np.arange(rows),
        np.arange(rows) // 5,
        np.full(rows, 7),
    )
    return kinds[random.integers(len(kinds))]


def trial(make, reader, seed):
    """Give "right", "noted" or "refused"; or fail."""
    random = np.random.default_rng(seed)
    options = {"utc_offset_h": 0} if reader is io.read_gauges else {}
    table = pd.concat(make(random, random.integers(1, 5)), ignore_index=True)
    if random.random() < 0.3:  # the cases' rows alternate
        table = table.sort_values("pressure_hPa" if make is soundings else "time", kind="stable")
    table = _in_parts(table) if random.random() < 0.3 else table
    expected = _cases(reader(table, on_problem=pytest.fail, **options))

    word, change = str(random.choice(WORDS)), random.choice(["rename", "add", "join"], p=[0.6, 0.2, 0.2])
    if change == "rename":
        table = table.rename(columns={random.choice(table.columns): word})
    elif change == "add":
        table.insert(random.integers(table.shape[1]), word, _unrelated(random, len(table)))
    else:  # with no column to name, any note will do
        table, word = table.drop(columns=["station", "storm"], errors="ignore"), ""
    notes = []
    try:
        result = reader(table, on_problem=notes.append, **options)
    except InputError as error:
        assert word in str(error), table.head()  # noqa: PT017
        return "refused"
    if _cases(result) == expected:
        return "right"
    if change == "join" and make is gauges and not table.duplicated([*table.columns.drop("rain_mm")]).any():
        return "right"  # one gauge after another in time is a sound table of one gauge
    assert any(word in note.cause for note in notes), (seed, change, notes, table.head())
    return "noted"


KINDS = [
    (soundings, io.read_soundings),
    (tracks, io.read_tracks),
    (gauges, io.read_gauges),
    (wide_gauges, io.read_gauges),
]


@pytest.mark.parametrize(("make", "reader"), KINDS)
def test_no_change_is_wrong_in_silence(make, reader):
    outcomes = pd.Series([trial(make, reader, seed) for seed in (*range(100), 129, 164, 214)])
    # A reader that refused or doubted everything would be of no use.
    assert (outcomes == "right").mean() > 0.25
    assert (outcomes != "right").any()
