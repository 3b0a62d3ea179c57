"""What C is offered: the functions, the shipped models by name, and the loader of each kind of file."""

from typing import Any

from plumrain_kernels.hail import entries as entries

from .. import hail

SHIPPED: dict[str, Any] = {"sars": hail.load_model}
LOADERS: dict[str, Any] = {"hail": hail.load_model}
