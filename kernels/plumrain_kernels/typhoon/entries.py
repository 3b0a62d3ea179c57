"""The method's C functions, and how its models are laid out for them. See `plumrain_kernels.foreign`."""

import math
from typing import Any

from .._runtime.pointers import Pointer, array_at, floats_at, integers_at, is_null, on_stack
from ..arrays import Floats
from ..foreign.checks import BAD_ARGUMENT, BAD_MODEL, OK, any_null, is_kind
from ..foreign.packing import (
    KIND,
    RAIN,
    TRACK,
    as_bits,
    joined,
)
from ..screening import Terms
from . import Cliper, RainTable, climatology_rain, cliper_one
from .layout import CHANGE_SIZE, DAY_OF_YEAR, FIX_LAT, FIX_SIZE, STATE_SIZE, WIND, TrackStatus

C_FUNCTIONS = ("track_leads", "track", "basin_rain")
# The numbers that come before each model's arrays.
_LEADS, _PREDICTORS, _TERMS, _DEGREE, _MERIDIAN, _TRACK_HEAD = range(KIND + 1, KIND + 7)
_NODES, _LAT, _LON, _RADIUS, _REFERENCE_WIND, _EXPONENT, _RAIN_HEAD = range(KIND + 1, KIND + 8)


def _packed_track(model: Cliper) -> Floats:
    head = TRACK, model.leads.size, model.center.size, *model.terms.factors.shape, model.meridian
    return joined(
        head, model.leads, model.center, model.scale, *map(as_bits, model.terms), model.coefficients
    )


def _packed_rain(model: RainTable) -> Floats:
    head = RAIN, len(model.rate), model.lat, model.lon, model.radius, model.reference_wind, model.exponent
    return joined(head, model.rate)


PACKERS: dict[type, Any] = {Cliper: _packed_track, RainTable: _packed_rain}


def track_leads(model: Pointer, leads: Pointer) -> int:
    """Count a track model's leads, and copy them if there is a place for them."""
    if not is_kind(model, TRACK):
        return BAD_MODEL
    for lead in range(0 if is_null(leads) else int(model[_LEADS])):
        leads[lead] = model[_TRACK_HEAD + lead]
    return int(model[_LEADS])


def track(model: Pointer, state: Pointer, out: Pointer) -> int:
    """Call `cliper_one`."""
    if not is_kind(model, TRACK):
        return BAD_MODEL
    if any_null(state, out):
        return BAD_ARGUMENT
    count = int(model[_LEADS])
    predictors = int(model[_PREDICTORS])
    terms = int(model[_TERMS])
    leads = array_at(floats_at(model, _TRACK_HEAD), count)
    center = array_at(floats_at(leads, count), predictors)
    scale = array_at(floats_at(center, predictors), predictors)
    factors = array_at(integers_at(scale, predictors), (terms, int(model[_DEGREE])))
    parent = array_at(integers_at(scale, predictors + factors.size), terms)
    coefficients = array_at(floats_at(scale, predictors + factors.size + terms), (CHANGE_SIZE * count, terms))
    cliper = Cliper(leads, model[_MERIDIAN], center, scale, Terms(factors, parent), coefficients)
    # At most 9 predictors, 240 leads and 220 terms, so it fits.
    workspace = array_at(on_stack(), predictors + CHANGE_SIZE * count + terms)
    fixes = array_at(out, (count, FIX_SIZE))
    cliper_one(array_at(state, STATE_SIZE), cliper, workspace, fixes)

    motion = state[DAY_OF_YEAR]  # NaN if any part of the state but the wind is
    for part in range(WIND):
        motion += state[part]
    if math.isnan(motion):
        return OK + TrackStatus.NO_MOTION.value
    if math.isnan(state[WIND]):
        return OK + TrackStatus.NO_WIND.value
    for lead in range(count):
        if math.isnan(fixes[lead, FIX_LAT]):
            return OK + TrackStatus.IMPOSSIBLE.value
    return OK


def basin_rain(model: Pointer, lat: float, lon: float, wind: float, rate: Pointer) -> int:
    """Call `climatology_rain`."""
    if not is_kind(model, RAIN):
        return BAD_MODEL
    if is_null(rate) or not (abs(lat) <= 90 and abs(lon) <= 720 and wind >= 0):
        return BAD_ARGUMENT
    table = RainTable(
        lat=model[_LAT],
        lon=model[_LON],
        radius=model[_RADIUS],
        rate=array_at(floats_at(model, _RAIN_HEAD), (int(model[_NODES]), int(model[_NODES]))),
        reference_wind=model[_REFERENCE_WIND],
        exponent=model[_EXPONENT],
    )
    rate[0] = climatology_rain(table, lat, lon, wind)
    return OK
