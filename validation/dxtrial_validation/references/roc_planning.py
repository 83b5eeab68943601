"""Closed forms for planning and testing ROC studies."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist

import numpy as np


def hanley_mcneil_power(aucs: Sequence[float], correlation: float, *, cases: int, inflation: float) -> float:
    """Eq. (4.1) of Tang and Liu (2010), corrected and solved for the power: equal groups, two-sided 5%."""
    first, second, null = (a / (2 - a) + 2 * a * a / (1 + a) - 2 * a * a for a in (*aucs, sum(aucs) / 2))
    critical = NormalDist().inv_cdf(0.975) * math.sqrt(2 * (1 - correlation) * null)
    spread = math.sqrt(first + second - 2 * correlation * math.sqrt(first * second))
    return NormalDist().cdf((abs(aucs[0] - aucs[1]) * math.sqrt(cases / inflation) - critical) / spread)


def least_chi_square(
    cases: Sequence[float], controls: Sequence[float], fpr: float, sensitivity: float
) -> float:
    """Pearson's chi-square for both binomial counts above a threshold, at its least over all thresholds.

    A block of tied scores may be split in any proportion, which a ternary search explores.
    """

    def pearson(true: float, false: float) -> float:
        counts = ((true, len(cases), sensitivity), (false, len(controls), fpr))
        return sum((k - n * p) ** 2 / (n * p * (1 - p)) for k, n, p in counts)

    def along(start: tuple[int, int], end: tuple[int, int], share: float) -> float:
        return pearson(*(a + share * (b - a) for a, b in zip(start, end, strict=True)))

    thresholds = [-math.inf, *sorted({*cases, *controls})]
    counts = [(sum(x > c for x in cases), sum(y > c for y in controls)) for c in thresholds]
    least = math.inf
    for start, end in pairwise(counts):
        low, high = 0.0, 1.0
        for _ in range(90):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            low, high = (low, right) if along(start, end, left) < along(start, end, right) else (left, high)
        least = min(least, along(start, end, low))
    return least


def score_power(
    rng: np.random.Generator, replicates: int, *, size: int, fpr: float, acceptable: float, true: float
) -> float:
    """The share of binormal studies of `size` per group that the score test rejects at one-sided 5%.

    A study rejects if its ROC staircase passes above the whole ellipse of Pearson's chi-square about
    (fpr, acceptable). Each tread must then clear the highest point of the ellipse beneath it.
    """
    normal = NormalDist()
    shift, critical = normal.inv_cdf(true) - normal.inv_cdf(fpr), normal.inv_cdf(0.95)
    cases, controls = rng.standard_normal((2, replicates, size))
    falling = -np.sort(-controls)
    rejected = np.ones(replicates, bool)
    for tread in range(size):
        nearest = min(max(fpr, tread / size), (tread + 1) / size)
        if (room := critical**2 - size * (nearest - fpr) ** 2 / (fpr * (1 - fpr))) > 0:
            height = np.mean(cases + shift > falling[:, [tread]], axis=1)
            rejected &= height >= acceptable + math.sqrt(room * acceptable * (1 - acceptable) / size)
    return float(rejected.mean())
