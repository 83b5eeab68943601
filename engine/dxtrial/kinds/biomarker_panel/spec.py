"""The spec of a two-stage study that develops and then validates a panel of biomarkers."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator, model_validator

from dxtrial.accuracy.survival_roc import Method, SurvivalRoc
from dxtrial.core.arrays import round_up
from dxtrial.core.words import capitalised
from dxtrial.kinds.biomarker_panel.question import Limits, Question
from dxtrial.spec.base import Block, Correlation, Positive, Probability, Seed, Spec, refuse
from dxtrial.spec.data import Column, Data, Label
from dxtrial.spec.monitoring import MAX_LOOKS, Monitoring
from dxtrial.spec.simulation import Scenario, Simulation

MAX_MARKERS = 50_000
SMALLEST_STAGE = 10

Total: TypeAlias = Annotated[int, Field(ge=2 * SMALLEST_STAGE, le=10_000_000)]
MarkerCount: TypeAlias = Annotated[int, Field(ge=1, le=MAX_MARKERS)]
CutOff: TypeAlias = Annotated[float, Field(ge=0, lt=1)]
Prevalence: TypeAlias = Annotated[float, Field(ge=0.001, le=0.999)]
Pattern: TypeAlias = Literal["equal", "decreasing", "increasing"]


class HorizonMeasure(Block):
    """A summary of the ROC curve that separates those with an event by the horizon from the rest."""

    type: Literal["sensitivity", "auc"]
    """A point on the curve, or the area under it."""
    fpr: Annotated[float, Field(ge=0.001, le=0.999)] | None = None
    """For `sensitivity`: the false-positive rate, which is 1 minus the specificity."""
    horizon: Positive
    """The time by which an event makes a subject a case, in the unit of the data's times."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.type == "sensitivity" and self.fpr is None:
            refuse("fpr", "A sensitivity needs its false-positive rate, as in `fpr: 0.1`.")
        if self.type == "auc" and self.fpr is not None:
            refuse("fpr", "The area is over all false-positive rates. Remove `fpr`.")
        return self

    @property
    def label(self) -> str:
        return "AUC" if self.fpr is None else f"sensitivity at FPR {self.fpr:g}"

    @property
    def heading(self) -> str:
        return capitalised(self.label)

    @property
    def chance(self) -> float:
        """The measure of a score that knows nothing."""
        return 0.5 if self.fpr is None else self.fpr


class PanelPlanning(Block):
    """The hypotheses, and how common cases are."""

    acceptable: Probability
    """The null value: the trial is to show that the locked model's measure exceeds it."""
    expected: Probability
    """The value hoped for."""
    prevalence: Prevalence
    """The share of subjects with an event by the horizon."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.expected <= self.acceptable:
            refuse("expected", f"Give a value above `acceptable`, which is {self.acceptable:g}.")
        return self


class Bank(Block):
    """The specimens that the study may use."""

    total: Total
    """Their number, over both stages."""


class Development(Block):
    """Stage 1, which fits the model."""

    fraction: Probability
    """The share of the specimens that train the model. Their number is rounded up."""
    model: Literal["cox_lasso"]
    """The Cox lasso, at the penalty with the least cross-validated deviance."""
    folds: Annotated[int, Field(ge=3, le=1000)] = 10
    """The number of cross-validation folds."""
    futility_below: CutOff = 0
    """The trial stops if the measure on the training set is below this."""
    seed: Seed = 1
    """Fixes the split of a list of specimens, their assay order and the folds."""


class Estimator(Block):
    """How the ROC curve and its standard error are estimated under censoring."""

    type: Literal["nearest_neighbour", "kaplan_meier", "censoring_weights"] = "nearest_neighbour"
    """The first two are those of Heagerty, Lumley and Pepe (2000). The third weights each subject of known
    outcome by the inverse probability of being uncensored."""
    span: Annotated[float, Field(gt=0, lt=0.5)] = 0.05
    """For `nearest_neighbour`: the share of the sample on each side of a subject that counts as near."""
    window: Literal["rank", "position"] = "rank"
    """For `nearest_neighbour`: `rank` keeps tied scores together. `position` splits them by row order, as R's
    survivalROC.C does."""
    resamples: Annotated[int, Field(ge=20, le=100_000)] = 1000
    """The number of bootstrap resamples behind a standard error."""
    seed: Seed = 1
    """Fixes the resamples."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("span", "window"):
            if self.type != "nearest_neighbour" and key in self.model_fields_set:
                refuse(key, f"`{key}` applies only to `type: nearest_neighbour`. Remove it.")
        return self

    @property
    def method(self) -> Method:
        if self.type != "nearest_neighbour":
            return self.type
        return "rank_window" if self.window == "rank" else "position_window"


class Time(Block):
    """The column with each subject's follow-up: the time to the event, or else to censoring."""

    column: str
    """Its heading."""


class Event(Block):
    """The column that says how follow-up ended."""

    column: str
    """Its heading."""
    observed: Label
    """The value that marks an event."""
    censored: Label
    """The value that marks a subject last seen without one."""


class PanelData(Data):
    """The columns of a panel study."""

    time: Time
    """The follow-up time."""
    event: Event
    """Whether follow-up ended in the event."""
    markers: Annotated[tuple[str, ...], Field(min_length=1, max_length=MAX_MARKERS)]
    """The columns of the candidate markers. The model is linear in them, so transform skewed ones first."""

    def columns(self) -> tuple[Column, ...]:
        codes = ((self.event.observed, 1), (self.event.censored, 0))
        return (
            Column(self.time.column, "data.time", minimum=0),
            Column(self.event.column, "data.event", codes, groups=True),
            *(Column(name, f"data.markers[{i}]") for i, name in enumerate(self.markers)),
        )


class PanelScenario(Scenario):
    """Normal markers and exponential event times, and optionally another design to try on them."""

    accuracy: Probability | None = None
    """The measure of the best possible score. By default `planning.expected`."""
    prevalence: Prevalence | None = None
    """The share of subjects with an event by the horizon. By default `planning.prevalence`."""
    markers: MarkerCount | None = None
    """The number of candidate markers. By default as many as `data.markers` lists."""
    signal_markers: Annotated[int, Field(ge=1, le=5000)] | None = None
    """How many of them bear on the hazard. The rest are independent noise. By default all do."""
    weights: Pattern | tuple[float, ...] = "equal"
    """The signal markers' relative coefficients. For k markers `decreasing` is 1, (k - 1)/k, ..., 1/k."""
    variances: Pattern | tuple[Positive, ...] = "equal"
    """The signal markers' variances, as a pattern or a list."""
    marker_correlation: Correlation = 0
    """The correlation between any two signal markers."""
    censoring_max: Positive | None = None
    """Censoring times are uniform from 0 to this. Without it no subject is censored."""
    score: Literal["fitted", "ideal"] = "fitted"
    """`ideal` validates the best possible score and never stops after stage 1. It tests stage 2 alone."""
    total: Total | None = None
    """In place of `sample_size.total`."""
    training_fraction: Probability | None = None
    """In place of `development.fraction`."""
    futility_below: CutOff | None = None
    """In place of `development.futility_below`."""
    looks: Annotated[int, Field(ge=1, le=MAX_LOOKS)] | None = None
    """The number of equally spaced validation looks, in place of `monitoring.looks`."""

    @field_validator("weights", "variances", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError(
                "Give equal, decreasing, increasing, or a list with a number for each signal marker. "
                "Variances must be above 0."
            ) from None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not any(self.weights):
            refuse("weights", "At least one weight must differ from 0.")
        if self.score == "ideal" and self.futility_below:
            refuse(
                "futility_below", "An ideal score is not fitted, so it has no cut-off. Remove one of them."
            )
        return self


def training_size(fraction: float, total: int) -> int:
    return round_up(fraction * total)


def split_problem(fraction: float, total: int, *, folds: int, looks: int) -> str | None:
    """What is wrong with this split, if anything."""
    training = training_size(fraction, total)
    if training < (least := max(SMALLEST_STAGE, folds)):
        return f"The split leaves {training} subjects to train on, and {least} are needed. Raise the share."
    if total - training < (least := max(SMALLEST_STAGE, looks)):
        return f"The split leaves {total - training} to validate on, and {least} are needed. Lower the share."
    return None


class PanelSpec(Spec):
    """A model is fitted to some specimens, locked, and validated on the rest (Koopmeiners and Vogel 2013)."""

    kind: Literal["biomarker_panel"]
    """The kind of trial."""
    measure: HorizonMeasure
    """What the locked model is judged by."""
    planning: PanelPlanning
    """The hypotheses."""
    sample_size: Bank
    """The number of specimens."""
    development: Development
    """Stage 1."""
    estimator: Estimator = Estimator()
    """The estimator of the ROC curve, in both stages."""
    limits: Limits | None = None
    """The scale of the validation test and its confidence limits. By default `logit` for an area, and
    `untransformed` for a sensitivity, as in the paper. Above 0.5 only `logit` comes near its level."""
    monitoring: Monitoring | None = None
    """The looks of the validation stage. Without it that stage has one."""
    data: PanelData
    """The columns of the data file."""
    simulation: Simulation[PanelScenario] = Simulation()
    """What `simulate` runs."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sides != 1:
            refuse("sides", "A panel is tested for being better than acceptable, so `sides` must be 1.")
        if self.planning.acceptable < self.measure.chance:
            message = f"Chance alone gives {self.measure.chance:g}. Give at least that."
            refuse("planning.acceptable", message)
        stage, looks = self.development, self.monitoring.count if self.monitoring else 1
        if problem := split_problem(stage.fraction, self.sample_size.total, folds=stage.folds, looks=looks):
            refuse("development.fraction", problem)
        return self

    @property
    def training(self) -> int:
        return training_size(self.development.fraction, self.sample_size.total)

    @property
    def validation(self) -> int:
        return self.sample_size.total - self.training

    @property
    def question(self) -> Question:
        limits = self.limits or ("logit" if self.measure.type == "auc" else "untransformed")
        return Question(self.planning.acceptable, self.planning.expected, limits)

    @property
    def roc(self) -> SurvivalRoc:
        return SurvivalRoc(self.measure.horizon, self.measure.fpr, self.estimator.method, self.estimator.span)
