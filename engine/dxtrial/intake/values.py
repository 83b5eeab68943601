"""What reading one column gives, and what all its readers share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.intake.faults import ROWS_SHOWN, Faults, Problem
from dxtrial.spec.data import Data, label_key

# What R, pandas, SAS, Stata, databases and Excel write for a missing value.
MISSING = frozenset({"", "na", "n/a", "<na>", "#n/a", "nan", "null", "."})


@dataclass
class Values:
    """One column as floats. NaN is a cell without a value."""

    numbers: Floats
    gaps: dict[str, Bools] = field(default_factory=dict)  # which cells count as missing, by reason
    written: NDArray[Any] | None = None
    warnings: list[str] = field(default_factory=list)


class Context:
    """The rules for a file's cells, and where their faults go."""

    def __init__(self, data: Data, row_numbers: Ints, faults: Faults) -> None:
        self.data = data
        self.row_numbers = row_numbers
        self.faults = faults
        self.missing = MISSING.union(map(label_key, data.missing_codes))

    def __len__(self) -> int:
        return len(self.row_numbers)

    def fault(self, column: str, problem: Problem, index: int, note: str = "") -> None:
        self.faults.add(column, problem, int(self.row_numbers[index]), note)

    def faults_at(self, column: str, problem: Problem, where: Bools, shown: Floats | None = None) -> None:
        index = np.flatnonzero(where)
        rows = [
            (int(self.row_numbers[i]), "" if shown is None else f"{shown[i]:.15g}")
            for i in index[:ROWS_SHOWN]
        ]
        self.faults.add_many(column, problem, len(index), rows)
