"""What the package offers. It is loaded on first use."""

from plumrain_kernels.budget import BudgetStatus

from ._arrays import gather, in_box
from ._diagnose import diagnose, from_means
from ._ensemble import InstrumentErrors
from ._gauges import calibrate, with_gauges

__all__ = [
    "BudgetStatus",
    "InstrumentErrors",
    "calibrate",
    "diagnose",
    "from_means",
    "gather",
    "in_box",
    "with_gauges",
]
