"""The slope of the ROC curve at one point, which turns error in the threshold into error in sensitivity."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from dxtrial.accuracy.roc_curve import SNAP, Ranking
from dxtrial.core.arrays import Floats, Ints

WINDOW = 1.5  # half-width of the secant on the probit scale, in units of n^(-1/5)


def rank_slope(ranking: Ranking, fpr: float) -> float:
    """A slope from ranks alone.

    It is the secant of the probit-probit curve over probit(fpr) +/- 1.5 n^(-1/5), which is exact for every
    binormal curve, times phi(probit(sensitivity)) / phi(probit(fpr)). Each end of the secant is a control,
    and the k-th highest is placed at its expected FPR, k / (n + 1).

    Among tied controls the curve is a straight segment. Where that is as wide as the threshold's standard
    error, the slope is the larger of the secant's and the segment's: the secant alone understates a steep
    segment, and the segment alone ignores that the true threshold may lie beyond its corner.
    """
    m, n = ranking.cases, ranking.controls
    centre, half = float(ndtri(fpr)), WINDOW * n**-0.2
    first = min(int(n * ndtr(centre - half)), n - 2)
    last = min(max(int(n * ndtr(centre + half)), first + 1), n - 1)
    heights = [ranking.height((above + 0.5) / n) for above in (first, last)]
    low, high = ndtri(np.clip(heights, 0.5 / m, 1 - 0.5 / m))
    run = ndtri((last + 1) / (n + 1)) - ndtri((first + 1) / (n + 1))
    secant = float((high - low) / run * math.exp((centre**2 - ndtri(ranking.height(fpr)) ** 2) / 2))
    tied_cases, tied_controls = ranking.counts(ranking.block_at(fpr)[0])
    wide = tied_controls >= max(2, math.sqrt(n * fpr * (1 - fpr)))
    return max(secant, (tied_cases / m) / (tied_controls / n)) if wide else secant


def kernel_slope(cases: Floats, controls: Floats, fpr: float) -> Floats:
    """The ratio of Gaussian kernel densities at the threshold, as in Pepe (2003). It depends on the scale.

    Subjects lie along the last axis, where NaN pads the shorter samples of a batch. The slope is 0 where a
    group is constant, and where no case or every case is above the threshold.
    """
    cases, controls = np.sort(cases), np.sort(controls)
    n = _count(controls)
    above = np.minimum(np.floor(n * fpr * (1 + SNAP)).astype(np.int64), n - 1)
    threshold = np.take_along_axis(controls, n - 1 - above, axis=-1)
    inside = (cases >= threshold).any(axis=-1) & (cases <= threshold).any(axis=-1)
    with np.errstate(all="ignore"):
        slope = _density(cases, threshold) / _density(controls, threshold)
    return np.where(inside & np.isfinite(slope), slope, 0.0)


def _count(values: Floats) -> Ints:
    return np.asarray(np.count_nonzero(~np.isnan(values), axis=-1, keepdims=True))


def _density(ordered: Floats, at: Floats) -> Floats:
    """Up to a constant, with Silverman's bandwidth 0.9 min(SD, IQR / 1.349) n^(-1/5)."""
    n = _count(ordered)
    position = (n - 1) * np.array([0.25, 0.75])
    below = position.astype(np.int64)
    low, high = (np.take_along_axis(ordered, below + step, axis=-1) for step in (0, 1))
    iqr = np.diff(low + (position - below) * (high - low))
    offsets = ordered - ordered[..., :1]
    _, exponent = np.frexp(np.take_along_axis(offsets, n - 1, axis=-1))  # so that no square overflows
    sd = np.ldexp(np.nanstd(np.ldexp(offsets, -exponent), axis=-1, ddof=1, keepdims=True), exponent)
    bandwidth = 0.9 * np.where(iqr > 0, np.minimum(sd, iqr / 1.349), sd) * n**-0.2
    total = np.nansum(np.exp(-0.5 * ((ordered - at) / bandwidth) ** 2), axis=-1)
    return np.asarray(total / (n * bandwidth)[..., 0])
