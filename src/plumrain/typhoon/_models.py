"""Find a model by its name or its file."""

import functools

from .._core.files import PathLike
from .._core.model_file import existing_file
from ..errors import InputError
from ._baselines import Persistence
from ._cliper import CliperModel
from ._published_rain import PublishedRain
from ._rain_climatology import SHIPPED, RainClimatology, shihmen
from ._rain_model import RainModel
from ._track_model import TrackModel


@functools.cache
def _shipped_track(name: str) -> CliperModel:
    return CliperModel.load(SHIPPED / f"{name}.json")


def load_track_model(model: TrackModel | PathLike = "wnp") -> TrackModel:
    """Give the track model ``"wnp"``, ``"published"`` or ``"persistence"``, or one from a JSON file."""
    if isinstance(model, TrackModel):
        return model
    name = model.lower() if isinstance(model, str) else None
    if name in ("wnp", "published"):
        return _shipped_track(name)
    if name == "persistence":
        return Persistence()
    if name == "analogues":
        raise InputError("analogues need past storms to search; pass Analogues(tracks)")
    return CliperModel.load(existing_file(model, "track model", "wnp, published, persistence, analogues"))


def load_rain_model(model: RainModel | PathLike = "shihmen") -> RainModel:
    """Give the rain model ``"shihmen"`` or ``"published"``, or one from a JSON file."""
    if isinstance(model, RainModel):
        return model
    name = model.lower() if isinstance(model, str) else None
    if name == "shihmen":
        return shihmen()
    if name == "published":
        return PublishedRain()
    return RainClimatology.load(existing_file(model, "rain model", "shihmen, published"))


def rain_model_for(track_model: TrackModel, model: RainModel | PathLike | None) -> RainModel | None:
    """Load a rain model, where ``"auto"`` is the one that goes with the track model."""
    if isinstance(model, str) and model == "auto":
        model = "published" if track_model is load_track_model("published") else "shihmen"
    return None if model is None else load_rain_model(model)
