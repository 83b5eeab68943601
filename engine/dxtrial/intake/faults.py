"""The faults of a data file, gathered so that one message lists them all."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from dxtrial.core.display import count
from dxtrial.core.errors import DataError

ROWS_SHOWN = 20  # for each column and problem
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
            found.rows += [row for _, row in zip(range(ROWS_SHOWN - len(found.rows)), rows, strict=False)]

    def raise_if_any(self) -> None:
        if not self._found:
            return
        total = sum(found.total for found in self._found.values())
        lines = [f"{self.name} has {count(total, 'fault')}."]
        for (column, problem), found in list(self._found.items())[:PROBLEMS_SHOWN]:
            rows = ", ".join(f"row {row}" + (f" ({note})" if note else "") for row, note in found.rows)
            more = f" and {found.total - len(found.rows):,} more" if found.total > len(found.rows) else ""
            subject = "The table" if column is None else f"Column {column!r}"
            lines.append(f"- {subject} has {problem.what} in {rows}{more}. {problem.remedy}")
        if len(self._found) > PROBLEMS_SHOWN:
            lines.append(f"- There are {len(self._found) - PROBLEMS_SHOWN:,} more kinds of fault.")
        raise DataError("\n".join(lines))
