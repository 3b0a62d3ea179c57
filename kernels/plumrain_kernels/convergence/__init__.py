"""Convergence development along parcels' paths. Rates and times may be in any one unit, such as hours."""

from .development import (
    SERIES,
    SUMMARY,
    ConvergenceStatus,
    Run,
    convergence_workspace,
    develop_one,
    develop_parcels,
)
from .state import PARCEL

__all__ = [
    "PARCEL",
    "SERIES",
    "SUMMARY",
    "ConvergenceStatus",
    "Run",
    "convergence_workspace",
    "develop_one",
    "develop_parcels",
]
