"""Sizing a comparison of two binary tests."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from dxtrial.accuracy.proportions import crossing
from dxtrial.core.arrays import Floats, Ints, round_up
from dxtrial.core.normal import upper_quantile
from dxtrial.core.results import warning
from dxtrial.kinds.binary.results import Curve
from dxtrial.kinds.binary.terms import LABELS, endpoint_names
from dxtrial.kinds.paired_binary.design import Interim, PairedBinaryDesign, PlannedEndpoint, WhatIf
from dxtrial.kinds.paired_binary.rule import Aim, Rule, joint_power, rule_of
from dxtrial.kinds.paired_binary.spec import PairedBinarySpec
from dxtrial.kinds.results import PlannedLook, SampleSize
from dxtrial.models.paired_binary import likely_counts

# Beyond these expected counts the enumeration is slow, and the normal approximation is good.
MAX_ENUMERATED_GROUP = 1_000
MAX_ENUMERATED_DISCORDANT = 200
FEW_DISCORDANT_WITH_MARGIN = 50
LEVEL_EXCESS = 1.2  # the factor by which an exact type I error may exceed the nominal one unremarked
POWER_SHORTFALL = 0.02
USE_SCORE = "Set `analysis.method: score`."


def design(spec: PairedBinarySpec) -> PairedBinaryDesign:
    rule = rule_of(spec)
    aims, total, names = rule.aims, rule.total, endpoint_names(spec.data.reference_standard)
    exact = [
        _Enumeration(aim, total, spec.planning.prevalence) if _enumerable(aim, total) else None
        for aim in aims
    ]
    endpoints = {names[aim.group]: _planned(aim, total, e) for aim, e in zip(aims, exact, strict=True)}
    complete = [e for e in exact if e is not None]
    unrounded = max(end.unrounded_total for end in endpoints.values())
    enough = crossing(lambda n: -float(_power(aims, n)), -spec.power, unrounded, 100 * unrounded)
    sizes = np.linspace(0, 1.5 * max(total, enough), 41)[1:]
    return PairedBinaryDesign(
        kind=spec.kind,
        title=spec.title,
        spec_sha256=spec.sha256,
        sample_size=SampleSize(total=total),
        inflation_factor=1.0,
        power=float(_power(aims, total)),
        looks=tuple(_looks(spec, rule)),
        alpha=spec.alpha,
        target_power=spec.power,
        sides=spec.sides,
        method=spec.analysis.method,
        prevalence=spec.planning.prevalence,
        endpoints=endpoints,
        unrounded_total=unrounded,
        smallest_total=max(end.smallest_total or 0 for end in endpoints.values()) or None,
        largest_total=max(end.largest_total for end in endpoints.values()),
        exact_power=_exact_joint_power(complete) if len(complete) == len(aims) else None,
        total_for_joint_power=round_up(enough),
        reestimation=_interim(spec, rule),
        power_by_total=Curve(x=sizes.tolist(), y=_power(aims, sizes).tolist()),
        by_dependence=tuple(_by_dependence(rule)),
        by_prevalence=tuple(_by_prevalence(rule, spec.planning.prevalence)),
        warnings=tuple(_warnings(spec, endpoints)),
    )


def _power(aims: Sequence[Aim], total: ArrayLike) -> Floats:
    return joint_power([aim.comparison.power(aim.both, aim.share * np.asarray(total)) for aim in aims])


def _discordant(aim: Aim, total: int) -> float:
    return float(aim.comparison.rates.cells(aim.both)[1:3].sum() * aim.share * total)


def _enumerable(aim: Aim, total: int) -> bool:
    return aim.share * total <= MAX_ENUMERATED_GROUP and _discordant(aim, total) <= MAX_ENUMERATED_DISCORDANT


class _Enumeration:
    """One endpoint's exact chances of rejection at a fixed total, for each likely number of cases."""

    def __init__(self, aim: Aim, total: int, prevalence: float) -> None:
        cases, chances = likely_counts(np.array([total]), prevalence)
        sizes: Ints = total - cases if aim.group else cases
        comparison = aim.comparison
        up, down = comparison.exact_rejection(comparison.rates.cells(aim.both), sizes)
        null, both = comparison.null_model(aim.both)
        false_up, false_down = comparison.exact_rejection(null.cells(both), sizes)
        self.chances: Floats = chances[0]
        self.success = up if comparison.rates.ratio > comparison.null_ratio else down
        self.type_i_error = float(self.chances @ (false_up + false_down * (aim.sides == 2)))


def _exact_joint_power(endpoints: Sequence[_Enumeration]) -> float:
    return min(float(endpoints[0].chances @ joint_power([end.success for end in endpoints])), 1.0)


def _planned(aim: Aim, total: int, exact: _Enumeration | None) -> PlannedEndpoint:
    rates = aim.comparison.rates
    both = np.linspace(rates.lowest, rates.highest, 21)
    totals = aim.total(both)
    return PlannedEndpoint(
        rates=(rates.first, rates.second),
        null_value=aim.comparison.null_ratio,
        both_right=aim.both,
        both_right_range=(rates.lowest, rates.highest),
        unrounded_total=float(aim.total(aim.both)),
        total=round_up(float(aim.total(aim.both))),
        smallest_total=round_up(totals[-1]) or None,
        largest_total=round_up(totals[0]),
        discordant_pairs=_discordant(aim, total),
        power=float(_power([aim], total)),
        exact_power=None if exact is None else _exact_joint_power([exact]),
        exact_type_i_error=None if exact is None else exact.type_i_error,
        total_by_correlation=Curve(x=[rates.correlation(p) for p in both.tolist()], y=totals.tolist()),
    )


def _looks(spec: PairedBinarySpec, rule: Rule) -> Iterator[PlannedLook]:
    if rule.interim is not None:
        yield PlannedLook(look=1, fraction=rule.interim / rule.total, size=SampleSize(total=rule.interim))
    critical = upper_quantile(spec.alpha / spec.sides)
    yield PlannedLook(
        look=1 if rule.interim is None else 2,
        fraction=1,
        efficacy=critical,
        efficacy_lower=-critical if spec.sides == 2 else None,
        alpha_spent=spec.alpha,
        size=SampleSize(total=rule.total),
    )


def _interim(spec: PairedBinarySpec, rule: Rule) -> Interim | None:
    if spec.reestimation is None:
        return None
    return Interim(**spec.reestimation.model_dump() | {"at_total": rule.interim})


def _what_if(rule: Rule, value: float, both: Sequence[float], shares: Sequence[float]) -> WhatIf:
    states = list(zip(rule.aims, both, shares, strict=True))
    return WhatIf(
        value=value,
        total=max(round_up(float(aim.total(p, share))) for aim, p, share in states) or None,
        power=float(joint_power([aim.comparison.power(p, share * rule.total) for aim, p, share in states])),
    )


def _by_dependence(rule: Rule) -> Iterator[WhatIf]:
    ranges = [(aim.comparison.rates.lowest, aim.comparison.rates.highest) for aim in rule.aims]
    for place in (0, 0.25, 0.5, 0.75, 1):
        both = [(1 - place) * lowest + place * highest for lowest, highest in ranges]
        yield _what_if(rule, place, both, [aim.share for aim in rule.aims])


def _by_prevalence(rule: Rule, planned: float) -> Iterator[WhatIf]:
    # Steps on the scale of the odds stay between 0 and 1.
    factors = (1 / 2, 3 / 4, 1, 4 / 3, 2) if 0 < planned < 1 else ()
    for factor in factors:
        prevalence = planned * factor / (1 - planned + planned * factor)
        shares = [1 - prevalence if aim.group else prevalence for aim in rule.aims]
        yield _what_if(rule, prevalence, [aim.both for aim in rule.aims], shares)


def _warnings(spec: PairedBinarySpec, endpoints: dict[str, PlannedEndpoint]) -> Iterator[str]:
    wald = spec.analysis.method == "wald"
    for name, end in endpoints.items():
        error = end.exact_type_i_error
        exact = "" if error is None else f" At the planned size its exact type I error is {error:.4f}."
        few = end.discordant_pairs < FEW_DISCORDANT_WITH_MARGIN or spec.reestimation is not None
        fewer = "" if spec.reestimation is None else ", and re-estimation can leave fewer"
        if wald and end.null_value < 1 and few:
            yield warning(
                "few_discordant_pairs",
                f"The Wald test of non-inferiority in {LABELS[name]} rejects too often when discordant pairs "
                f"are few; {end.discordant_pairs:.1f} are expected{fewer}.{exact} {USE_SCORE}",
            )
        elif error is not None and error > LEVEL_EXCESS * spec.alpha:
            remedy = USE_SCORE if wald else "Raise the power, and so the size."
            yield warning("level_exceeded", f"The test of {LABELS[name]} is liberal here.{exact} {remedy}")
        power = end.power if end.exact_power is None else end.exact_power
        if power < spec.power - POWER_SHORTFALL:
            yield warning(
                "power_below_target",
                f"The power for {LABELS[name]} is {power:.4f}, below the target of {spec.power:g}. "
                "Give a larger sample_size.total.",
            )
