"""``plumrain zonal``."""

import typer

from ...cli.options import APP_SETTINGS
from . import maps, models

app = typer.Typer(help="Rain in latitude zones, from Chebyshev expansions of weather maps.", **APP_SETTINGS)
for command in (models.fit, models.forecast, models.verify, models.equations, maps.expand, maps.analyse):
    app.command()(command)
