"""Pepe's last step, done for the user: the size is fine-tuned by simulating the study's own test."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_batch import Batch, estimate_batch
from dxtrial.core.arrays import Floats
from dxtrial.core.errors import SpecError
from dxtrial.kinds.jobs import Setting
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.jobs import RocJob
from dxtrial.kinds.roc.sizing import Sizing, groups
from dxtrial.kinds.single_roc.results import Tuning
from dxtrial.models.draws import Draws
from dxtrial.models.roc_models import Biexponential, Binormal

# Stored designs are recomputed from these three, so they may never change.
BLOCK = 500
GROWTH = 1.25
LONGEST_SCAN = 100

LARGEST_TOTAL = 10_000


@dataclass(frozen=True)
class _Studies:
    """A block of simulated studies, as (replicates, 1, subjects) scores."""

    estimator: Estimator
    cases: Floats
    controls: Floats

    def analyse(self, cases: ArrayLike, controls: ArrayLike) -> Batch:
        m, n = (np.tile(np.asarray(size, np.int64), (len(self.cases), 1)) for size in (cases, controls))
        return estimate_batch(self.estimator, self.cases, self.controls, m, n)

    def subjects(self, replicate: int, cases: int, controls: int) -> tuple[Floats, Floats]:
        return self.cases[replicate, :, :cases].T, self.controls[replicate, :, :controls].T


@dataclass(frozen=True)
class Tuner:
    """Simulates the planned looks, without re-estimation, from random numbers that `verify` can repeat."""

    sizing: Sizing
    null: Binormal | Biexponential
    alternative: Binormal | Biexponential
    replicates: int
    seed: int

    def smallest_size(self, start: SampleSize, target: float) -> SampleSize:
        """The smallest size with the target power, searched for from the formula's.

        Power is saw-toothed in the size, because the threshold moves by whole controls. So bisection finds a
        size at which the power crosses the target, and a scan goes down from it until a whole tooth fails.
        """
        powers: dict[int, float] = {}

        def enough(cases: int) -> bool:
            if cases not in powers:
                powers[cases] = self._power(self.sizing.rounded(cases))
            return powers[cases] >= target

        best = cases = _first_crossing(enough, groups(start)[0])
        points = self.sizing.question.estimator.measure.points
        tooth = max((self.sizing.cases_per_control / fpr for fpr, _ in points), default=0)
        while (cases := cases - 1) >= max(best - min(math.ceil(tooth) + 5, LONGEST_SCAN), 2):
            best = cases if enough(cases) else best
        return self.sizing.rounded(best)

    def report(self, size: SampleSize) -> Tuning:
        power, error = self._power(size), sum(self._rates(size, null=True))
        power_se, error_se = (math.sqrt(p * (1 - p) / self.replicates) for p in (power, error))
        return Tuning(
            replicates=self.replicates,
            power=power,
            power_se=power_se,
            type_i_error=error,
            type_i_error_se=error_se,
        )

    def _power(self, size: SampleSize) -> float:
        return self._rates(size, null=False)[0]

    def _rates(self, size: SampleSize, *, null: bool) -> tuple[float, float]:
        """The shares of studies that reject upwards and downwards."""
        if size.total > LARGEST_TOTAL:
            raise SpecError(
                f"planning.method: simulation tunes studies of up to {LARGEST_TOTAL:,} subjects, and this "
                "one needs more. Use `method: asymptotic` and check the result with `simulate`."
            )
        cases, controls = self.sizing.monitor.schedule(*groups(size))
        if min(cases[0], controls[0]) < 2:
            return 0.0, 0.0  # too small for its looks
        model = self.null if null else self.alternative
        job = RocJob(Setting("", {}, len(cases)), model, self.sizing, size, None)
        directions = []
        for block in range(math.ceil(self.replicates / BLOCK)):
            x, y = (
                _scores(model, Draws(self.seed, int(null), group, block), number, cases=not group)
                for group, number in enumerate(groups(size))
            )
            directions.append(job.play(_Studies(self.sizing.question.estimator, x, y)).direction)
        direction = np.concatenate(directions)[: self.replicates]
        return float(np.mean(direction > 0)), float(np.mean(direction < 0))


def _scores(model: Binormal | Biexponential, draws: Draws, size: int, *, cases: bool) -> Floats:
    """Drawn subject by subject, so that a larger study begins with the subjects of a smaller one."""
    if isinstance(model, Biexponential):
        scores = -np.log(draws.uniform(size, BLOCK)) / (model.case_rates if cases else model.control_rates)[0]
    else:
        scores = draws.normal(size, BLOCK)
        scores = model.case_means[0] + model.case_sds[0] * scores if cases else scores
    return np.ascontiguousarray(scores.T[:, None, :])


def _first_crossing(enough: Callable[[int], bool], start: int) -> int:
    """A size that is enough while the one before it is not."""
    low = high = start
    while not enough(high):
        low, high = high, math.ceil(high * GROWTH)
    while low > 1 and enough(low):
        low, high = math.floor(low / GROWTH), low
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
