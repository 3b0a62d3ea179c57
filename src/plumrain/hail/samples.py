"""Invented input, for compiling ahead."""

from pathlib import Path

from ..io.samples import storm_grid, with_units, write_stations

#: Commands on the files of `write_files` that reach every kernel.
WARM_UP = ("hail 0.txt table.csv --out out.csv", "hail columns.nc", "sweep hail 0.txt --vary wind_scale=1,2")


def write_files(folder: Path) -> None:
    """Write invented input for the method's commands."""
    write_stations(folder, 1)
    (folder / "table.csv").write_text(
        "pressure,temperature,rh,mixr,q (g/kg)\n1000,30,60,,\n700,8,,,4\n500,-10,,1,\n"
    )
    with_units(storm_grid()).to_netcdf(folder / "columns.nc")
