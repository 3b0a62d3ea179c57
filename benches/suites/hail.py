"""Reading and cleaning soundings, lifting parcels, and hail size."""

import tempfile
from pathlib import Path

import numpy as np

from plumrain import hail, io, parcel
from plumrain_kernels.sounding import adiabat_table

from .memory import with_peak_memory
from .synthetic import igra_text, storm_profile, storm_soundings


@with_peak_memory
class Hail:
    timeout = 180

    def setup(self):
        self.soundings, self.folder = storm_soundings(20_000), tempfile.TemporaryDirectory()
        self.profiles = {name: np.tile(values, (5000, 1)) for name, values in storm_profile().items()}
        self.igra = Path(self.folder.name, "station.txt")
        self.igra.write_text(igra_text(2000))
        few = self.soundings[:2]
        for kind in ("mixed_layer", "most_unstable"):  # so that no timing includes compiling
            parcel.lift(few, kind)
        parcel.bulk_shear(few)
        hail.forecast(few)
        self.time_stones()
        self.time_read_igra()

    def teardown(self):
        self.folder.cleanup()

    def time_read_igra(self):
        io.read_soundings(self.igra)

    def time_clean(self):
        io.soundings_from_arrays(**self.profiles)

    def time_mixed_parcel(self):
        parcel.lift(self.soundings)

    def time_most_unstable_parcel(self):
        parcel.lift(self.soundings, "most_unstable")

    def time_bulk_shear(self):
        parcel.bulk_shear(self.soundings)

    def time_stones(self):
        hail.stone_diameter(hail.terminal_velocity(np.linspace(5, 100, 100_000), 500), 500)

    def time_adiabat_table(self):
        adiabat_table.__wrapped__()

    def time_forecast(self):
        hail.forecast(self.soundings)


@with_peak_memory
class Calibration:
    timeout = 180

    def setup(self):
        self.soundings = storm_soundings(2000)
        ship = hail.forecast(self.soundings).ship.fillna(0).values
        self.sizes = np.clip(
            50.8 * ship / np.median(ship) + np.random.default_rng(0).normal(0, 15, 2000), 5, 150
        )
        self.time_fit()  # so that no timing includes compiling

    def time_fit(self):
        hail.fit(self.soundings, self.sizes, groups=np.arange(2000) % 5)
