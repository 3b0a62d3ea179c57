"""Models in the form that C takes."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from plumrain_kernels._types import Floats
from plumrain_kernels.foreign.packing import packed

from .. import cumulus, hail, typhoon, zonal
from .._files import PathLike
from .._model_file import existing_file, kind_of
from ..errors import InputError

_SHIPPED: dict[str, Callable[[], Any]] = {
    "wnp": typhoon.load_track_model,
    "published-track": lambda: typhoon.load_track_model("published"),
    "shihmen": typhoon.load_rain_model,
    "sars": hail.load_model,
    "arakawa-schubert": cumulus.ArakawaSchubert,
    "published-arakawa-schubert": cumulus.ArakawaSchubert.published,
    "kuo": cumulus.Kuo,
    "adjustment": cumulus.Adjustment,
    "jiangsu": lambda: zonal.kernel_nests(zonal.load_configuration("jiangsu").nests or ()),
}
NAMES = tuple(_SHIPPED)
_LOADERS: dict[str, Callable[[Path], Any]] = {
    "typhoon-track": typhoon.load_track_model,
    "typhoon-rain": typhoon.load_rain_model,
    "hail": hail.load_model,
    "zonal": zonal.load_model,
}


@functools.cache
def shipped(name: str) -> Floats:
    """Pack a shipped model once, so that its address stays good."""
    numbers = pack(_SHIPPED[name]())
    numbers.flags.writeable = False
    return numbers


def pack(model: Any | PathLike) -> Floats:
    """Give the numbers that a ``plumrain_model`` points to. Keep them for as long as C uses them.

    Parameters
    ----------
    model
        A shipped model's name as in the header, a model file, a fitted model, a convection scheme, or
        ``Nests``. Of a zone-rain model, C takes the nests.
    """
    if isinstance(model, str) and model in _SHIPPED:
        return shipped(model)
    if isinstance(model, str | Path):
        path = existing_file(model, "model", ", ".join(NAMES))
        if (kind := kind_of(path)) not in _LOADERS:
            raise InputError(f"{path}: holds a {kind!r} model, which has no form for C")
        model = _LOADERS[kind](path)
    try:
        return packed(getattr(model, "kernel_form", model))
    except TypeError as error:
        raise InputError(str(error)) from None
