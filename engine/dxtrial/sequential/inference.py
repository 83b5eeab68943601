"""Inference that allows for the stopping rule.

Effects are means of z at the latest look, that is, distances from the null in its standard errors.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dxtrial.core.arrays import Bools, Floats
from dxtrial.sequential.gates import Gate
from dxtrial.sequential.integration import Window, reach
from dxtrial.sequential.probabilities import arrivals, cells
from dxtrial.sequential.roots import probit, solve
from dxtrial.sequential.rule import Rule

_UNDERFLOW = 39.0  # a tail beyond this z is 0 as a float


@dataclass(frozen=True)
class Stagewise:
    """The median-unbiased estimate, the interval with alpha per side in each tail, and the p-value."""

    estimate: float
    lower: float
    upper: float
    p_value: float


def stagewise(rule: Rule, gates: Sequence[Gate], z: float, *, untested: Collection[int] = ()) -> Stagewise:
    """Inference under stage-wise ordering (Tsiatis, Rosner & Mehta 1984) for a trial that ended with z.

    `gates` are those of its looks, without any futility bound that it overruled. With p(m) the probability
    of an outcome at least as high when z has mean m, the estimate solves p(m) = 1/2 and the limits solve
    p(m) = a and 1 - a. The p-value is p(0), or twice the smaller tail.

    A non-binding futility bound may or may not have been going to be obeyed, so the limits and the p-value
    are the more cautious of the two readings. The estimate takes it as obeyed.

    `untested` has the positions of earlier looks that gave no z. The trial passed those whatever its effect,
    so the estimate leaves them out. They did spend alpha, so they too give two readings.
    """
    readings = _readings(rule, gates, untested)

    def mean_at(path: tuple[Gate, ...], level: float) -> float:
        if len(path) == 1:
            return z + probit(level)
        last = path[-1].information
        start = min(z, *(gate.efficacy * math.sqrt(last / gate.information) for gate in path[:-1]))
        return solve(lambda mean: probit(float(higher(path, z, mean))) - probit(level), start + probit(level))

    # Two-sided gates are symmetric, so the lower tail is the upper tail of -z.
    tails = (z,) if rule.sides == 1 else (z, -z)
    p_value = max(rule.sides * min(float(higher(path, x, 0.0)) for x in tails) for path in readings)
    found = Stagewise(
        estimate=mean_at(readings[0], 0.5),
        lower=min(mean_at(path, rule.tail) for path in readings),
        upper=max(mean_at(path, 1 - rule.tail) for path in readings),
        p_value=min(p_value, 1.0),
    )
    return _untied(rule, gates[-1], z, found) if len(gates) > 1 else found


def _untied(rule: Rule, last: Gate, z: float, found: Stagewise) -> Stagewise:
    """Let the decision settle a p-value that equals alpha but for rounding.

    That is no rare tie when binding futility lets through just the alpha that is left. The final bound is
    then held at 0, and a z below it is not significant either.
    """
    verdict = last.decide(z)
    if not math.isclose(found.p_value, rule.alpha, rel_tol=1e-9) and (verdict or last.efficacy > 0):
        return found
    if not verdict:
        p_value = max(found.p_value, math.nextafter(rule.alpha, 1))
        upper = found.upper if rule.sides == 1 else max(found.upper, 0.0)
        return Stagewise(found.estimate, min(found.lower, 0.0), upper, p_value)
    limit = {"lower": max(found.lower, 0.0)} if verdict > 0 else {"upper": min(found.upper, 0.0)}
    return replace(found, p_value=min(found.p_value, rule.alpha), **limit)


def covers(
    rule: Rule, gates: Sequence[Gate], z: Floats, mean: Floats, *, untested: Collection[int] = ()
) -> Bools:
    """Whether the interval of `stagewise` holds `mean`, for many trials that ended at the last gate.

    p(m) increases, so one evaluation at the truth takes the place of solving for both limits.
    """
    levels = np.array([higher(path, z, mean) for path in _readings(rule, gates, untested)])
    return np.asarray((levels.max(axis=0) >= rule.tail) & (levels.min(axis=0) <= 1 - rule.tail))


def _readings(rule: Rule, gates: Sequence[Gate], untested: Collection[int] = ()) -> list[tuple[Gate, ...]]:
    """The path with futility obeyed, and if that is not binding and makes a difference, without it.

    With untested looks, the same for the path without their bounds comes first.
    """
    if untested:
        opened = list(gates)
        for k in untested:
            # Later efficacy bounds count on a binding futility bound, so the p-value must too.
            kept = gates[k] if rule.binds else Gate(gates[k].information)
            opened[k] = kept._replace(efficacy=math.inf, efficacy_lower=-math.inf)
        return [*_readings(rule, opened), *_readings(rule, gates)]
    last = gates[-1]

    def path(earlier: Iterable[Gate]) -> tuple[Gate, ...]:
        # Looks that can stop nobody are left out, so that such a trial is a fixed sample to the last digit.
        stopping = (gate for gate in earlier if gate != Gate(gate.information))
        return (*(gate for gate in stopping if gate.information < last.information), last)

    obeyed, ignored = path(gates[:-1]), path(gate.without_futility() for gate in gates[:-1])
    return [obeyed] if rule.binds or ignored == obeyed else [obeyed, ignored]


def higher(gates: Sequence[Gate], z: ArrayLike, mean: ArrayLike) -> Floats:
    """The probability of an outcome at least as high as ending with z at the last gate.

    That is an earlier upper rejection, or reaching the last gate with a z at least as large. An earlier
    stop in an inner wedge is no more extreme for being early: it ranks between the two kinds of rejection,
    and by its z among the outcomes that do not reject.
    """
    values, means = (array.ravel() for array in np.broadcast_arrays(np.asarray(z, float), mean))
    last = gates[-1]
    rank = np.where(values >= last.efficacy, np.inf, np.where(values <= last.efficacy_lower, -np.inf, values))
    furthest = max(float(values.max()), *(g.efficacy for g in gates[:-1] if g.efficacy < math.inf), 0.0)
    total = np.zeros(values.size)
    for start, chosen in cells(means):
        window = Window.around(start, last.information, above=reach(min(furthest, _UNDERFLOW)))
        at = means[chosen]
        if at.min() == at.max():  # as under the null; the earlier looks then need one evaluation
            at = at[:1]
        *earlier, (_, final, _) = arrivals(gates, window)
        part = final.above(values[chosen], at)
        for gate, here, scale in earlier:
            part = part + here.above(gate.efficacy, at * scale)
            if gate.futility_lower > -math.inf:
                cut = np.clip(rank[chosen], gate.futility_lower, gate.futility)
                part = part + here.between(cut, gate.futility, at * scale)
        total[chosen] = part
    return total.reshape(np.broadcast_shapes(np.shape(z), np.shape(mean)))


def repeated_limits(rule: Rule, gates: Sequence[Gate], path: Sequence[float | None]) -> tuple[float, float]:
    """The repeated confidence interval at the last gate (Jennison & Turnbull 1989): z +/- its efficacy bound.

    `path` is z at each gate, None where there was none; the last must exist. Bounds that count on a binding
    futility rule can reject only the effects that would have passed it at every earlier look, so the
    interval is widened to hold the others.
    """
    last, z = gates[-1], path[-1]
    if z is None:
        return -math.inf, math.inf
    lower, upper = z - last.efficacy, z + last.efficacy
    if rule.binds:
        for gate, earlier in zip(gates[:-1], path, strict=False):
            if earlier is not None and gate.futility > -math.inf and gate.information < last.information:
                ratio = math.sqrt(last.information / gate.information)
                lower = min(lower, (earlier - gate.futility) * ratio)
                upper = max(upper, (earlier + gate.futility) * ratio)
    return lower, upper
