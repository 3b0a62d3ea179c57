"""``plumrain convergence``."""

import typer

from ...cli.options import APP_SETTINGS
from . import grids, parcels

app = typer.Typer(help="Convergence of air that moves into a cyclonic pressure field.", **APP_SETTINGS)
for command in (parcels.pulse, parcels.series, parcels.threshold, grids.field, grids.polygon, grids.volume):
    app.command()(command)
