"""The recursive integral behind every group sequential probability (Armitage, McPherson & Rowe 1969).

The recursion carries g_k(z) = P(no stop before look k | Z_k = z) and not a density. With r the correlation
of successive looks and s^2 = 1 - r^2,

    g_k(z) = integral over the continuation region of look k - 1 of g_(k-1)(y) N(y; r z, s^2) dy.

Z_k is sufficient for the drift, so one pass serves every drift; and g lies in [0, 1], so nothing underflows
however far out a boundary is. The integrals are Gauss-Legendre panels that end at the boundaries and are
as narrow as the neighbouring steps require.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri_exp

from dxtrial.core.arrays import Floats
from dxtrial.sequential.gates import Gate
from dxtrial.sequential.roots import solve
from dxtrial.sequential.spending import log

_NODES, _WEIGHTS = leggauss(32)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_PANEL = 12.0  # standard deviations of the integrand's narrowest feature that one panel resolves
_BAND = 13.0  # standard deviations beyond which the kernel is left out; it is below 1e-36 there
_CHUNK = 128  # rows of the kernel at a time, which bounds the memory and lets the band take effect
_ROOT_2PI = math.sqrt(2 * math.pi)

REACH = 8.0  # paths further than this from their mean have probability 6e-16
CELL = 8.0  # the width of the range of means that one grid serves


class Window(NamedTuple):
    """Where the grids lie: from `below` under the slowest drift's mean to `above` over the fastest one's.

    A drift is a mean of z per root of information.
    """

    slowest: float
    fastest: float
    below: float
    above: float

    @classmethod
    def around(cls, mean: float, information: float, *, below: float = REACH, above: float = 12.0) -> Self:
        """A window for this mean of z. Nearby means get the same one, and so share cached grids."""
        start = CELL * math.floor(mean / CELL)
        return cls(start / math.sqrt(information), (start + CELL) / math.sqrt(information), below, above)


def reach(z: float) -> float:
    """How far the grids must go for full relative accuracy in the tail beyond z. Coarse, for caching."""
    distance = 12.0
    while distance < math.hypot(z, REACH):
        distance *= 2
    return distance


@dataclass(frozen=True)
class Arrival:
    """The trials that reach a look. Each probability is joint with reaching it.

    `mean` is the mean of z at this look. Given y at the look before, z is normal with mean r y + s^2 mean
    and variance s^2.
    """

    r: float
    s: float
    nodes: Floats  # y, increasing
    weights: Floats  # the quadrature weight times g(y) / sqrt(2 pi)

    def above(self, z: ArrayLike, mean: ArrayLike) -> Floats:
        """P(Z >= z). The arguments broadcast."""
        mass, distance = self._terms(z, mean)
        return np.asarray((mass * ndtr(-distance)) @ self.weights)

    def between(self, low: ArrayLike, high: ArrayLike, mean: ArrayLike) -> Floats:
        """P(low <= Z <= high), with full relative accuracy in the lower tail."""
        mass, start = self._terms(low, mean)
        _, end = self._terms(high, mean)
        return np.asarray((mass * (ndtr(end) - ndtr(start))) @ self.weights)

    def _terms(self, z: ArrayLike, mean: ArrayLike) -> tuple[Floats, Floats]:
        means = np.asarray(mean, float)[..., None]
        mass = np.exp(-0.5 * (self.nodes - self.r * means) ** 2)
        return mass, (np.asarray(z, float)[..., None] - self.s**2 * means - self.r * self.nodes) / self.s

    def _log_terms(self, mean: float, sign: int) -> tuple[Floats, Floats]:
        """Each node's log probability, and the mean of sign * z / s from there."""
        log_mass = np.log(self.weights) - 0.5 * (self.nodes - self.r * mean) ** 2
        return log_mass, self.nodes * (sign * self.r / self.s) + sign * self.s * mean

    def log_above(self, z: float, mean: float) -> float:
        """log P(Z >= z), however small."""
        if z == math.inf or not self.nodes.size:
            return -math.inf
        log_mass, centres = self._log_terms(mean, 1)
        return _log_sum(log_mass + log_ndtr(centres - z / self.s))

    def quantile(self, log_probability: float, mean: float, *, sign: int = 1) -> float:
        """The bound with this log probability above it, or below it if `sign` is -1.

        If too few trials arrive, the bound is the infinite one that takes them all.
        """
        if log_probability == -math.inf:
            return sign * math.inf
        log_mass, centres = self._log_terms(mean, sign)
        if not self.nodes.size or _log_sum(log_mass) <= log_probability + 1e-13:
            return -sign * math.inf
        # Halley's method on the log tail in u = sign * z / s, from the bound of a trial with no earlier look.
        u = (sign * mean - float(ndtri_exp(log_probability))) / self.s
        low, high, stride = -math.inf, math.inf, 1 / self.s
        for _ in range(200):
            distance = centres - u
            log_tail = _log_sum(log_mass + log_ndtr(distance))
            excess = log_tail - log_probability
            low, high = (u, high) if excess > 0 else (low, u)
            density = np.exp(log_mass - 0.5 * distance * distance - log_tail)
            total = max(float(density.sum()), 1e-300)
            hazard = total / _ROOT_2PI
            bend = float(density @ distance) / total + hazard
            step = excess / hazard
            if abs(step) < 1e-6 / max(1.0, abs(bend)):
                return sign * self.s * (u + step / (1 + step * bend / 2))
            if abs(step * bend) < 1:
                step /= 1 + step * bend / 2
            if math.isinf(high - low):
                step = math.copysign(min(abs(step), stride), step)
                stride *= 2
            elif not low < u + step < high:
                step = (low + high) / 2 - u
            if u + step == u:
                break
            u += step
        return sign * self.s * u

    def wedge(self, log_probability: float, mean: float) -> float:
        """The b with this log probability of |Z| <= b, for a mean that is not negative."""
        probability = math.exp(log_probability)
        if probability == 0:
            return 0.0
        if probability >= self.above(-math.inf, mean) * (1 - 1e-13):
            return math.inf
        mass, distance = self._terms(0.0, mean)
        density = float((mass * np.exp(-0.5 * distance**2)) @ self.weights) / (self.s * _ROOT_2PI)
        narrow = probability / max(2 * density, 1e-300)
        if narrow < 1e-6:  # where the density is flat, and a difference of two tails would be noise
            return narrow

        def excess(log_width: float) -> float:
            width = math.exp(log_width)
            return max(log(float(self.between(-width, width, mean))), -800.0) - log_probability

        return math.exp(solve(excess, math.log(min(narrow, 1.0))))

    def survival(self, z: Floats) -> Floats:
        """g at increasing values of z."""
        scale = 1 / (self.s * math.sqrt(2))
        sources, targets = self.nodes * scale, z * (self.r * scale)
        values = np.empty(z.size)
        for start in range(0, z.size, _CHUNK):
            rows = targets[start : start + _CHUNK]
            first, last = 0, sources.size
            if last > _CHUNK:
                band = _BAND / math.sqrt(2)
                first, last = sources.searchsorted((rows[0] - band, rows[-1] + band))
            kernel = np.subtract.outer(rows, sources[first:last])
            np.square(kernel, out=kernel)
            np.minimum(kernel, 600.0, out=kernel)  # exp is many times slower where it underflows
            np.exp(np.negative(kernel, out=kernel), out=kernel)
            values[start : start + _CHUNK] = kernel @ self.weights[first:last]
        return values / self.s


# Before the first look every trial is at 0.
_FIRST = Arrival(0.0, 1.0, np.zeros(1), np.ones(1))


@lru_cache(maxsize=2048)
def arrival(gates: tuple[Gate, ...], information: float, window: Window) -> Arrival:
    """The trials that pass all of `gates` and reach a look with more `information` than the last of them."""
    if not gates:
        return _FIRST
    gate = gates[-1]
    before = arrival(gates[:-1], gate.information, window)
    r = math.sqrt(gate.information / information)
    s = math.sqrt((information - gate.information) / information)
    # The integrand is a product of the kernel of the next step and of g, which the last step smoothed.
    widest = _PANEL / math.hypot(1 / s, before.r / before.s)
    root = math.sqrt(gate.information)
    starts, widths = [], []
    for low, high in gate.continuation(
        window.slowest * root - window.below, window.fastest * root + window.above
    ):
        panels = math.ceil((high - low) / widest)
        width = (high - low) / panels
        starts += [low + width * i for i in range(panels)]
        widths += [width] * panels
    column = np.array(widths)[:, None]
    nodes = (np.array(starts)[:, None] + column * _NODES).ravel()
    weights = (column * (_WEIGHTS / _ROOT_2PI)).ravel() * before.survival(nodes)
    return Arrival(r, s, nodes, np.maximum(weights, 1e-300))


def _log_sum(logs: Floats) -> float:
    largest = float(logs.max())
    return largest + math.log(np.exp(logs - largest).sum())
