"""What C is offered: the functions, the shipped models by name, and the loader of each kind of file."""

from typing import Any

from plumrain_kernels.typhoon import entries as entries

from .. import typhoon

SHIPPED: dict[str, Any] = {
    "wnp": typhoon.load_track_model,
    "published-track": lambda: typhoon.load_track_model("published"),
    "shihmen": typhoon.load_rain_model,
}
LOADERS: dict[str, Any] = {"typhoon-track": typhoon.load_track_model, "typhoon-rain": typhoon.load_rain_model}
