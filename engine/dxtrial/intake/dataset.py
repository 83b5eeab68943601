"""Checked data, as the kinds receive it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.results import Record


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
    """The usable subjects of a file, in file order. Every array has one entry per subject."""

    name: str  # of the file, for messages
    values: Mapping[str, Floats]  # by `Column.name`
    rows: Ints  # each subject's position among the file's data rows, from 1
    subjects: NDArray[Any] | None = None  # ids as text, if the spec names their column
    subgroups: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # labels as text
    received: int = 0
    exclusions: tuple[Exclusion, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def flow(self) -> Flow:
        return Flow(received=self.received or len(self), analysed=len(self), exclusions=self.exclusions)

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
            received=self.received or len(self),
        )
