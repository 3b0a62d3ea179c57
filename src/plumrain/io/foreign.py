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
FOREIGN_SOUNDINGS = {
    rb"\A\s*254 +\d\d? +\d\d? +[A-Z]{3} +\d{4}\s": "is in NOAA's FSL format, which is not read; "
    "IGRA2 has the same ascents",
    rb"(?i)\A\s*diamond\s+5\s": "is a MICAPS sounding file, which is not read; save it as a table",
    rb"\AGEMPAK DATA MANAGEMENT FILE": "is a GEMPAK file, which is not read; write it as a table with snlist",
    rb"\A(?:\s*\S+\s+){2}.{39,41}FM-35 ": "is in WRF's LITTLE_R format, which is not read; "
    "save it as a table",
}
FOREIGN_TRACKS = {
    rb"(?i)<cxml[\s>]": "is CXML, which is not read; TIGGE also offers its tracks in ATCF",
    rb"\A\d{5} \d\d/\d\d/\d{4} M=": "is the first HURDAT, which is not read; use HURDAT2",
    rb"\Astart(\s+\d+){5}\s": "is TempestExtremes' node file, which is not read; ask StitchNodes for CSV",
    rb"^TRACK_NUM +\d+ +ADD_FLD": "is the output of Hodges' TRACK, which is not read; save it as a table",
    rb"\A\x00\x00\x27\x0a": "is a shapefile, which is not read; save its points as a table",
    rb"(?i)<kml[\s>]": "is KML, which is not read; save its points as a table",
}
FOREIGN = {**FOREIGN_GRIDS}
_LOOKED_AT = 4096


def named_format(head: bytes, formats: Mapping[bytes, str] = FOREIGN) -> str | None:
    """Say which of these formats a file is in, or give None."""
    return next((cause for mark, cause in formats.items() if re.search(mark, head[:_LOOKED_AT], re.M)), None)
