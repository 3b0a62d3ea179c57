"""What C is offered: the functions, the shipped models by name, and the loader of each kind of file."""

from typing import Any

from plumrain_kernels.convergence import entries as entries

SHIPPED: dict[str, Any] = {}
LOADERS: dict[str, Any] = {}
