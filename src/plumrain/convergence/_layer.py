"""The level of a grid that parcels move on: its force, wind and humidity."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels._types import Flags, Floats
from plumrain_kernels.constants import DRY_GAS_CONSTANT, GRAVITY, HOUR
from plumrain_kernels.convergence.trajectories import Flow

from .._holdings import holds, levels_with
from .._inputs import as_time, in_unit
from .._mesh import Mesh
from ..errors import InputError
from ..io._grid.humidity import holds_humidity, specific_humidity

#: Chosen on the first half of the 1996 blizzard's surface maps (1/h).
FRICTION_PER_H = 0.72
MOST_HOURS = 240.0
_WINDS = ("eastward_wind", "northward_wind")


def _chosen_level(grid: xr.Dataset, level_hpa: float | None) -> float | None:
    """Give the pressure (Pa) to work at, or None for the surface."""
    levels = np.array([level for level in levels_with(grid, "height") if level])
    if level_hpa is not None:
        if not np.isclose(levels, 100 * level_hpa).any():
            known = ", ".join(f"{level / 100:g}" for level in levels) or "no level"
            raise InputError(f"the grid has no height at {level_hpa:g} hPa; it has it at {known}")
    elif holds(grid, "sea_level_pressure") and (
        holds(grid, f"{_WINDS[0]}_10m") or not levels_with(grid, _WINDS[0]) or not levels.size
    ):
        return None
    elif not levels.size:
        raise InputError(
            f"the grid has neither sea-level pressure nor heights; it has {', '.join(map(str, grid))}"
        )
    return float(levels[abs(levels - 100 * (level_hpa or 925)).argmin()])


class Layer:
    """One level of a grid, by time."""

    def __init__(self, grid: xr.Dataset, level_hpa: float | None, friction_per_h: float) -> None:
        if not 0 <= friction_per_h <= 20:
            raise InputError(f"friction_per_h is {friction_per_h:g}; it must be from 0 to 20")
        self.mesh, self.friction, self.assumptions = Mesh(grid), friction_per_h / HOUR, list[str]()
        if "time" not in grid.dims:
            grid = grid.expand_dims(
                "time" if "time" in grid.coords else {"time": [np.datetime64("NaT", "s")]}
            )
        elif not grid.indexes["time"].is_monotonic_increasing:
            grid = grid.sortby("time")
        self.pressure = _chosen_level(grid, level_hpa)
        self.grid, self.time = (
            grid if self.pressure is None else grid.sel(pressure=self.pressure),
            grid["time"].values,
        )
        if self.time.dtype.kind != "M" or np.unique(self.time).size < self.time.size:
            raise InputError("the grid's times must be distinct dates")
        self.seconds = np.nan_to_num((self.time - self.time[0]) / np.timedelta64(1, "s"))
        self.force = self._force()
        names = [name + "_10m" * (self.pressure is None) for name in _WINDS]
        self.analysed = all(holds(grid, name, self.pressure) for name in names)
        self.humid = holds_humidity(grid, self.pressure)
        if self.analysed:
            self.wind = np.stack([self._values(name, "m s-1", -200, 200) for name in names], axis=-1)
        else:
            self.assumptions.append("There is no wind at this level; parcels start in Ekman balance.")
            self.wind = self.ekman_wind(self.force)

    def _arranged(self, field: xr.DataArray) -> Floats:
        return field.broadcast_like(self.grid["time"]).transpose("time", *self.mesh.dims).values

    def _values(self, name: str, unit: str, low: float, high: float) -> Floats:
        return self._arranged(in_unit(self.grid[name], name, unit, low, high, f"give {unit}, or a unit"))

    def _force(self) -> Floats:
        if self.pressure is not None:
            return -GRAVITY * np.stack(
                self.mesh.gradient(self._values("height", "m", -2000, 80_000)), axis=-1
            )
        pressure = self._values("sea_level_pressure", "Pa", 80_000, 115_000)
        volume: Any = np.nan
        if "temperature_2m" in self.grid:
            volume = DRY_GAS_CONSTANT * self._values("temperature_2m", "K", 150, 350) / pressure
        return (
            -np.stack(self.mesh.gradient(pressure), axis=-1) * np.nan_to_num(volume, nan=1 / 1.2)[..., None]
        )

    def humidity(self) -> Floats | None:
        """Give the specific humidity (kg/kg), if the level has any."""
        if not self.humid:
            return None
        if self.pressure is None:
            found = specific_humidity(
                self.grid, self.grid.get("surface_pressure", self.grid["sea_level_pressure"]), "_2m"
            )
        else:
            found = specific_humidity(self.grid, self.grid["pressure"])
        assert found is not None
        return self._arranged(in_unit(found, "specific_humidity", "kg kg-1", -1e-3, 0.06, "is it in g/kg?"))

    def ekman_wind(self, force: Floats) -> Floats:
        """Give the steady wind in which the force, Coriolis's and friction balance."""
        f, k = self.mesh.nodes[..., 4], self.friction
        turned = np.stack(
            [k * force[..., 0] + f * force[..., 1], k * force[..., 1] - f * force[..., 0]], axis=-1
        )
        wind: Floats = turned / np.where(np.hypot(f, k) > 1e-6, f * f + k * k, np.nan)[..., None]
        return wind

    def reaches(self, start: int, hours: float) -> bool:
        """Tell whether the pressure is known until so many hours after a time."""
        return bool(self.seconds[start] + hours * HOUR <= self.seconds[-1] + 0.5)

    def must_freeze(self, hours: float, frozen: bool) -> bool:
        """Tell whether the pressure is held, and note it if that is for want of a later map."""
        if not frozen and (gap := np.diff(self.seconds).max(initial=0) / HOUR) > max(hours, 12):
            self.assumptions.append(
                f"The maps are up to {gap:g} h apart; the pressure is linear between them."
            )
        if not frozen and not self.reaches(0, hours):
            self.assumptions.append(
                f"The pressure {hours:g} h later is not known, so it is held as at the start."
            )
        return frozen or not self.reaches(0, hours)

    def force_at(self, seconds: float) -> Floats:
        """Give the force at a time (s from the first), linear between the maps."""
        late = min(int(np.searchsorted(self.seconds, seconds - 0.5)), self.seconds.size - 1)
        if self.seconds[late] < seconds + 0.5:
            return np.array(self.force[late])
        share = (self.seconds[late] - seconds) / (self.seconds[late] - self.seconds[late - 1])
        return np.array(self.force[late] + share * (self.force[late - 1] - self.force[late]))

    def residual_force(self, start: int) -> Floats:
        """Give the further force that would keep a time's analysed wind steady, as terrain and coasts do."""
        wind, nodes = self.wind[start], self.mesh.nodes
        u, v = wind[..., 0], wind[..., 1]
        turning = nodes[..., 4] + u * nodes[..., 5]
        (u_x, u_y), (v_x, v_y) = self.mesh.gradient(u), self.mesh.gradient(v)
        needed = np.stack([u * u_x + v * u_y - turning * v, u * v_x + v * v_y + turning * u], axis=-1)
        return np.nan_to_num(needed + self.friction * wind - self.force[start])

    def flow(self, start: int, hours: float, frozen: bool) -> tuple[Flow, Floats]:
        """Give the flow from one of the times on, and the times of its steps, which cross at most a cell."""
        first, last = self.seconds[start], self.seconds[start] + hours * HOUR
        knots = np.array(
            [first, last]
            if frozen
            else [first, *self.seconds[(first < self.seconds) & (self.seconds < last - 0.5)], last]
        )
        force = np.array([self.force_at(first if frozen else knot) for knot in knots])
        cells = np.abs(self.mesh.nodes[..., :4]).max(axis=-1) * (10 + np.abs(self.wind[start]).max(axis=-1))
        pace = np.percentile(cells[~np.isnan(cells)], 90) if not np.isnan(cells).all() else 0
        rate = max(1 / 1200, min(pace, 1 / 20), 3 * self.friction)
        counts = np.ceil(np.diff(knots) * rate).astype(int)
        times = np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), knots)
        return Flow(self.mesh.nodes, force, knots, self.friction, self.mesh.periodic), times


def from_time(grid: xr.Dataset, time: Any, hours: float) -> xr.Dataset:
    """Keep the maps that a run from one time needs; all of them if the time is None."""
    check_hours(hours)
    if time is None:
        return grid
    start = as_time(time, "time").values
    if "time" not in grid.dims or not (grid["time"] == start).any():
        raise InputError(f"the grid has no map at {start}Z")
    return grid.isel(time=maps_needed(start.reshape(1), grid["time"].values, hours))


def starting_times(times: NDArray[np.datetime64], hours: float, frozen: bool) -> Flags:
    """Tell which of some rising times a run starts from: those whose later pressure is known, or else all."""
    reach = (times[-1] - times) / np.timedelta64(1, "s") >= hours * HOUR - 0.5
    return reach if reach.any() and not frozen else np.ones(times.size, bool)


def maps_needed(starts: NDArray[np.datetime64], times: NDArray[np.datetime64], hours: float) -> Flags:
    """Tell which maps the runs from some rising times need."""
    elapsed = (times - starts[-1]) / np.timedelta64(1, "s")
    return (times >= starts[0]) & (elapsed <= elapsed[elapsed >= hours * HOUR - 0.5].min(initial=np.inf))


def check_hours(hours: float) -> None:
    """Refuse a run that is too long."""
    if not 0 < hours <= MOST_HOURS:
        raise InputError(f"hours is {hours:g}; it must be over 0 and up to {MOST_HOURS:g}")
