"""Where trials stop, for any four-boundary rule and any drift."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dxtrial.core.arrays import Bools, Floats
from dxtrial.sequential.gates import Gate
from dxtrial.sequential.integration import CELL, Arrival, Window, arrival


@dataclass(frozen=True)
class Exits:
    """The probability of each way of stopping. The first axis is the look."""

    upper: Floats
    lower: Floats
    futility: Floats

    @property
    def stopping(self) -> Floats:
        """For any reason. Every trial that reaches the last look ends there."""
        early = (self.upper + self.lower + self.futility)[:-1]
        return np.concatenate([early, np.maximum(1 - early.sum(axis=0, keepdims=True), 0)])


def arrivals(gates: Sequence[Gate], window: Window) -> Iterator[tuple[Gate, Arrival, float]]:
    """Each gate, the trials that reach it, and the mean of its z as a multiple of the last gate's."""
    gates = tuple(gates)
    for k, gate in enumerate(gates):
        scale = math.sqrt(gate.information / gates[-1].information)
        yield gate, arrival(gates[:k], gate.information, window), scale


def cells(means: Floats) -> Iterator[tuple[float, Bools]]:
    """Split means into the groups that share a window: a mean of each group, and which belong to it."""
    index = np.floor(means / CELL)
    for cell in set(index.tolist()):
        yield cell * CELL, index == cell


def exits(gates: Sequence[Gate], mean: ArrayLike) -> Exits:
    """The stopping probabilities when z at the last gate has this mean, which may be an array."""
    means = np.asarray(mean, float).ravel()
    upper, lower, futility = values = np.zeros((3, len(gates), means.size))
    for start, chosen in cells(means):
        window = Window.around(start, gates[-1].information)
        for k, (gate, here, scale) in enumerate(arrivals(gates, window)):
            at = means[chosen] * scale
            upper[k, chosen] = here.above(gate.efficacy, at)
            if gate.efficacy_lower > -math.inf:
                lower[k, chosen] = here.between(-math.inf, gate.efficacy_lower, at)
            if gate.futility > -math.inf:
                futility[k, chosen] = here.between(gate.futility_lower, gate.futility, at)
    return Exits(*np.clip(values, 0, 1).reshape(3, len(gates), *np.shape(mean)))


def power(gates: Sequence[Gate], mean: float, *, below: float | None = None) -> float:
    """The probability of crossing an upper efficacy bound. `below` picks grids that are already cached."""
    window = Window.around(mean, gates[-1].information)
    if below is not None:
        window = window._replace(below=below)
    return min(
        sum(float(here.above(g.efficacy, mean * scale)) for g, here, scale in arrivals(gates, window)), 1.0
    )


def conditional_power(now: float, z: float, future: Sequence[Gate], mean: float) -> float:
    """The probability of rejecting, either way, at one of the `future` gates, given z at information `now`.

    `mean` is the mean of z at information `now` under the effect assumed. The score z sqrt(I) has
    independent increments, so what is left of the trial is a new trial with shifted boundaries.
    """
    score = z * math.sqrt(now)
    rest = [
        Gate(total - now, *((b * math.sqrt(total) - score) / math.sqrt(total - now) for b in bounds))
        for total, *bounds in future
    ]
    left = exits(rest, mean * math.sqrt(rest[-1].information / now))
    return min(float(left.upper.sum() + left.lower.sum()), 1.0)
