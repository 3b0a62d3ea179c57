"""Expanding fields, and fitting zone rain."""

import numpy as np

from plumrain import zonal

from .memory import with_peak_memory
from .synthetic import zonal_case


@with_peak_memory
class Zonal:
    timeout = 180

    def setup(self):
        self.fields, self.case = np.random.default_rng(0).random((20_000, 15, 15)), zonal_case(2000)
        self.time_fit()  # so that no timing includes compiling

    def time_expand(self):
        zonal.expand(self.fields, zonal.load_configuration("jiangsu").nests)

    def time_fit(self):
        zonal.fit(*self.case)
