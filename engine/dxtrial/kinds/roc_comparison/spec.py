"""The spec of a `roc_comparison` trial."""

from collections.abc import Collection, Mapping
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from dxtrial.accuracy.roc import Estimator
from dxtrial.kinds.roc.question import Question
from dxtrial.kinds.roc.spec import Marker, Planning, RocData, RocScenario, RocSpec, SpreadRatio
from dxtrial.models.roc_models import GUMBEL_LIMIT
from dxtrial.spec.base import Block, Correlation, Positive, one_message, refuse
from dxtrial.spec.data import Column, Label
from dxtrial.spec.simulation import Simulation

Pair: TypeAlias = tuple[float, float]
Correlations = Annotated[
    Correlation | tuple[Correlation, Correlation],
    one_message("Give a number strictly between -1 and 1, or two of them: among cases, then among controls."),
]
SpreadRatios = Annotated[
    SpreadRatio | tuple[SpreadRatio, SpreadRatio],
    one_message("Give a number from 0.05 to 20, or one for each marker."),
]

_GUMBEL_RANGE = f"The biexponential model takes one correlation, from {-GUMBEL_LIMIT} to {GUMBEL_LIMIT}."


class Censoring(Block):
    """A column that marks the values beyond the range of an assay."""

    column: str
    """Its heading."""
    observed: Label
    """The value that marks an exact measurement."""
    censored: Label
    """The value that says that the true measurement lies beyond the one given, towards disease."""


class ComparedMarker(Marker):
    """One of the two markers."""

    censoring: Censoring | None = None
    """Censored measurements, for the `proportional_hazards` estimator."""

    @property
    def flags(self) -> Column | None:
        if (given := self.censoring) is None:
            return None
        return Column(given.column, "censoring", ((given.observed, 0), (given.censored, 1)))


class ComparisonData(RocData):
    """The columns of a comparison, with one row per subject."""

    markers: Annotated[tuple[ComparedMarker, ...], Field(min_length=2, max_length=2)]
    """The two markers. A difference is the first minus the second."""
    covariates: Annotated[tuple[str, ...], Field(max_length=50)] = ()
    """Numeric columns to adjust for, with the `proportional_hazards` estimator."""

    def declared(self) -> Mapping[str, Marker]:
        return {f"data.markers[{i}]": marker for i, marker in enumerate(self.markers)}

    def adjusted_for(self) -> tuple[str, ...]:
        return self.covariates


class _FromAccuracies(Planning):
    accuracy: Pair
    """Of the first and the second marker, on the measure's scale."""

    @property
    def difference(self) -> float:
        return self.accuracy[0] - self.accuracy[1]


class BinormalPlanning(_FromAccuracies):
    """The exact variance when scores are normal in both groups, after some monotone transform."""

    model: Literal["binormal"]
    """The planning model."""
    marker_correlation: Correlations | None = None
    """Between the markers within a group, or [among cases, among controls]. Required for paired data."""
    spread_ratio: SpreadRatios = 1.0
    """The SD among cases over the SD among controls, or one for each marker."""


class BiexponentialPlanning(_FromAccuracies):
    """The exact variance under Gumbel's bivariate exponential distribution."""

    model: Literal["biexponential"]
    """The planning model."""
    marker_correlation: Annotated[float, Field(ge=-GUMBEL_LIMIT, le=GUMBEL_LIMIT)] | None = None
    """Between the markers within a group. Required for paired data."""


class HanleyMcNeilPlanning(_FromAccuracies):
    """Hanley and McNeil's variance, which needs only the two AUCs and the correlation of their estimates."""

    model: Literal["hanley_mcneil"]
    """The planning model."""
    auc_correlation: Annotated[float, Field(ge=-1, lt=1)] | None = None
    """Between the two estimated AUCs, not between the scores. Required for paired data."""
    null_variance: Literal["average", "first"] = "average"
    """Whether the null variance is that of the mean AUC (Tang and Liu 2010) or of the first marker's (Tang,
    Emerson and Zhou 2008)."""


class PilotPlanning(Planning):
    """The variance that the trial's estimator finds in earlier data."""

    model: Literal["pilot"]
    """The planning model."""
    file: str
    """A data file with the columns of `data`, relative to the spec."""
    difference: float
    """The difference to detect, first marker minus second. The pilot's own difference is not used."""

    @property
    def files(self) -> tuple[str, ...]:
        return (self.file,)


ComparisonPlanning: TypeAlias = Annotated[
    BinormalPlanning | BiexponentialPlanning | HanleyMcNeilPlanning | PilotPlanning,
    Field(discriminator="model"),
]

_NORMAL = ("case_means", "control_means", "case_variances", "control_variances")
_EXPONENTIAL = ("case_rates", "control_rates")


class ComparisonScenario(RocScenario):
    """Two markers' true distributions. Give `accuracy`, or the model's own parameters."""

    accuracy: Pair | None = None
    """Of the first and the second marker, on the measure's scale."""
    marker_correlation: Correlations | None = None
    """Between the markers within a group, or [among cases, among controls]. Required for paired data."""
    spread_ratio: SpreadRatios | None = None
    """With `accuracy`: the SD among cases over the SD among controls, or one for each marker. Default 1."""
    case_means: Pair | None = None
    """Of the two normal scores among cases."""
    control_means: Pair | None = None
    """Of the two normal scores among controls."""
    case_variances: tuple[Positive, Positive] | None = None
    """Of the two normal scores among cases."""
    control_variances: tuple[Positive, Positive] | None = None
    """Of the two normal scores among controls."""
    case_rates: tuple[Positive, Positive] | None = None
    """Of the two exponential scores among cases."""
    control_rates: tuple[Positive, Positive] | None = None
    """Of the two exponential scores among controls."""
    exchangeable: bool = False
    """For `pilot`: make the markers equally accurate, by swapping a subject's two ranks at random."""

    takes: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "binormal": ("accuracy", "marker_correlation", "spread_ratio", *_NORMAL),
        "lognormal": ("accuracy", "marker_correlation", "spread_ratio", *_NORMAL),
        "biexponential": ("accuracy", "marker_correlation", *_EXPONENTIAL),
        "pilot": ("file", "exchangeable"),
    }

    def check_keys(self, given: Collection[str], question: Question) -> tuple[str, str] | None:
        if self.model == "pilot":
            if self.exchangeable and (question.arms > 1 or question.uses_values):
                return (
                    "exchangeable",
                    "Swapping ranks needs paired data and an estimator that uses ranks only.",
                )
            return super().check_keys(given, question)
        if problem := correlation_problem("marker_correlation" in given, question):
            return "marker_correlation", problem
        correlation = self.marker_correlation or 0
        if self.model == "biexponential" and (
            isinstance(correlation, tuple) or abs(correlation) > GUMBEL_LIMIT
        ):
            return "marker_correlation", _GUMBEL_RANGE
        own = _EXPONENTIAL if self.model == "biexponential" else _NORMAL
        if not any(key in given for key in own):
            return super().check_keys(given, question)
        for key in ("accuracy", "spread_ratio"):
            if key in given:
                return key, f"Give either `{key}` or {', '.join(own)}, not both."
        return next(((key, f"Give all of {', '.join(own)}.") for key in own if key not in given), None)


def correlation_problem(given: bool, question: Question) -> str | None:
    """A correlation is never assumed, since too high a one leaves a trial short of power."""
    if given and question.arms > 1:
        return "Unpaired markers are independent. Remove the correlation."
    if not given and question.arms == 1:
        return (
            "Paired data need the correlation between the markers. If it is unknown, 0 is a cautious value."
        )
    return None


class RocComparisonSpec(RocSpec):
    """Two markers compared by their AUC, partial AUC or sensitivity at a fixed false-positive rate."""

    kind: Literal["roc_comparison"]
    """The kind of trial."""
    estimator: Literal["nonparametric", "binormal", "proportional_hazards"] = "nonparametric"
    """`nonparametric` uses ranks and no model. The other two are valid only where their model holds."""
    pairing: Literal["paired", "unpaired"] = "paired"
    """Whether every subject has both markers, or exactly one. Unpaired sizes count both arms together."""
    null_difference: float = 0.0
    """The difference, first marker minus second, under the null hypothesis."""
    margin: Positive | None = None
    """Test that the first marker is worse than the second by less than this. It needs `sides: 1`."""
    planning: ComparisonPlanning
    """The effect to detect and the source of the variance."""
    data: ComparisonData
    """The columns to read."""
    simulation: Simulation[ComparisonScenario] = Simulation[ComparisonScenario]()
    """What `simulate` generates."""

    def question(self) -> Question:
        estimator = Estimator(self.measure.weights(), self.estimator)
        null = -self.margin if self.margin else self.null_difference
        return Question(estimator, null, markers=2, arms=1 if self.pairing == "paired" else 2)

    def planned_effect(self) -> float:
        return self.planning.difference

    @model_validator(mode="after")
    def _check_hypothesis(self) -> Self:
        if self.margin and self.null_difference:
            refuse("margin", "Give `margin` or `null_difference`, not both. A margin m is a null of -m.")
        if self.margin and self.sides == 2:
            refuse("margin", "Non-inferiority is one-sided. Set `sides: 1`, usually with `alpha: 0.025`.")
        null, maximum = self.question().null, self.measure.weights().maximum
        key = "planning.difference" if isinstance(self.planning, PilotPlanning) else "planning.accuracy"
        if not isinstance(self.planning, PilotPlanning):
            self.check_accuracy(key, *self.planning.accuracy)
        planned = self.planned_effect()
        for name, value in (("margin" if self.margin else "null_difference", null), (key, planned)):
            if abs(value) >= maximum:
                refuse(name, f"A difference in {self.measure.label} is less than {maximum:g} in size.")
        if abs(planned - null) < 1e-12:
            refuse(key, f"The planned difference equals the null value, {null:g}, so no size can detect it.")
        if self.sides == 1 and planned < null:
            refuse(
                key,
                f"A one-sided trial tests whether the first marker minus the second exceeds {null:g}, but "
                f"the planned difference is {planned:.4g}. Swap the markers, or set `sides: 2`.",
            )
        return self

    @model_validator(mode="after")
    def _check_methods(self) -> Self:
        planning = self.planning
        if isinstance(planning, HanleyMcNeilPlanning) and self.measure.type != "auc":
            refuse("planning.model", "Hanley and McNeil's variance is for the whole AUC. Use `binormal`.")
        if not isinstance(planning, PilotPlanning):
            key = "auc_correlation" if isinstance(planning, HanleyMcNeilPlanning) else "marker_correlation"
            if problem := correlation_problem(getattr(planning, key) is not None, self.question()):
                refuse(f"planning.{key}", problem)
        hazards_only = "This needs `estimator: proportional_hazards`. Set that, or remove the key."
        if self.data.covariates and self.estimator != "proportional_hazards":
            refuse("data.covariates", hazards_only)
        for key, marker in self.data.declared().items():
            if marker.flags and self.estimator != "proportional_hazards":
                refuse(f"{key}.censoring", hazards_only)
            if marker.levels and self.estimator == "binormal":
                refuse(
                    f"{key}.levels", "The binormal estimator needs measurements. Use the nonparametric one."
                )
        return self
