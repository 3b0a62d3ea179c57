"""From scattered soundings to an array and to a grid."""

import dataclasses

import numpy as np

from plumrain import budget, io, zonal

from .memory import with_peak_memory
from .synthetic import storm_profile


@with_peak_memory
class Network:
    timeout = 180

    def setup(self):
        random, profile = np.random.default_rng(0), storm_profile(25)
        del profile["dewpoint"]
        humid = io.soundings_from_arrays(**profile, relative_humidity=random.uniform(0.3, 0.9, (3000, 1)))
        self.soundings = dataclasses.replace(
            humid,
            station=np.tile(np.arange(60).astype(str), 50),
            time=np.datetime64("2001-06-01", "s") + np.arange(50).repeat(60) * np.timedelta64(12, "h"),
            lat=np.tile(random.uniform(25, 40, 60), 50),
            lon=np.tile(random.uniform(105, 125, 60), 50),
        )
        for name in (
            "time_gather",
            "time_analyse",
            "time_humidities",
            "time_specific_humidity",
        ):  # so that no timing includes compiling
            getattr(self, name)()

    def time_gather(self):
        budget.gather(self.soundings)

    def time_analyse(self):
        zonal.analyse(self.soundings, zonal.ProjectedGrid(lat=32, lon=115))

    def time_specific_humidity(self):
        profile = storm_profile(25)
        humidity = np.full((5000, 1), 1e-4)
        io.soundings_from_arrays(profile["pressure"], profile["temperature"], specific_humidity=humidity)

    def time_humidities(self):
        profile = storm_profile(25)
        for kind, value in (("relative_humidity", 0.5), ("mixing_ratio", 1e-4)):
            io.soundings_from_arrays(
                profile["pressure"], profile["temperature"], **{kind: np.full((5000, 1), value)}
            )
