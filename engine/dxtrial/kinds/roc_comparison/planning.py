"""From the planning block, or a scenario, to a model and its variance."""

from collections.abc import Callable

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_estimate import PerCase
from dxtrial.core.errors import InfeasibleError
from dxtrial.core.results import warning
from dxtrial.kinds.roc.planning import pilot_variance
from dxtrial.kinds.roc.subjects import Subjects
from dxtrial.kinds.roc_comparison.spec import (
    BiexponentialPlanning,
    BinormalPlanning,
    ComparisonScenario,
    HanleyMcNeilPlanning,
    PilotPlanning,
    RocComparisonSpec,
)
from dxtrial.models.hanley_mcneil import hanley_mcneil
from dxtrial.models.roc_asymptotics import estimator_variances
from dxtrial.models.roc_models import Biexponential, Binormal, RocModel, Unpaired


def generating_model(spec: RocComparisonSpec, scenario: ComparisonScenario) -> RocModel:
    if scenario.file is not None:
        if spec.data.covariates or any(marker.censoring for marker in spec.data.markers):
            raise InfeasibleError(
                "Censored values and covariates cannot be resampled. Simulate from a model."
            )
        arms = Subjects.pilot(spec, scenario.file).populations()
        return (
            Unpaired(*arms) if len(arms) > 1 else arms[0].exchangeable() if scenario.exchangeable else arms[0]
        )
    paired = _parametric(scenario, spec.measure.weights())
    return paired if spec.pairing == "paired" else Unpaired(paired.marker(0), paired.marker(1))


def _parametric(scenario: ComparisonScenario, measure: Measure) -> Binormal | Biexponential:
    in_cases, in_controls = np.broadcast_to(scenario.marker_correlation or 0.0, 2).tolist()
    lognormal = scenario.model == "lognormal"
    if scenario.case_rates and scenario.control_rates:
        return Biexponential(scenario.case_rates, scenario.control_rates, in_cases)
    if scenario.case_means and scenario.control_means:
        x, y = (
            tuple(v**0.5 for v in pair or ())
            for pair in (scenario.case_variances, scenario.control_variances)
        )
        return Binormal(scenario.case_means, scenario.control_means, x, y, in_cases, in_controls, lognormal)
    accuracy = scenario.accuracy or ()
    if scenario.model == "biexponential":
        return Biexponential.with_accuracy(measure, accuracy, correlation=in_cases)
    spread = scenario.spread_ratio or 1.0
    return Binormal.with_accuracy(
        measure, accuracy, correlation=(in_cases, in_controls), sd_ratio=spread, lognormal=lognormal
    )


def planned_variance(spec: RocComparisonSpec) -> tuple[PerCase, tuple[str, ...]]:
    """The variance that sizes the trial, and the warnings about it."""
    planning, ratio = spec.planning, spec.cases_per_control
    if isinstance(planning, PilotPlanning):
        return pilot_variance(spec, planning.file)
    if isinstance(planning, HanleyMcNeilPlanning):
        variances = hanley_mcneil(
            planning.accuracy,
            correlation=planning.auc_correlation or 0.0,
            cases_per_control=ratio,
            null="mean" if planning.null_variance == "average" else "first",
        )
        # The formula counts the cases that have each marker.
        return PerCase(*(spec.question().arms * variance for variance in variances)), ()
    model, estimator = generating_model(spec, _as_scenario(planning)), spec.question().estimator
    own = estimator_variances(model, estimator, cases_per_control=ratio)
    variance = (own or model.variances(estimator.measure)).per_case(ratio)
    mismatch = warning(
        "planning_model_mismatch",
        f"The {spec.estimator} estimator's model does not hold for {planning.model} scores, so the size "
        "uses the nonparametric variance. If scores are really like that, this estimator is biased.",
    )
    return PerCase(variance, variance), () if own else (mismatch,)


def correlations(spec: RocComparisonSpec) -> tuple[str, list[float], Callable[[float], PerCase]] | None:
    """The planning model's correlation, values to try for it, and the variance at each."""
    planning = spec.planning
    if isinstance(planning, PilotPlanning) or spec.pairing == "unpaired":
        return None
    key = "auc_correlation" if isinstance(planning, HanleyMcNeilPlanning) else "marker_correlation"
    values = [-0.25, 0, 0.25] if planning.model == "biexponential" else [-0.2, 0, 0.2, 0.4, 0.6, 0.8]
    planned = getattr(planning, key)

    def variance(value: float) -> PerCase:
        return planned_variance(
            spec.model_copy(update={"planning": planning.model_copy(update={key: value})})
        )[0]

    return key, values if isinstance(planned, tuple) else [*values, planned], variance


def default_scenarios(spec: RocComparisonSpec) -> list[ComparisonScenario]:
    """The null, at the second marker's planned accuracy, and the planning model."""
    planning, question = spec.planning, spec.question()
    if isinstance(planning, PilotPlanning):
        observed = ComparisonScenario(name="as in the pilot", model="pilot", file=planning.file)
        null = observed.model_copy(update={"name": "no difference", "exchangeable": True})
        return [observed] if question.null or null.check_keys(null.given, question) else [null, observed]
    if isinstance(planning, HanleyMcNeilPlanning):
        correlation = planning.auc_correlation and _score_correlation(planning)
        planning = BinormalPlanning(
            model="binormal", accuracy=planning.accuracy, marker_correlation=correlation
        )
    planned = _as_scenario(planning)
    first, second = planning.accuracy
    if not 0 < second + question.null < question.estimator.measure.maximum:
        second = first - question.null
    accuracy = (round(second + question.null, 12), round(second, 12))
    name = "at the null" if question.null else "no difference"
    return [planned.model_copy(update={"name": name, "accuracy": accuracy}), planned]


def _as_scenario(planning: BinormalPlanning | BiexponentialPlanning) -> ComparisonScenario:
    keys = planning.model_dump(exclude={"cases_per_control"}, exclude_defaults=True)
    return ComparisonScenario(name="as planned", **keys)


def _score_correlation(planning: HanleyMcNeilPlanning) -> float:
    """The correlation of binormal scores that gives the planned one between the estimated AUCs."""
    auc = Measure.auc()
    low, high = -0.999, 0.999
    while high - low > 1e-4:
        middle = (low + high) / 2
        model = Binormal.with_accuracy(auc, planning.accuracy, correlation=middle)
        first, second, both = (
            m.variances(auc).per_case(1) for m in (model.marker(0), model.marker(1), model)
        )
        reached = (first + second - both) / (2 * (first * second) ** 0.5)
        low, high = (middle, high) if reached < (planning.auc_correlation or 0) else (low, middle)
    return round(low, 3)
