"""TOML as people type and save it."""

import contextlib
import re
import tomllib
import unicodedata
from collections.abc import Collection
from typing import Any

from .._core.numbers import label_key
from ..errors import InputError
from ._text import decodings
from .problems import UnreadableError

_QUOTES = str.maketrans({"“": '"', "”": '"', "−": "-"})


def _folded(value: Any, verbatim: Collection[str]) -> Any:
    if isinstance(value, dict):
        keys = [label_key(key).replace("-", "_") for key in value]
        if len(set(keys)) < len(keys):
            raise InputError(f"{max(keys, key=keys.count)} is given twice")
        pairs = zip(keys, value.values(), strict=True)
        return {key: own if key in verbatim else _folded(own, verbatim) for key, own in pairs}
    if isinstance(value, list):
        return [_folded(own, verbatim) for own in value]
    if isinstance(value, str):
        for kind in (int, float):
            with contextlib.suppress(ValueError):
                return kind(value)
        return label_key(value)
    return value


def read_settings(data: bytes, verbatim: Collection[str] = ()) -> dict[str, Any]:
    """Give keys and words in lower case, and quoted numbers as numbers, but under the `verbatim` keys."""
    try:
        text = next(decodings(data, None))[0]
    except UnreadableError as error:
        raise InputError(error.cause) from None
    # Typed with a Chinese keyboard or in a word processor, or copied from the manual with its fence.
    text = re.sub(r"^```\w*$", "", unicodedata.normalize("NFKC", text).translate(_QUOTES), flags=re.M)
    if not (settings := tomllib.loads(text)):
        raise InputError("holds no setting")
    return _folded(settings, verbatim)
