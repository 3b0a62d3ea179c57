"""Print the lowest release that pyproject.toml allows of each dependency, as constraints for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
wanted = [one for extra in ("dask", "grib", "projections", "sympl", "zarr") for one in extras[extra]]
for requirement in [*project["dependencies"], *wanted]:
    name, _, release = requirement.partition(">=")
    print(f"{name.partition('[')[0]}=={release}")
