"""Error-spending functions and the shapes of the classical boundaries."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import log_ndtr, ndtri


def log(value: float) -> float:
    """The logarithm, with minus infinity for 0."""
    return math.log(value) if value > 0 else -math.inf


@dataclass(frozen=True)
class Spending:
    """A family of spending functions f(a, t), which give the error spent by information fraction t.

    power              a t^parameter                          (Kim & DeMets 1987)
    obrien_fleming     2 Q(Q^-1(a / 2) / sqrt(t))             (Lan & DeMets 1983; Q is the normal upper tail)
    pocock             a ln(1 + (e - 1) t)                    (Lan & DeMets 1983)
    hwang_shih_decani  a (1 - e^(-g t)) / (1 - e^-g), g the parameter
    custom             a times `cumulative` at the planned looks, and linear between them
    at_end             nothing before t = 1
    """

    family: Literal["power", "obrien_fleming", "pocock", "hwang_shih_decani", "custom", "at_end"]
    parameter: float | None = None
    cumulative: tuple[float, ...] | None = None

    def curve(self, total: float, fractions: tuple[float, ...]) -> "Curve":
        """The function that spends `total` in a trial with these planned looks."""
        if self.cumulative is not None:
            return Table(fractions, tuple(map(log, self.cumulative)))
        return Formula(self.family, self.parameter or 0.0, total)


@dataclass(frozen=True)
class Formula:
    family: str
    parameter: float
    total: float

    def log_share(self, fraction: float) -> float:
        """log(f(a, t) / a)."""
        if fraction >= 1:
            return 0.0
        match self.family:
            case "power":
                return self.parameter * math.log(fraction)
            case "obrien_fleming":
                return float(log_ndtr(ndtri(self.total / 2) / math.sqrt(fraction))) - math.log(self.total / 2)
            case "pocock":
                return math.log(math.log1p((math.e - 1) * fraction))
            case "hwang_shih_decani" if abs(self.parameter) < 1e-17:
                return math.log(fraction)
            case "hwang_shih_decani":
                return math.log(math.expm1(-self.parameter * fraction) / math.expm1(-self.parameter))
        return -math.inf


@dataclass(frozen=True)
class Table:
    """Shares given at some fractions, the last of them 1, and joined to the origin by straight lines."""

    fractions: tuple[float, ...]
    log_shares: tuple[float, ...]

    def log_share(self, fraction: float) -> float:
        if fraction >= 1:
            return 0.0
        k = bisect_left(self.fractions, fraction)
        start, before = (self.fractions[k - 1], self.log_shares[k - 1]) if k else (0.0, -math.inf)
        end, after = self.fractions[k], self.log_shares[k]
        if before == after:
            return after
        weight = (fraction - start) / (end - start)
        return float(np.logaddexp(before + log(1 - weight), after + log(weight)))


Curve = Formula | Table


@dataclass(frozen=True)
class Shape:
    """A classical boundary: one constant c times a function of the information fraction t.

    wang_tsiatis  c t^(parameter - 1/2); `obrien_fleming` has parameter 0 and `pocock` 1/2
    triangular    c (1 + t) / sqrt(t), with the binding futility bound c (3t - 1) / sqrt(t), which are the
                  straight lines of Whitehead's test on the score scale, meeting at t = 1
    """

    family: Literal["pocock", "obrien_fleming", "wang_tsiatis", "triangular"]
    parameter: float | None = None

    def efficacy(self, fraction: float) -> float:
        """The bound, as a multiple of the final one."""
        if self.family == "triangular":
            return (1 + fraction) / (2 * math.sqrt(fraction))
        delta = 0.5 if self.family == "pocock" else self.parameter or 0.0
        return math.pow(fraction, delta - 0.5)

    def futility(self, fraction: float) -> float:
        if self.family != "triangular":
            return -math.inf
        return (3 * fraction - 1) / (2 * math.sqrt(fraction))
