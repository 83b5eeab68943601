"""The boundaries of one look, given those before it. Planned and observed looks are both solved here."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from dxtrial.sequential.gates import Gate, Step
from dxtrial.sequential.integration import REACH, Arrival, Window, arrival, reach
from dxtrial.sequential.rule import Rule


class Demand(NamedTuple):
    """What a look asks of its boundaries: a cumulative share of each error to spend, or the bound itself."""

    information: float
    maximum: float  # the information at which z has mean `drift` under the planned effect
    drift: float
    final: bool
    log_alpha_share: float = -math.inf
    log_beta_share: float = -math.inf
    efficacy: float | None = None
    futility: float | None = None


def next_step(rule: Rule, past: tuple[Step, ...], demand: Demand) -> Step:
    """Solve P(first stop is here, beyond the bound) = the error not yet spent, for alpha and for beta.

    The past is taken as it stands. A share that is already spent leaves this look without that bound.
    """
    information = demand.information
    gates = tuple(step.gate for step in past)
    counted = gates if rule.binds or not rule.has_futility else tuple(g.without_futility() for g in gates)
    alpha_before = past[-1].log_alpha_share if past else -math.inf
    log_tail = math.log(rule.tail)

    def bound_for(log_share: float) -> float:
        increment = log_tail + _log_difference(log_share, alpha_before)
        return _efficacy(counted, information, demand.maximum, increment)

    if demand.efficacy is None:
        alpha_share = max(demand.log_alpha_share, alpha_before)
        efficacy = bound_for(alpha_share)
    else:
        efficacy = demand.efficacy
        spent = _under_null(counted, information, demand.maximum, efficacy).log_above(efficacy, 0.0)
        alpha_share = float(np.logaddexp(alpha_before, spent - log_tail))

    beta_before = past[-1].log_beta_share if past else -math.inf
    beta_share = max(demand.log_beta_share, beta_before)
    if demand.final:
        futility = efficacy if rule.has_futility else -math.inf
    else:
        increment = math.log1p(-rule.power) + _log_difference(beta_share, beta_before)
        futility = _futility(rule, gates, demand, increment) if demand.futility is None else demand.futility
        if futility > -math.inf:
            # Never give up on a z that would reject if this look were the final one. Its adjusted p-value
            # would be below alpha, and too few trials would go on to spend the alpha that is left.
            left = log_tail + _log_difference(0.0, alpha_before)
            if _under_null(counted, information, demand.maximum, 0.0).log_above(futility, 0.0) < left:
                futility = bound_for(0.0)
            futility = min(futility, efficacy)
    gate = Gate.of(information, efficacy, futility, rule.sides)
    return Step(gate, rule.alpha * math.exp(alpha_share), alpha_share, beta_share, demand.final)


def _under_null(gates: tuple[Gate, ...], information: float, maximum: float, z: float) -> Arrival:
    above = reach(z if z < math.inf else 0.0)
    return arrival(gates, information, Window.around(0.0, maximum, below=REACH, above=above))


@lru_cache(maxsize=1024)
def _efficacy(gates: tuple[Gate, ...], information: float, maximum: float, log_increment: float) -> float:
    if log_increment == -math.inf:
        return math.inf
    here = _under_null(gates, information, maximum, -float(ndtri_exp(log_increment)))
    # An estimate on the wrong side of the null never rejects, whatever alpha is left.
    return max(here.quantile(log_increment, 0.0), 0.0)


def _futility(rule: Rule, gates: tuple[Gate, ...], demand: Demand, log_increment: float) -> float:
    if log_increment == -math.inf:
        return -math.inf
    window = Window.around(demand.drift, demand.maximum, below=reach(float(ndtri_exp(log_increment))))
    here = arrival(gates, demand.information, window)
    mean = demand.drift * math.sqrt(demand.information / demand.maximum)
    return here.quantile(log_increment, mean, sign=-1) if rule.sides == 1 else here.wedge(log_increment, mean)


def _log_difference(log_larger: float, log_smaller: float) -> float:
    """log(a - b) from log a and log b. A difference that is mere rounding counts as none."""
    if log_larger <= log_smaller + 1e-14:
        return -math.inf
    return log_larger + math.log(-math.expm1(log_smaller - log_larger))
