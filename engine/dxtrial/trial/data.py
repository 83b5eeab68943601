"""Data on its way into the trail, and back out of it."""

from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Self

import numpy as np

from dxtrial.core.arrays import Ints
from dxtrial.core.errors import TrialError
from dxtrial.intake.comparison import Comparison, compare
from dxtrial.intake.dataset import Dataset, DataSource
from dxtrial.intake.record import Reading
from dxtrial.kinds.registry import kind_named
from dxtrial.kinds.results import SampleSize
from dxtrial.spec.base import Spec
from dxtrial.spec.data import Status
from dxtrial.trail.records import Attachment, TrailRecord
from dxtrial.trail.store import Store
from dxtrial.trial import contents


@dataclass(frozen=True)
class Given:
    """The subjects for one analysis, with the file that they came from."""

    dataset: Dataset
    reading: Reading
    file: Attachment
    whole: bool = True

    def take(self, index: Ints) -> Self:
        if len(index) == len(self.dataset):
            return self
        return replace(self, dataset=self.dataset.take(index), whole=False)

    @property
    def attachments(self) -> list[Attachment]:
        if self.whole:
            return [self.file]
        return [self.file, Attachment(contents.ROWS, "rows.txt", rows_as_text(self.dataset.rows))]

    def size(self, spec: Spec) -> SampleSize:
        """By group, where the spec has a column of true status."""
        status = getattr(kind_named(spec.kind).data(spec), "status", None)
        if not isinstance(status, Status):
            return SampleSize(total=self.dataset.total)
        cases = int(self.dataset.counts[self.dataset.values[status.column] == 1].sum())
        return SampleSize.of(cases, self.dataset.total - cases)

    def since(self, previous: Dataset | None, spec: Spec) -> Comparison | None:
        return None if previous is None else compare(previous, self.dataset, kind_named(spec.kind).data(spec))


def receive(
    source: DataSource, spec: Spec, *, name: str | None = None, reading: Reading | None = None
) -> Given:
    from dxtrial.intake.reading import read_data

    intake = read_data(source, kind_named(spec.kind).data(spec), name=name, reading=reading)
    file = Attachment(contents.DATA, file_name(intake.dataset.name, intake.suffix), intake.content)
    return Given(intake.dataset, intake.reading, file)


def recall_file(store: Store, record: TrailRecord, spec: Spec, reading: Reading) -> Given:
    """All the subjects of a record's data file, read as they were read then."""
    file = record.required(contents.DATA)
    return receive(store.folder / file.path, spec, name=file.name, reading=reading)


def rows_taken(store: Store, record: TrailRecord, given: Given) -> Given:
    """Those of its file's subjects that a record's analysis took."""
    rows = record.file(contents.ROWS)
    return given.take(select_rows(store.content(rows), given.dataset.rows)) if rows else given


def rows_as_text(rows: Ints) -> bytes:
    """Increasing row numbers as ranges, `first-last` on each line."""
    breaks = np.flatnonzero(np.diff(rows) != 1)
    firsts, lasts = rows[np.r_[0, breaks + 1]], rows[np.r_[breaks, len(rows) - 1]]
    return "".join(f"{a}-{b}\n" for a, b in zip(firsts.tolist(), lasts.tolist(), strict=True)).encode()


def select_rows(text: bytes, rows: Ints) -> Ints:
    """Where, among `rows`, are those that the ranges cover."""
    try:
        firsts, lasts = np.array(text.replace(b"-", b" ").split(), dtype=np.int64).reshape(-1, 2).T
    except (ValueError, OverflowError):
        raise TrialError("The stored list of rows is not a list of ranges.") from None
    begun, ended = np.searchsorted(firsts, rows, side="right"), np.searchsorted(lasts, rows, side="left")
    return np.flatnonzero(begun > ended)


def file_name(name: str, suffix: str) -> str:
    """A name without its folder, ending in the suffix that opens the stored copy."""
    short = PurePath(name).name
    return short if short.lower().endswith(suffix.lower()) else short + suffix
