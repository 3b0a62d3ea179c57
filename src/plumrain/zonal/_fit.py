"""Fit a zone-rain model."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats

from .._files import PathLike
from .._kinds import require
from .._model_file import plain
from ..errors import InputError
from ..io import Soundings
from ..screening import Equations
from ._configuration import Configuration, load_configuration
from ._fields import available_fields
from ._forecast import between
from ._model import Types, ZonalModel, predictand
from ._predictors import Predictor, layout_for, needed_for, ranked, type_predictors, values_of
from ._regression import POWERS, equations_for
from ._types import cluster_centres
from ._zones import hours, stamped, usual_leads, usual_step, zone_means

LEAST_CASES, MOST_PREDICTORS = 20, 4000


def _centre(rain: xr.DataArray, zones: xr.DataArray) -> tuple[float, float] | None:
    if "lon" not in rain.coords:
        return None
    measured = rain.notnull().any("time")
    east = np.exp(1j * np.radians(rain["lon"].broadcast_like(measured).where(measured, drop=True).values))
    return float(zones["lat"].mean()), float(np.degrees(np.angle(np.nanmean(east))))


def _candidates(expansions: dict[str, xr.Dataset], rows: Any, choices: Configuration) -> list[Predictor]:
    smoothed, found = choices.form == "smoothed", list[Predictor]()
    count = choices.predictors_per_field or (16 if smoothed else 12)
    for name, expansion in expansions.items():
        best = ranked(
            name, expansion.isel(time=rows), count, choices.rank_on or ("anomalies" if smoothed else "values")
        )
        found += best + [one._replace(change=True) for one in best[: count // 2 * smoothed]]
    if len(found) > MOST_PREDICTORS:
        raise InputError(
            f"{len(found):,} predictors are over the limit of {MOST_PREDICTORS:,}; name fewer fields"
        )
    return found


def _types(expansions: dict[str, xr.Dataset], rows: Any, choices: Configuration, nests: int) -> Types | None:
    if choices.types == 1:
        return None
    if choices.types == "jiangsu":
        if "height_500" not in expansions:
            raise InputError("the paper's types need the field height_500")
        return Types("height_500", None, np.full(4, 10.0))
    field = "height_500" if "height_500" in expansions else next(iter(expansions))
    values = values_of(type_predictors(field, nests), expansions)[rows]
    scale = np.where(values.std(axis=0) > 0, values.std(axis=0), 1)
    return Types(field, cluster_centres(values / scale, min(int(choices.types), len(values))), scale)


def _complete(expansions: dict[str, xr.Dataset], paired: Any, optional: bool, notes: list[str]) -> Any:
    """Leave out an optional field that would cost over a fifth of the cases; give the times that remain."""
    whole = {name: ~np.isnan(one["coefficient"].values).any(axis=1) for name, one in expansions.items()}
    most = max((own & paired).sum() for own in whole.values())
    for name, own in whole.items():
        if optional and (own & paired).sum() < 0.8 * most:
            notes.append(f"The field {name} has too many gaps, and is left out.")
            del expansions[name]
    return paired & np.all([whole[name] for name in expansions], axis=0)


def _standardised(
    values: Floats, candidates: list[Predictor]
) -> tuple[list[Predictor], Floats, Floats, Floats]:
    """Keep the predictors that vary and are mostly known; give them, their values, means and spreads."""
    kept = np.isnan(values).mean(axis=0) < 0.5
    kept[kept] = np.nanstd(values[:, kept], axis=0) > 1e-12 * abs(np.nanmean(values[:, kept], axis=0))
    if not kept.any():
        raise InputError("no field changes from time to time")
    center, scale = np.nanmean(values[:, kept], axis=0), np.nanstd(values[:, kept], axis=0)
    chosen = [one for one, keep in zip(candidates, kept, strict=True) if keep]
    return chosen, np.nan_to_num((values[:, kept] - center) / scale), center, scale


def fit(
    fields: xr.Dataset | Soundings,
    rain: xr.DataArray,
    configuration: Configuration | PathLike | None = None,
    *,
    start: Any = None,
    end: Any = None,
) -> ZonalModel:
    """Fit an equation for each lead, circulation type and coefficient of the zones' rain.

    Parameters
    ----------
    fields
        From ``plumrain.io.read_grid`` with ``others=True``; or soundings, if the configuration has a grid.
    rain
        From ``plumrain.io.read_rain``.
    configuration
        As for `load_configuration`.
    start, end
        Use only cases whose fields and rain are both stamped within these times.
    """
    require(fields, xr.Dataset | Soundings, "fields", "io.read_grid or io.read_soundings")
    choices, notes = load_configuration(configuration), list[str]()
    zones = zone_means(rain, choices.zones, choices.lat_range)
    if empty := zones["zone"].values[zones["places"] == 0].tolist():
        notes.append(f"These zones hold no measurement, and are interpolated: {', '.join(map(str, empty))}.")
    layout = layout_for(fields, choices, _centre(rain, zones))
    grid, step = layout.gridded(fields), usual_step(zones["time"].values)
    time = grid["time"].values
    period = choices.period_h or step * np.ceil(
        (step if step >= 6 else np.clip(usual_step(time), 6, 24)) / step
    )
    leads = np.unique(
        np.asarray(choices.leads_h or usual_leads(time, zones["time"].values, period), np.float64)
    )

    # The rain by (lead, time, zone), blank wherever it or its fields are outside the span.
    stamps = [time + hours(lead) for lead in leads]
    observed = np.array([stamped(zones, own, period) for own in stamps])
    observed[~(between(np.array(stamps), start, end) & between(time, start, end))] = np.nan
    paired = ~np.isnan(observed).any(axis=2)
    if paired.sum(axis=1).min() < LEAST_CASES:
        spans = (
            f"{own.min().astype('datetime64[m]')} to {own.max().astype('datetime64[m]')}"
            for own in (time, zones["time"].values)
        )
        raise InputError(
            f"{paired.sum(axis=1).min()} times have both fields and rain, and a fit needs {LEAST_CASES}: the "
            "fields are from {}, and the rain from {}".format(*spans)
        )
    needed = needed_for(time[paired.any(axis=0)], time)
    grid, time, observed, paired = (
        grid.isel(time=needed),
        time[needed],
        observed[:, needed],
        paired[:, needed],
    )
    if not (names := choices.fields or available_fields(grid, choices.form == "smoothed")):
        raise InputError("the fields hold nothing but precipitation")
    expansions = layout.expansions(grid, names)
    rows = _complete(expansions, paired.any(axis=0), choices.fields is None, notes)
    if (paired := paired[:, rows]).sum(axis=1).min() < LEAST_CASES:
        raise InputError(
            f"under {LEAST_CASES} times have rain and every field without a gap on the working grid"
        )
    candidates, types = (
        _candidates(expansions, rows, choices),
        _types(expansions, rows, choices, len(layout.nests)),
    )
    predictors, values, center, scale = _standardised(values_of(candidates, expansions)[rows], candidates)
    kinds = types.of(expansions, len(layout.nests))[rows] if types else np.zeros(rows.sum(), int)
    count = 0 if types is None else 6 if types.centres is None else len(types.centres)

    weights, coefficients = (
        np.array([0.5 if one.change else 1.0 for one in predictors]),
        min(choices.coefficients, choices.zones),
    )
    shape, solved, pooled = (leads.size, count + 1, choices.zones), dict[str, Floats](), set()
    offset, gain, observed = np.zeros(shape), np.ones(shape), observed[:, rows]
    for place, kind in np.ndindex(shape[:2]):
        cases = paired[place] & ((kinds == kind) | (kind == 0))
        if kind and cases.sum() < choices.least_cases:
            pooled.add(kind)
            continue
        found, offset[place, kind], gain[place, kind] = equations_for(
            values[cases], weights, observed[place, cases], choices.form, coefficients, choices.max_terms
        )
        solved |= {predictand(float(leads[place]), kind, order): row for order, row in enumerate(found)}
    if pooled:
        notes.append(f"The types {sorted(pooled)} have under {choices.least_cases} cases, and are pooled.")

    table = np.array(list(solved.values()))
    used = table[:, 1:].any(axis=0) | (np.arange(len(predictors)) == 0)
    predictors = [one for one, use in zip(predictors, used, strict=True) if use]
    equations = Equations(
        tuple(one.name for one in predictors),
        tuple(solved),
        1,
        center[used],
        scale[used],
        table[:, np.append(True, used)].copy(),
    )
    last = max(time[rows][own].max() + hours(max(lead, 0)) for lead, own in zip(leads, paired, strict=True))
    training = {
        "first": f"{time[rows].min().astype('datetime64[s]')}Z",
        "last": f"{last.astype('datetime64[s]')}Z",
        "cases": paired.sum(axis=1),
        "cases_by_type": np.bincount(kinds, minlength=count + 1)[1:],
        "fields": list(expansions),
        "configuration": dataclasses.asdict(choices),
        "notes": notes,
    }
    return ZonalModel(
        leads,
        float(period),
        (float(zones.attrs["north"]), float(zones.attrs["south"])),
        coefficients,
        layout,
        predictors,
        types,
        equations,
        POWERS[choices.form],
        offset,
        gain,
        np.nanmean(observed, axis=1),
        plain(training),
    )
