"""Refit the shipped models: ``python -m benches.refit``."""

import dataclasses

import numpy as np

from plumrain import hail, typhoon
from plumrain.hail import _calibration
from plumrain.typhoon._fit import TROPICAL_STORM, measure
from plumrain.typhoon._rain_climatology import SHIPPED
from plumrain.typhoon._state import later_changes, track_states
from plumrain_kernels.constants import HOUR
from plumrain_kernels.typhoon import WIND

from . import data

JTWC = "Best tracks of the Joint Typhoon Warning Center"


def ship(model, name, credit, folder=SHIPPED):
    training = model.training | {"credit": credit, "refit": "python -m benches.refit"}
    dataclasses.replace(model, training=training).save(folder / f"{name}.json")
    print(name, training)


def published_with_errors(years=(1975, 2004)):
    """Keep the paper's equations, and measure their errors in its region on storms after its sample."""
    model, tracks = typhoon.load_track_model("published"), data.jtwc().select(years=years)
    states, _ = track_states(tracks)
    cases = model.region.holds(states) & (states[:, WIND] >= TROPICAL_STORM) & ~np.isnan(states).any(axis=1)
    spread, scores = measure(model, states[cases], later_changes(tracks, states, model.leads_h * HOUR)[cases])
    training = model.training | {"scored_seasons": years, "scores": scores}
    return dataclasses.replace(model, spread=spread, training=training)


def main():
    chen = "Equations: Yulei Chen, A Study on Quantitative Precipitation Forecasting for Tahan Watershed"
    ship(published_with_errors(), "published", f"{chen}. Errors: {JTWC}")
    ship(typhoon.fit(data.jtwc(), years=(1959, 2024)), "wnp", JTWC)
    basin = typhoon.fit_rain(data.jtwc(), data.shihmen_gauges(), data.SHIHMEN_CENTRE)
    ship(basin, "shihmen", f"{JTWC}; gauges from the open data of Taiwan's Central Weather Administration")
    soundings, reports = data.sars()
    sars = "The hail soundings of the Sounding Analog Retrieval System (SARS); Jewell (2010)"
    ship(hail.fit(soundings, 25.4 * reports.REPORT), "sars", sars, _calibration.SHIPPED.parent)


if __name__ == "__main__":
    main()
