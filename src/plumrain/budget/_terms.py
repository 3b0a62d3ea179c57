"""From mean profiles to the labelled terms, rain and forcing."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels._types import Floats, Integers
from plumrain_kernels.budget import TERMS, BudgetStatus, Frame, budget_terms
from plumrain_kernels.constants import DAY, DRY_HEAT_CAPACITY, GRAVITY, LATENT_HEAT

from .._inputs import HEAT_FLUX, for_cases, in_unit
from .._results import labelled
from ._columns import CORRECTIONS, Stencil, down_to_ground, stencil
from ._labels import LABELS

PER_SECOND = "is it for a day, or scaled by a power of ten? Give SI, or a unit"
SOURCES = {
    "latent_heat_flux": HEAT_FLUX,
    "sensible_heat_flux": HEAT_FLUX,
    "radiative_heating": ("K s-1", -1e-3, 1e-3, PER_SECOND),
}
DIMS = ("time", "pressure")


class Budget(NamedTuple):
    """The variables of a result, with what an ensemble needs to repeat the work."""

    variables: dict[str, Any]
    frame: Frame
    stencils: list[Stencil]
    terms: Floats
    rain: Floats
    assumptions: list[str]


def seconds_of(given: xr.Dataset) -> Floats:
    """Give the times in seconds from the first."""
    seconds: Floats = (given["time"].values - given["time"].values[0]) / np.timedelta64(1, "s")
    return seconds


def with_sources(given: xr.Dataset, **sources: Any) -> xr.Dataset:
    """Attach the fluxes and radiation that are not None, so that they are sorted along with the rest."""
    for name, value in sources.items():
        dims = DIMS if name == "radiative_heating" else DIMS[:1]
        if value is not None and set(dims) <= given.coords.keys():
            zeros = np.broadcast_to(0, [given[dim].size for dim in dims])
            layout = xr.DataArray(zeros, {dim: given[dim].variable for dim in dims}, dims)
            values = for_cases(in_unit(value, name, *SOURCES[name]), name, layout)
            given = given.assign({name: (dims, values.reshape(layout.shape))})
    return given


def _sources(given: xr.Dataset, levels: int, assumptions: list[str]) -> dict[str, Floats]:
    """Give the surface fluxes by time, and the radiation by time and level."""
    assumptions += [
        f"No {name.replace('_', ' ')} was given; zero is assumed." for name in SOURCES if name not in given
    ]
    given = with_sources(given, **{name: given.get(name, 0.0) for name in SOURCES})
    found = {name: given[name].values for name in SOURCES}
    return found | {"radiative_heating": found["radiative_heating"][:, :levels]}


def budget_of(given: xr.Dataset, means: Floats, frame: Frame, run: Integers, longest_gap_h: float) -> Budget:
    """Work out the terms from the first five `MEANS`."""
    pressure, assumptions = frame.pressure, list[str]()
    means, numbers = means[..., : pressure.size], np.arange(pressure.size)
    stencils = [
        down_to_ground(stencil(~np.isnan(field), seconds_of(given), run, longest_gap_h), frame)
        for field in means[:2]
    ]
    means = np.concatenate(
        [means, [one.tendency(field) for one, field in zip(stencils, means[:2], strict=True)]]
    )
    terms, rain = budget_terms(frame, means)
    shallow, inside = (
        frame.end < pressure.size,
        (numbers >= frame.first[:, None]) & (numbers < frame.end[:, None]),
    )
    terms[1:, shallow & (frame.power > 0)], rain[:, shallow] = np.nan, np.nan
    if not frame.power:
        assumptions.append(
            f"O'Brien's correction is not applied; the budget ends at {pressure[-1] / 100:g} hPa."
        )
    elif pressure.size < given.sizes["pressure"]:
        assumptions.append(f"Most times end at {pressure[-1] / 100:g} hPa, so that is the top.")

    # Blanks under the lowest full level tell a convection scheme where the column starts.
    means[:, numbers < frame.first[:, None]] = np.nan
    temperature, humidity, divergence, heat_transport, water_transport, heat_storage, water_storage = means
    found = dict(zip(TERMS, terms, strict=True))
    heat_descent, water_descent = found.pop("temperature_descent"), found.pop("humidity_descent")
    given_sources = _sources(given, pressure.size, assumptions)
    edges = np.concatenate([pressure[:1], (pressure[1:] + pressure[:-1]) / 2, pressure[-1:]])
    depths = (
        np.where(numbers == frame.first[:, None], frame.surface_pressure[:, None], edges[:-1]) - edges[1:]
    )
    radiated = (
        np.where(inside, depths * given_sources["radiative_heating"], 0).sum(axis=1)
        * DRY_HEAT_CAPACITY
        / GRAVITY
    )
    from_water = rain[0] + given_sources["latent_heat_flux"] / LATENT_HEAT
    from_heat = rain[1] - (radiated + given_sources["sensible_heat_flux"]) / LATENT_HEAT
    faults = {
        BudgetStatus.TOO_FEW_STATIONS: frame.end == 0,
        BudgetStatus.TOO_SHALLOW: shallow,
        BudgetStatus.NO_TENDENCY: np.isnan(rain[1]),
        BudgetStatus.NO_HUMIDITY: np.isnan(rain[0]),
        BudgetStatus.MISSING_SOURCE: np.isnan(from_water + from_heat),
    }
    as_heat = -DAY * LATENT_HEAT / DRY_HEAT_CAPACITY
    variables = found | {
        "status": np.select(list(faults.values()), list(faults)).astype(np.int8),
        "precipitation": DAY * from_water,
        "heat_precipitation": DAY * from_heat,
        "uncorrected_divergence": divergence,
        "q1": DAY * found["q1"],
        "q1_storage": DAY * heat_storage,
        "q1_horizontal": DAY * heat_transport,
        "q1_vertical": DAY * heat_descent,
        "q2": DAY * found["q2"],
        "q2_storage": as_heat * water_storage,
        "q2_horizontal": as_heat * water_transport,
        "q2_vertical": as_heat * water_descent,
        "surface_pressure": frame.surface_pressure,
        "temperature": temperature,
        "specific_humidity": humidity,
        "temperature_advection": -heat_transport - heat_descent,
        "horizontal_temperature_advection": -heat_transport,
        "humidity_advection": -water_transport - water_descent,
        "horizontal_humidity_advection": -water_transport,
    }
    return Budget(variables | given_sources, frame, stencils, terms, rain, assumptions)


def as_dataset(given: xr.Dataset, budget: Budget, **parameters: Any) -> xr.Dataset:
    """Label a budget, and record its assumptions."""
    variables = {name: (DIMS[: values.ndim], values) for name, values in budget.variables.items()}
    result = xr.Dataset(variables, {"time": given["time"].values, "pressure": budget.frame.pressure})
    result.attrs["assumptions"] = "\n".join(budget.assumptions)
    return labelled(result, LABELS, correction=CORRECTIONS[budget.frame.power], **parameters)
