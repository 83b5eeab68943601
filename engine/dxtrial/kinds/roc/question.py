"""What a ROC trial estimates, and the scale on which it is tested."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import expit, logit

from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_estimate import Estimate
from dxtrial.accuracy.roc_score import ScoreTest
from dxtrial.core.arrays import Floats
from dxtrial.kinds.monitoring import Scale

Limits: TypeAlias = Literal["logit", "untransformed", "score"]


@dataclass(frozen=True)
class Question:
    """One marker's accuracy, or the difference between two, against a null value."""

    estimator: Estimator
    null: float
    markers: int
    arms: int = 1  # 2 where the markers are measured on different subjects
    limits: Limits = "untransformed"

    @property
    def uses_values(self) -> bool:
        """Whether the result depends on more than the order of the scores."""
        return self.estimator.method == "binormal" or self.estimator.uses_kernel

    @property
    def fewest(self) -> int:
        """The fewest cases, and controls, from which a variance can be estimated."""
        return 2 * self.arms

    @property
    def negligible_variance(self) -> float:
        """What counts as zero. A fitted curve only nears its ceiling, where an empirical one reaches it."""
        return (
            0.0 if self.estimator.method == "nonparametric" else (1e-8 * self.estimator.measure.maximum) ** 2
        )

    def wald_z(self, value: Floats, variance: Floats, against: float) -> Floats:
        """(g(value) - g(against)) / (g'(value) SE), with g the identity or the logit. NaN if degenerate."""
        error = np.sqrt(np.where(variance > self.negligible_variance, variance, np.nan))
        if self.limits != "logit":
            return (value - against) / error
        maximum = self.estimator.measure.maximum
        share = np.where((value > 0) & (value < maximum), value / maximum, np.nan)
        return np.asarray((logit(share) - logit(against / maximum)) * share * (1 - share) * maximum / error)

    def score_test(self, cases: Floats, controls: Floats) -> ScoreTest:
        ((fpr, _),) = self.estimator.measure.points
        return ScoreTest.of(cases, controls, fpr)

    def plain_scale(self, planned: float, standard_error: float) -> Scale:
        """The estimate's own scale. Limits stop at the ends of what the measure can be."""
        high = self.estimator.measure.maximum
        low = -high if self.markers > 1 else 0.0
        return Scale(self.null, planned, standard_error, lambda x: min(max(x, low), high))

    def test(
        self, estimate: Estimate, cases: Floats, controls: Floats, *, planned: float
    ) -> tuple[float, Scale] | None:
        """z and the scale on which it is a Wald statistic, or None if the data are degenerate."""
        if self.limits == "score":
            return _score(self.score_test(cases.T, controls.T), estimate.value, self.null, planned)
        z = float(self.wald_z(np.array(estimate.value), np.array(estimate.variance), self.null))
        if math.isnan(z):
            return None
        if self.limits == "untransformed":
            return z, self.plain_scale(planned, estimate.standard_error)
        maximum = self.estimator.measure.maximum
        error = estimate.standard_error / (estimate.value * (1 - estimate.value / maximum))
        null, planned = (float(logit(value / maximum)) for value in (self.null, planned))
        return z, Scale(null, planned, error, lambda x: maximum * float(expit(x)))


def _score(test: ScoreTest, estimate: float, null: float, planned: float) -> tuple[float, Scale]:
    """Put a sensitivity p at z(null) - z(p). The statistic is then a Wald one with a standard error of 1."""
    z = float(test.z(null)[0])

    def back(x: float) -> float:
        # z(p) is 0 all along a vertical step of the curve, and the estimate is that step's top.
        return estimate if abs(z - x) < 1e-7 else test.sensitivity_at(z - x)

    return z, Scale(0.0, z - float(test.z(planned)[0]), 1.0, back)
