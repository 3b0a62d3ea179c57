"""Longitudes of whole arrays; the kernels' own `east_of` takes one at a time."""

from typing import Any


def east_of(lon: Any, reference: Any = 0) -> Any:
    """Give the degrees by which `lon` lies east of `reference`, the short way round."""
    return (lon - reference + 180) % 360 - 180
