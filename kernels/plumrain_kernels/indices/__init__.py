"""Kernels for the indices of storms and heavy rain. `indices_one` takes one sounding, and all is SI."""

from ..columns.adiabats import AdiabatSeries, adiabat_series
from ..columns.block import new_workspace
from .batch import indices_one
from .steps import INDEX_OUTPUTS, Steps, steps_for

__all__ = [
    "INDEX_OUTPUTS",
    "AdiabatSeries",
    "Steps",
    "adiabat_series",
    "indices_one",
    "new_workspace",
    "steps_for",
]
