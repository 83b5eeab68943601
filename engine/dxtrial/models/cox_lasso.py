"""The Cox lasso with a cross-validated penalty (Tibshirani 1997), under glmnet's conventions.

The fit minimises -l(b) / n + penalty * sum(s_j |b_j|), where l is Breslow's log partial likelihood and s_j
is the standard deviation of marker j with divisor n. Each fold has its own n and s_j.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.core.errors import InfeasibleError
from dxtrial.models.draws import Draws

PENALTIES = 100
NEVER_ENTERS = 1e30  # the penalty weight of a marker that is constant among a fit's subjects


@dataclass(frozen=True)
class Precision:
    """How hard the solver works."""

    tolerance: float  # on the optimality conditions of standardised markers, per event
    patience: int  # penalties to try beyond the best so far


EXACT = Precision(tolerance=1e-11, patience=PENALTIES)
SIMULATION = Precision(tolerance=1e-3, patience=8)


@dataclass(frozen=True)
class LassoPath:
    """The fits at decreasing penalties."""

    penalties: Floats
    coefficients: Floats  # one row per penalty, on the markers' own scales
    deviance: Floats  # cross-validated, per event
    constant: Bools  # the markers that never vary, and so never enter
    converged: bool

    @property
    def best(self) -> int:
        """The index of the largest penalty with the least cross-validated deviance."""
        return int(np.argmin(self.deviance))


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
    from dxtrial.models.cox_kernels import follow_path

    if not event.any():
        raise InfeasibleError("A Cox model needs at least one event.")
    order = np.argsort(-time, kind="stable")
    values, time, died = np.ascontiguousarray(markers[order].T), time[order], event[order].astype(np.float64)
    used = (fold[order] != np.arange(-1, fold.max() + 1)[:, None]).astype(np.float64)
    ends = np.flatnonzero(np.append(time[1:] != time[:-1], True))
    deaths = np.add.reduceat(used * died, np.append(0, ends[:-1] + 1), axis=1)
    ends, deaths = ends[deaths[0] > 0], np.ascontiguousarray(deaths[:, deaths[0] > 0])

    scale, constant = _standardise(values)
    weights = _penalty_weights(values, used)
    grid = _default_penalties(values, died, ends, deaths[0]) if penalties is None else penalties
    saturated, events = xlogy(deaths, deaths).sum(axis=1), died.sum()
    path, held_out, converged = follow_path(
        values,
        died,
        ends,
        used,
        deaths,
        weights,
        grid,
        saturated[0],
        precision.tolerance * events,
        precision.patience,
        penalties is None,
    )
    deviance = 2 * (held_out - (saturated[0] - saturated).sum()) / events
    return LassoPath(grid[: len(path)], path / scale, deviance, constant, converged)


def _standardise(values: Floats) -> tuple[Floats, Bools]:
    """Centre and scale each row in place. Returns the standard deviations and which rows are constant."""
    values -= values[:, :1].copy()  # so that a constant row is exactly 0
    reach = np.abs(values).max(axis=1)
    constant = reach == 0
    reach[constant] = 1
    values /= reach[:, None]  # so that no square overflows
    values -= values.sum(axis=1, keepdims=True) / values.shape[1]
    spread = np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1]) + constant
    values /= spread[:, None]
    return reach * spread, constant


def _penalty_weights(values: Floats, used: Floats) -> Floats:
    """n * s_j for each fit, which turns the penalty into one on the whole log likelihood."""
    sizes = used.sum(axis=1, keepdims=True)
    variance = used @ (values**2).T / sizes - (used @ values.T / sizes) ** 2
    return np.where(variance > 1e-12, sizes * np.sqrt(np.abs(variance)), NEVER_ENTERS)


def _default_penalties(values: Floats, died: Floats, ends: Ints, deaths: Floats) -> Floats:
    count, size = values.shape
    jumps = np.zeros(size)
    jumps[ends] = deaths / (ends + 1)
    largest = np.abs(values @ (died - np.cumsum(jumps[::-1])[::-1])).max() / size
    if largest < 1e-12:  # no marker is related to the events at all
        return np.zeros(1)
    grid: Floats = largest * (1e-2 if size < count else 1e-4) ** (np.arange(PENALTIES) / (PENALTIES - 1))
    return grid
