"""Two binary tests on the same subjects: their dependence, and the size and power of their comparison.

Within one group the first test is right at the rate A, the second at B, and both at p (McCray et al. 2017).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from dxtrial.accuracy.paired_proportions import RatioTest, ratio_z, score_variance
from dxtrial.accuracy.proportions import log_binomial
from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.errors import InfeasibleError
from dxtrial.core.normal import upper_quantile

_NOISE = 1e-12  # 0.9 + 0.81 - 1 is not quite 0.71
_NEGLIGIBLE = 1e-13  # a probability that an enumeration may leave out


@dataclass(frozen=True)
class Rates:
    """How often each test is right."""

    first: float
    second: float

    @property
    def ratio(self) -> float:
        return self.first / self.second

    @property
    def lowest(self) -> float:
        """The least p that these rates allow: max(0, A + B - 1)."""
        return max(0.0, self.first + self.second - 1)

    @property
    def highest(self) -> float:
        """The greatest p that these rates allow: min(A, B)."""
        return min(self.first, self.second)

    @property
    def independent(self) -> float:
        return self.first * self.second

    def feasible(self, both: float) -> float:
        """`both`, moved onto a bound that it misses by float noise alone."""
        if not self.lowest - _NOISE <= both <= self.highest + _NOISE:
            raise InfeasibleError(
                f"With rates of {self.first:g} and {self.second:g} it must lie between {self.lowest:.10g} "
                f"and {self.highest:.10g}, not at {both:.10g}."
            )
        return min(max(both, self.lowest), self.highest)

    def cells(self, both: ArrayLike) -> Floats:
        """The probabilities of a, b, c and d along the first axis: p, A - p, B - p, 1 - A - B + p."""
        p = np.asarray(both, float)
        return np.maximum([p, self.first - p, self.second - p, p - (self.first + self.second - 1)], 0.0)

    def correlation(self, both: float) -> float:
        """Pearson's correlation between the two results."""
        variances = self.first * (1 - self.first) * self.second * (1 - self.second)
        return (both - self.independent) / math.sqrt(variances)

    def most_likely(self, counts: ArrayLike) -> Floats:
        """The p that maximises the likelihood of a, b, c, d (first axis) given A and B. NaN if all are 0.

        The score is a/p + b/(p - A) + c/(p - B) + d/(p - (A + B - 1)). Clearing its denominators gives a
        cubic with a root between each pair of neighbouring poles; the middle root is the feasible one.
        """
        n = np.asarray(counts, float)
        size = n.sum(axis=0)
        weights = n / np.where(size > 0, size, np.nan)
        centre = (self.lowest + self.highest) / 2
        poles = [0.0, self.first, self.second, self.first + self.second - 1]

        e1, e2, e3 = np.zeros((3, *size.shape))
        for i, weight in enumerate(weights):
            r, s, t = (pole - centre for j, pole in enumerate(poles) if j != i)
            e1, e2, e3 = (
                e1 + weight * (r + s + t),
                e2 + weight * (r * s + r * t + s * t),
                e3 + weight * r * s * t,
            )
        # Viete's solution of x^3 - e1 x^2 + e2 x - e3.
        shift = e1 / 3
        radius = np.sqrt(np.maximum(shift * shift - e2 / 3, 1e-100))
        cosine = (shift * (e2 - 2 * shift * shift) - e3) / (2 * radius * radius * radius)
        root = centre + shift + 2 * radius * np.sin(np.arcsin(np.clip(cosine, -1, 1)) / 3)

        # A double root loses half its digits. A Newton step on the score restores them, or finds the bound.
        root = np.clip(root, self.lowest, self.highest)
        inverse = 1 / np.maximum(self.cells(root), 1e-100)
        a, b, c, d = terms = weights * inverse
        step: Floats = (a - b - c + d) / (terms * inverse).sum(axis=0)
        return np.asarray(np.clip(root + step, self.lowest, self.highest))


@dataclass(frozen=True)
class Comparison:
    """A test that A / B equals `null_ratio`, planned for `rates`, with the error `tail` on each side used."""

    rates: Rates
    null_ratio: float
    tail: float
    test: RatioTest

    def _scales(self, both: ArrayLike) -> tuple[float, Floats, Floats]:
        """Per subject: the effect, the SD that the test divides by, and the true SD."""
        first, second, ratio = self.rates.first, self.rates.second, self.null_ratio
        a, b, c, _ = self.rates.cells(both)
        if self.test == "wald":
            deviation = np.sqrt((b + c) / (first * second))
            return abs(math.log(self.rates.ratio / ratio)), deviation, deviation
        effect = first - ratio * second
        variance = np.maximum(a * (1 - ratio) ** 2 + b + c * ratio**2 - effect**2, 0.0)
        return abs(effect), np.sqrt(score_variance(a, b, c, ratio)), np.sqrt(variance)

    def size(self, both: ArrayLike, *, power: float) -> Floats:
        """The unrounded size of the group: ((z(1 - tail) s0 + z(power) s1) / effect)^2.

        Wald: effect = log(A / (r B)) and s0^2 = s1^2 = (A + B - 2 p) / (A B), McCray's equation 1. Score:
        effect = A - r B, s0^2 is the score variance of the cells, and s1^2 the variance of X1 - r X2.
        """
        effect, tested, true = self._scales(both)
        reach = upper_quantile(self.tail) * tested - upper_quantile(power) * true
        return (np.maximum(reach, 0.0) / effect) ** 2

    def plug_in_size(self, both: float, *, power: float) -> float:
        """McCray's equation 1 at any p, feasible or not. It is negative beyond (A + B) / 2."""
        first, second = self.rates.first, self.rates.second
        z = upper_quantile(self.tail) - upper_quantile(power)
        effect = math.log(self.rates.ratio / self.null_ratio)
        return (z / effect) ** 2 * (first + second - 2 * both) / (first * second)

    def power(self, both: ArrayLike, size: ArrayLike) -> Floats:
        """The normal approximation that `size` inverts: the chance of rejecting in the planned direction."""
        effect, tested, true = self._scales(both)
        reach = effect * np.sqrt(np.asarray(size, float)) - upper_quantile(self.tail) * tested
        # Tests that never disagree give the Wald test no statistic, and so no rejection.
        return np.where(true > 0, ndtr(reach / np.where(true > 0, true, 1)), 0.0)

    def null_model(self, both: float) -> tuple[Rates, float]:
        """Rates and p on the boundary of the null hypothesis, close to the planned ones.

        Without a margin both tests take the mean rate and keep p, as in the paper. With one the first falls
        to r B, and p keeps its place within its range.
        """
        rates = self.rates
        if self.null_ratio == 1:
            mean = (rates.first + rates.second) / 2
            return Rates(mean, mean), both
        null = Rates(self.null_ratio * rates.second, rates.second)
        place = (both - rates.lowest) / (rates.highest - rates.lowest)
        return null, null.feasible(null.lowest + place * (null.highest - null.lowest))

    def exact_rejection(self, cells: Floats, sizes: Ints) -> tuple[Floats, Floats]:
        """The exact chances of rejecting upwards and downwards, for each size of the group.

        Neither statistic involves d, so the sum runs over s = a + b + c, then k = b + c, then b.
        """
        p_a, p_b, p_c = map(float, cells[:3])
        informative = min(p_a + p_b + p_c, 1.0)
        discordant = (p_b + p_c) / (p_a + p_b + p_c)
        s, s_weights = likely_counts(sizes, informative)
        k, k_weights = likely_counts(s, discordant)
        b, b_weights = likely_counts(k, p_b / (p_b + p_c) if discordant else 0.0)

        row, column = np.nonzero(b_weights > _NEGLIGIBLE)
        critical, chances = upper_quantile(self.tail), np.zeros((len(s), 2))
        splits, likeliest = b_weights[row, column], s_weights.max(axis=0)
        for i, total in enumerate(s):
            weight = k_weights[i, row] * splits
            keep = weight * likeliest[i] > _NEGLIGIBLE
            pairs, first = k[row[keep]], b[column[keep]]
            z = ratio_z(total - pairs, first, pairs - first, self.null_ratio, self.test)
            chances[i] = weight[keep][z >= critical].sum(), weight[keep][z <= -critical].sum()
        up, down = (s_weights @ chances).T
        return up, down


def likely_counts(sizes: Ints, rate: float) -> tuple[Ints, Floats]:
    """The binomial counts that are not negligible at any of the sizes, and their chances, a row per size."""
    counts = np.arange(sizes.max() + 1)
    reach = 8 * math.sqrt(sizes.max() * rate * (1 - rate)) + 20
    counts = counts[(counts >= sizes.min() * rate - reach) & (counts <= sizes.max() * rate + reach)]
    chances = np.exp(log_binomial(counts, sizes[:, None], rate))
    keep = chances.max(axis=0) > _NEGLIGIBLE
    return counts[keep], chances[:, keep]
