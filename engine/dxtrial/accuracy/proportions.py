"""Inference for one binomial proportion, and for the ratio of two independent ones."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, gammaln, logsumexp, ndtri_exp, xlog1py, xlogy

from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.normal import upper_quantile

LOG_RATIO_LIMIT = 60.0  # no ratio of counts, and no finite limit for one, comes near exp(60)
_TAIL_TERMS = 100_000


def wilson_interval(successes: int, size: int, *, tail: float) -> tuple[float, float]:
    """The score interval (Wilson 1927): every p with |x - n p| <= z sqrt(n p (1 - p))."""
    z = upper_quantile(tail)

    def lower(x: int) -> float:
        # The smaller root of the quadratic, written so that nothing cancels.
        return x * x / size / (x + z * z / 2 + z * math.sqrt(x * (size - x) / size + z * z / 4))

    return lower(successes), 1 - lower(size - successes)


def exact_interval(successes: int, size: int, *, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's (1934) limits: the p at which each binomial tail equals `tail`."""

    def lower(x: int) -> float:
        return float(betaincinv(x, size - x + 1, tail)) if x else 0.0

    return lower(successes), 1 - lower(size - successes)


def upper_tail(successes: ArrayLike, size: ArrayLike, rate: ArrayLike) -> Floats:
    """P(X >= successes) for binomial X: the exact one-sided p-value."""
    x, n = np.asarray(successes, float), np.asarray(size, float)
    inside = betainc(np.maximum(x, 1), np.maximum(n - x + 1, 1), np.asarray(rate, float))
    return np.where(x <= 0, 1.0, np.where(x > n, 0.0, inside))


def log_binomial(successes: ArrayLike, size: ArrayLike, rate: float) -> Floats:
    """log P(X = successes), which is -inf outside 0 to `size`."""
    x, n = np.asarray(successes, float), np.asarray(size, float)
    rest = np.maximum(n - x, 0)
    ways = gammaln(n + 1) - gammaln(x + 1) - gammaln(rest + 1)
    return np.where(x <= n, ways + xlogy(x, rate) + xlog1py(rest, -rate), -np.inf)


def exact_z(successes: int, size: int, rate: float) -> float:
    """The normal deviate whose upper tail is the exact p-value. It is -inf with no success."""
    if successes == 0:
        return -math.inf
    if successes > size * rate:
        return -float(ndtri_exp(_log_upper_tail(successes, size, rate)))
    return float(ndtri_exp(_log_upper_tail(size - successes + 1, size, 1 - rate)))


def _log_upper_tail(successes: int, size: int, rate: float) -> float:
    tail = float(upper_tail(successes, size, rate))
    if tail > 1e-200:
        return math.log(tail)
    # So far out, the terms fall at least geometrically.
    terms = np.arange(successes, min(size, successes + _TAIL_TERMS) + 1)
    return float(logsumexp(log_binomial(terms, size, rate)))


def critical_count(size: ArrayLike, rate: float, *, level: float) -> Ints:
    """The fewest successes whose exact p-value is at most `level`; size + 1 where no count will do."""
    n = np.atleast_1d(np.asarray(size, np.int64))
    guess = n * rate + 0.5 + upper_quantile(level) * np.sqrt(n * rate * (1 - rate))
    count: Ints = np.clip(np.ceil(guess).astype(np.int64), 1, n + 1)
    while (low := upper_tail(count, n, rate) > level).any():
        count += low
    while (high := upper_tail(count - 1, n, rate) <= level).any():
        count -= high
    return count.reshape(np.shape(size))


def likelihood_ratio_interval(
    first: tuple[int, int], second: tuple[int, int], *, tail: float
) -> tuple[float, float]:
    """Koopman's (1984) score interval for the ratio of two proportions, each given as (successes, size).

    z = (x1/n1 - r x2/n2) / sqrt(p1 (1 - p1)/n1 + r^2 p2 (1 - p2)/n2), where p1 = r p2 are the
    maximum-likelihood rates under the ratio r.
    """
    (x1, n1), (x2, n2) = first, second

    def z(ratio: float) -> float:
        u, v = ratio * (n1 + x2), x1 + n2
        p2 = 2 * (x1 + x2) / (u + v + math.sqrt((u - v) ** 2 + 4 * ratio * (n1 - x1) * (n2 - x2)))
        p1 = ratio * p2
        variance = p1 * (1 - p1) / n1 + ratio**2 * p2 * (1 - p2) / n2
        return (x1 / n1 - ratio * x2 / n2) / math.sqrt(variance) if variance > 0 else 0.0

    return ratio_limits(z, x1 / n1, x2 / n2, tail=tail)


def ratio_limits(
    z: Callable[[float], float], numerator: float, denominator: float, *, tail: float
) -> tuple[float, float]:
    """The ratios that a test does not reject, where its `z` falls as the ratio tested rises."""
    critical = upper_quantile(tail)
    if numerator and denominator:
        start = math.log(numerator / denominator)
    else:
        start = LOG_RATIO_LIMIT if numerator else -LOG_RATIO_LIMIT

    def limit(target: float, low: float, high: float) -> float:
        return math.exp(crossing(lambda log_ratio: z(math.exp(log_ratio)), target, low, high))

    return (
        limit(critical, -LOG_RATIO_LIMIT, start) if numerator else 0.0,
        limit(-critical, start, LOG_RATIO_LIMIT) if denominator else math.inf,
    )


def crossing(falling: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Where a falling function passes `target`, by bisection, which evaluates neither end of the range."""
    while high - low > 1e-15 * max(1.0, abs(low), abs(high)):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > target else (low, middle)
    return (low + high) / 2
