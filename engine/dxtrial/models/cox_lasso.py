"""The Cox lasso with a cross-validated penalty (Tibshirani 1997), under glmnet's conventions.

The fit minimises -l(b) / n + penalty * sum(s_j |b_j|), where l is Breslow's log partial likelihood and s_j
is the standard deviation of marker j with divisor n. Each fold has its own n and s_j.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.core.errors import InfeasibleError
from dxtrial.models.draws import Draws

PENALTIES = 100


@dataclass(frozen=True)
class Precision:
    """How hard the solver works."""

    tolerance: float  # on the optimality conditions of standardised markers, per event
    stride: int  # 1, 2 or 4: the search first tries every so many penalties, then those around the best
    patience: int  # penalties to try beyond the best so far


EXACT = Precision(tolerance=1e-11, stride=1, patience=PENALTIES)
SIMULATION = Precision(tolerance=2e-3, stride=4, patience=8)


@dataclass(frozen=True)
class LassoPath:
    """The fits at the penalties tried, in decreasing order."""

    penalties: Floats
    coefficients: Floats  # one row per penalty, on the markers' own scales
    deviance: Floats  # cross-validated, per event
    constant: Bools  # the markers that never vary, and so never enter
    converged: bool

    @property
    def best(self) -> int:
        """The index of the largest penalty with the least cross-validated deviance."""
        return int(self.deviance.argmin())


def assign_folds(size: int, folds: int, draws: Draws) -> Ints:
    """A random fold for each subject, from 0. Fold sizes differ by at most 1."""
    return draws.permutation(size) % folds


def cross_validate(
    markers: Floats,
    time: Floats,
    event: Bools,
    fold: Ints,
    *,
    penalties: Floats | None = None,
    precision: Precision = EXACT,
) -> LassoPath:
    """The lasso path of `markers`, which has one row per subject, and its cross-validated deviance.

    A fold's deviance is that of all subjects minus that of the other folds, both at the other folds' fit
    (Verweij and van Houwelingen 1993). Unless given, the penalties fall in 100 equal ratios from the least
    that empties the model to 1e-4 of it (1e-2 with more markers than subjects), ending where the fit stalls.
    """
    from dxtrial.models import cox_layout as layout
    from dxtrial.models.cox_kernels import follow_path

    if not event.any():
        raise InfeasibleError("A Cox model needs at least one event.")
    order = (-time).argsort(kind="stable")
    values, died = np.array(markers[order].T, np.float64, order="C"), event[order].astype(np.float64)
    ends, used, deaths, saturated = layout.risk_sets(time[order], died, fold[order], int(fold.max()) + 2)
    scale, constant = layout.standardise(values)
    grid = penalties
    if grid is None:
        largest = layout.largest_penalty(values, died, ends, deaths[0])
        ratios = _ratios(1e-2 if len(time) < len(values) else 1e-4)
        grid = largest * ratios if largest > 1e-12 else np.zeros(1)  # else no marker bears on the events
    events = np.count_nonzero(event)
    path, held_out, converged = follow_path(
        (values, died, ends, used, deaths),
        layout.penalty_weights(values, used),
        grid,
        saturated[0],
        precision.tolerance * events,
        precision.stride,
        precision.patience,
        penalties is None,
    )
    (tried,) = (held_out != np.inf).nonzero()
    deviance = 2 * (held_out[tried] - (saturated[0] - saturated).sum()) / events
    return LassoPath(grid[tried], path[tried] / scale, deviance, constant, converged)


@cache
def _ratios(least: float) -> Floats:
    return np.geomspace(1, least, PENALTIES)
