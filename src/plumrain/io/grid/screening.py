"""Blank what a loaded grid cannot mean: impossible values, and the levels under its ground."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from ..._core.possible import RULES, impossible

#: These tell where the ground is.
GROUND_FIELDS = ("surface_pressure", "surface_height")
#: Takes a field's name, the time of its first impossible value if it has times, and what to say of it.
Tell = Callable[[str, object, Callable[[str], str]], None]


def _blank_impossible(grid: xr.Dataset, name: str, tell: Tell) -> None:
    field = grid[name]
    pressure = grid["pressure"].variable.set_dims(field.dims).values if "pressure" in field.dims else None
    if not (found := impossible(field.values, name, pressure, field.dims[0] == "time")):
        return
    time = (
        field["time"].values[found.where.argmax() * len(field) // field.size]
        if "time" in field.dims
        else None
    )
    np.copyto(field.values, np.nan, where=found.where)
    so_many = "; so many mean a wrong unit, so those maps are blank throughout" * found.is_wrong_unit
    tell(name, time, lambda variable: found.note(variable) + so_many)


def _above_ground(grid: xr.Dataset) -> xr.Dataset:
    """Blank what a model extrapolated under its own ground."""
    if "pressure" not in grid.dims:
        return grid
    buried = None
    if "surface_height" in grid and "height" in grid:
        # A height that is a code for missing is lower still, and must not bury the other fields.
        buried = (grid["height"] < grid["surface_height"]) & (grid["height"] >= RULES["height"][1])
    if "surface_pressure" in grid:
        ground = grid["surface_pressure"]
        by_pressure = grid["pressure"] > ground
        buried = by_pressure if buried is None else by_pressure | (buried & ground.isnull())
    if buried is None:
        return grid
    blanked = {}
    for name, field in grid.items():
        if "pressure" in field.dims and set(buried.dims) <= set(field.dims):
            np.copyto(field.values, np.nan, where=buried.variable.set_dims(field.dims).values)
        elif "pressure" in field.dims:
            blanked[name] = field.where(~buried).transpose("time", ...)
    return grid.assign(blanked)


def screened_grid(grid: xr.Dataset, tell: Tell) -> xr.Dataset:
    """Screen a grid that has just been read, in place where that can be. Buried values are not counted."""
    names = [str(name) for name in grid if name in RULES]
    for name in (name for name in names if name in GROUND_FIELDS):
        _blank_impossible(grid, name, tell)
    grid = _above_ground(grid)
    for name in (name for name in names if name not in GROUND_FIELDS):
        _blank_impossible(grid, name, tell)
    return grid
