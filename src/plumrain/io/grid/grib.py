"""Describe gridded fields in GRIB, through ECMWF's ecCodes."""

import contextlib
import dataclasses
import itertools
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plumrain_kernels.arrays import Floats

from ..._core.files import NETCDF_LOCK
from ..._core.notices import needs_extra
from ...errors import InputError
from ..netcdf import BY_NAME, QUANTITIES, to_si
from ..problems import Log, UnreadableError
from .fields import (
    AT_SURFACE,
    TIMELESS,
    Description,
    Packing,
    Part,
    Selection,
    check_count,
    described,
    picked,
)
from .files import Files, GridFile

_PASCALS = {"isobaricInhPa": 100.0, "isobaricInPa": 1.0}
_GEOMETRY = ("Nx", "Ny", "gridType")
#: ecCodes is told to give this for a missing value, since its own 9999 can be a real one.
_MISSING = 1e30


class _Place(NamedTuple):
    """Where a field lies: its message's first byte, and how many fields come before it in that message."""

    offset: int
    earlier: int
    #: SI = value × scale + shift.
    scale: float = 1.0
    shift: float = 0.0


def is_grib(head: bytes) -> bool:
    """Tell GRIB by its mark and edition, perhaps after a bulletin's heading."""
    start = head.find(b"GRIB", 0, 128)
    return start >= 0 and head[start + 7 : start + 8] in (b"\x01", b"\x02")


def _library() -> Any:
    try:
        import eccodes
    except (ImportError, RuntimeError) as error:
        raise UnreadableError(f"is GRIB, which {needs_extra('grib')}") from error
    return eccodes


@contextlib.contextmanager
def _messages(files: Files, file: GridFile, offset: int = 0) -> Iterator[Iterator[int]]:
    """Yield the fields from a byte on, as ecCodes's handles. Each lasts until the next is asked for."""
    codes = _library()

    def handles(stream: Any) -> Generator[int, None, None]:
        while (message := codes.codes_grib_new_from_file(stream)) is not None:
            try:
                yield message
            finally:
                codes.codes_release(message)

    with NETCDF_LOCK, files.path_of(file).open("rb", buffering=0) as stream:
        stream.seek(offset)
        codes.codes_grib_multi_support_on()  # NCEP packs u and v into one message
        messages = handles(stream)
        try:
            yield messages
        except (codes.CodesInternalError, ValueError) as error:
            raise UnreadableError(f"cannot be read as GRIB, and may be cut short: {error}") from error
        finally:
            messages.close()
            codes.codes_grib_multi_support_reset_file(stream)
            codes.codes_grib_multi_support_off()


def _meaning(codes: Any, message: int) -> tuple[str, float] | None:
    """Give a message's quantity and its pressure (0 at the surface), or None if it is of no use."""
    key = BY_NAME.get(codes.codes_get(message, "shortName"))
    kind = codes.codes_get(message, "typeOfLevel")
    if key and kind in _PASCALS:
        return key, _PASCALS[kind] * codes.codes_get(message, "level")
    if key and key.startswith(("surface", "sea")) and kind in ("surface", "meanSea"):
        return key, 0.0
    if key and key.endswith(("_2m", "_10m")):
        return key, 0.0
    return (AT_SURFACE[key], 0.0) if key in ("height", "pressure") and kind == "surface" else None


def _valid_time(codes: Any, message: int) -> np.datetime64:
    date = codes.codes_get(message, "validityDate")
    clock = codes.codes_get(message, "validityTime")
    day = f"{date // 10000:04}-{date // 100 % 100:02}-{date % 100:02}"
    return np.datetime64(f"{day}T{clock // 100:02}:{clock % 100:02}", "s")


def _plane(codes: Any, message: int, name: str) -> Floats:
    """Read an array as (y, x), with x running the way that the grid's own axis does."""
    columns = codes.codes_get(message, "Nx")
    rows = codes.codes_get(message, "Ny")
    values = codes.codes_get_double_array(message, name)
    if values.size != rows * columns:
        kind = codes.codes_get(message, "gridType")
        raise UnreadableError(f"is on a {kind} grid, which has no rows and columns")
    by_columns = codes.codes_get(message, "jPointsAreConsecutive")
    plane = values.reshape(columns, rows).T if by_columns else values.reshape(rows, columns)
    return plane[:, ::-1] if codes.codes_get(message, "iScansNegatively") else plane


def _positions(codes: Any, message: int) -> tuple[Floats, Floats]:
    """Give the latitudes and longitudes, 1-D if the grid is regular."""
    check_count(codes.codes_get(message, "numberOfDataPoints"))
    lat = _plane(codes, message, "latitudes")
    lon = _plane(codes, message, "longitudes")
    regular = codes.codes_get(message, "gridType") in ("regular_ll", "regular_gg")
    return (lat[:, 0], lon[0]) if regular else (lat, lon)


@dataclasses.dataclass(eq=False, kw_only=True)
class _Messages(Part):
    """One field's messages. Each has its own packing and unit, so they are given as float32 in SI."""

    #: By the numbers of the time and the level.
    places: dict[tuple[int, int], _Place]

    def read(self, files: Files, selection: Selection) -> NDArray[Any]:
        codes = _library()
        values = np.full(selection.shape, np.nan, np.float32)
        for time, level in np.ndindex(selection.times.size, selection.levels.size):
            if place := self.places.get((int(selection.times[time]), int(selection.levels[level]))):
                with _messages(files, self.file, place.offset) as messages:
                    message = next(itertools.islice(messages, place.earlier, None), None)
                    if message is None:
                        raise UnreadableError("was changed during the run")
                    codes.codes_set(message, "missingValue", _MISSING)
                    plane = picked(_plane(codes, message, "values"), selection.rows, selection.columns)
                plane[plane == _MISSING] = np.nan
                values[time, level] = (
                    plane if (place.scale, place.shift) == (1, 0) else plane * place.scale + place.shift
                )
        return values


def _part(
    file: GridFile,
    name: str,
    along_grid: bool,
    shape: tuple[int, int],
    places: dict[tuple[np.datetime64, float], _Place],
) -> Part:
    times, time_numbers = np.unique([time for time, _ in places], return_inverse=True)
    levels, level_numbers = np.unique([level for _, level in places], return_inverse=True)
    numbers = zip(time_numbers.tolist(), level_numbers.tolist(), strict=True)
    return _Messages(
        file=file,
        name=name,
        times=None if name == TIMELESS else times,
        levels=levels if levels.any() else None,
        shape=shape,
        dtype=np.dtype(np.float32),
        attributes={"units": QUANTITIES[name].unit},
        packing=Packing(times=1, levels=1, rows=shape[0]),
        along_grid=along_grid,
        places=dict(zip(numbers, places.values(), strict=True)),
    )


def describe(files: Files, file: GridFile, log: Log) -> Description:
    """List the recognised fields, without decoding them."""
    codes = _library()
    fields: dict[tuple[str, bool], dict[tuple[np.datetime64, float], _Place]] = {}
    seen = set[tuple[str, np.datetime64, float]]()
    place = _Place(-1, 0)
    first_geometry = None
    with _messages(files, file) as messages:
        for message in messages:
            offset = int(codes.codes_get(message, "offset"))
            place = _Place(offset, place.earlier + 1 if offset == place.offset else 0)
            if not (meaning := _meaning(codes, message)):
                continue
            name, level = meaning
            time = _valid_time(codes, message)
            geometry = [codes.codes_get(message, key) for key in _GEOMETRY]
            if first_geometry is None:
                first_geometry = geometry
                lat, lon = _positions(codes, message)
            if (name, False) in fields and name == TIMELESS:
                continue
            if geometry != first_geometry or (name, time, level) in seen:
                log.note(file.source, None, f"{name} at {time}Z is on another grid, or comes twice; left out")
                continue
            try:
                scale, shift = to_si(name, codes.codes_get(message, "units"), name)
            except InputError as error:
                log.note(file.source, None, f"{error}; left out")
                continue
            seen.add((name, time, level))
            along_grid = (
                "wind" in name and lat.ndim == 2 and bool(codes.codes_get(message, "uvRelativeToGrid"))
            )
            fields.setdefault((name, along_grid), {})[time, level] = place._replace(scale=scale, shift=shift)
    if not fields:
        raise UnreadableError("is GRIB with no field that is recognised")
    shape = (len(lat), lon.shape[-1])
    return described(lat, lon, [_part(file, *kind, shape, places) for kind, places in fields.items()])
