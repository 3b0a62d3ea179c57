"""Heat and moisture budgets of a sounding array, or of a box in a gridded analysis."""

from typing import TYPE_CHECKING

from .._core.method import Jobs, Method, lazy_api

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    __getattr__, __dir__ = lazy_api(__name__)

METHOD = Method(
    __name__,
    command="_command:budget",
    archives={"budget": Jobs("_job:SoundingBudget", for_grid="_job:GridBudget")},
    sweep="_sweep:adapter",
    text_choices=("station", "stations", "month", "encoding"),
    list_options=("--gauges",),
    samples="samples",
    demo="_demo:section",
    c_interface="_c",
    compile_s=6,
)
