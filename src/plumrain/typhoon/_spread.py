"""A track model's errors: the cone that holds most of them, and random ones like them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from plumrain_kernels.arrays import Floats
from plumrain_kernels.constants import KNOT, NAUTICAL_MILE
from plumrain_kernels.typhoon.layout import CHANGE_SIZE, NORTHWARD, WESTWARD, WIND_CHANGE

from .._core.model_file import stored_array

CONE_SHARE = 0.67
#: The two parts of a change that are its displacement.
DISPLACEMENT = slice(NORTHWARD, WESTWARD + 1)
#: The sizes in SI of the units that a change is stored in.
CHANGE_UNITS = np.empty(CHANGE_SIZE)
CHANGE_UNITS[DISPLACEMENT] = NAUTICAL_MILE
CHANGE_UNITS[WIND_CHANGE] = KNOT
_FEWEST_CASES = 30
#: Track errors have heavier tails than a normal's, so members come from Student's t with this ν.
_DEGREES_OF_FREEDOM = 8


def position_error(errors: Floats) -> Floats:
    """Give the length of the displacement in errors whose last axis is a change."""
    return np.hypot(errors[..., NORTHWARD], errors[..., WESTWARD])


def _cone(errors: Floats) -> Floats:
    """Give each lead's radius that holds `CONE_SHARE` of the errors (case, lead, `CHANGE_SIZE`)."""
    return np.nanquantile(position_error(errors), CONE_SHARE, axis=0)


@dataclass(frozen=True, eq=False)
class Spread:
    """The errors of forecasts that a model was not fitted on."""

    #: For each lead, the radius that held `CONE_SHARE` of the errors.
    cone_km: Floats
    #: Of members' errors north (nmi), west (nmi) and in wind (kt), lead after lead.
    covariance: Floats

    @classmethod
    def measure(cls, errors: Floats) -> Self | None:
        """Summarise errors (SI; case, lead, change) with NaN where a storm had ended; None if too few."""
        lead_count = errors.shape[1]
        by_case = (errors / CHANGE_UNITS).reshape(len(errors), CHANGE_SIZE * lead_count)
        complete = by_case[~np.isnan(by_case).any(axis=1)]
        if len(complete) < _FEWEST_CASES:
            return None
        # The correlations come from the cases that lasted to every lead, and the variances from all.
        covariance = complete.T @ complete / len(complete)
        to_all_cases = np.sqrt(np.nanmean(by_case**2, axis=0) / np.maximum(np.diag(covariance), 1e-30))
        covariance = covariance * np.outer(to_all_cases, to_all_cases)

        # A few wild errors inflate a mean square, so positions are scaled until members fill the cone.
        cone = _cone(errors)
        members_cone = _cone(cls(cone, covariance).draw(20_000, seed=0))
        to_cone = np.ones((lead_count, CHANGE_SIZE))
        to_cone[:, DISPLACEMENT] = (cone / np.maximum(members_cone, 1e-30))[:, None]
        covariance = covariance * np.outer(to_cone, to_cone)
        return cls(cone_km=np.round(cone / 1000, 1), covariance=np.round(covariance, 3))

    def draw(self, members: int, seed: int) -> Floats:
        """Draw errors (SI; member, lead, change). The first members do not depend on how many follow.

        They are a multivariate Student's t whose covariance is C: z √C √((ν − 2) / χ²), with z standard
        normal, and χ² the sum of the squares of ν more such numbers.
        """
        # The symmetric root is the only one that does not depend on the library's choice of signs.
        eigenvalues, eigenvectors = np.linalg.eigh(self.covariance)
        root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))) @ eigenvectors.T
        normal = np.random.default_rng(seed).standard_normal((members, len(root) + _DEGREES_OF_FREEDOM))
        z = normal[:, : len(root)]
        chi_squared = (normal[:, len(root) :] ** 2).sum(axis=1, keepdims=True)
        errors = z @ root * np.sqrt((_DEGREES_OF_FREEDOM - 2) / chi_squared)
        return errors.reshape(members, -1, CHANGE_SIZE) * CHANGE_UNITS

    def to_dict(self) -> dict[str, Any]:
        """Give the spread as plain data."""
        return {"cone_km": self.cone_km, "covariance": self.covariance}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], leads: int) -> Self:
        """Rebuild what `to_dict` gave."""
        size = CHANGE_SIZE * leads
        return cls(
            cone_km=stored_array(stored, "cone_km", (leads,)),
            covariance=stored_array(stored, "covariance", (size, size)),
        )
