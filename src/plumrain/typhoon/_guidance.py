"""Chen's regression of the next 24 and 48 hours' rain on the 44 quadratic terms."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plumrain_kernels.arrays import Floats, Integers
from plumrain_kernels.constants import HOUR

from ..io import Tracks
from ..screening import Equations, ScreeningRegression
from ._cliper import PAPER_PREDICTORS
from ._rain_model import Passage
from ._state import predictors_in_knots, seconds, track_states

GUIDANCE_HOURS = 48
#: The periods (h) of the predictands P24 and P48.
_PERIODS_H = (24, GUIDANCE_HOURS)
_FEWEST_STORMS = 8
_MOST_FOLDS = 30


class GuidanceCases(NamedTuple):
    """Fixes of storms that were near the basin within the next 48 h."""

    predictors: Floats
    #: The rain (mm) of the next 24 and 48 h.
    depths: Floats
    storms: Integers


def guidance_cases(
    tracks: Tracks, storm_passages: list[Passage], basin: pd.Series, lon: float
) -> GuidanceCases:
    """Pair fixes with the basin's rain after them. `basin` is indexed by the hour's end (s)."""
    states, _ = track_states(tracks)
    time = seconds(tracks.time)
    fixes = []
    depths = []
    for passage in storm_passages:
        for fix in range(tracks.offsets[passage.storm], tracks.offsets[passage.storm + 1]):
            until_near = passage.when - time[fix]
            nears_soon = ((until_near >= 0) & (until_near <= GUIDANCE_HOURS * HOUR)).any()
            if np.isnan(states[fix]).any() or not nears_soon:
                continue
            first_hour_end = time[fix] + HOUR - (time[fix] - passage.when[0]) % HOUR
            hourly = basin.reindex(first_hour_end + HOUR * np.arange(GUIDANCE_HOURS)).to_numpy()
            if not np.isnan(hourly).any():
                fixes.append(fix)
                depths.append([hourly[:hours].sum() for hours in _PERIODS_H])
    return GuidanceCases(
        predictors=predictors_in_knots(states[fixes], lon),
        depths=np.array(depths),
        storms=tracks.storm_index[fixes],
    )


def _rms_error(estimated: Floats, observed: Floats) -> Floats:
    return np.sqrt(((estimated - observed) ** 2).mean(axis=0)).round(1)


def fit_guidance(
    cases: GuidanceCases, min_pcr: float | None
) -> tuple[Equations | None, list[dict[str, Any]]]:
    """Fit the two equations, and score them on storms left out, beside the mean of the others."""
    distinct, storms = np.unique(cases.storms, return_inverse=True)
    if distinct.size < _FEWEST_STORMS:
        return None, []
    # A storm's fixes are far from independent, so a fixed stop keeps many terms of noise.
    model = ScreeningRegression(degree=2, stop="cv" if min_pcr is None else "pcr", min_pcr=min_pcr or 0.0)
    predicted = np.empty(cases.depths.shape)
    mean_of_others = np.empty(cases.depths.shape)
    for fold in range(min(distinct.size, _MOST_FOLDS)):
        held_out = storms % _MOST_FOLDS == fold
        model.fit(cases.predictors[~held_out], cases.depths[~held_out], groups=storms[~held_out])
        predicted[held_out] = model.predict(cases.predictors[held_out]).clip(0)
        mean_of_others[held_out] = cases.depths[~held_out].mean(axis=0)
    rms_error = _rms_error(predicted, cases.depths)
    baseline_rms_error = _rms_error(mean_of_others, cases.depths)
    scores = [
        {
            "hours": hours,
            "cases": storms.size,
            "rms_error_mm": rms_error[period],
            "baseline_rms_error_mm": baseline_rms_error[period],
        }
        for period, hours in enumerate(_PERIODS_H)
    ]
    equations = model.fit(cases.predictors, cases.depths, groups=storms).equations_
    return dataclasses.replace(equations, predictors=PAPER_PREDICTORS, predictands=("P24", "P48")), scores
