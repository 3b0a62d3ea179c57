"""Reading tracks, forecasting them, and basin rain."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from plumrain import PlumrainWarning, io, typhoon
from plumrain_kernels.typhoon import cliper_one, cliper_workspace

from .memory import with_peak_memory
from .synthetic import b_deck, storm_frame


@with_peak_memory
class Typhoon:
    timeout = 180

    def setup(self):
        warnings.simplefilter("ignore", PlumrainWarning)
        frame = storm_frame(storms=200)
        self.tracks = io.tracks_from_frame(frame)
        self.state = typhoon.state_at(self.tracks.select("S0015"), self.tracks.select("S0015").time[8])
        self.analogues = typhoon.Analogues(self.tracks)
        near = self.tracks.select([f"S{storm:04}" for storm in range(30)])
        hours = pd.date_range(near.time.min(), near.time.max(), freq="h")
        depths = np.random.default_rng(0).gamma(0.5, 2, (hours.size, 1))
        self.gauged = near, xr.DataArray(depths, {"time": hours, "gauge": ["A"]}), (23, 126)
        self.folder = tempfile.TemporaryDirectory()
        for storm, rows in frame.groupby("storm"):
            Path(self.folder.name, f"{storm}.dat").write_text(b_deck(rows))
        for name in dir(self):  # so that no timing includes compiling
            if name.startswith("time_"):
                getattr(self, name)()

    def teardown(self):
        self.folder.cleanup()

    def time_read_b_decks(self):
        io.read_tracks(self.folder.name)

    def time_hindcast(self):
        typhoon.hindcast(self.tracks)

    def time_analogues(self):
        typhoon.hindcast(self.tracks, self.analogues)

    def time_fit(self):
        typhoon.fit(self.tracks, leads_h=(24, 48))

    def time_fit_rain(self):
        typhoon.fit_rain(*self.gauged, form="kernel")

    def time_one_case(self):
        model = typhoon.load_track_model().kernel_form
        cliper_one(
            np.array([22.2, 129.6, 1.8, 5.6, 1.5, 6.1, 67, 264]),
            model,
            cliper_workspace(model),
            np.empty((10, 3)),
        )

    def time_rain(self):
        typhoon.rain(self.tracks)

    def time_rain_anywhere(self):
        typhoon.rain(self.tracks, typhoon.RCliper(23, 126))

    def time_along_a_forecast(self):
        typhoon.forecast_along(storm_frame(storms=1, lon=126).assign(rmw_km=40.0))

    def time_map(self):
        typhoon.rain_map(self.tracks, np.linspace(18, 28, 100), np.linspace(120, 130, 100))

    def time_ensemble(self):
        typhoon.forecast(self.state, members=10_000)

    def time_published_ensemble(self):
        typhoon.forecast(self.state, "published", members=10_000)
