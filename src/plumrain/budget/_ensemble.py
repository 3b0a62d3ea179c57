"""The spread of a budget under instrument errors."""

import dataclasses

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.budget.ensemble import SPREADS, Differences, Ensemble, run_members
from plumrain_kernels.budget.planes import COEFFICIENTS, FIELDS, Q, T, U, V
from plumrain_kernels.budget.rain import FROM_HEAT, FROM_MOISTURE, RAINS
from plumrain_kernels.constants import DAY
from plumrain_kernels.threads import map_chunks

from ..errors import InputError
from ._planes import Fit
from ._stencils import Stencil
from ._terms import Budget

#: The members in one call of the kernel; a multiple of its eight lanes.
_CHUNK = 512
#: The most members × times.
MOST_RAINS = 50_000_000
#: The most members × times × stations × levels, which is about a minute's work.
MOST_DRAWS = 50_000_000_000
#: The most times × stations × levels, since each has 24 numbers of its own.
MOST_SONDE_LEVELS = 5_000_000


@dataclasses.dataclass(frozen=True, kw_only=True)
class InstrumentErrors:
    """Standard deviations of a sonde's errors, which are independent between launches.

    Attributes
    ----------
    wind_m_s, temperature_k
        Of each component of the wind (m/s), and of the temperature (K).
    humidity_share
        Of the specific humidity, as a share of it.
    depth_hpa
        The errors' correlation between levels falls by e over this depth (hPa).
    """

    wind_m_s: float = 1.0
    temperature_k: float = 0.5
    humidity_share: float = 0.05
    depth_hpa: float = 100.0

    def __post_init__(self) -> None:
        limits = {"wind_m_s": 50, "temperature_k": 20, "humidity_share": 0.5, "depth_hpa": 1e6}
        for name, most in limits.items():
            if not 0 <= getattr(self, name) <= most:
                raise InputError(f"{name} is {getattr(self, name):g}; it must be from 0 to {most:g}")


def check_members(members: int, seed: int, times: int, values: int) -> None:
    """Refuse an ensemble over the limits, for an array of so many times and values."""
    if members < 0 or members == 1 or seed < 0:
        raise InputError(f"members is {members} and seed {seed}; give two or more members, and a seed from 0")
    if (
        members * times > MOST_RAINS
        or members * values > MOST_DRAWS
        or (members and values > MOST_SONDE_LEVELS)
    ):
        raise InputError(
            f"{members:,} members at {times:,} times are over the limits: {MOST_RAINS:,} members × times, "
            f"{MOST_SONDE_LEVELS:,} values in the array, and {MOST_DRAWS:,} members × values"
        )


def _by_cell(stencil: Stencil) -> Differences:
    return Differences(
        earlier=stencil.earlier.ravel(), later=stencil.later.ravel(), per_second=stencil.per_second.ravel()
    )


def _prepare(fit: Fit, budget: Budget, errors: InstrumentErrors, seed: int) -> Ensemble:
    """Work out once what every member shares."""
    pressure = budget.frame.pressure
    values = fit.values[:, : pressure.size]
    times, levels, _, stations = values.shape
    deviation = np.empty(values.shape)
    deviation[:, :, U] = errors.wind_m_s
    deviation[:, :, V] = errors.wind_m_s
    deviation[:, :, T] = errors.temperature_k
    deviation[:, :, Q] = errors.humidity_share * values[:, :, Q]
    deviation[np.isnan(values)] = 0.0
    gains = fit.weights[:, :levels] * deviation[..., None]
    gains = gains.swapaxes(2, 3)  # to (time, level, station, field, coefficient)
    depth = max(100 * errors.depth_hpa, 1e-9)
    cells = times * levels
    row_length = len(FIELDS) * COEFFICIENTS
    return Ensemble(
        planes=fit.planes[:, :levels].reshape(cells, row_length).copy(),
        gains=gains.reshape(cells, stations, row_length).copy(),
        # The lowest level's 0 starts each sonde's errors afresh.
        autocorrelation=np.append(0.0, np.exp(np.diff(pressure) / depth)),
        curvature=fit.centre.curvature,
        t_differences=_by_cell(budget.t_stencil),
        q_differences=_by_cell(budget.q_stencil),
        observed=np.column_stack([budget.terms[name].ravel() for name in SPREADS]),
        key=np.random.SeedSequence(seed).generate_state(1, np.uint64).view(np.int64).item(),
    )


def spreads(fit: Fit, budget: Budget, members: int, errors: InstrumentErrors, seed: int) -> dict[str, Floats]:
    """Give the members' RMS departures from a budget, and their rain's percentiles, in the result's units."""
    ensemble = _prepare(fit, budget, errors, seed)
    times = budget.frame.first.size
    integrals = np.full((members, RAINS, times), np.nan)
    squares = map_chunks(
        lambda chunk: run_members(budget.frame, ensemble, chunk.start, integrals[chunk]),
        members,
        _CHUNK,
        seconds_each=1e-10 * ensemble.gains.size,
    )
    # Starting from 0 × the observed terms keeps their NaN, in the cells that the kernel skips.
    rms = np.sqrt(sum(squares, 0 * ensemble.observed) / members)
    variables = {}
    for name, by_cell in zip(SPREADS, rms.T, strict=True):
        to_result_unit = DAY if name in ("q1", "q2") else 1
        variables[f"{name}_spread"] = to_result_unit * by_cell.reshape(times, -1)

    # The surface fluxes and radiation have no errors, so a member's rain departs just as its integral does.
    departures = np.subtract(integrals, budget.integrals, out=integrals)
    rain_rms = DAY * np.sqrt(np.einsum("mrt,mrt->rt", departures, departures) / members)
    variables["precipitation_spread"] = rain_rms[FROM_MOISTURE]
    variables["heat_precipitation_spread"] = rain_rms[FROM_HEAT]
    ranked = np.sort(departures[:, FROM_MOISTURE].T.copy())  # by (time, rank)
    for name, share in {"precipitation_p05": 0.05, "precipitation_p95": 0.95}.items():
        variables[name] = budget.variables["precipitation"] + DAY * ranked[:, round(share * (members - 1))]
    return variables
