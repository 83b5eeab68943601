"""The outcome of a validation run."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args

from dxtrial.core.display import Cell, Item, Table, Text, count
from dxtrial.core.results import Record, Result
from dxtrial_validation.frame.checks import Check, Status

STATUSES: tuple[Status, ...] = get_args(Status)
STATUS_HEADINGS = ("Reproduced", "Deviation", "Not replayable", "Failed")
MOST_FAILURES_SHOWN = 30


class GroupTime(Record):
    key: str
    seconds: float


class Validation(Result):
    """Every check of a run, and the pooled tests of the simulated tables."""

    version: str
    mode: Literal["quick", "full"]
    only: tuple[str, ...]
    papers: tuple[str, ...]
    seconds: float
    checks: tuple[Check, ...]
    pooled_tests: tuple[Check, ...]
    groups: tuple[GroupTime, ...]
    dossier: str | None = None
    head: str | None = None  # of the dossier's audit log

    @property
    def failures(self) -> list[Check]:
        return [check for check in (*self.checks, *self.pooled_tests) if check.status == "failed"]

    def by_source(self) -> dict[str, list[Check]]:
        sources: dict[str, list[Check]] = {}
        for check in self.checks:
            sources.setdefault(check.source, []).append(check)
        return sources

    def to_dict(self) -> dict[str, Any]:
        counts = {source: tally(checks) for source, checks in self.by_source().items()}
        return {"passed": not self.failures, "counts": counts, **super().to_dict()}

    def overview(self) -> list[Item]:
        """The counts by source and status. Printed numbers are counted apart from all else."""
        sources = self.by_source()
        published = {name: checks for name, checks in sources.items() if name in self.papers}
        others = {name: checks for name, checks in sources.items() if name not in self.papers}
        if self.pooled_tests:
            others["pooled tests of tables"] = list(self.pooled_tests)
        tables = (("Published numbers", published), ("References and peers", others))
        return [_counts(title, rows) for title, rows in tables if rows]

    def conclusion(self) -> str:
        scope = f"{self.mode} run" + (f" of {', '.join(self.only)} only" if self.only else "")
        if self.failures:
            return f"Validation FAILED: {count(len(self.failures), 'check')} failed in the {scope}."
        counts = tally(check for check in self.checks if check.source in self.papers)
        numbers = (
            f" Of {count(sum(counts.values()), 'published number')}, {counts['reproduced']:,} reproduced, "
            f"{counts['deviation']:,} deviate for a stated reason and {counts['not_replayable']:,} cannot be "
            "replayed."
        )
        return f"No check failed in the {scope} of dxtrial {self.version}.{numbers * any(counts.values())}"

    def summary(self) -> list[Item]:
        items = self.overview()
        if self.failures:
            items.append(failure_table(self.failures, most=MOST_FAILURES_SHOWN))
        if self.dossier:
            items.append(Text(f"The dossier is {self.dossier}. The head of its audit log is {self.head}."))
        return [*items, Text(self.conclusion())]

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [check.to_dict() for check in self.checks]


def tally(checks: Iterable[Check]) -> dict[Status, int]:
    counts = Counter(check.status for check in checks)
    return {status: counts[status] for status in STATUSES}


def failure_table(failures: Sequence[Check], *, most: int | None = None) -> Table:
    rows: list[list[Cell]] = [
        [c.source, c.id, c.reference or c.printed, computed_text(c), _accepted(c)] for c in failures[:most]
    ]
    left = len(failures) - len(rows)
    note = f"And {left:,} more; --json or --out gives them all." if left else ""
    return Table("Failed checks", ["Source", "Id", "Expected", "Computed", "Accepted, or cause"], rows, note)


def computed_text(check: Check) -> str | None:
    if not isinstance(check.computed, float):
        return None if check.computed is None else str(check.computed)
    return f"{check.computed:.{_digits(check) + 1}g}"


def range_text(check: Check) -> str | None:
    """The range in which the computed value is accepted, if its rule has one."""
    if check.low is None or check.high is None:
        return None
    digits = _digits(check)
    return f"{check.low:.{digits}g} to {check.high:.{digits}g}"


def _accepted(check: Check) -> str:
    limits = range_text(check)
    return f"{limits} ({check.rule})" if limits else check.rule or check.reason


def _digits(check: Check) -> int:
    """Enough significant digits to tell the ends of the accepted range apart."""
    if check.low is None or check.high is None:
        return 5
    size, width = max(abs(check.low), abs(check.high)), check.high - check.low
    fewest = max(len(f"{size:.0f}"), 3)
    return next((digits for digits in range(fewest, 16) if size <= width * 10 ** (digits - 2)), 16)


def _counts(title: str, sources: dict[str, list[Check]]) -> Table:
    if len(sources) > 1:
        sources = {**sources, "all": [check for checks in sources.values() for check in checks]}
    rows: list[list[Cell]] = [
        [name, len(checks), *tally(checks).values()] for name, checks in sources.items()
    ]
    return Table(title, ["Source", "Checks", *STATUS_HEADINGS], rows)
