"""The JSON envelope that every fitted model is stored in."""

import json
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from plumrain_kernels.arrays import Floats

from .._version import __version__
from ..errors import InputError
from .files import PathLike, whole_file

Model = TypeVar("Model")

FORMAT_VERSION = 1
MOST_BYTES = 64 * 2**20


def plain(value: Any) -> Any:
    """Turn NumPy values into ones that strict JSON holds, with null for NaN."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _layout(value: Any, indent: str = "") -> str:
    """Lay JSON out with one line for each innermost list or object, so that it reads and diffs well."""
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    if not any(isinstance(item, dict | list) for item in items):
        return json.dumps(value, allow_nan=False)
    inner = indent + " "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in value) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def save_model(path: PathLike, kind: str, content: Mapping[str, Any]) -> None:
    """Write a model, whole or not at all."""
    document = {"format_version": FORMAT_VERSION, "kind": kind, "plumrain_version": __version__, **content}
    with whole_file(path) as scratch:
        scratch.write_text(_layout(plain(document)) + "\n", encoding="utf-8")


def existing_file(model: object, what: str, names: str) -> Path:
    """Take a model's name as a path, once it has proved to be none of the shipped `names`."""
    if not isinstance(model, str | os.PathLike) or not Path(model).exists():
        raise InputError(f"the {what} {str(model)!r} is not a file, nor {'one of ' * (',' in names)}{names}")
    return Path(model)


def _document(path: PathLike) -> dict[str, Any]:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise InputError(f"{path}: is over the limit of {MOST_BYTES // 2**20} MB for a model")
        document = json.loads(data)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not valid JSON ({error.msg})") from error
    except (UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not a JSON model file") from error
    if not isinstance(document, dict) or not isinstance(document.get("format_version"), int):
        raise InputError(f"{path}: is not a plumrain model (it has no format_version)")
    if document["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {document['format_version']}, and this plumrain reads "
            f"version {FORMAT_VERSION}; upgrade plumrain"
        )
    return document


def kind_of(path: PathLike) -> str:
    """Tell what kind of model a file holds."""
    return str(_document(path).get("kind"))


def load_model(path: PathLike, kind: str, build: Callable[[dict[str, Any]], Model]) -> Model:
    """Read a model of this kind; whatever is wrong with the file becomes an error that names it."""
    document = _document(path)
    if document.get("kind") != kind:
        raise InputError(f"{path}: holds a {document.get('kind')!r} model where a {kind!r} one is needed")
    try:
        return build(document)
    except KeyError as error:
        raise InputError(f"{path}: the model is damaged: {error} is missing") from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: the model is damaged: {error}") from error


def stored_array(document: Mapping[str, Any], key: str, shape: tuple[int, ...] | None = None) -> Floats:
    """Read finite numbers of a known shape. Kernels do not check bounds, so a loader must."""
    values = np.array(document[key], dtype=np.float64)
    if shape is not None and values.shape != shape:
        raise ValueError(f"{key} has shape {values.shape} instead of {shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"{key} holds a value that is not a number")
    return values
