"""The Delta-statistic of Wieand et al. (1989), with its variance from placement values.

A subject's placement U is the share of controls that score higher. A case contributes W([U, 1]), whose mean
is the estimate; a control contributes the integral of w dROC from 0 to U. v_X and v_Y are the sample
variances of these terms, or of their differences between markers. For the AUC this is DeLong's variance.
Within a block of ties U is spread evenly, which is what joining the curve by a straight line means.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_curve import Ranking, in_controls
from dxtrial.accuracy.roc_estimate import Estimate, MarkerEstimate, Variances, contrast, contrast_variance
from dxtrial.accuracy.roc_slope import kernel_slope, rank_slope
from dxtrial.core.arrays import Floats


def nonparametric(cases: Floats, controls: Floats, measure: Measure, *, kernel: bool = False) -> Estimate:
    """Estimate from (subjects, markers) arrays in O(n log n) time."""
    m, n = len(cases), len(controls)
    markers, case_terms, control_terms = [], [], []
    for x, y in zip(cases.T, controls.T, strict=True):
        ranking = Ranking.of(x, y)
        slope = partial(kernel_slope, x, y) if kernel else partial(rank_slope, ranking)
        of_cases, of_controls = _terms(ranking, measure, slope)
        case_terms.append(of_cases)
        control_terms.append(of_controls)
        variance = contrast_variance([of_cases]) / m + contrast_variance([of_controls]) / n
        tied = any(ranking.counts(ranking.block_at(fpr)[0])[0] > 0 for fpr, _ in measure.points)
        # Summed in order, so that the order of the rows cannot move even the last digit.
        value = float(np.sort(of_cases).mean())
        markers.append(MarkerEstimate(value, variance, tied_threshold=tied))
    variances = Variances(contrast_variance(case_terms), contrast_variance(control_terms))
    return Estimate(contrast([marker.value for marker in markers]), variances, m, n, tuple(markers))


def _terms(
    ranking: Ranking, measure: Measure, slope: Callable[[float], float | Floats]
) -> tuple[Floats, Floats]:
    """Each case's term and each control's."""
    of_cases, of_controls = np.zeros((2, len(ranking.true_positives) - 1))
    for low, high, weight in measure.ranges:
        area, height = _range_terms(ranking, low, high)
        of_cases += weight * area
        of_controls += weight * height
    for fpr, weight in measure.points:
        block, share = ranking.block_at(fpr)
        positive = np.zeros_like(of_cases)
        positive[:block], positive[block] = 1.0, share
        of_cases += weight * positive
        of_controls += weight * float(slope(fpr)) * (1 - positive)
    return of_cases[ranking.case_blocks], of_controls[ranking.control_blocks]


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
