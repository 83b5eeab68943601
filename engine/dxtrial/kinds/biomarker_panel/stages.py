"""The two stages on arrays. Real and simulated trials both run these."""

import math
from dataclasses import dataclass

import numpy as np

from dxtrial.accuracy.survival_roc import Curve, SurvivalRoc, outcome_at
from dxtrial.core.arrays import Floats
from dxtrial.models.cox_lasso import EXACT, LassoPath, Precision, assign_folds, cross_validate
from dxtrial.models.draws import Draws
from dxtrial.models.hazards import Cohort

ALLOCATION, FOLDS, RESAMPLES = range(3)  # the purposes of the random streams


@dataclass(frozen=True)
class Fit:
    """The outcome of stage 1."""

    path: LassoPath
    coefficients: Floats
    curve: Curve  # on the training set

    def passes(self, cut_off: float) -> bool:
        return bool(self.coefficients.any()) and reaches(self.curve.value, cut_off)


@dataclass(frozen=True)
class Validated:
    """A locked score's accuracy on new subjects."""

    curve: Curve | None  # None without a case or without a control
    standard_error: float = 0.0
    unusable: int = 0  # resamples

    @property
    def estimate(self) -> float:
        return self.curve.value if self.curve else math.nan


def reaches(estimate: float, cut_off: float) -> bool:
    """Whether a training estimate lets the trial go on. Float noise cannot put an equal one below."""
    return estimate >= cut_off - 1e-12


def scores(markers: Floats, coefficients: Floats) -> Floats:
    """The linear score, summed marker by marker so that equal rows always get equal scores."""
    total = np.zeros(len(markers))
    for j in coefficients.nonzero()[0].tolist():
        total += coefficients[j] * markers[:, j]
    return total


def develop(
    training: Cohort, roc: SurvivalRoc, *, folds: int, seed: int, precision: Precision = EXACT
) -> Fit | None:
    """Fit the model and judge it on its own subjects. None if they lack a case or a control."""
    if not all(group.any() for group in outcome_at(roc.horizon, training.time, training.event)):
        return None
    # Folds are dealt to the subjects in sorted order, so that the order of the rows cannot change the model.
    order = training.time.argsort()
    times = training.time[order]
    if (times[1:] == times[:-1]).any():
        order = np.lexsort((*training.markers.T, training.event, training.time))
    fold = np.empty(len(training), np.int64)
    fold[order] = assign_folds(len(training), folds, Draws(seed, FOLDS))
    path = cross_validate(training.markers, training.time, training.event, fold, precision=precision)
    coefficients = path.coefficients[path.best]
    curve = roc.curve(scores(training.markers, coefficients), training.time, training.event)
    return None if curve is None else Fit(path, coefficients, curve)


def validate(score: Floats, subjects: Cohort, roc: SurvivalRoc, *, resamples: int, seed: int) -> Validated:
    """Estimate the score's accuracy. Each sample size has resamples of its own."""
    ranked = roc.rank(score, subjects.time, subjects.event)
    if not len(subjects) or (curve := ranked.curve()) is None:
        return Validated(None)
    spread = ranked.bootstrap(resamples, Draws(seed, RESAMPLES, len(subjects)))
    return Validated(curve, spread.standard_error, spread.unusable)
