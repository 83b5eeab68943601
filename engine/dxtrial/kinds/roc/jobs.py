"""The whole rule of a ROC trial, run on a batch of simulated trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dxtrial.core.arrays import Floats, Ints
from dxtrial.kinds.jobs import Outcomes, Setting
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.question import Question
from dxtrial.kinds.roc.sizing import Sizing, groups
from dxtrial.kinds.roc.spec import Reestimation
from dxtrial.models.roc_models import RocModel

if TYPE_CHECKING:
    from dxtrial.accuracy.roc_batch import Batch

SUBJECTS_PER_BLOCK = 3_000_000
SCORES_AT_ONCE = 100_000  # the score test's temporary arrays then stay in the cache


class Trials(Protocol):
    """Simulated trials that keep their subjects from one analysis to the next, as `RocTrials` does."""

    def analyse(self, cases: ArrayLike, controls: ArrayLike) -> "Batch": ...

    def subjects(self, replicate: int, cases: int, controls: int) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class RocJob:
    """One design under one generating model."""

    setting: Setting
    model: RocModel
    sizing: Sizing
    planned: SampleSize
    reestimation: Reestimation | None

    @property
    def settings(self) -> Sequence[Setting]:
        return [self.setting]

    @property
    def block_size(self) -> int:
        largest = self.planned.total
        if self.reestimation:
            largest = min(self.reestimation.max_total, 20 * largest)
        return min(max(SUBJECTS_PER_BLOCK // largest, 1), 5000)

    def run(self, rng: np.random.Generator, replicates: int) -> Sequence[Outcomes]:
        from dxtrial.models.roc_trials import RocTrials

        return [self.play(RocTrials(self.model, self.sizing.question.estimator, rng, replicates))]

    def play(self, trials: Trials) -> Outcomes:
        """Take each trial through its looks."""
        sizing, rule, planned = self.sizing, self.reestimation, groups(self.planned)
        question, monitor = sizing.question, sizing.monitor
        cases, controls = monitor.schedule(*planned)
        known = rule.at_look if rule else monitor.count
        batch = trials.analyse(cases[:known], controls[:known])
        value, variance = batch.value, batch.variance
        maxima: Ints = np.full(monitor.count, planned[0])
        if rule:
            needed = sizing.reestimated_cases(batch.case_variance[:, -1], batch.control_variance[:, -1])
            seen = int(cases[known - 1]), int(controls[known - 1])
            new = sizing.resize(needed, rule, planned=self.planned, seen=seen)
            cases, controls = monitor.reschedule(
                planned=planned, maximum=(new.cases, new.controls), look=known
            )
            maxima = np.where(np.arange(1, monitor.count + 1) < known, maxima, new.cases[:, None])
            later = trials.analyse(cases[:, known:], controls[:, known:])
            value, variance = np.hstack([value, later.value]), np.hstack([variance, later.variance])

        truth = self.setting.true_value
        against = (question.null, question.null if truth is None else truth)
        if question.limits == "score":
            z, z_truth = _score_statistics(
                question, trials, np.broadcast_arrays(cases, controls, value), against
            )
        else:
            z, z_truth = (question.wald_z(value, variance, point) for point in against)
        stops = monitor.stops(z, cases, maxima)
        last_z, last_z_truth = stops.at(z), stops.at(z_truth)

        extras: dict[str, NDArray[Any]] = {}
        if monitor.count > 1:
            extras["adjusted_coverage"] = stops.covered(last_z - last_z_truth)
        if rule:
            extras["reestimated_total"] = np.where(stops.look >= known, new.cases + new.controls, np.nan)
        return Outcomes(
            direction=stops.direction,
            look=stops.look,
            total=stops.at(cases + controls),
            error=stops.at(value) - against[1],
            covered=np.where(np.isnan(last_z), np.nan, np.abs(last_z_truth) < sizing.z_alpha),
            degenerate=(np.isnan(z) & (np.arange(monitor.count) < stops.look[:, None])).any(axis=1),
            capped=new.capped & (stops.look >= known) if rule else None,
            extras=extras,
        )


def _score_statistics(
    question: Question, trials: Trials, sizes: Sequence[NDArray[Any]], against: tuple[float, float]
) -> Floats:
    """The score statistic against each of two sensitivities, as (2, replicates, looks)."""
    cases, controls = sizes[:2]
    z = np.empty((2, *cases.shape))
    for look in range(cases.shape[1]):
        pairs, which = np.unique(
            np.column_stack([cases[:, look], controls[:, look]]), axis=0, return_inverse=True
        )
        for number, (m, n) in enumerate(pairs.tolist()):
            alike = np.flatnonzero(which.ravel() == number)
            for rows in np.array_split(alike, min(len(alike) * (m + n) // SCORES_AT_ONCE + 1, len(alike))):
                x, y = zip(*(trials.subjects(row, m, n) for row in rows), strict=True)
                test = question.score_test(np.hstack(x).T, np.hstack(y).T)
                by_point = {point: test.z(point) for point in set(against)}
                z[:, rows, look] = [by_point[point] for point in against]
    return z
