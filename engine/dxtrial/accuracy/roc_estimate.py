"""What every ROC estimator returns, and the variance that they all build from subjects' terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dxtrial.core.arrays import Floats

# Terms whose SD is below this share of their size differ by rounding alone. The smallest real SD, one
# half-step of rank in one of ten million subjects, is 1.6e-11.
NOISE = 1e-13
FIT_LEVEL = 0.05


@dataclass(frozen=True)
class Variances:
    """v_X and v_Y of Tang, Emerson and Zhou (2008): Var = v_X / m + v_Y / n with m cases and n controls."""

    cases: float
    controls: float

    def at(self, cases: float, controls: float) -> float:
        return self.cases / cases + self.controls / controls

    def per_case(self, cases_per_control: float) -> float:
        """V = v_X + lambda v_Y, so that Var = V / m."""
        return self.cases + cases_per_control * self.controls


class PerCase(NamedTuple):
    """The variance of the estimate times the number of cases, under each hypothesis."""

    null: float
    alternative: float


@dataclass(frozen=True)
class MarkerEstimate:
    """The accuracy of one marker."""

    value: float
    variance: float
    parameters: tuple[float, ...] = ()  # of the fitted curve, if there is a model and it has a finite fit
    fit_p_value: float | None = None  # of the test of that model
    tied_threshold: bool = False  # a sensitivity was interpolated among cases tied with controls


@dataclass(frozen=True)
class Estimate:
    """The accuracy of one marker, or that of the first minus that of the second."""

    value: float
    variances: Variances
    cases: int
    controls: int
    markers: tuple[MarkerEstimate, ...]

    @property
    def variance(self) -> float:
        return self.variances.at(self.cases, self.controls)

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.variance)

    @property
    def degenerate(self) -> bool:
        return self.variance == 0

    @property
    def model_contradicted(self) -> bool:
        """Whether a marker's test of fit rejects, with Bonferroni's allowance for two markers."""
        p_values = [marker.fit_p_value for marker in self.markers if marker.fit_p_value is not None]
        return any(p * len(p_values) < FIT_LEVEL for p in p_values)


def unpaired(first: Estimate, second: Estimate) -> Estimate:
    """The difference between markers measured on different subjects. Sizes are totals over both arms."""
    cases, controls = first.cases + second.cases, first.controls + second.controls
    variances = Variances(
        cases * sum(arm.variances.cases / arm.cases for arm in (first, second)),
        controls * sum(arm.variances.controls / arm.controls for arm in (first, second)),
    )
    return Estimate(first.value - second.value, variances, cases, controls, first.markers + second.markers)


def contrast(values: Sequence[float]) -> float:
    """The one value, or the first minus the second."""
    return values[0] - sum(values[1:])


def contrast_variance(terms: Sequence[Floats]) -> float:
    """The sample variance of one marker's terms, or of the difference of two. Rounding noise gives 0.0."""
    variance = float(np.var(terms[0] - terms[1] if len(terms) == 2 else terms[0], ddof=1))
    size = max(max(term.max(), -term.min()) for term in terms)
    return variance if variance > (NOISE * size) ** 2 else 0.0
