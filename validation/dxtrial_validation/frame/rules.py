"""Every tolerance of the suite. A check chooses a rule by what it compares, and cannot set one of its own."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from statistics import NormalDist, fmean
from typing import TypeAlias

import numpy as np
from scipy.special import betainccinv, betaincinv, betaln, gammaln, xlog1py, xlogy

from dxtrial.core.arrays import Floats

# Bonferroni: a correct engine fails one of 2,000 simulated checks in under 1% of runs with fresh random
# numbers, and likewise one of 100 pooled tests. A test holds the suite to those counts.
FAMILY_ERROR = 0.01
MOST_SIMULATED_CHECKS = 2000
MOST_POOLED_TESTS = 100
TAIL = FAMILY_ERROR / MOST_SIMULATED_CHECKS / 2
CRITICAL = -NormalDist().inv_cdf(TAIL)
POOLED_CRITICAL = -NormalDist().inv_cdf(FAMILY_ERROR / MOST_POOLED_TESTS / 2)

_FLOAT_NOISE = 1e-12  # so that a value exactly half way between two printed ones may round either way
_LARGEST_SCORE = 8.0  # a normal score is not resolved beyond this


class Tolerance(Enum):
    """Numerical tolerances, by what limits the agreement."""

    ARITHMETIC = 1e-12  # the same formula in other floating-point steps
    BOUNDARY = 1e-10  # boundaries against mpmath
    QUADRATURE = 1e-8  # other integrals and roots against mpmath
    ITERATION = 1e-6  # a peer that stops an iteration
    PEER = 1e-5  # a peer's grid or coordinate descent
    PEER_COARSE = 1e-4  # what a peer derives from such results by further searches


@dataclass(frozen=True)
class Rate:
    """A proportion. Replicates of None mean exact; `scale` is 100 where it is printed as a percentage.

    Values that share replicates, ours or the paper's, share a `stream`.
    """

    value: float
    replicates: int | None
    printed_replicates: int | None = None
    scale: float = 1
    stream: str = ""


@dataclass(frozen=True)
class Mean:
    """An average over replicates, or any estimate whose standard error is `sd` / sqrt(replicates)."""

    value: float
    sd: float
    replicates: int | None
    printed_replicates: int | None = None
    stream: str = ""


@dataclass(frozen=True)
class Span:
    """A value computed from rounded inputs, which over their rounding runs from `low` to `high`."""

    value: float
    low: float
    high: float


Value: TypeAlias = float | int | str | Rate | Mean | Span


@dataclass(frozen=True)
class Verdict:
    """A computed number, the range in which it is accepted, and its normal score if chance plays a part."""

    computed: float
    low: float
    high: float
    rule: str
    score: float | None = None

    @property
    def passed(self) -> bool:
        slack = _FLOAT_NOISE * min(abs(self.low), abs(self.high))
        return math.isfinite(self.computed + slack) and self.low - slack <= self.computed <= self.high + slack


def rounding(printed: str) -> tuple[float, float]:
    """The numbers that round to a printed one: within half a unit of its last digit."""
    number = Decimal(printed)
    half = Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)
    return float(number - half), float(number + half)


def judge(value: float | Rate | Mean | Span, target: tuple[float, float], replicates: int | None) -> Verdict:
    """Compare with a target known to lie in an interval, and itself made from `replicates` if simulated."""
    low, high = target
    if isinstance(value, Span):
        reach = (value.high - value.value, value.value - value.low)
        return Verdict(value.value, low - reach[0], high + reach[1], "rounding of the inputs")
    if not isinstance(value, Rate | Mean):
        return Verdict(float(value), low, high, "rounding")
    if (value.replicates is None and replicates is None) or not math.isfinite(value.value):
        return Verdict(value.value * getattr(value, "scale", 1), low, high, "rounding")
    if 0 in (value.replicates, replicates):
        raise ValueError("A simulated value needs at least one replicate.")
    if isinstance(value, Mean):
        return _judge_mean(value, low, high, replicates)
    if low > value.scale or high < 0:  # the target is no proportion, so chance excuses nothing
        return Verdict(value.value * value.scale, low, high, "rounding")
    return _judge_rate(value, max(low / value.scale, 0), min(high / value.scale, 1), replicates)


def pooled_score(scores: Iterable[tuple[str, float]]) -> tuple[float, int]:
    """Stouffer's combination of (stream, normal score) pairs, and the number of streams.

    Scores within a stream are averaged first. Their mean has a variance of at most 1 however they are
    correlated, so the test keeps its level.
    """
    streams: dict[str, list[float]] = {}
    for stream, score in scores:
        streams.setdefault(stream, []).append(score)
    return sum(map(fmean, streams.values())) / math.sqrt(len(streams)), len(streams)


def _judge_mean(mean: Mean, low: float, high: float, replicates: int | None) -> Verdict:
    error = mean.sd * math.sqrt(sum(1 / n for n in (mean.replicates, replicates) if n))
    beyond = mean.value - min(max(mean.value, low), high)
    score = beyond / error if error else math.copysign(_LARGEST_SCORE, beyond) if beyond else 0.0
    return Verdict(mean.value, low - CRITICAL * error, high + CRITICAL * error, "Monte Carlo", score)


def _judge_rate(rate: Rate, low: float, high: float, replicates: int | None) -> Verdict:
    """Exact tests, since the normal approximation fails for rare events and has no width at 0 and 1."""
    nearest = min(max(rate.value, low), high)
    if rate.replicates is None:
        assert replicates is not None
        limits = _clopper_pearson(low * replicates, high * replicates, replicates)
        score = -_mid_p_score(round(nearest * replicates), replicates, rate.value, None)
    else:
        n = rate.replicates
        fewest = _first_beyond_tail(*_count_law(n, low, replicates, shift=0))
        counts, mass = _count_law(n, high, replicates, shift=1)
        most = _first_beyond_tail(counts[::-1], mass[::-1])
        # Half a count, so that a rate whose count is not quite whole is judged by the nearest one.
        limits = (max(fewest - 0.5, 0) / n, min(most + 0.5, n) / n)
        score = _mid_p_score(round(rate.value * n), n, nearest, replicates) if 0 <= rate.value <= 1 else 0.0
    score = 0.0 if nearest == rate.value else score
    return Verdict(
        rate.value * rate.scale, limits[0] * rate.scale, limits[1] * rate.scale, "Monte Carlo", score
    )


def _clopper_pearson(fewest: float, most: float, n: int) -> tuple[float, float]:
    low = float(betaincinv(fewest, n - fewest + 1, TAIL)) if fewest > 0 else 0.0
    return low, float(betainccinv(most + 1, n - most, TAIL)) if most < n else 1.0


def _count_law(n: int, rate: float, replicates: int | None, *, shift: float) -> tuple[Floats, Floats]:
    """The counts out of `n` that a rate allows, and their probabilities.

    Against an exact rate the law is binomial. Against x events in m replicates, the tails of Fisher's exact
    test are those of the beta-binomial with parameters (x + shift, m - x + 1 - shift): a shift of 0 gives the
    lower tail and 1 the upper (Altham 1969).
    """
    spread = n * math.sqrt(rate * (1 - rate) * (1 / n + 1 / (replicates or math.inf)))
    reach = 12 * spread + 50 * (1 + n / (replicates or math.inf))
    k = np.arange(max(math.floor(n * rate - reach), 0), min(math.ceil(n * rate + reach), n) + 1, dtype=float)
    log_mass = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    if replicates is None:
        return k, np.exp(log_mass + xlogy(k, rate) + xlog1py(n - k, -rate))
    a, b = rate * replicates + shift, (1 - rate) * replicates + 1 - shift
    if min(a, b) <= 0:
        return np.array([0.0 if a <= 0 else float(n)]), np.ones(1)
    return k, np.exp(log_mass + betaln(k + a, n - k + b) - betaln(a, b))


def _first_beyond_tail(counts: Floats, mass: Floats) -> float:
    return float(counts[np.argmax(np.cumsum(mass) > TAIL)])


def _mid_p_score(count: int, n: int, rate: float, replicates: int | None) -> float:
    counts, mass = _count_law(n, rate, replicates, shift=0.5)
    half = float(mass[counts == count].sum()) / 2
    below, above = float(mass[counts < count].sum()) + half, float(mass[counts > count].sum()) + half
    tail = max(min(below, above, 0.5), NormalDist().cdf(-_LARGEST_SCORE))
    return math.copysign(NormalDist().inv_cdf(tail), below - above)
