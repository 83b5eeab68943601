"""The ROC estimators for many simulated trials at once. Tests hold them to `Estimator.estimate`."""

from dataclasses import dataclass

import numpy as np

from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_binormal import delta_method
from dxtrial.accuracy.roc_families import PowerCurve
from dxtrial.accuracy.roc_slope import kernel_slope
from dxtrial.core.arrays import Floats, Ints

CHUNK = 40_000  # subjects sorted at a time, so that the work stays in the processor's cache


@dataclass(frozen=True)
class Batch:
    """Estimates by (replicate, look), NaN where a look was skipped. A degenerate look has variance 0.0."""

    value: Floats
    case_variance: Floats  # v_X
    control_variance: Floats  # v_Y
    variance: Floats


def estimate_batch(estimator: Estimator, cases: Floats, controls: Floats, m: Ints, n: Ints) -> Batch:
    """Analyse the first m cases and n controls of each replicate.

    Scores are (replicates, markers, subjects) and sizes (replicates, looks). A size of 0 skips the look.
    """
    skipped = (m == 0) | (n == 0)
    m, n = np.where(skipped, 0, m), np.where(skipped, 0, n)
    out = np.full((3, *m.shape), np.nan)
    active = np.flatnonzero(~skipped.all(axis=1))
    if estimator.method == "binormal":
        out[:, ~skipped] = _binormal(estimator, cases, controls, m, n)
    elif len(active):
        # Replicates of like size go together, so that none sorts many subjects that it does not use.
        totals = (m + n).max(axis=1)
        active = active[np.argsort(totals[active], kind="stable")]
        pieces = min(len(active), 1 + int(totals.sum()) // CHUNK)
        by_ranks = _hazards if estimator.method == "proportional_hazards" else _nonparametric
        for rows in np.array_split(active, pieces):
            scores = _pooled(cases, controls, rows, m, n)
            out[:, rows] = by_ranks(estimator, scores, m[rows], n[rows])
    return Batch(out[0], out[1], out[2], out[1] / m + out[2] / n)


def _pooled(cases: Floats, controls: Floats, rows: Ints, m: Ints, n: Ints) -> Floats:
    from dxtrial.accuracy.roc_batch_ranks import pool

    return pool(cases, controls, rows, m[rows].max(), n[rows].max())


def _nonparametric(estimator: Estimator, scores: Floats, m: Ints, n: Ints) -> Floats:
    from dxtrial.accuracy.roc_batch_nonparametric import untied_auc, weighted_area
    from dxtrial.accuracy.roc_batch_ranks import rank

    measure, split = estimator.measure, m.max()
    order, ends = rank(scores)
    if measure == measure.auc() and ends.all():
        return untied_auc(order, split, m, n)
    slopes = np.full((*m.shape, scores.shape[1], len(measure.points)), np.nan)
    if estimator.uses_kernel:
        rows, looks = np.nonzero(m)
        x, y = (
            np.where(np.arange(group.shape[2]) < size[rows, looks, None, None], group, np.nan)
            for group, size in zip(np.split(scores[rows], [split], axis=2), (m, n), strict=True)
        )
        slopes[rows, looks] = np.stack([kernel_slope(x, y, fpr) for fpr, _ in measure.points], axis=-1)
    ranges, points = np.array(measure.ranges, float), np.array(measure.points, float)
    return weighted_area(order, ends, split, m, n, ranges.reshape(-1, 3), points.reshape(-1, 2), slopes)


def _hazards(estimator: Estimator, scores: Floats, m: Ints, n: Ints) -> Floats:
    from dxtrial.accuracy.roc_batch_hazards import cox_fits
    from dxtrial.accuracy.roc_batch_ranks import rank
    from dxtrial.accuracy.roc_hazards import FIT_NOISE

    measure = estimator.measure
    gamma, products = cox_fits(*rank(scores), m.max(), m, n, estimator.ties == "efron")
    finite = np.isfinite(gamma)
    curve = PowerCurve(np.exp(np.where(finite, gamma, 0.0)))
    values = np.where(finite, curve.value(measure), measure.maximum * (gamma < 0))
    signs = np.array([1.0, -1.0])[: len(gamma), None, None]
    gradient = signs * curve.gradient(measure)
    terms = products * gradient[:, None] * gradient
    parts = terms.sum(axis=(1, 2))
    parts = np.where(parts.sum(axis=0) > FIT_NOISE * np.trace(terms.sum(axis=0)), np.maximum(parts, 0), 0.0)
    return np.where(m > 0, [(signs * values).sum(axis=0), m * parts[0], n * parts[1]], np.nan)


def _binormal(estimator: Estimator, cases: Floats, controls: Floats, m: Ints, n: Ints) -> Floats:
    from dxtrial.accuracy.roc_batch_moments import moments

    used = m > 0
    (case_means, of_cases), (control_means, of_controls) = moments(cases, m), moments(controls, n)
    shift = (case_means - control_means)[:, used]
    return np.array(
        delta_method(shift, of_cases[..., used], of_controls[..., used], m[used], n[used], estimator.measure)
    )
