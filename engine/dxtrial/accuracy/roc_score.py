"""A score test of one point of a ROC curve. It uses ranks only and needs no estimate of the slope."""

from dataclasses import dataclass

import numpy as np

from dxtrial.core.arrays import Floats

_EDGE = 1e-12  # a sensitivity of exactly 0 or 1 has no binomial variance to scale by


@dataclass(frozen=True)
class ScoreTest:
    """Empirical ROC curves, one per row, as the rates at each of their vertices."""

    fpr: float
    cases: int
    controls: int
    false_rates: Floats
    true_rates: Floats

    @classmethod
    def of(cls, cases: Floats, controls: Floats, fpr: float) -> "ScoreTest":
        """From (samples, m) scores of cases and (samples, n) of controls. Higher suggests disease."""
        m, n = cases.shape[1], controls.shape[1]
        scores = np.concatenate([cases, controls], axis=1)
        order = np.argsort(scores, axis=1)[:, ::-1]
        scores = np.take_along_axis(scores, order, axis=1)
        true = np.zeros((len(scores), m + n + 1))
        true[:, 1:] = np.cumsum(order < m, axis=1)
        false = np.arange(m + n + 1) - true
        tied = scores[:, 1:] == scores[:, :-1]
        if tied.any():  # no threshold parts equal scores, so the curve waits and then crosses them in a line
            for counts in (true, false):
                counts[:, 1:-1][tied] = 0
                np.maximum.accumulate(counts, axis=1, out=counts)
        return cls(fpr, m, n, false / n, true / m)

    def z(self, sensitivity: float) -> Floats:
        """The signed root of the score statistic for ROC(t) = p, minimised over the unknown threshold c.

            z^2 = min_c  n (FPR(c) - t)^2 / (t (1 - t))  +  m (TPR(c) - p)^2 / (p (1 - p))

        This is the distance from (t, p) to the empirical curve, positive where the curve passes above. Under
        the null both counts are binomial at the true threshold, and z is standard normal in the limit. In
        small samples the curve's corners bring it nearer, which makes the test conservative.
        """
        t, p = self.fpr, min(max(sensitivity, _EDGE), 1 - _EDGE)
        across = (self.false_rates - t) * np.sqrt(self.controls / (t * (1 - t)))
        up = (self.true_rates - p) * np.sqrt(self.cases / (p * (1 - p)))
        u, v, du, dv = across[:, :-1], up[:, :-1], np.diff(across), np.diff(up)
        share = np.clip(-(u * du + v * dv) / np.maximum(du * du + dv * dv, 1e-300), 0, 1)
        u, v = u + share * du, v + share * dv
        nearest = np.argmin(u * u + v * v, axis=1)[:, None]
        u, v = (np.take_along_axis(part, nearest, axis=1)[:, 0] for part in (u, v))
        return np.asarray(np.sign(v - u) * np.hypot(u, v))

    def sensitivity_at(self, z: float) -> float:
        """The p at which the first curve's statistic is z, or 0 or 1 if there is none. z falls as p rises."""
        low, high = 0.0, 1.0
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.z(middle)[0] >= z else (low, middle)
        return 1.0 if high == 1 else low
