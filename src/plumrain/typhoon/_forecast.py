"""A forecast of track and basin rain, with its ensemble."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Flags, Floats
from plumrain_kernels.constants import HOUR, KNOT, NAUTICAL_MILE
from plumrain_kernels.typhoon import LAT, LON, NORTH, WEST, WIND
from plumrain_kernels.typhoon.approach import CLOSEST_DISTANCE
from plumrain_kernels.typhoon.layout import CHANGE_SIZE, NORTHWARD, WESTWARD

from .._core.files import PathLike
from .._core.lazy import by_chunks, is_lazy
from .._core.results import labelled
from ..errors import InputError
from ._guidance import GUIDANCE_HOURS
from ._labels import LABELS
from ._models import load_track_model, rain_model_for
from ._path_rain import PERCENTILES, Variables, check_ensemble, member_rain, track_rain, with_hour_ends
from ._rain_model import Paths, RainModel
from ._sources import TrackSource
from ._spread import Spread
from ._state import as_state, predictors_in_knots, seconds, state_rows
from ._track_model import Positions, TrackModel, positions_after


def _paths(states: Floats, leads: Floats, positions: Positions) -> Paths:
    """Put the initial fix before forecast positions. A case with no forecast has no path at all."""
    lat = np.column_stack([states[:, LAT], positions.lat])
    lat[np.isnan(positions.lat[:, 0])] = np.nan
    lat[np.isnan(lat).cumsum(axis=1) > 0] = np.nan  # a track ends at its first missing point
    return Paths(
        time=np.concatenate([[0.0], leads]),
        lat=lat,
        lon=np.column_stack([states[:, LON], positions.lon]),
        wind=np.column_stack([states[:, WIND], positions.wind]),
        speed=np.hypot(states[:, NORTH], states[:, WEST]),
    )


def _nears_soon(model: RainModel, paths: Paths) -> Flags:
    """Tell which tracks come within the model's radius in the time that the guidance covers."""
    soon = paths.time <= GUIDANCE_HOURS * HOUR
    early_paths = paths._replace(
        time=paths.time[soon], lat=paths.lat[:, soon].copy(), lon=paths.lon[:, soon].copy()
    )
    return early_paths.approaches(model.lat, model.lon)[:, CLOSEST_DISTANCE] <= 1000 * model.radius_km


def _guidance(model: RainModel, states: Floats, paths: Paths, strike: Flags) -> Variables:
    """Give the regressions' rain for the tracks that miss the basin narrowly."""
    near_miss = ~strike & _nears_soon(model, paths)
    guidance = model._guidance(predictors_in_knots(states, model.lon))
    return {name: ((), np.where(near_miss, np.maximum(depth, 0), np.nan)) for name, depth in guidance.items()}


def _member_paths(
    spread: Spread, states: Floats, leads: Floats, changes: Floats, members: int, seed: int
) -> Paths:
    """Add the same random errors to every case, so that a case's result does not depend on its batch."""
    member_changes = (changes[:, None] + spread.draw(members, seed)).reshape(-1, leads.size, CHANGE_SIZE)
    member_states = np.repeat(states, members, axis=0)
    positions, _ = positions_after(member_states, leads, member_changes)
    return _paths(member_states, leads, positions)


def forecast(
    state: TrackSource,
    model: TrackModel | PathLike = "wnp",
    rain_model: RainModel | PathLike | None = "auto",
    *,
    at: Any = None,
    storm: str | None = None,
    members: int = 0,
    seed: int = 0,
    depths_mm: Sequence[float] = (100, 200, 350, 500),
) -> xr.Dataset:
    """Forecast a storm's track, and the rain that it brings to a basin.

    Parameters
    ----------
    state
        From `storm_state` or `state_at`: one storm, or any array of them. A DataFrame with the
        arguments of `storm_state` as its columns is a state in each row. Or a track to start from: files
        or a folder, a DataFrame or Dataset of fixes, or ``plumrain.io.Tracks``.
    model
        A track model, or what `load_track_model` takes.
    rain_model
        A rain model, what `load_rain_model` takes, or None for the track alone. ``"auto"`` is
        ``"published"`` with the published track model, and ``"shihmen"`` with any other.
    at
        With a track, the time of the fix to start from; by default the last. No later fix is used.
    storm
        With a track, the storm's identifier or name, if there are several.
    members
        The size of an ensemble made by adding errors like the track model's own. The rain model's
        error is in it too, if that was measured.
    seed
        The same seed gives the same members.
    depths_mm
        Storm totals (mm) for which to give the chance of more.

    Returns
    -------
    xarray.Dataset
        By ``lead_h``: ``north_nmi``, ``west_nmi``, ``lat``, ``lon``, ``wind_kt`` and ``cone_km``.
        By ``hour``: ``rain_mm`` and ``hour_end``. For the storm: ``total_mm``, ``peak_time``, ``closest_km``,
        ``strike``, ``status`` and ``rain_status``. With members: ``strike_probability``,
        ``total_percentile_mm``, ``rain_percentile_mm``, ``exceedance_probability``, and each member's track
        and rain.

    Examples
    --------
    >>> bess = storm_state(lat=22.2, lon=129.6, north_kt=3.5, west_kt=10.8, north_kt_12h=3.0,
    ...                    west_kt_12h=11.9, wind_kt=130, time="1971-09-21T00:00Z")
    >>> round(forecast(bess, "published").total_mm.item(), 1)
    518.1
    """
    model = load_track_model(model)
    basin = rain_model_for(model, rain_model)
    state = as_state(state, at, storm, model.wind_period_min or (basin.wind_period_min if basin else None))
    if is_lazy(state):
        choices = {
            "model": model,
            "rain_model": basin,
            "members": members,
            "seed": seed,
            "depths_mm": depths_mm,
        }
        return by_chunks(forecast, {"state": state, **choices})
    state, states, status = state_rows(state)
    depths = np.unique(np.asarray(depths_mm, np.float64))
    check_ensemble(len(states), members, seed, depths)
    if members and model.spread is None:
        raise InputError(f"the {model.name} model has no measured errors to make an ensemble from")

    template = state["lat"]  # it has the cases' dimensions
    leads = model._leads
    time = state["time"].broadcast_like(template).values.ravel()
    changes, positions, status = model._run(states, seconds(time), status)
    changes[np.isnan(positions.lat)] = np.nan
    variables: Variables = {
        "north_nmi": (("lead_h",), changes[..., NORTHWARD] / NAUTICAL_MILE),
        "west_nmi": (("lead_h",), changes[..., WESTWARD] / NAUTICAL_MILE),
        "lat": (("lead_h",), positions.lat),
        "lon": (("lead_h",), positions.lon),
        "wind_kt": (("lead_h",), positions.wind / KNOT),
        "start_lat": ((), states[:, LAT]),
        "start_lon": ((), states[:, LON]),
        "start_wind_kt": ((), states[:, WIND] / KNOT),
        "status": ((), status),
    }
    axes: dict[str, Any] = {"lead_h": model.leads_h}
    if basin:
        axes["hour"] = basin._hours(model.leads_h[-1])
        paths = _paths(states, leads, positions)
        variables |= track_rain(basin, time, paths, axes["hour"] * HOUR)
        variables |= _guidance(basin, states, paths, variables["strike"][1])
    if members and model.spread:
        axes["member"] = np.arange(members)
        paths = _member_paths(model.spread, states, leads, changes, members, seed)
        for name, values in (("lat", paths.lat), ("lon", paths.lon), ("wind_kt", paths.wind / KNOT)):
            after_start = values[:, 1:].reshape(-1, members, leads.size)
            variables[f"member_{name}"] = (("member", "lead_h"), after_start)
        if basin:
            axes |= {"percentile": list(PERCENTILES), "depth_mm": depths}
            variables |= member_rain(basin, paths, members, seed, axes["hour"] * HOUR, depths)

    shaped = {
        name: ((*template.dims, *dims), values.reshape(template.shape + values.shape[1:]))
        for name, (dims, values) in variables.items()
    }
    if model.spread:
        shaped["cone_km"] = (("lead_h",), model.spread.cone_km.copy())
    result = labelled(
        xr.Dataset(shaped, axes),
        LABELS,
        model=model.name,
        rain_model=basin and basin.name,
        centre=basin and (basin.lat, basin.lon),
        members=members,
        seed=seed,
    )
    # The cases keep their labels; one that is also a result, such as a swept latitude, keeps only its axis.
    kept = {name: c.variable for name, c in state.coords.items() if name not in result.variables}
    return with_hour_ends(result.assign_coords(kept | {"time": state["time"].variable}))
