"""Gather the fields of one grid from any number of files: describe them all, then read."""

import contextlib
import functools
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from ..._core.files import NETCDF_LOCK
from ..._core.inputs import as_time
from ...errors import InputError
from .. import netcdf as _netcdf
from ..problems import Log, OnProblem, UnreadableError
from ..sources import Document, Paths, UnknownFormatError, each_file, read_file
from . import fields, grib, netcdf
from .assembly import DamagedFileError, assembled, encoding_of
from .fields import Description, Part, Times, same_grid
from .files import Files, GridFile

OTHER_GRID = "is on another grid than the first file"
NO_GROUND = "the grid has no surface pressure or orography, so levels below the ground stay"
#: Cuts a lazy grid down to what a method uses.
Cut: TypeAlias = Callable[[xr.Dataset], xr.Dataset]
#: These tell where the ground is.
GROUND_FIELDS = ("surface_pressure", "surface_height")


def describe(files: Files, file: GridFile, others: bool, log: Log) -> Description:
    """List what a file holds, without reading its values."""
    with NETCDF_LOCK:
        with files.path_of(file).open("rb") as stream:
            is_netcdf = stream.read(8).startswith(_netcdf.SIGNATURES)
        return netcdf.describe(files, file, others, log) if is_netcdf else grib.describe(files, file, log)


def each_description(files: Files, paths: Paths, others: bool, log: Log) -> Iterator[Description]:
    """Describe each file that is on the first one's grid, in a fixed order. A bad file stops no other."""

    def described(container: Path, document: Document) -> Iterator[Description]:
        if not document.head.startswith(_netcdf.SIGNATURES) and not grib.is_grib(document.head):
            raise UnknownFormatError("is neither netCDF nor GRIB, so no grid")
        yield describe(files, files.add(container, document), others, log)

    positions = None
    for path, named in each_file(paths, log):
        for description in read_file(path, named, functools.partial(described, path), log):
            positions = description.positions if positions is None else positions
            if same_grid(description.positions, positions):
                yield description._replace(positions=positions)
            else:
                log.lost(description.parts[0].file.source, None, OTHER_GRID)


def holds_grid(paths: Iterable[Path]) -> bool:
    """Tell whether the first of these files that is not text, among the first few, holds a grid."""

    def look(files: Files, container: Path, document: Document) -> Iterator[bool | None]:
        if document.head.startswith(_netcdf.SIGNATURES):
            yield netcdf.has_grid(files, files.add(container, document))
        else:
            yield grib.is_grib(document.head) or None

    lasting = [path for path in paths if path.is_file() or path.is_dir()]  # a pipe can be read only once
    with Files() as files:
        looks = (
            answer
            for path, named in each_file(lasting, Log())
            for answer in read_file(path, named, functools.partial(look, files, path), Log())
        )
        return next((answer for _, answer in zip(range(5), looks, strict=False) if answer is not None), False)


def stored_alike(parts: Iterable[Part], known: dict[str, str | None]) -> dict[str, str | None]:
    """Add parts to a record of each field's one encoding, which is None where its parts differ."""
    for part in parts:
        encoding = encoding_of(part)
        known[part.name] = encoding if known.get(part.name, encoding) == encoding else None
    return known


def lazy_grid(
    files: Files,
    descriptions: list[Description],
    log: Log,
    times: Times | None = None,
    encodings: dict[str, str | None] | None = None,
    pressures: Collection[float] = (),
) -> xr.Dataset | None:
    """Do as `assembled`, and log what is left out or unknown. `encodings` is from `stored_alike`."""
    if not descriptions:
        return None

    def note(part: Part, cause: str) -> None:
        log.note(part.file.source, None, f"{part.name} {cause}; left out")

    stored = None if encodings is None else [name for name, encoding in encodings.items() if encoding]
    grid = assembled(files, descriptions, descriptions[0].positions, note, times, stored, pressures)
    if grid is not None and "pressure" in grid.dims and not any(name in grid for name in GROUND_FIELDS):
        log.note(descriptions[0].parts[0].file.source, None, NO_GROUND)
    return grid


def _above_ground(grid: xr.Dataset) -> xr.Dataset:
    """Blank what a model extrapolated under its own ground."""
    if "pressure" not in grid.dims:
        return grid
    buried = None
    if "surface_height" in grid and "height" in grid:
        buried = grid["height"] < grid["surface_height"]
    if "surface_pressure" in grid:
        ground = grid["surface_pressure"]
        by_pressure = grid["pressure"] > ground
        buried = by_pressure if buried is None else by_pressure | (buried & ground.isnull())
    if buried is None:
        return grid
    blanked = {}
    for name, field in grid.items():
        if "pressure" in field.dims and set(buried.dims) <= set(field.dims):
            np.copyto(field.values, np.nan, where=buried.variable.set_dims(field.dims).values)
        elif "pressure" in field.dims:
            blanked[name] = field.where(~buried).transpose("time", ...)
    return grid.assign(blanked)


def loaded_grid(
    files: Files,
    descriptions: list[Description],
    log: Log,
    times: Times | None = None,
    cut: Cut | None = None,
) -> xr.Dataset | None:
    """Read the fields, or what `cut` leaves of them, in SI. Give None if there is nothing."""
    while (grid := lazy_grid(files, descriptions, log, times)) is not None:
        grid = cut(grid) if cut else grid
        try:
            fields.check_count(sum(field.size for field in grid.data_vars.values()))
            return _above_ground(grid.load())
        except UnreadableError as error:
            more = " with the other files" * (len(descriptions) > 1)
            raise InputError(f"{descriptions[0].parts[0].file.source}{more}: {error.cause}") from None
        except DamagedFileError as error:
            log.lost(error.file.source, None, error.cause)
            descriptions = [one for one in descriptions if one.parts[0].file != error.file]
    return None


def read_grid(
    paths: Paths, *, time: Any = None, others: bool = False, on_problem: OnProblem | None = None
) -> xr.Dataset:
    """Read fields on levels and at the surface, from netCDF or, with the ``grib`` extra, GRIB.

    Parameters
    ----------
    paths
        One or more files, folders, ``.gz`` or ``.zip`` on the same grid. They may hold different fields,
        levels or times.
    time
        Read this time alone.
    others
        Also keep netCDF fields that are not recognised, under their own names and units.
    on_problem
        As for `read_tracks`.

    Returns
    -------
    xarray.Dataset
        Fields in SI as float32, under whole names such as ``temperature``, ``height`` and
        ``surface_pressure``, by ``time``, ``pressure`` (Pa, falling) and ``lat``, ``lon`` (or ``y``, ``x``
        with 2-D positions). Winds are eastward and northward. Levels below a known surface are NaN.
        Model levels are along ``level``, and ``pressure`` is then a field.
    """
    log = Log()
    grid = grid_at(paths, time, others, log)
    log.deliver(on_problem, grid is not None, "grid")
    assert grid is not None
    return grid


def check_time(time: np.datetime64, times: Iterable[Times | None]) -> None:
    """Refuse a time that none of these has."""
    if not any(some is not None and time in some for some in times):
        raise InputError(f"no field is valid at {time}Z")


def grid_at(paths: Paths, time: Any, others: bool, log: Log, cut: Cut | None = None) -> xr.Dataset | None:
    """Read like `read_grid`, giving None if there is nothing."""
    times = None if time is None else as_time(time, "time").values.reshape(1)
    with Files() as files:
        descriptions = list(each_description(files, paths, others, log))
        if descriptions and times is not None:
            check_time(times[0], (part.times for one in descriptions for part in one.parts))
        return loaded_grid(files, descriptions, log, times, cut)


@contextlib.contextmanager
def open_columns(paths: Paths, on_problem: OnProblem | None = None) -> Iterator[xr.Dataset]:
    """Yield a grid for the kernels that take columns: unread, and in the files' own types and units."""
    log = Log()
    with Files() as files:
        descriptions = list(each_description(files, paths, False, log))
        encodings = stored_alike((part for one in descriptions for part in one.parts), {})
        grid = lazy_grid(files, descriptions, log, encodings=encodings)
        log.deliver(on_problem, grid is not None, "grid")
        assert grid is not None
        yield grid
