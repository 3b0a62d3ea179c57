"""How readers tell what they could not use."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, NamedTuple, TypeAlias

from .._core.notices import warn
from ..errors import InputError
from .meanings import Meanings, Words, in_force

_MOST_FOR_A_FILE = 10


@dataclass(frozen=True)
class Problem:
    """Something that a reader left out or had to assume.

    Attributes
    ----------
    source
        The file; for a zip member, the archive and then the member.
    line
        Counted from 1, or None if it concerns the whole file.
    cause
        What was wrong, and what was done about it.
    unreadable
        Whether the whole file was lost.
    """

    source: str
    line: int | None
    cause: str
    unreadable: bool = False

    def __str__(self) -> str:
        return f"{self.source}{f', line {self.line}' if self.line else ''}: {self.cause}"


class Fate(NamedTuple):
    """What becomes of one variable, column or run of messages."""

    source: str
    name: str
    #: Empty if it is unused.
    meaning: str
    #: As the file has it, or as it is taken.
    unit: str
    #: The evidence for the meaning, or the reason why it is unused.
    why: str
    #: Its times, levels and the like.
    extent: str = ""


OnProblem: TypeAlias = Callable[[Problem], object]
#: Problems, and for each file the number of notes that were only counted.
Findings: TypeAlias = tuple[list[Problem], dict[str, int]]


class UnreadableError(Exception):
    """Raised by a format's reader to give up on one file."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line


class Log:
    """A reader's dealings with its user in one call: the meanings stated, and a few problems of each file."""

    def __init__(self, meanings: Meanings | None = None) -> None:
        self.words = Words(meanings, in_force())
        self._problems: list[Problem] = []
        self._counts: Counter[str] = Counter()
        self._surplus: Counter[str] = Counter()

    def opened(self, file: IO[bytes]) -> None:
        """Hear that a file on disk is about to be read, as a log that follows progress needs to."""

    def wants(self, source: str) -> bool:
        """Tell whether to unpack a member of a zip."""
        return True

    def described(self, fate: Fate) -> None:
        """Hear what becomes of a variable or a column, as the log of ``inspect`` needs to."""

    def fixed_format(self, source: str, content: str, name: str) -> None:
        """Hear that a file is in a format whose layout settles every meaning."""
        self.described(Fate(source, "all", content, "", f"the format of {name}"))

    def add(self, problem: Problem) -> None:
        """Record a problem, or only count it if its file has had enough."""
        self._counts[problem.source] += not problem.unreadable
        if problem.unreadable or self._counts[problem.source] <= _MOST_FOR_A_FILE:
            self._problems.append(problem)
        else:
            self._surplus[problem.source] += 1

    def note(self, source: str, line: int | None, cause: str) -> None:
        """Record something that cost less than the file."""
        self.add(Problem(source, line, cause))

    def lost(self, source: str, line: int | None, cause: str) -> None:
        """Record a file that could not be read."""
        self.add(Problem(source, line, cause, unreadable=True))

    def take(self) -> Findings:
        """Give what has been recorded since the last time, for another log to `join`."""
        found = self._problems, dict(self._surplus)
        self._problems, self._counts, self._surplus = [], Counter(), Counter()
        return found

    def join(self, findings: Findings) -> None:
        """Record what another log did."""
        for problem in findings[0]:
            self.add(problem)
        self._surplus.update(findings[1])

    def flush(self, on_problem: OnProblem | None) -> None:
        """Hand over the problems so far, so that an archive's do not pile up."""
        problems, self._problems = self._problems, []
        if len(self._counts) > 10_000:
            self._counts.clear()
        for problem in problems:
            if on_problem is None:
                warn(str(problem), stacklevel=4)
            else:
                on_problem(problem)

    def deliver(self, on_problem: OnProblem | None, found: bool, wanted: str) -> None:
        """Hand the last problems over, or raise them if they left nothing to work with."""
        self._problems += [
            Problem(source, None, f"and {count:,} more such notes") for source, count in self._surplus.items()
        ]
        self._surplus.clear()
        if not found:
            shown = [str(problem) for problem in self._problems[: 2 * _MOST_FOR_A_FILE]]
            raise InputError(
                shown[0] if len(shown) == 1 else "\n  ".join([f"no {wanted} could be read", *shown])
            )
        self.flush(on_problem)
        self.words.warn_of_unmet()
