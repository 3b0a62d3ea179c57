"""Forcing in text: the GATE analysis, a radiation table in SAM's layout, and CSU's TRMM rain."""

import re

import numpy as np

from plumrain_kernels.arrays import Floats

from ..._core.times import epoch_seconds
from ..problems import Fate, Log, UnreadableError
from .names import Column
from .parts import Part, level_pressures, recognised

GATE = re.compile(r"^%.*\bP\s*\(.*\n\s*%\s*Soundg", re.M | re.I)
RADIATION = re.compile(r"^.*\[.+\].*rad\s*\[.+\].*\n\s*[\d.]+\s*,\s*\d+\s+day", re.M | re.I)
TRMM = re.compile(r"\A\s*\d{8}(?: +\d+\.\d{4}){9}")
#: The campaign's mean latent and sensible heat fluxes (W/m²), which its text analysis lacks.
_GATE_FLUXES = (120.0, 8.0)


def _numbers(line: str, number: int, count: int) -> list[float]:
    """Read a row of Fortran's numbers, which run together where a minus fills the space."""
    try:
        row = [float(cell) for cell in re.sub(r"(?<=\d)-", " -", line).split()]
    except ValueError:
        row = []
    if len(row) != count:  # a lost row would shift the levels, so the file cannot go on without it
        raise UnreadableError(f"is not {count} numbers", number)
    return row


def _blocks(text: str, separator: str, columns: int) -> tuple[list[str], Floats]:
    """Give the lines that start each time, and the rows under them as (time, level, column)."""
    starts, blocks = list[tuple[int, str]](), list[list[list[float]]]()
    for number, line in enumerate(text.split("\n"), 1):
        if re.search(separator, line, re.I):
            starts.append((number, line))
            blocks.append([])
        elif blocks and line.strip():
            blocks[-1].append(_numbers(line, number, columns))
    for (number, _), block in zip(starts, blocks, strict=True):
        if len(block) != len(blocks[0]) or not block:
            raise UnreadableError(
                f"this time has {len(block)} levels, and the first {len(blocks[0])}", number
            )
    return [line for _, line in starts], np.array(blocks)


def _levels(pressures: Floats, unit: str) -> Floats:
    if np.ptp(pressures, axis=0).max() > 0.005 * pressures.max():
        raise UnreadableError("its levels' pressures change from time to time")
    return level_pressures(np.median(pressures, axis=0), unit, "the pressure")


def read_gate(source: str, text: str, log: Log) -> Part:
    """Read columns under a header like ``P(hPa) T(C) Q1 Q2 QR (K/d)``, where names share the next unit."""
    header = next(line for line in text.split("\n") if re.match(r"%.*\bP\s*\(", line, re.I))
    units = {
        name.lower(): unit
        for names, unit in re.findall(r"([\w\s]+)\((.*?)\)", header)
        for name in names.split()
    }
    rows = _blocks(text, r"^\s*%\s*Soundg", len(units))[1]
    columns = {name: Column(rows[..., place], unit) for place, (name, unit) in enumerate(units.items())}
    pressures = columns.pop("p")
    part = recognised(source, None, _levels(pressures.values, pressures.unit), columns, log)
    if {"q1", "radiative_heating"} <= part.values.keys():  # this analysis has taken radiation out of its Q1
        part.values["q1"] += part.values["radiative_heating"]
    part.values["surface_pressure"] = np.full(len(rows), part.pressure[0])
    return part._replace(usual_fluxes=_GATE_FLUXES)


def read_radiation(source: str, text: str, log: Log) -> Part:
    """Read pressure and radiative heating for each time. Its days have no year, so times go by count."""
    header = RADIATION.search(text)
    units = re.findall(r"\[(.+?)\]", header[0] if header else "")
    if len(units) != 2:
        raise UnreadableError("is a radiation table with no header like 'p[mb] rad[K/s]'", 1)
    rows = _blocks(text, r"\d\s+day", 2)[1]
    return recognised(
        source, None, _levels(rows[..., 0], units[0]), {"qr": Column(rows[..., 1], units[1])}, log
    )


def read_trmm(source: str, text: str, log: Log) -> Part:
    """Read the rain (mm/day) over DYNAMO's northern and southern arrays."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"\s*\d{8} ", line):
            stamp, *rain = line.split()
            try:
                year, *rest = (int(stamp[place : place + 2]) for place in range(0, 8, 2))
                rows.append((epoch_seconds(2000 + year, *rest), float(rain[0]), float(rain[1])))
            except (ValueError, IndexError):
                raise UnreadableError("is not a time and rain", number) from None
    time, north, south = np.transpose(rows)
    for array in ("nsa", "ssa"):
        log.described(
            Fate(source, array, "observed_precipitation", "mm/day", "its format", f"{len(rows):,} times")
        )
    return Part(
        source, time.astype(np.int64).astype("datetime64[s]"), np.empty(0), {"nsa": north, "ssa": south}
    )
