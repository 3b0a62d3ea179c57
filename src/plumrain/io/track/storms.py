"""Storms as a format's reader finds them, and the one cleaning step that makes them `Tracks`."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from plumrain_kernels.arrays import Flags, Floats
from plumrain_kernels.constants import DAY, HOUR
from plumrain_kernels.text.atcf import LAT, LINE, LON, PRESSURE, R34, RMW, TIME, WIND

from ..._core.longitudes import east_of
from ..problems import Log, UnreadableError
from .tracks import Tracks

#: Fixes further apart than this belong to two storms, or one has a wrong date.
STORM_GAP = 45 * DAY
#: A stronger wind (kt) is a code or a slip.
STRONGEST_KT = 250.0
#: A faster move (kt) is a slip in a position.
FASTEST_KT = 100.0
_NO_NAMES = frozenset(("UNNAMED", "NOT_NAMED", "NONAME", "(NAMELESS)", "NAMELESS", "NO-NAME", "INVEST"))

#: The last column of a fix, after those that a b-deck has.
CIRCLE = R34 + 1
#: Outside these bounds a value is a code.
_POSSIBLE = {PRESSURE: (800, 1050), RMW: (1, 1000), R34: (1, 1800), CIRCLE: (0, 5000)}

Fix: TypeAlias = tuple[float, ...]
#: By identifier, and then by a hash of its fixes, the file that a storm came from.
Seen: TypeAlias = dict[str, dict[int, str]]


class Storm(NamedTuple):
    """One storm, unchecked."""

    identifier: str
    name: str
    season: int
    source: str
    #: A row for each fix: line, time (s since 1970), latitude, longitude and wind (kt). Then as many
    #: as the format has of: pressure (hPa), and the radii (km) of maximum wind, of 34 kt and of 70 %.
    fixes: Floats
    wind_period_min: float = math.nan
    #: When a forecast starts (s since 1970).
    issued: float = math.nan


def season_of(seconds: float, number: int = 99, southern: bool = False) -> int:
    """Give the year in which a storm is counted, from its first fix and its number in the season."""
    first = np.datetime64(int(seconds), "s").item()
    return first.year + (first.month >= 7 if southern else first.month == 12 and number <= 2)


def run_label(storm: str, member: str, issued: float) -> str:
    """Name one track of a forecast, like ``WP312031/AP01/2031081012``. A blank or 0 is left out."""
    start = np.datetime64(int(issued), "s").item().strftime("%Y%m%d%H%M").removesuffix("00") if issued else ""
    return "/".join(filter(None, (storm, member, start)))


def mean_radius(quadrants: Iterable[float]) -> float:
    """Average the quadrants that have the wind, as for a b-deck. Give NaN if none has."""
    reached = [radius for radius in quadrants if radius > 0]
    return sum(reached) / len(reached) if reached else math.nan


def miles_apart(lat: Floats, lon: Floats, to_lat: Floats, to_lon: Floats) -> Floats:
    """Give the distance (nmi) between fixes, on a flat map."""
    east = east_of(to_lon - lon) * np.cos(np.radians(to_lat))
    return np.asarray(60 * np.hypot(to_lat - lat, east))


def split_at_gaps(fixes: Floats) -> list[Floats]:
    """Sort fixes that share a label, and part those too far apart in time to be of one storm."""
    fixes = fixes[np.argsort(fixes[:, TIME], kind="stable")]
    return np.split(fixes, np.flatnonzero(np.diff(fixes[:, TIME]) > STORM_GAP) + 1)


class Block(NamedTuple):
    """A header line and the fixes under it."""

    header: list[str]
    fixes: Floats


def read_blocks(
    source: str,
    lines: Sequence[list[str]],
    stated_rows: Callable[[list[str]], int | None],
    read_fix: Callable[[list[str]], Fix],
    log: Log,
) -> list[Block]:
    """Read a format in which each storm is a header and its rows.

    Parameters
    ----------
    source, lines
        The file, and the fields of each of its lines.
    stated_rows
        Gives the number of rows that a header states, or None for a line that is no header.
    read_fix
        Gives a row's time, latitude, longitude and wind, or raises ValueError or IndexError.
    log
        Told of bad rows and of storms that are cut short.
    """
    blocks: list[tuple[int, int, list[str], list[tuple[float, ...]]]] = []
    for line, fields in enumerate(lines, 1):
        if not any(fields):
            continue
        if (stated := stated_rows(fields)) is not None:
            blocks.append((line, stated, fields, []))
            continue
        try:
            fix = read_fix(fields)
        except (ValueError, IndexError, KeyError, OverflowError):
            if blocks:  # above the first header it is a title
                log.note(source, line, f"{' '.join(fields)[:60]!r} is not a valid fix; row left out")
            continue
        # Rows after a damaged header must not pass for the storm above it.
        rows = blocks[-1][3] if blocks else None
        if rows is None or (rows and len(rows) >= blocks[-1][1] and not 0 <= fix[0] - rows[-1][TIME] <= DAY):
            log.note(source, line, "is a fix under no storm's header; row left out")
        else:
            rows.append((line, *fix))
    for line, stated, _, fixes in blocks:
        if len(fixes) < stated:
            log.note(source, line, f"the header states {stated} fixes, but {len(fixes)} could be read")
    if not any(fixes for *_, fixes in blocks):
        raise UnreadableError("has a storm's header but no valid fix")
    return [Block(header, np.array(fixes)) for _, _, header, fixes in blocks if fixes]


def _distinct(storms: Sequence[Storm], seen: Seen | None, log: Log) -> list[Storm]:
    """Drop storms that were given twice, and tell apart different ones with the same identifier."""
    # With no later batch to compare with, only a storm whose identifier recurs needs its hash.
    counts = Counter(storm.identifier for storm in storms) if seen is None else None
    kept = []
    seen = {} if seen is None else seen
    for storm in storms:
        if counts and counts[storm.identifier] == 1:
            kept.append(storm)
            continue
        twins = seen.setdefault(storm.identifier, {})
        mark = hash((storm.fixes[:, TIME : WIND + 1] + 0.0).tobytes())
        if mark in twins:
            log.note(storm.source, None, f"repeats {storm.identifier} of {twins[mark]}; left out")
            continue
        if twins:
            renamed = f"{storm.identifier}#{len(twins) + 1}"
            log.note(
                storm.source,
                None,
                f"{storm.identifier} differs in {next(iter(twins.values()))}; this one is {renamed}",
            )
            storm = storm._replace(identifier=renamed)
        twins[mark] = storm.source
        kept.append(storm)
    return kept


def assemble(storms: Sequence[Storm], log: Log, seen: Seen | None = None) -> Tracks | None:
    """Check, sort and join storms, remembering them in `seen`. Give None if no fix is left."""
    storms = _distinct(storms, seen, log)
    if not storms:
        return None
    fixes = np.full((CIRCLE + 1, sum(len(storm.fixes) for storm in storms)), np.nan)
    end = 0
    for storm in storms:
        count, width = storm.fixes.shape
        fixes[:width, end : end + count] = storm.fixes.T
        end += count
    for column, (least, most) in _POSSIBLE.items():
        fixes[column, (fixes[column] < least) | (fixes[column] > most)] = np.nan
    owner = np.repeat(np.arange(len(storms)), [len(storm.fixes) for storm in storms])

    def report(faulty: Flags, cause: str) -> None:
        for fix in np.flatnonzero(faulty):
            details = {"lat": fixes[LAT, fix], "lon": fixes[LON, fix], "wind": fixes[WIND, fix]}
            log.note(storms[owner[fix]].source, int(fixes[LINE, fix]), cause.format(**details))

    sound = (np.abs(fixes[LAT]) <= 90) & (np.abs(fixes[LON]) <= 360)
    report(~sound, "latitude {lat:g}, longitude {lon:g} is not a position in degrees; row left out")
    is_blank = (fixes[LAT] == 0) & (fixes[LON] == 0)
    report(is_blank, "0°N 0°E stands for no position; row left out")
    sound &= ~is_blank
    wind = fixes[WIND]
    report(
        (wind > STRONGEST_KT) & (wind != 999) & (wind != 9999),
        "a wind of {wind:.0f} kt cannot be; taken as missing",
    )
    wind[(wind <= 0) | (wind > STRONGEST_KT)] = np.nan
    fixes[LON] = (
        np.round(np.where(sound, fixes[LON], 0) % 360, 10) % 360
    )  # rounding makes -170.1 and 189.9 the same

    order = np.flatnonzero(sound)
    if ((np.diff(fixes[TIME, order]) < 0) & (np.diff(owner[order]) == 0)).any():
        order = order[np.lexsort((fixes[TIME, order], owner[order]))]
    if not order.size:
        return None
    fixes = fixes[:, order]
    owner = owner[order]

    first = np.concatenate([[True], (np.diff(fixes[TIME]) != 0) | (np.diff(owner) != 0)])
    starts = np.flatnonzero(first)
    leader = starts[first.cumsum() - 1]
    moved = (fixes[LAT] != fixes[LAT, leader]) | (fixes[LON] != fixes[LON, leader])
    report(moved, "repeats a time with another position; the first row is kept")
    report(
        ~moved & (np.abs(fixes[WIND] - fixes[WIND, leader]) > 0),
        "repeats a time with another wind; the first is kept",
    )
    for values in fixes[WIND:]:
        filling = ~moved & np.isnan(values[leader]) & ~np.isnan(values)
        values[leader[filling]] = values[filling]
    fixes = np.ascontiguousarray(fixes[:, starts])
    owner = owner[starts]

    step = np.where(np.diff(owner, prepend=-1) == 0, np.diff(fixes[TIME], prepend=0), np.nan)
    report(step > STORM_GAP, "comes over 45 days after the fix before it; the track is broken there")
    miles = miles_apart(np.roll(fixes[LAT], 1), np.roll(fixes[LON], 1), fixes[LAT], fixes[LON])
    jump = miles > FASTEST_KT * np.maximum(step / HOUR, 1)
    report(jump, "lies further from the fix before it than a storm can move; kept, but check it")

    present, counts = np.unique(owner, return_counts=True)
    identifiers, names, seasons, sources, _, periods, issued = zip(
        *(storms[index] for index in present.tolist()), strict=True
    )
    return Tracks(
        np.array(identifiers),
        np.array(["" if name.upper() in _NO_NAMES else name for name in names]),
        np.array(sources),
        np.array(seasons, np.int64),
        np.concatenate([[0], counts.cumsum()]),
        fixes[TIME].astype(np.int64).astype("datetime64[s]"),
        fixes[LAT],
        fixes[LON],
        fixes[WIND],
        pressure_hpa=fixes[PRESSURE],
        rmw_km=fixes[RMW],
        r34_km=fixes[R34],
        circle_km=fixes[CIRCLE],
        wind_period_min=np.array(periods, np.float64),
        issued=np.datetime64(0, "s") + np.array(issued).astype("timedelta64[s]"),
    )
