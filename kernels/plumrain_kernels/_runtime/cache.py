"""A machine-code cache that cannot go stale.

Numba's own cache looks only at the file of the function that it compiled, so it keeps old code after
a callee in another file changes. This one lives in a folder named by a digest of every kernel source.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

_DIGEST_BYTES = hashlib.sha256().digest_size


def _digest() -> str | None:
    """Hash all that decides the machine code, or give None where the sources are not on disk."""
    package = Path(__file__).parents[1]
    sources = sorted(package.rglob("*.py"))
    if not sources:
        return None
    # NUMBA_BOUNDSCHECK, NUMBA_OPT and their like change the code as well.
    settings = sorted(
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and "THREAD" not in item[0]
    )
    digest = hashlib.sha256(repr((sys.version, numba.__version__, np.__version__, settings)).encode())
    for source in sources:
        digest.update(source.relative_to(package).as_posix().encode() + b"\0" + source.read_bytes())
    return digest.hexdigest()[:20]


@functools.cache
def cache_folder() -> Path | None:
    """Give the folder that holds this version's compiled kernels, or None if there can be none."""
    try:
        digest = _digest()
        root = os.environ.get("PLUMRAIN_CACHE_DIR") or (
            Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "plumrain"
        )
    except (OSError, RuntimeError):  # unreadable sources, or no home
        return None
    return Path(root).absolute() / digest if digest else None


def is_writable() -> bool:
    """Tell whether what is compiled now will be kept."""
    try:
        (folder := cache_folder() or Path(os.devnull)).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class Store:
    """One file for each signature. With no shared index, processes that compile at once cannot clash."""

    def __init__(self, folder: Path, name: str, dumps: Callable[[Any], bytes]) -> None:
        self._folder = folder
        self._name = name
        self._dumps = dumps

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.nbc"

    def load(self, key: object) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        # Damaged machine code would crash the process, so it counts as a miss.
        return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None

    def save(self, key: object, data: object) -> None:
        payload = self._dumps(data)
        scratch = self._folder / f"{uuid.uuid4().hex}.part"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(hashlib.sha256(payload).digest() + payload)
            scratch.replace(self._path(key))
        except OSError:  # a read-only or full disk costs compile time, nothing else
            with contextlib.suppress(OSError):
                scratch.unlink()

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}-*.nbc"):
            path.unlink(missing_ok=True)
