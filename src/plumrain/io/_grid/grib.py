"""Gridded fields in GRIB, through ECMWF's ecCodes."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats

from ..._files import NETCDF_LOCK
from ..._notices import needs_extra
from .._netcdf import BY_NAME, in_si
from .._problems import Log, UnreadableError
from .._sources import Document
from .fields import (
    AT_SURFACE,
    TIMELESS,
    Entry,
    Survey,
    bare_grid,
    check_count,
    finished,
    horizontal,
    turn_to_compass,
)

_PASCALS = {"isobaricInhPa": 100.0, "isobaricInPa": 1.0}
_GEOMETRY = ("Nx", "Ny", "gridType")


def is_grib(head: bytes) -> bool:
    """Tell GRIB by its mark and edition, perhaps after a bulletin's heading."""
    start = head.find(b"GRIB", 0, 128)
    return start >= 0 and head[start + 7 : start + 8] in (b"\x01", b"\x02")


def _meaning(codes: Any, message: int) -> tuple[str, float] | None:
    """Give a message's quantity and its pressure (0 at the surface), or None if it is of no use."""
    key, kind = BY_NAME.get(codes.codes_get(message, "shortName")), codes.codes_get(message, "typeOfLevel")
    if key and kind in _PASCALS:
        return key, _PASCALS[kind] * codes.codes_get(message, "level")
    if key and key.startswith(("surface", "sea")) and kind in ("surface", "meanSea"):
        return key, 0.0
    if key and key.endswith(("_2m", "_10m")):
        return key, 0.0
    return (AT_SURFACE[key], 0.0) if key in ("height", "pressure") and kind == "surface" else None


def _plane(codes: Any, message: int, name: str) -> Floats:
    """Read an array as (y, x), with x running the way that the grid's own axis does."""
    columns, rows = codes.codes_get(message, "Nx"), codes.codes_get(message, "Ny")
    values = codes.codes_get_double_array(message, name)
    if values.size != rows * columns:
        raise UnreadableError(
            f"is on a {codes.codes_get(message, 'gridType')} grid, which has no rows and columns"
        )
    plane = (
        values.reshape(columns, rows).T
        if codes.codes_get(message, "jPointsAreConsecutive")
        else values.reshape(rows, columns)
    )
    return plane[:, ::-1] if codes.codes_get(message, "iScansNegatively") else plane


def _positions(codes: Any, message: int) -> tuple[Floats, Floats]:
    """Give the latitudes and longitudes, 1-D if the grid is regular."""
    check_count(codes.codes_get(message, "numberOfDataPoints"))
    lat, lon = _plane(codes, message, "latitudes"), _plane(codes, message, "longitudes")
    regular = codes.codes_get(message, "gridType") in ("regular_ll", "regular_gg")
    return (lat[:, 0], lon[0]) if regular else (lat, lon)


def _messages(codes: Any, file: Any) -> Iterator[tuple[int, tuple[str, float], np.datetime64]]:
    """Yield each message that is of use, with its meaning and its time."""
    found = False
    while (message := codes.codes_grib_new_from_file(file)) is not None:
        try:
            if meaning := _meaning(codes, message):
                date, clock = (codes.codes_get(message, f"validity{part}") for part in ("Date", "Time"))
                day, found = f"{date // 10000:04}-{date // 100 % 100:02}-{date % 100:02}", True
                yield message, meaning, np.datetime64(f"{day}T{clock // 100:02}:{clock % 100:02}", "s")
        finally:
            codes.codes_release(message)
    if not found:
        raise UnreadableError("is GRIB with no field that is recognised")


def _decode(codes: Any, file: Any, source: str, wanted: Any, log: Log) -> Iterator[xr.DataArray]:
    planes: dict[str, dict[tuple[np.datetime64, float], Any]] = {}
    first, count, relative = None, 0, False
    for message, meaning, valid in _messages(codes, file):
        if TIMELESS in planes if meaning[0] == TIMELESS else wanted is not None and valid not in wanted:
            continue
        check_count(count := count + codes.codes_get(message, "numberOfDataPoints"))
        geometry = [codes.codes_get(message, name) for name in _GEOMETRY]
        if first is None:
            first, (lat, lon) = geometry, _positions(codes, message)
        own = planes.setdefault(meaning[0], {})
        if geometry != first or (valid, meaning[1]) in own:
            log.note(source, None, f"{meaning[0]} at {valid}Z is on another grid, or comes twice; left out")
            continue
        codes.codes_set(message, "missingValue", 1e30)
        values = _plane(codes, message, "values")
        named = xr.DataArray(
            np.where(values == 1e30, np.nan, values),
            name=meaning[0],
            attrs={"units": codes.codes_get(message, "units")},
        )
        own[valid, meaning[1]] = in_si(named, meaning[0]).values.astype(np.float32)
        relative |= "wind" in meaning[0] and bool(codes.codes_get(message, "uvRelativeToGrid"))
    if first is None:
        return

    (dims, coordinates), shape = horizontal(lat, lon), (len(lat), lon.shape[-1])
    fields = {}
    for key, own in planes.items():
        times, levels = (sorted(set(part)) for part in zip(*own, strict=True))
        check_count(len(times) * len(levels) * shape[0] * shape[1])
        stack = np.array(
            [
                [own.get((when, level), np.full(shape, np.nan, np.float32)) for level in levels]
                for when in times
            ]
        )
        field = xr.DataArray(
            stack, {"time": times, "pressure": levels, **coordinates}, ("time", "pressure", *dims)
        )
        field = field.isel(time=0, drop=True) if key == TIMELESS else field
        fields[key] = field.isel(pressure=0, drop=True) if levels == [0.0] else field
    for key in [key for key in fields if key.startswith("east") and relative and lat.ndim == 2]:
        partner = key.replace("east", "north")
        if partner in fields:
            fields[key], fields[partner] = turn_to_compass(fields[key], fields[partner])
    yield from (finished(field, key) for key, field in fields.items())


@contextlib.contextmanager
def _opened(document: Document) -> Iterator[tuple[Any, Any]]:
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:
        raise UnreadableError(f"is GRIB, which {needs_extra('grib')}") from error

    with tempfile.TemporaryDirectory() as folder, NETCDF_LOCK:
        path = document.path or Path(folder, "unpacked")
        if not document.path:  # ecCodes wants a real file
            path.write_bytes(document.whole().head)
        eccodes.codes_grib_multi_support_on()  # NCEP packs u and v into one message
        with path.open("rb") as file:
            try:
                yield eccodes, file
            except (eccodes.CodesInternalError, ValueError) as error:
                raise UnreadableError(f"cannot be read as GRIB, and may be cut short: {error}") from error
            finally:
                eccodes.codes_grib_multi_support_reset_file(file)
                eccodes.codes_grib_multi_support_off()


def survey(document: Document) -> Survey:
    """List what `read` would find, without decoding it."""
    found = None
    with _opened(document) as (codes, file):
        for message, (name, _), valid in _messages(codes, file):
            found = found or Survey(bare_grid(*_positions(codes, message)), [])
            times = None if name == TIMELESS else np.array([valid])
            found.entries.append(Entry(name, times, codes.codes_get(message, "numberOfDataPoints")))
    assert found is not None
    return found


def read(document: Document, times: Any, log: Log) -> list[xr.DataArray]:
    """Give the recognised fields, at some times if they are given, with winds turned to east and north."""
    with _opened(document) as (codes, file):
        return list(_decode(codes, file, document.source, times, log))
