"""Subjects as tables of counts, with an axis for the status and one for each test."""

from typing import Literal

import numpy as np

from dxtrial.core.arrays import Ints
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.binary.spec import RESULTS, BinaryData
from dxtrial.kinds.results import SampleSize


def tabulate(columns: BinaryData, data: Dataset) -> Ints:
    """Counts by group (cases, controls) and by each test's result (positive, negative, indeterminate)."""
    results = [data.values[test.column] for test in columns.results().values()]
    codes = [values.astype(np.int64) for values in (1 - data.values[columns.status.column], *results)]
    table = np.zeros((2, *[len(RESULTS)] * len(results)), np.int64)
    np.add.at(table, tuple(codes), data.counts)
    return table


def right_and_wrong(table: Ints, indeterminate_as: Literal["positive", "negative"] | None) -> Ints:
    """Counts by group and by whether each test was right (0) or wrong (1)."""
    for axis in range(1, table.ndim):
        positive, negative, unclear = np.moveaxis(table, axis, 0)
        merged = (
            (positive + unclear, negative)
            if indeterminate_as == "positive"
            else (positive, negative + unclear)
        )
        table = np.stack(merged, axis)
    return np.stack([table[0], np.flip(table[1])])


def of_one_test(table: Ints, test: int) -> Ints:
    """The table summed over the other test, if there is one."""
    summed: Ints = table.sum(axis=tuple(axis for axis in range(1, table.ndim) if axis != test + 1))
    return summed


def size_of(table: Ints) -> SampleSize:
    return SampleSize.of(int(table[0].sum()), int(table[1].sum()))
