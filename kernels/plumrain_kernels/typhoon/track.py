"""Track forecasts by regression on climatology and persistence (CLIPER)."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Flags, Floats
from ..constants import KNOT
from ..screening.polynomial import Terms, evaluate, evaluate_one
from ..sphere import displace, east_of
from .motion import DAY_OF_YEAR, LAT, LON, WIND

#: The fastest storms on record move at about 70 kt, and the strongest blow 185 kt.
_FASTEST = 80 * KNOT
_WEAKEST, _STRONGEST = 10 * KNOT, 185 * KNOT


class Cliper(NamedTuple):
    """A regression track model, as ``CliperModel.kernel_form`` gives it."""

    #: Leads (s).
    leads: Floats
    #: The longitude is taken within 180 degrees of this one.
    meridian: float
    #: With eight predictors the last is the day of the year; with nine, its sine and cosine.
    center: Floats
    scale: Floats
    terms: Terms
    #: Shape (3 × lead, term): the three parts of each lead's change, in turn.
    coefficients: Floats


@kernel
def predictors_of(state: Floats, meridian: float, out: Floats) -> None:
    """Write a state's eight or nine predictors into `out`."""
    for index in range(DAY_OF_YEAR + 1):
        out[index] = state[index]
    out[LON] = meridian + east_of(state[LON], meridian)
    if out.size > DAY_OF_YEAR + 1:
        angle = 2 * math.pi * state[DAY_OF_YEAR] / 365.25
        out[DAY_OF_YEAR], out[DAY_OF_YEAR + 1] = math.sin(angle), math.cos(angle)


@kernel
def predictor_rows(states: Floats, meridian: float, out: Floats) -> None:
    """Run `predictors_of` for `states` (case, 8)."""
    for case in range(states.shape[0]):
        predictors_of(states[case], meridian, out[case])


@kernel
def after_change(
    state: Floats, lead: float, north: float, west: float, wind_change: float
) -> tuple[float, float, float]:
    """Give the latitude, longitude and wind after a change, or NaN where no storm could make it."""
    lat, lon = displace(state[LAT], state[LON], north, west)
    if not (abs(lat) < 90.0 and north**2 + west**2 <= (_FASTEST * lead) ** 2):
        return math.nan, math.nan, math.nan
    wind = state[WIND] + wind_change
    if wind < _WEAKEST and wind_change < 0:
        wind = min(_WEAKEST, state[WIND])
    elif wind > _STRONGEST and wind_change > 0:
        wind = max(_STRONGEST, state[WIND])
    return lat, lon, wind


@allocating_kernel
def cliper_workspace(model: Cliper) -> Floats:
    """Allocate the workspace of `cliper_one`."""
    return np.empty(model.center.size + model.coefficients.shape[0] + model.coefficients.shape[1])


@kernel
def cliper_one(state: Floats, model: Cliper, workspace: Floats, out: Floats) -> None:
    """Forecast one storm's track, with no allocation.

    Parameters
    ----------
    state
        The storm's eight numbers, in degrees, m/s and days.
    model
        The equations.
    workspace
        From `cliper_workspace`.
    out
        Shape (lead, 3). Receives the latitude, longitude (0 to 360) and maximum wind (m/s) at each
        lead; NaN where the input has NaN or the motion is impossible.
    """
    split = model.center.size
    predictors, changes = workspace[:split], workspace[split : split + model.coefficients.shape[0]]
    predictors_of(state, model.meridian, predictors)
    terms = workspace[split + changes.size :]
    evaluate_one(predictors, model.center, model.scale, model.terms, model.coefficients, terms, changes)
    for lead in range(model.leads.size):
        change = changes[3 * lead], changes[3 * lead + 1], changes[3 * lead + 2]
        out[lead, 0], out[lead, 1], out[lead, 2] = after_change(state, model.leads[lead], *change)


@allocating_kernel
def cliper_changes(states: Floats, model: Cliper, out: Floats) -> None:
    """Fill `out` (case, 3 × lead) with the forecast changes of `states` (case, 8)."""
    predictors = np.empty((states.shape[0], model.center.size))
    predictor_rows(states, model.meridian, predictors)
    evaluate(predictors, model.center, model.scale, model.terms, model.coefficients, out)


@kernel
def apply_changes(
    states: Floats, leads: Floats, changes: Floats, lat: Floats, lon: Floats, wind: Floats, impossible: Flags
) -> None:
    """Turn `changes` (case, lead, 3) into positions and winds (case, lead), and mark impossible cases."""
    for case in range(states.shape[0]):
        state, impossible[case] = states[case], False
        for lead in range(leads.size):
            change = changes[case, lead, 0], changes[case, lead, 1], changes[case, lead, 2]
            lat[case, lead], lon[case, lead], wind[case, lead] = after_change(state, leads[lead], *change)
            if math.isnan(lat[case, lead]) and not math.isnan(change[0] + change[1]):
                impossible[case] = True
