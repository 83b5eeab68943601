"""Inference after stopping in mpmath, from its definitions in docs/methods/inference.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mpmath import mp
from scipy import optimize

from dxtrial_validation.references.boundaries import continuation, crossing
from dxtrial_validation.references.lattice import Real
from dxtrial_validation.references.paths import ROUGH_DIGITS


@dataclass(frozen=True)
class Course:
    """The looks of a trial and its upper boundaries, which are infinite where absent."""

    sizes: Sequence[int]
    efficacy: Sequence[float]
    futility: Sequence[float]
    sides: int

    def without_futility(self) -> "Course":
        return replace(self, futility=[-mp.inf] * len(self.sizes))

    def at_least(self, z: float, effect: float, digits: int) -> Real:
        """The probability of an outcome that ranks no lower than ending with z at the last look."""
        regions = [continuation(c, f, self.sides) for c, f in zip(self.efficacy, self.futility, strict=True)]

        def above(look: int, bound: float) -> list[Real]:
            mean = effect * mp.sqrt(self.sizes[look])
            path = [*regions[:look], [(bound, bound)]]
            return [chances[0] for chances in crossing(self.sizes[: look + 1], path, mean, digits=digits)]

        total = mp.fsum(above(len(self.sizes) - 1, z))
        if self.sides == 2 and z < self.efficacy[-1]:
            for look, width in enumerate(self.futility[:-1]):
                if width > max(z, 0):
                    start = -width if z <= -self.efficacy[-1] else max(z, -width)
                    total += above(look, start)[-1] - above(look, width)[-1]
        return total

    def p_value(self, z: float, digits: int) -> Real:
        upper = self.at_least(z, 0, digits)
        return upper if self.sides == 1 else 2 * min(upper, 1 - upper)

    def effect_at(self, z: float, level: float) -> float:
        """The effect under which `at_least` equals `level`, for a standard deviation of 1 per subject."""
        error = self.sizes[-1] ** -0.5

        def excess(effect: float) -> float:
            return float(self.at_least(z, effect, ROUGH_DIGITS)) - level

        return float(optimize.brentq(excess, (z - 5) * error, (z + 5) * error, xtol=1e-14))

    def conditional_power(self, look: int, z: float, effect: float, digits: int) -> Real:
        """The probability of a rejection after `look`, counted from 0, given z there."""
        seen, total = self.sizes[look], z * mp.sqrt(self.sizes[look])
        later = range(look + 1, len(self.sizes))

        def rest(k: int, bound: Real) -> Real:
            """The z of the subjects still to come that puts the whole trial's z on `bound` at look k."""
            return (bound * mp.sqrt(self.sizes[k]) - total) / mp.sqrt(self.sizes[k] - seen)

        futility = [*self.futility[:-1], -mp.inf]
        regions = [
            [(rest(k, a), rest(k, b)) for a, b in continuation(self.efficacy[k], futility[k], self.sides)]
            for k in later
        ]
        sizes = [self.sizes[k] - seen for k in later]
        chances = crossing(sizes, regions, effect * mp.sqrt(sizes[-1]), digits=digits)
        return mp.fsum(above + below * (self.sides == 2) for above, below, _ in chances)
