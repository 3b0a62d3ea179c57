"""The user's word on what a variable or a heading means, which ranks above all other evidence."""

import contextlib
import contextvars
import difflib
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from .._core.notices import warn
from ..errors import InputError

#: For each name in a file: ``MEANING``, ``MEANING:UNIT`` or ``:UNIT``.
Meanings: TypeAlias = Mapping[str, str]
#: The meaning of what is to be left out, and of a grid's field that is to keep its own name and unit.
UNUSED = "unused"
OTHER = "other"
BY_USER = "your word"


class Word(NamedTuple):
    """What was stated of one name. Either part may be empty."""

    meaning: str = ""
    unit: str = ""


def option(name: object, text: str) -> str:
    """Spell the option that states a meaning, for a message."""
    whole = f"{name}={text}"
    return f"--meaning '{whole}'" if any(mark in whole for mark in " *()[]%&") else f"--meaning {whole}"


class Words:
    """All that was stated for a run. Names match in any case."""

    def __init__(self, meanings: Meanings | None = None, beside: "Words | None" = None) -> None:
        self.stated: dict[str, Word] = dict(beside.stated) if beside else {}
        self._met: set[str] = beside._met if beside else set()
        self._own = []
        if not isinstance(meanings or {}, Mapping):
            raise InputError("meanings must be a dict, like {'T': 'temperature:degC'}")
        for name, text in (meanings or {}).items():
            meaning, _, unit = (part.strip() for part in str(text).partition(":"))
            if not meaning and not unit:
                raise InputError(f"the meaning of {name} is empty; write it like temperature:degC, or :degC")
            self.stated[str(name).strip().lower()] = Word(meaning.lower().replace("-", "_"), unit)
            self._own += [str(name).strip()] * (meaning != OTHER)

    def of(self, name: object) -> Word:
        """Give what was stated of a name that a file has."""
        key = str(name).strip().lower()
        if key not in self.stated:
            return Word()
        self._met.add(key)
        return self.stated[key]

    def warn_of_unmet(self) -> None:
        """Say which names no file had, since a slip in one would otherwise pass in silence."""
        for name in self._own:
            if name.lower() not in self._met:
                warn(f"a meaning is given for {name}, but no input has that name", stacklevel=4)
        self._own = []


class MeaningError(InputError):
    """A stated meaning is none that the reader has. No other file would fare better, so it stops the run."""


def unknown_meaning(name: object, meaning: str, known: Collection[str]) -> MeaningError:
    """Give the error for a meaning that a reader does not have."""
    near = difflib.get_close_matches(meaning, known, 3, 0.75)
    advice = f"is it {' or '.join(near)}?" if near else f"it may be {', '.join([*known, UNUSED])}"
    return MeaningError(f"{name} cannot mean {meaning!r} here; {advice}")


_in_force = contextvars.ContextVar[Words | None]("words", default=None)


def in_force() -> Words | None:
    """Give the words of the innermost `stating`."""
    return _in_force.get()


@contextlib.contextmanager
def stating(meanings: Meanings | None) -> Iterator[None]:
    """State meanings for every file that is read in a ``with`` block, also by a method that is given paths.

    Parameters
    ----------
    meanings
        For a variable's or a heading's name: ``"MEANING"``, ``"MEANING:UNIT"`` or ``":UNIT"``.
        ``"unused"`` leaves it out.

    Examples
    --------
    >>> import xarray as xr
    >>> from plumrain import io
    >>> model = xr.Dataset({"T2": (("lat", "lon"), [[25.0]])}, {"lat": [20.0], "lon": [120.0]})
    >>> with stating({"T2": "temperature_2m:degC"}):
    ...     print(f"{io.read_grid(model).temperature_2m.item():.2f}")
    298.15
    """
    words = Words(meanings, in_force())
    token = _in_force.set(words)
    try:
        yield
    finally:
        _in_force.reset(token)
    words.warn_of_unmet()
