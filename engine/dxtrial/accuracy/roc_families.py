"""The two parametric families of ROC curves. Parameters may be arrays, for a batch of fitted curves."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp, owens_t

from dxtrial.accuracy.measure import Measure
from dxtrial.core.arrays import Floats

Real: TypeAlias = float | NDArray[Any]


def normal_density(z: Real) -> Floats:
    return np.asarray(np.exp(-0.5 * np.square(z)) / math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class BinormalCurve:
    """ROC(u) = Phi(a + b probit(u)), with a = (mean difference) / (case SD), b = control SD / case SD."""

    a: Real
    b: Real

    def probit(self, z: Real) -> Floats:
        """The curve on probit axes."""
        return np.asarray(self.a + self.b * z)

    def inverse(self) -> "BinormalCurve":
        return BinormalCurve(-self.a / self.b, 1 / self.b)

    def height(self, fpr: Real) -> Floats:
        return np.asarray(ndtr(self.probit(ndtri(fpr))))

    def slope(self, fpr: Real) -> Floats:
        z = ndtri(fpr)
        return np.asarray(self.b * normal_density(self.probit(z)) / normal_density(z))

    def value(self, measure: Measure) -> Floats:
        areas = sum(w * (self._area(high) - self._area(low)) for low, high, w in measure.ranges)
        return np.asarray(areas + sum(w * self.height(fpr) for fpr, w in measure.points))

    def gradient(self, measure: Measure) -> Floats:
        """The derivatives of the value with respect to a and b, along the first axis."""
        total = np.zeros((2, *np.shape(self.a)))
        for low, high, weight in measure.ranges:
            total += weight * (self._area_gradient(high) - self._area_gradient(low))
        for fpr, weight in measure.points:
            z = float(ndtri(fpr))
            total += weight * np.multiply.outer([1, z], normal_density(self.probit(z)))
        return total

    def _area(self, fpr: float) -> Floats:
        """The area from 0 to fpr: a bivariate normal probability, here by Owen's T function."""
        scale = np.hypot(1, self.b)
        h = np.asarray(self.a / scale)
        if fpr in (0, 1):
            return np.asarray(fpr * ndtr(h))
        # Owen's formula divides by both arguments, and is continuous in them.
        h, k = np.where(h == 0, 1e-150, h), float(ndtri(fpr)) or 1e-150
        wedges = owens_t(h, scale * k / h + self.b) + owens_t(k, scale * h / k + self.b)
        return np.asarray((ndtr(h) + fpr) / 2 - wedges - 0.5 * ((h < 0) != (k < 0)))

    def _area_gradient(self, fpr: float) -> Floats:
        scale = np.hypot(1, self.b)
        centre = -self.a * self.b / scale**2
        end = (ndtri(fpr) - centre) * scale
        mass = normal_density(self.a / scale) / scale
        return np.stack([mass * ndtr(end), mass * (centre * ndtr(end) - normal_density(end) / scale)])


@dataclass(frozen=True)
class PowerCurve:
    """ROC(u) = u^k, where k is the hazard ratio of cases to controls."""

    k: Real

    def probit(self, z: Real) -> Floats:
        """The curve on probit axes."""
        return np.asarray(ndtri_exp(self.k * log_ndtr(z)))

    def inverse(self) -> "PowerCurve":
        return PowerCurve(1 / self.k)

    def height(self, fpr: Real) -> Floats:
        return np.asarray(np.power(fpr, self.k))

    def slope(self, fpr: Real) -> Floats:
        return np.asarray(self.k * np.power(fpr, self.k - 1))

    def value(self, measure: Measure) -> Floats:
        power = self.k + 1
        areas = sum(w * (high**power - low**power) / power for low, high, w in measure.ranges)
        return np.asarray(areas + sum(w * self.height(fpr) for fpr, w in measure.points))

    def gradient(self, measure: Measure) -> Floats:
        """The derivative of the value with respect to log k."""
        power = self.k + 1
        total = np.zeros(np.shape(self.k))
        for low, high, weight in measure.ranges:
            for end, signed in ((high, weight), (low, -weight)):
                if end > 0:
                    total += signed * end**power * (math.log(end) - 1 / power) / power
        for fpr, weight in measure.points:
            total += weight * self.height(fpr) * math.log(fpr)
        return np.asarray(self.k * total)


Curve: TypeAlias = BinormalCurve | PowerCurve
