"""``plumrain hail``."""

from typing import Annotated

import typer

from ..cli.options import (
    AirFiles,
    Bulk,
    CleaningOut,
    Encoding,
    Json,
    Meaning,
    Month,
    Out,
    Plot,
    Resume,
    Scheduler,
    SoundingTime,
    Station,
    Stations,
    Workers,
)
from ..cli.run import DATA_SUFFIXES, FIGURE_SUFFIXES, running


def hail(
    soundings: AirFiles,
    tmax_c: Annotated[
        float | None,
        typer.Option(metavar="T", help="The day's highest temperature (°C). By default, the observed."),
    ] = None,
    stations: Stations = None,
    station: Station = None,
    time: SoundingTime = None,
    month: Month = None,
    model: Annotated[str, typer.Option(metavar="M", help="The calibration: sars, or a model file.")] = "sars",
    cleaning_out: CleaningOut = None,
    encoding: Encoding = None,
    meaning: Meaning = None,
    resume: Resume = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Estimate hail size from soundings or a model grid.

    The calibrated size and probability hold if hail falls; they do not say whether it will. --plot draws
    a skew-T for one sounding, a map for many places, or else a series.
    """
    with running(
        [*soundings, stations, model],
        meaning,
        out=(out, DATA_SUFFIXES),
        plot=(plot, FIGURE_SUFFIXES),
        cleaning_out=(cleaning_out, (".csv",)),
    ) as run:
        from ..cli.columns import Delivery, Reading, run_on_columns
        from ._reports import REPORT

        run_on_columns(
            "hail",
            soundings,
            {"model": model, "tmax_c": tmax_c, "time": time},
            Reading(station, stations, month, encoding),
            Bulk(out, resume, workers, scheduler),
            Delivery(as_json, out, plot, cleaning_out),
            REPORT,
            run,
        )
