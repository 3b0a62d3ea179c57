"""Import the figures only when one is wanted, since Matplotlib is slow to load."""

from typing import Any


def plots() -> Any:
    """Give the method's module of figures."""
    from .. import plots

    return plots
