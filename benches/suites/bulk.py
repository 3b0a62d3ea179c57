"""An archive to CSV, sweeps, and the C functions."""

import contextlib
import io
import tempfile
from pathlib import Path

import numpy as np

from plumrain import bulk, capi, cli

from .memory import with_peak_memory
from .synthetic import storm_soundings, varied_igra


@with_peak_memory
class Bulk:
    timeout = 180

    def setup(self):
        self.folder, self.soundings = tempfile.TemporaryDirectory(), storm_soundings(10)
        self.path = Path(self.folder.name, "station.txt")
        self.path.write_text(varied_igra(3000))
        self.time_archive()  # so that no timing includes compiling
        self.time_hail_sweep()

    def teardown(self):
        self.folder.cleanup()

    def time_archive(self):
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            assert not cli.build_app()(
                ["hail", str(self.path), "--out", f"{self.path}.csv"], standalone_mode=False
            )

    def time_hail_sweep(self):
        bulk.sweep("hail", self.soundings, vary={"wind_scale": (0.5, 2, 1000)})


@with_peak_memory
class FromC:
    """Each one-case kernel, through its C function."""

    timeout = 180

    def setup(self):
        self.memory = capi.function("plumrain_new_workspace")(40)
        edges = np.linspace(100_000, 10_000, 37)
        sigma, out = (edges[1:] + edges[:-1]) / 2e5, np.empty(1000)
        pressure, state = 1e5 * sigma, (301 * np.maximum(sigma, 0.15) ** 0.19, 0.018 * sigma**3.5)
        height, means = 46_400 * (1 - sigma**0.19), np.tile(state[1], 7)
        column = pressure, edges, *state, -4e-5 * sigma, 0 * sigma, 10, 120
        calls = {
            "track": ("wnp", np.array([22.2, 129.6, 1.8, 5.6, 1.5, 6.1, 67, 264]), out),
            "hail": ("sars", 36, pressure, height, *state, height / 300, sigma, np.nan, out),
            "cumulus": ("arakawa-schubert", 36, *column, self.memory, out, np.empty(1)),
            "budget": (36, pressure, 1e5, 0, 2, means, self.memory, out, np.empty(2)),
            "convergence": (np.array([0.26, 0, 4, 0.3, 0, 0]), 2, np.array([0, 52.0]), capi.ffi.NULL, 1, out),
            "expand": ("jiangsu", 15, 15, np.arange(225.0), self.memory, out, np.empty(315)),
        }
        self.calls = {capi.function(f"plumrain_{name}"): list(map(for_c, own)) for name, own in calls.items()}

    def teardown(self):
        capi.function("plumrain_free_workspace")(self.memory)

    def time_a_thousand_of_each(self):
        for function, arguments in self.calls.items():
            for _ in range(1000):
                assert function(*arguments) == 1


def for_c(value):
    value = capi.pack(value) if isinstance(value, str) else value
    return capi.ffi.from_buffer("double[]", value) if isinstance(value, np.ndarray) else value
