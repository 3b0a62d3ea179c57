"""``plumrain hail``."""

import functools
from pathlib import Path
from typing import Annotated, Any

import typer

from ._options import Bulk, Encoding, Json, Month, Out, Plot, Resume, Scheduler, Workers
from ._run import DATA_SUFFIXES, FIGURE_SUFFIXES, running, say

_FORMATS = "Wyoming, IGRA2, SPC, TEMP, netCDF sondes, CM1 or a table; or a grid in netCDF or GRIB."


def hail(
    soundings: Annotated[list[Path], typer.Argument(metavar="SOUNDINGS", help=_FORMATS, show_default=False)],
    tmax_c: Annotated[
        float | None,
        typer.Option(metavar="T", help="The day's highest temperature (°C). By default, the observed."),
    ] = None,
    stations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Positions for files that have none: a table, or IGRA2's list."),
    ] = None,
    station: Annotated[str | None, typer.Option(metavar="ID", help="Use this station alone.")] = None,
    time: Annotated[
        str | None,
        typer.Option("--time", metavar="TIME", help="Use this time alone; for soundings, within 90 minutes."),
    ] = None,
    month: Month = None,
    model: Annotated[str, typer.Option(metavar="M", help="The calibration: sars, or a model file.")] = "sars",
    cleaning_out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="List what cleaning dropped from each sounding.")
    ] = None,
    encoding: Encoding = None,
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
        out=(out, DATA_SUFFIXES),
        plot=(plot, FIGURE_SUFFIXES),
        cleaning_out=(cleaning_out, (".csv",)),
    ) as run:
        from ..io._grid.read import holds_grid
        from . import _archives
        from . import _hail_reports as reports
        from . import _output as output

        options: dict[str, Any] = {"model": model, "tmax_c": tmax_c, "time": time}
        if not holds_grid(soundings):
            options |= {"station": station, "month": month, "encoding": encoding}
            options["stations"] = run.stations(stations, encoding)
        elif station or stations or month or cleaning_out:
            raise typer.BadParameter("--station, --stations, --month and --cleaning-out are not for a grid")
        rows = functools.partial(reports.rows, grid_source=soundings[0])
        with _archives.processed(
            "hail", soundings, Bulk(out, resume, workers, scheduler), run, **options
        ) as results:
            if cleaning_out:
                output.write_bytes(cleaning_out, reports.cleaning_csv(results))
            if out:
                _archives.write(out, results, rows)
            if plot:
                output.save_figure(plot, reports.figure(results))
            if summary := reports.cleaning_summary(results):
                say(f"note: cleaning: {summary}")
            if as_json:
                _archives.print_json(map(rows, results))
            else:
                reports.print_results(results, soundings[0])
            _archives.count_statuses(results, "soundings" if results.dim == "sounding" else "columns")
