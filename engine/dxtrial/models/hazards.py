"""Normal markers with exponential event times: the generating model of Koopmeiners and Vogel (2013).

With Z standard normal, the cumulative hazard at the horizon is exp(intercept + effect * Z), so the risk of an
event by then is F(Z) = 1 - exp(-exp(intercept + effect * Z)). Expectations over Z are taken by quadrature.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr, ndtri

from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.core.errors import InfeasibleError
from dxtrial.sequential.roots import solve

REACH = 9.0  # of Z; the mass beyond is 1e-19
LARGEST_EFFECT = 30.0


@cache
def _panels() -> tuple[Floats, Floats]:
    """A composite Gauss-Legendre rule on [0, 1], fine enough for the steepest risk allowed."""
    nodes, weights = leggauss(12)
    starts = np.arange(120)[:, None]
    return ((starts + (nodes + 1) / 2) / 120).ravel(), np.tile(weights / 240, 120)


def _normal_rule(low: float = -REACH) -> tuple[Floats, Floats]:
    """Nodes and weights for the integral of a function times the normal density, above `low`."""
    nodes, weights = _panels()
    z = low + (REACH - low) * nodes
    return z, (REACH - low) * weights * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class RiskModel:
    """How the risk by the horizon depends on the standardised true score."""

    intercept: float
    effect: float

    @classmethod
    def with_prevalence(cls, prevalence: float, effect: float) -> Self:
        """The model in which E[F(Z)] is `prevalence`."""
        z, weights = _normal_rule()
        start = math.log(-math.log1p(-prevalence))
        return cls(solve(lambda a: float(weights @ cls(a, effect).risk(z)) - prevalence, start), effect)

    @classmethod
    def calibrated(cls, prevalence: float, accuracy: float, fpr: float | None) -> Self:
        """The model whose true score has this sensitivity at `fpr`, or without a rate this area."""
        chance = 0.5 if fpr is None else fpr

        def excess(effect: float) -> float:
            return cls.with_prevalence(prevalence, effect).accuracy(fpr) - accuracy

        if abs(accuracy - chance) < 1e-12:
            return cls.with_prevalence(prevalence, 0.0)
        if accuracy < chance or excess(LARGEST_EFFECT) < 0:
            raise InfeasibleError(
                f"No hazard model has an accuracy of {accuracy:g}. "
                f"Give a value from {chance:g}, which is chance, to {accuracy + excess(LARGEST_EFFECT):.4f}."
            )
        return cls.with_prevalence(prevalence, solve(excess, 1.0))

    def risk(self, z: Floats) -> Floats:
        risk: Floats = -np.expm1(-np.exp(np.minimum(self.intercept + self.effect * z, 50)))
        return risk

    def accuracy(self, fpr: float | None, correlation: float = 1.0) -> float:
        """The true sensitivity at `fpr`, or area, of a normal score S with this correlation r to Z.

        P(S > c | Z) = Phi((r Z - c) / sqrt(1 - r^2)), and the threshold c is solved for among the controls.
        The area is 1/2 + E[F(Z) (Phi(r Z / sqrt(2 - r^2)) - 1/2)] / (p (1 - p)), for the prevalence p.
        """
        z, weights = _normal_rule()
        cases = weights * self.risk(z)
        prevalence = cases.sum()
        if fpr is None:
            rank = ndtr(correlation * z / math.sqrt(2 - correlation**2))
            return float(0.5 + cases @ (rank - 0.5) / (prevalence * (1 - prevalence)))
        noise = math.sqrt(max(1 - correlation**2, 0))

        def positive_cases(threshold: float) -> float:
            if noise > 0.05:
                return float(cases @ ndtr((correlation * z - threshold) / noise))
            # Nearly a step in Z: integrate over S instead, and over Z given S by Gauss-Hermite.
            s, above = _normal_rule(threshold)
            nodes, masses = np.polynomial.hermite_e.hermegauss(24 if noise else 1)
            return float(above @ self.risk(correlation * s[:, None] + noise * nodes) @ masses / masses.sum())

        def shortfall(threshold: float) -> float:
            return float(fpr * (1 - prevalence) + positive_cases(threshold) - ndtr(-threshold))

        threshold = solve(shortfall, float(-ndtri(fpr)))
        return float(positive_cases(threshold) / prevalence)

    def accuracy_by_correlation(self, fpr: float | None) -> Chebyshev:
        """`accuracy` as a polynomial in the correlation, for use on many fitted scores."""
        return Chebyshev.interpolate(lambda points: np.array([self.accuracy(fpr, r) for r in points]), 24)

    def standard_deviation(self, fpr: float | None) -> float:
        """sqrt(n) times the large-sample standard error of the true score's empirical accuracy, uncensored.

        For a sensitivity R at the rate u the variance is R (1 - R) / p + R'(u)^2 u (1 - u) / (1 - p). For the
        area it is the variance of the placement values in each group over that group's share (Pepe 2003).
        """
        z, weights = _normal_rule()
        risk = self.risk(z)
        prevalence, value = float(weights @ risk), self.accuracy(fpr)
        if fpr is None:
            cases, controls = weights * risk / prevalence, weights * (1 - risk) / (1 - prevalence)
            below, above = np.cumsum(controls) - controls / 2, 1 - np.cumsum(cases) + cases / 2
            case_part = float(cases @ (below - value) ** 2)
            control_part = float(controls @ (above - value) ** 2)
        else:
            at_threshold = float(self.risk(-ndtri(np.array(prevalence * value + (1 - prevalence) * fpr))))
            slope = at_threshold / max(1 - at_threshold, 1e-300) * (1 - prevalence) / prevalence
            case_part, control_part = value * (1 - value), min(slope, 1e100) ** 2 * fpr * (1 - fpr)
        return math.sqrt(case_part / prevalence + control_part / (1 - prevalence))


@dataclass(frozen=True)
class Cohort:
    """Subjects with their markers, one row each, and their follow-up."""

    markers: Floats
    time: Floats
    event: Bools

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: slice | Ints | Bools) -> "Cohort":
        return Cohort(self.markers[index], self.time[index], self.event[index])


@dataclass(frozen=True)
class PanelModel:
    """Signal markers with a common correlation, followed by independent standard normal noise markers."""

    risk: RiskModel
    horizon: float
    count: int  # of all markers
    factor: Floats  # the Cholesky factor of the signal markers' covariance
    direction: Floats  # the unit vector that gives Z from the independent normals behind the signal markers
    censoring_max: float | None  # censoring is uniform from 0 to this

    @classmethod
    def of(
        cls,
        risk: RiskModel,
        *,
        horizon: float,
        count: int,
        weights: Floats,
        variances: Floats,
        correlation: float,
        censoring_max: float | None,
    ) -> Self:
        """The model whose log hazard is proportional to the signal markers' sum with these `weights`."""
        signals = len(weights)
        if 1 + (signals - 1) * correlation < 1e-9:
            raise InfeasibleError(
                f"{signals} markers cannot all have a correlation of {correlation:g}. "
                f"Give more than {-1 / (signals - 1):.4g}."
            )
        matrix = np.where(np.eye(signals, dtype=bool), 1, correlation)
        factor = np.sqrt(variances)[:, None] * np.linalg.cholesky(matrix)
        direction = weights @ factor
        return cls(risk, horizon, count, factor, direction / np.linalg.norm(direction), censoring_max)

    @cached_property
    def ideal(self) -> Floats:
        """The coefficients of the true score, Z."""
        signal = np.linalg.solve(self.factor.T, self.direction)
        return np.append(signal, np.zeros(self.count - len(signal)))

    def draw(self, rng: np.random.Generator, size: int) -> Cohort:
        markers = rng.standard_normal((self.count, size))  # marker by marker, as a score reads them
        signal = markers[: len(self.direction)]
        log_hazard = self.risk.intercept + self.risk.effect * (self.direction @ signal)
        signal[:] = self.factor @ signal
        time = self.horizon * rng.standard_exponential(size) * np.exp(-log_hazard)
        limit = np.inf if self.censoring_max is None else rng.uniform(0, self.censoring_max, size)
        return Cohort(markers.T, np.minimum(time, limit), time <= limit)

    def correlation(self, coefficients: Floats) -> float:
        """Between the score with these coefficients and the true score; 0 for an empty model."""
        signal, noise = coefficients[: len(self.direction)], coefficients[len(self.direction) :]
        loadings = signal @ self.factor
        variance = loadings @ loadings + noise @ noise
        return float(loadings @ self.direction / math.sqrt(variance)) if variance else 0.0
