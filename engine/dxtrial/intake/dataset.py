"""Checked data, as the kinds receive it."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.results import Record

if TYPE_CHECKING:
    import pandas as pd

DataSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

NOT_GIVEN = "(not given)"  # the group or subgroup of a subject whose cell is empty


class Exclusion(Record):
    """How many subjects of one group were left out for one reason."""

    group: str
    reason: str
    count: int


class Flow(Record):
    """What became of the rows of a file. It says nothing of any effect."""

    received: int
    analysed: int
    exclusions: tuple[Exclusion, ...] = ()


@dataclass(frozen=True)
class Dataset:
    """The usable subjects of a file, in file order. Every array has one entry per row.

    A row is one subject, unless `tally` says how many it stands for.
    """

    name: str  # of the file, for messages
    values: Mapping[str, Floats]  # by `Column.name`
    rows: Ints  # each subject's position among the file's data rows, from 1
    subjects: NDArray[Any] | None = None  # ids as text, if the spec names their column
    subgroups: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # labels as text
    received: int = 0
    exclusions: tuple[Exclusion, ...] = ()
    warnings: tuple[str, ...] = ()
    excluded_ids: tuple[str, ...] = ()  # the declared ids of the rows that were left out
    tally: Ints | None = None
    # For columns where a rule gave the number: what the cell said, such as `<0.5`, and otherwise "".
    written: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def counts(self) -> Ints:
        """How many subjects each row stands for."""
        return np.ones(len(self), dtype=np.int64) if self.tally is None else self.tally

    @property
    def total(self) -> int:
        """The number of subjects."""
        return len(self) if self.tally is None else int(self.tally.sum())

    @property
    def flow(self) -> Flow:
        return Flow(received=self.received or self.total, analysed=self.total, exclusions=self.exclusions)

    @property
    def ids(self) -> NDArray[Any]:
        """Subject ids as text: the declared ones, or else the row numbers."""
        return self.rows.astype(str) if self.subjects is None else self.subjects

    def take(self, index: NDArray[np.integer[Any]] | NDArray[np.bool_]) -> "Dataset":
        """Some of the subjects. The counts of what was received and excluded stay those of the file."""
        return replace(
            self,
            values={name: column[index] for name, column in self.values.items()},
            rows=self.rows[index],
            subjects=None if self.subjects is None else self.subjects[index],
            subgroups={name: column[index] for name, column in self.subgroups.items()},
            received=self.received or self.total,
            tally=None if self.tally is None else self.tally[index],
            written={name: column[index] for name, column in self.written.items()},
        )

    def by_subgroup(self) -> Iterator[tuple[str, str, "Dataset"]]:
        """The column, label and subjects of each subgroup, in an order that no order of the rows changes."""
        for name, column in self.subgroups.items():
            labels = column.tolist()
            position = {label: i for i, label in enumerate(sorted(set(labels), key=_natural_order))}
            positions = np.fromiter(map(position.__getitem__, labels), np.int64, len(labels))
            for label, i in position.items():
                yield name, label, self.take(np.flatnonzero(positions == i))


def _natural_order(label: str) -> tuple[bool, str, str]:
    """Site 2 before site 10, and subjects without a label last."""
    return label == NOT_GIVEN, re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.casefold()), label
