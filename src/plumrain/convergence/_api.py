"""What the package offers. It is loaded on first use."""

from plumrain_kernels.convergence import ConvergenceStatus

from ._closed_forms import comparison, least_collapsing_amplitude, vorticity_from_pressure
from ._develop import develop, pulse
from ._field import FieldStatus, field, scores
from ._polygons import idealised_polygon, polygon
from ._volume import moisture_volume

__all__ = [
    "ConvergenceStatus",
    "FieldStatus",
    "comparison",
    "develop",
    "field",
    "idealised_polygon",
    "least_collapsing_amplitude",
    "moisture_volume",
    "polygon",
    "pulse",
    "scores",
    "vorticity_from_pressure",
]
