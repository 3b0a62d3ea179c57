"""Heat and moisture budgets: planes through an array's stations, and the terms that follow from them."""

from .planes import BudgetStatus, plane_weights
from .terms import MEANS, TERMS, Frame, budget_one, budget_terms, budget_workspace

__all__ = [
    "MEANS",
    "TERMS",
    "BudgetStatus",
    "Frame",
    "budget_one",
    "budget_terms",
    "budget_workspace",
    "plane_weights",
]
