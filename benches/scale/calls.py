"""Each function of the shared library, beside its kernel. Compiled loops call both, so no Python is timed."""

import ctypes
import tempfile
import time

import numba
import numpy as np

from plumrain import capi, cumulus, hail, typhoon, zonal
from plumrain.capi.functions import DECLARATIONS
from plumrain_kernels import budget, convergence
from plumrain_kernels import cumulus as clouds
from plumrain_kernels import typhoon as storms
from plumrain_kernels import zonal as expansions
from plumrain_kernels.hail import hail_one
from plumrain_kernels.sounding import adiabat_table

from ..suites.synthetic import storm_soundings, tropical_columns

#: The loop reads the clock itself, since passing it its arguments from Python takes microseconds.
CALLS, CLOCK = 200, ctypes.CFUNCTYPE(ctypes.c_int64)(time.perf_counter_ns)


def looped(function, arguments):
    @numba.njit
    def loop(arguments):
        found, start = function(*arguments), CLOCK()
        for _ in range(CALLS):
            found = function(*arguments)
        return found, CLOCK() - start

    return lambda: loop(arguments)


def foreign(library, name):
    function = getattr(library, f"plumrain_{name}")
    declared = DECLARATIONS[f"plumrain_{name}"]
    kinds = {"int": ctypes.c_int, "double": ctypes.c_double}
    function.argtypes = [kinds.get(kind, ctypes.c_size_t) for kind in declared.arguments.values()]
    function.restype = kinds.get(declared.result, ctypes.c_size_t)
    return function


def cases(memory):
    """Give each function's arguments in C, its kernel, and the kernel's arguments."""
    out, one, wnp = np.empty((14, 38)), storm_soundings(1), typhoon.load_track_model().kernel_form
    state = np.array([22.2, 129.6, 1.8, 5.6, 1.5, 6.1, 67, 264])
    levels = (
        one.pressure,
        one.height,
        one.temperature,
        one.mixing_ratio,
        one.eastward_wind,
        one.northward_wind,
    )
    pressure, *rest = (np.atleast_2d(values)[0] for values in list(tropical_columns(1, seed=1).values())[:5])
    column = (pressure, np.linspace(101_000, 7000, 39), *rest, 10.0, 120.0)
    means, rain, flat = np.tile(rest[0], (7, 1)), np.empty(2), np.empty(400)
    parcel, hours = np.array([0.26, 0, 4, 0.3, 0, 0]), np.array([0, 52.0])
    field, nests = (
        np.random.default_rng(0).random((15, 15)),
        zonal.kernel_nests(zonal.load_configuration("jiangsu").nests),
    )
    ring = np.cos(np.arange(5.0)), np.sin(np.arange(5.0)), np.ones(5), np.empty((5, 3))
    return {
        "track": (
            ("wnp", state, flat),
            storms.cliper_one,
            (state, wnp, storms.cliper_workspace(wnp), np.empty((10, 3))),
        ),
        "hail": (
            ("sars", one.pressure.size, *levels, np.nan, flat),
            hail_one,
            (adiabat_table(), hail.load_model().kernel_form, levels, np.nan, flat[:25]),
        ),
        "cumulus": (
            ("arakawa-schubert", 38, *column, memory, out, rain),
            clouds.arakawa_schubert,
            (
                clouds.Column(*column),
                cumulus.ArakawaSchubert().kernel_form,
                clouds.cumulus_workspace(38),
                out,
            ),
        ),
        "plane": ((5, *ring), budget.plane_weights, ring),
        "budget": (
            (38, pressure, 101e3, 0.0, 2, means, memory, out, rain),
            budget.budget_one,
            (pressure, 101e3, 0.0, 2, means, budget.budget_workspace(38), out[:7]),
        ),
        "convergence": (
            (parcel, 2, hours, 0, 1, flat),
            convergence.develop_one,
            (
                parcel,
                flat[:0],
                convergence.Run(hours, False, np.inf, True),
                convergence.convergence_workspace(),
                flat[:4],
            ),
        ),
        "expand": (
            ("jiangsu", 15, 15, field, memory, flat, out),
            expansions.expand_one,
            (field, nests, expansions.expansion_workspace(nests, 15, 15), flat, out.ravel()),
        ),
    }


def measure():
    with tempfile.TemporaryDirectory() as folder:
        library = ctypes.CDLL(capi.build(folder))
    for name, (arguments, kernel, own) in cases(foreign(library, "new_workspace")(38)).items():
        packed = [capi.pack(one) if isinstance(one, str) else one for one in arguments]
        addresses = tuple(one.ctypes.data if isinstance(one, np.ndarray) else one for one in packed)
        calls = {"Kernel (ns)": looped(kernel, own), "From C (ns)": looped(foreign(library, name), addresses)}
        assert calls["From C (ns)"]()[0] == capi.constants["PLUMRAIN_OK"]
        best = np.min([[call()[1] for call in calls.values()] for _ in range(1000)], axis=0)
        times = {key: round(own / CALLS) for key, own in zip(calls, best.tolist(), strict=True)}
        yield {
            "Function": f"`plumrain_{name}`",
            **times,
            "Beyond (ns)": times["From C (ns)"] - times["Kernel (ns)"],
        }
