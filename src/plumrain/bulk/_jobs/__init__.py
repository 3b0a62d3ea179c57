"""Each method as a `Job`."""

import dataclasses
import importlib
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...io._grid.read import holds_grid
from .job import Job

#: Each method's module, its job, and the job for a grid if that is another.
_JOBS = {
    "hail": ("hail", "SoundingHail", "GridHail"),
    "indices": ("indices", "SoundingIndices", "GridIndices"),
    "typhoon-hindcast": ("typhoon", "Hindcast", None),
    "typhoon-rain": ("typhoon", "TrackRain", None),
    "cumulus": ("cumulus", "Cumulus", None),
    "budget": ("budget", "SoundingBudget", "GridBudget"),
    "convergence": ("maps", "Convergence", None),
    "zonal": ("maps", "SoundingZonal", "GridZonal"),
}


def job_for(method: str, paths: list[Path], options: dict[str, Any]) -> Job:
    """Give the job that suits the input. Options that are None keep their defaults."""
    if method not in _JOBS:
        raise InputError(f"the method is {method!r}; it must be one of {', '.join(_JOBS)}")
    module, usual, gridded = _JOBS[method]
    name = gridded if gridded and holds_grid(paths) else usual
    kind = getattr(importlib.import_module(f".{module}", __name__), name)
    known = [field.name for field in dataclasses.fields(kind)]
    options = {name: value for name, value in options.items() if value is not None}
    if foreign := options.keys() - known:
        raise InputError(
            f"{method} on a {kind.wanted} has no option {min(foreign)}; it has {', '.join(known)}"
        )
    return kind(**options)
