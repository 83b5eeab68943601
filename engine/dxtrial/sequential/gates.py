"""One look's stopping region."""

from math import inf
from typing import NamedTuple, Self


class Gate(NamedTuple):
    """The four boundaries of a look on the z scale (Tang, Emerson & Zhou 2008, section 3.1).

    A trial rejects at z >= `efficacy` or z <= `efficacy_lower`, and otherwise stops for futility at
    `futility_lower` <= z <= `futility`. An infinite bound is no bound. Only ratios of `information` matter.
    """

    information: float
    efficacy: float = inf
    futility: float = -inf
    efficacy_lower: float = -inf
    futility_lower: float = -inf

    @classmethod
    def of(cls, information: float, efficacy: float, futility: float, sides: int) -> Self:
        """A one-sided gate, or a symmetric two-sided one whose futility region is an inner wedge."""
        if sides == 1:
            return cls(information, efficacy, futility)
        if futility <= 0:
            return cls(information, efficacy, -inf, -efficacy)
        return cls(information, efficacy, futility, -efficacy, -futility)

    def without_futility(self) -> "Gate":
        return Gate(self.information, self.efficacy, -inf, self.efficacy_lower)

    def decide(self, z: float) -> int | None:
        """1 or -1 to reject in that direction, 0 to stop for futility, None to go on (also for NaN)."""
        if not -inf < z < inf:
            return None
        if z >= self.efficacy:
            return 1
        if z <= self.efficacy_lower:
            return -1
        return 0 if self.futility_lower <= z <= self.futility else None

    def continuation(self, low: float, high: float) -> list[tuple[float, float]]:
        """The intervals between `low` and `high` in which a trial goes on."""
        low, high = max(low, self.efficacy_lower), min(high, self.efficacy)
        pieces = [(low, min(high, self.futility_lower)), (max(low, self.futility), high)]
        return [(start, end) for start, end in pieces if start < end]


class Step(NamedTuple):
    """A look's gate, and the errors spent up to and including it.

    The shares of alpha and beta are logarithms, because an early look may spend less than a float can hold.
    """

    gate: Gate
    alpha_spent: float  # over both tails
    log_alpha_share: float
    log_beta_share: float
    final: bool
