"""Whole commands on small invented input, start-up included: with an empty cache, then a warm one."""

import tempfile
from pathlib import Path

from plumrain._methods import declared

from .process import timed

COMMANDS = (
    "--help",
    "typhoon forecast storm.dat --at 1990-01-03",
    "typhoon hindcast storms.csv --out out.csv",
    "typhoon fit storms.csv --out track.json",
    "hail 0.txt",
    "hail columns.nc",
    "indices 0.txt",
    "cumulus forcing.nc",
    "budget 0.txt 1.txt 2.txt --members 1000",
    "convergence pulse --period-h 4 --amplitude-per-h 0.3",
    "convergence field low.nc",
    "zonal fit fields.nc --rain rain.nc --out zonal.json",
    "zonal forecast zonal.json fields.nc",
    "sweep hail 0.txt --vary tmax_c=25:35:100",
    "hail 0.txt --plot out.png",
    "demo",
    "compile",
    "capi build lib",
)


def measure():
    with tempfile.TemporaryDirectory() as folder:
        for method in declared().values():
            method.load(method.samples).write_files(Path(folder))
        for command in COMMANDS:
            with tempfile.TemporaryDirectory() as cache:
                cold, *warm = (timed(command, folder, PLUMRAIN_CACHE_DIR=cache)[0] for _ in range(4))
            yield {
                "`plumrain …`": f"`{command}`",
                "First run (s)": f"{cold:.1f}",
                "Later (s)": f"{min(warm):.2f}",
            }
