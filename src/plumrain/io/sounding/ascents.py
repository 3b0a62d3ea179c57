"""Find where each sounding of a table begins and ends: by its labels, and by what the pressure does."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from plumrain_kernels.arrays import Floats, Integers

from ..table.accounts import ask_about, changes, groupings, named
from ..table.columns import Table

#: After a longer pause (s) in a station's times comes another launch.
_LONGEST_PAUSE = 1800
#: Rows of one time that span this much (Pa) are a profile, and not a minute of a balloon's flight.
_PROFILE_DEPTH = 10_000
#: A turn in ln p by less than this is noise, or a balloon in a downdraft.
_LEAST_TURN = 0.05
_FEWEST_LEVELS = 4
#: Standard and significant levels of one ascent agree to this (K); WMO asks for 1 K, and 2 K aloft.
_AGREEMENT = 2.5


class _Leg(NamedTuple):
    """Rows from `first` to `last`, along which the pressure goes one way."""

    first: int
    last: int
    rises: bool


def _by_labels(rows: pd.DataFrame) -> Integers:
    """Group the rows by station and time. Times that change as the pressure goes on are a balloon's own."""
    keys = ["station", "block", "time"]
    if rows["station"].nunique() == 1 and 8 * len(rows[["time", "lat", "lon"]].drop_duplicates()) <= len(
        rows
    ):
        rows = rows.assign(lat=rows["lat"].ffill().bfill(), lon=rows["lon"].ffill().bfill())
        by_place = rows.groupby([*keys, "lat", "lon"], dropna=False)["pressure"]
        if (by_place.max() - by_place.min()).median() >= 2 * _PROFILE_DEPTH:  # or else it is the drift
            keys += ["lat", "lon"]
    by_stamp = rows.groupby(keys, dropna=False)["pressure"]
    stamps = by_stamp.agg(["min", "max"]).reset_index()
    before = stamps.shift()
    is_thin = stamps["max"] - stamps["min"] < _PROFILE_DEPTH
    goes_on = (stamps["max"] <= before["min"]) | (is_thin & is_thin.shift(fill_value=False))
    goes_on |= stamps["max"].isna() | before["max"].isna()
    goes_on &= (stamps["station"] == before["station"]) & (stamps["block"] == before["block"])
    goes_on &= (stamps["time"] - before["time"]).between(0, _LONGEST_PAUSE, "right")
    return np.asarray((~goes_on).cumsum().to_numpy()[by_stamp.ngroup().to_numpy()])


def _legs(log_p: Floats) -> list[_Leg]:
    """Cut a series at its turning points, each of which ends one leg and starts the next."""
    values = log_p.tolist()
    legs = []
    first = extreme = 0
    direction = 0
    for row, value in enumerate(values):
        step = value - values[extreme]
        if step * direction > 0:
            extreme = row
        elif abs(step) > _LEAST_TURN:
            if direction:
                legs.append(_Leg(first, extreme, direction < 0))
                first = extreme
            direction = 1 if step > 0 else -1
            extreme = row
    return [*legs, _Leg(first, len(values) - 1, direction < 0)]


def _disagree(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Tell whether two runs of levels are of different air, whichever is interpolated to the other."""
    profiles = [part[["pressure", "temperature"]].dropna().sort_values("pressure") for part in (one, other)]
    if any(len(profile) < 2 for profile in profiles):
        return False
    worst = []
    for known, tried in itertools.permutations(profile.to_numpy().T for profile in profiles):
        expected = np.interp(np.log(tried[0]), np.log(known[0]), known[1], np.nan, np.nan)
        worst.append(np.nan_to_num(np.abs(tried[1] - expected)).max())
    return bool(min(worst) > _AGREEMENT)


def _parts(table: Table, rows: pd.DataFrame, restarts: dict[int, bool]) -> Integers:
    """Give each sounding its number, among rows that the labels call one; the rows of a fall get -1.

    `restarts` receives each row at which the pressure starts again, and whether a sounding begins there.
    """
    part = np.zeros(len(rows), np.int64)
    legs = _legs(np.log(rows["pressure"].to_numpy()))
    long = {leg for leg in legs if leg.last - leg.first >= _FEWEST_LEVELS - 1}
    if sum(leg.last - leg.first + 1 for leg in long) < 0.8 * len(rows):
        return part  # the levels are in no order
    has_clock = rows["time"].nunique() > 1 or "elapsed" in table.meanings
    falling = np.zeros(len(rows), bool)
    starts = [legs[0].first] * (legs[0] in long)
    for before, leg in itertools.pairwise(legs):
        is_fall = before in long and before.rises and (leg in long or (has_clock and leg is legs[-1]))
        if is_fall:
            # A launch that follows has the turning point, which is its surface.
            end = leg.last + (leg is legs[-1])
            falling[leg.first + 1 : end] = True
            cause = f"the sonde falls from here; {end - leg.first - 1:,} rows are left out"
            table.note(table.lines[rows.index[leg.first + 1]], cause)
        elif leg in long:
            starts.append(leg.first)
    edges = [0, *starts[1:], len(rows)]
    profiles = [rows[start:end][~falling[start:end]] for start, end in itertools.pairwise(edges)]
    for start, (one, other) in zip(starts[1:], itertools.pairwise(profiles), strict=True):
        restarts[rows.index[start]] = is_another = has_clock or _disagree(one, other)
        part[start:] += is_another
    return np.where(falling, -1, part)


def _note_restarts(table: Table, restarts: dict[int, bool]) -> None:
    """Say where the data overruled the labels, and which unknown columns change there too."""
    columns = [column for column, codes in groupings(table).items() if changes(codes)[list(restarts)].all()]
    beside = f", as {named(table, columns)} changes, which is not understood" if columns else ""
    for row, is_another in restarts.items():
        if is_another:
            table.note(table.lines[row], f"the pressure starts again{beside}; another sounding begins here")
        elif columns or not table.meanings & {"stamp", "time", "date", "day"}:
            cause = "but the temperatures agree, so it is taken as more levels of one sounding"
            table.note(table.lines[row], f"the pressure starts again{beside}, {cause}")


def _check_interleaved(table: Table, rows: pd.DataFrame) -> None:
    """Look for soundings whose levels alternate, as in a table that is sorted by pressure."""
    rows = rows[rows["pressure"].notna()]
    repeated = rows[rows.duplicated(["ascent", "pressure"], keep=False)]
    by_level = repeated.groupby(["ascent", "pressure"])["temperature"]
    clashing = repeated.index[by_level.transform("max") - by_level.transform("min") > 1]
    if clashing.size < max(2 * _FEWEST_LEVELS, len(rows) / 10):
        return
    for column, codes in groupings(table).items():
        if rows.assign(code=codes[rows.index]).duplicated(["ascent", "pressure", "code"]).mean() < 0.02:
            raise ask_about(table, column, "soundings", "station")
    cause = f"{clashing.size:,} rows share a pressure with another temperature, and the first is kept"
    table.note(table.lines[clashing[0]], f"{cause}; if they are several soundings, add a station or a time")


def ascents(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Add each row's ``ascent``, numbered in the file's order, and leave out the rows of a fall.

    `rows` has the station, block, time, lat, lon, pressure and temperature, by position in the table.
    """
    rows = rows.assign(ascent=_by_labels(rows)).sort_values(["ascent", "time"], kind="stable")
    # Most soundings go one way throughout, and need no closer look.
    steps = np.log(rows["pressure"].where(rows["pressure"] > 0).dropna()).groupby(rows["ascent"]).diff()
    travel = pd.DataFrame({"up": -steps.clip(upper=0), "down": steps.clip(lower=0)})
    turning = travel.groupby(rows["ascent"]).sum().min(axis=1) > _LEAST_TURN
    part = pd.Series(0, rows.index)
    restarts: dict[int, bool] = {}
    in_doubt = rows["ascent"].isin(turning.index[turning])
    for _, group in rows[in_doubt & (rows["pressure"] > 0)].groupby("ascent"):
        part[group.index] = _parts(table, group, restarts)
    if restarts:
        _note_restarts(table, restarts)
        part = part.where(rows["pressure"] > 0).groupby(rows["ascent"]).ffill().fillna(0)
    rows = rows.assign(part=part)[part >= 0].sort_index()
    rows["ascent"] = rows.groupby(["ascent", "part"], sort=False).ngroup()
    _check_interleaved(table, rows)
    return rows
