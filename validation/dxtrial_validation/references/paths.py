"""The trials that reach a look: how likely they are to end there, and where a boundary must lie."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from mpmath import mp
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri_exp

from dxtrial_validation.references import lattice
from dxtrial_validation.references.lattice import Interval, Precision, Real, Samples

Region: TypeAlias = Literal["above", "below", "within"]

# Up to this many digits, sums are taken in floating point. That is how starting values are found.
ROUGH_DIGITS = 13

# A region's probability is a sum of tails: (coefficient, 1 for an upper tail or -1, multiple of z).
_TAILS = {"above": ((1, 1, 1),), "below": ((1, -1, 1),), "within": ((1, -1, 1), (-1, -1, -1))}


@dataclass(frozen=True)
class Schedule:
    """The looks' information fractions, and what the lattices must cover.

    `drifts` are the least and greatest that will be asked about. `furthest[k]` bounds the distance from
    its mean of any boundary at look k, in standard deviations.
    """

    times: Sequence[Real]
    drifts: tuple[float, float]
    furthest: Sequence[float]
    precision: Precision

    def variance(self, k: int) -> Real:
        return 1 / self.times[k] - 1 / self.times[k + 1]

    def span(self, k: int) -> tuple[float, float]:
        """The estimates at look k from which a later boundary can be reached, by Cauchy-Schwarz."""
        reach = math.hypot(self.precision.reach, max(self.furthest[k + 1 :])) / math.sqrt(self.times[k])
        return self.drifts[0] - reach, self.drifts[1] + reach


@dataclass(frozen=True)
class Paths:
    """The trials that arrive at look `k` (from 0), as weights on their estimates at the look before."""

    schedule: Schedule
    k: int = 0
    masses: Samples | None = None
    extent: tuple[float, float] = (-math.inf, math.inf)  # of the last continuation region

    def go_on(self, region: Sequence[Interval]) -> "Paths":
        """The trials whose z at this look lies in `region`, on arrival at the next."""
        schedule, k, precision = self.schedule, self.k, self.schedule.precision
        span = schedule.span(k)
        if self.masses is None:
            passed = lattice.constant(precision.spacing(schedule.variance(0)), span, precision)
        else:
            before = schedule.variance(k - 1)
            blur = precision.reach * math.sqrt(before)
            span = max(span[0], self.extent[0] - blur), min(span[1], self.extent[1] + blur)
            spacing = precision.spacing(before, schedule.variance(k))
            passed = lattice.smoothed(self.masses, before, spacing, span, precision)
        root = mp.sqrt(schedule.times[k])
        estimates = [(low / root, high / root) for low, high in region if low < high]
        ends = [float(end) for interval in estimates for end in interval] or [0.0]
        return Paths(schedule, k + 1, lattice.weighted(passed, estimates, precision), (min(ends), max(ends)))

    def chance(self, region: Region, z: Real, drift: Real) -> Real:
        """The probability of arriving here with a statistic above z, below z, or within -z to z."""
        return sum(sign * self._tail(side, times * z, drift) for sign, side, times in _TAILS[region])

    def boundary(self, region: Region, chance: Real, drift: Real, *, rough: bool = False) -> Real:
        """The z at which the region has this probability, or takes in every trial if too few arrive."""
        outwards = 1 if region == "above" else -1
        if chance <= 0:
            return mp.zero if region == "within" else outwards * mp.inf
        start = self._rough_boundary(region, float(mp.log(chance)), float(drift), outwards)
        if rough or self._is_rough or math.isinf(start):
            return mp.mpf(start)

        def slope(z: Real) -> Real:
            return sum(
                -sign * side * times * self._density(times * z, drift) for sign, side, times in _TAILS[region]
            )

        z = mp.mpf(start)
        for _ in range(8):
            gap = chance - self.chance(region, z, drift)
            step = gap / slope(z + gap / slope(z) / 2)  # the slope at the midpoint makes the order cubic
            z += step
            if abs(100 * step) ** 3 < mp.mpf(10) ** -self.schedule.precision.digits:
                return z
        raise ArithmeticError(f"the boundary at look {self.k + 1} does not converge")

    @property
    def _is_rough(self) -> bool:
        return self.schedule.precision.digits <= ROUGH_DIGITS

    @cached_property
    def _times(self) -> tuple[Real, Real]:
        return self.schedule.times[self.k - 1] if self.k else mp.zero, self.schedule.times[self.k]

    @cached_property
    def _floats(self) -> tuple[Any, Any, Any]:
        """The lattice's estimates, and the signs and logarithms of their weights."""
        if self.masses is None:
            return np.zeros(1), np.ones(1), np.zeros(1)
        values = np.array([math.ldexp(value, -self.schedule.precision.bits) for value in self.masses.values])
        scale = self.masses.spacing * math.sqrt(self._times[0] / (2 * math.pi))
        with np.errstate(divide="ignore"):
            logs = np.log(np.abs(values) * scale)
        return self.masses.spacing * (self.masses.first + np.arange(len(values))), np.sign(values), logs

    def _rough_terms(self, z: float, drift: float) -> tuple[Any, Any]:
        """For each lattice point, the log of its probability and the standardised step from it to z."""
        before, now = map(float, self._times)
        estimates, _, logs = self._floats
        steps = (z * math.sqrt(now) - estimates * before - drift * (now - before)) / math.sqrt(now - before)
        return logs - before * (estimates - drift) ** 2 / 2, steps

    def _rough_log_chance(self, tails: Sequence[tuple[int, int, int]], z: float, drift: float) -> float:
        logs, signs = [], []
        for sign, side, times in tails:
            weights, steps = self._rough_terms(times * z, drift)
            logs.append(weights + log_ndtr(-side * steps))
            signs.append(sign * self._floats[1])
        largest = float(np.max(logs, initial=-math.inf))
        total = float(np.sum(np.exp(np.array(logs) - largest) * signs)) if largest > -math.inf else 0.0
        return largest + math.log(total) if total > 0 else -math.inf

    def _rough_boundary(self, region: Region, log_chance: float, drift: float, outwards: int) -> float:
        def excess(z: float) -> float:
            return max(self._rough_log_chance(_TAILS[region], z, drift) - log_chance, -1e3)

        # Had no trial stopped earlier, the boundary would be at `outer`. It can only be further in.
        outer = drift * math.sqrt(self._times[1]) - outwards * (
            float(ndtri_exp(min(log_chance, -1e-9))) - 1e-6
        )
        outer = max(outer, 0.0) if region == "within" else outer
        for distance in 2.0 ** np.arange(-3, 9):
            inner = outer - outwards * distance
            if excess(inner) > 0:
                return float(brentq(excess, outer, inner, xtol=1e-15))
        return -outwards * math.inf

    def _tail(self, side: int, z: Real, drift: Real) -> Real:
        if side * z == mp.inf:
            return mp.zero
        if side * z == -mp.inf:
            z = -side * mp.mpf(10) ** 6
        if self._is_rough:
            return mp.exp(self._rough_log_chance([(1, side, 1)], float(z), float(drift)))
        weights, steps = self._rough_terms(float(z), float(drift))
        terms = self._terms(weights + log_ndtr(-side * steps), z, drift)
        scale = side / mp.sqrt(2)
        return mp.fsum(mass * mp.exp(power) * mp.erfc(scale * step) for mass, power, step in terms) / 2

    def _density(self, z: Real, drift: Real) -> Real:
        weights, steps = self._rough_terms(float(z), float(drift))
        terms = self._terms(weights - steps**2 / 2, z, drift)
        before, now = self._times
        total = mp.fsum(mass * mp.exp(power - step * step / 2) for mass, power, step in terms)
        return total * mp.sqrt(now / (2 * mp.pi * (now - before)))

    def _terms(self, sizes: Any, z: Real, drift: Real) -> list[tuple[Real, Real, Real]]:
        """`_rough_terms` in full precision, as (factor, exponent, step), where `sizes` is not negligible."""
        before, now = self._times
        deviation = mp.sqrt(now - before)
        from_zero = (z * mp.sqrt(now) - drift * (now - before)) / deviation
        if self.masses is None:
            return [(mp.one, mp.zero, from_zero)]
        precision, spacing = self.schedule.precision, mp.mpf(self.masses.spacing)
        scale = mp.ldexp(spacing * mp.sqrt(before / (2 * mp.pi)), -precision.bits)
        curvature, pull = -before / 2, before / deviation
        terms = []
        for j in np.flatnonzero(sizes > sizes.max(initial=-math.inf) - precision.reach**2 / 2).tolist():
            estimate = spacing * (self.masses.first + j)
            terms.append(
                (
                    scale * self.masses.values[j],
                    curvature * (estimate - drift) ** 2,
                    from_zero - pull * estimate,
                )
            )
        return terms
