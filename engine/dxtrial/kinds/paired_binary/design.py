"""The design of a comparison of two binary tests, and how it is shown."""

from typing import Literal

from dxtrial.accuracy.paired_proportions import RatioTest
from dxtrial.core.display import Cell, Chart, Facts, Item, Series, Table, Text, count
from dxtrial.core.results import Record
from dxtrial.core.words import percent, sidedness
from dxtrial.kinds.binary.results import BinaryDesign, Curve
from dxtrial.kinds.binary.terms import GROUPS, LABELS, group_of, heading, in_order, joined

TESTS = {"wald": "Wald test of the log ratio", "score": "score test of the ratio"}


class PlannedEndpoint(Record):
    """One endpoint. Powers and the error are at the design's total, without re-estimation."""

    rates: tuple[float, float]  # the new test's, then the comparator's
    null_value: float
    both_right: float
    both_right_range: tuple[float, float]
    unrounded_total: float
    total: int  # for this endpoint alone
    smallest_total: int | None  # None where the Wald formula has no least size
    largest_total: int
    discordant_pairs: float
    power: float
    exact_power: float | None
    exact_type_i_error: float | None
    total_by_correlation: Curve

    def hypothesis(self, sides: int) -> str:
        if self.null_value < 1:
            return f"ratio above {self.null_value:g}"
        return "ratio above 1" if sides == 1 else "ratio other than 1"


class Interim(Record):
    """The planned re-estimation."""

    at_total: int
    prevalence: Literal["observed", "planned"]
    min_total: int | None
    max_total: int | None

    def limits(self) -> str:
        least = f"at least {max(self.min_total or 0, self.at_total):,}"
        return least if self.max_total is None else f"{least} and at most {self.max_total:,}"


class WhatIf(Record):
    """The total needed, and the planned total's joint power, at another value of a nuisance parameter."""

    value: float
    total: int | None  # None where the Wald formula gives no size
    power: float


class PairedBinaryDesign(BinaryDesign):
    """Each endpoint is sized for the target power. `power` is the chance that all of them succeed."""

    sides: int
    method: RatioTest
    prevalence: float
    endpoints: dict[str, PlannedEndpoint]
    unrounded_total: float
    smallest_total: int | None
    largest_total: int
    exact_power: float | None
    total_for_joint_power: int
    reestimation: Interim | None
    power_by_total: Curve
    by_dependence: tuple[WhatIf, ...]  # by its place between its bounds, from 0 to 1
    by_prevalence: tuple[WhatIf, ...]

    def summary(self) -> list[Item]:
        ends, total = in_order(self.endpoints), self.sample_size.total
        facts = [
            ("Test", f"{TESTS[self.method]}, {sidedness(self.sides)} alpha {self.alpha:g}"),
            ("Target power", f"{self.target_power:g}" + (" for each endpoint" if len(ends) > 1 else "")),
            ("Prevalence", f"{self.prevalence:g}"),
        ]
        closing = f"Enrol {self.sample_size.words()}."
        if plan := self.reestimation:
            words = (
                f"at {plan.at_total:,} subjects, with the {plan.prevalence} prevalence, to {plan.limits()}"
            )
            facts.append(("Re-estimation", words))
            closing = f"Plan for {self.sample_size.words()}, and re-estimate the size at {plan.at_total:,}."
        sizes = [
            (
                heading(name),
                e.hypothesis(self.sides),
                "{:g} / {:g}".format(*e.rates),
                "{:.4g} ({:.4g} to {:.4g})".format(e.both_right, *e.both_right_range),
                e.total,
                e.smallest_total,
                e.largest_total,
            )
            for name, e in ends
        ]
        powers: list[tuple[Cell, ...]] = [
            (heading(name), e.power, e.exact_power, e.exact_type_i_error) for name, e in ends
        ]
        notes = []
        if len(ends) > 1:
            powers.append(("Both", self.power, self.exact_power, None))
            notes.append(
                f"A joint power of {self.target_power:g} takes {self.total_for_joint_power:,} subjects."
            )
        if self.exact_power is None:
            notes.append("Large groups are not enumerated.")
        if self.reestimation:
            notes.append("These figures are for a fixed size; `simulate` includes the re-estimation.")
        columns = [
            "Endpoint",
            "To show",
            "New / comparator",
            "Both right (range)",
            "Total",
            "Smallest",
            "Largest",
        ]
        return [
            Facts(self.title or "Two paired binary tests", facts),
            Table("Subjects needed", columns, sizes, f"The unrounded total is {self.unrounded_total:,.2f}."),
            Table(
                f"Power with {count(total, 'subject')}",
                ["Endpoint", "Approximate", "Exact", "Exact type I error"],
                powers,
                " ".join(notes),
            ),
            Text(closing),
        ]

    def details(self) -> list[Item]:
        total, curve = self.sample_size.total, self.power_by_total
        ends = in_order(self.endpoints)
        power = "Joint power" if len(ends) > 1 else "Power"
        powers = [
            Series(power, curve.x, curve.y),
            Series("Target", [0, curve.x[-1]], [self.target_power] * 2, "guide"),
            Series("Planned", [total], [self.power], "points"),
        ]
        sizes = [
            Series(heading(name), e.total_by_correlation.x, e.total_by_correlation.y) for name, e in ends
        ]
        outcome = ("Subjects needed", f"{power} with {total:,}")
        note = "By the normal approximation, without re-estimation."
        items: list[Item] = [
            Chart("power", f"{power} by size", "Subjects", power, powers, y_range=(0, 1), note=note),
            Chart(
                "dependence",
                "Size by the dependence between the tests",
                "Correlation of the two results within a group",
                "Subjects needed",
                sizes,
                note="Each line spans the correlations that the planned rates allow.",
            ),
            Table(
                "If the dependence differs",
                [("From lowest to highest", ".0%"), *outcome],
                [(row.value, row.total, row.power) for row in self.by_dependence],
                note,
            ),
        ]
        rows = [(row.value, row.total, row.power) for row in self.by_prevalence]
        if rows:
            items.append(Table("If the prevalence differs", [("Prevalence", ".3g"), *outcome], rows, note))
        return items

    def protocol_paragraph(self) -> str:
        ends = in_order(self.endpoints)
        aims = joined(f"a {LABELS[name]} {end.hypothesis(self.sides)}" for name, end in ends)
        assumed = "; and ".join(
            f"a {LABELS[name]} of {percent(end.rates[0])} for the new test and {percent(end.rates[1])} for "
            f"the comparator, with both right in {percent(end.both_right, digits=4)} "
            f"of {GROUPS[group_of(name)]}s"
            for name, end in ends
        )
        powers = joined(f"{end.power:.1%} for {LABELS[name]}" for name, end in ends)
        if len(ends) > 1:
            powers += f", and {self.power:.1%} for both. Both must succeed, so alpha is not divided"
        sentences = [
            f"Every subject will have both tests. The study is to show {aims} (new test to comparator), "
            f"by the {TESTS[self.method]} at a {sidedness(self.sides)} significance level of {self.alpha:g}.",
            f"It assumes a prevalence of {percent(self.prevalence)}; {assumed}.",
            f"By the normal approximation, {self.sample_size.words()} then give a power of {powers}.",
        ]
        if self.smallest_total:
            sentences.append(
                "Over the possible dependence between the tests, the size for a power of "
                f"{percent(self.target_power)} ranges from {self.smallest_total:,} to {self.largest_total:,}."
            )
        if plan := self.reestimation:
            sentences.append(
                f"After {plan.at_total:,} subjects the dependence will be estimated by maximum likelihood, "
                "with the tests' rates held at their planned values, and the size recomputed with the "
                f"{plan.prevalence} prevalence (McCray et al. 2017). The new size will be {plan.limits()}. "
                "No hypothesis is tested before it is reached."
            )
        return " ".join(sentences)
