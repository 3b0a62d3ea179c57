"""Options and steps that the typhoon commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...cli.run import Run, progress

if TYPE_CHECKING:
    from ...io import Tracks
    from .._track_model import TrackModel


FORMATS = "ATCF, CMA, JMA, HURDAT2, IBTrACS or plain CSV; files, folders, .gz or .zip."
TrackFiles = Annotated[list[Path], typer.Argument(metavar="TRACKS", help=FORMATS, show_default=False)]
Model = Annotated[
    str, typer.Option(metavar="M", help="wnp, published, persistence, analogues or a model file.")
]
Archive = Annotated[
    list[Path] | None,
    typer.Option(metavar="TRACKS...", help="Where analogues are sought. By default, in the input."),
]
Storm = Annotated[str | None, typer.Option(metavar="ID", help="Use this storm alone, by identifier or name.")]


def read(paths: list[Path], encoding: str | None, run: Run) -> "Tracks":
    """Read tracks, reporting their problems."""
    from ...io import read_tracks

    with progress("Reading tracks"):
        return read_tracks(paths, encoding=encoding, on_problem=run.on_problem)


def track_model(
    name: str, archive: list[Path] | None, input_tracks: "Tracks | None", encoding: str | None, run: Run
) -> "TrackModel":
    """Give the model asked for. Analogues search the archive, or else the input."""
    from ... import typhoon

    if name.lower() != "analogues":
        if archive:
            raise typer.BadParameter("it goes with --model analogues", param_hint="--archive")
        return typhoon.load_track_model(name)
    past = read(archive, encoding, run) if archive else input_tracks
    if past is None:
        raise typer.BadParameter("analogues need past storms; give them with --archive", param_hint="--model")
    return typhoon.Analogues(past)
