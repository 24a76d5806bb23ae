"""What is wrong with a file, and the options that might put it right."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from growctl.errors import InputError
from growctl.model.arrays import Array

OF_SNAPSHOTS = "--snapshots reads each as the whole network at one time"
SKIP_IT = "Fix the row, or pass --skip-bad to go on without it."


def some_of(names: Iterable[str], most: int = 3) -> str:
    """List the first names, and count the others."""
    listed = list(names)
    return ", ".join(listed[:most]) + f" and {len(listed) - most:,} more" * (len(listed) > most)


class Fix(NamedTuple):
    """Reading options that are worth a try. They are named to the user only if the file then reads cleanly."""

    when: str  # completes "if …, pass …"
    options: dict[str, Any]


class Doubt(NamedTuple):
    """A warning that the table may be read in other ways. Each is named only if a sample reads cleanly with it."""

    why: str  # goes on from the file's name
    others: Sequence[Fix]
    taken: Fix


class Unclear(InputError):
    """A file cannot be read without a choice that only the user can make."""

    def __init__(self, why: str, fixes: Sequence[Fix] = (), otherwise: str = "") -> None:
        super().__init__(f"{why}. {otherwise}".strip())
        self.why, self.fixes, self.otherwise = why, fixes, otherwise
        self.read_again: Callable[[Any], Any] | None = None


class Fault(NamedTuple):
    line: int
    why: str
    fixes: Sequence[Fix]


class Alert(NamedTuple):
    """A warning about one row. In a stream it may come at any time, and only the first of each kind is told."""

    kind: str
    line: int
    why: str


class _Finding(NamedTuple):
    lines: Array  # rising
    rows: Array  # what `describe` knows them by
    describe: Callable[[int], str]
    fixes: Sequence[Fix]


@dataclass
class Faults:
    """The lines that cannot be read. Each is put into words only when that is asked for."""

    _findings: list[_Finding] = field(default_factory=list)

    def add(
        self, lines: Array, why: str | Callable[[int], str], rows: Array | None = None, fixes: Sequence[Fix] = ()
    ) -> None:
        """Record bad lines, in rising order. A function for `why` gets the line's entry in `rows`."""
        if len(lines):
            describe = why if callable(why) else lambda _: why
            self._findings.append(_Finding(lines, lines if rows is None else rows, describe, fixes))

    def extend(self, other: "Faults") -> None:
        self._findings += other._findings

    def forgive(self, lines: Array) -> None:
        findings, self._findings = self._findings, []
        for found in findings:
            left = ~np.isin(found.lines, lines)
            self.add(found.lines[left], found.describe, found.rows[left], found.fixes)

    def __bool__(self) -> bool:
        return bool(self._findings)

    def first(self) -> Fault:
        found = min(self._findings, key=lambda found: found.lines[0])
        return Fault(int(found.lines[0]), found.describe(int(found.rows[0])), found.fixes)

    def each(self) -> Iterator[tuple[int, str]]:
        """Yield each bad line in order, with the first reason that was found."""
        reasons = {
            line: (found.describe, row)
            for found in reversed(self._findings)
            for line, row in zip(found.lines.tolist(), found.rows.tolist(), strict=True)
        }
        return ((line, describe(row)) for line, (describe, row) in sorted(reasons.items()))

    def all(self) -> Array:
        return np.unique(np.concatenate([np.zeros(0, np.int64), *(found.lines for found in self._findings)]))
