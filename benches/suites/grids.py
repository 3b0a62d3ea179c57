"""The kernels that take a grid's columns across the vector lanes."""

import numpy as np

from plumrain import hail, indices, parcel
from plumrain_kernels.indices import INDEX_OUTPUTS, adiabat_series, indices_one, new_workspace, steps_for

from .memory import with_peak_memory
from .synthetic import storm_soundings, world_grid


@with_peak_memory
class Grids:
    timeout = 300

    def setup(self):
        self.grid = world_grid(1, 100, 720)

    def time_hail(self):
        hail.forecast(self.grid)

    def time_parcel(self):
        parcel.lift(self.grid, "most_unstable")

    def time_bulk_shear(self):
        parcel.bulk_shear(self.grid)

    def time_mixed_cape(self):
        indices.compute(self.grid, only="ml_cape")

    def time_all_indices(self):
        indices.compute(self.grid)

    def time_adiabat_series(self):
        adiabat_series.__wrapped__()


@with_peak_memory
class SoundingIndices:
    timeout = 300

    def setup(self):
        self.soundings = storm_soundings(5000)

    def time_all_indices(self):
        indices.compute(self.soundings, lat=35)

    def time_one_case(self):
        levels = self.soundings[0]._levels()
        workspace, out = new_workspace(levels[0].size), np.empty(len(INDEX_OUTPUTS))
        for _ in range(1000):
            indices_one(adiabat_series(), steps_for(), levels, 35.0, workspace, out)
