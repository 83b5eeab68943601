"""Summaries of a ROC curve: the weighted areas of Wieand, Gail, James and James (1989)."""

import math
from dataclasses import dataclass

from dxtrial.core.errors import InfeasibleError

MAX_PIECES = 50


@dataclass(frozen=True)
class Measure:
    """The integral of ROC(u) dW(u), where W is a step density plus point masses. It is not normalised."""

    ranges: tuple[tuple[float, float, float], ...] = ()  # lowest FPR, highest FPR, density
    points: tuple[tuple[float, float], ...] = ()  # FPR, mass

    def __post_init__(self) -> None:
        pieces = (*self.ranges, *self.points)
        if not 1 <= len(pieces) <= MAX_PIECES:
            raise InfeasibleError(f"A weight function needs 1 to {MAX_PIECES} pieces, not {len(pieces)}.")
        for *_, weight in pieces:
            if not 0 < weight < math.inf:
                raise InfeasibleError(f"A weight must be positive and finite, not {weight}.")
        for low, high, _ in self.ranges:
            if not 0 <= low < high <= 1:
                raise InfeasibleError(
                    f"A range of false-positive rates must rise within 0 to 1, not run from {low} to {high}."
                )
        for fpr, _ in self.points:
            if not 0 < fpr < 1:
                raise InfeasibleError(f"A false-positive rate must lie strictly between 0 and 1, not {fpr}.")

    @classmethod
    def auc(cls) -> "Measure":
        return cls.partial_auc(0.0, 1.0)

    @classmethod
    def partial_auc(cls, low: float, high: float) -> "Measure":
        return cls(ranges=((low, high, 1.0),))

    @classmethod
    def sensitivity(cls, fpr: float) -> "Measure":
        return cls(points=((fpr, 1.0),))

    @property
    def maximum(self) -> float:
        """The value for a perfect marker."""
        return sum(w * (high - low) for low, high, w in self.ranges) + sum(w for _, w in self.points)

    @property
    def chance(self) -> float:
        """The value for a useless marker, whose curve is the diagonal."""
        areas = sum(w * (high**2 - low**2) / 2 for low, high, w in self.ranges)
        return areas + sum(w * fpr for fpr, w in self.points)

    @property
    def knots(self) -> tuple[float, ...]:
        """The false-positive rates at which the weight changes, in order."""
        ends = {fpr for low, high, _ in self.ranges for fpr in (low, high)}
        return tuple(sorted(ends | {fpr for fpr, _ in self.points}))
