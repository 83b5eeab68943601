"""The chance that a Brownian motion has not yet been stopped, to any number of digits.

Write u_k = Z_k / sqrt(t_k) for the estimate of the drift at look k. Whatever the drift, u_k given u_(k+1) is
normal about u_(k+1) with variance v_k = 1/t_k - 1/t_(k+1). So r_k(u), the chance of having passed all earlier
looks given u_k = u, obeys

    r_1 = 1,    r_(k+1)(y) = integral over C_k of r_k(x) N(x; y, v_k) dx,

where C_k is the continuation region. It lies between 0 and 1 even where the density is 1e-200, which suits
fixed-point integers, and on a uniform lattice the integral is a discrete convolution.

The integrand is a mixture of normal densities of variance 1 / (1/v_(k-1) + 1/v_k), so its spectrum falls as
a Gaussian. On a lattice of spacing h it equals its Whittaker (sinc) series, and integrating that series term
by term gives weights for any interval, whose ends need not be lattice points:

    w_j = h [Si(pi (b/h - j)) - Si(pi (a/h - j))] / pi.

Every error, of spacing and of truncation, is about exp(-reach^2 / 2), where `reach` follows from the digits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import mul
from typing import Any, TypeAlias

from mpmath import mp

Real: TypeAlias = Any  # an mpmath number, or what converts to one exactly
Interval: TypeAlias = tuple[Real, Real]


@dataclass(frozen=True)
class Precision:
    """Lattice and arithmetic for about `digits` correct digits."""

    digits: int

    @property
    def reach(self) -> float:
        """The standard deviations beyond which a normal density is negligible."""
        return math.sqrt(2 * math.log(10) * (self.digits + 2))

    @property
    def bits(self) -> int:
        return math.ceil(math.log2(10) * (self.digits + 6))

    def spacing(self, *variances: Real) -> float:
        """The widest spacing that resolves a product of Gaussians. Any two differ by a power of 2."""
        deviation = float(sum(1 / v for v in variances)) ** -0.5
        return math.pi / self.reach * 2.0 ** math.floor(math.log2(deviation))


@dataclass(frozen=True)
class Samples:
    """A function at the points `spacing` * (`first`, `first` + 1, ...), as multiples of 2^-bits."""

    spacing: float
    first: int
    values: Sequence[int]


def constant(spacing: float, span: tuple[float, float], precision: Precision) -> Samples:
    points = _points(spacing, span)
    return Samples(spacing, points.start, [1 << precision.bits] * len(points))


def weighted(samples: Samples, region: Sequence[Interval], precision: Precision) -> Samples:
    """The samples times their quadrature weights over `region`, in units of the spacing."""
    points = range(samples.first, samples.first + len(samples.values))
    weights = [0] * len(points)
    for low, high in region:
        upto_low, upto_high = (
            _sinc_integrals(end / samples.spacing, points, precision) for end in (low, high)
        )
        weights = [w + b - a for w, a, b in zip(weights, upto_low, upto_high, strict=True)]
    bits = precision.bits
    values = [(w * value) >> bits for w, value in zip(weights, samples.values, strict=True)]
    return Samples(samples.spacing, samples.first, values)


def smoothed(
    masses: Samples, variance: Real, spacing: float, span: tuple[float, float], precision: Precision
) -> Samples:
    """The convolution of weighted samples with a normal density, on a new lattice."""
    unit = min(spacing, masses.spacing)
    out_step, in_step = round(spacing / unit), round(masses.spacing / unit)
    kernel = _kernel(variance, unit, masses.spacing, precision)
    half, last, bits = len(kernel) // 2, masses.first + len(masses.values) - 1, precision.bits
    points = _points(spacing, span)
    values = []
    for point in points:
        centre = point * out_step
        low = max(-((half - centre) // in_step), masses.first)
        high = max(min((centre + half) // in_step, last), low - 1)
        nearby = masses.values[low - masses.first : high + 1 - masses.first]
        values.append(sum(map(mul, nearby, kernel[low * in_step - centre + half :: in_step])) >> bits)
    return Samples(spacing, points.start, values)


def _points(spacing: float, span: tuple[float, float]) -> range:
    return range(math.floor(span[0] / spacing), math.ceil(span[1] / spacing) + 1)


@lru_cache(maxsize=256)
def _kernel(variance: Real, unit: float, spacing: float, precision: Precision) -> list[int]:
    peak = mp.ldexp(spacing / mp.sqrt(2 * mp.pi * variance), precision.bits)
    decay = mp.mpf(unit) ** 2 / (2 * variance)
    reach = math.ceil(precision.reach * math.sqrt(variance) / unit)
    right = [int(peak * mp.exp(-decay * (j * j))) for j in range(reach + 1)]
    return [*right[:0:-1], *right]


def _sinc_integrals(end: Real, points: range, precision: Precision) -> list[int]:
    """Si(pi (end - j)) / pi for each lattice point j, as its value at a whole number plus the rest."""
    if mp.isinf(end):
        return [int(mp.sign(end)) << (precision.bits - 1)] * len(points)
    whole = int(mp.nint(end))
    offsets = range(whole - points.start, whole - points.stop, -1)
    table = _at_whole_numbers(max(abs(offsets.start), abs(offsets.stop)).bit_length(), precision)
    rest = _pieces(end - whole, offsets, precision)
    return [(table[n] if n >= 0 else -table[-n]) + piece for n, piece in zip(offsets, rest, strict=True)]


@lru_cache(maxsize=64)
def _at_whole_numbers(log2_size: int, precision: Precision) -> list[int]:
    """Si(pi n) / pi for n up to 2^log2_size."""
    table = [0]
    starts = range(1 << log2_size)
    onwards = _pieces(mp.mpf(0.5), starts, precision)
    backwards = _pieces(mp.mpf(-0.5), range(1, starts.stop + 1), precision)
    for first_half, second_half in zip(onwards, backwards, strict=True):
        table.append(table[-1] + first_half - second_half)
    return table


def _pieces(length: Real, starts: range, precision: Precision) -> list[int]:
    """The integral of sinc from each n to n + length, as (-1)^n times that of sin(pi s) / (pi (n + s))."""
    if abs(length) < mp.ldexp(1, -precision.bits):
        return [0] * len(starts)
    bits = precision.bits + 16
    terms = []
    for node, weight in _gauss_legendre(precision):
        shift = int(mp.ldexp(length * node, bits))
        top = weight * length * mp.sinpi(mp.ldexp(shift, -bits)) / mp.pi
        terms.append((int(mp.ldexp(top, bits + precision.bits)), shift))
    return [(-1 if n & 1 else 1) * sum([top // ((n << bits) + s) for top, s in terms]) for n in starts]


@lru_cache(maxsize=16)
def _gauss_legendre(precision: Precision) -> list[tuple[Real, Real]]:
    """Nodes and weights on (0, 1). Over half a period of sinc, each further node gains three digits."""
    nodes, weights = mp.gauss_quadrature(precision.digits // 3 + 4, "legendre01")
    return list(zip(nodes, weights, strict=True))
