"""From mean profiles to the labelled terms, rain and forcing."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from plumrain_kernels.arrays import Codes, Floats
from plumrain_kernels.budget import MEANS, TERMS, BudgetStatus, Frame, budget_terms
from plumrain_kernels.budget.frame import NO_CORRECTION
from plumrain_kernels.budget.rain import FROM_HEAT, FROM_MOISTURE, Sources, surface_rain
from plumrain_kernels.budget.terms import Q2_PER_MOISTENING
from plumrain_kernels.constants import DAY

from .._core.inputs import HEAT_FLUX, for_cases, in_unit
from .._core.results import labelled
from ._columns import CORRECTIONS
from ._labels import LABELS
from ._stencils import Stencil, Times, storage_stencil

PER_SECOND = "is it for a day, or scaled by a power of ten? Give SI, or a unit"
_SOURCE_RULES = {
    "latent_heat_flux": HEAT_FLUX,
    "sensible_heat_flux": HEAT_FLUX,
    "radiative_heating": ("K s-1", -1e-3, 1e-3, PER_SECOND),
}
DIMS = ("time", "pressure")


class AreaMeans(NamedTuple):
    """What a budget starts from, by (time, level) and in SI."""

    temperature: Floats
    specific_humidity: Floats
    divergence: Floats
    #: The horizontal advection +V·∇, signed as in Q1.
    v_grad_t: Floats
    v_grad_q: Floats


class Budget(NamedTuple):
    """The variables of a result, with what an ensemble needs to repeat the work."""

    variables: dict[str, Any]
    frame: Frame
    t_stencil: Stencil
    q_stencil: Stencil
    #: The kernel's `TERMS` by name, and its columns' Q2 and Q1 as rain, in SI.
    terms: dict[str, Floats]
    integrals: Floats
    assumptions: list[str]


def with_sources(dataset: xr.Dataset, **sources: Any) -> xr.Dataset:
    """Attach the fluxes and radiation that are not None, so that they are sorted along with the rest."""
    for name, value in sources.items():
        dims = DIMS if name == "radiative_heating" else ("time",)
        if value is not None and set(dims) <= dataset.coords.keys():
            zeros = np.broadcast_to(0, [dataset[dim].size for dim in dims])
            layout = xr.DataArray(zeros, {dim: dataset[dim].variable for dim in dims}, dims)
            values = for_cases(in_unit(value, name, *_SOURCE_RULES[name]), name, layout)
            dataset = dataset.assign({name: (dims, values.reshape(layout.shape))})
    return dataset


def _sources(dataset: xr.Dataset, levels: int) -> Sources:
    """Give the surface fluxes and the radiation, as zeros if the Dataset lacks them."""
    dataset = with_sources(dataset, **{name: dataset.get(name, 0.0) for name in _SOURCE_RULES})
    return Sources(
        latent_heat_flux=dataset["latent_heat_flux"].values,
        sensible_heat_flux=dataset["sensible_heat_flux"].values,
        radiative_heating=np.ascontiguousarray(dataset["radiative_heating"].values[:, :levels]),
    )


def _assumptions(dataset: xr.Dataset, frame: Frame) -> list[str]:
    top_hpa = frame.pressure[-1] / 100
    assumptions = []
    if frame.power == NO_CORRECTION:
        assumptions.append(f"O'Brien's correction is not applied; the budget ends at {top_hpa:g} hPa.")
    elif frame.pressure.size < dataset.sizes["pressure"]:
        assumptions.append(f"Most times end at {top_hpa:g} hPa, so that is the top.")
    missing = [name.replace("_", " ") for name in _SOURCE_RULES if name not in dataset]
    return assumptions + [f"No {source} was given; zero is assumed." for source in missing]


def _status(frame: Frame, integrals: Floats, rain: Floats) -> Codes:
    """Give each time the first of these faults that it has."""
    faults = {
        BudgetStatus.TOO_FEW_STATIONS: frame.end == 0,
        BudgetStatus.TOO_SHALLOW: frame.end < frame.pressure.size,
        BudgetStatus.NO_TENDENCY: np.isnan(integrals[FROM_HEAT]),
        BudgetStatus.NO_HUMIDITY: np.isnan(integrals[FROM_MOISTURE]),
        BudgetStatus.MISSING_SOURCE: np.isnan(rain).any(axis=0),
    }
    return np.select(list(faults.values()), list(faults), BudgetStatus.OK).astype(np.int8)


def budget_of(dataset: xr.Dataset, area_means: AreaMeans, frame: Frame, times: Times) -> Budget:
    """Work out the storage, the other terms and the rain. The Dataset may hold the sources."""
    levels = frame.pressure.size
    area_means = AreaMeans._make(values[:, :levels] for values in area_means)
    t_stencil = storage_stencil(area_means.temperature, times, frame)
    q_stencil = storage_stencil(area_means.specific_humidity, times, frame)
    by_name = {
        "temperature": area_means.temperature,
        "specific_humidity": area_means.specific_humidity,
        "divergence": area_means.divergence,
        "temperature_transport": area_means.v_grad_t,
        "humidity_transport": area_means.v_grad_q,
        "temperature_storage": t_stencil.tendency(area_means.temperature),
        "humidity_storage": q_stencil.tendency(area_means.specific_humidity),
    }
    all_means = np.array([by_name[name] for name in MEANS], order="C")
    all_terms, integrals = budget_terms(frame, all_means)
    # NaN under the lowest full level tells a convection scheme where the column starts.
    all_means[:, np.arange(levels) < frame.first[:, None]] = np.nan
    means = dict(zip(MEANS, all_means, strict=True))
    terms = dict(zip(TERMS, all_terms, strict=True))

    # A column that ends below the top has no whole integral, and its ω was made zero at the wrong level.
    too_shallow = frame.end < levels
    integrals[:, too_shallow] = np.nan
    if frame.power != NO_CORRECTION:
        for name in terms.keys() - {"uncorrected_omega"}:
            terms[name][too_shallow] = np.nan
    sources = _sources(dataset, levels)
    rain = surface_rain(frame, integrals, sources)

    t_horizontal = means["temperature_transport"]
    q_horizontal = means["humidity_transport"]
    t_vertical = terms["temperature_descent"]
    q_vertical = terms["humidity_descent"]
    variables = {
        "uncorrected_omega": terms["uncorrected_omega"],
        "omega": terms["omega"],
        "divergence": terms["divergence"],
        "q1": DAY * terms["q1"],
        "q2": DAY * terms["q2"],
        "status": _status(frame, integrals, rain),
        "precipitation": DAY * rain[FROM_MOISTURE],
        "heat_precipitation": DAY * rain[FROM_HEAT],
        "uncorrected_divergence": means["divergence"],
        "q1_storage": DAY * means["temperature_storage"],
        "q1_horizontal": DAY * t_horizontal,
        "q1_vertical": DAY * t_vertical,
        "q2_storage": DAY * Q2_PER_MOISTENING * means["humidity_storage"],
        "q2_horizontal": DAY * Q2_PER_MOISTENING * q_horizontal,
        "q2_vertical": DAY * Q2_PER_MOISTENING * q_vertical,
        # The rest makes the result a forcing, in which advection has the sign of the change that it makes.
        "surface_pressure": frame.surface_pressure,
        "temperature": means["temperature"],
        "specific_humidity": means["specific_humidity"],
        "temperature_advection": -t_horizontal - t_vertical,
        "horizontal_temperature_advection": -t_horizontal,
        "humidity_advection": -q_horizontal - q_vertical,
        "horizontal_humidity_advection": -q_horizontal,
        **sources._asdict(),
    }
    return Budget(variables, frame, t_stencil, q_stencil, terms, integrals, _assumptions(dataset, frame))


def as_result(dataset: xr.Dataset, budget: Budget, **parameters: Any) -> xr.Dataset:
    """Label a budget, and record its assumptions."""
    variables = {name: (DIMS[: values.ndim], values) for name, values in budget.variables.items()}
    result = xr.Dataset(variables, {"time": dataset["time"].values, "pressure": budget.frame.pressure})
    result.attrs["assumptions"] = "\n".join(budget.assumptions)
    return labelled(result, LABELS, correction=CORRECTIONS[budget.frame.power], **parameters)
