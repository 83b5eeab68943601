"""The ROC estimators from their definitions, with variances by numerical differentiation."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from statistics import variance
from typing import TypeAlias

from dxtrial_validation.references.roc_variances import Number, Points, Ranges, binormal, mp, value

Subjects: TypeAlias = Sequence[Sequence[float]]
Law: TypeAlias = Mapping[float, Fraction]
NUDGE = Fraction(1, 10**30)


def polygon_value(cases: Law, controls: Law, ranges: Ranges, points: Points) -> Fraction:
    """The weighted area under the polygon through the ROC points of two discrete laws, in exact fractions."""
    total = fpr = tpr = Fraction(0)
    for score in sorted({*cases, *controls}, reverse=True):
        up, across = cases.get(score, Fraction(0)), controls.get(score, Fraction(0))
        for low, high, weight in ranges:
            start, end = max(fpr, Fraction(low)), min(fpr + across, Fraction(high))
            if start < end:
                total += Fraction(weight) * (end - start) * (tpr + up * ((start + end) / 2 - fpr) / across)
        for at, weight in points:
            if fpr <= at < fpr + across:
                total += Fraction(weight) * (tpr + up * (Fraction(at) - fpr) / across)
        fpr, tpr = fpr + across, tpr + up
    return total


def polygon_estimate(cases: Subjects, controls: Subjects, ranges: Ranges, points: Points) -> list[float]:
    """The paired difference, v_X and v_Y. A subject's term is the derivative of the value in its weight."""
    effect = Fraction(0)
    terms = [[Fraction(0)] * len(group) for group in (cases, controls)]
    for marker, sign in (0, 1), (1, -1):
        laws = [_law([row[marker] for row in group]) for group in (cases, controls)]
        base = polygon_value(laws[0], laws[1], ranges, points)
        effect += sign * base
        for which, group in enumerate((cases, controls)):
            derivative = {}
            for score in laws[which]:
                moved = list(laws)
                moved[which] = {s: p * (1 - NUDGE) + NUDGE * (s == score) for s, p in laws[which].items()}
                derivative[score] = (polygon_value(moved[0], moved[1], ranges, points) - base) / NUDGE
            for i, row in enumerate(group):
                terms[which][i] += sign * derivative[row[marker]]
    return [float(effect), *(variance(map(float, group)) for group in terms)]


def binormal_estimate(cases: Subjects, controls: Subjects, ranges: Ranges, points: Points) -> list[float]:
    """The paired difference and its variance, from the normal-theory covariance of means and variances."""
    groups = [(len(group), *_moments(group)) for group in (cases, controls)]
    effect, gradients = mp.zero, []

    def accuracy(shift: Number, of_cases: Number, of_controls: Number) -> Number:
        return value(binormal(shift / mp.sqrt(of_cases), mp.sqrt(of_controls / of_cases)), ranges, points)

    for j, sign in (0, 1), (1, -1):
        at = [groups[0][1][j] - groups[1][1][j], groups[0][2][j, j], groups[1][2][j, j]]
        effect += sign * accuracy(*at)
        step = mp.mpf(10) ** -7
        moved = [[[x + h * (i == k) for i, x in enumerate(at)] for h in (step, -step)] for k in range(3)]
        gradients.append([sign * (accuracy(*up) - accuracy(*down)) / (2 * step) for up, down in moved])
    total = mp.zero
    for (which, (size, _, covariance)), i, j in product(enumerate(groups, 1), (0, 1), (0, 1)):
        total += gradients[i][0] * gradients[j][0] * covariance[i, j] / size
        total += gradients[i][which] * gradients[j][which] * 2 * covariance[i, j] ** 2 / (size - 1)
    return [float(effect), float(total)]


def _law(scores: Sequence[float]) -> Law:
    return {score: Fraction(count, len(scores)) for score, count in Counter(scores).items()}


def _moments(group: Subjects) -> tuple[list[Number], Number]:
    means = [mp.fsum(row[j] for row in group) / len(group) for j in (0, 1)]
    centred = mp.matrix([[row[j] - means[j] for j in (0, 1)] for row in group])
    return means, centred.T * centred / (len(group) - 1)
