"""Exact variances of the Delta-statistic, by Gauss-Legendre quadrature on panels.

Within its own group a subject is a standard normal z, the probit of the share of that group that scores
higher. Its term (see `accuracy.roc_nonparametric`) is a bounded function of z that is smooth between known
knots. Panels end at the knots, so the rule converges as fast as it does for a smooth function.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_estimate import NOISE
from dxtrial.accuracy.roc_families import Curve, normal_density
from dxtrial.core.arrays import Floats

GRID = np.array([-10, -7.5, -5.5, -3.5, -1.75, 0, 1.75, 3.5, 5.5, 7.5, 10])  # beyond it the mass is 1e-23
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
ROWS = 256  # of the double integral at a time, to bound memory


@dataclass(frozen=True)
class Term:
    """A subject's term as a function of z, and the points between which it is smooth."""

    at: Callable[[Floats], Floats]
    knots: Floats

    def mean(self, function: Callable[[Floats, Floats], Floats]) -> float:
        """E[function(term, z)]."""
        z, weights = normal_rule(self.knots)
        return float(weights @ function(self.at(z), z))

    def centred(self) -> "Term":
        mean = self.mean(lambda term, _: term)
        return Term(lambda z: self.at(z) - mean, self.knots)


Covariance: TypeAlias = Callable[[Term, Term], float]


def normal_rule(knots: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights for a standard normal expectation. Each row of knots gives a rule of its own."""
    grid = np.broadcast_to(GRID, (*knots.shape[:-1], len(GRID)))
    edges = np.concatenate([grid, np.clip(knots, GRID[0], GRID[-1])], axis=-1)
    edges = np.unique(edges) if edges.ndim == 1 else np.sort(edges)
    half = np.diff(edges)[..., None] / 2
    z = edges[..., :-1, None] + half * (1 + NODES)
    shape = (*knots.shape[:-1], -1)
    return z.reshape(shape), (half * WEIGHTS * normal_density(z)).reshape(shape)


def case_term(curve: Curve, measure: Measure) -> Term:
    """W([U, 1]), where U is the case's placement among the controls."""
    fprs = np.array(measure.knots)
    areas = sum((w * (high - np.clip(fprs, low, high)) for low, high, w in measure.ranges), 0 * fprs)
    inverse = curve.inverse()

    def at(z: Floats) -> Floats:
        placement = ndtr(inverse.probit(z))
        masses = sum(w * (placement <= fpr) for fpr, w in measure.points)
        return np.asarray(np.interp(placement, fprs, areas) + masses)

    return Term(at, _finite(curve.probit(np.append(GRID, ndtri(fprs)))))


def control_term(curve: Curve, measure: Measure) -> Term:
    """The integral of w dROC from 0 to U. A point mass adds its weight times the curve's slope there."""
    fprs = np.array(measure.knots)
    heights = curve.height(fprs)
    rises = sum((w * curve.height(np.clip(fprs, low, high)) for low, high, w in measure.ranges), 0 * fprs)
    steps = [(ndtri(fpr), w * curve.slope(fpr)) for fpr, w in measure.points]

    def at(z: Floats) -> Floats:
        masses = sum(step * (z > threshold) for threshold, step in steps)
        return np.asarray(np.interp(ndtr(curve.probit(z)), heights, rises) + masses)

    return Term(at, _finite(np.append(curve.inverse().probit(GRID), ndtri(fprs))))


def exact_variance(terms: Sequence[Term], covariance: Covariance) -> float:
    """The variance of one marker's term, or of the difference of two."""
    centred = [term.centred() for term in terms]
    gross = sum(term.mean(lambda value, _: value**2) for term in centred)
    variance = gross - 2 * covariance(*centred) if len(terms) == 2 else gross
    return variance if variance > NOISE * gross else 0.0


def gaussian_covariance(correlation: float, first: Term, second: Term) -> float:
    """E[first(z1) second(z2)] for bivariate normal z, integrating over z2 given z1."""
    if correlation == 0:
        return 0.0
    spread = math.sqrt((1 - correlation) * (1 + correlation))
    # As the correlation nears 1, each knot of the second term shows through, blurred over this spread.
    blur = spread * (GRID[1:-1] if spread < 0.6 else np.zeros(1))
    z, weights = normal_rule(np.append(first.knots, np.add.outer(second.knots, blur) / correlation))

    def given(centres: Floats) -> Floats:
        if spread == 0:
            return second.at(centres)
        error, inner = normal_rule((second.knots - centres[:, None]) / spread)
        return np.asarray((inner * second.at(centres[:, None] + spread * error)).sum(axis=1))

    means = [given(correlation * z[start : start + ROWS]) for start in range(0, len(z), ROWS)]
    return float(weights @ (first.at(z) * np.concatenate(means)))


def gumbel_covariance(correlation: float, first: Term, second: Term) -> float:
    """The same under the density 1 + 4 rho (1 - 2 u1)(1 - 2 u2), for which the integral factors."""
    tilts = [term.mean(lambda value, z: value * (1 - 2 * ndtr(z))) for term in (first, second)]
    return 4 * correlation * tilts[0] * tilts[1]


def _finite(knots: Floats) -> Floats:
    return np.unique(knots[np.abs(knots) < GRID[-1]])
