"""The track-relative rain climatology: what fell, on average, with a storm where this one is."""

import functools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import KNOT
from plumrain_kernels.threads import for_each_chunk
from plumrain_kernels.typhoon import RainTable
from plumrain_kernels.typhoon.climatology import climatology_series

from .._core.files import PathLike
from .._core.model_file import load_model, save_model, stored_array
from ..errors import InputError
from ..screening import Equations
from ._cliper import PAPER_PREDICTORS
from ._rain_forms import REFERENCE_WIND_KT, LocalWind
from ._rain_model import MM_AN_HOUR, Paths, Rain, RainModel

_KIND = "typhoon-rain"
SHIPPED = Path(__file__).parent / "models"


@dataclass(frozen=True, eq=False, repr=False)
class RainClimatology(RainModel):
    """Hourly basin rain by the storm's position, scaled by a power of its maximum wind.

    Get one from `fit_rain` or `load_rain_model`.

    Attributes
    ----------
    name
        What results call it.
    lat, lon, radius_km
        The basin's centre (degrees), and the distance (km) beyond which a storm brings no rain.
    rate_mm_h
        Rain (mm/h) for a 100 kt storm, on a square grid that spans the radius on each side of the
        centre: south to north, then west to east.
    exponent
        The power of the wind.
    guidance
        Regressions for the rain (mm) of the next 24 and 48 h, or None.
    training
        The sample, the settings and the scores.
    """

    name: str
    lat: float
    lon: float
    radius_km: float
    rate_mm_h: Floats
    exponent: float
    guidance: Equations | None = None
    training: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        errors = self.training.get("root_error", {})
        if not isinstance(errors, dict) or not all(isinstance(one, int | float) for one in errors.values()):
            raise InputError("root_error must hold numbers by name")
        shape = np.shape(self.rate_mm_h)
        if len(shape) != 2 or not 2 <= shape[0] == shape[1] or not (self.rate_mm_h >= 0).all():
            raise InputError("rate_mm_h must be a square table with no negative value")
        if not (
            abs(self.lat) < 90 and abs(self.lon) <= 360 and self.radius_km > 0 and abs(self.exponent) < 20
        ):
            raise InputError("the centre, radius or exponent is out of range")
        guidance = self.guidance
        if guidance and (guidance.predictors != PAPER_PREDICTORS or len(guidance.predictands) != 2):
            raise InputError(f"the guidance must be two equations in {PAPER_PREDICTORS}")

    @functools.cached_property
    def kernel_form(self) -> RainTable:
        """The model in SI, for ``plumrain_kernels.typhoon.climatology_rain``."""
        return RainTable(
            lat=float(self.lat),
            lon=float(self.lon),
            radius=1000.0 * self.radius_km,
            rate=np.ascontiguousarray(self.rate_mm_h / MM_AN_HOUR),
            reference_wind=REFERENCE_WIND_KT * KNOT,
            exponent=float(self.exponent),
        )

    def _hourly(self, paths: Paths, when: Floats) -> Floats:
        table = self.kernel_form
        hourly = np.empty((len(paths.lat), when.size))

        def work(rows: slice) -> None:
            climatology_series(
                table, paths.time, paths.lat[rows], paths.lon[rows], paths.wind[rows], when, hourly[rows]
            )

        for_each_chunk(work, len(hourly), 256, 1e-8 * when.size)
        hourly *= MM_AN_HOUR
        return hourly

    def _rain(self, paths: Paths, approach: Floats, when: Floats) -> Rain:
        return self._summed(paths, approach, when, self._hourly(paths, when))

    def _own_error(self, paths: Paths) -> float:
        return float(self.training.get("root_error", {}).get("without_size", 0.0))

    def _content(self) -> dict[str, Any]:
        content = {key: getattr(self, key) for key in ("training", "lat", "lon", "radius_km", "exponent")}
        return content | {"guidance": self.guidance and self.guidance.to_dict(), "rate_mm_h": self.rate_mm_h}

    def save(self, path: PathLike) -> None:
        """Write the model as JSON."""
        save_model(path, _KIND, self._content())

    @classmethod
    def load(cls, path: PathLike) -> "RainClimatology":
        """Read what `save` wrote. The model takes the file's name."""

        def build(stored: dict[str, Any]) -> RainClimatology:
            kind = SizedClimatology if stored.get("local_wind") else RainClimatology
            more: dict[str, Any] = {}
            if kind is SizedClimatology:
                more["local_wind"] = stored_array(stored, "local_wind", (len(LocalWind._fields),))
            return kind(
                **more,
                name=Path(path).stem,
                lat=float(stored_array(stored, "lat", ())),
                lon=float(stored_array(stored, "lon", ())),
                radius_km=float(stored_array(stored, "radius_km", ())),
                exponent=float(stored_array(stored, "exponent", ())),
                guidance=Equations.from_dict(stored["guidance"]) if stored["guidance"] else None,
                rate_mm_h=stored_array(stored, "rate_mm_h"),
                training=dict(stored["training"]),
            )

        return load_model(path, _KIND, build)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SizedClimatology(RainClimatology):
    """A climatology that goes by the local wind in the hours for which the storm's size is known.

    Attributes
    ----------
    local_wind
        The a, b, c and p of R = exp(a + b u / s + c v / s) (s / 15)^p, and the most that R may be (mm/h).
    """

    local_wind: Floats

    def _hourly(self, paths: Paths, when: Floats) -> Floats:
        hourly = super()._hourly(paths, when)
        if paths.size is not None:
            u, v = paths.local_winds(self.lat, self.lon, when, hourly > 0)
            is_sized = ~np.isnan(u)
            hourly[is_sized] = LocalWind(*self.local_wind).rate(u[is_sized], v[is_sized])
        return hourly

    def _own_error(self, paths: Paths) -> float:
        if paths.size is None:
            return super()._own_error(paths)
        return float(self.training.get("root_error", {}).get("with_size", 0.0))

    def _content(self) -> dict[str, Any]:
        return super()._content() | {"local_wind": self.local_wind}


@functools.cache
def shihmen() -> RainClimatology:
    """Give the shipped model of the Shihmen reservoir's catchment."""
    return RainClimatology.load(SHIPPED / "shihmen.json")
