"""Likelihood methods for binary tests, from their definitions, at 40 digits.

The engine solves a cubic or a quadratic for each. Here every likelihood is maximised by bisection.
"""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath

mp = mpmath.mp.clone()
mp.dps = 40


def _maximum(slope: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Where a concave function with this derivative is greatest. It may be at either end."""
    for _ in range(110):
        middle = (low + high) / 2
        low, high = (middle, high) if slope(middle) > 0 else (low, middle)
    return (low + high) / 2


def most_likely_joint(first: float, second: float, counts: Sequence[int]) -> float:
    """The chance that both tests are right that makes (both, first only, second only, neither) likeliest."""
    x, y = mp.mpf(first), mp.mpf(second)
    a, b, c, d = counts

    def slope(p: Any) -> Any:
        return a / p - b / (x - p) - c / (y - p) + d / (1 - x - y + p)

    return float(_maximum(slope, max(mp.zero, x + y - 1), min(x, y)))


def _multinomial_score(counts: Sequence[int], weights: Sequence[Any]) -> float:
    """Rao's statistic for sum(w p) = 0: the signed root of Pearson's chi-square at the fitted cells.

    By Lagrange, a cell is fitted as count / (1 + m w). Whatever is left over belongs to an empty cell.
    """
    cells = list(zip(counts, weights, strict=True))
    multiplier = _maximum(
        lambda m: sum(n * w / (1 + m * w) for n, w in cells), -1 / max(weights), -1 / min(weights)
    )
    fitted = [(n, n / (1 + multiplier * w)) for n, w in cells if n]
    pearson = sum((n - e) ** 2 / e for n, e in fitted) + sum(counts) - sum(e for _, e in fitted)
    return float(mp.sign(sum(n * w for n, w in cells)) * mp.sqrt(abs(pearson)))


def ratio_score(counts: Sequence[int], ratio: float) -> float:
    """The score statistic for the ratio of two paired rates."""
    r = mp.mpf(ratio)
    return _multinomial_score(counts, [1 - r, mp.one, -r, mp.zero])


def difference_score(counts: Sequence[int], difference: float) -> float:
    """The score statistic for the difference of two paired rates."""
    t = mp.mpf(difference)
    return _multinomial_score(counts, [-t, 1 - t, -1 - t, -t])


def independent_ratio_score(first: tuple[int, int], second: tuple[int, int], ratio: float) -> float:
    """The score statistic for the ratio of two independent rates, each given as (successes, size)."""
    (x1, n1), (x2, n2), r = first, second, mp.mpf(ratio)

    def slope(p: Any) -> Any:
        return (x1 + x2) / p - (n1 - x1) * r / (1 - r * p) - (n2 - x2) / (1 - p)

    p = _maximum(slope, mp.zero, min(mp.one, 1 / r))
    pearson = sum((x - n * q) ** 2 / (n * q * (1 - q)) for x, n, q in ((x1, n1, r * p), (x2, n2, p)))
    return float(mp.sign(mp.mpf(x1) / n1 - r * x2 / n2) * mp.sqrt(pearson))


def binomial_tail_z(successes: int, size: int, rate: float) -> float:
    """The normal deviate whose upper tail is P(X >= successes)."""
    p = mp.mpf(rate)
    tail = mp.fsum(mp.binomial(size, k) * p**k * (1 - p) ** (size - k) for k in range(successes, size + 1))
    return float(_maximum(lambda z: mp.ncdf(-z) - tail, mp.mpf(-100), mp.mpf(100)))
