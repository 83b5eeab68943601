"""The standard normal distribution, by its upper tail so that tiny probabilities keep their digits."""

from scipy.special import ndtr, ndtri


def upper_quantile(tail: float) -> float:
    """The z that a standard normal value exceeds with probability `tail`."""
    return float(-ndtri(tail))


def normal_p_value(z: float | None, *, sides: int) -> float:
    """P(Z >= z), or 2 P(Z >= |z|) with two sides. A statistic that does not exist has the p-value 1."""
    if z is None:
        return 1.0
    return float(ndtr(-z) if sides == 1 else 2 * ndtr(-abs(z)))
