"""Fields that checkpoints of format version 1 lack. Unless one is set, it must not change a fingerprint."""

import dataclasses
from typing import Any

import numpy as np

#: The metadata of such a field of a dataclass.
ADDED = {"added": True}


def unset_additions(value: Any) -> set[str]:
    """Name the added fields of an object that are None, or hold only NaN or NaT."""
    if not dataclasses.is_dataclass(value):
        return set()
    added = {
        field.name: getattr(value, field.name)
        for field in dataclasses.fields(value)
        if field.metadata == ADDED
    }
    return {
        name
        for name, own in added.items()
        if own is None or (isinstance(own, np.ndarray) and np.isnan(own).all())
    }
