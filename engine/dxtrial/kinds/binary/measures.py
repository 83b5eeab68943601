"""One test's accuracy, or its agreement with another, with two-sided 95% intervals."""

import math

from dxtrial.accuracy.proportions import exact_interval, likelihood_ratio_interval, wilson_interval
from dxtrial.core.arrays import Ints
from dxtrial.core.results import Record, finite
from dxtrial.kinds.binary.spec import BinarySpec
from dxtrial.kinds.binary.terms import endpoint_names

TAIL = 0.025


class Estimate(Record):
    """A value with its interval. Only a ratio has None for a value or an upper limit: infinity, or 0/0."""

    estimate: float | None
    lower: float
    upper: float | None


class Measure(Estimate):
    """A quotient: of two counts for a proportion, and of two shares otherwise."""

    numerator: int | float
    denominator: int | float


def rates(spec: BinarySpec, table: Ints) -> dict[str, Measure]:
    """The share of right results in each group that has subjects, from counts of right and wrong."""
    names = endpoint_names(spec.data.reference_standard)
    return {
        name: _proportion(spec, right, wrong)
        for name, (right, wrong) in zip(names, table.tolist(), strict=True)
        if right + wrong
    }


def accuracy(spec: BinarySpec, table: Ints) -> dict[str, Measure]:
    """`rates`, with the predictive values and likelihood ratios where the data allow them."""
    measures = rates(spec, table)
    if len(measures) < 2 or not spec.data.reference_standard:
        return measures
    (tp, fn), (tn, fp) = table.tolist()
    for result, case, control in (("positive", tp, fp), ("negative", fn, tn)):
        if not case + control:
            continue
        ratio = _likelihood_ratio((case, tp + fn), (control, tn + fp))
        measures[f"{result}_likelihood_ratio"] = ratio
        right, wrong = (case, control) if result == "positive" else (control, case)
        measures[f"{result}_predictive_value"] = (
            _proportion(spec, right, wrong)
            if spec.analysis.prevalence is None
            else _predictive_value(ratio, spec.analysis.prevalence, positive=result == "positive")
        )
    return measures


def _proportion(spec: BinarySpec, right: int, wrong: int) -> Measure:
    interval = wilson_interval if spec.analysis.intervals == "score" else exact_interval
    size = right + wrong
    lower, upper = interval(right, size, tail=TAIL)
    return Measure(numerator=right, denominator=size, estimate=right / size, lower=lower, upper=upper)


def _likelihood_ratio(cases: tuple[int, int], controls: tuple[int, int]) -> Measure:
    lower, upper = likelihood_ratio_interval(cases, controls, tail=TAIL)
    above, below = cases[0] / cases[1], controls[0] / controls[1]
    estimate = above / below if below else None
    return Measure(numerator=above, denominator=below, estimate=estimate, lower=lower, upper=finite(upper))


def _predictive_value(ratio: Measure, prevalence: float, *, positive: bool) -> Measure:
    """Bayes' rule, P(case | result) = odds LR / (1 + odds LR), at the likelihood ratio and at its limits."""
    odds = prevalence / (1 - prevalence)
    limits = (ratio.lower, math.inf if ratio.upper is None else ratio.upper)
    healthy = [1 / (1 + odds * limit) for limit in limits]
    lower, upper = sorted(1 - chance if positive else chance for chance in healthy)
    ill, well = prevalence * ratio.numerator, (1 - prevalence) * ratio.denominator
    right = ill if positive else well
    return Measure(
        numerator=right, denominator=ill + well, estimate=right / (ill + well), lower=lower, upper=upper
    )
