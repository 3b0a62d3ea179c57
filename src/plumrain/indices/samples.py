"""Invented input, for compiling ahead."""

from pathlib import Path

from ..io.samples import storm_grid, with_units, write_stations

#: Commands on the files of `write_files` that reach every kernel.
WARM_UP = ("indices 0.txt", "indices columns.nc")


def write_files(folder: Path) -> None:
    """Write invented input for the method's commands."""
    write_stations(folder, 1)
    with_units(storm_grid()).to_netcdf(folder / "columns.nc")
