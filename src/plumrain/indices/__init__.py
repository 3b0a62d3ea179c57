"""Indices of storms and heavy rain, for soundings and grids: CAPE, shear, helicity and their composites."""

from typing import TYPE_CHECKING

from .._core.method import Jobs, Method, lazy_api

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    __getattr__, __dir__ = lazy_api(__name__)

METHOD = Method(
    __name__,
    command="_command:indices",
    archives={"indices": Jobs("_job:SoundingIndices", for_grid="_job:GridIndices")},
    samples="samples",
    compile_s=25,
)
