"""Run the one-sounding kernels over many soundings laid end to end."""

import math
from typing import NamedTuple

from .._runtime.jit import kernel
from .._runtime.lanes import Number
from ..arrays import Codes, Floats, Integers
from .adiabats import Adiabats
from .parcel import (
    MIXED_LAYER,
    MOST_UNSTABLE,
    Ascent,
    Parcel,
    ascend,
    ascent_status,
    lifted_index,
    mixed_parcel,
    most_unstable_parcel,
)
from .profile import at_pressure, bulk_shear
from .status import OK, TOO_SHALLOW, profile_status


class Landmarks(NamedTuple):
    """The lifted index (K), and the heights (m) of an ascent's levels above the ground."""

    lifted_index: Number
    lcl_height: Number
    lfc_height: Number
    equilibrium_height: Number


#: The columns of `lift_all`, and where the ascent's start.
PARCEL_OUTPUTS = Parcel._fields + Ascent._fields + Landmarks._fields
ASCENT_OUTPUT = len(Parcel._fields)
LANDMARKS_OUTPUT = ASCENT_OUTPUT + len(Ascent._fields)


@kernel
def put(record: tuple[float, ...], row: Floats, start: int) -> None:
    """Copy a record into a row of results."""
    for field in range(len(record)):
        row[start + field] = record[field]


@kernel
def lift_all(
    table: Adiabats,
    offsets: Integers,
    pressure: Floats,
    height: Floats,
    temperature: Floats,
    ratio: Floats,
    kind: int,
    depth: float,
    virtual: bool,
    out: Floats,
    status: Codes,
) -> None:
    """Lift one kind of parcel in each sounding, filling `out` (case, `PARCEL_OUTPUTS`).

    If `out` has no columns for the `Landmarks`, they are not worked out.
    """
    nan = math.nan
    for case in range(offsets.size - 1):
        levels = slice(offsets[case], offsets[case + 1])
        p = pressure[levels]
        t = temperature[levels]
        r = ratio[levels]
        row = out[case]
        status[case] = profile_status(p)
        if status[case] != OK:
            for column in range(row.size):
                row[column] = nan
            continue
        if kind == MIXED_LAYER:
            parcel = mixed_parcel(table, p, t, r, depth)
        elif kind == MOST_UNSTABLE:
            parcel = most_unstable_parcel(table, p, t, r, depth)
        else:
            parcel = Parcel(p[0], t[0], r[0])
        ascent = ascend(table, p, t, r, parcel, virtual)
        status[case] = int(ascent_status(p[-1], parcel, ascent))
        if status[case] >= TOO_SHALLOW:  # the condensation level and the adiabat need no levels above
            ascent = Ascent(ascent.lcl, ascent.lcl_temperature, ascent.adiabat, nan, nan, nan, nan)
        put(parcel, row, 0)
        put(ascent, row, ASCENT_OUTPUT)
        if row.size > LANDMARKS_OUTPUT:
            z = height[levels]
            landmarks = Landmarks(
                lifted_index=lifted_index(table, p, t, r, parcel, ascent, virtual),
                lcl_height=at_pressure(p, z, ascent.lcl) - z[0],
                lfc_height=at_pressure(p, z, ascent.lfc) - z[0],
                equilibrium_height=at_pressure(p, z, ascent.equilibrium) - z[0],
            )
            put(landmarks, row, LANDMARKS_OUTPUT)


@kernel
def shear_all(
    offsets: Integers, height: Floats, eastward: Floats, northward: Floats, depth: float, out: Floats
) -> None:
    """Fill `out` with each sounding's `bulk_shear`."""
    for case in range(offsets.size - 1):
        levels = slice(offsets[case], offsets[case + 1])
        out[case] = bulk_shear(height[levels], eastward[levels], northward[levels], depth)
