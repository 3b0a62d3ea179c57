"""Find where each storm of a table begins and ends, among the rows that its labels call one."""

import numpy as np

from plumrain_kernels.arrays import Flags, Floats, Integers
from plumrain_kernels.constants import DAY, HOUR
from plumrain_kernels.text.atcf import LAT, LINE, LON, TIME

from ..._core.longitudes import east_of
from ..table.accounts import ask_about, changes, groupings, named
from ..table.columns import Table
from .storms import FASTEST_KT, STORM_GAP, miles_apart

#: A shorter run of rows is taken for a slip in a storm, and not for a storm.
_FEWEST_FIXES = 3
#: Where nothing names the storms, a longer pause (s) parts two.
_UNNAMED_GAP = 5 * DAY


def _is_break(before: Floats, after: Floats) -> Flags:
    """Tell where one fix cannot follow another: the time runs back, or no storm moves so far."""
    hours = (after[..., TIME] - before[..., TIME]) / HOUR
    miles = miles_apart(before[..., LAT], before[..., LON], after[..., LAT], after[..., LON])
    return np.asarray((hours < 0) | (miles > np.where(hours > 0, FASTEST_KT * np.maximum(hours, 6), 60)))


def _in_time(fixes: Floats, rows: Integers) -> Integers:
    return rows[np.argsort(fixes[rows, TIME], kind="stable")]


def _breaks(fixes: Floats, rows: Integers) -> Flags:
    return _is_break(fixes[rows[:-1]], fixes[rows[1:]])


def _in_file_order(fixes: Floats, rows: Integers) -> list[Integers]:
    """Part rows where a run of fixes does not go on from the run before."""
    if 2 * (np.diff(fixes[rows, TIME]) < 0).sum() > rows.size:  # the latest come first
        rows = rows[::-1]
    runs = np.split(rows, np.flatnonzero(_breaks(fixes, rows)) + 1)
    if sum(run.size for run in runs if run.size >= _FEWEST_FIXES) < 0.8 * rows.size:
        return [rows]
    storms: list[list[Integers]] = [[]]
    last = None
    for run in runs:
        if run.size >= _FEWEST_FIXES:
            if last is not None and _is_break(fixes[last], fixes[run[0]]):
                storms.append([])
            last = run[-1]
        storms[-1].append(run)
    return [np.concatenate(storm) for storm in storms]


def _swerves(fixes: Floats) -> Flags:
    """Tell the legs that end far from where the motion of both neighbouring legs would lead."""
    hours = np.diff(fixes[:, TIME]) / HOUR
    north, east = np.diff(fixes[:, LAT]), east_of(np.diff(fixes[:, LON])) * np.cos(np.radians(fixes[1:, LAT]))
    velocity_kt = 60 * (east + 1j * north) / np.maximum(hours, 1)
    change_kt = np.abs(np.diff(velocity_kt))
    miss = hours * np.fmin(np.append(np.nan, change_kt), np.append(change_kt, np.nan))
    return np.asarray(miss > np.maximum(150, 6 * hours))


class Parting:
    """Parts the rows of one table into storms, and says where the data overrule the labels.

    `fixes` has a row for each of the table's. `is_named` tells whether a column names the storms.
    """

    def __init__(self, table: Table, fixes: Floats, is_named: bool) -> None:
        self._table, self._fixes, self._is_named = table, fixes, is_named
        self._groupings: dict[int, Integers] | None = None

    def _unknown_groupings(self) -> dict[int, Integers]:
        if self._groupings is None:
            self._groupings = groupings(self._table)
        return self._groupings

    def _count_breaks(self, storms: list[Integers]) -> int:
        return sum(int(_breaks(self._fixes, _in_time(self._fixes, rows)).sum()) for rows in storms)

    def _check_columns(self, rows: Integers, storms: list[Integers]) -> str:
        """Name the unknown columns that part the rows as the data do. Ask about one that does better."""
        breaks = self._count_breaks(storms)
        agreeing = []
        for column, codes in self._unknown_groupings().items():
            by_code = rows[np.argsort(codes[rows], kind="stable")]
            groups = np.split(by_code, np.flatnonzero(changes(codes[by_code])))
            if len(groups) == 1 or rows.size < _FEWEST_FIXES * len(groups):
                continue
            is_in_runs = changes(codes[rows]).sum() == len(groups) - 1
            if {group.min() for group in groups} == {storm.min() for storm in storms}:
                agreeing.append(column)
            elif (breaks >= _FEWEST_FIXES or (is_in_runs and len(storms) > 1)) and (
                10 * self._count_breaks(groups) <= breaks
            ):
                raise ask_about(self._table, column, "storms", "storm")
            elif is_in_runs and not self._is_named:
                cause = f"nothing names the storms, and {named(self._table, [column])} is not understood"
                self._table.note(self._table.header_line, f"{cause}; if it does, give it the meaning storm")
        return f", as {named(self._table, agreeing)} changes, which is not understood" if agreeing else ""

    def storms(self, rows: Integers) -> list[Integers]:
        """Give the rows of each storm in order of time."""
        fixes = self._fixes
        breaks = self._count_breaks([rows])
        runs = _in_file_order(fixes, rows) if breaks else [rows]
        longest_pause = STORM_GAP if self._is_named else _UNNAMED_GAP
        storms = []
        for run in (_in_time(fixes, run) for run in runs):
            storms += np.split(run, np.flatnonzero(np.diff(fixes[run, TIME]) > longest_pause) + 1)
        if self._is_named and len(runs) == 1 and breaks < max(_FEWEST_FIXES, rows.size / 10):
            return storms
        beside = self._check_columns(rows, storms)
        for storm in storms[1:]:
            cause = f"the track does not go on from the one before{beside}; another storm begins here"
            self._table.note(int(fixes[storm[0], LINE]), cause)
        for storm in [] if self._is_named else storms:
            if storm.size > _FEWEST_FIXES:
                for row in storm[1:][_swerves(fixes[storm]) & ~_breaks(fixes, storm)]:
                    cause = "the track swerves here; if another storm begins, add a column named storm"
                    self._table.note(int(fixes[row, LINE]), cause)
        return storms
