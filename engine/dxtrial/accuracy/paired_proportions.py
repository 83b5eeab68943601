"""Comparing two binary tests applied to the same subjects.

Within one group, cases or controls, the counts are a (both tests right), b (only the first), c (only the
second) and d (neither). The statistics take numbers or arrays of them, and are NaN where they do not exist.
"""

import math
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dxtrial.accuracy.proportions import crossing, ratio_limits, upper_tail
from dxtrial.core.arrays import Floats
from dxtrial.core.normal import upper_quantile

RatioTest: TypeAlias = Literal["wald", "score"]


def _floats(*counts: ArrayLike) -> list[Floats]:
    return [np.asarray(count, float) for count in counts]


def log_ratio(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> tuple[Floats, Floats]:
    """log((a + b) / (a + c)) and its standard error sqrt((b + c) / ((a + b)(a + c))). Zeros stay zeros."""
    a, b, c = _floats(a, b, c)
    first, second = np.where(a + b > 0, a + b, np.nan), np.where(a + c > 0, a + c, np.nan)
    return np.log(first / second), np.sqrt((b + c) / (first * second))


def score_variance(a: ArrayLike, b: ArrayLike, c: ArrayLike, ratio: float) -> Floats:
    """The variance of (a + b) - r (a + c) at the maximum-likelihood cells under the ratio r.

    It is (1 + r) x + (r - 1)(a + b + c), where x, the fitted c, is the larger root of
    (1 + r) x^2 + ((a + c) r^2 - (a + b + 2 c)) x - c (r - 1)(a + b + c) (Nam and Blackwelder 2002).
    """
    if ratio < 1:  # swapping the tests keeps every term below positive
        return ratio**2 * score_variance(a, c, b, 1 / ratio)
    a, b, c = _floats(a, b, c)
    excess = (ratio - 1) * (a + b + c)
    linear = (a + c) * (ratio**2 - 1) - (b + c)
    spread = np.abs(linear) + np.sqrt(linear**2 + 4 * (1 + ratio) * c * excess)
    fitted = np.where(linear > 0, 2 * (1 + ratio) * c * excess / np.where(spread > 0, spread, 1), spread / 2)
    return fitted + excess


def ratio_z(a: ArrayLike, b: ArrayLike, c: ArrayLike, ratio: float, test: RatioTest) -> Floats:
    """The statistic for the hypothesis that the first test's rate is `ratio` times the second's.

    Wald: (log estimate - log r) / its standard error. Score: ((a + b) - r (a + c)) / sqrt(score variance),
    which at r = 1 is McNemar's (b - c) / sqrt(b + c).
    """
    a, b, c = _floats(a, b, c)
    if test == "wald":
        estimate, error = log_ratio(a, b, c)
        distance = estimate - math.log(ratio)
    else:
        distance, error = a + b - ratio * (a + c), np.sqrt(score_variance(a, b, c, ratio))
    return distance / np.where(error > 0, error, np.nan)


def ratio_interval(a: int, b: int, c: int, test: RatioTest, *, tail: float) -> tuple[float, float]:
    """The ratios that `ratio_z` does not reject: 0 to infinity where it does not exist."""
    if test == "score":
        return ratio_limits(lambda ratio: float(ratio_z(a, b, c, ratio, test)), a + b, a + c, tail=tail)
    estimate, error = map(float, log_ratio(a, b, c))
    if not error > 0:
        return 0.0, math.inf
    half_width = upper_quantile(tail) * error
    return math.exp(estimate - half_width), math.exp(estimate + half_width)


def difference_interval(b: int, c: int, size: int, *, tail: float) -> tuple[float, float]:
    """Tango's (1998) score interval for the first rate minus the second.

    z = (b - c - n t) / sqrt(n (2 q + t (1 - t))), where q, the fitted share of c under the difference t, is
    the larger root of 2 n q^2 + ((2 n - b + c) t - b - c) q - c t (1 - t).
    """

    def z(difference: float, b: int = b, c: int = c) -> float:
        if difference < 0:  # swapping the tests keeps the discriminant a sum of positive terms
            return -z(-difference, c, b)
        spread = difference * (1 - difference)
        linear = (2 * size - b + c) * difference - b - c
        fitted = (math.sqrt(linear**2 + 8 * size * c * spread) - linear) / (4 * size)
        return (b - c - size * difference) / math.sqrt(size * (2 * fitted + spread))

    critical, estimate = upper_quantile(tail), (b - c) / size
    return crossing(z, critical, -1.0, estimate), crossing(z, -critical, estimate, 1.0)


def exact_mcnemar(b: int, c: int, *, sides: int) -> float:
    """The sign test of the discordant pairs. With one side, the alternative favours the first test."""
    return min(1.0, sides * float(upper_tail(b if sides == 1 else max(b, c), b + c, 0.5)))
