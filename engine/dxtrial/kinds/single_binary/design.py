"""The design of a study of one binary test, and how it is shown."""

from dxtrial.core.display import Chart, Facts, Item, Series, Table, Text, count
from dxtrial.core.results import Record
from dxtrial.core.words import percent
from dxtrial.kinds.binary.results import BinaryDesign, Curve
from dxtrial.kinds.binary.terms import GROUPS, LABELS, group_of, heading, in_order, joined
from dxtrial.kinds.results import SampleSize
from dxtrial.models.single_binary import split_error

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
