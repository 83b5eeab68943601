"""Sizes from a variance: at the design, and again at an interim look."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from dxtrial.accuracy.roc_estimate import PerCase
from dxtrial.core.arrays import ROUNDING_GUARD, Bools, Floats, Ints, round_up, round_up_each
from dxtrial.kinds.monitoring import Monitor
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.question import Question
from dxtrial.kinds.roc.spec import Reestimation, RocSpec

LARGEST_SIZE = 10**9


class Resized(NamedTuple):
    """The new maxima of a batch of trials."""

    cases: Ints
    controls: Ints
    capped: Bools


def groups(size: SampleSize) -> tuple[int, int]:
    """The cases and the controls, which a ROC trial always knows."""
    return size.cases or 0, size.controls or 0


@dataclass(frozen=True)
class Sizing:
    """What a size depends on besides the variance."""

    question: Question
    monitor: Monitor
    planned: float  # the effect to detect
    cases_per_control: float
    z_alpha: float
    z_power: float

    @classmethod
    def of(cls, spec: RocSpec) -> "Sizing":
        monitor = Monitor.of(spec.monitoring, alpha=spec.alpha, sides=spec.sides, power=spec.power)
        z_alpha, z_power = spec.z_alpha, float(ndtri(spec.power))
        return cls(spec.question(), monitor, spec.planned_effect(), spec.cases_per_control, z_alpha, z_power)

    @property
    def distance(self) -> float:
        return abs(self.planned - self.question.null)

    def cases_needed(self, variance: PerCase) -> float:
        """M = R (z_alpha sqrt(V0) + z_power sqrt(V1))^2 / Delta^2: Tang and Liu (2010), eq. 4.1, corrected.

        R is the inflation factor. With V0 = V1 this is their eq. 3.1, M = drift^2 V / Delta^2.
        """
        reach = self.z_alpha * math.sqrt(variance.null) + self.z_power * math.sqrt(variance.alternative)
        return self.monitor.inflation_factor * (reach / self.distance) ** 2

    def drift(self, variance: PerCase, cases: float) -> float:
        """The mean of the last z with this many cases: `cases_needed` solved for z_power."""
        inflation = math.sqrt(self.monitor.inflation_factor)
        reach = self.distance * math.sqrt(cases) / inflation - self.z_alpha * math.sqrt(variance.null)
        # With a handful of cases and V0 > V1 the approximation would reverse the effect.
        return max(inflation * (self.z_alpha + reach / math.sqrt(variance.alternative)), 1e-3)

    def rounded(self, cases: float) -> SampleSize:
        """Each group rounded up once, and in an unpaired study each arm of each group."""
        arms, sizes = self.question.arms, (cases, cases / self.cases_per_control)
        return SampleSize.of(*(max(arms * round_up(size / arms), self.question.fewest) for size in sizes))

    def reestimated_cases(self, case_variance: Any, control_variance: Any) -> Floats:
        """M = drift^2 (v_X + lambda v_Y) / Delta^2, at the planned Delta: Tang and Liu (2010), eq. 3.1."""
        per_case = case_variance + self.cases_per_control * control_variance
        per_case = np.where(per_case > self.question.negligible_variance, per_case, 0.0)
        return np.asarray(self.monitor.drift**2 * per_case / self.distance**2)

    def resize(
        self, needed: Floats, rule: Reestimation, *, planned: SampleSize, seen: tuple[int, int]
    ) -> Resized:
        """The maxima that `needed` cases call for, within the floor and the cap.

        A variance of zero says nothing about the size needed, so the planned one stays.
        """
        arms, informative = self.question.arms, needed > 0
        least = self._split(rule.min_total) if rule.min_total else groups(planned)
        # Where one group has overrun, the other's floor gives way to the cap.
        room = (int(self._whole(rule.max_total - other)) for other in reversed(seen))
        floors = [max(min(low, high), had) for low, high, had in zip(least, room, seen, strict=True)]
        wanted = []
        for size, plan, floor in zip(
            (needed, needed / self.cases_per_control), groups(planned), floors, strict=True
        ):
            whole = arms * round_up_each(np.minimum(size, LARGEST_SIZE) / arms)
            wanted.append(np.maximum(np.where(informative, whole, plan), floor).astype(np.int64))
        most_cases = min(self._split(rule.max_total)[0], rule.max_total - floors[1])
        over = wanted[0] + wanted[1] > rule.max_total
        cases = np.where(over, np.clip(self._whole(most_cases), floors[0], wanted[0]), wanted[0])
        controls = np.where(
            over, np.clip(self._whole(rule.max_total - cases), floors[1], wanted[1]), wanted[1]
        )
        return Resized(cases, controls, (cases < wanted[0]) | (controls < wanted[1]))

    def _split(self, total: int) -> tuple[int, int]:
        """At least `total` subjects in the planned ratio. The controls take what rounding leaves over."""
        share = total * self.cases_per_control / (1 + self.cases_per_control)
        cases = int(self._whole(math.floor(share * (1 + ROUNDING_GUARD))))
        return cases, total - cases + total % self.question.arms

    def _whole(self, size: int | Ints) -> NDArray[Any]:
        """Rounded down so that the arms are equal."""
        return np.asarray(size - size % self.question.arms)
