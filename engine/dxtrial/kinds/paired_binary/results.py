"""The analysis of two paired binary tests, and the re-estimation of its size."""

from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import Field

from dxtrial.accuracy.paired_proportions import RatioTest
from dxtrial.core.display import Chart, Item, Series, Table
from dxtrial.core.results import Record
from dxtrial.core.words import percent, sidedness
from dxtrial.kinds.binary.measures import Estimate
from dxtrial.kinds.binary.results import BinaryAnalysis, BinaryLook, Endpoint, Reading
from dxtrial.kinds.binary.terms import LABELS, heading, in_order, joined
from dxtrial.kinds.binary.views import limits, point, rectangle, with_limits
from dxtrial.kinds.paired_binary.design import TESTS
from dxtrial.kinds.results import SampleSize


class RatioResult(Estimate):
    """One method's test of the ratio, with the interval that matches it."""

    z: float | None
    p_value: float


class PairedEndpoint(Endpoint):
    """The ratio of the first test's rate to the second's. The standard error is of its logarithm."""

    discordant_pairs: int
    wald: RatioResult
    score: RatioResult
    difference: Estimate  # with Tango's interval
    mcnemar_p_value: float  # exact, and of equal rates whatever the margin

    def claim(self) -> str:
        """What a rejection shows, or would have shown."""
        if self.null_value < 1:
            return "non-inferior"
        return "lower" if self.rejected and (self.z or 0) < 0 else "higher"


class PairedReading(Reading):
    endpoints: Mapping[str, PairedEndpoint] = Field(default_factory=dict)


class PairedBinaryAnalysis(BinaryAnalysis):
    """Intervals for the comparison are two-sided, with alpha / sides in each tail."""

    sides: int
    method: RatioTest
    endpoints: Mapping[str, PairedEndpoint] = Field(default_factory=dict)
    other_way: PairedReading | None = None

    @property
    def _confidence(self) -> str:
        return percent(1 - 2 * self.alpha / self.sides)

    def test_tables(self, reading: "PairedReading | PairedBinaryAnalysis") -> list[Table]:
        ends = in_order(reading.endpoints)
        other = "score" if self.method == "wald" else "wald"
        outcomes = {None: "descriptive", False: "not shown"}
        deciding = [
            (
                heading(name),
                point(e),
                limits(e),
                e.null_value,
                e.z,
                e.p_value,
                outcomes.get(e.rejected, e.claim()),
            )
            for name, e in ends
        ]
        supporting = [
            (
                heading(name),
                limits(getattr(e, other)),
                getattr(e, other).p_value,
                with_limits(e.difference),
                e.mcnemar_p_value,
            )
            for name, e in ends
        ]
        interval, name = f"{self._confidence} interval", other.capitalize()
        return [
            Table(
                f"{self.tests[0]} against {self.tests[1]}: {sidedness(self.sides)} {TESTS[self.method]}",
                ("Endpoint", "Ratio", interval, ("Null", "g"), ("z", ".3f"), ("p", "p"), "Outcome"),
                deciding,
            ),
            Table(
                f"Supporting analyses, with {interval}s",
                (
                    "Endpoint",
                    f"{name} interval",
                    (f"{name} p", "p"),
                    "Difference (Tango)",
                    ("Exact McNemar p", "p"),
                ),
                supporting,
            ),
        ]

    def region(self) -> Chart | None:
        if len(self.endpoints) < 2:
            return None
        (positive, y), (negative, x) = in_order(self.endpoints)
        if x.upper is None or y.upper is None or x.estimate is None:
            return None
        across, up = _span(x.lower, x.upper, x.null_value), _span(y.lower, y.upper, y.null_value)
        series = [
            rectangle(f"{self._confidence} intervals", (x.lower, x.upper), (y.lower, y.upper)),
            Series("Estimate", [x.estimate], [y.estimate], "points"),
            Series("Null values", [x.null_value] * 2, up, "guide"),
            Series("", across, [y.null_value] * 2, "guide"),
        ]
        joint = percent((1 - 2 * self.alpha / self.sides) ** 2, digits=4)
        return Chart(
            "region",
            f"Confidence region for {self.tests[0]} against {self.tests[1]}",
            f"Ratio of {LABELS[negative]}",
            f"Ratio of {LABELS[positive]}",
            series,
            across,
            up,
            square=True,
            note=f"The intervals are independent, so the rectangle's joint confidence is about {joint}.",
        )

    def verdict(self) -> str:
        ends = [(name, end) for name, end in in_order(self.endpoints) if end.rejected is not None]

        def claims(met: bool) -> str:
            phrases = (f"a {end.claim()} {LABELS[name]}" for name, end in ends if end.rejected == met)
            return joined(phrases, "and" if met else "or")

        subject = f"Compared with {self.tests[1]}, {self.tests[0]}"
        if self.rejected:
            trade = {end.claim() for _, end in ends} == {"higher", "lower"}
            return f"{subject} has {claims(True)}{': neither test is better on both' if trade else ''}."
        # Alpha is not divided between the endpoints, so one of them alone supports no claim.
        alone = f" The data point to {claims(True)}, but both endpoints had to succeed."
        failed = f"{subject} is not shown to have {claims(False)}."
        if self.sides == 2:
            names = joined((f"in {LABELS[name]}" for name, end in ends if not end.rejected), "or")
            failed = f"The data do not show that {self.tests[0]} and {self.tests[1]} differ {names}."
        return failed + (alone if claims(True) else "")


def _span(lower: float, upper: float, null: float) -> tuple[float, float]:
    low, high = min(lower, null), max(upper, null)
    return low - (high - low) / 4, high + (high - low) / 4


class RevisedEndpoint(Record):
    """One endpoint at the re-estimation."""

    both_right: float  # the constrained maximum-likelihood estimate
    planned_both_right: float
    unrounded_total: float
    naive_total: float | None  # from the observed share with both right; None where that gives no size
    power: float  # at the new total, for the planned effect


class Reestimate(Record):
    """A new size, from nuisance parameters alone."""

    previous: SampleSize
    unrounded_total: float
    total: int
    capped: bool
    prevalence: float  # as used
    endpoints: dict[str, RevisedEndpoint]

    def table(self) -> Table:
        rows = [
            (heading(name), e.planned_both_right, e.both_right, e.unrounded_total, e.power, e.naive_total)
            for name, e in in_order(self.endpoints)
        ]
        columns = ("Endpoint", "Both right: planned", "Estimated", ("Subjects needed", ",.1f"))
        return Table(
            f"Re-estimation: from {self.previous.total:,} to {self.total:,} subjects, "
            f"at a prevalence of {self.prevalence:.3g}",
            (*columns, f"Power with {self.total:,}", ("Naive size", ",.1f")),
            rows,
            "The naive size takes the observed share with both right as it is. It is for comparison only.",
        )


# The analysis comes first so that its narrower field types are the ones that pydantic keeps.
class PairedBinaryLook(PairedBinaryAnalysis, BinaryLook):
    """A look. Until the last, it holds no count, estimate or statistic that compares the tests."""

    reestimation: Reestimate | None = None  # on the look that made it
    reestimation_due: bool = False

    def next_step(self) -> str:
        return "the re-estimation" if self.reestimation_due else super().next_step()

    def findings(self) -> list[Item]:
        return [*([self.reestimation.table()] if self.reestimation else []), *super().findings()]

    @classmethod
    def course(cls, looks: Sequence[Self]) -> list[Item]:
        earlier = [look.reestimation.table() for look in looks[:-1] if look.reestimation]
        return [*super().course(looks), *earlier]
