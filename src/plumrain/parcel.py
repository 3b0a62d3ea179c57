"""Lift parcels through soundings: condensation level, free convection, CAPE and their like."""

from typing import Literal

import numpy as np
import xarray as xr

from plumrain_kernels._types import Codes, Floats, Integers
from plumrain_kernels.sounding import Ascent, Parcel, SoundingStatus, adiabat_table, batch
from plumrain_kernels.threads import for_each_chunk

from ._kinds import require
from ._results import describe, describe_status, labelled
from .errors import InputError
from .io import Soundings

__all__ = ["SoundingStatus", "bulk_shear", "lift"]

#: Each kind's number in the kernel, and its usual depth (hPa).
_KINDS = {
    "surface": (batch.SURFACE, 100.0),
    "mixed_layer": (batch.MIXED_LAYER, 100.0),
    "most_unstable": (batch.MOST_UNSTABLE, 300.0),
}
#: A lowest level further above the station than this (m) is not the surface.
_HIGHEST_SURFACE = 300.0
_CAPE = "atmosphere_convective_available_potential_energy"
#: In the order of the kernels' columns.
_LABELS = {
    "start_hpa": describe("pressure that the parcel starts from", "hPa"),
    "start_temperature": describe("parcel's temperature at the start", "K"),
    "mixing_ratio": describe("parcel's mixing ratio", "kg kg-1", "humidity_mixing_ratio"),
    "lcl_hpa": describe("lifting condensation level", "hPa"),
    "lcl_temperature": describe("temperature at the lifting condensation level", "K"),
    "wet_bulb_potential_temperature": describe(
        "parcel's pseudoadiabat", "K", "wet_bulb_potential_temperature"
    ),
    "lfc_hpa": describe("level of free convection", "hPa"),
    "equilibrium_hpa": describe("equilibrium level", "hPa"),
    "cape": describe("convective available potential energy", "J kg-1", _CAPE),
    "cin": describe("convective inhibition", "J kg-1", "atmosphere_convective_inhibition"),
    "lifted_index": describe("lifted index at 500 hPa", "K"),
    "lcl_height": describe("lifting condensation level above the ground", "m"),
    "lfc_height": describe("level of free convection above the ground", "m"),
    "equilibrium_height": describe("equilibrium level above the ground", "m"),
}
STATUS_LABEL = {"status": describe_status("status of the sounding", SoundingStatus)}


def checked(soundings: Soundings) -> Soundings:
    """Refuse what is not `Soundings`, saying how to get them."""
    require(
        soundings, Soundings, "soundings", "io.read_soundings, soundings_from_arrays or soundings_from_grid"
    )
    return soundings


def offsets_of(soundings: Soundings, cases: slice) -> Integers:
    """Give where some soundings start, and where the last ends."""
    return soundings.offsets[cases.start : cases.stop + 1]


def mark_missing_surface(soundings: Soundings, status: Codes) -> None:
    """Give the status ``no_surface`` to good soundings that start well above their station."""
    cases = np.flatnonzero((status == SoundingStatus.OK) & ~np.isnan(soundings.elevation))
    high = soundings.height[soundings.offsets[cases]] > soundings.elevation[cases] + _HIGHEST_SURFACE
    status[cases[high]] = SoundingStatus.NO_SURFACE


def ascents(soundings: Soundings, kind: int, depth: float, virtual: bool) -> tuple[Floats, Codes]:
    """Give each sounding's `Parcel` and `Ascent` as a row in SI, and its status."""
    table, status = adiabat_table(), np.empty(len(soundings), np.int8)
    rows = np.empty((len(soundings), len(Parcel._fields + Ascent._fields)))
    levels = soundings.pressure, soundings.temperature, soundings.mixing_ratio

    def work(cases: slice) -> None:
        batch.lift_all(
            table, offsets_of(soundings, cases), *levels, kind, depth, virtual, rows[cases], status[cases]
        )

    for_each_chunk(work, len(soundings), 4096, 5e-7)
    return rows, status


def lift(
    soundings: Soundings,
    kind: Literal["surface", "mixed_layer", "most_unstable"] = "mixed_layer",
    *,
    depth_hpa: float | None = None,
    virtual: bool = True,
) -> xr.Dataset:
    """Lift a parcel in each sounding: dry to saturation, then along a pseudoadiabat over water.

    The level of free convection and the equilibrium level bound the layer with the largest net
    buoyant energy above the condensation level, and CAPE is that energy.

    Parameters
    ----------
    soundings
        From ``plumrain.io``.
    kind
        The lowest level; the mean potential temperature and mixing ratio of the lowest layer; or the
        level in it with the warmest adiabat.
    depth_hpa
        That layer's depth (hPa): by default 100 to mix, and 300 to search.
    virtual
        Whether buoyancy and the lifted index come from virtual temperature.

    Returns
    -------
    xarray.Dataset
        ``lcl_hpa``, ``lfc_hpa``, ``equilibrium_hpa`` and their heights (m), ``cape`` and ``cin`` (J/kg),
        ``lifted_index`` (K), the parcel itself, and a ``status``. With no buoyancy, ``cape`` is 0, and
        ``lfc_hpa`` and ``cin`` are NaN.
    """
    soundings = checked(soundings)
    if kind not in _KINDS:
        raise InputError(f"the kind of parcel is {kind!r}; it must be one of {', '.join(_KINDS)}")
    number, depth = _KINDS[kind][0], _KINDS[kind][1] if depth_hpa is None else float(depth_hpa)
    if not 1 <= depth <= 500:
        raise InputError(f"depth_hpa is {depth:g}; it must be from 1 to 500 hPa")
    rows, status = ascents(soundings, number, 100 * depth, bool(virtual))
    mark_missing_surface(soundings, status)
    table, more = adiabat_table(), np.empty((len(soundings), 4))
    levels = soundings.pressure, soundings.height, soundings.temperature, soundings.mixing_ratio

    def work(cases: slice) -> None:
        batch.describe_all(
            table, offsets_of(soundings, cases), *levels, bool(virtual), rows[cases], more[cases]
        )

    for_each_chunk(work, len(soundings), 4096, 3e-7)
    columns = zip(_LABELS, (*rows.T, *more.T), strict=True)
    result = soundings._results(
        {name: values / 100 if name.endswith("_hpa") else values for name, values in columns}
        | {"status": status}
    )
    return labelled(result, _LABELS | STATUS_LABEL, kind=kind, depth_hpa=depth, virtual=virtual)


def bulk_shear(soundings: Soundings, depth_m: float = 6000.0) -> xr.DataArray:
    """Give the size (m/s) of the change of wind from the surface to a height (m) above it.

    It is NaN where there is no wind at that height, or none within 500 m of the ground.
    """
    if not 10 <= depth_m <= 30_000:
        raise InputError(f"depth_m is {depth_m:g}; it must be from 10 to 30,000 m")
    shear = np.empty(len(checked(soundings)))
    winds = soundings.eastward_wind, soundings.northward_wind
    batch.shear_all(soundings.offsets, soundings.height, *winds, float(depth_m), shear)
    return soundings._results({"bulk_shear": shear})["bulk_shear"].assign_attrs(
        describe(f"bulk shear to {depth_m:g} m", "m s-1")
    )
