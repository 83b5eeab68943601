"""Sizing a study of one binary test."""

import math

import numpy as np

from dxtrial.accuracy.proportions import critical_count
from dxtrial.core.arrays import round_up
from dxtrial.core.display import Chart, Facts, Item, Series, Table, Text, count
from dxtrial.core.errors import SpecError
from dxtrial.core.normal import upper_quantile
from dxtrial.core.results import Record, warning
from dxtrial.core.words import percent
from dxtrial.kinds.binary.results import BinaryDesign, Curve
from dxtrial.kinds.binary.terms import GROUPS, LABELS, endpoint_names, group_of, heading, in_order, joined
from dxtrial.kinds.results import PlannedLook, SampleSize
from dxtrial.kinds.single_binary.spec import SingleBinarySpec
from dxtrial.models.single_binary import Criterion, exact_sizes, split_error

MAX_GROUP = 10**9
MAX_ENUMERATED = 500_000  # sizes per group, when the spec asks for exact ones
MAX_COMPARED = 20_000  # and when they are only shown beside the formula's
RULES = {
    "asymptotic": "the sizes from the normal approximation",
    "first": "the first sizes that give each endpoint its share of the power",
    "stable": "the sizes from which each endpoint keeps its share of the power",
    "least_total": "the fewest subjects with the joint power",
    "given": "sizes fixed beforehand",
}


class PlannedCriterion(Record):
    """One endpoint at its planned size. Power and error are exact."""

    null_value: float  # the acceptable value
    expected: float
    size: int
    unrounded_size: float  # by the normal approximation
    critical_count: int  # right results needed
    power: float
    type_i_error: float
    power_by_size: Curve
    power_by_rate: Curve


class Sizing(Record):
    """The sizes under one rule, with their exact joint power."""

    size_from: str  # a key of RULES
    sample_size: SampleSize
    power: float


class SingleBinaryDesign(BinaryDesign):
    """Its `power` is the exact chance that the confidence region lies wholly among acceptable values."""

    size_from: str  # a key of RULES
    endpoint_alpha: float  # of each endpoint's one-sided test
    endpoints: dict[str, PlannedCriterion]
    sizings: tuple[Sizing, ...]

    def summary(self) -> list[Item]:
        endpoints = [
            (heading(name), e.null_value, e.expected, e.unrounded_size, e.size, e.critical_count, e.power)
            for name, e in in_order(self.endpoints)
        ]
        sizings = [
            (s.size_from.replace("_", " "), s.sample_size.cases, s.sample_size.controls, s.power)
            for s in self.sizings
        ]
        facts = [
            ("Test", f"exact one-sided limits, each at level {self.endpoint_alpha:.4g}"),
            ("Alpha", f"{self.alpha:g}, one-sided"),
            ("Sizes", RULES[self.size_from]),
        ]
        columns = ("Endpoint", ("Acceptable", "g"), ("Expected", "g"), ("Formula", ",.2f"), "Size")
        return [
            Facts(self.title or "One binary test", facts),
            Table("Endpoints", (*columns, "Right results needed", "Power"), endpoints),
            Table(
                "Sizes by rule",
                ["Rule", "Cases", "Controls", "Exact power"],
                sizings,
                "Exact power is saw-toothed: one more subject can lower it.",
            ),
            Text(
                f"Enrol {self.sample_size.words()}. The exact power is {self.power:.4f}, "
                f"for a target of {self.target_power:g}."
            ),
        ]

    def details(self) -> list[Item]:
        items: list[Item] = []
        share = 1 - split_error(1 - self.target_power, len(self.endpoints))
        for name, end in in_order(self.endpoints):
            curve = end.power_by_size
            series = [
                Series("Exact power", curve.x, curve.y),
                Series(f"Target, {share:.4g}", [curve.x[0], curve.x[-1]], [share, share], "guide"),
                Series("Planned", [end.size], [end.power], "points"),
            ]
            subjects = f"{GROUPS[group_of(name)].capitalize()}s"
            items.append(
                Chart(f"{name}_power", f"Power for {LABELS[name]} by size", subjects, "Power", series)
            )
        curves = [
            Series(heading(n), e.power_by_rate.x, e.power_by_rate.y) for n, e in in_order(self.endpoints)
        ]
        errors = joined(
            f"{end.type_i_error:.4f} for {LABELS[name]}" for name, end in in_order(self.endpoints)
        )
        note = f"At the acceptable value the chance is the exact type I error: {errors}."
        title = "Chance that each endpoint succeeds"
        return [*items, Chart("power", title, "True value", "Probability", curves, y_range=(0, 1), note=note)]

    def protocol_paragraph(self) -> str:
        ends = in_order(self.endpoints)
        claim = joined(f"its {LABELS[name]} exceeds {percent(end.null_value)}" for name, end in ends)
        hope = joined(f"the {LABELS[name]} is {percent(end.expected)}" for name, end in ends)
        needed = joined(
            f"{end.critical_count:,} of the {count(end.size, GROUPS[group_of(name)])}" for name, end in ends
        )
        limit = f"an exact one-sided {percent(1 - self.endpoint_alpha, digits=4)} lower confidence limit"
        if len(ends) > 1:
            limit += f" for each, which makes a joint {percent(1 - self.alpha)} confidence region"
        return (
            f"The study will enrol {self.sample_size.words()}. The test will be judged adequate if {claim}, "
            f"as shown by {limit} (Pepe 2003). This takes a right result in at least {needed}. If {hope}, "
            f"the exact power is {self.power:.1%} at a one-sided significance level of {self.alpha:g}. "
            f"The target power is {percent(self.target_power)}; the design takes {RULES[self.size_from]}."
        )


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
