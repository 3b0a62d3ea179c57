"""Run the one-sounding kernels over many soundings laid end to end."""

import math

from .._runtime.jit import kernel
from .._types import Codes, Floats, Integers
from ..thermodynamics import mixing_ratio, virtual_temperature
from .adiabats import Adiabats
from .parcel import (
    Ascent,
    Parcel,
    SoundingStatus,
    ascend,
    ascent_status,
    mixed_parcel,
    most_unstable_parcel,
    parcel_temperature,
    profile_status,
)
from .profile import at_pressure, bulk_shear

SURFACE, MIXED_LAYER, MOST_UNSTABLE = range(3)


@kernel
def lifted_index(
    table: Adiabats,
    pressure: Floats,
    temperature: Floats,
    ratio: Floats,
    parcel: Parcel,
    ascent: Ascent,
    virtual: bool,
) -> float:
    """Give the sounding's temperature less the parcel's (K) at 500 hPa."""
    level = 50_000.0
    if parcel.pressure < level:
        return math.nan
    around, inside = at_pressure(pressure, temperature, level), parcel_temperature(table, ascent, level)
    if not virtual:
        return around - inside
    held = mixing_ratio(level, inside) if level <= ascent.lcl else parcel.mixing_ratio
    return virtual_temperature(around, at_pressure(pressure, ratio, level)) - virtual_temperature(
        inside, held
    )


@kernel
def lift_all(
    table: Adiabats,
    offsets: Integers,
    pressure: Floats,
    temperature: Floats,
    ratio: Floats,
    kind: int,
    depth: float,
    virtual: bool,
    out: Floats,
    status: Codes,
) -> None:
    """Lift one kind of parcel in each sounding, filling `out` with its `Parcel` and then its `Ascent`."""
    for case in range(offsets.size - 1):
        own, row = slice(offsets[case], offsets[case + 1]), out[case]
        levels = pressure[own], temperature[own], ratio[own]
        status[case] = profile_status(levels[0])
        if status[case] != SoundingStatus.OK.value:
            for column in range(row.size):
                row[column] = math.nan
            continue
        if kind == MIXED_LAYER:
            parcel = mixed_parcel(table, *levels, depth)
        elif kind == MOST_UNSTABLE:
            parcel = most_unstable_parcel(table, *levels, depth)
        else:
            parcel = Parcel(levels[0][0], levels[1][0], levels[2][0])
        ascent = ascend(table, *levels, parcel, virtual)
        status[case] = ascent_status(levels[0], parcel, ascent)
        row[0], row[1], row[2] = parcel
        for column in range(len(ascent)):
            # The condensation level and the adiabat do not depend on the levels above.
            row[3 + column] = (
                ascent[column] if column < 3 or status[case] < SoundingStatus.TOO_SHALLOW.value else math.nan
            )


@kernel
def describe_all(
    table: Adiabats,
    offsets: Integers,
    pressure: Floats,
    height: Floats,
    temperature: Floats,
    ratio: Floats,
    virtual: bool,
    lifted: Floats,
    out: Floats,
) -> None:
    """Fill `out` (case, 4) from `lift_all`'s rows: the lifted index, and the LCL, LFC and top (m)."""
    for case in range(offsets.size - 1):
        own, row = slice(offsets[case], offsets[case + 1]), lifted[case]
        parcel, ascent = (
            Parcel(row[0], row[1], row[2]),
            Ascent(row[3], row[4], row[5], row[6], row[7], row[8], row[9]),
        )
        out[case, 0] = lifted_index(
            table, pressure[own], temperature[own], ratio[own], parcel, ascent, virtual
        )
        ground = height[offsets[case]] if offsets[case + 1] > offsets[case] else math.nan
        for column, level in enumerate((ascent.lcl, ascent.lfc, ascent.equilibrium)):
            out[case, column + 1] = at_pressure(pressure[own], height[own], level) - ground


@kernel
def shear_all(
    offsets: Integers, height: Floats, eastward: Floats, northward: Floats, depth: float, out: Floats
) -> None:
    """Fill `out` with each sounding's `bulk_shear`."""
    for case in range(offsets.size - 1):
        own = slice(offsets[case], offsets[case + 1])
        out[case] = bulk_shear(height[own], eastward[own], northward[own], depth)
