"""Group sequential designs in mpmath, from their definitions in docs/methods/sequential.md.

Nothing comes from the engine, not even a starting value. The unknowns (the drift, and the constant of a
classical boundary) are found in floating point and then refined in full precision. A last pass on another,
finer lattice measures the error.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from mpmath import mp
from scipy import optimize
from scipy.special import ndtri

from dxtrial_validation.references.lattice import Interval, Precision, Real
from dxtrial_validation.references.paths import ROUGH_DIGITS, Paths, Schedule

DIGITS = 30
_GUARD_DIGITS = 16
_CHECK_DIGITS = 4  # how much finer the second lattice is
_CLASSICAL_POWERS = {"obrien_fleming": 0.0, "pocock": 0.5}


@dataclass(frozen=True)
class Problem:
    """A design. `efficacy` and `futility` have the keys of a spec's `monitoring` block."""

    fractions: Sequence[Real]
    alpha: float
    sides: int
    power: float
    efficacy: Mapping[str, Any]
    futility: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, spec: Mapping[str, Any]) -> "Problem":
        """From the keys of a spec."""
        block = spec.get("monitoring") or {"looks": 1, "efficacy": {"spending": "at_end"}}
        looks = block["looks"]
        fractions = [k / looks for k in range(1, looks + 1)] if isinstance(looks, int) else looks
        rules = block["efficacy"], block.get("futility") or {}
        return cls(fractions, spec["alpha"], spec["sides"], spec["power"], *rules)

    @property
    def is_triangular(self) -> bool:
        return self.efficacy.get("boundary") == "triangular"

    @property
    def is_binding(self) -> bool:
        return self.is_triangular or bool(self.futility.get("binding"))


@dataclass(frozen=True)
class Solution:
    """Upper boundaries on the z scale, mirrored in a two-sided design. An absent one is infinite."""

    efficacy: Sequence[Real]
    futility: Sequence[Real]  # at the interim looks
    alpha_spent: Sequence[Real]  # cumulative, over both sides
    drift: Real
    inflation_factor: Real
    error: float  # how far any of these moved on the finer lattice


def spent(rule: Mapping[str, Any], error: Real, fractions: Sequence[Real]) -> list[Real]:
    """The error spent up to each look, on one side. A skipped look spends nothing."""
    error, parameter = mp.mpf(error), rule.get("parameter")
    families: dict[str, Callable[[int, Real], Real]] = {
        "power": lambda k, t: error * t**parameter,
        "obrien_fleming": lambda k, t: mp.erfc(upper_quantile(error / 2) / mp.sqrt(2 * t)),
        "pocock": lambda k, t: error * mp.log1p((mp.e - 1) * t),
        "hwang_shih_decani": lambda k, t: (
            error * (mp.expm1(-parameter * t) / mp.expm1(-parameter) if parameter else t)
        ),
        "custom": lambda k, t: error * rule["cumulative"][k],
        "at_end": lambda k, t: mp.zero,
    }
    amounts = [
        mp.zero if k + 1 in rule.get("skip", ()) else families[rule["spending"]](k, mp.mpf(t))
        for k, t in enumerate(fractions[:-1])
    ]
    return list(accumulate([*amounts, error], max))


def upper_quantile(p: Real) -> Real:
    start = -float(ndtri(float(p)))
    return mp.findroot(lambda z: mp.log(mp.ncdf(-z) / p), (start, start + 1e-9))


def solve(problem: Problem, *, digits: int = DIGITS) -> Solution:
    """The design to `digits` digits, with the measured error of the integration."""
    with mp.workdps(digits + _GUARD_DIGITS):
        rough, fine, finer = (_Design(problem, d) for d in (ROUGH_DIGITS, digits, digits + _CHECK_DIGITS))
        unknowns, inverse = rough.search()
        for _ in range(10):
            step = inverse * mp.matrix(fine.misses(*unknowns))
            if mp.norm(step, "inf") < mp.mpf(10) ** -(digits + 1):
                break
            unknowns -= step
        values, again = fine.values(*unknowns), finer.values(*unknowns)
        moves = [
            abs(a - b)
            for one, two in zip(values, again, strict=True)
            for a, b in zip(one, two, strict=True)
            if a != b
        ]
        error = max([*moves, mp.norm(inverse * mp.matrix(finer.misses(*unknowns)), "inf")])
        drift = unknowns[0]
        return Solution(*again, drift, (drift / fine.fixed_drift) ** 2, float(error))


def observed(
    problem: Problem, sizes: Sequence[int], maxima: Sequence[int], *, digits: int = DIGITS
) -> tuple[list[Real], list[Real]]:
    """Efficacy and futility bounds of an error-spending design at the sizes that a trial really had.

    Correlations follow the sizes, and errors are spent by each size over the maximum then in force. With a
    futility rule, the maximum must not change.
    """
    with mp.workdps(digits + _GUARD_DIGITS):
        clock = [mp.mpf(size) / maximum for size, maximum in zip(sizes, maxima, strict=True)]

        def as_spent(rule: Mapping[str, Any], error: Real) -> Mapping[str, Any]:
            shares = [amount / error for amount in spent(rule, error, clock)] if rule else []
            return rule and {**rule, "spending": "custom", "cumulative": shares}

        actual = replace(
            problem,
            fractions=[mp.mpf(size) / sizes[-1] for size in sizes],
            efficacy=as_spent(problem.efficacy, mp.mpf(problem.alpha) / problem.sides),
            futility=as_spent(problem.futility, 1 - mp.mpf(problem.power)),
        )
        drift = solve(problem, digits=digits).drift * mp.sqrt(clock[-1]) if problem.futility else None
        return _Design(actual, digits).values(drift)[:2]


def crossing(
    information: Sequence[Real],
    regions: Sequence[Sequence[Interval]],
    mean: Real,
    *,
    digits: int = DIGITS,
) -> list[tuple[Real, Real, Real]]:
    """For each look, the probabilities of ending above, below, and between the intervals of its region.

    `regions[k]` lists, in order, the intervals of z in which the trial goes on at look k; it may be
    [(z, z)] at the last. `mean` is that of z at the last look.
    """
    with mp.workdps(digits + _GUARD_DIGITS):
        times = [mp.mpf(value) / information[-1] for value in information]
        ends = [[z for interval in region for z in interval if mp.isfinite(z)] for region in regions]
        furthest = [
            max((float(abs(z - mean * mp.sqrt(t))) for z in zs), default=0)
            for zs, t in zip(ends, times, strict=True)
        ]
        paths = Paths(Schedule(times, (float(mean), float(mean)), furthest, Precision(digits)))
        chances = []
        for k, region in enumerate(regions):
            gaps = [(a[1], b[0]) for a, b in pairwise(region)]
            between = sum(
                paths.chance("below", high, mean) - paths.chance("below", low, mean) for low, high in gaps
            )
            chances.append(
                (
                    paths.chance("above", region[-1][1], mean),
                    paths.chance("below", region[0][0], mean),
                    mp.mpf(between),
                )
            )
            if k + 1 < len(regions):
                paths = paths.go_on([(mp.mpf(low), mp.mpf(high)) for low, high in region])
        return chances


def continuation(efficacy: Real, futility: Real, sides: int) -> list[Interval]:
    """The intervals of z in which a trial goes on."""
    if sides == 1:
        return [(futility, efficacy)]
    return [(-efficacy, -futility), (futility, efficacy)] if futility > 0 else [(-efficacy, efficacy)]


@dataclass(frozen=True)
class _Pass:
    """One walk through the looks."""

    arrivals: list[Paths]
    efficacy: list[Real]
    futility: list[Real]
    spent: list[Real]  # on one side


class _Design:
    """A problem at one precision, as a function of its unknowns."""

    def __init__(self, problem: Problem, digits: int) -> None:
        self.problem = problem
        self.times = [mp.mpf(t) for t in problem.fractions]
        self.alpha = mp.mpf(problem.alpha) / problem.sides
        self.fixed_drift = upper_quantile(self.alpha) - upper_quantile(mp.mpf(problem.power))
        self.alphas = self._increments(problem.efficacy, self.alpha)
        self.betas = self._increments(problem.futility, 1 - mp.mpf(problem.power))
        furthest = [
            max(
                (math.sqrt(-2 * mp.log(some[k])) for some in (self.alphas, self.betas) if some and some[k]),
                default=0,
            )
            for k in range(len(self.times))
        ]
        self.most_drift = 3 * float(self.fixed_drift) + 8
        self.start = Paths(Schedule(self.times, (0, self.most_drift), furthest, Precision(digits)))
        self._walk = cache(self._walk_once)

    def values(self, drift: Real, constant: Real = None) -> tuple[list[Real], list[Real], list[Real]]:
        walk = self._obeyed(drift, constant)
        return walk.efficacy, walk.futility, [self.problem.sides * amount for amount in walk.spent]

    def misses(self, drift: Real, constant: Real = None) -> list[Real]:
        """How far the power, and for a classical boundary the level, are from their targets."""
        walk = self._obeyed(drift, constant)
        power = sum(
            paths.chance("above", z, drift) for paths, z in zip(walk.arrivals, walk.efficacy, strict=True)
        )
        return [power - self.problem.power, *([] if constant is None else [walk.spent[-1] / self.alpha - 1])]

    def search(self) -> tuple[Any, Any]:
        """The unknowns in floating point, and the inverse Jacobian of `misses` there."""

        def misses(unknowns: Any) -> Any:
            return np.array(self.misses(*map(mp.mpf, unknowns)), dtype=float)

        def level(constant: float) -> float:
            # Bounds from beta spending need the drift, and are left to the joint search below.
            walk = self._walk(None, mp.mpf(constant), self.problem.is_binding and not self.betas)
            return float(1 - walk.spent[-1] / self.alpha)

        constants = [] if self.alphas else [_root_above(level, 0.25 * float(upper_quantile(self.alpha)), 1.5)]
        drift = _root_above(lambda d: misses([d, *constants])[0], 0.9 * float(self.fixed_drift), 1.15)
        found = np.array([drift, *constants])
        if constants and self.betas and self.problem.is_binding:
            found = optimize.root(misses, found, tol=1e-13).x
        if found[0] > self.most_drift:
            raise ArithmeticError("the drift is beyond the lattice")
        slopes = [(misses(found + h) - misses(found - h)) / 2e-5 for h in 1e-5 * np.eye(len(found))]
        return mp.matrix(found.tolist()), mp.matrix(np.transpose(slopes).tolist()) ** -1

    def _increments(self, rule: Mapping[str, Any], error: Real) -> list[Real]:
        if not rule.get("spending"):
            return []
        return [b - a for a, b in pairwise([0, *spent(rule, error, self.times)])]

    def _obeyed(self, drift: Real, constant: Real) -> _Pass:
        has_futility = bool(self.problem.futility) or self.problem.is_triangular
        return self._walk(drift if self.betas else None, constant, has_futility)

    def _walk_once(self, drift: Real, constant: Real, with_futility: bool) -> _Pass:
        # Efficacy bounds that ignore futility come from a walk without it.
        null = self._walk(None, constant, False) if with_futility and not self.problem.is_binding else None
        walk = _Pass([self.start], [], [], [])
        for k in range(len(self.times)):
            paths, before = walk.arrivals[k], walk.spent[-1] if k else mp.zero
            if null:
                efficacy, so_far = null.efficacy[k], null.spent[k]
            elif self.alphas:
                efficacy, so_far = paths.boundary("above", self.alphas[k], 0), before + self.alphas[k]
            else:
                efficacy = constant * self._shape(k)
                so_far = before + paths.chance("above", efficacy, 0)
            efficacy = max(efficacy, 0) if self.problem.sides == 2 else efficacy
            walk.efficacy.append(efficacy)
            walk.spent.append(so_far)
            if k + 1 == len(self.times):
                break
            futility = self._futility(k, paths, drift, constant) if with_futility else -mp.inf
            if futility > -mp.inf and not self.problem.is_triangular:
                futility = _capped(futility, null.arrivals[k] if null else paths, self.alpha - before)
            futility = -mp.inf if self.problem.sides == 2 and futility <= 0 else min(futility, efficacy)
            walk.futility.append(futility)
            walk.arrivals.append(paths.go_on(continuation(efficacy, futility, self.problem.sides)))
        return walk

    def _shape(self, k: int) -> Real:
        rule, t = self.problem.efficacy, self.times[k]
        if k + 1 in rule.get("skip", ()):
            return mp.inf
        if self.problem.is_triangular:
            return (1 + t) / mp.sqrt(t)
        return t ** (mp.mpf(_CLASSICAL_POWERS.get(rule["boundary"], rule.get("parameter"))) - 0.5)

    def _futility(self, k: int, paths: Paths, drift: Real, constant: Real) -> Real:
        rule, t = self.problem.futility, self.times[k]
        if self.problem.is_triangular:
            return constant * (3 * t - 1) / mp.sqrt(t)
        skipped = rule.get("skip", ())
        if k + 1 in skipped:
            return -mp.inf
        if not self.betas:
            return mp.mpf(rule["z"][k - sum(look <= k for look in skipped)])
        return paths.boundary("below" if self.problem.sides == 1 else "within", self.betas[k], drift)


def _capped(futility: Real, null: Paths, alpha_left: Real) -> Real:
    """No trial stops for futility with a z at which it would reject, were this its final look."""
    if futility < null.boundary("above", alpha_left, 0, rough=True) - 1e-6:
        return futility
    return min(futility, null.boundary("above", alpha_left, 0))


def _root_above(function: Callable[[float], float], start: float, growth: float) -> float:
    """The root of an increasing function of a positive number."""
    low = start
    for _ in range(40):
        if function(low) > 0:
            low /= growth
        elif function(low * growth) < 0:
            low *= growth
        else:
            return float(optimize.brentq(function, low, low * growth, xtol=1e-14))
    raise ArithmeticError("the design has no solution")
