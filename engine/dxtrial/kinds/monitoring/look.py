"""The look rule of a real trial: past looks and today's z, to boundaries, a decision and inference."""

import math
from collections.abc import Iterator, Sequence

from dxtrial import sequential
from dxtrial.core.errors import DataError
from dxtrial.core.results import finite, warning
from dxtrial.kinds.monitoring.records import (
    BoundFields,
    ConditionalPower,
    EffectBounds,
    Interval,
    Ledger,
    Scale,
    bound_fields,
)
from dxtrial.kinds.monitoring.results import MonitoredLook
from dxtrial.kinds.monitoring.schedule import groups, remaining
from dxtrial.kinds.results import Adjusted, Decision, SampleSize
from dxtrial.sequential import Gate, Rule, Step
from dxtrial.sequential.inference import Stagewise

MOST_LOOKS = 100
MIX_TOLERANCE = 0.2


class LookFields(BoundFields):
    look: int
    fraction: float
    alpha_spent: float
    decision: Decision
    sample_size: SampleSize
    next_size: SampleSize | None
    may_overrule: bool
    adjusted: Adjusted | None
    naive: Adjusted | None
    repeated_interval: Interval | None
    conditional_power: ConditionalPower | None
    effect_bounds: EffectBounds | None
    ledger: Ledger
    warnings: tuple[str, ...]


def look_fields(
    rule: Rule,
    past: Sequence[MonitoredLook],
    *,
    size: SampleSize,
    maximum: SampleSize,
    planned: SampleSize,
    z: float | None,
    scale: Scale | None,
    final: bool,
) -> LookFields:
    earlier = [(look, look.ledger) for look in past if look.ledger]
    ledgers = [ledger for _, ledger in earlier]
    clock, end = groups(size, planned)[0], groups(maximum, planned)[0]
    final = final or clock >= end
    information = _information(ledgers, size, planned, final=final)
    steps = tuple(_recorded_step(look, ledger) for look, ledger in earlier)
    step = sequential.observed_step(rule, steps, information, end, final=final)

    z = finite(z)
    if z is None or scale is None:
        z = scale = None
    verdict = None if z is None else step.gate.decide(z)
    decision: Decision = (
        "reject" if verdict else "not_rejected" if final else "continue" if verdict is None else "futility"
    )
    may_overrule = decision == "futility" and not rule.binds
    ledger = Ledger(
        size=size,
        maximum=maximum,
        information=information,
        z=z,
        estimate=scale.effect(z) if scale and z is not None else None,
        confidence=1 - 2 * rule.tail,
        log_alpha_share=finite(step.log_alpha_share),
        log_beta_share=finite(step.log_beta_share),
    )
    due = (
        remaining(rule.fractions, planned, [*ledgers, ledger])
        if decision == "continue" or may_overrule
        else []
    )
    fields = LookFields(
        **bound_fields(step.gate),
        look=len(past) + 1,
        fraction=clock / end,
        alpha_spent=step.alpha_spent,
        decision=decision,
        sample_size=maximum,
        next_size=due[0] if due else None,
        may_overrule=may_overrule,
        adjusted=None,
        naive=None,
        repeated_interval=None,
        conditional_power=None,
        effect_bounds=None,
        ledger=ledger,
        warnings=tuple(_warnings(rule, [look for look, _ in earlier], ledger, planned, final=final)),
    )
    if z is None or scale is None:
        if final:
            fields["adjusted"] = Adjusted(estimate=None, lower=None, upper=None, p_value=1.0)
        return fields

    # A futility bound that the trial went past stopped nobody.
    gates = [
        old.gate.without_futility() if look.decision == "futility" else old.gate
        for old, (look, _) in zip(steps, earlier, strict=True)
    ]
    gates.append(step.gate)
    lower, upper = sequential.repeated_limits(rule, gates, [*(old.z for old in ledgers), z])
    if math.isfinite(lower):
        fields["repeated_interval"] = Interval(lower=scale.effect(lower), upper=scale.effect(upper))
    fields["effect_bounds"] = EffectBounds.of(step.gate, scale)
    if due:
        future = _future_gates(rule, (*steps, step), [groups(size, planned)[0] for size in due], end)
        fields["conditional_power"] = ConditionalPower(
            planned=sequential.conditional_power(information, z, future, scale.planned_mean),
            observed=sequential.conditional_power(information, z, future, z),
        )
    if decision != "continue":
        untested = [k for k, old in enumerate(ledgers) if old.z is None]
        fields["adjusted"] = _on_scale(sequential.stagewise(rule, gates, z, untested=untested), scale)
        fields["naive"] = _on_scale(sequential.stagewise(rule, gates[-1:], z), scale)
    return fields


def _information(ledgers: Sequence[Ledger], size: SampleSize, planned: SampleSize, *, final: bool) -> float:
    """The look's information: its clock, unless that has not moved and the trial must end all the same."""
    now = groups(size, planned)
    if not final and len(ledgers) + 1 >= MOST_LOOKS:
        raise DataError(f"A trial has at most {MOST_LOOKS} looks. Make this one the last, with --final.")
    if not ledgers or now[0] > ledgers[-1].information:
        return float(now[0])
    before = groups(ledgers[-1].size, planned)
    if not final:
        noun = "cases" if len(now) == 2 else "subjects"
        raise DataError(
            f"A new look needs more {noun} than the last one, which had {before[0]:,}; these data have "
            f"{now[0]:,}. Enrol more, or end the trial on these data with --final."
        )
    # The group that changed most gives the lowest correlation that the two looks can have, and the safest.
    change = max(max(a, b) / max(min(a, b), 1) for a, b in zip(now, before, strict=True))
    return ledgers[-1].information * max(change, 1.0)


def _recorded_step(look: MonitoredLook, ledger: Ledger) -> Step:
    def low(value: float | None) -> float:
        return -math.inf if value is None else value

    efficacy = math.inf if look.efficacy is None else look.efficacy
    gate = Gate(
        ledger.information, efficacy, low(look.futility), low(look.efficacy_lower), low(look.futility_lower)
    )
    return Step(gate, look.alpha_spent, low(ledger.log_alpha_share), low(ledger.log_beta_share), final=False)


def _future_gates(rule: Rule, steps: tuple[Step, ...], clocks: Sequence[int], end: int) -> list[Gate]:
    """The boundaries that the looks still due will have if they keep to their schedule."""
    done = len(steps)
    for clock in clocks:
        steps += (sequential.observed_step(rule, steps, clock, end),)
    return [step.gate for step in steps[done:]]


def _on_scale(found: Stagewise, scale: Scale) -> Adjusted:
    return Adjusted(
        estimate=scale.effect(found.estimate),
        lower=scale.effect(found.lower),
        upper=scale.effect(found.upper),
        p_value=found.p_value,
    )


def _warnings(
    rule: Rule, past: Sequence[MonitoredLook], ledger: Ledger, planned: SampleSize, *, final: bool
) -> Iterator[str]:
    now, plan = groups(ledger.size, planned), groups(planned, planned)
    most = groups(ledger.maximum, planned)
    short = now[0] < most[0]
    if len(now) == 2:
        ratio = plan[1] / plan[0]
        short = short or now[1] < most[1] - max(ratio, 1)
        # Rounding each group up moves the mix by as much as one case's worth of controls.
        if abs(now[1] - ratio * now[0]) > max(MIX_TOLERANCE * ratio * now[0], ratio, 1):
            clock = " The boundaries count cases alone, so they are approximate." if past or not final else ""
            yield warning(
                "mix_drift",
                f"The data have {now[1] / now[0]:.2f} controls per case; the plan has {ratio:.2f}.{clock}",
            )
    if final and short:
        yield warning(
            "ended_early",
            f"The trial ends {ledger.size.short_of(ledger.maximum).words()} short of its maximum of "
            f"{ledger.maximum.words()}, with less power than planned. The type I error holds only if the "
            "choice to end did not depend on the effect seen.",
        )
    if not final and len(past) + 1 >= len(rule.fractions):
        yield warning(
            "extra_look",
            "The trial will have more looks than planned. The boundaries allow for that, provided that the "
            "timing did not depend on the effect seen.",
        )
    if past and past[-1].decision == "futility":
        yield warning(
            "futility_overruled",
            f"The trial went on past the non-binding futility bound of look {past[-1].look}. "
            "The type I error is not affected.",
        )
