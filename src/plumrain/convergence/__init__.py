"""Convergence development: a parcel's response to geostrophic vorticity, dynamic trajectories, and rain."""

from typing import TYPE_CHECKING

from .._core.method import Jobs, Method, lazy_api

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    __getattr__, __dir__ = lazy_api(__name__)

METHOD = Method(
    __name__,
    command="_command:app",
    archives={"convergence": Jobs("_job:Convergence")},
    sweep="_sweep:adapter",
    text_choices=("time", "encoding"),
    samples="samples",
    demo="_demo:section",
    c_interface="_c",
    compile_s=7,
)
