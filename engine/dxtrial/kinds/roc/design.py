"""The design of a ROC trial, and how it is shown."""

from typing import Literal

from dxtrial.core.display import Chart, Facts, Item, Series, Table, Text, show
from dxtrial.core.results import Record
from dxtrial.core.words import capitalised, percent, sidedness
from dxtrial.kinds.monitoring import MonitoredDesign
from dxtrial.kinds.roc.spec import Reestimation
from dxtrial.spec.measure import Measure


class Unrounded(Record):
    """A size at full precision."""

    cases: float
    controls: float


class WhatIf(Record):
    """The design if a nuisance parameter had another value."""

    value: float
    total: int  # needed for the planned power
    power: float  # at the design's size, without re-estimation


class Nuisance(Record):
    """How the design depends on the planning value that is hardest to know."""

    parameter: str
    rows: tuple[WhatIf, ...]


class RocDesign(MonitoredDesign):
    """Sizes, boundaries and power. Each kind adds its planning assumptions."""

    measure: Measure
    columns: tuple[str, ...]
    null_value: float
    planned_effect: float
    alpha: float
    sides: Literal[1, 2]
    target_power: float
    variance_per_case: float  # under the alternative
    unrounded: Unrounded  # what the formula needs for the target power
    unrounded_fixed: Unrounded  # the same with one look
    size_from: Literal["asymptotic", "simulation", "given"]
    reestimation: Reestimation | None
    nuisance: Nuisance

    @property
    def effect_name(self) -> str:
        """The estimated quantity, for a heading or an axis."""
        raise NotImplementedError

    def aim(self) -> str:
        """What the trial tests, as a clause that follows `whether`."""
        raise NotImplementedError

    def assumptions(self) -> str:
        """The planning model and its values, as a noun phrase."""
        raise NotImplementedError

    def method(self) -> str:
        """The test, as a noun phrase."""
        raise NotImplementedError

    def power_source(self) -> str:
        """How the power was found, as the end of a sentence."""
        return " by the large-sample formula"

    def size_facts(self) -> list[tuple[str, str]]:
        needed = f"{self.unrounded.cases:,.2f} cases and {self.unrounded.controls:,.2f} controls"
        if len(self.looks) > 1:
            needed += f", {self.inflation_factor:.4f} times what one look needs"
        source = {"asymptotic": "", "simulation": ", found by simulation", "given": ", fixed in the spec"}
        return [
            (f"Formula for {percent(self.target_power)} power", needed),
            (
                "Maximum size" if len(self.looks) > 1 else "Size",
                self.sample_size.words() + source[self.size_from],
            ),
            ("Power there", show(self.power, ".1%")),
        ]

    def summary(self) -> list[Item]:
        facts = [
            ("Tests whether", self.aim()),
            ("By", f"{self.method()}, {sidedness(self.sides)} alpha {self.alpha:g}"),
            ("Assuming", self.assumptions()),
            *self.size_facts(),
        ]
        if len(self.looks) == 1:
            return [Facts(self.title or "Design", facts), Text(f"Enrol {self.sample_size.words()}.")]
        plan = f"Enrol up to {self.sample_size.words()}, with the first look at {self.looks[0].size.words()}."
        if rule := self.reestimation:
            plan += f" Look {rule.at_look} re-estimates the maximum, up to {rule.max_total:,} subjects."
        return [
            Facts(self.title or "Design", facts),
            *self.boundary_items(),
            Text(plan),
        ]

    def details(self) -> list[Item]:
        name, rows = self.nuisance.parameter.replace("_", " "), self.nuisance.rows
        title = f"Sensitivity to the {name}"
        note = "By the large-sample formula. The power is that of the size above, without re-estimation."
        columns = ((capitalised(name), ".3g"), "Total needed", ("Power", ".1%"))
        values = [row.value for row in rows]
        series = [
            Series("At the design's size", values, [row.power for row in rows], "path"),
            Series("Target", (values[0], values[-1]), [self.target_power] * 2, "guide"),
        ]
        return [
            *self.monitoring_details(effect=self.effect_name),
            Table(title, columns, [(row.value, row.total, row.power) for row in rows], note),
            Chart(
                "nuisance", f"Power against the {name}", capitalised(name), "Power", series, y_range=(0, 1)
            ),
        ]

    def protocol_paragraph(self) -> str:
        most = "A maximum of " if len(self.looks) > 1 else ""
        sentences = [
            f"The study tests whether {self.aim()}, by {self.method()} at a {sidedness(self.sides)} "
            f"significance level of {self.alpha:g}.",
            f"Planning assumes {self.assumptions()}.",
            f"{most}{self.sample_size.words()} ({self.sample_size.total:,} in all) give{'s' * bool(most)} "
            f"{show(self.power, '.1%')} power{self.power_source()}.",
            self.monitoring_sentence(),
        ]
        if rule := self.reestimation:
            floor = f"{rule.min_total:,} or the number enrolled," if rule.min_total else "the planned size"
            sentences.append(
                f"At look {rule.at_look}, before its test, the maximum is re-estimated from the estimated "
                f"variance and the planned effect, to give {percent(self.target_power)} power. It will be no "
                f"less than {floor} and no more than {rule.max_total:,} subjects."
            )
        return " ".join(filter(None, sentences))
