"""Simulated panel studies. Scenarios that differ only in their design share each cohort, fit and look."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import Chebyshev
from pydantic import ValidationError

from dxtrial.accuracy.survival_roc import SurvivalRoc
from dxtrial.core.arrays import Floats
from dxtrial.core.errors import InfeasibleError, SpecError
from dxtrial.core.normal import upper_quantile
from dxtrial.kinds.biomarker_panel.question import Question
from dxtrial.kinds.biomarker_panel.spec import PanelScenario, PanelSpec, Pattern, split_problem, training_size
from dxtrial.kinds.biomarker_panel.stages import Fit, Validated, develop, scores, validate
from dxtrial.kinds.jobs import Outcomes, Setting
from dxtrial.kinds.monitoring import Monitor, Scale
from dxtrial.models.cox_lasso import SIMULATION, Precision
from dxtrial.models.hazards import Cohort, PanelModel, RiskModel
from dxtrial.sequential import Step
from dxtrial.spec.monitoring import Monitoring

DESIGN_KEYS = {"name", "score", "total", "training_fraction", "futility_below", "looks"}
MAX_CELLS = 50_000_000  # subjects times markers in one simulated cohort


@dataclass(frozen=True)
class Plan:
    """One design to try on a cohort."""

    training: int
    cut_off: float | None  # None validates the ideal score
    monitor: Monitor
    sizes: tuple[int, ...]  # of the validation looks

    @property
    def steps(self) -> Sequence[Step]:
        return self.monitor.steps(self.sizes, self.sizes[-1:] * len(self.sizes))


@dataclass
class Study:
    """One cohort, with the fits and looks that its plans have needed so far."""

    job: "PanelJob"
    cohort: Cohort
    development_seed: int
    resampling_seed: int
    _fits: dict[int, Fit | None] = field(default_factory=dict)
    _looks: dict[tuple[bool, int, int], Validated] = field(default_factory=dict)

    def fit(self, training: int) -> Fit | None:
        if training not in self._fits:
            job, seed = self.job, self.development_seed
            subjects = self.cohort[:training]
            self._fits[training] = develop(
                subjects, job.roc, folds=job.folds, seed=seed, precision=job.precision
            )
        return self._fits[training]

    def look(self, plan: Plan, coefficients: Floats, size: int) -> Validated:
        key = (plan.cut_off is None, plan.training, size)
        if key not in self._looks:
            job, subjects = self.job, self.cohort[plan.training : plan.training + size]
            score = scores(subjects.markers, coefficients)
            self._looks[key] = validate(
                score, subjects, job.roc, resamples=job.resamples, seed=self.resampling_seed
            )
        return self._looks[key]


class Trials:
    """What one plan made of each study of a block. NaN marks what was never reached."""

    def __init__(self, job: "PanelJob", plan: Plan, replicates: int) -> None:
        self.job, self.plan = job, plan
        self.steps = plan.steps
        self.z = np.full((replicates, len(plan.sizes)), np.nan)
        self.degenerate = np.zeros(replicates, bool)
        self.apparent, self.selected, self.correlation, self.estimate = np.full((4, replicates), np.nan)
        self.scales: list[Scale | None] = [None] * replicates  # at the last look

    def follow(self, i: int, study: Study) -> None:
        """Take the study as far as the plan's rules let it go."""
        plan, model, question = self.plan, self.job.model, self.job.question
        if plan.cut_off is None:
            coefficients = model.ideal
        else:
            fit = study.fit(plan.training)
            self.degenerate[i] = fit is None or not fit.coefficients.any()
            if fit is None:
                return
            coefficients = fit.coefficients
            self.apparent[i], self.selected[i] = fit.curve.value, np.count_nonzero(coefficients)
            if not fit.passes(plan.cut_off):
                return
        self.correlation[i] = model.correlation(coefficients)
        for k, (size, step) in enumerate(zip(plan.sizes, self.steps, strict=True)):
            seen = study.look(plan, coefficients, size)
            self.estimate[i] = seen.estimate
            self.scales[i] = scale = question.scale(seen.estimate, seen.standard_error)
            self.degenerate[i] |= scale is None
            self.z[i, k] = question.z(seen.estimate, scale)
            if step.gate.decide(self.z[i, k]) is not None:
                return

    def outcomes(self) -> Outcomes:
        job, plan, sizes = self.job, self.plan, np.array(self.plan.sizes)
        validated = ~np.isnan(self.correlation)
        stops = plan.monitor.stops(self.z, sizes, plan.sizes[-1])
        truth = job.true_accuracy(self.correlation)
        mean = np.array([job.question.z(*pair) for pair in zip(truth.tolist(), self.scales, strict=True)])
        covered = np.where(np.isnan(mean), np.nan, np.abs(stops.z - mean) <= upper_quantile(job.alpha))
        return Outcomes(
            direction=np.where(validated, stops.direction, 0),
            look=np.where(validated, 1 + stops.look, 1),
            total=plan.training + np.where(validated, stops.at(sizes), 0),
            error=self.estimate - truth,
            covered=covered,
            degenerate=self.degenerate,
            extras={
                "stage_1_stop": ~validated,
                "conditional_rejection": np.where(validated, stops.direction == 1, np.nan),
                "true_accuracy": truth,
                "training_accuracy": self.apparent,
                "markers_selected": self.selected,
                "adjusted_coverage": stops.covered(mean),
            },
        )


@dataclass(frozen=True)
class PanelJob:
    """One generating model and the designs to try on it."""

    settings: Sequence[Setting]
    plans: Sequence[Plan]
    model: PanelModel
    roc: SurvivalRoc
    question: Question
    alpha: float
    folds: int
    resamples: int
    precision: Precision = SIMULATION
    block_size: int = 100

    @cached_property
    def true_accuracy(self) -> Chebyshev:
        """Of a score, by its correlation with the ideal one."""
        return self.model.risk.accuracy_by_correlation(self.roc.fpr)

    def run(self, rng: np.random.Generator, replicates: int) -> Sequence[Outcomes]:
        size = max(plan.training + plan.sizes[-1] for plan in self.plans)
        batches = [Trials(self, plan, replicates) for plan in self.plans]
        for i in range(replicates):
            cohort, seed = self.model.draw(rng, size), int(rng.integers(2**53))
            study = Study(self, cohort, seed, seed)
            for trials in batches:
                trials.follow(i, study)
        return [trials.outcomes() for trials in batches]


def jobs(spec: PanelSpec) -> list[PanelJob]:
    planning = spec.planning
    defaults = [
        PanelScenario(name="acceptable only", accuracy=planning.acceptable),
        PanelScenario(name="as expected", accuracy=planning.expected),
    ]
    worlds: dict[str, list[PanelScenario]] = {}
    for scenario in spec.simulation.expand(defaults):
        worlds.setdefault(scenario.model_dump_json(exclude=DESIGN_KEYS), []).append(scenario)
    return [_job(spec, scenarios) for scenarios in worlds.values()]


def _job(spec: PanelSpec, scenarios: Sequence[PanelScenario]) -> PanelJob:
    plans, settings, scenario = [], [], scenarios[0]
    accuracy = scenario.accuracy or spec.planning.expected
    try:
        model = _model(spec, scenario, accuracy)
        for scenario in scenarios:
            plans.append(_plan(spec, scenario, model.count))
            parameters = scenario.model_dump(mode="json", exclude={"name"}, exclude_unset=True)
            settings.append(Setting(scenario.name, parameters, 1 + len(plans[-1].sizes), accuracy))
    except InfeasibleError as error:
        raise SpecError(f"The scenario {scenario.name!r} cannot be simulated. {error}") from None
    return PanelJob(
        settings,
        plans,
        model,
        spec.roc,
        question=spec.question,
        alpha=spec.alpha,
        folds=spec.development.folds,
        resamples=spec.estimator.resamples,
    )


_calibrated = cache(RiskModel.calibrated)


def _model(spec: PanelSpec, scenario: PanelScenario, accuracy: float) -> PanelModel:
    count = scenario.markers or len(spec.data.markers)
    listed = [len(values) for values in (scenario.weights, scenario.variances) if isinstance(values, tuple)]
    signals = scenario.signal_markers or (listed[0] if listed else count)
    if signals > count:
        raise InfeasibleError(f"It has {signals} signal markers but only {count} markers. Set `markers`.")
    if any(length != signals for length in listed):
        raise InfeasibleError(f"Lists of weights and variances need one entry for each of {signals} markers.")
    if signals**2 > MAX_CELLS:
        raise InfeasibleError(f"It has {signals:,} signal markers. Set `signal_markers` to fewer.")
    if scenario.censoring_max is not None and scenario.censoring_max <= spec.measure.horizon:
        raise InfeasibleError("No subject would be followed to the horizon. Raise `censoring_max` above it.")
    return PanelModel.of(
        _calibrated(scenario.prevalence or spec.planning.prevalence, accuracy, spec.measure.fpr),
        horizon=spec.measure.horizon,
        count=count,
        weights=_spelt_out(scenario.weights, signals),
        variances=_spelt_out(scenario.variances, signals),
        correlation=scenario.marker_correlation,
        censoring_max=scenario.censoring_max,
    )


def _spelt_out(values: Pattern | tuple[float, ...], count: int) -> Floats:
    if isinstance(values, tuple):
        return np.array(values, dtype=np.float64)
    rising = np.arange(1.0, count + 1) / count
    return {"equal": np.ones(count), "increasing": rising, "decreasing": rising[::-1]}[values]


def _plan(spec: PanelSpec, scenario: PanelScenario, markers: int) -> Plan:
    stage, total = spec.development, scenario.total or spec.sample_size.total
    fraction = scenario.training_fraction or stage.fraction
    monitoring = spec.monitoring if scenario.looks is None else _with_looks(spec.monitoring, scenario.looks)
    monitor = Monitor.of(monitoring, alpha=spec.alpha, sides=spec.sides, power=spec.power)
    if problem := split_problem(fraction, total, folds=stage.folds, looks=monitor.count):
        raise InfeasibleError(problem)
    if total * markers > MAX_CELLS:
        raise InfeasibleError(f"Subjects times markers may be at most {MAX_CELLS:,}. Use fewer of either.")
    training = training_size(fraction, total)
    cut_off = stage.futility_below if scenario.futility_below is None else scenario.futility_below
    (sizes,) = monitor.schedule(total - training)
    return Plan(training, None if scenario.score == "ideal" else cut_off, monitor, tuple(sizes.tolist()))


def _with_looks(monitoring: Monitoring | None, looks: int) -> Monitoring | None:
    if looks == 1:
        return None
    if monitoring is None:
        raise InfeasibleError(f"{looks} looks need boundaries. Add a `monitoring` block to the spec.")
    try:
        return Monitoring.model_validate({**monitoring.model_dump(exclude_unset=True), "looks": looks})
    except ValidationError:
        raise InfeasibleError(
            f"The lists in `monitoring` do not fit {looks} looks. Use spending functions instead."
        ) from None
