"""What each stage of a panel study records."""

from typing import Self

import numpy as np

from dxtrial.accuracy.survival_roc import Curve, outcome_at
from dxtrial.core.results import Record
from dxtrial.kinds.biomarker_panel.model import LockedModel
from dxtrial.models.hazards import Cohort

CURVE_POINTS = 150


class PredictiveValues(Record):
    """The chances that a positive and a negative result are right."""

    prevalence: float
    positive: float
    negative: float


def predictive_values_at(prevalence: float, sensitivity: float, fpr: float) -> PredictiveValues:
    """Bayes' rule: p Se / (p Se + (1 - p) FPR), and (1 - p) Sp / ((1 - p) Sp + p (1 - Se))."""
    true_positive, true_negative = prevalence * sensitivity, (1 - prevalence) * (1 - fpr)
    return PredictiveValues(
        prevalence=prevalence,
        positive=true_positive / (true_positive + (1 - prevalence) * fpr),
        negative=true_negative / (true_negative + prevalence * (1 - sensitivity)),
    )


class Sample(Record):
    """One stage's subjects, by what is known of them at the horizon."""

    total: int
    cases: int
    controls: int
    censored: int  # before the horizon, and so neither

    @classmethod
    def of(cls, subjects: Cohort, horizon: float) -> Self:
        cases, controls = (int(group.sum()) for group in outcome_at(horizon, subjects.time, subjects.event))
        return cls(
            total=len(subjects), cases=cases, controls=controls, censored=len(subjects) - cases - controls
        )


class Outline(Record):
    """A ROC curve, thinned for drawing."""

    fpr: tuple[float, ...]
    tpr: tuple[float, ...]

    @classmethod
    def of(cls, curve: Curve) -> Self:
        keep = np.unique(np.arange(CURVE_POINTS) * (len(curve.fpr) - 1) // (CURVE_POINTS - 1))
        return cls(fpr=curve.fpr[keep].tolist(), tpr=curve.tpr[keep].tolist())


class DevelopmentResult(Record):
    """Stage 1. Its estimate is optimistic, since the same subjects chose the model."""

    size: Sample
    model: LockedModel
    estimate: float
    futility_below: float
    passed: bool
    curve: Outline
    penalties: tuple[float, ...]
    deviance: tuple[float, ...]  # cross-validated, per event


class Quartiles(Record):
    """One marker of the model among the validation stage's cases and controls."""

    marker: str
    cases: tuple[float, ...]
    controls: tuple[float, ...]


class Subgroup(Record):
    """A descriptive estimate. None where the subgroup lacks a case or a control."""

    column: str
    label: str
    size: Sample
    estimate: float | None


class ValidationResult(Record):
    """Stage 2, besides its test. Without a case or a control it has only its sample."""

    size: Sample
    curve: Outline | None = None
    risk: float | None = None  # of an event by the horizon
    threshold: float | None = None  # the least score to call positive without passing the false-positive rate
    predictive_values: PredictiveValues | None = None
    score_edges: tuple[float, ...] = ()
    case_counts: tuple[int, ...] = ()
    control_counts: tuple[int, ...] = ()
    markers: tuple[Quartiles, ...] = ()
    subgroups: tuple[Subgroup, ...] = ()
