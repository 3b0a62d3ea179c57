"""Rain in latitude zones from Chebyshev expansions of weather maps, and those expansions on their own."""

from typing import TYPE_CHECKING

from .._core.method import Jobs, Method, lazy_api

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    __getattr__, __dir__ = lazy_api(__name__)

METHOD = Method(
    __name__,
    command="_command:app",
    archives={"zonal": Jobs("_job:SoundingZonal", for_grid="_job:GridZonal")},
    sweep="_sweep:adapter",
    text_choices=("model", "start", "end", "stations", "month", "encoding"),
    samples="samples",
    demo="_demo:section",
    c_interface="_c",
    compile_s=8,
)
