"""Named maps from a grid: its own fields, and the diagnostic ones that follow from them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.constants import DRY_GAS_CONSTANT, GRAVITY, ZERO_CELSIUS
from plumrain_kernels.thermodynamics import EPSILON

from .._holdings import holds, levels_with
from .._mesh import Mesh
from ..errors import InputError
from ..io._grid.humidity import holds_humidity, specific_humidity
from ..io._rain import is_precipitation
from ._analysis import ProjectedGrid

#: Nearer to the equator, a geostrophic wind is formed with this Coriolis parameter (1/s).
_LEAST_CORIOLIS = 2.5e-5
_FLOW = ("eastward_moisture_flux", "northward_moisture_flux", "temperature_advection", "humidity_advection")


class _LackingError(InputError):
    pass


class _Maps:
    """Works out maps, by (time, row, column), on a grid's own nodes."""

    def __init__(self, grid: xr.Dataset) -> None:
        self.mesh = Mesh(grid)
        if "time" not in grid.dims or grid["time"].dtype.kind != "M":
            raise InputError("the fields have no times")
        self.grid = grid

    def _arranged(self, field: xr.DataArray) -> Floats:
        values = field.broadcast_like(self.grid["time"]).transpose("time", *self.mesh.dims).values
        return values.astype(np.float64)

    def stored(self, name: str, hpa: float | None = None) -> Floats:
        field, pressure = self.grid.get(name), None if hpa is None else 100 * hpa
        if (
            field is None
            or not holds(self.grid, name, pressure)
            or (pressure is not None and pressure not in field.coords.get("pressure", ()))
        ):
            raise _LackingError(name.replace("_", " ") + f" at {hpa or 0:g} hPa" * (hpa is not None))
        return self._arranged(field.sel(pressure=pressure) if "pressure" in field.dims else field)

    def named(self, name: str) -> Floats:
        level = re.fullmatch(r"(.+?)_(\d+(?:\.\d+)?)", name)
        quantity, hpa = (level[1], float(level[2])) if level and name not in self.grid else (name, None)
        try:
            return self.stored(quantity, hpa)
        except _LackingError:
            derive: Callable[..., Floats] | None = getattr(self, f"_{quantity}", None)
            if (
                derive is None
                or quantity[:1] == "_"
                or (hpa is None) != (quantity in ("theta_se", "sea_level_pressure"))
            ):
                raise
            return derive() if hpa is None else derive(hpa)

    def wind(self, hpa: float | None) -> tuple[Floats, Floats]:
        suffix = "_10m" * (hpa is None)
        return self.stored(f"eastward_wind{suffix}", hpa), self.stored(f"northward_wind{suffix}", hpa)

    def carrying_wind(self, hpa: float) -> tuple[Floats, Floats]:
        """Give the wind, or else the geostrophic wind."""
        try:
            return self.wind(hpa)
        except _LackingError:
            (east, north), f = self.mesh.gradient(self.stored("height", hpa)), self.mesh.nodes[..., 4]
            f = np.copysign(np.maximum(abs(f), _LEAST_CORIOLIS), f)
            return -GRAVITY / f * north, GRAVITY / f * east

    def _specific_humidity(self, hpa: float) -> Floats:
        found = None
        if 100 * hpa in self.grid.coords.get("pressure", ()) and holds_humidity(self.grid, 100 * hpa):
            level = self.grid.sel(pressure=100 * hpa)
            found = specific_humidity(level, level["pressure"])
        if found is None:
            raise _LackingError(f"humidity at {hpa:g} hPa")
        return self._arranged(found)

    def vapour(self, hpa: float) -> Floats:
        """Give the vapour pressure (hPa)."""
        humidity = np.maximum(self._specific_humidity(hpa), 1e-7)
        return hpa * humidity / (EPSILON + (1 - EPSILON) * humidity)

    def _relative_humidity(self, hpa: float) -> Floats:
        celsius = self.stored("temperature", hpa) - ZERO_CELSIUS
        return self.vapour(hpa) / (6.112 * np.exp(17.67 * celsius / (celsius + 243.5)))

    def _dewpoint_depression(self, hpa: float) -> Floats:
        logarithm = np.log(self.vapour(hpa) / 6.112)
        return self.stored("temperature", hpa) - ZERO_CELSIUS - 243.5 * logarithm / (17.67 - logarithm)

    def _theta_se(self) -> Floats:
        """Sum Bolton's (1980) equivalent potential temperature over 850, 700 and 500 hPa."""
        parts = []
        for hpa in (850, 700, 500):
            kelvins, vapour = self.stored("temperature", hpa), self.vapour(hpa)
            ratio, lifted = (
                EPSILON * vapour / (hpa - vapour),
                2840 / (3.5 * np.log(kelvins) - np.log(vapour) - 4.805) + 55,
            )
            theta = kelvins * (1000 / hpa) ** (0.2854 * (1 - 0.28 * ratio))
            parts.append(theta * np.exp((3376 / lifted - 2.54) * ratio * (1 + 0.81 * ratio)))
        return np.array(sum(parts))

    def _sea_level_pressure(self) -> Floats:
        height = self.stored("height", 1000)
        return 1e5 * np.exp(
            GRAVITY * height / (DRY_GAS_CONSTANT * (self.stored("temperature", 1000) + 0.00325 * height))
        )

    def _divergence(self, hpa: float | None) -> Floats:
        return self.mesh.divergence(*self.wind(hpa))

    def _vorticity(self, hpa: float) -> Floats:
        eastward, northward = self.wind(hpa)
        return self.mesh.divergence(northward, -eastward)

    def _omega(self, hpa: float) -> Floats:
        """Integrate the divergence up from 1000 hPa, where the surface wind stands in if there is one."""
        here, omega, above = self._divergence(hpa), np.zeros(1), hpa
        levels = self.grid["pressure"].values / 100
        surface = [None] * ("eastward_wind_10m" in self.grid and 1000 not in levels)
        for level in [*np.sort(levels[(levels > hpa) & (levels <= 1000)]), *surface]:
            try:
                lower = self._divergence(level)
            except _LackingError:
                continue
            lower = np.where(np.isnan(lower), here, lower)
            omega, here, above = omega + 50 * (here + lower) * ((level or 1000) - above), lower, level or 1000
        return omega + 100 * here * (1000 - above)

    def _eastward_moisture_flux(self, hpa: float) -> Floats:
        return self.carrying_wind(hpa)[0] * self._specific_humidity(hpa)

    def _northward_moisture_flux(self, hpa: float) -> Floats:
        return self.carrying_wind(hpa)[1] * self._specific_humidity(hpa)

    def advection(self, values: Floats, hpa: float) -> Floats:
        (u, v), (east, north) = self.carrying_wind(hpa), self.mesh.gradient(values)
        return -u * east - v * north

    def _temperature_advection(self, hpa: float) -> Floats:
        return self.advection(self.stored("temperature", hpa), hpa)

    def _humidity_advection(self, hpa: float) -> Floats:
        return self.advection(self._specific_humidity(hpa), hpa)


def available_fields(grid: xr.Dataset, derived: bool) -> list[str]:
    """Name every map of a grid that changes in time, but for precipitation; and the useful derived ones."""
    names, humid = list[str](), list[float]()
    for name, field in grid.data_vars.items():
        if "time" in field.dims and not is_precipitation(field):
            levels = [level / 100 for level in levels_with(grid, str(name))]
            names += [f"{name}_{hpa:g}" if hpa else str(name) for hpa in levels]
            if name in ("specific_humidity", "relative_humidity", "dewpoint", "mixing_ratio"):
                humid += filter(None, levels)
    if derived and humid:
        low, maps = (
            min(humid, key=lambda hpa: abs(hpa - 850)),
            _Maps(grid.thin(time=max(1, grid.sizes["time"] // 20))),
        )
        for name in [
            *(f"relative_humidity_{hpa:g}" for hpa in humid),
            *(f"{name}_{low:g}" for name in _FLOW),
        ]:
            try:
                maps.named(name)
                names.append(name)
            except _LackingError:
                pass
    return list(dict.fromkeys(names))


def diagnostic_fields(
    grid: xr.Dataset, names: Sequence[str], onto: ProjectedGrid | tuple[Any, Any] | None = None
) -> xr.Dataset:
    """Give named maps from a grid, in SI, working out those that it lacks.

    Parameters
    ----------
    grid
        From ``plumrain.io.read_grid`` or `analyse`.
    names
        A field's name, followed by its level in hPa if it has levels, like ``height_500``. These are derived
        if need be: ``sea_level_pressure`` and ``theta_se``; and at a level ``specific_humidity``,
        ``relative_humidity``, ``dewpoint_depression``, ``vorticity``, ``divergence``, ``omega``,
        ``temperature_advection``, ``humidity_advection``, and ``eastward_`` or ``northward_moisture_flux``.
    onto
        Interpolate to this grid, or to these latitudes and longitudes, each by (row, column).
    """
    maps = _Maps(grid)
    mesh, dims, coordinates = (
        maps.mesh,
        maps.mesh.dims,
        {name: grid[name].variable for name in ("lat", "lon")},
    )
    if onto is not None:
        lat, lon = onto.positions() if isinstance(onto, ProjectedGrid) else map(np.asarray, onto)
        dims, places = ("y", "x"), mesh.places(lat, lon)
        coordinates = {"lat": xr.Variable(dims, lat), "lon": xr.Variable(dims, lon)}
        nodes = places.round().astype(int)
        on_nodes = abs(places - nodes).max() < 0.01

    def placed(values: Floats) -> Floats:
        if onto is None:
            return values
        if on_nodes:  # so that a blank beside a node cannot spread to it
            return values[:, nodes[:, 1], nodes[:, 0] % values.shape[2]].reshape(-1, *lat.shape)
        return mesh.at(np.moveaxis(values, 0, -1), places).T.reshape(-1, *lat.shape)

    variables = {}
    for name in names:
        try:
            variables[name] = (("time", *dims), placed(maps.named(name)))
        except _LackingError as error:
            raise InputError(f"the field {name} cannot be had: the input has no {error}") from None
    return xr.Dataset(variables, coordinates | {"time": grid["time"].variable})
