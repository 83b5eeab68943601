"""The results of both binary kinds, and how they are shown."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import Field

from dxtrial.core.display import Chart, Item, Table, Text
from dxtrial.core.results import Record
from dxtrial.kinds.binary import views
from dxtrial.kinds.binary.measures import Estimate, Measure
from dxtrial.kinds.binary.terms import in_order
from dxtrial.kinds.results import Analysis, Design, Look, SampleSize


class Curve(Record):
    """Points to plot."""

    x: tuple[float, ...]
    y: tuple[float, ...]


class BinaryDesign(Design):
    """What the designs of both binary kinds state."""

    alpha: float
    target_power: float


class Endpoint(Estimate):
    """One endpoint's test. A statistic that does not exist is None, and has the p-value 1."""

    standard_error: float | None
    z: float | None
    p_value: float
    null_value: float
    rejected: bool | None  # None for an endpoint that is described and decides nothing


class Reading(Record):
    """The analysis with indeterminate results counted one way."""

    indeterminate_as: Literal["positive", "negative"] | None = None
    endpoints: Mapping[str, Endpoint] = Field(default_factory=dict)
    p_value: float | None = None  # of the trial's hypothesis, to compare with alpha
    rejected: bool | None = None
    accuracy: tuple[dict[str, Measure], ...] = ()  # one per test

    def primary(self) -> list[tuple[str, Endpoint]]:
        return [(name, end) for name, end in in_order(self.endpoints) if end.rejected is not None]


class Subgroup(Record):
    """One level of a declared column. Descriptive only."""

    column: str
    label: str
    size: SampleSize
    accuracy: tuple[dict[str, Measure], ...]
    ratios: dict[str, Estimate]  # empty for one test


class BinaryAnalysis(Analysis, Reading):
    """The reading that decides, with the counts behind it. A look that makes no test has neither."""

    alpha: float
    status_column: str
    tests: tuple[str, ...]
    reference_standard: bool
    intervals: Literal["score", "exact"]
    prevalence: float | None = None  # of the predictive values, where it is not the sample's
    counts: tuple[views.Count, ...] = ()
    other_way: Reading | None = None
    subgroups: tuple[Subgroup, ...] = ()

    def test_tables(self, reading: Any) -> list[Table]:
        """The tests of one reading, the deciding ones first."""
        raise NotImplementedError

    def region(self) -> Chart | None:
        """The confidence region, where there are two endpoints to draw."""
        raise NotImplementedError

    def verdict(self) -> str:
        """What the endpoints show, in a sentence."""
        raise NotImplementedError

    def findings(self) -> list[Item]:
        if not self.endpoints:
            return []
        groups = ("Cases", "Controls")
        if not self.reference_standard:
            groups = (f"{self.status_column} positive", f"{self.status_column} negative")
        items: list[Item] = [views.count_table(self.tests, groups, self.counts)]
        if self.other_way is None:
            return [*items, self._accuracy_table(self), *self.test_tables(self)]
        for reading, role in ((self.other_way, "for comparison"), (self, "as prespecified")):
            tests = self.test_tables(reading)
            items.append(Text(f"Indeterminate results counted as {reading.indeterminate_as}, {role}:"))
            items += [self._accuracy_table(reading), *(tests if reading is self else tests[:1])]
        return items

    def _accuracy_table(self, reading: Reading) -> Table:
        title = "Accuracy" if self.reference_standard else f"Agreement with {self.status_column}"
        if not self.reference_standard:
            note = (
                f"Column {self.status_column} is no reference standard: "
                "two tests can agree and both be wrong."
            )
        elif self.prevalence is not None:
            note = f"Predictive values are for a prevalence of {self.prevalence:g}."
        elif self.size.cases and self.size.controls:
            share = self.size.cases / self.size.total
            note = f"Predictive values hold only at this sample's prevalence, {share:.1%}."
        else:
            note = ""
        if self.intervals == "exact" and any(name.endswith("ratio") for name in reading.accuracy[0]):
            derived = "" if self.prevalence is None else ", and so the predictive values,"
            note += f" The likelihood ratios{derived} have score intervals."
        title = f"{title}, with 95% {self.intervals} intervals"
        return views.accuracy_table(title, self.tests, reading.accuracy, note)

    def details(self) -> list[Item]:
        if not self.endpoints:
            return []
        region = self.region()
        items: list[Item] = [] if region is None else [region]
        for column in dict.fromkeys(subgroup.column for subgroup in self.subgroups):
            levels = [(s.label, s.accuracy, s.ratios) for s in self.subgroups if s.column == column]
            items.append(views.subgroup_table(column, self.tests, levels))
        return items

    def conclusion(self) -> str:
        return self.verdict()

    def _frame_rows(self) -> list[dict[str, Any]]:
        rows = [{"endpoint": name, **end.to_dict()} for name, end in in_order(self.endpoints)]
        return rows or super()._frame_rows()


class BinaryLook(Look, BinaryAnalysis):
    """A look. Only the last makes a test, so `adjusted` is the fixed-sample result of the weaker endpoint."""

    def next_step(self) -> str:
        """What the subjects still to be enrolled are for."""
        return "the final analysis"

    def conclusion(self) -> str:
        if self.next_size is None:
            outcome = "rejected" if self.decision == "reject" else "not rejected"
            return f"The trial has ended and the null hypothesis is {outcome}. {self.verdict()}"
        missing = self.size.short_of(self.next_size).words(more=True)
        return (
            f"This look makes no test. Continue: enrol {missing}, "
            f"for {self.next_step()} at {self.next_size.words()}."
        )

    @classmethod
    def course(cls, looks: Sequence[Self]) -> list[Item]:
        rows = [
            (
                look.look,
                look.size.cases,
                look.size.controls,
                look.size.total,
                look.sample_size.total,
                look.p_value,
                look.decision.replace("_", " "),
            )
            for look in looks
        ]
        columns = ("Look", "Cases", "Controls", "Total", "Target", ("p", "p"), "Decision")
        return [Table("Looks", columns, rows, "Only the final look makes a test.")]
