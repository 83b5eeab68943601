"""What differs between the subjects of one look and those of the next."""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import islice, repeat

import numpy as np

from dxtrial.core.arrays import Bools, Ints
from dxtrial.core.results import Record
from dxtrial.intake.dataset import Dataset
from dxtrial.intake.names import subgroup_key
from dxtrial.intake.table import number_text
from dxtrial.spec.data import Data, label_text
from dxtrial.spec.text import quoted

CHANGES_LISTED = 1000  # the rest follow from the two files, which a trial keeps


class Change(Record):
    """One cell that changed or, without a column, a subject who vanished, with all its old values.

    A vanished subject's `new` is an id that has appeared and differs only in letter case or leading zeros.
    """

    subject: str
    column: str | None
    old: str | None
    new: str | None

    def words(self) -> str:
        old, new = ("empty" if value is None else quoted(value) for value in (self.old, self.new))
        text = f"{self.subject}: {self.column} was {old} and is now {new}"
        if self.column is None:
            twin = "" if self.new is None else f", or its id is now written {new}"
            text = f"{self.subject}: no longer analysed{twin} (had {self.old})"
        return text if text.isprintable() else repr(text)


class Comparison(Record):
    """Numbers of subjects, and the first of the changes."""

    added: int = 0
    changed: int = 0
    vanished: int = 0
    changes: tuple[Change, ...] = ()
    unlisted: int = 0  # changes beyond those

    @property
    def needs_reason(self) -> bool:
        return bool(self.changed or self.vanished)

    @property
    def identical(self) -> bool:
        return not (self.added or self.needs_reason)

    def lines(self, limit: int = 20) -> list[str]:
        lines = [change.words() for change in self.changes[:limit]]
        more = len(self.changes) - len(lines) + self.unlisted
        return [*lines, f"and {more:,} more"] if more else lines


def compare(previous: Dataset, current: Dataset, data: Data) -> Comparison:
    """Compare what two looks analysed, so that a subject who is now excluded has vanished.

    Subjects are matched by id, or else by row. Rows of a tally without ids are matched by their values.
    """
    pair = _Pair(previous, current, data)
    by_id = previous.subjects is not None and current.subjects is not None
    if not by_id and (previous.tally is not None or current.tally is not None):
        return pair.by_combination()
    return pair.by_subject(by_id=by_id)


class _Pair:
    def __init__(self, previous: Dataset, current: Dataset, data: Data) -> None:
        self.previous, self.current = previous, current
        columns = data.columns()
        self.tally = next((column.name for column in columns if column.tally), "count")
        self.labels = {
            c.name: {code: label_text(label) for label, code in reversed(c.codes)} for c in columns
        }
        tallies = {column.name for column in columns if column.tally}
        self.names = [name for name in previous.values if name in current.values and name not in tallies]
        self.names += [name for name in previous.subgroups if name in current.subgroups]

    def by_subject(self, *, by_id: bool) -> Comparison:
        previous, current = self.previous, self.current
        partner = _partners(previous, current, by_id=by_id)
        old = np.flatnonzero(partner >= 0)
        new = partner[old]
        growth = current.counts[new] - previous.counts[old]
        differs = {name: self._differs(name, old, new) for name in self.names}
        edited = np.any([*differs.values(), np.zeros(len(old), dtype=bool)], axis=0)
        gone = np.flatnonzero(partner < 0)

        def subject(i: int) -> str:
            return f"subject {previous.ids[i]}" if by_id else f"data row {previous.rows[i]}"

        def edits() -> Iterator[tuple[int, Change]]:
            for k in np.flatnonzero(edited | (growth < 0)):
                i, j = int(old[k]), int(new[k])
                cells = [
                    (n, self._cell(previous, n, i), self._cell(current, n, j))
                    for n in differs
                    if differs[n][k]
                ]
                if growth[k] < 0:
                    cells.append(
                        (
                            self.tally,
                            number_text(previous.values[self.tally][i].item()),
                            number_text(current.values[self.tally][j].item()),
                        )
                    )
                yield from (
                    (i, Change(subject=subject(i), column=n, old=was, new=now)) for n, was, now in cells
                )

        def losses() -> Iterator[tuple[int, Change]]:
            arrivals = np.delete(current.ids, new).tolist() if by_id and len(gone) else []
            twins = {_loosely(text): text for text in arrivals}
            for i in gone.tolist():
                twin = twins.get(_loosely(previous.ids[i])) if twins else None
                yield i, Change(subject=subject(i), column=None, old=self._row(previous, i), new=twin)

        listed = [
            change for _, change in islice(heapq.merge(edits(), losses(), key=lambda x: x[0]), CHANGES_LISTED)
        ]
        vanished = int(previous.counts[gone].sum() - growth[growth < 0].sum())
        every = len(gone) + int((growth < 0).sum()) + sum(int(where.sum()) for where in differs.values())
        return Comparison(
            added=current.total - previous.total + vanished,
            changed=int(previous.counts[old[edited]].sum()),
            vanished=vanished,
            changes=tuple(listed),
            unlisted=every - len(listed),
        )

    def by_combination(self) -> Comparison:
        spellings: dict[str, str] = {}
        old, new = (self._totals(dataset, spellings) for dataset in (self.previous, self.current))
        fallen = old - new
        changes = (
            Change(subject=spellings[key], column=self.tally, old=str(old[key]), new=str(new[key]))
            for key in sorted(fallen)[:CHANGES_LISTED]
        )
        return Comparison(
            added=(new - old).total(),
            vanished=fallen.total(),
            changes=tuple(changes),
            unlisted=max(len(fallen) - CHANGES_LISTED, 0),
        )

    def _totals(self, dataset: Dataset, spellings: dict[str, str]) -> Counter[str]:
        totals: Counter[str] = Counter()
        for i, subjects in enumerate(dataset.counts.tolist()):
            row = self._row(dataset, i)
            spellings.setdefault(row.casefold(), row)
            totals[row.casefold()] += subjects
        return totals

    def _differs(self, name: str, old: Ints, new: Ints) -> Bools:
        previous, current = self.previous, self.current
        if name not in previous.values:
            was, now = previous.subgroups[name][old], current.subgroups[name][new]
            keys = {label: subgroup_key(label) for label in {*was.tolist(), *now.tolist()}}
            return np.fromiter((keys[a] != keys[b] for a, b in zip(was, now, strict=True)), bool, len(old))
        was, now = previous.values[name][old], current.values[name][new]
        differs: Bools = (was != now) & ~(np.isnan(was) & np.isnan(now))
        if name in previous.written or name in current.written:
            blank = np.full(len(old), "", dtype=object)
            was = previous.written[name][old] if name in previous.written else blank
            now = current.written[name][new] if name in current.written else blank
            differs = (was != now) | (differs & (was == ""))
        return differs

    def _cell(self, dataset: Dataset, name: str, i: int) -> str | None:
        if name not in dataset.values:
            return str(dataset.subgroups[name][i])
        if name in dataset.written and dataset.written[name][i]:
            return str(dataset.written[name][i])
        value = float(dataset.values[name][i])
        return self.labels.get(name, {}).get(value) or number_text(value) or None

    def _row(self, dataset: Dataset, i: int) -> str:
        return ", ".join(f"{name} = {self._cell(dataset, name, i) or 'empty'}" for name in self.names)


def _loosely(subject: str) -> str:
    return subject.lstrip("0").casefold()


def _partners(previous: Dataset, current: Dataset, *, by_id: bool) -> Ints:
    """For each earlier subject, its position among the current ones, or -1."""
    old, new = (previous.ids, current.ids) if by_id else (previous.rows, current.rows)
    if np.array_equal(old, new[: len(old)]):
        return np.arange(len(old))
    position = dict(zip(new.tolist(), range(len(new)), strict=True))
    return np.fromiter(map(position.get, old.tolist(), repeat(-1)), np.int64, len(old))
