"""A parcel's convergence under a pulse or a series of geostrophic vorticity, for any number of parcels."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats
from plumrain_kernels.constants import EARTH_ROTATION, HOUR
from plumrain_kernels.convergence import SUMMARY, ConvergenceStatus, Run, develop_parcels
from plumrain_kernels.threads import for_each_chunk

from .._inputs import broadcast, in_unit
from .._lazy import by_chunks, is_lazy
from .._results import describe, describe_status, labelled
from ..errors import InputError

#: The most parcels, the most values in their series (6 GB), the longest run (h) and its most steps.
MOST_PARCELS, MOST_SERIES_VALUES, MOST_HOURS, MOST_STEPS = 500_000_000, 250_000_000, 2000.0, 1_000_000
_RATE = ("hour-1", -1000.0, 1000.0, "give it for an hour")
RULES = {
    "lat": ("degree", -90.0, 90.0, "give degrees north"),
    "friction_per_h": ("hour-1", 0.0, 100.0, "give it for an hour"),
    "period_h": ("hour", 0.001, 1000.0, "give hours"),
    "amplitude_per_h": _RATE,
    "divergence_per_h": _RATE,
    "vorticity_per_h": _RATE,
}
_NAMES = dict(
    zip(
        SUMMARY,
        ("peak_convergence_per_h", "peak_time_h", "collapse_time_h", "final_convergence_per_h"),
        strict=True,
    )
)
LABELS = {
    "status": describe_status("status of the parcel", ConvergenceStatus),
    "peak_convergence_per_h": describe("greatest convergence", "hour-1"),
    "peak_time_h": describe("time of the greatest convergence", "hour"),
    "lag_h": describe("its lag behind the most cyclonic forcing", "hour"),
    "collapse_time_h": describe("time at which the area reaches zero", "hour"),
    "final_convergence_per_h": describe("convergence as the run ends", "hour-1"),
    "time_h": describe("time from the start", "hour"),
    "divergence_per_h": describe("divergence", "hour-1"),
    "vorticity_per_h": describe("relative vorticity", "hour-1"),
    "area": describe("area, as a share of the first", "1"),
}
Method = Literal["area", "corrector"]


def coriolis_per_h(lat: Any) -> Any:
    """Give the Coriolis parameter (1/h)."""
    return 2 * EARTH_ROTATION * HOUR * np.sin(np.radians(lat))


def checked(**arguments: Any) -> dict[str, xr.DataArray]:
    """Convert and check arguments by their `RULES`."""
    return {name: in_unit(value, name, *RULES[name]) for name, value in arguments.items()}


def checked_times(times_h: Any, name: str) -> Floats:
    """Check times that rise from 0 or later."""
    times = np.atleast_1d(in_unit(times_h, name, "hour", 0, MOST_HOURS, "give hours from the start").values)
    if times.ndim > 1 or not 0 < times.size <= MOST_STEPS or not (np.diff(times, prepend=-1) > 0).all():
        raise InputError(f"{name} must be one rising list of up to {MOST_STEPS:,} times")
    return times


def _picker(values: Floats) -> Callable[[slice], Any]:
    """Give a way to take a run of cases from a broadcast array, without ever copying it whole."""
    if values.size and not any(values.strides):
        return lambda _: values.flat[0]
    return values.reshape(-1).__getitem__ if values.flags.c_contiguous else lambda cases: values.flat[cases]


def _integrate(
    given: xr.Dataset, forcing: Callable[[slice], Floats], knots: Floats, times_h: Any, **options: Any
) -> xr.Dataset:
    """Run the parcels to the last knot. `forcing` gives some cases' geostrophic vorticity at the knots."""
    method, step_h, like = options["method"], options["step_h"], given["the lat"]
    if method not in ("area", "corrector"):
        raise InputError(f"the method is {method!r}; it must be area or corrector")
    if not 0 < knots[-1] <= MOST_HOURS:
        raise InputError(f"the run is {knots[-1]:g} h long; it must be over 0 and up to {MOST_HOURS:g}")
    if step_h is not None and not step_h >= knots[-1] / MOST_STEPS:
        raise InputError(f"step_h is {step_h:g}; a run may have up to {MOST_STEPS:,} steps")
    wanted = np.empty(0) if times_h is None else checked_times(times_h, "times_h")
    if wanted.size and wanted[-1] > knots[-1]:
        raise InputError(f"times_h reaches {wanted[-1]:g}, and the run ends at {knots[-1]:g}")
    if like.size > MOST_PARCELS or like.size * wanted.size > MOST_SERIES_VALUES:
        raise InputError(
            f"{like.size:,} parcels are over the limit of {MOST_PARCELS:,}, or {MOST_SERIES_VALUES:,} × times"
        )
    times = np.union1d(knots, wanted)
    left = np.minimum(np.searchsorted(knots, times, "right") - 1, knots.size - 2)
    share, kept = (times - knots[left]) / np.diff(knots)[left], np.searchsorted(times, wanted)
    run = Run(
        times,
        method == "corrector",
        np.inf if step_h is None else float(step_h),
        bool(options["first_episode"]),
    )
    status, summary = np.empty(like.size, np.int8), np.empty((len(SUMMARY), like.size))
    series, pickers = (
        np.empty((3, like.size, wanted.size)),
        [_picker(given[f"the {name}"].values) for name in RULES],
    )

    def work(cases: slice) -> None:
        count, vorticity = status[cases].size, forcing(cases)
        parcels, found = np.empty((len(RULES), count)), np.empty((len(SUMMARY), count))
        parcels[0] = coriolis_per_h(pickers[0](cases))
        for row, picker in enumerate(pickers[1:], 1):
            parcels[row] = picker(cases)
        if vorticity.size:
            vorticity = np.ascontiguousarray(
                vorticity[:, left] * (1 - share) + vorticity[:, left + 1] * share
            )
        whole = np.empty((count if wanted.size else 0, 3, times.size))
        develop_parcels(parcels, vorticity, run, status[cases], found, whole)
        summary[:, cases] = found
        if wanted.size:
            series[:, cases] = whole[..., kept].swapaxes(0, 1)

    for_each_chunk(work, like.size, max(8, 32_768 // times.size), 1e-7 * times.size)
    variables: dict[str, Any] = {"status": (like.dims, status.reshape(like.shape))}
    variables |= {
        name: (like.dims, values.reshape(like.shape))
        for name, values in zip(_NAMES.values(), summary, strict=True)
    }
    result = xr.Dataset(variables, like.coords)
    if wanted.size:
        result = result.drop_vars(["divergence_per_h", "vorticity_per_h"], errors="ignore").assign_coords(
            time_h=wanted
        )
        for name, values in zip(("divergence_per_h", "vorticity_per_h", "area"), series, strict=True):
            result[name] = (*like.dims, "time_h"), values.reshape(*like.shape, wanted.size)
    return result


def together(arguments: dict[str, xr.DataArray]) -> xr.Dataset:
    """Broadcast arguments as views, named like "the lat" so that a coordinate of their own name stays."""
    return broadcast({f"the {name}": values for name, values in arguments.items()})


def pulse(
    period_h: Any,
    amplitude_per_h: Any,
    *,
    lat: Any = 30.0,
    friction_per_h: Any = 0.0,
    divergence_per_h: Any = 0.0,
    vorticity_per_h: Any = 0.0,
    hours: float | None = None,
    first_episode: bool = True,
    method: Method = "area",
    step_h: float | None = None,
    times_h: Any = None,
) -> xr.Dataset:
    """Follow parcels through one pulse of geostrophic vorticity, K (1 − cos 2πt/T).

    The first six arguments broadcast together, by name if they are DataArrays.

    Parameters
    ----------
    period_h, amplitude_per_h
        T (h) and 2K (1/h). A positive amplitude is cyclonic in either hemisphere.
    lat, friction_per_h
        The latitude (degrees), and the linear friction k (1/h).
    divergence_per_h, vorticity_per_h
        The parcel's divergence and relative vorticity at the start (1/h).
    hours
        The length of the run; by default to the last of `times_h`, or else 48 h past the longest pulse.
    first_episode
        End the summary when convergence first turns to divergence, as the paper does.
    method
        The ``area`` form, or the paper's predictor–``corrector``.
    step_h
        The longest step (h). By default errors are under 1e-6, and about 1e-3 for the corrector.
    times_h
        Also give the series at these times (h).

    Returns
    -------
    xarray.Dataset
        ``status``, ``peak_convergence_per_h``, ``peak_time_h``, ``lag_h``, ``collapse_time_h`` and
        ``final_convergence_per_h``. By ``time_h``: ``divergence_per_h``, ``vorticity_per_h`` and ``area``.
    """
    values = (lat, friction_per_h, period_h, amplitude_per_h, divergence_per_h, vorticity_per_h)
    options = {"method": method, "step_h": step_h, "first_episode": first_episode}
    if is_lazy(*values):
        deferred = dict(zip(RULES, values, strict=True), **options, times_h=times_h, hours=hours)
        if hours is None and times_h is None:  # every chunk must run as long as the longest pulse of all
            return by_chunks(
                _after_longest, deferred | {"hours": xr.DataArray(period_h).max(keep_attrs=True)}
            )
        return by_chunks(pulse, deferred)
    arguments = checked(**dict(zip(RULES, values, strict=True)))
    given = together(arguments)
    if hours is None:
        longest = np.fmax.reduce(arguments["period_h"].values, axis=None, initial=0)
        hours = 48 + longest if times_h is None else checked_times(times_h, "times_h")[-1]
    result = _integrate(given, lambda _: np.empty((1, 0)), np.array([0.0, hours]), times_h, **options)
    lag = np.multiply(given["the period_h"].values, -0.5)
    lag += result["peak_time_h"].values
    return labelled(result.assign(lag_h=(result["status"].dims, lag)), LABELS, hours=hours, **options)


def _after_longest(hours: xr.DataArray, **arguments: Any) -> xr.Dataset:
    longest = in_unit(hours, "period_h", *RULES["period_h"]).fillna(0).item()
    return labelled(
        pulse(hours=48 + longest, **arguments),
        {},
        hours="48 past the longest pulse",
        **{name: arguments[name] for name in ("method", "step_h", "first_episode")},
    )


def develop(
    forcing_times_h: Any,
    geostrophic_vorticity_per_h: Any,
    *,
    lat: Any = 30.0,
    friction_per_h: Any = 0.0,
    divergence_per_h: Any = 0.0,
    vorticity_per_h: Any = 0.0,
    first_episode: bool = False,
    method: Method = "area",
    step_h: float | None = None,
    times_h: Any = None,
) -> xr.Dataset:
    """Follow parcels through your own series of geostrophic vorticity.

    Parameters
    ----------
    forcing_times_h
        Rising from 0 to the end of the run (h). The forcing is linear between them.
    geostrophic_vorticity_per_h
        Relative (1/h), so negative where cyclonic in the south. Time is the last dimension, or that of
        labelled times.
    lat, friction_per_h, divergence_per_h, vorticity_per_h, first_episode, method, step_h, times_h
        As for `pulse`.

    Returns
    -------
    xarray.Dataset
        As from `pulse`.
    """
    knots = checked_times(forcing_times_h, "forcing_times_h")
    options = {"method": method, "step_h": step_h, "first_episode": first_episode}
    if is_lazy(
        forcing := geostrophic_vorticity_per_h, lat, friction_per_h, divergence_per_h, vorticity_per_h
    ):
        own = getattr(forcing, "dims", ())
        along = [dim for dim in getattr(forcing_times_h, "dims", ()) if dim in own] or own[-1:]
        start = {"divergence_per_h": divergence_per_h, "vorticity_per_h": vorticity_per_h, "times_h": times_h}
        series = {
            "forcing_times_h": xr.DataArray(knots, dims=along) if along else knots,
            "geostrophic_vorticity_per_h": forcing,
        }
        return by_chunks(
            develop, {**series, "lat": lat, "friction_per_h": friction_per_h, **start, **options}, along
        )
    forcing = in_unit(geostrophic_vorticity_per_h, "geostrophic_vorticity_per_h", *_RATE)
    forcing = forcing.transpose(..., *(set(getattr(forcing_times_h, "dims", ())) & set(forcing.dims)))
    if knots[0] or knots.size < 2 or forcing.shape[-1:] != knots.shape:
        raise InputError(
            f"forcing_times_h must start at 0, and have a time for each of the forcing's {forcing.shape[-1:]}"
        )
    rows, layout = forcing.values.reshape(-1, knots.size), forcing.isel({forcing.dims[-1]: 0}, drop=True)
    values = (lat, friction_per_h, 1000.0, 0.0, divergence_per_h, vorticity_per_h)
    given = together(
        checked(**dict(zip(RULES, values, strict=True)))
        | {"row": layout.copy(data=np.arange(len(rows)).reshape(layout.shape))}
    )
    row = _picker(given["the row"].values)
    result = _integrate(given, lambda cases: rows[np.atleast_1d(row(cases))], knots, times_h, **options)
    index = given["the row"].values
    strongest = np.where(
        given["the lat"].values < 0, knots[rows.argmin(axis=1)][index], knots[rows.argmax(axis=1)][index]
    )
    return labelled(result.assign(lag_h=result["peak_time_h"] - strongest), LABELS, **options)
