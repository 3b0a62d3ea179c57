"""A fingerprint of inputs and parameters by their content, the same in every process."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._core.additions import unset_additions


def _pieces(value: Any) -> Iterator[Any]:
    if isinstance(value, bytes):
        yield from (b"%d:" % len(value), value)
    elif isinstance(value, np.ndarray):
        whole = np.ascontiguousarray(value.astype(str) if value.dtype.kind == "O" else value)
        yield from (f"{whole.dtype.str}{value.shape}".encode(), whole.reshape(-1).view(np.uint8))
    elif isinstance(value, xr.Dataset):
        yield from _pieces({str(name): (one.dims, one.values) for name, one in value.variables.items()})
    elif isinstance(value, xr.DataArray):
        yield from _pieces(value.to_dataset(name="values"))
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items(), key=lambda item: str(item[0])))
    elif isinstance(value, list | tuple):
        yield b"[%d" % len(value)
        for item in value:
            yield from _pieces(item)
    elif dataclasses.is_dataclass(value) or type(value).__module__.startswith("plumrain."):
        kind = type(value)
        cached = {
            name for name in vars(value) if isinstance(getattr(kind, name, None), functools.cached_property)
        }
        yield from _pieces(
            {name: own for name, own in vars(value).items() if name not in cached | unset_additions(value)}
        )
    else:
        yield repr(value.item() if isinstance(value, np.generic) else value).encode() + b";"


def digest(value: Any) -> str:
    """Give sixteen hexadecimal digits for nested plain data, arrays, Datasets and plumrain's own objects."""
    found = hashlib.sha256()
    for piece in _pieces(value):
        found.update(piece)
    return found.hexdigest()[:16]
