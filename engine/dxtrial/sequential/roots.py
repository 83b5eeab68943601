"""Roots of nearly straight functions.

On the probit scale every probability here is close to a line of known slope, so a guarded secant needs
about five evaluations and no bracket. It also spares `design` the import of scipy.optimize.
"""

import math
from collections.abc import Callable

from scipy.special import ndtri

from dxtrial.core.errors import InfeasibleError

_TOLERANCE = 1e-12
_MOST_STEPS = 300


def probit(probability: float) -> float:
    """The normal quantile, kept finite."""
    return float(ndtri(min(max(probability, 1e-300), 1 - 1e-16)))


def solve(function: Callable[[float], float], start: float, *, slope: float = 1.0) -> float:
    """The zero of an increasing function, given a first guess and a guess at its slope."""
    low, high = -math.inf, math.inf
    x, value = start, function(start)
    stride = 1.0
    for attempt in range(_MOST_STEPS):
        if value == 0:
            return x
        low, high = (x, high) if value < 0 else (low, x)
        step = -value / slope if slope > 0 else math.copysign(math.inf, -value)
        close = _TOLERANCE * max(1.0, abs(x))
        if abs(step) < close:
            return x + step
        if high - low < close:
            return x
        if math.isinf(high - low):
            step = math.copysign(min(abs(step), stride), step)
            stride *= 4
        elif not low < x + step < high or (attempt > 10 and attempt % 2):
            step = (low + high) / 2 - x
        previous, value = value, function(x + step)
        x, slope = x + step, (value - previous) / step
    raise InfeasibleError("No boundaries satisfy this stopping rule. Spend less at the early looks.")
