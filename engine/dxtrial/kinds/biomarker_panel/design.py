"""The design of a panel study. The bank of specimens fixes its size, so the design says what that buys."""

import math

from dxtrial.core.arrays import round_up
from dxtrial.core.display import Facts, Item, Table, Text, count
from dxtrial.core.results import Record, warning
from dxtrial.kinds.biomarker_panel import cautions
from dxtrial.kinds.biomarker_panel.estimates import PredictiveValues, predictive_values_at
from dxtrial.kinds.biomarker_panel.question import Limits
from dxtrial.kinds.biomarker_panel.spec import HorizonMeasure, PanelPlanning, PanelSpec
from dxtrial.kinds.monitoring import Monitor, MonitoredDesign, Scale
from dxtrial.kinds.results import SampleSize
from dxtrial.models.hazards import RiskModel

PREVALENCE_ODDS = (0.5, 0.75, 1, 1.5)  # multiples of the planned odds
SHARES_KEPT = (1, 0.9, 0.8, 0.7)  # of the expected gain over the acceptable value
OPTIMISM = (
    "That is a large-sample figure for an uncensored cohort and a model that attains the expected value. "
    "A fitted model falls short of the best one, so the whole study has less power"
)


class PowerAt(Record):
    """The validation stage's power at one prevalence, for each of the design's `accuracies`."""

    prevalence: float
    power: tuple[float, ...]


class PanelDesign(MonitoredDesign):
    """`looks` are those of the validation stage, numbered from 2. Their sizes include the training set."""

    measure: HorizonMeasure
    planning: PanelPlanning
    alpha: float
    limits: Limits
    target_power: float
    candidates: int
    folds: int
    futility_below: float
    training_total: int
    validation_total: int
    validation_needed: int  # for `target_power`, by the same approximation as `power`
    predictive_values: dict[str, PredictiveValues]  # of a sensitivity, when `acceptable` and as `expected`
    accuracies: tuple[float, ...]
    by_prevalence: tuple[PowerAt, ...]

    @property
    def first_size(self) -> SampleSize:
        return SampleSize(total=self.training_total)

    def summary(self) -> list[Item]:
        planning = self.planning
        stop = f"; stop if its estimate is below {self.futility_below:g}" if self.futility_below else ""
        facts = [
            ("Measure", f"{self.measure.label} at time {self.measure.horizon:g}"),
            ("Hypotheses", f"acceptable {planning.acceptable:g}, expected {planning.expected:g}"),
            (
                "Development",
                f"{self.training_total:,} specimens at look 1, {count(self.candidates, 'marker')}{stop}",
            ),
            ("Validation", f"{self.validation_total:,} specimens in {count(len(self.looks), 'look')}"),
            (
                "Power of validation",
                f"{self.power:.4f}; {self.target_power:g} needs {self.validation_needed:,} specimens",
            ),
        ]
        facts += [
            (f"Predictive values, {name}", f"positive {v.positive:.1%}, negative {v.negative:.1%}")
            for name, v in self.predictive_values.items()
        ]
        closing = (
            "The power and expected sizes are for a study that reaches stage 2 with a model as good as "
            "assumed, and no censoring. Simulation gives those of the whole study."
        )
        return [
            *([Text(self.title)] if self.title else []),
            Facts("Two-stage biomarker panel", facts),
            *self.boundary_items(),
            Text(closing),
            Text(
                f"Assay {self.training_total:,} specimens to fit the model, "
                f"and up to {self.validation_total:,} more to validate it."
            ),
        ]

    def details(self) -> list[Item]:
        table = Table(
            f"Power of validation by prevalence and the locked model's true {self.measure.label}",
            [("Prevalence", ".3f"), *((f"{accuracy:.3f}", ".3f") for accuracy in self.accuracies)],
            [(row.prevalence, *row.power) for row in self.by_prevalence],
            "Large-sample figures without censoring.",
        )
        return [*self.monitoring_details(effect=self.measure.heading), table]

    def protocol_paragraph(self) -> str:
        planning, measure = self.planning, self.measure
        stop = (
            " The study stops for futility if the estimate on those specimens is below "
            f"{self.futility_below:g}."
            if self.futility_below
            else ""
        )
        sentences = [
            f"The study will use up to {self.sample_size.total:,} specimens to develop and validate a "
            f"panel of {count(self.candidates, 'candidate marker')} (Koopmeiners and Vogel 2013), judged by "
            f"its {measure.label} for an event by time {measure.horizon:g}. A Cox model will be fitted to "
            f"{self.training_total:,} specimens by the lasso, with {self.folds}-fold cross-validation, "
            f"and then locked.{stop}",
            f"The other {self.validation_total:,} will test the null hypothesis that the locked model's "
            f"value is at most {planning.acceptable:g}, at one-sided level {self.alpha:g}, with a bootstrap "
            f"standard error{' on the logit scale' if self.limits == 'logit' else ''}.",
            self.monitoring_sentence(),
            f"At a prevalence of {planning.prevalence:g} and a true value of {planning.expected:g}, that "
            f"test has a power of {self.power:.1%}. {OPTIMISM}.",
        ]
        return " ".join(filter(None, sentences))


def monitor_of(spec: PanelSpec) -> Monitor:
    return Monitor.of(spec.monitoring, alpha=spec.alpha, sides=spec.sides, power=spec.power)


def design(spec: PanelSpec) -> PanelDesign:
    planning, fpr, monitor = spec.planning, spec.measure.fpr, monitor_of(spec)
    gain = planning.expected - planning.acceptable

    def scale_at(prevalence: float, accuracy: float) -> Scale:
        spread = RiskModel.calibrated(prevalence, accuracy, fpr).standard_deviation(fpr)
        found = spec.question.scale(accuracy, spread / math.sqrt(spec.validation))
        assert found is not None
        return found

    def power_at(prevalence: float) -> PowerAt:
        drifts = [spec.question.z(accuracy, scale_at(prevalence, accuracy)) for accuracy in accuracies]
        return PowerAt(prevalence=prevalence, power=tuple(map(monitor.power_at, drifts)))

    scale = scale_at(planning.prevalence, planning.expected)
    fields = monitor.design(SampleSize(total=spec.validation), scale, before=spec.training)
    first = fields["looks"][0].size.total
    fields["sample_size"] = SampleSize(total=spec.sample_size.total)
    fields["looks"] = tuple(
        look.model_copy(
            update={"look": look.look + 1, "size": SampleSize(total=spec.training + look.size.total)}
        )
        for look in fields["looks"]
    )
    needed = round_up(spec.validation * (monitor.drift / scale.planned_mean) ** 2)
    cases = round(first * planning.prevalence)
    warnings = list(cautions.of_size(spec, cases, first - cases, "The first validation look expects"))
    warnings += monitor.cautions(SampleSize(total=spec.validation))
    if needed > spec.validation:
        message = f"A power of {spec.power:g} needs {needed:,} validation specimens, not {spec.validation:,}."
        warnings.append(
            warning("power_below_target", f"{message} Raise sample_size.total, or train on fewer.")
        )
    accuracies = tuple(planning.acceptable + share * gain for share in SHARES_KEPT)
    odds = [multiple * planning.prevalence / (1 - planning.prevalence) for multiple in PREVALENCE_ODDS]
    hypotheses = {"acceptable": planning.acceptable, "expected": planning.expected}
    return PanelDesign(
        kind=spec.kind,
        title=spec.title,
        spec_sha256=spec.sha256,
        **fields,
        measure=spec.measure,
        planning=planning,
        alpha=spec.alpha,
        limits=spec.question.limits,
        target_power=spec.power,
        candidates=len(spec.data.markers),
        folds=spec.development.folds,
        futility_below=spec.development.futility_below,
        training_total=spec.training,
        validation_total=spec.validation,
        validation_needed=needed,
        predictive_values={
            name: predictive_values_at(planning.prevalence, value, fpr)
            for name, value in hypotheses.items()
            if fpr
        },
        accuracies=accuracies,
        by_prevalence=tuple(power_at(odd / (1 + odd)) for odd in odds),
        warnings=tuple(warnings),
    )
