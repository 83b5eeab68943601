"""The Delta-statistic of Wieand et al. (1989), with its variance from placement values.

A subject's placement U is the share of controls that score higher. A case contributes W([U, 1]), whose mean
is the estimate; a control contributes the integral of w dROC from 0 to U. v_X and v_Y are the sample
variances of these terms, or of their differences between markers. For the AUC this is DeLong's variance.
Within a block of ties U is spread evenly, which is what joining the curve by a straight line means.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_curve import Ranking, descending, in_controls
from dxtrial.accuracy.roc_estimate import Estimate, MarkerEstimate, Variances, contrast, contrast_variance
from dxtrial.accuracy.roc_slope import kernel_slope, rank_slope
from dxtrial.core.arrays import Floats, Ints


class _Marker(NamedTuple):
    value: float
    of_cases: Floats  # each subject's term
    of_controls: Floats
    tied_threshold: bool = False


def nonparametric(cases: Floats, controls: Floats, measure: Measure, *, kernel: bool = False) -> Estimate:
    """Estimate from (subjects, markers) arrays in O(n log n) time."""
    m, n = len(cases), len(controls)
    fits = [_marker(x, y, measure, kernel) for x, y in zip(cases.T, controls.T, strict=True)]

    def variances(*markers: _Marker) -> Variances:
        return Variances(
            contrast_variance([each.of_cases for each in markers]),
            contrast_variance([each.of_controls for each in markers]),
        )

    markers = tuple(
        MarkerEstimate(fit.value, variances(fit).at(m, n), tied_threshold=fit.tied_threshold) for fit in fits
    )
    return Estimate(contrast([fit.value for fit in fits]), variances(*fits), m, n, markers)


def _marker(cases: Floats, controls: Floats, measure: Measure, kernel: bool) -> _Marker:
    order, last = descending(cases, controls)
    if measure == Measure.auc() and last.all():
        return _untied_auc(order, len(cases), len(controls))
    ranking = Ranking.of(order, last, len(cases))
    slope = partial(kernel_slope, cases, controls) if kernel else partial(rank_slope, ranking)
    by_block = _terms(ranking, measure, slope)
    # Summed by block, so that the order of the rows cannot move even the last digit.
    value = float(np.sum(np.diff(ranking.true_positives) * by_block[0])) / len(cases)
    tied = any(ranking.counts(ranking.block_at(fpr)[0])[0] > 0 for fpr, _ in measure.points)
    return _Marker(value, *ranking.by_subject(by_block), tied)


def _untied_auc(order: Ints, m: int, n: int) -> _Marker:
    """The common case, in which a subject's term is a count of the other group."""
    is_case = order < m
    above = np.empty(m + n, np.int32)
    for members in (is_case, ~is_case):
        places = np.flatnonzero(members)
        above[order[places]] = (places - np.arange(len(places))).astype(np.int32)
    wins = n - above[:m]
    return _Marker(int(wins.sum(dtype=np.int64)) / (m * n), wins / n, above[m:] / m)


def _terms(ranking: Ranking, measure: Measure, slope: Callable[[float], float | Floats]) -> Floats:
    """The term of a case (first row) and of a control (second row) in each block."""
    terms = np.zeros((2, len(ranking.true_positives) - 1))
    for low, high, weight in measure.ranges:
        for total, term in zip(terms, _range_terms(ranking, low, high), strict=True):
            term *= weight
            total += term
    for fpr, weight in measure.points:
        block, share = ranking.block_at(fpr)
        positive = np.zeros(terms.shape[1])
        positive[:block], positive[block] = 1.0, share
        terms[0] += weight * positive
        terms[1] += weight * float(slope(fpr)) * (1 - positive)
    return terms


def _range_terms(ranking: Ranking, low: float, high: float) -> tuple[Floats, Floats]:
    """Per block, the means of high - c(U) and of ROC(c(U)), where c clips to the range."""
    m, n = ranking.cases, ranking.controls
    true, false = ranking.true_positives, ranking.false_positives
    first, last = in_controls(low, n), in_controls(high, n)
    clipped = np.clip(false, first, last)
    area = (last - (clipped[:-1] + clipped[1:]) / 2) / n
    floor, ceiling = ranking.height(low), ranking.height(high)
    heights = np.clip(true / m, floor, ceiling)
    height = (heights[:-1] + heights[1:]) / 2
    # Those midpoints are exact except in the blocks that an end of the range cuts.
    for block in {ranking.block_at(low)[0], ranking.block_at(high)[0]}:
        start, end = false[block : block + 2]
        before, after = max(first - start, 0) / (end - start), max(end - last, 0) / (end - start)
        within = 1 - before - after
        area[block] = before * (last - first) / n + within * area[block]
        height[block] = before * floor + within * height[block] + after * ceiling
    return area, height
