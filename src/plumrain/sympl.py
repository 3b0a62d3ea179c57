"""The convection schemes as a component for Sympl and climt. It needs the extra ``sympl``."""

from .cumulus.component import *  # noqa: F403
from .cumulus.component import __all__ as __all__
