"""Get back to a grid's files after they have been described, wherever they lie: on disk, zipped or piped."""

import contextlib
import tempfile
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Self

import xarray as xr

from ..._core.files import NETCDF_LOCK
from ..problems import Log, UnreadableError
from ..sources import ZARR, Document, read_file

#: So many files stay open, and so many bytes of unpacked copies stay on disk, beyond the one in use.
_MOST_OPEN = 32
_MOST_UNPACKED_BYTES = 2**32
#: Opening a zip can cost more than unpacking a member, so the next members are unpacked with it, up to these.
_AHEAD_MEMBERS = 256
_AHEAD_BYTES = 2**26


class GridFile(NamedTuple):
    """A file, or a member of one."""

    source: str
    #: The file on disk that holds it, and whether that is all there is to it.
    container: Path
    is_plain: bool
    #: The container's size and times, which any change to it alters.
    stamp: tuple[int, ...]
    is_zarr: bool = False


def _stamp(container: Path) -> tuple[int, ...]:
    """Give a file's size and times; for a store, its files' total size and latest times."""
    paths = container.rglob("*") if container.is_dir() else [container]
    stamps = [(one.st_size, one.st_mtime_ns, one.st_ctime_ns) for one in map(Path.stat, paths)]
    sizes, changed, touched = zip(*stamps, strict=True)
    return sum(sizes), max(changed), max(touched)


class Recent:
    """Keeps the things that were used last, and closes the others."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._held = OrderedDict[Hashable, tuple[Any, contextlib.ExitStack]]()

    def get(self, key: Hashable, opener: Callable[[], contextlib.AbstractContextManager[Any]]) -> Any:
        """Give the thing of a key, which `opener` opens if it is not held."""
        if key not in self._held:
            while len(self._held) >= self._most:
                _, (_, closing) = self._held.popitem(last=False)
                closing.close()
            closing = contextlib.ExitStack()
            self._held[key] = closing.enter_context(opener()), closing
        self._held.move_to_end(key)
        return self._held[key][0]

    def close(self) -> None:
        """Close them all."""
        while self._held:
            _, (_, closing) = self._held.popitem()
            closing.close()


class _OnlyMembers(Log):
    """Has a zip's other members skipped."""

    def __init__(self, sources: list[str]) -> None:
        super().__init__()
        self._sources = set(sources)

    def wants(self, source: str) -> bool:
        return source in self._sources or any(one.startswith(f"{source}/") for one in self._sources)


def _close(closing: contextlib.ExitStack) -> None:
    with NETCDF_LOCK:
        closing.close()


class Files:
    """The open files and scratch copies of one run. They go on `close`, or with the last thing that reads.

    Hold `NETCDF_LOCK` while using what it gives.
    """

    def __init__(self, datasets: dict[GridFile, xr.Dataset] | None = None) -> None:
        #: A user's own Datasets, which stand in for files.
        self.datasets = datasets or {}
        self._closing = contextlib.ExitStack()
        self._folder: Path | None = None
        self._copies_made = 0
        #: Unpacked copies, the oldest first, and those of pipes, which cannot be made again.
        self._unpacked = OrderedDict[GridFile, tuple[Path, int]]()
        self._unpacked_bytes = 0
        self._piped: dict[GridFile, Path] = {}
        #: For each packed file, its size and the one that follows it.
        self._sizes: dict[GridFile, int] = {}
        self._next: dict[GridFile, GridFile] = {}
        self._shelves: dict[Hashable, Recent] = {}
        self.close = weakref.finalize(self, _close, self._closing)

    def __reduce__(self) -> Any:
        return Files, (self.datasets,)  # another process opens the files for itself

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def shelf(self, name: Hashable, most: int = _MOST_OPEN) -> Recent:
        """Give a place for things of one kind that are dear to open."""
        if name not in self._shelves:
            self._shelves[name] = Recent(most)
            self._closing.callback(self._shelves[name].close)
        return self._shelves[name]

    def _copy(self, document: Document) -> Path:
        if self._folder is None:
            folder = tempfile.TemporaryDirectory(prefix="plumrain-", ignore_cleanup_errors=True)
            self._folder = Path(self._closing.enter_context(folder))
        self._copies_made += 1
        path = self._folder / str(self._copies_made)
        with path.open("wb") as copy:
            copy.writelines(document.blocks())
        return path

    def _keep(self, file: GridFile, document: Document) -> None:
        while self._unpacked and self._unpacked_bytes > _MOST_UNPACKED_BYTES:
            _, (path, size) = self._unpacked.popitem(last=False)
            self._unpacked_bytes -= size
            with contextlib.suppress(OSError):  # Windows keeps a file that is open
                path.unlink()
        path = self._copy(document)
        self._sizes[file] = path.stat().st_size
        self._unpacked[file] = path, self._sizes[file]
        self._unpacked_bytes += self._sizes[file]

    def add(self, container: Path, document: Document) -> GridFile:
        """Take a document that is being read from a file on disk. If it is packed or piped, it is copied."""
        is_zarr = document.head == ZARR
        file = GridFile(document.source, container, document.path is not None, _stamp(container), is_zarr)
        if not container.is_file() and not is_zarr:
            self._piped[file] = self._copy(document)
        elif not file.is_plain:
            while file in self._sizes:  # a zip may have two members of one name
                file = file._replace(stamp=(*file.stamp, 0))
            if self._sizes and (last := next(reversed(self._sizes))).container == container:
                self._next[last] = file
            self._keep(file, document)
        return file

    def hold(self, dataset: xr.Dataset, source: str) -> GridFile:
        """Take a Dataset in place of a file."""
        file = GridFile(source, Path(), True, (len(self.datasets),))
        self.datasets[file] = dataset
        return file

    def _unpack_from(self, file: GridFile) -> None:
        wanted = {file.source: file}
        size = 0
        while (file := self._next.get(file, file)).source not in wanted and len(wanted) < _AHEAD_MEMBERS:
            if (size := size + self._sizes[file]) > _AHEAD_BYTES or file in self._unpacked:
                break
            wanted[file.source] = file

        def keep(document: Document) -> Iterator[None]:
            if document.source in wanted:
                self._keep(wanted.pop(document.source), document)
                yield None

        list(read_file(file.container, True, keep, _OnlyMembers(list(wanted))))

    def path_of(self, file: GridFile) -> Path:
        """Give a path at which a file lies unpacked."""
        if file.is_plain:
            return file.container
        if file in self._piped:
            return self._piped[file]
        if file not in self._unpacked:
            self._unpack_from(file)
        if file not in self._unpacked:
            raise UnreadableError("was changed or removed during the run")
        self._unpacked.move_to_end(file)
        return self._unpacked[file][0]
