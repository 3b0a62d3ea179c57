"""What the package offers. It is loaded on first use."""

from ._analysis import ProjectedGrid, analyse
from ._chebyshev import basis, expand, kernel_nests, rebuild
from ._configuration import Configuration, load_configuration
from ._fields import diagnostic_fields
from ._fit import fit
from ._forecast import ZonalStatus, forecast
from ._model import ZonalModel, load_model
from ._types import jiangsu_type
from ._verify import verify
from ._zones import zone_means

__all__ = [
    "Configuration",
    "ProjectedGrid",
    "ZonalModel",
    "ZonalStatus",
    "analyse",
    "basis",
    "diagnostic_fields",
    "expand",
    "fit",
    "forecast",
    "jiangsu_type",
    "kernel_nests",
    "load_configuration",
    "load_model",
    "rebuild",
    "verify",
    "zone_means",
]
