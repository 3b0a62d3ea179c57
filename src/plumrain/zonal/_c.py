"""What C is offered: the functions, the shipped models by name, and the loader of each kind of file."""

from typing import Any

from plumrain_kernels.zonal import entries as entries

from .. import zonal

SHIPPED: dict[str, Any] = {
    "jiangsu": lambda: zonal.kernel_nests(zonal.load_configuration("jiangsu").nests or ())
}
LOADERS: dict[str, Any] = {"zonal": zonal.load_model}
