"""The spec of a `single_roc` study."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from dxtrial.accuracy.roc import Estimator
from dxtrial.kinds.roc.question import Question
from dxtrial.kinds.roc.spec import Marker, Planning, RocData, RocScenario, RocSpec, SpreadRatio
from dxtrial.spec.base import Seed, refuse
from dxtrial.spec.simulation import Simulation


class SingleRocData(RocData):
    """The columns of a study of one marker, with one row per subject."""

    marker: Marker
    """The test results."""

    def declared(self) -> Mapping[str, Marker]:
        return {"data.marker": self.marker}


class _Hypotheses(Planning):
    acceptable: float
    """The accuracy that the marker must be shown to exceed, on the measure's scale."""
    expected: float
    """The accuracy that the study is sized for."""

    @model_validator(mode="after")
    def _expects_more(self) -> Self:
        if self.expected <= self.acceptable:
            refuse("expected", f"The expected accuracy must exceed the acceptable one, {self.acceptable:g}.")
        return self


class _FromCurve(_Hypotheses):
    method: Literal["asymptotic", "simulation"] = "asymptotic"
    """`asymptotic` is Pepe's formula. `simulation` finds the smallest size whose simulated power reaches the
    target, and the type I error there; with a `sample_size` it simulates that size."""
    replicates: Annotated[int, Field(ge=100, le=1_000_000)] = 10_000
    """For `simulation`: the simulated studies at each size tried."""
    seed: Seed = 1
    """For `simulation`: fixes its random numbers."""

    @model_validator(mode="after")
    def _simulates(self) -> Self:
        for key in ("replicates", "seed"):
            if self.method == "asymptotic" and key in self.model_dump(exclude_defaults=True):
                refuse(key, "This applies only with `method: simulation`. Set that, or remove the key.")
        return self


class SingleBinormalPlanning(_FromCurve):
    """Scores that are normal in both groups, after some monotone transform."""

    model: Literal["binormal"]
    """The planning model."""
    spread_ratio: SpreadRatio = 1.0
    """The SD among cases over the SD among controls. The binormal slope b is its reciprocal."""


class SingleBiexponentialPlanning(_FromCurve):
    """Exponential scores in both groups, so that ROC(u) = u^k."""

    model: Literal["biexponential"]
    """The planning model."""


class SinglePilotPlanning(_Hypotheses):
    """The variance found in earlier data. This suits an ordinal marker."""

    model: Literal["pilot"]
    """The planning model."""
    file: str
    """A data file with the columns of `data`, relative to the spec."""

    @property
    def files(self) -> tuple[str, ...]:
        return (self.file,)


CurvePlanning: TypeAlias = SingleBinormalPlanning | SingleBiexponentialPlanning
SinglePlanning: TypeAlias = Annotated[CurvePlanning | SinglePilotPlanning, Field(discriminator="model")]


class SingleRocScenario(RocScenario):
    """One marker's true distributions."""

    accuracy: float | None = None
    """On the measure's scale."""
    spread_ratio: SpreadRatio | None = None
    """The SD among cases over the SD among controls, of the normal scores. Default 1."""

    takes: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "binormal": ("accuracy", "spread_ratio"),
        "lognormal": ("accuracy", "spread_ratio"),
        "biexponential": ("accuracy",),
        "pilot": ("file",),
    }


class SingleRocSpec(RocSpec):
    """One continuous or ordinal marker against a minimally acceptable accuracy."""

    kind: Literal["single_roc"]
    """The kind of trial."""
    limits: Literal["logit", "untransformed", "score"] = "logit"
    """How the test and its confidence limits are formed. `score` is for a sensitivity, where it is the only
    one that holds its level in small studies."""
    slope: Literal["rank", "kernel"] = "rank"
    """How the ROC curve's slope is estimated for the variance of a sensitivity. `kernel` replays Pepe (2003)
    but depends on the scale of the marker."""
    planning: SinglePlanning
    """The two accuracies and the source of the variance."""
    data: SingleRocData
    """The columns to read."""
    simulation: Simulation[SingleRocScenario] = Simulation[SingleRocScenario]()
    """What `simulate` generates."""

    def question(self) -> Question:
        estimator = Estimator(self.measure.weights(), slope=self.slope)
        return Question(estimator, self.planning.acceptable, markers=1, limits=self.limits)

    def planned_effect(self) -> float:
        return self.planning.expected

    @model_validator(mode="after")
    def _check_methods(self) -> Self:
        self.check_accuracy("planning.acceptable", self.planning.acceptable)
        self.check_accuracy("planning.expected", self.planning.expected)
        if self.limits == "score" and self.measure.type != "sensitivity":
            refuse("limits", "Score limits are for `measure: {type: sensitivity}`. Use `logit`.")
        if self.slope == "kernel":
            if not self.measure.weights().points:
                refuse("slope", "The variance of an area needs no slope. Remove the key.")
            if self.limits == "score":
                refuse("slope", "Score limits need no slope. Remove the key.")
            if self.data.marker.levels:
                refuse("slope", "A kernel slope needs measurements, and this marker is ordinal. Use `rank`.")
        return self
