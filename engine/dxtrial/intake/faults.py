"""The faults of a data file, gathered so that one message lists them all."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from dxtrial.core.display import count
from dxtrial.core.errors import DataError

ROWS_SHOWN = 500  # shared among the columns and problems
PROBLEMS_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    """What is wrong, as a phrase, and what to do, as sentences."""

    what: str
    remedy: str


@dataclass
class _Found:
    total: int = 0
    rows: list[tuple[int, str]] = field(default_factory=list)


class Faults:
    def __init__(self, name: str) -> None:
        self.name = name
        self._found: dict[tuple[str | None, Problem], _Found] = {}

    def add(self, column: str | None, problem: Problem, row: int, note: str = "") -> None:
        """One fault. `row` is as the user's own program numbers it."""
        self.add_many(column, problem, 1, [(row, note)])

    def add_many(
        self, column: str | None, problem: Problem, total: int, rows: Iterable[tuple[int, str]]
    ) -> None:
        if total:
            found = self._found.setdefault((column, problem), _Found())
            found.total += total
            found.rows += islice(rows, ROWS_SHOWN - len(found.rows))

    def only_in(self, row: int) -> bool:
        return all(found.total == 1 and found.rows[0][0] == row for found in self._found.values())

    def raise_if_any(self, advice: str = "") -> None:
        if not self._found:
            return
        total = sum(found.total for found in self._found.values())
        lines = [f"{self.name} has {count(total, 'fault')}."]
        shown = list(self._found.items())[:PROBLEMS_SHOWN]
        for (column, problem), found in shown:
            listed = found.rows[: ROWS_SHOWN // len(shown)]
            more = f" and {found.total - len(listed):,} more" if found.total > len(listed) else ""
            subject = "The table" if column is None else f"Column {column!r}"
            lines.append(f"- {subject} has {problem.what} in {_by_note(listed)}{more}. {problem.remedy}")
        if len(self._found) > PROBLEMS_SHOWN:
            lines.append(f"- There are {len(self._found) - PROBLEMS_SHOWN:,} more kinds of fault.")
        raise DataError("\n".join([*lines, advice]).rstrip())


def _by_note(rows: Iterable[tuple[int, str]]) -> str:
    """`row 2 ('x'), rows 3-6, 9 ('y')`."""
    runs: dict[str, list[list[int]]] = {}
    for row, note in rows:
        mine = runs.setdefault(note, [])
        if mine and mine[-1][-1] == row - 1:
            mine[-1].append(row)
        else:
            mine.append([row])
    parts = []
    for note, mine in runs.items():
        spans = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in mine)
        parts.append(f"{'row' if spans.isdecimal() else 'rows'} {spans}" + (f" ({note})" if note else ""))
    return ", ".join(parts)
