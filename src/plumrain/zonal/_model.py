"""A fitted zone-rain model: storing it, reading its equations, and forecasting with it."""

import dataclasses
import enum
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from plumrain_kernels._types import Flags, Floats, Integers
from plumrain_kernels.zonal import Nests

from .. import _model_file
from .._files import PathLike
from .._inputs import as_time
from .._model_file import stored_array
from .._results import describe, describe_status, labelled
from ..errors import InputError
from ..io import Soundings
from ..screening import Equations
from ._chebyshev import basis, checked_nests, kernel_nests
from ._predictors import ORDERS, Layout, Predictor, needed_for, type_predictors, values_of
from ._types import jiangsu_type, nearest
from ._zones import hours, zone_middles

_KIND = "zonal"


class ZonalStatus(enum.IntEnum):
    """What became of one time's forecast."""

    OK = 0
    #: There is no map of the day before, so its changes are taken as average.
    NO_PREVIOUS_MAP = 1
    #: A field has a gap, so the rain is NaN.
    MISSING_FIELD = 2


_LABELS = {
    "status": describe_status("status of the forecast", ZonalStatus),
    "time": describe("stamp of the fields"),
    "lead_h": describe("the rain's stamp less the fields'", "hour"),
    "valid_time": describe("stamp of the rain"),
    "zone": describe("zone, from the north"),
    "lat": describe("middle of the zone", "degrees_north"),
    "type": describe("circulation type"),
    "rain_mm": describe("zone's mean rain over the period", "mm"),
}


@dataclasses.dataclass(frozen=True, eq=False)
class Types:
    """How the circulation type is told: by a field's four numbers, with the paper's rules or by centres."""

    field: str
    #: By (type, 4) in units of `scale`; None for the paper's rules.
    centres: Floats | None
    scale: Floats

    def of(self, expansions: dict[str, xr.Dataset], nests: int) -> Integers:
        """Give each time's type, or 0 if the field has a gap."""
        values = values_of(type_predictors(self.field, nests), expansions) / self.scale
        return jiangsu_type(*values.T) if self.centres is None else nearest(values, self.centres)


def predictand(lead_h: float, kind: int, coefficient: int) -> str:
    """Name an equation. The kind 0 is the pooled one."""
    return f"{lead_h:g} h, {f'type {kind}' if kind else 'pooled'}, y{coefficient + 1}"


def between(time: Any, start: Any, end: Any) -> Flags:
    """Tell which times lie in a span. Either end may be None; one at midnight takes in its whole day."""
    inside = np.ones(np.shape(time), bool)
    if start is not None:
        inside &= time >= as_time(start, "the start").values
    if end is not None:
        last = as_time(end, "the end").values
        inside &= time < last + hours(24) if last == last.astype("datetime64[D]") else time <= last
    return inside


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
    """Read what `ZonalModel.save` wrote."""
    return model if isinstance(model, ZonalModel) else _model_file.load_model(model, _KIND, _build)


def forecast(
    model: ZonalModel | PathLike, fields: xr.Dataset | Soundings, *, start: Any = None, end: Any = None
) -> xr.Dataset:
    """Forecast each zone's rain from every time of the fields, using that time's maps and the day before's.

    Parameters
    ----------
    model
        From `fit`, or its file.
    fields
        From ``plumrain.io.read_grid`` with ``others=True``, on any grid that covers the model's, or
        soundings.
    start, end
        Use only fields stamped within these times.

    Returns
    -------
    xarray.Dataset
        ``rain_mm`` by ``time``, ``lead_h`` and ``zone``; and by ``time``, the ``status`` and the ``type``.
    """
    model = load_model(model)
    grid = model.layout.gridded(fields)
    time = grid["time"].values[between(grid["time"].values, start, end)]
    if not time.size:
        raise InputError("the fields have no time in that span")
    grid = grid.isel(time=needed_for(time, grid["time"].values))
    names = [one.field for one in model.predictors] + ([model.types.field] if model.types else [])
    expansions, wanted = model.layout.expansions(grid, names), np.isin(grid["time"].values, time)
    values = values_of(model.predictors, expansions)[wanted]
    kinds = (
        model.types.of(expansions, len(model.layout.nests))[wanted]
        if model.types
        else np.ones(time.size, int)
    )
    lacking = np.isnan(values) & [one.change for one in model.predictors]
    solved = model.equations.evaluate(np.where(lacking, model.equations.center, values))

    zones, column = (
        model.gain.shape[2],
        {name: place for place, name in enumerate(model.equations.predictands)},
    )
    shapes, rain = basis(zones, model.coefficients), np.full((time.size, model.leads_h.size, zones), np.nan)
    for place, lead in enumerate(model.leads_h):
        for kind in np.unique(kinds[kinds > 0]):
            own = kind if all(predictand(lead, kind, order) in column for order in range(len(shapes))) else 0
            profile = (
                solved[kinds == kind][
                    :, [column[predictand(lead, own, order)] for order in range(len(shapes))]
                ]
                @ shapes
            )
            rain[kinds == kind, place] = (
                model.offset[place, own] + model.gain[place, own] * np.maximum(profile, 0) ** model.power
            )
    missing = np.isnan(rain).any(axis=(1, 2))
    status = np.select(
        [missing, lacking.any(axis=1)], [ZonalStatus.MISSING_FIELD, ZonalStatus.NO_PREVIOUS_MAP]
    )
    rain[missing], (north, south) = np.nan, model.lat_range
    variables = {
        "status": ("time", status.astype(np.int8)),
        "type": ("time", kinds),
        "rain_mm": (("time", "lead_h", "zone"), np.maximum(rain, 0)),
    }
    coordinates = {
        "time": time,
        "lead_h": model.leads_h,
        "zone": np.arange(1, zones + 1),
        "lat": ("zone", zone_middles(north, south, zones)),
        "valid_time": (("time", "lead_h"), time[:, None] + [hours(lead) for lead in model.leads_h]),
    }
    return labelled(
        xr.Dataset(variables, coordinates, {"alignment": model.alignment}), _LABELS, period_h=model.period_h
    )
