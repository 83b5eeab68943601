"""A block of simulated trials whose subjects are drawn only when a look needs them."""

import numpy as np
from numpy.typing import ArrayLike

from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_batch import Batch, estimate_batch
from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.errors import InfeasibleError
from dxtrial.models.roc_models import Pilot, RocModel, Sampler, Unpaired


class RocTrials:
    """Replicates of one model. Every analysis sees the same subjects, in the same order."""

    def __init__(
        self, model: RocModel, estimator: Estimator, rng: np.random.Generator, replicates: int
    ) -> None:
        self._estimator, self._replicates = estimator, replicates
        self.arms: tuple[RocTrials, ...] = ()
        if isinstance(model, Unpaired):
            self.arms = tuple(
                RocTrials(arm, estimator, rng, replicates) for arm in (model.first, model.second)
            )
            return
        if isinstance(model, Pilot):
            estimator.check_values(model.cases, model.controls)
        self._cases = _Group(model, rng, replicates, cases=True)
        self._controls = _Group(model, rng, replicates, cases=False)

    def analyse(self, cases: ArrayLike, controls: ArrayLike) -> Batch:
        """Estimates at cumulative sizes that broadcast to (replicates, looks). A size of 0 skips that look.

        In an unpaired study the sizes are totals, and the first arm gets the odd subject.
        """
        m, n, _ = np.broadcast_arrays(
            np.asarray(cases, np.int64), np.asarray(controls, np.int64), np.empty((self._replicates, 1))
        )
        smaller = np.minimum(m, n)
        if np.any((smaller != 0) & (smaller < (4 if self.arms else 2))):
            raise InfeasibleError("Every look needs at least 2 cases and 2 controls for each marker.")
        if not self.arms:
            return estimate_batch(self._estimator, self._cases.up_to(m), self._controls.up_to(n), m, n)
        sizes = ((m + 1) // 2, (n + 1) // 2), (m // 2, n // 2)
        first, second = (arm.analyse(*size) for arm, size in zip(self.arms, sizes, strict=True))
        v_x = m * (first.case_variance / sizes[0][0] + second.case_variance / sizes[1][0])
        v_y = n * (first.control_variance / sizes[0][1] + second.control_variance / sizes[1][1])
        return Batch(first.value - second.value, v_x, v_y, first.variance + second.variance)

    def subjects(self, replicate: int, cases: int, controls: int) -> tuple[Floats, Floats]:
        """The first cases and controls of an analysed replicate, as `Estimator.estimate` takes them."""
        return self._cases.scores[replicate, :, :cases].T, self._controls.scores[replicate, :, :controls].T


class _Group:
    """The cases or the controls drawn so far, as (replicates, markers, subjects)."""

    def __init__(self, model: Sampler, rng: np.random.Generator, replicates: int, *, cases: bool) -> None:
        self._model, self._rng, self._cases = model, rng, cases
        self.scores = np.empty((replicates, model.markers, 0))

    def up_to(self, sizes: Ints) -> Floats:
        replicates, _, held = self.scores.shape
        if (short := int(sizes.max(initial=0)) - held) > 0:
            more = self._model.draw(self._rng, replicates, short, cases=self._cases)
            self.scores = np.concatenate([self.scores, more], axis=2) if held else more
        return self.scores
