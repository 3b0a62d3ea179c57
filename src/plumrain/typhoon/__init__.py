"""Typhoon tracks by climatology and persistence, and the rain that they bring to a watershed.

"Chen" in these modules is Yulei Chen, *A Study on Quantitative Precipitation Forecasting for Tahan
Watershed*, the source of the ``published`` models.
"""

from typing import TYPE_CHECKING

from .._core.method import Jobs, Method, lazy_api

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    __getattr__, __dir__ = lazy_api(__name__)

METHOD = Method(
    __name__,
    command="_command:app",
    archives={
        "typhoon-hindcast": Jobs("_job:Hindcast"),
        "typhoon-rain": Jobs("_job:TrackRain"),
        "typhoon-map": Jobs("_job:RainMap"),
    },
    sweep="_sweep:adapter",
    text_choices=("storm", "at", "time", "model", "rain_model", "encoding"),
    list_options=("--gauges", "--archive", "--along"),
    samples="samples",
    demo="_demo:section",
    c_interface="_c",
    compile_s=10,
)
