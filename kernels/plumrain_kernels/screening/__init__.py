"""Kernels for polynomial expansion and screening (stepwise) regression.

A fit has three stages: `polynomial_terms` lists the candidate terms, `accumulate_moments` sums their
products over the cases, and `screen` chooses among them from those sums alone. `evaluate` applies the result.

References
----------
Chen, Yulei: A Study on Quantitative Precipitation Forecasting for Tahan Watershed (in Chinese),
section 4. "Chen" in these modules is this paper. It credits the use of screening in weather
forecasting to R. G. Miller (1962).
"""

from .moments import MomentPlan, accumulate_moments, column_summary, moment_plan
from .polynomial import Terms, evaluate, evaluate_one, expand, polynomial_terms
from .selection import screen

__all__ = [
    "MomentPlan",
    "Terms",
    "accumulate_moments",
    "column_summary",
    "evaluate",
    "evaluate_one",
    "expand",
    "moment_plan",
    "polynomial_terms",
    "screen",
]
