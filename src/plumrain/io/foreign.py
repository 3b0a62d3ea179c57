"""Formats that are known and not read, so that a file in one is refused by its name."""

import re
from collections.abc import Mapping

#: For the start of a file, what to say of it.
FOREIGN_GRIDS = {
    rb"(?is)\A(?=.*^\s*dset\s)(?=.*^\s*xdef\s)": (
        "is a GrADS control file, which is not read; convert it with cdo -f nc import_binary"
    ),
    rb"(?i)\A\s*diamond\s+(4|11)\s": "is a MICAPS grid, which is not read; convert it to netCDF",
    rb"\Amdfs[\x04\x0b]": "is a MICAPS 4 grid, which is not read; convert it to netCDF",
    rb"\A\x0e\x03\x13\x01": "is HDF4, which is not read; convert it with h4tonccf or ncl_convert2nc",
    rb"\A(II\*\x00|MM\x00\*)": "is a TIFF, which is not read; convert it with gdal_translate -of netCDF",
}
FOREIGN = {**FOREIGN_GRIDS}
_LOOKED_AT = 4096


def named_format(head: bytes, formats: Mapping[bytes, str] = FOREIGN) -> str | None:
    """Say which of these formats a file is in, or give None."""
    return next((cause for mark, cause in formats.items() if re.search(mark, head[:_LOOKED_AT], re.M)), None)
