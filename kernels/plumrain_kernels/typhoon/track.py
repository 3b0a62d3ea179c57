"""Track forecasts by regression on climatology and persistence (CLIPER).

The method is Neumann's (1972), as Chen's section 4 applies it. Each predictand A is a sum of a few terms
Zᵢ, which are products of up to three predictors (Chen, equations 2 and 3)::

    A = Σ Cᵢ Zᵢ

Chen's predictands are the displacements at 24 and 48 h. Here they are a whole change at every lead.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from ..arrays import Flags, Floats
from ..constants import KNOT
from ..screening.polynomial import Terms, evaluate, evaluate_one
from ..sphere import displace, east_of
from .layout import (
    CHANGE_SIZE,
    DAY_OF_YEAR,
    DAYS_IN_YEAR,
    FIX_LAT,
    FIX_LON,
    FIX_WIND,
    LAT,
    LON,
    NORTHWARD,
    STATE_SIZE,
    WESTWARD,
    WIND,
    WIND_CHANGE,
)

#: The fastest storms on record move at about 70 kt, and the strongest blow 185 kt.
_FASTEST_MOTION = 80 * KNOT
_STRONGEST_WIND = 185 * KNOT
_WEAKEST_WIND = 10 * KNOT
#: With nine predictors, these two take the place of the day of the year.
_SIN_DAY = DAY_OF_YEAR
_COS_DAY = DAY_OF_YEAR + 1


class Cliper(NamedTuple):
    """A regression track model, as ``CliperModel.kernel_form`` gives it."""

    #: Leads (s).
    leads: Floats
    #: The longitude is taken within 180 degrees of this one.
    meridian: float
    #: Terms are products of ``(predictor - center) / scale``, for the eight or nine of `predictors_of`.
    center: Floats
    scale: Floats
    terms: Terms
    #: Shape (3 × lead, term): the equations for Y (m), X (m) and the change of wind (m/s), lead after lead.
    coefficients: Floats


@kernel
def predictors_of(state: Floats, meridian: float, predictors: Floats) -> None:
    """Fill `predictors` from a state. Its size chooses between two sets.

    Eight are Chen's: the state itself. With nine, sin(2πD / 365.25) and cos(2πD / 365.25) replace the
    day of the year D, so that 31 December lies next to 1 January. In both, the longitude is taken within
    180° of `meridian`, so that it does not jump inside the model's region.
    """
    for predictor in range(STATE_SIZE):
        predictors[predictor] = state[predictor]
    predictors[LON] = meridian + east_of(state[LON], meridian)
    if predictors.size > STATE_SIZE:
        season_angle = 2 * math.pi * state[DAY_OF_YEAR] / DAYS_IN_YEAR
        predictors[_SIN_DAY] = np.sin(season_angle)
        predictors[_COS_DAY] = np.cos(season_angle)


@kernel
def predictor_rows(states: Floats, meridian: float, predictors: Floats) -> None:
    """Fill `predictors` (case, 8 or 9) by `predictors_of`, for `states` (case, `STATE_SIZE`)."""
    for case in range(states.shape[0]):
        predictors_of(states[case], meridian, predictors[case])


@kernel
def after_change(
    state: Floats, lead: float, north: float, west: float, wind_change: float
) -> tuple[float, float, float]:
    """Give the latitude, longitude (degrees) and wind (m/s) after a change over a lead (s).

    A cubic can run away outside its sample. So a displacement (m) past a pole or at over 80 kt gives
    NaN, and no change takes the wind below 10 kt or above 185 kt.
    """
    lat, lon = displace(state[LAT], state[LON], north, west)
    if not (abs(lat) < 90.0 and north**2 + west**2 <= (_FASTEST_MOTION * lead) ** 2):
        return math.nan, math.nan, math.nan
    wind = state[WIND] + wind_change
    # A wind that starts outside the limits stays as it is, and is not pulled to them.
    if wind < _WEAKEST_WIND and wind_change < 0:
        wind = min(_WEAKEST_WIND, state[WIND])
    elif wind > _STRONGEST_WIND and wind_change > 0:
        wind = max(_STRONGEST_WIND, state[WIND])
    return lat, lon, wind


@allocating_kernel
def cliper_workspace(model: Cliper) -> Floats:
    """Allocate the workspace of `cliper_one`: room for the predictors, the changes and the terms."""
    equation_count, term_count = model.coefficients.shape
    return np.empty(model.center.size + equation_count + term_count)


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

    Notes
    -----
    Each lead's displacement and change of wind is A = Σ Cᵢ Zᵢ (Chen, equation 3), with Zᵢ the products
    of the predictors. The westward displacement becomes longitude at its mean latitude.
    """
    predictor_count = model.center.size
    equation_count = model.coefficients.shape[0]
    predictors = workspace[:predictor_count]
    changes = workspace[predictor_count : predictor_count + equation_count]
    predictors_of(state, model.meridian, predictors)
    term_values = workspace[predictor_count + changes.size :]
    evaluate_one(predictors, model.center, model.scale, model.terms, model.coefficients, term_values, changes)
    for lead in range(model.leads.size):
        north = changes[CHANGE_SIZE * lead + NORTHWARD]
        west = changes[CHANGE_SIZE * lead + WESTWARD]
        wind_change = changes[CHANGE_SIZE * lead + WIND_CHANGE]
        lat, lon, wind = after_change(state, model.leads[lead], north, west, wind_change)
        out[lead, FIX_LAT] = lat
        out[lead, FIX_LON] = lon
        out[lead, FIX_WIND] = wind


@allocating_kernel
def cliper_changes(states: Floats, model: Cliper, changes: Floats) -> None:
    """Fill `changes` (case, `CHANGE_SIZE` × lead) with the forecasts from `states` (case, `STATE_SIZE`)."""
    predictors = np.empty((states.shape[0], model.center.size))
    predictor_rows(states, model.meridian, predictors)
    evaluate(predictors, model.center, model.scale, model.terms, model.coefficients, changes)


@kernel
def apply_changes(
    states: Floats, leads: Floats, changes: Floats, lat: Floats, lon: Floats, wind: Floats, impossible: Flags
) -> None:
    """Run `after_change` for `changes` (case, lead, `CHANGE_SIZE`).

    Fills `lat`, `lon` and `wind` (case, lead). A case is marked `impossible` if a displacement was
    refused, and not if it was only missing.
    """
    for case in range(states.shape[0]):
        state = states[case]
        impossible[case] = False
        for lead in range(leads.size):
            north = changes[case, lead, NORTHWARD]
            west = changes[case, lead, WESTWARD]
            wind_change = changes[case, lead, WIND_CHANGE]
            lat_then, lon_then, wind_then = after_change(state, leads[lead], north, west, wind_change)
            lat[case, lead] = lat_then
            lon[case, lead] = lon_then
            wind[case, lead] = wind_then
            if math.isnan(lat[case, lead]) and not math.isnan(north + west):
                impossible[case] = True
