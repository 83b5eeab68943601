"""Models that generate one or two markers for cases and controls. Tuples have one entry per marker."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator, as_columns
from dxtrial.accuracy.roc_estimate import Variances, contrast
from dxtrial.accuracy.roc_families import BinormalCurve, Curve, PowerCurve
from dxtrial.core.arrays import Floats
from dxtrial.core.errors import InfeasibleError
from dxtrial.models.roc_quadrature import (
    case_term,
    control_term,
    exact_variance,
    gaussian_covariance,
    gumbel_covariance,
)

GUMBEL_LIMIT = 0.25


class _Model(ABC):
    @abstractmethod
    def values(self, measure: Measure) -> tuple[float, ...]:
        """Each marker's true accuracy."""

    @abstractmethod
    def variances(self, measure: Measure) -> Variances:
        """v_X and v_Y of the nonparametric estimator of the effect."""

    def effect(self, measure: Measure) -> float:
        """The one marker's accuracy, or the first's minus the second's."""
        return contrast(self.values(measure))


@dataclass(frozen=True)
class Binormal(_Model):
    """Normal scores in each group, or their exponentials."""

    case_means: tuple[float, ...]
    control_means: tuple[float, ...]
    case_sds: tuple[float, ...]
    control_sds: tuple[float, ...]
    case_correlation: float = 0.0
    control_correlation: float = 0.0
    lognormal: bool = False

    def __post_init__(self) -> None:
        _check_markers(self.case_means, self.control_means, self.case_sds, self.control_sds)
        _check_positive("standard deviation", *self.case_sds, *self.control_sds)
        _check_correlation(1.0, self.case_correlation, self.control_correlation)

    @classmethod
    def with_accuracy(
        cls,
        measure: Measure,
        accuracy: Sequence[float],
        *,
        correlation: float | Sequence[float] = 0.0,
        sd_ratio: float | Sequence[float] = 1.0,
        lognormal: bool = False,
    ) -> "Binormal":
        """Standard normal controls, and cases with SD `sd_ratio` and the means that give this accuracy.

        `correlation` is one number, or those among cases and among controls.
        """
        count = len(accuracy)
        sds = tuple(map(float, np.broadcast_to(sd_ratio, count)))
        _check_positive("ratio of standard deviations", *sds)
        means = tuple(
            _solve(partial(_shifted, sd), measure, target, 40 * math.hypot(1, sd))
            for target, sd in zip(accuracy, sds, strict=True)
        )
        among_cases, among_controls = map(float, np.broadcast_to(correlation, 2))
        return cls(means, (0.0,) * count, sds, (1.0,) * count, among_cases, among_controls, lognormal)

    @property
    def markers(self) -> int:
        return len(self.case_means)

    @property
    def curves(self) -> tuple[BinormalCurve, ...]:
        columns = zip(self.case_means, self.control_means, self.case_sds, self.control_sds, strict=True)
        return tuple(BinormalCurve((x - y) / sd_x, sd_y / sd_x) for x, y, sd_x, sd_y in columns)

    def marker(self, index: int) -> "Binormal":
        fields = self.case_means, self.control_means, self.case_sds, self.control_sds
        x, y, sd_x, sd_y = ((field[index],) for field in fields)
        return replace(self, case_means=x, control_means=y, case_sds=sd_x, control_sds=sd_y)

    def values(self, measure: Measure) -> tuple[float, ...]:
        return tuple(float(curve.value(measure)) for curve in self.curves)

    def variances(self, measure: Measure) -> Variances:
        among_cases = partial(gaussian_covariance, self.case_correlation)
        among_controls = partial(gaussian_covariance, self.control_correlation)
        return Variances(
            exact_variance([case_term(curve, measure) for curve in self.curves], among_cases),
            exact_variance([control_term(curve, measure) for curve in self.curves], among_controls),
        )

    def draw(self, rng: np.random.Generator, replicates: int, size: int, *, cases: bool) -> Floats:
        """Scores of one group, as (replicates, markers, size)."""
        from dxtrial.models.roc_generators import normal_scores

        means, sds, correlation = (
            (self.case_means, self.case_sds, self.case_correlation)
            if cases
            else (self.control_means, self.control_sds, self.control_correlation)
        )
        scores = np.empty((replicates, self.markers, size))
        normal_scores(rng, np.array(means, float), np.array(sds, float), float(correlation), scores)
        return np.exp(scores, out=scores) if self.lognormal else scores


@dataclass(frozen=True)
class Biexponential(_Model):
    """Gumbel's (1960) exponential scores: H = H1 H2 [1 + 4 rho (1 - H1)(1 - H2)] in each group."""

    case_rates: tuple[float, ...]
    control_rates: tuple[float, ...]
    correlation: float = 0.0

    def __post_init__(self) -> None:
        _check_markers(self.case_rates, self.control_rates)
        _check_positive("rate", *self.case_rates, *self.control_rates)
        _check_correlation(GUMBEL_LIMIT, self.correlation)

    @classmethod
    def with_accuracy(
        cls, measure: Measure, accuracy: Sequence[float], *, correlation: float = 0.0
    ) -> "Biexponential":
        """Controls with rate 1, and cases with the rates that give this accuracy."""
        logs = [_solve(lambda x: PowerCurve(math.exp(-x)), measure, target, 50) for target in accuracy]
        return cls(tuple(math.exp(-x) for x in logs), (1.0,) * len(logs), correlation)

    @property
    def markers(self) -> int:
        return len(self.case_rates)

    @property
    def curves(self) -> tuple[PowerCurve, ...]:
        return tuple(PowerCurve(x / y) for x, y in zip(self.case_rates, self.control_rates, strict=True))

    def marker(self, index: int) -> "Biexponential":
        return Biexponential((self.case_rates[index],), (self.control_rates[index],))

    def values(self, measure: Measure) -> tuple[float, ...]:
        return tuple(float(curve.value(measure)) for curve in self.curves)

    def variances(self, measure: Measure) -> Variances:
        covariance = partial(gumbel_covariance, self.correlation)
        return Variances(
            exact_variance([case_term(curve, measure) for curve in self.curves], covariance),
            exact_variance([control_term(curve, measure) for curve in self.curves], covariance),
        )

    def draw(self, rng: np.random.Generator, replicates: int, size: int, *, cases: bool) -> Floats:
        """Scores of one group, as (replicates, markers, size)."""
        from dxtrial.models.roc_generators import gumbel_uniforms

        scores = np.empty((replicates, self.markers, size))
        gumbel_uniforms(rng, 4.0 * self.correlation, scores)
        np.log(scores, out=scores)
        scores /= -np.array(self.case_rates if cases else self.control_rates)[:, None]
        return scores


class Pilot(_Model):
    """The subjects of a pilot study as a population, from which trials draw with replacement."""

    def __init__(self, cases: Floats, controls: Floats) -> None:
        self.cases, self.controls = as_columns(cases, controls)

    @property
    def markers(self) -> int:
        return int(self.cases.shape[1])

    def marker(self, index: int) -> "Pilot":
        return Pilot(self.cases[:, index], self.controls[:, index])

    def exchangeable(self) -> "Pilot":
        """A null population: each subject's two pooled ranks, taken either way round.

        Markers with equally many levels are matched level by level, which keeps the ties of a rating scale.
        """
        pooled = np.concatenate([self.cases, self.controls])
        levels = [np.unique(values, return_inverse=True, return_counts=True)[1:] for values in pooled.T]
        alike = len({len(counts) for _, counts in levels}) == 1
        ranks: Floats = np.column_stack(
            [level if alike else (np.cumsum(counts) - counts / 2)[level] for level, counts in levels]
        )
        return Pilot(*(np.concatenate([r, r[:, ::-1]]) for r in np.split(ranks, [len(self.cases)])))

    def values(self, measure: Measure) -> tuple[float, ...]:
        return tuple(m.value for m in Estimator(measure).estimate(self.cases, self.controls).markers)

    def variances(self, measure: Measure) -> Variances:
        return Estimator(measure).estimate(self.cases, self.controls).variances

    def draw(self, rng: np.random.Generator, replicates: int, size: int, *, cases: bool) -> Floats:
        """Scores of one group, as (replicates, markers, size)."""
        pool = self.cases if cases else self.controls
        chosen = rng.integers(len(pool), size=(replicates, size))
        return np.stack([column[chosen] for column in pool.T], axis=1)


Sampler: TypeAlias = Binormal | Biexponential | Pilot


@dataclass(frozen=True)
class Unpaired(_Model):
    """Two one-marker models, each for half of the cases and half of the controls."""

    first: Sampler
    second: Sampler

    def __post_init__(self) -> None:
        if self.first.markers != 1 or self.second.markers != 1:
            raise InfeasibleError("Each arm of an unpaired study has exactly one marker.")

    @property
    def markers(self) -> int:
        return 2

    def values(self, measure: Measure) -> tuple[float, ...]:
        return self.first.values(measure) + self.second.values(measure)

    def variances(self, measure: Measure) -> Variances:
        return over_both_arms(self.first.variances(measure), self.second.variances(measure))


RocModel: TypeAlias = Sampler | Unpaired


def over_both_arms(first: Variances, second: Variances) -> Variances:
    """Per subject of the whole study, when each arm has half of them."""
    return Variances(2 * (first.cases + second.cases), 2 * (first.controls + second.controls))


def _shifted(sd: float, mean: float) -> BinormalCurve:
    return BinormalCurve(mean / sd, 1 / sd)


def _solve(family: Callable[[float], Curve], measure: Measure, target: float, reach: float) -> float:
    """The parameter at which a rising family of curves has this accuracy.

    Bisection takes a millisecond, which is far less than importing scipy.optimize would add to `design`.
    """
    if not 0 < target < measure.maximum:
        raise InfeasibleError(
            f"An accuracy on this measure must lie strictly between 0 and {measure.maximum:g}, not "
            f"{target:g}. Partial and weighted areas are not normalised."
        )
    low, high = -reach, reach
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if family(middle).value(measure) < target else (low, middle)
    return (low + high) / 2


def _check_markers(*parameters: tuple[float, ...]) -> None:
    if {len(values) for values in parameters} not in ({1}, {2}):
        raise InfeasibleError("A model needs one value of each parameter for each of its one or two markers.")


def _check_positive(name: str, *values: float) -> None:
    for value in values:
        if not 0 < value < math.inf:
            raise InfeasibleError(f"A {name} must be positive and finite, not {value}.")


def _check_correlation(limit: float, *values: float) -> None:
    for value in values:
        if not abs(value) <= limit:
            raise InfeasibleError(
                f"This model allows correlations from {-limit:g} to {limit:g}, not {value}."
            )
