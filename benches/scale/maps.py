"""``plumrain hail`` on quarter-degree maps, beside only loading and writing them. It needs 12 GB of disk."""

import sys
import tempfile
from pathlib import Path

from .. import maps
from .process import timed, timed_command

#: What no method can go without: load the file, and write as many maps as hail has results.
#: Naming the engine spares xarray the import of every package that offers one.
_FLOOR = (
    "import xarray as xr;"
    "grid = xr.load_dataset('in', engine=xr.backends.NetCDF4BackendEntrypoint);"
    "xr.Dataset({f'map_{n}': grid.t2m for n in range(27)}).to_netcdf('floor.nc', engine='netcdf4')"
)
_FILES = {
    "One map": maps.write_netcdf,
    "Ten maps": lambda path: maps.write_netcdf(path, times=10),
    "One map, deflated": lambda path: maps.write_netcdf(path, deflated=True),
    "One map, GRIB": maps.write_grib,
}


def measure():
    for title, write in _FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, "in"))
            runs = {}
            for _ in range(2 if "Ten" in title else 5):  # in turn, since the machine's speed drifts
                for workers in (1, 2):
                    run = timed(f"hail in --out h.nc --workers {workers}", folder)
                    runs.setdefault(f"{workers} thread{'s' * (workers - 1)}", []).append(run)
                    Path(folder, "h.nc").unlink()
                if title in ("One map", "One map, deflated"):
                    runs.setdefault("Load and write", []).append(
                        timed_command([sys.executable, "-c", _FLOOR], folder)
                    )
                    Path(folder, "floor.nc").unlink()
            row = {"Input": title, "MB on disk": Path(folder, "in").stat().st_size >> 20}
            row |= {name: "{:.2f} s, {:.0f} MB".format(*min(times)) for name, times in runs.items()}
            if floor := runs.get("Load and write"):
                row["1 thread / that"] = f"{min(runs['1 thread'])[0] / min(floor)[0]:.2f}"
            yield row
