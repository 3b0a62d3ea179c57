"""Expansion of fields in orthogonal polynomials over nested windows, and objective analysis."""

from .analysis import successive_corrections
from .expansion import Nests, expand_nests, expand_one, expansion_workspace, nests_from

__all__ = [
    "Nests",
    "expand_nests",
    "expand_one",
    "expansion_workspace",
    "nests_from",
    "successive_corrections",
]
