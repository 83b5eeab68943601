"""A rule's boundaries at its planned looks, and the drift that gives its power."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dxtrial.core.errors import InfeasibleError
from dxtrial.sequential.boundaries import Demand, next_step
from dxtrial.sequential.gates import Gate, Step
from dxtrial.sequential.integration import reach
from dxtrial.sequential.probabilities import exits, power
from dxtrial.sequential.roots import probit, solve
from dxtrial.sequential.rule import Rule
from dxtrial.sequential.spending import Curve, Shape, Spending, Table, log


@dataclass(frozen=True)
class Plan:
    """A solved rule. The information of each step is its planned fraction."""

    steps: tuple[Step, ...]
    drift: float  # the mean of the final z at which the upper bounds are crossed with the rule's power
    inflation_factor: float  # the maximum size over that of a trial with one look
    alpha_curve: Curve  # what a look off the schedule may spend
    beta_curve: Curve | None

    @property
    def gates(self) -> tuple[Gate, ...]:
        return _gates(self.steps)

    def drift_for(self, target: float) -> float:
        """The drift at which these boundaries have the power `target`."""
        return _drift_for(self.gates, target)


@lru_cache(maxsize=256)
def plan(rule: Rule) -> Plan:
    """Solve a rule. The inflation factor is (drift / (z_(1 - alpha / sides) + z_power))^2."""
    if rule.power <= rule.tail:
        raise InfeasibleError(f"power must be above alpha per side, which is {rule.tail:g}.")
    fixed = probit(rule.power) - probit(rule.tail)
    if isinstance(rule.futility, Spending):
        # Beta is spent under the drift that is being sought, so the boundaries move with it.
        def shortfall(drift: float) -> float:
            gates = _gates(_steps(rule, max(drift, 0.0)))
            return probit(power(gates, drift, below=reach(0.0))) - probit(rule.power)

        drift = solve(shortfall, 1.04 * fixed, slope=0.6)
        steps = _steps(rule, drift)
    else:
        steps = _steps(rule, 0.0)
        drift = fixed if len(steps) == 1 else _drift_for(_gates(steps), rule.power)
    _check(rule, steps)
    steps = (*steps[:-1], steps[-1]._replace(alpha_spent=rule.alpha, log_alpha_share=0.0))
    return Plan(
        steps, drift, (drift / fixed) ** 2, _alpha_curve(rule, steps), _beta_curve(rule, steps, drift)
    )


def _gates(steps: tuple[Step, ...]) -> tuple[Gate, ...]:
    return tuple(step.gate for step in steps)


def _drift_for(gates: tuple[Gate, ...], target: float) -> float:
    start = min(gate.efficacy / math.sqrt(gate.information) for gate in gates) + probit(target)
    return solve(lambda drift: probit(power(gates, drift)) - probit(target), start)


def _steps(rule: Rule, drift: float) -> tuple[Step, ...]:
    if isinstance(rule.efficacy, Spending):
        return _walk(rule, drift, math.nan)
    return _walk(rule, drift, _constant(rule, drift if rule.binds else None))


@lru_cache(maxsize=64)
def _constant(rule: Rule, drift: float | None) -> float:
    """The final bound of a classical boundary that spends exactly alpha. No drift: futility is ignored."""

    def unspent(constant: float) -> float:
        spent = _walk(rule, drift, constant)[-1].alpha_spent / rule.sides
        return probit(rule.tail) - probit(spent)

    return solve(unspent, 0.15 - probit(rule.tail))


def _walk(rule: Rule, drift: float | None, constant: float) -> tuple[Step, ...]:
    alpha = rule.efficacy.curve(rule.tail, rule.fractions) if isinstance(rule.efficacy, Spending) else None
    beta = (
        rule.futility.curve(1 - rule.power, rule.fractions) if isinstance(rule.futility, Spending) else None
    )
    steps: tuple[Step, ...] = ()
    for look, fraction in enumerate(rule.fractions, 1):
        alpha_share = beta_share = -math.inf
        efficacy = futility = None
        if look not in rule.skip_efficacy:
            if alpha:
                alpha_share = alpha.log_share(fraction)
            elif isinstance(rule.efficacy, Shape):
                efficacy = constant * rule.efficacy.efficacy(fraction)
        if drift is not None and look not in rule.skip_futility:
            futility = rule.given_futility(look)
            if beta:
                beta_share = beta.log_share(fraction)
            elif rule.triangular and isinstance(rule.efficacy, Shape):
                futility = constant * rule.efficacy.futility(fraction)
        final = look == len(rule.fractions)
        demand = Demand(fraction, 1.0, drift or 0.0, final, alpha_share, beta_share, efficacy, futility)
        steps += (next_step(rule, steps, demand),)
    return steps


def _check(rule: Rule, steps: tuple[Step, ...]) -> None:
    for look, step in enumerate(steps, 1):
        given = rule.given_futility(look)
        if given is not None and rule.sides == 2 and given <= 0:
            raise InfeasibleError(
                f"monitoring.futility.z: A two-sided trial stops at |z| <= the bound, so {given:g} at look "
                f"{look} would never stop it. Give a positive bound, or list the look under `skip`."
            )
        if given is not None and step.gate.futility < given:
            raise InfeasibleError(
                f"monitoring.futility.z: {given:g} at look {look} would give up on results that are "
                f"significant. Give a bound below {step.gate.futility:.2f}."
            )
    if steps[-1].gate.efficacy <= 0 or any(s.gate.futility >= s.gate.efficacy for s in steps[:-1]):
        raise InfeasibleError(
            "monitoring.futility: The bounds settle every trial before its last look. "
            "Spend less beta early, or plan fewer looks."
        )


def _alpha_curve(rule: Rule, steps: tuple[Step, ...]) -> Curve:
    if isinstance(rule.efficacy, Spending):
        return rule.efficacy.curve(rule.tail, rule.fractions)
    active = [step for step in steps if step.gate.efficacy < math.inf]
    return Table(tuple(s.gate.information for s in active), tuple(s.log_alpha_share for s in active))


def _beta_curve(rule: Rule, steps: tuple[Step, ...], drift: float) -> Curve | None:
    if isinstance(rule.futility, Spending):
        return rule.futility.curve(1 - rule.power, rule.fractions)
    if not rule.triangular:
        return None
    shares = np.cumsum(exits(_gates(steps), drift).futility)[:-1] / (1 - rule.power)
    return Table(rule.fractions, (*map(log, shares.tolist()), 0.0))
