"""The `measure` block: which summary of a ROC curve a trial is about."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from dxtrial.accuracy.measure import Measure as Weights
from dxtrial.spec.base import Block, Positive, Probability, Share, refuse

MAX_PIECES = 25


def _increasing(fpr: tuple[float, float]) -> tuple[float, float]:
    if fpr[0] >= fpr[1]:
        raise ValueError("Give the lower false-positive rate first and a higher one second, as in [0, 0.2].")
    return fpr


FprRange = Annotated[tuple[Share, Share], AfterValidator(_increasing)]


class Auc(Block):
    """The area under the whole ROC curve."""

    type: Literal["auc"]
    """The measure."""

    @property
    def label(self) -> str:
        return "AUC"

    def weights(self) -> Weights:
        return Weights.auc()


class PartialAuc(Block):
    """The area over a range of false-positive rates. It is not normalised: at most the range's width."""

    type: Literal["partial_auc"]
    """The measure."""
    fpr: FprRange
    """The lowest and highest false-positive rate."""

    @property
    def label(self) -> str:
        return f"partial AUC (FPR {self.fpr[0]:g} to {self.fpr[1]:g})"

    def weights(self) -> Weights:
        return Weights.partial_auc(*self.fpr)


class Sensitivity(Block):
    """The sensitivity at the threshold that gives a fixed false-positive rate."""

    type: Literal["sensitivity"]
    """The measure."""
    fpr: Probability
    """The false-positive rate, which is 1 minus the specificity."""

    @property
    def label(self) -> str:
        return f"sensitivity at FPR {self.fpr:g}"

    def weights(self) -> Weights:
        return Weights.sensitivity(self.fpr)


class WeightedRange(Block):
    """A step of the weight function."""

    fpr: FprRange
    """The lowest and highest false-positive rate."""
    weight: Positive
    """What the partial area over this range is multiplied by."""


class WeightedPoint(Block):
    """A point mass of the weight function."""

    fpr: Probability
    """The false-positive rate."""
    weight: Positive
    """What the sensitivity there is multiplied by."""


class WeightedAuc(Block):
    """The ROC curve integrated against your own weight function. The weights are not normalised."""

    type: Literal["weighted_auc"]
    """The measure."""
    ranges: Annotated[tuple[WeightedRange, ...], Field(max_length=MAX_PIECES)] = ()
    """Weighted partial areas. Ranges may overlap."""
    points: Annotated[tuple[WeightedPoint, ...], Field(max_length=MAX_PIECES)] = ()
    """Weighted sensitivities."""

    @model_validator(mode="after")
    def _has_weight(self) -> Self:
        if not self.ranges and not self.points:
            refuse("type", "Give `ranges` or `points`, as in `ranges: [{fpr: [0, 0.1], weight: 10}]`.")
        return self

    @property
    def label(self) -> str:
        return "weighted AUC"

    def weights(self) -> Weights:
        return Weights(
            ranges=tuple((*step.fpr, step.weight) for step in self.ranges),
            points=tuple((point.fpr, point.weight) for point in self.points),
        )


Measure: TypeAlias = Annotated[Auc | PartialAuc | Sensitivity | WeightedAuc, Field(discriminator="type")]
