"""Sizing a study of one binary test."""

import math

import numpy as np

from dxtrial.accuracy.proportions import critical_count
from dxtrial.core.arrays import round_up
from dxtrial.core.display import count
from dxtrial.core.errors import SpecError
from dxtrial.core.normal import upper_quantile
from dxtrial.core.results import warning
from dxtrial.kinds.binary.results import Curve
from dxtrial.kinds.binary.terms import GROUPS, LABELS, endpoint_names, group_of
from dxtrial.kinds.results import PlannedLook, SampleSize
from dxtrial.kinds.single_binary.design import PlannedCriterion, SingleBinaryDesign, Sizing
from dxtrial.kinds.single_binary.spec import SingleBinarySpec
from dxtrial.models.single_binary import Criterion, exact_sizes, split_error

MAX_GROUP = 10**9
MAX_ENUMERATED = 500_000  # sizes per group, when the spec asks for exact ones
MAX_COMPARED = 20_000  # and when they are only shown beside the formula's


def chosen_rule(spec: SingleBinarySpec) -> str:
    if spec.sample_size is not None:
        return "given"
    return spec.planning.sawtooth if spec.planning.method == "exact" else "asymptotic"


def sizes_by_rule(spec: SingleBinarySpec) -> dict[str, dict[int, int]]:
    """The size of each tested group under the formula and, where they can be enumerated, the exact rules."""
    criteria = spec.criteria()
    share = _share(spec)
    formula = {group: max(round_up(c.asymptotic_size(power=share)), 1) for group, c in criteria.items()}
    if max(formula.values()) > MAX_GROUP:
        raise SpecError(
            f"The study would need more than {MAX_GROUP:,} subjects in a group. "
            "Widen the gap between planning.acceptable and planning.expected."
        )
    sizes = {"asymptotic": formula}
    exact = spec.planning.method == "exact"
    if max(c.horizon(power=share) for c in criteria.values()) <= (MAX_ENUMERATED if exact else MAX_COMPARED):
        for rule, found in exact_sizes(list(criteria.values()), power=spec.power).items():
            sizes[rule] = dict(zip(criteria, found, strict=True))
    elif exact:
        raise SpecError(
            f"planning.method: exact sizes are not searched for around {max(formula.values()):,} subjects "
            "in a group. Use `asymptotic`, which is accurate at that size."
        )
    if spec.sample_size is not None:
        given = enumerate((spec.sample_size.cases, spec.sample_size.controls))
        sizes["given"] = {group: size for group, size in given if size is not None}
    return sizes


def design(spec: SingleBinarySpec) -> SingleBinaryDesign:
    criteria, by_rule, rule = spec.criteria(), sizes_by_rule(spec), chosen_rule(spec)
    sizings = {
        name: Sizing(
            size_from=name,
            sample_size=SampleSize.of(sizes.get(0, 0), sizes.get(1, 0)),
            power=math.prod(float(criteria[group].power(size)) for group, size in sizes.items()),
        )
        for name, sizes in by_rule.items()
    }
    chosen, names = sizings[rule], endpoint_names(spec.data.reference_standard)
    level = next(iter(criteria.values())).level
    remedy = "Raise sample_size" if rule == "given" else "Set `planning.method: exact`"
    endpoints = {names[g]: _planned(criteria[g], size, _share(spec)) for g, size in by_rule[rule].items()}
    for name, end in endpoints.items():
        if end.critical_count > end.size:
            raise SpecError(
                f"With {count(end.size, GROUPS[group_of(name)])}, not even a perfect result would show a "
                f"{LABELS[name]} above {end.null_value:g}. {remedy}."
            )
    short = (
        f"The exact power is {chosen.power:.4f}, below the target of {spec.power:g}. {remedy} to reach it."
    )
    return SingleBinaryDesign(
        kind=spec.kind,
        title=spec.title,
        spec_sha256=spec.sha256,
        sample_size=chosen.sample_size,
        inflation_factor=1.0,
        power=chosen.power,
        looks=(
            PlannedLook(
                look=1,
                fraction=1,
                efficacy=upper_quantile(level),
                alpha_spent=spec.alpha,
                size=chosen.sample_size,
            ),
        ),
        alpha=spec.alpha,
        target_power=spec.power,
        size_from=rule,
        endpoint_alpha=level,
        endpoints=endpoints,
        sizings=tuple(sizings.values()),
        warnings=(warning("power_below_target", short),) if chosen.power < spec.power - 1e-12 else (),
    )


def _share(spec: SingleBinarySpec) -> float:
    """The power that each endpoint needs."""
    return 1 - split_error(1 - spec.power, len(spec.criteria()))


def _planned(criterion: Criterion, size: int, share: float) -> PlannedCriterion:
    reach = min(max(size // 2, 10), 90)  # every size is plotted, or the teeth would be lost
    sizes = np.arange(max(size - reach, 1), size + reach + 1)
    gap = criterion.expected - criterion.acceptable
    rates = np.linspace(criterion.acceptable, min(criterion.expected + gap / 2, 1), 31)
    return PlannedCriterion(
        null_value=criterion.acceptable,
        expected=criterion.expected,
        size=size,
        unrounded_size=criterion.asymptotic_size(power=share),
        critical_count=int(critical_count(size, criterion.acceptable, level=criterion.level)),
        power=float(criterion.power(size)),
        type_i_error=float(criterion.power(size, criterion.acceptable)),
        power_by_size=Curve(x=sizes.tolist(), y=criterion.power(sizes).tolist()),
        power_by_rate=Curve(x=rates.tolist(), y=criterion.power(size, rates).tolist()),
    )
