"""Weighted ROC areas and their exact variances in mpmath, from the form in Wieand et al. (1989).

With C the copula of markers i and j (the minimum when i = j), R a curve and r its slope,

    v_X(i, j) = integral of [C(R_i(s), R_j(t)) - R_i(s) R_j(t)] dW(s) dW(t),
    v_Y(i, j) = integral of [C(s, t) - s t] r_i(s) r_j(t) dW(s) dW(t).

The Gaussian copula is expanded in its tetrachoric series, which turns the double integral into products of
single ones. The engine integrates over subjects in two dimensions, and so shares neither formula nor rule.
Integrals run over x = probit(FPR).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

import mpmath
from mpmath.calculus.quadrature import GaussLegendre

mp = mpmath.mp.clone()
mp.dps = 20
Number: TypeAlias = Any
Ranges: TypeAlias = Sequence[tuple[float, float, float]]
Points: TypeAlias = Sequence[tuple[float, float]]

REACH = 16
SERIES_ERROR = 1e-13


@dataclass(frozen=True)
class Curve:
    """A curve's height, its derivative in x, and (for a binormal curve) its probit, as functions of x."""

    height: Callable[[Number], Number]
    rise: Callable[[Number], Number]
    probit: Callable[[Number], Number] | None = None


def binormal(a: Number, b: Number) -> Curve:
    return Curve(lambda x: mp.ncdf(a + b * x), lambda x: b * mp.npdf(a + b * x), lambda x: a + b * x)


def power(k: float) -> Curve:
    return Curve(lambda x: mp.ncdf(x) ** k, lambda x: k * mp.ncdf(x) ** (k - 1) * mp.npdf(x))


DIAGONAL = binormal(0, 1)


def value(curve: Curve, ranges: Ranges, points: Points) -> Number:
    return mp.fsum(mass * curve.height(x) for x, mass in _masses(DIAGONAL, ranges, points))


def variances(
    curves: Sequence[Curve], correlations: tuple[float, float], ranges: Ranges, points: Points
) -> tuple[float, float]:
    """v_X and v_Y of one marker or a difference: Gaussian copula for binormal curves, Gumbel's for others."""
    totals = []
    for group, rho in enumerate(correlations):
        # The curve inside the copula, and the curve whose slope multiplies W.
        pairs = [(DIAGONAL, curve) if group else (curve, DIAGONAL) for curve in curves]
        total = mp.fsum(_own(inside, weighting, ranges, points) for inside, weighting in pairs)
        if len(pairs) == 2:
            sides = [(inside, _masses(weighting, ranges, points)) for inside, weighting in pairs]
            total -= 2 * (_tetrachoric(sides, rho) if curves[0].probit else _gumbel(sides, rho))
        totals.append(float(total))
    return totals[0], totals[1]


def auc_covariance(first: Number, second: Number, correlation: Number) -> Number:
    """Phi2(first, second; correlation) - Phi(first) Phi(second), by Plackett's integral over the correlation.

    The terms of a binormal AUC are normal probabilities, so this gives their moments at any correlation.
    """

    def density(r: Number) -> Number:
        exponent = (first**2 - 2 * r * first * second + second**2) / (2 * (1 - r**2))
        return mp.exp(-exponent) / (2 * mp.pi * mp.sqrt(1 - r**2))

    return mp.quad(density, [0, correlation])


def cox_variances(
    rates: Sequence[float], correlation: float, cases_per_control: float, ranges: Ranges, points: Points
) -> tuple[float, float]:
    """v_X and v_Y of the proportional hazards estimator, for Gumbel's scores with control rate 1.

    A subject's influence is the integral of some h(t) against its martingale. With density f and survivor
    function S its variance is the integral of h^2 f, and its covariance with 1 - 2 S(T), which is all that
    Gumbel's copula sees, is minus the integral of h S f.
    """
    own, tilts = [mp.zero, mp.zero], [mp.one, mp.one]
    for rate in rates:
        for group, (square, tilt) in enumerate(_cox_moments(mp.mpf(rate), cases_per_control, ranges, points)):
            own[group], tilts[group] = own[group] + square, tilts[group] * tilt
    v_x, v_y = (float(own[g] - (len(rates) - 1) * 2 * 4 * correlation * tilts[g]) for g in (0, 1))
    return v_x, v_y


def _cox_moments(k: Number, ratio: float, ranges: Ranges, points: Points) -> list[tuple[Number, Number]]:
    def accuracy(gamma: Number) -> Number:
        p = mp.exp(gamma)
        areas = mp.fsum(w * (high ** (p + 1) - low ** (p + 1)) / (p + 1) for low, high, w in ranges)
        return areas + mp.fsum(w * fpr**p for fpr, w in points)

    def integral(rate: Number, sign: int, of_h: int, of_survivor: int) -> Number:
        """Over s = S(t). The size of h is the other group's share of the hazard at risk."""

        def integrand(s: Number) -> Number:
            odds = ratio * k * s ** ((k - 1) / rate)
            return (1 + odds**sign) ** -of_h * s**of_survivor

        return mp.quad(integrand, [0, 0.5, 1])

    groups = [(ratio, k, 1), (1, mp.one, -1)]  # size, rate, and the side of the odds
    squares = [integral(rate, sign, 2, 0) for _, rate, sign in groups]
    scale = mp.diff(accuracy, mp.log(k)) / (ratio * squares[0] + squares[1])
    return [
        ((size * scale) ** 2 * square, size * scale * integral(rate, sign, 1, 1))
        for (size, rate, sign), square in zip(groups, squares, strict=True)
    ]


@cache
def _probit(fpr: float) -> Number:
    return (2 * fpr - 1) * REACH if fpr in (0, 1) else mp.sqrt(2) * mp.erfinv(2 * mp.mpf(fpr) - 1)


@cache
def _rule() -> list[tuple[Number, Number]]:
    return list(GaussLegendre(mp).calc_nodes(4, mp.prec))


def _masses(weighting: Curve, ranges: Ranges, points: Points) -> list[tuple[Number, Number]]:
    """The measure r dW as nodes and masses: 24-point rules on panels that break wherever W changes."""
    masses = [(x, w * weighting.rise(x) / mp.npdf(x)) for x, w in ((_probit(u), w) for u, w in points)]
    breaks = {*(_probit(u) for piece in (*ranges, *points) for u in piece[:-1]), *range(-REACH, REACH, 2)}
    for low, high, weight in ranges:
        edges = sorted(x for x in breaks if _probit(low) <= x <= _probit(high))
        for start, end in pairwise(edges):
            half = mp.mpf(end - start) / 2
            nodes = [(start + half * (1 + t), half * w) for t, w in _rule()]
            masses += [(x, weight * w * weighting.rise(x)) for x, w in nodes]
    return masses


def _own(inside: Curve, weighting: Curve, ranges: Ranges, points: Points) -> Number:
    """The double integral with min(p(s), p(t)): twice the integral of p(s) times the mass beyond s."""
    atoms = _masses(weighting, (), points)
    ends = [(_probit(low), weighting.height(_probit(high)), w) for low, high, w in ranges]
    mean = square = mp.zero
    for x, mass in _masses(weighting, ranges, points):
        beyond = mp.fsum(w * max(top - weighting.height(max(x, start)), 0) for start, top, w in ends)
        beyond += mp.fsum(atom * (1 if at > x else 0.5) for at, atom in atoms if at >= x)
        share = mass * inside.height(x)
        mean, square = mean + share, square + 2 * share * beyond
    return square - mean**2


def _gumbel(sides: Sequence[tuple[Curve, list[tuple[Number, Number]]]], rho: float) -> Number:
    """C(u, v) - u v = 4 rho u (1 - u) v (1 - v)."""
    first, second = (
        mp.fsum(mass * (u := inside.height(x)) * (1 - u) for x, mass in masses) for inside, masses in sides
    )
    return 4 * rho * first * second


def _tetrachoric(sides: Sequence[tuple[Curve, list[tuple[Number, Number]]]], rho: float) -> Number:
    """C(Phi(y), Phi(z)) - Phi(y) Phi(z) = phi(y) phi(z) sum of rho^(k+1) He_k(y) He_k(z) / (k + 1)!."""
    count = int(mp.log(SERIES_ERROR) / mp.log(abs(rho))) + 1
    sums = []
    for inside, masses in sides:
        assert inside.probit
        terms = [mp.zero] * count
        for x, mass in masses:
            y = inside.probit(x)
            if abs(mass) * mp.exp(-(y**2) / 4) < 1e-18:  # Cramer's bound on every term of this node
                continue
            before, hermite = mp.zero, mass * mp.npdf(y)
            for k in range(count):
                terms[k] += hermite
                before, hermite = hermite, y * hermite - k * before
        sums.append(terms)
    return mp.fsum(
        mp.mpf(rho) ** (k + 1) * y * z / mp.factorial(k + 1)
        for k, (y, z) in enumerate(zip(*sums, strict=True))
    )
