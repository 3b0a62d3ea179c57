"""Take stored values to numbers: fill values, valid ranges, packing, and the unit."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..netcdf import reading_netcdf
from .fields import Part

FILLS = ("_FillValue", "missing_value")
_PACKING = ("scale_factor", "add_offset")
#: netCDF's own fill for floats, which a file need not declare, is 9.97e36.
_LARGEST = 1e30


def for_kernels(part: Part) -> dict[str, Any] | None:
    """Give the attributes by which a kernel takes a part's stored values to SI, or None if none can."""
    attributes = part.attributes
    plain = all(np.size(attributes.get(name, 0)) == 1 for name in FILLS) and "_Unsigned" not in attributes
    needs_work = part.along_grid or part.valid is not None or part.is_logarithm
    if needs_work or not plain or part.dtype not in (np.float32, np.int16):
        return None
    scale, offset = part.to_si
    return {name: np.ravel(attributes[name])[0] for name in FILLS if name in attributes} | {
        "scale_factor": scale * float(attributes.get("scale_factor", 1)),
        "add_offset": offset + scale * float(attributes.get("add_offset", 0)),
    }


def blanked(values: NDArray[Any], attributes: dict[str, Any]) -> NDArray[Any]:
    """Give stored values as floats, with NaN for the fill values."""
    floats = values if values.dtype.kind == "f" else values.astype(np.float32)
    for fill in (one for name in FILLS for one in np.ravel(attributes.get(name, []))):
        if not np.isnan(fill):
            floats[values == fill] = np.nan
    return floats


def unpacked(values: NDArray[Any], part: Part) -> NDArray[Any]:
    """Give stored values as floats in the file's unit, with NaN for the missing ones. It may use them up."""
    attributes = part.attributes
    if values.dtype.kind == "f" and not attributes.keys() & set(_PACKING):
        values = blanked(values, attributes)
    else:
        stored = xr.Dataset({"values": (("time", "level", "row", "column"), values, attributes)})
        with np.errstate(over="ignore", invalid="ignore"), reading_netcdf():
            values = xr.decode_cf(stored, decode_times=False, decode_timedelta=False)["values"].values
        values = values if values.dtype.kind == "f" else values.astype(np.float64)
    if part.valid is not None:
        values[(values < part.valid[0]) | (values > part.valid[1])] = np.nan
    if not part.is_known:  # a known field's codes are counted among its impossible values
        values[abs(values) > _LARGEST] = np.nan
    with np.errstate(over="ignore"):
        return np.exp(values) if part.is_logarithm else values


def decoded(values: NDArray[Any], part: Part) -> NDArray[np.float32]:
    """Give stored values as float32, and those of a known quantity in SI."""
    values = unpacked(values, part)
    scale, offset = part.to_si
    with np.errstate(over="ignore", invalid="ignore"):
        if (scale, offset) != (1, 0):
            values = values.astype(np.float64) * scale + offset
        return values.astype(np.float32, copy=False)
