"""Sizes and power for showing that a binary test's rates exceed acceptable ones (Pepe 2003, section A)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rel_entr

from dxtrial.accuracy.proportions import critical_count, upper_tail
from dxtrial.core.arrays import Floats
from dxtrial.core.normal import upper_quantile

Sawtooth: TypeAlias = Literal["first", "stable", "least_total"]


def split_error(error: float, endpoints: int) -> float:
    """Each independent endpoint's share of an error rate: 1 - (1 - error)^(1 / endpoints)."""
    return -math.expm1(math.log1p(-error) / endpoints) if endpoints > 1 else error


def joint_error(error: float, endpoints: int) -> float:
    """The inverse of `split_error`."""
    return -math.expm1(math.log1p(-error) * endpoints) if endpoints > 1 and error < 1 else error


@dataclass(frozen=True)
class Criterion:
    """A rate to be shown above `acceptable`, by an exact one-sided test at `level`."""

    acceptable: float
    expected: float
    level: float

    def asymptotic_size(self, *, power: float) -> float:
        """((z(1 - level) sqrt(p0 q0) + z(power) sqrt(p1 q1)) / (p1 - p0))^2, unrounded."""
        p0, p1 = self.acceptable, self.expected
        reach = upper_quantile(self.level) * math.sqrt(p0 * (1 - p0))
        reach -= upper_quantile(power) * math.sqrt(p1 * (1 - p1))
        return (max(reach, 0.0) / (p1 - p0)) ** 2

    def power(self, size: ArrayLike, rate: ArrayLike | None = None) -> Floats:
        """The exact chance of reaching the critical count, at the expected rate unless `rate` is given."""
        needed = critical_count(size, self.acceptable, level=self.level)
        return upper_tail(needed, size, self.expected if rate is None else rate)

    def horizon(self, *, power: float) -> int:
        """A size from which the exact power provably never falls below `power`.

        By Chernoff's bound the rule X >= n t errs with chance at most exp(-n KL(t, p)) under either rate p,
        and the exact test rejects whenever that rule does once it holds the level.
        """
        t = np.linspace(self.acceptable, self.expected, 202)[1:-1]

        def size(rate: float, error: float) -> Floats:
            divergence = rel_entr(t, rate) + rel_entr(1 - t, 1 - rate)
            return np.asarray(-math.log(error) / np.maximum(divergence, 1e-30))

        enough = np.maximum(size(self.acceptable, self.level), size(self.expected, 1 - power))
        return math.ceil(float(enough.min()))


def exact_sizes(criteria: Sequence[Criterion], *, power: float) -> dict[Sawtooth, tuple[int, ...]]:
    """The sizes of one or two groups under each rule for the saw-tooth, given the joint `power`.

    `first`: the least size at which each endpoint has its share of the power. `stable`: the least size from
    which it keeps that share. `least_total`: the fewest subjects with the joint power, and of those the split
    with the most.
    """
    share = 1 - split_error(1 - power, len(criteria))
    curves = [c.power(np.arange(c.horizon(power=share) + 1)) for c in criteria]
    first = tuple(int(np.argmax(curve >= share)) for curve in curves)
    stable = tuple(int(np.flatnonzero(curve < share)[-1]) + 1 for curve in curves)
    least = first if len(criteria) == 1 else _least_total(criteria, sum(first), power)
    return {"first": first, "stable": stable, "least_total": least}


def _least_total(criteria: Sequence[Criterion], enough: int, power: float) -> tuple[int, int]:
    one, other = (criterion.power(np.arange(enough + 1)) for criterion in criteria)
    target = power * (1 - 1e-14)  # the shares of the power multiply to it only within rounding
    sizes = np.flatnonzero(one >= target)
    partners = np.searchsorted(np.maximum.accumulate(other), target / one[sizes])
    sizes, partners = sizes[partners <= enough], partners[partners <= enough]
    best = np.lexsort((-one[sizes] * other[partners], sizes + partners))[0]
    return int(sizes[best]), int(partners[best])
