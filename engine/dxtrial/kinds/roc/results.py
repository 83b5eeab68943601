"""The results of an analysis and of a look, and how they are shown."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from dxtrial.core.display import Cell, Facts, Item, Table, show
from dxtrial.core.results import Record
from dxtrial.core.words import capitalised, percent, sidedness
from dxtrial.kinds.monitoring import MonitoredLook
from dxtrial.kinds.results import Analysis, SampleSize
from dxtrial.kinds.roc.description import MarkerResult, range_table, roc_chart
from dxtrial.spec.measure import Measure


class Subgroup(Record):
    """The estimate in one level of a declared column. None where the level has too few subjects."""

    column: str
    label: str
    size: SampleSize
    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None


class RocAnalysis(Analysis):
    """A fixed-sample test. Degenerate data have no z and no limits, and a p-value of 1."""

    measure: Measure
    estimator: str
    limits: str
    null_value: float
    alpha: float
    sides: Literal[1, 2]
    estimate: float
    standard_error: float
    z: float | None
    p_value: float
    lower: float | None
    upper: float | None
    markers: tuple[MarkerResult, ...]
    subgroups: tuple[Subgroup, ...] = ()

    @property
    def confidence(self) -> float:
        """Of the two-sided interval whose limits agree with the test."""
        return 1 - 2 * self.alpha / self.sides

    def claim(self, direction: int) -> str:
        """What a rejection upwards (1) or downwards (-1) shows, as a clause."""
        raise NotImplementedError

    def findings(self) -> list[Item]:
        rows: list[tuple[Cell, ...]] = [
            (m.column, m.cases.subjects, m.controls.subjects, m.estimate, m.standard_error)
            for m in self.markers
        ]
        if len(rows) > 1:
            rows.append(("difference", None, None, self.estimate, self.standard_error))
        method = f"{self.limits} limits" if len(rows) == 1 else self.estimator.replace("_", " ")
        title = f"{capitalised(self.measure.label)}, {method}"
        table = Table(title, ["Marker", "Cases", "Controls", "Estimate", "SE"], rows)
        if self.z is None:
            return [table]
        facts = [
            (f"{percent(self.confidence)} interval", f"{show(self.lower)} to {show(self.upper)}"),
            (f"z against {self.null_value:g}", show(self.z)),
            (f"{sidedness(self.sides)} p", show(self.p_value, "p")),
        ]
        return [table, Facts(self._test_title(), facts)]

    def _test_title(self) -> str:
        return "Test"

    def conclusion(self) -> str:
        if self.z is None:
            return "The data are degenerate, so no test was made and the null hypothesis is not rejected."
        level = f"{sidedness(self.sides)} {percent(self.alpha)} level"
        if self.p_value <= self.alpha:
            return f"The null hypothesis is rejected at the {level}: {self.claim(1 if self.z > 0 else -1)}."
        claim = self.claim(-1 if self.sides == 2 and self.z < 0 else 1)
        return f"The null hypothesis is not rejected at the {level}: the data do not show that {claim}."

    def details(self) -> list[Item]:
        items: list[Item] = [roc_chart(self.markers, self.measure)]
        items += [marker.distribution_item(f"marker_{i}") for i, marker in enumerate(self.markers, 1)]
        items += range_table(self.markers)
        if self.subgroups:
            columns = ["Column", "Level", "Cases", "Controls", "Estimate", "Lower", "Upper"]
            rows = [
                (s.column, s.label, s.size.cases, s.size.controls, s.estimate, s.lower, s.upper)
                for s in self.subgroups
            ]
            note = (
                f"Descriptive only. The {percent(self.confidence)} intervals allow neither for the number of "
                "subgroups nor for interim looks."
            )
            items.append(Table("Subgroups (descriptive)", columns, rows, note))
        return items

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [{key: value for key, value in self.to_dict().items() if key != "ledger"}]


class Reestimate(Record):
    """The re-estimation of the maximum size. The new maximum is the look's `sample_size`."""

    variance_per_case: float
    planned_variance_per_case: float
    previous: SampleSize
    needed: SampleSize | None  # for the planned power, before the floor and the cap; None if degenerate
    capped: bool
    power: float | None  # at the new maximum, for the planned effect and the estimated variance


class RocLook(MonitoredLook, RocAnalysis):
    """One look of a ROC trial."""

    reestimation: Reestimate | None = None

    def _test_title(self) -> str:
        return "Test" if self.is_fixed_sample else "Test, as if the size had been fixed"

    def monitoring_items(self) -> list[Item]:
        return [*self._reestimation_items(), *super().monitoring_items()]

    @classmethod
    def course(cls, looks: Sequence[Self]) -> list[Item]:
        return [*(item for look in looks for item in look._reestimation_items()), *super().course(looks)]

    def _reestimation_items(self) -> list[Item]:
        if (new := self.reestimation) is None:
            return []
        facts = [
            (
                "Variance per case",
                f"{new.variance_per_case:.4g}, planned as {new.planned_variance_per_case:.4g}",
            ),
            ("Needed", new.needed.words() if new.needed else "unknown, since the variance is zero"),
            ("Maximum before", new.previous.words()),
            ("Maximum now", self.sample_size.words() + (", held down by max_total" if new.capped else "")),
            ("Power there", show(new.power, ".1%")),
        ]
        return [Facts(f"Re-estimation at look {self.look}", facts)]
