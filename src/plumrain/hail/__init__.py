"""Hail size from soundings: Foster and Bates's method, SHIP, and a size calibrated on reports."""

from typing import TYPE_CHECKING

from .._core.method import Jobs, Method, lazy_api

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    __getattr__, __dir__ = lazy_api(__name__)

METHOD = Method(
    __name__,
    command="_command:hail",
    archives={"hail": Jobs("_job:SoundingHail", for_grid="_job:GridHail")},
    sweep="_sweep:adapter",
    text_choices=("model", "station", "time", "month", "encoding"),
    samples="samples",
    demo="_demo:section",
    c_interface="_c",
    compile_s=20,
)
