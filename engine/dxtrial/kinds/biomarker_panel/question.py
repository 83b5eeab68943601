"""The test of the validation stage, and the scale on which it is made."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from scipy.special import expit, logit

from dxtrial.kinds.monitoring import Scale

Limits: TypeAlias = Literal["logit", "untransformed"]


@dataclass(frozen=True)
class Question:
    """Whether the measure exceeds `null`. With g the identity or the logit, and SE the standard error,

    z = (g(estimate) - g(null)) / (g'(estimate) SE).
    """

    null: float
    planned: float
    limits: Limits

    @property
    def logit(self) -> bool:
        return self.limits == "logit"

    def scale(self, estimate: float, standard_error: float) -> Scale | None:
        """None where there is no test: without spread, or for the logit of 0 or 1."""
        inverse_slope = estimate * (1 - estimate) if self.logit else 1.0
        if not (standard_error > 0 and inverse_slope > 1e-12):
            return None
        back = _from_logit if self.logit else _proportion
        return Scale(self._link(self.null), self._link(self.planned), standard_error / inverse_slope, back)

    def z(self, value: float, scale: Scale | None) -> float:
        """How many standard errors `value` lies above the null. NaN without a scale."""
        return (self._link(value) - scale.null) / scale.standard_error if scale else math.nan

    def _link(self, value: float) -> float:
        return float(logit(value)) if self.logit else value


def _proportion(value: float) -> float:
    return min(max(value, 0.0), 1.0)


def _from_logit(value: float) -> float:
    return float(expit(value))
