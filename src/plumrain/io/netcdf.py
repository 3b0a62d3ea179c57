"""Open netCDF."""

import contextlib
import mmap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from .._core.files import NETCDF_LOCK
from ..errors import InputError
from .meanings import MeaningError
from .problems import UnreadableError
from .sources import Document

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n")
_CHUNK_CACHE_BYTES = 2**20
#: What the libraries raise for a damaged file.
_DAMAGE = (OSError, RuntimeError, ValueError, LookupError, OverflowError, AttributeError, TypeError)


@contextlib.contextmanager
def reading_netcdf(form: str = "netCDF") -> Iterator[None]:
    """Hold the library's lock, and make whatever goes wrong this file's problem."""
    try:
        with NETCDF_LOCK, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about fill values and calendars of variables that are not used
            yield
    except MeaningError:
        raise
    except InputError as error:
        raise UnreadableError(str(error)) from error
    except _DAMAGE as error:
        raise UnreadableError(f"cannot be read as {form}, and may be cut short: {error}") from error


def _check_length(path: Path) -> None:
    """Read each variable's last value in memory. On disk, a classic file that is cut short reads as zeros."""
    import netCDF4

    with path.open("rb") as file:  # the mapping goes with its last reference
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with netCDF4.Dataset("memory", memory=mapped) as handle:
        handle.set_auto_maskandscale(False)
        handle.set_auto_chartostring(False)
        for variable in handle.variables.values():
            if variable.size:
                variable[(-1,) * variable.ndim]


@contextlib.contextmanager
def open_handle(path: Path) -> Iterator[Any]:
    """Open a file as a ``netCDF4.Dataset`` that holds next to nothing in memory."""
    import netCDF4

    with netCDF4.Dataset(path) as handle:
        if handle.data_model.startswith("NETCDF3"):
            _check_length(path)
        else:  # each read takes whole chunks once, so a cache for each variable would only fill up
            for variable in handle.variables.values():
                if variable.ndim > 1:
                    variable.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES)
        yield handle


@contextlib.contextmanager
def open_netcdf(document: Document) -> Iterator[Any]:
    """Yield a ``netCDF4.Dataset``. Whatever goes wrong while it is read becomes this file's problem."""
    import netCDF4

    memory = None if document.path else document.whole().head
    with reading_netcdf():
        opened = open_handle(document.path) if document.path else netCDF4.Dataset("memory", memory=memory)
        with opened as handle:
            yield handle


def view_of(handle: Any) -> xr.Dataset:
    """Give an open ``netCDF4.Dataset`` as xarray decodes it, lazily."""
    # Left to find an engine, xarray would import every package that offers one, which can take seconds.
    engine = xr.backends.StoreBackendEntrypoint
    return xr.open_dataset(
        xr.backends.NetCDF4DataStore(handle), engine=engine, decode_timedelta=False, cache=False
    )
