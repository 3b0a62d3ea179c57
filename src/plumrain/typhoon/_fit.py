"""Fit a regression track model to an archive."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from plumrain_kernels._types import Flags, Floats, Integers
from plumrain_kernels.constants import KNOT
from plumrain_kernels.typhoon import LAT, LON, WIND

from .._kinds import require
from .._notices import warn
from ..errors import InputError
from ..io import Tracks
from ..screening import Equations, ScreeningRegression
from ._baselines import Persistence
from ._cliper import SEASONAL_PREDICTORS, CliperModel, predictand_names
from ._spread import CHANGE_UNITS, Spread
from ._state import later_changes, predictors_in_knots, seconds, track_states
from ._track_model import DEFAULT_LEADS, Box, checked_leads, lead_seconds

_FEWEST_CASES, _FEWEST_STORMS = 40, 4
#: The latest storms, this share of all, measure the errors of a model fitted without them.
_HELD_SHARE = 0.25
TROPICAL_STORM = 34 * KNOT


def _enough(cases: Flags, storms: Integers) -> bool:
    return bool(cases.sum() >= _FEWEST_CASES and np.unique(storms[cases]).size >= _FEWEST_STORMS)


def _smooth_over_leads(coefficients: Floats, leads_h: Integers) -> Floats:
    """Blend each lead's mean velocity with its neighbours': leads screened apart draw a zigzag."""
    rates = coefficients.reshape(leads_h.size, -1) / leads_h[:, None]
    smooth = rates.copy()
    for lead in range(1, leads_h.size if leads_h.size > 2 else 0):
        near = slice(min(lead, leads_h.size - 2) - 1, lead + 2)
        line = np.vander(leads_h[near] - leads_h[lead], 2)
        smooth[lead] = np.linalg.pinv(line)[1] @ rates[near]
    return (smooth * leads_h[:, None]).reshape(coefficients.shape)


def _fit_equations(
    predictors: Floats,
    changes: Floats,
    storms: Integers,
    leads_h: Integers,
    settings: dict[str, Any],
    advance: Callable[[], object],
) -> Equations:
    """Fit each lead on the storms that lasted that long. `changes` is in nautical miles and knots."""
    # One scaling for all leads lets a forecast expand its predictors once.
    center, scale = predictors.mean(axis=0), predictors.std(axis=0)
    scale[scale < 1e-9] = 1.0
    standard, rows = (predictors - center) / scale, []
    for change in changes.transpose(1, 0, 2):
        lasted, measured = ~np.isnan(change[:, 0]), ~np.isnan(change[:, 2])
        model = ScreeningRegression(standardize=False, **settings)
        cases, moves, groups = standard[lasted], change[lasted, :2], storms[lasted]
        # Tracks are scored by mean distance, not its square; weights of 1/distance turn one into the other.
        miss = np.hypot(*(model.fit(cases, moves, groups=groups).predict(cases) - moves).T)
        weights = 1 / np.maximum(miss, 0.2 * miss.mean() + 1e-6)
        rows.append(model.fit(cases, moves, weights, groups).equations_.coefficients)
        if _enough(measured, storms):
            rows.append(
                model.fit(
                    standard[measured], change[measured, 2], None, storms[measured]
                ).equations_.coefficients
            )
        else:
            rows.append(np.zeros_like(rows[-1][:1]))
        advance()
    return Equations(
        SEASONAL_PREDICTORS,
        predictand_names(leads_h),
        settings["degree"],
        center,
        scale,
        _smooth_over_leads(np.vstack(rows), leads_h),
    )


def measure(
    model: CliperModel, states: Floats, changes: Floats
) -> tuple[Spread | None, list[dict[str, Any]]]:
    """Give a model's spread on some cases, and its mean error at each lead beside that of persistence."""
    time = np.zeros(len(states))
    errors = changes - model._changes(states, time)
    plain_errors = changes - Persistence(model.leads_h.tolist())._changes(states, time)
    scores = []
    for lead, hours in enumerate(model.leads_h):
        if (known := ~np.isnan(errors[:, lead, 0])).any():
            ours, plain = (np.hypot(*e[known, lead, :2].T).mean() / 1000 for e in (errors, plain_errors))
            row = {"error_km": round(ours, 1), "persistence_error_km": round(plain, 1)}
            scores.append({"lead_h": int(hours), "cases": int(known.sum()), **row})
    return Spread.measure(errors), scores


def _extent(states: Floats) -> tuple[float, Box]:
    """Give the storms' mean longitude, and the box that holds all but a stray few."""
    meridian = round(float(np.degrees(np.angle(np.exp(1j * np.radians(states[:, LON])).sum()))) % 360, 1)
    places = predictors_in_knots(states, meridian, 8)[:, [LAT, LON]]
    (south, west), (north, east) = (
        np.floor(np.quantile(places, 0.001, axis=0)),
        np.ceil(np.quantile(places, 0.999, axis=0)),
    )
    return meridian, Box.checked(
        (south, north, 0, 360) if east - west >= 360 else (south, north, west % 360, east % 360)
    )


def fit(
    tracks: Tracks,
    *,
    years: tuple[int, int] | None = None,
    box: Sequence[float] | None = None,
    leads_h: Sequence[int] = DEFAULT_LEADS,
    degree: int = 3,
    min_pcr: float | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> CliperModel:
    """Fit equations for displacement and change of wind by screening regression.

    The model is fitted twice: without the latest quarter of the storms, to measure its errors on those
    of them that are at least tropical storms, and then on all.

    Parameters
    ----------
    tracks
        From ``plumrain.io.read_tracks``. Fixes need a wind and 6 h of past.
    years
        The first and last season to use.
    box
        South, north, west and east (degrees): use only fixes that start inside.
    leads_h
        The leads (h). Those that too few storms lasted are dropped, with a warning.
    degree
        The highest degree of a term.
    min_pcr
        Stop at this per cent reduction, as the paper does at 0.5. By default, stop where the error is
        least in cross-validation over whole storms, which suits a sample of any size.
    progress
        Called with the steps done and the steps in all.

    Returns
    -------
    CliperModel
        Its ``training["scores"]`` has the mean error (km) on the storms held out, beside persistence.
    """
    require(tracks, Tracks, "tracks", "io.read_tracks")
    tracks, leads = tracks.select(years=years), checked_leads(leads_h)
    states, _ = track_states(tracks)
    changes = later_changes(tracks, states, lead_seconds(leads))
    usable = ~np.isnan(states.sum(axis=1) + changes[:, 0, 0])
    if box is not None:
        usable &= Box.checked(box).holds(states)
    # Numbering storms by their start makes the fit the same in whatever order the files came.
    rank = np.lexsort((tracks.storm, seconds(tracks.time[tracks.offsets[:-1]]))).argsort()
    cases = np.flatnonzero(usable)
    cases = cases[np.argsort(rank[tracks.storm_index[cases]], kind="stable")]
    states, changes, seasons = states[cases], changes[cases], tracks.season[tracks.storm_index[cases]]
    present, storms = np.unique(rank[tracks.storm_index[cases]], return_inverse=True)
    early = storms < int((1 - _HELD_SHARE) * present.size)

    reach = np.cumprod([_enough(early & ~np.isnan(change), storms) for change in changes[..., 0].T]).sum()
    if reach == 0:
        raise InputError(
            f"only {cases.size} fixes of {present.size} storms have a wind, 6 h of past and {leads[0]} h "
            f"of future; a fit needs {_FEWEST_CASES} of {_FEWEST_STORMS} storms, and a third more to test on"
        )
    if reach < leads.size:
        warn(f"too few storms last {leads[reach]} h; the model ends before that")
    leads, changes = leads[:reach], changes[:, :reach]

    steps = iter(range(1, 2 * leads.size + 1))
    settings = {"degree": degree, "stop": "cv"} if min_pcr is None else {"degree": degree, "min_pcr": min_pcr}
    meridian, region = _extent(states)
    predictors = predictors_in_knots(states, meridian, len(SEASONAL_PREDICTORS))

    def advance() -> None:
        if progress:
            progress(next(steps), 2 * leads.size)

    def fitted_on(rows: Flags | slice) -> CliperModel:
        equations = _fit_equations(
            predictors[rows], changes[rows] / CHANGE_UNITS, storms[rows], leads, settings, advance
        )
        return CliperModel("fitted", leads, equations, meridian, region)

    held = ~early & (states[:, WIND] >= TROPICAL_STORM)
    spread, scores = measure(fitted_on(early), states[held], changes[held])
    if spread is None:
        warn("too few storms are left to measure errors on; the model has no cone")
    training = {
        "seasons": [int(seasons.min()), int(seasons.max())],
        "storms": present.size,
        "cases": cases.size,
        "box": None if box is None else list(box),
        "settings": settings,
        "scored_seasons": [int(seasons[~early].min()), int(seasons[~early].max())],
        "scores": scores,
    }
    return dataclasses.replace(fitted_on(slice(None)), spread=spread, training=training)
