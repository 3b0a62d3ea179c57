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
from plumrain_kernels.typhoon.approach import CLOSEST_DISTANCE, RELATIVE_DISTANCE
from plumrain_kernels.typhoon.climatology import climatology_series

from .._core.files import PathLike
from .._core.model_file import load_model, save_model, stored_array
from ..errors import InputError
from ..screening import Equations
from ._cliper import PAPER_PREDICTORS
from ._rain_model import MM_AN_HOUR, Paths, Rain, RainModel, RainStatus, relative_to

_KIND = "typhoon-rain"
SHIPPED = Path(__file__).parent / "models"
REFERENCE_WIND_KT = 100.0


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

    def _rain(self, paths: Paths, approach: Floats, when: Floats) -> Rain:
        table = self.kernel_form
        hourly = np.empty((len(approach), when.size))

        def work(rows: slice) -> None:
            climatology_series(
                table, paths.time, paths.lat[rows], paths.lon[rows], paths.wind[rows], when, hourly[rows]
            )

        for_each_chunk(work, len(hourly), 256, 5e-8 * when.size)
        hourly *= MM_AN_HOUR

        tracks = np.arange(len(hourly))
        ends = paths.ends()
        last_position = relative_to(table.lat, table.lon, paths.lat[tracks, ends], paths.lon[tracks, ends])
        ends_near = last_position[:, RELATIVE_DISTANCE] <= table.radius
        # An hour that is NaN before the track has ended is put down to a missing wind.
        windless = (np.isnan(hourly) & (when <= paths.time[ends, None])).any(axis=1)
        status = np.select(
            [np.isnan(approach[:, CLOSEST_DISTANCE]), windless, ends_near],
            [RainStatus.NO_TRACK, RainStatus.NO_WIND, RainStatus.CUT_SHORT],
        ).astype(np.int8)
        total = np.where(status >= RainStatus.NO_TRACK, np.nan, np.nansum(hourly, axis=1))
        return Rain(hourly, status, {"total_mm": total})

    def save(self, path: PathLike) -> None:
        """Write the model as JSON."""
        content = {key: getattr(self, key) for key in ("training", "lat", "lon", "radius_km", "exponent")}
        guidance = self.guidance and self.guidance.to_dict()
        save_model(path, _KIND, content | {"guidance": guidance, "rate_mm_h": self.rate_mm_h})

    @classmethod
    def load(cls, path: PathLike) -> "RainClimatology":
        """Read what `save` wrote. The model takes the file's name."""

        def build(stored: dict[str, Any]) -> RainClimatology:
            return cls(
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


@functools.cache
def shihmen() -> RainClimatology:
    """Give the shipped model of the Shihmen reservoir's catchment."""
    return RainClimatology.load(SHIPPED / "shihmen.json")
