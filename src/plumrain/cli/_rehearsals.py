"""Run each method's commands on invented files, which compiles just the kernels that real ones need."""

import contextlib
import io
import tempfile
from pathlib import Path

from .. import _idealised as idealised
from ..errors import InputError

#: The longest to compile come first.
COMMANDS = {
    "indices": ("indices 0.txt", "indices columns.nc"),
    "hail": (
        "hail 0.txt table.csv --out out.csv",
        "hail columns.nc",
        "sweep hail 0.txt --vary wind_scale=1,2",
    ),
    "cumulus": (
        "cumulus forcing.nc",
        "cumulus forcing.nc --scheme kuo",
        "cumulus forcing.nc --scheme adjustment",
    ),
    "typhoon": (
        "typhoon forecast storm.dat --at 1990-01-03 --model published",
        "typhoon hindcast storms.csv --model analogues",
        "typhoon fit storms.csv --degree 2 --out track.json",
        "typhoon forecast storm.dat --at 1990-01-03",
        "typhoon rain storms.csv",
    ),
    "convergence": (
        "convergence threshold",
        "convergence field low.nc",
        "convergence polygon --flow cyclonic-shear",
    ),
    "budget": ("budget 0.txt 1.txt 2.txt --members 8",),
    "zonal": (
        "zonal fit fields.nc --rain rain.nc --out zonal.json",
        "zonal forecast zonal.json fields.nc",
        "zonal analyse 0.txt 1.txt 2.txt 3.txt 4.txt 5.txt --centre 36,-96 --out analysis.nc",
    ),
}


def write_files(folder: Path) -> None:
    """Write what the commands read."""
    storms = idealised.storm_frame(lon=127)
    storms.to_csv(folder / "storms.csv", index=False)
    (folder / "storm.dat").write_text(idealised.b_deck(storms.head(32)))
    for number in range(6):
        place = f"3{5 + number % 2}1800  -9{number}4400"
        text = idealised.igra_text(2).replace("351800  -974400", place).replace("12345", f"1234{number}")
        (folder / f"{number}.txt").write_text(text)
    (folder / "table.csv").write_text("pressure,temperature,rh,mixr\n1000,30,60,\n500,-10,,1\n")
    idealised.forcing().to_netcdf(folder / "forcing.nc")
    fields, rain = idealised.zonal_case(150)
    gridded = rain.swap_dims(gauge="lat").drop_vars(["gauge", "lon"]).expand_dims(lon=[119.0, 120], axis=2)
    for name, grid in {
        "low": idealised.low_pressure_grid(step=2),
        "columns": idealised.storm_grid(),
        "fields": fields,
        "rain": gridded.assign_attrs(units="mm").to_dataset(name="rain"),
    }.items():
        idealised.with_units(grid).to_netcdf(folder / f"{name}.nc")


def rehearse(method: str) -> None:
    """Run one method's commands in a temporary folder, and throw their output away."""
    from . import app

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_files(Path(folder))
        for command in COMMANDS[method]:
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(said := io.StringIO()):
                status = app(command.split(), standalone_mode=False)
            if status:
                raise InputError(f"plumrain {command} failed on invented input:\n{said.getvalue()}")
