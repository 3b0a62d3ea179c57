"""Refuse an argument of the wrong kind, such as a file's name, and say how to get the right one."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from ..errors import InputError


def require(value: Any, kinds: Any, name: str, makers: str) -> None:
    """Refuse a value that is not of these types."""
    if not isinstance(value, kinds):
        raise InputError(f"{name} is a {type(value).__name__}; it must come from {makers}")


def require_result(result: Any, names: Iterable[str], maker: str) -> None:
    """Refuse a result that lacks some variables."""
    require(result, xr.Dataset, "the result", maker)
    if missing := [name for name in names if name not in result.variables]:
        raise InputError(f"the result has no {', '.join(missing)}; it must come from {maker}")
