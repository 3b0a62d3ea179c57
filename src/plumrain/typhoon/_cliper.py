"""Regression track models, published or fitted."""

import functools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from plumrain_kernels.arrays import Floats, Integers
from plumrain_kernels.constants import KNOT
from plumrain_kernels.screening import polynomial_terms
from plumrain_kernels.threads import for_each_chunk
from plumrain_kernels.typhoon import Cliper, track
from plumrain_kernels.typhoon.layout import CHANGE_SIZE

from .._core.files import PathLike
from .._core.model_file import load_model, save_model, stored_array
from ..errors import InputError
from ..screening import Equations
from ._spread import CHANGE_UNITS, Spread
from ._state import SPEEDS
from ._track_model import Box, TrackModel, checked_leads

_KIND = "typhoon-track"
#: Chen's predictors: latitude, longitude, speeds north and west now and 12 h ago, wind, day of the year.
PAPER_PREDICTORS = ("La", "Lo", "V", "U", "V12", "U12", "W", "D")
#: With the day as an angle, 31 December lies next to 1 January.
SEASONAL_PREDICTORS = (*PAPER_PREDICTORS[:-1], "sinD", "cosD")


def predictand_names(leads_h: Integers) -> tuple[str, ...]:
    """Name displacement north (Y) and west (X) and change of wind (dW), lead after lead."""
    return tuple(f"{part}{lead}" for lead in leads_h for part in ("Y", "X", "dW"))


@dataclass(frozen=True, eq=False, repr=False)
class CliperModel(TrackModel):
    """Polynomial equations for a storm's displacement and change of wind at each lead.

    Get one from `fit` or `load_track_model`.

    Attributes
    ----------
    name
        What results call it.
    leads_h
        The leads (h).
    equations
        In degrees, knots and nautical miles.
    meridian
        Longitude enters the equations within 180 degrees of this one.
    region
        South, north, west and east (degrees) of the storms that it was fitted on.
    spread
        Its errors on other storms, for the cone and the ensemble; None if there were too few.
    training
        The sample, the settings and the scores.
    """

    name: str
    leads_h: Integers
    equations: Equations
    meridian: float
    region: Box | None = None
    spread: Spread | None = None
    training: dict[str, Any] = field(default_factory=dict)
    _needs_wind = True

    def __post_init__(self) -> None:
        if self.equations.predictors not in (PAPER_PREDICTORS, SEASONAL_PREDICTORS):
            raise InputError(f"the predictors must be {PAPER_PREDICTORS} or {SEASONAL_PREDICTORS}")
        if self.equations.predictands != predictand_names(self.leads_h):
            raise InputError(
                f"the equations must be {', '.join(predictand_names(self.leads_h))}, in that order"
            )

    @functools.cached_property
    def kernel_form(self) -> Cliper:
        """The model in SI, for ``plumrain_kernels.typhoon.cliper_one``."""
        equations = self.equations
        units = np.ones(len(equations.predictors))
        units[SPEEDS] = KNOT
        return Cliper(
            leads=self._leads,
            meridian=float(self.meridian),
            center=equations.center * units,
            scale=equations.scale * units,
            terms=polynomial_terms(units.size, equations.degree),
            coefficients=equations.coefficients * np.tile(CHANGE_UNITS, self.leads_h.size)[:, None],
        )

    def _changes(self, states: Floats, time: Floats) -> Floats:
        model = self.kernel_form
        changes = np.empty((len(states), CHANGE_SIZE * self.leads_h.size))

        def work(cases: slice) -> None:
            track.cliper_changes(states[cases], model, changes[cases])

        for_each_chunk(work, len(states), 4096, 5e-7)
        return changes.reshape(len(states), self.leads_h.size, CHANGE_SIZE)

    def save(self, path: PathLike) -> None:
        """Write the model as JSON."""
        content = {
            "training": self.training,
            "lead_h": self.leads_h,
            "region": self.region,
            "meridian": self.meridian,
            "equations": self.equations.to_dict(),
            "spread": self.spread and self.spread.to_dict(),
        }
        save_model(path, _KIND, content)

    @classmethod
    def load(cls, path: PathLike) -> "CliperModel":
        """Read what `save` wrote. The model takes the file's name."""

        def build(stored: dict[str, Any]) -> CliperModel:
            leads_h = checked_leads(stored_array(stored, "lead_h"))
            return cls(
                name=Path(path).stem,
                leads_h=leads_h,
                equations=Equations.from_dict(stored["equations"]),
                meridian=float(stored_array(stored, "meridian", ())),
                region=Box.checked(stored["region"]) if stored["region"] else None,
                spread=Spread.from_dict(stored["spread"], leads_h.size) if stored["spread"] else None,
                training=dict(stored["training"]),
            )

        return load_model(path, _KIND, build)
