"""Write a file whole or not at all."""

import contextlib
import os
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from ..errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
#: A folder of unfinished work is known by these, so that it is never read as input.
CHECKPOINT_SUFFIX, CHECKPOINT_LOCK = ".partial", "plumrain.lock"
#: HDF5 and ecCodes keep state of their own, so one thread at a time may use them.
NETCDF_LOCK = threading.RLock()


def check_writable(path: PathLike) -> Path:
    """Refuse a path that cannot take a file, so that the refusal can come before long work."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target}: is a folder; give a file name")
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise InputError(f"{target}: is not an ordinary file")
    return target


@contextlib.contextmanager
def whole_file(path: PathLike, within: Path | None = None) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds.

    It lies beside `path`, or `within` a folder on the same disk that is swept after a killed run.
    """
    target = check_writable(path).resolve()  # write through a link instead of replacing it
    folder = within if within and within.stat().st_dev == target.parent.stat().st_dev else target.parent
    scratch = folder / f".{uuid.uuid4().hex}{Path(path).suffix}"
    try:
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


@contextlib.contextmanager
def whole_netcdf(path: PathLike, within: Path | None = None) -> Iterator[Path]:
    """Do as `whole_file`, for a block that writes netCDF."""
    with whole_file(path, within) as scratch, NETCDF_LOCK:
        try:
            yield scratch
        except RuntimeError as error:  # how netCDF4 reports a full disk
            raise OSError(None, f"cannot be written; is the disk full? {error}") from error
