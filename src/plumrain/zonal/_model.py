"""A fitted zone-rain model: storing it, and reading its equations."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from plumrain_kernels._types import Floats, Integers
from plumrain_kernels.zonal import Nests

from .. import _model_file
from .._files import PathLike
from .._model_file import stored_array
from ..screening import Equations
from ._chebyshev import basis, checked_nests, kernel_nests
from ._predictors import ORDERS, Layout, Predictor, type_predictors, values_of
from ._types import jiangsu_type, nearest

_KIND = "zonal"


@dataclasses.dataclass(frozen=True, eq=False)
class Types:
    """How the circulation type is told: by a field's four numbers, with the paper's rules or by centres."""

    field: str
    #: By (type, 4) in units of `scale`; None for the paper's rules.
    centres: Floats | None
    scale: Floats

    def of(self, expansions: dict[str, xr.Dataset], nests: int) -> Integers:
        """Give each time's type, or 0 if the field has a gap."""
        return self.of_values(values_of(type_predictors(self.field, nests), expansions))

    def of_values(self, values: Floats) -> Integers:
        """Give the types from the four numbers (time, 4)."""
        values = values / self.scale
        return jiangsu_type(*values.T) if self.centres is None else nearest(values, self.centres)


def predictand(lead_h: float, kind: int, coefficient: int) -> str:
    """Name an equation. The kind 0 is the pooled one."""
    return f"{lead_h:g} h, {f'type {kind}' if kind else 'pooled'}, y{coefficient + 1}"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ZonalModel:
    """Equations for the coefficients of a rain profile. Get one from `fit` or `load_model`.

    Attributes
    ----------
    leads_h, period_h, lat_range
        Each period's stamp less the fields' (h), its length (h), and the zones' north and south edges.
    equations
        In standardised predictors, named like ``24 h, pooled, y1``.
    power, offset, gain
        A zone's rain (mm) is ``offset + gain × profile ** power``, with the profile and the result cut at
        zero. The last two are by (lead, type, zone), where the type 0 is the pooled equation.
    climatology
        The training mean (mm), by (lead, zone).
    training
        The sample, the choices, and what was assumed.
    """

    leads_h: Floats
    period_h: float
    lat_range: tuple[float, float]
    coefficients: int
    layout: Layout
    predictors: list[Predictor]
    types: Types | None
    equations: Equations
    power: float
    offset: Floats
    gain: Floats
    climatology: Floats
    training: dict[str, Any]

    def __repr__(self) -> str:
        return f"<ZonalModel: {len(self.equations.predictands)} equations, {self.gain.shape[2]} zones>"

    @property
    def alignment(self) -> str:
        """A sentence on which rain goes with which fields."""
        leads = ", ".join(f"{lead:g}" for lead in self.leads_h)
        caution = " A lead shorter than the period overlaps the fields' time, so it may be a diagnosis."
        return (
            f"Fields stamped T go with the {self.period_h:g} h rain stamped T + {leads} h."
            + caution * bool(self.leads_h.min() < self.period_h)
        )

    @property
    def _all_predictors(self) -> list[Predictor]:
        """Those of the equations, and then those of the type."""
        return self.predictors + (
            type_predictors(self.types.field, len(self.layout.nests)) if self.types else []
        )

    @property
    def kernel_form(self) -> Nests:
        """The nests, for ``plumrain_kernels.zonal.expand_one`` on the working grid."""
        return kernel_nests(self.layout.nests, ORDERS)

    def table(self) -> pd.DataFrame:
        """Give a row for each term of each equation, largest first, with its predictor's mean and spread."""
        equations, rows = self.equations, []
        terms, center, scale = (
            equations.term_names,
            np.append(np.nan, equations.center),
            np.append(np.nan, equations.scale),
        )
        for name, row in zip(equations.predictands, equations.coefficients, strict=True):
            order = [0, *(term for term in 1 + np.argsort(-abs(row[1:])) if row[term])]
            rows += [(name, terms[term], row[term], center[term], scale[term]) for term in order]
        return pd.DataFrame(
            rows, columns=["equation", "term", "coefficient", "predictor_mean", "predictor_spread"]
        )

    def save(self, path: PathLike) -> None:
        """Write the model as JSON."""
        simple = (
            "leads_h",
            "period_h",
            "lat_range",
            "coefficients",
            "power",
            "offset",
            "gain",
            "climatology",
            "training",
        )
        content = {name: getattr(self, name) for name in simple} | {
            "grid": dataclasses.asdict(self.layout),
            "types": self.types and dataclasses.asdict(self.types),
            "predictors": [predictor._asdict() for predictor in self.predictors],
            "equations": self.equations.to_dict(),
        }
        _model_file.save_model(path, _KIND, content)

    @classmethod
    def load(cls, path: PathLike) -> "ZonalModel":
        """Read what `save` wrote."""
        return _model_file.load_model(path, _KIND, _build)


def _build(stored: dict[str, Any]) -> ZonalModel:
    leads, gain, lat = (
        stored_array(stored, "leads_h"),
        stored_array(stored, "gain"),
        stored_array(stored["grid"], "lat"),
    )
    if leads.ndim != 1 or gain.ndim != 3 or lat.ndim != 2 or len(gain) != leads.size:
        raise ValueError("leads_h, gain or the grid has the wrong shape")
    layout = Layout(
        lat,
        stored_array(stored["grid"], "lon", lat.shape),
        checked_nests(stored["grid"]["nests"], *lat.shape),
    )
    types = None
    if own := stored["types"]:
        centres = None if own["centres"] is None else stored_array(own, "centres", (gain.shape[1] - 1, 4))
        types = Types(str(own["field"]), centres, stored_array(own, "scale", (4,)))
    predictors, equations = (
        [Predictor(**one) for one in stored["predictors"]],
        Equations.from_dict(stored["equations"]),
    )
    coefficients = len(basis(gain.shape[2], int(stored["coefficients"])))
    needed = {predictand(lead, 0, order) for lead in leads for order in range(coefficients)}
    if equations.predictors != tuple(one.name for one in predictors) or not needed <= set(
        equations.predictands
    ):
        raise ValueError("the equations do not match the predictors and leads")
    north, south = stored_array(stored, "lat_range", (2,))
    return ZonalModel(
        leads,
        float(stored["period_h"]),
        (float(north), float(south)),
        coefficients,
        layout,
        predictors,
        types,
        equations,
        float(stored["power"]),
        stored_array(stored, "offset", gain.shape),
        gain,
        stored_array(stored, "climatology", gain.shape[::2]),
        dict(stored["training"]),
    )


def load_model(model: PathLike | ZonalModel) -> ZonalModel:
    """Give a model from its JSON file."""
    return model if isinstance(model, ZonalModel) else ZonalModel.load(model)
