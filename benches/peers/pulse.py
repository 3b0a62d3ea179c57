"""100,000 parcels for 8 h, in pulses of random period and latitude, up to 0.8 of the collapsing amplitude.

The peer is numbalsoda's DOP853 in a compiled loop, on each form of the equations, at the loosest tolerance
that meets the same error. It gives the last divergence alone; ours is the whole public call, with peaks and
collapses. The error is the RMS error of that divergence over its RMS value.
"""

import functools
import math

import numba
import numpy as np
from numbalsoda import dop853, lsoda_sig

from plumrain import convergence
from plumrain.convergence._arguments import coriolis_per_h

from .timing import Race

PARCELS, HOURS = 100_000, 8.0


@numba.njit(inline="always")
def geostrophic(time, given):
    return given[0] + (
        given[2] / 2 * (1 - math.cos(2 * math.pi * time / given[1])) if time < given[1] else 0.0
    )


@numba.cfunc(lsoda_sig)
def area_form(time, state, rate, given):
    rate[0], rate[1] = state[1], given[0] * (given[0] - geostrophic(time, given) * state[0])


@numba.cfunc(lsoda_sig)
def divergence_form(time, state, rate, given):
    rate[0], rate[1] = given[0] * (state[1] - geostrophic(time, given)) - state[0] ** 2, -state[0] * state[1]


@numba.njit
def solve(address, is_area, parcels, tolerance):
    out, times = np.empty(len(parcels)), np.array([0.0, HOURS])
    for case, given in enumerate(parcels):
        start = np.array([1.0, 0.0]) if is_area else np.array([0.0, given[0]])
        end = dop853(address, start, times, given, tolerance, tolerance)[0][1]
        out[case] = -(end[1] / end[0] if is_area else end[0])
    return out


def race(method, error):
    random = np.random.default_rng(0)
    period, lat = random.uniform(1, 8, PARCELS), random.uniform(20, 45, PARCELS)
    amplitude = (
        random.uniform(0.05, 0.8, PARCELS) * convergence.least_collapsing_amplitude(period, lat=lat).values
    )
    parcels = np.column_stack([coriolis_per_h(lat), period, amplitude])
    exact = solve(area_form.address, True, parcels[:5000], 1e-13)

    def error_of(found):
        return np.sqrt(np.mean((found[:5000] - exact) ** 2) / np.mean(exact**2))

    def ours(copies=1):
        return convergence.pulse(
            period,
            np.broadcast_to(amplitude, (copies, PARCELS)),
            lat=lat,
            hours=HOURS,
            first_episode=False,
            method=method,
        )

    found = ours().final_convergence_per_h.values[0]
    assert error_of(found) <= error
    peers = {}
    for name, form in {"area": area_form, "divergence": divergence_form}.items():
        run = functools.partial(solve, form.address, name == "area")
        tolerance = next(
            one for one in 10 ** -np.arange(1, 12, 0.25) if error_of(run(parcels[:5000], one)) <= error
        )
        peers[f"numbalsoda DOP853, {name} form"] = functools.partial(run, parcels, tolerance)
    return Race(PARCELS, ours, peers, lambda: ours(10))


def prepare():
    return race("area", 1e-6)
