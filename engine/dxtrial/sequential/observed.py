"""Boundaries that follow the sizes a trial really had (Lan & DeMets 1983)."""

import math
from functools import lru_cache

from dxtrial.core.errors import InfeasibleError
from dxtrial.sequential.boundaries import Demand, next_step
from dxtrial.sequential.gates import Step
from dxtrial.sequential.planning import plan
from dxtrial.sequential.rule import Rule


def observed_step(
    rule: Rule, past: tuple[Step, ...], information: float, maximum: float, *, final: bool = False
) -> Step:
    """The boundaries of the next look. Those in `past`, and what they spent, are never revised.

    Correlations come from the information of the looks, and the spending clock from `information` over the
    `maximum` now in force. A look that reaches the maximum is final, and a final look spends all the alpha
    that is left. Beta is spent under the planned drift at the maximum in force.
    """
    look = len(past) + 1
    final = final or information >= maximum
    if final and past and information == past[-1].gate.information:
        # The same z again: the region that it adds is that of the last look, had that been the final one.
        past = past[:-1]
    if information <= (past[-1].gate.information if past else 0):
        raise InfeasibleError("Each look needs more information than the one before.")
    planned = plan(rule)
    fraction = 1.0 if final else information / maximum
    alpha_share = beta_share = -math.inf
    if final or look not in rule.skip_efficacy:
        alpha_share = planned.alpha_curve.log_share(fraction)
    if planned.beta_curve and (final or look not in rule.skip_futility):
        beta_share = planned.beta_curve.log_share(fraction)
    demand = Demand(
        information, maximum, planned.drift, final, alpha_share, beta_share, None, rule.given_futility(look)
    )
    return next_step(rule, past, demand)


@lru_cache(maxsize=16_384)
def follow(rule: Rule, sizes: tuple[float, ...], maxima: tuple[float, ...]) -> tuple[Step, ...]:
    """The steps of a whole trial. It ends at the first size that reaches its maximum, or else at the last."""
    steps: tuple[Step, ...] = ()
    for look, (size, maximum) in enumerate(zip(sizes, maxima, strict=True), 1):
        steps += (observed_step(rule, steps, size, maximum, final=look == len(sizes)),)
        if steps[-1].final:
            break
    return steps
