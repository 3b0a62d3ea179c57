"""Heat and moisture budgets: planes through an array's stations, and the terms that follow from them.

Equation numbers such as (3-5) are those of Kau, Jou and Lin. O'Brien is cited as they cite him.

References
----------
Kau, Jou and Lin: The Study of Arakawa-Schubert Cumulus Parameterization Scheme in the heavy rainfalls
situation over Taiwan Area (I). Section 3.

O'Brien, J. J. (1970): J. Appl. Meteor., 9, 197-203.
"""

from .frame import BudgetStatus, Frame
from .planes import plane_weights
from .terms import MEANS, TERMS, budget_one, budget_terms, budget_workspace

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
