"""Sums over simulated trials. Their size does not grow with the number of trials."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dxtrial.core.results import Record
from dxtrial.kinds.jobs import Outcomes


class Moments(Record):
    """Count, mean and sum of squared deviations."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, values: NDArray[Any]) -> Self:
        """Of the finite values."""
        if values.dtype == np.bool_:
            hits, size = int(np.count_nonzero(values)), len(values)
            return cls(count=size, mean=hits / size, squares=hits * (size - hits) / size)
        usable = np.isfinite(values)
        kept = values if usable.all() else values[usable]
        if not len(kept):
            return cls()
        mean = float(kept.mean(dtype=np.float64))
        return cls(count=len(kept), mean=mean, squares=float(np.square(kept - mean).sum()))

    def __add__(self, other: "Moments") -> "Moments":
        """The pairwise update of Chan, Golub and LeVeque, which does not cancel as raw sums do."""
        if not (self.count and other.count):
            return self if self.count else other
        count, gap = self.count + other.count, other.mean - self.mean
        return Moments(
            count=count,
            mean=self.mean + gap * other.count / count,
            squares=self.squares + other.squares + gap**2 * self.count * other.count / count,
        )

    @property
    def sd(self) -> float:
        return math.sqrt(self.squares / max(self.count - 1, 1))

    @property
    def se(self) -> float:
        """Monte Carlo error of the mean; for a rate p, sqrt(p (1 - p) / n)."""
        return math.sqrt(self.squares) / self.count


class Tally(Record):
    """Everything that the results of one scenario are computed from."""

    endings: list[list[int]]  # by look: rejected downwards, not rejected, rejected upwards
    totals: dict[int, int]  # how many trials used each number of subjects
    moments: dict[str, Moments]
    extras: dict[str, Moments]

    @classmethod
    def of(cls, outcomes: Outcomes, *, looks: int) -> Self:
        cell = (outcomes.look.astype(np.int64) - 1) * 3 + outcomes.direction + 1
        sizes, counts = np.unique(outcomes.total, return_counts=True)
        quantities = {
            "error": outcomes.error,
            "squared_error": None if outcomes.error is None else outcomes.error**2,
            "covered": outcomes.covered,
            "degenerate": outcomes.degenerate,
            "capped": outcomes.capped,
        }
        return cls(
            endings=np.bincount(cell, minlength=3 * looks).reshape(looks, 3).tolist(),
            totals=dict(zip(sizes.tolist(), counts.tolist(), strict=True)),
            moments={name: Moments.of(values) for name, values in quantities.items() if values is not None},
            extras={name: Moments.of(values) for name, values in outcomes.extras.items()},
        )

    def __add__(self, other: "Tally") -> "Tally":
        totals = dict(self.totals)
        for size, count in other.totals.items():
            totals[size] = totals.get(size, 0) + count
        return Tally.model_construct(
            endings=np.add(self.endings, other.endings).tolist(),
            totals=totals,
            moments=_merge(self.moments, other.moments),
            extras=_merge(self.extras, other.extras),
        )


def _merge(first: dict[str, Moments], second: dict[str, Moments]) -> dict[str, Moments]:
    return {name: first.get(name, Moments()) + second.get(name, Moments()) for name in first | second}
