"""The `paired_binary` spec."""

from typing import Literal, Self, TypeAlias

from pydantic import Field, model_validator

from dxtrial.accuracy.paired_proportions import RatioTest
from dxtrial.core.errors import InfeasibleError
from dxtrial.kinds.binary.spec import ENDPOINTS, BinaryAnalysisOptions, BinaryData, BinarySpec, ResultColumn
from dxtrial.kinds.binary.terms import GROUPS
from dxtrial.models.paired_binary import Rates
from dxtrial.spec.base import Block, Count, Probability, Share, refuse
from dxtrial.spec.simulation import Scenario, Simulation

Pair = tuple[Probability, Probability]
NamedDependence: TypeAlias = Literal["lowest", "highest", "independent"]

JOINT_KEYS = ("both_positive", "both_negative")  # by group


class Dependence(Block):
    """How often both tests are right. Each is a probability, or `lowest`, `highest` or `independent`."""

    both_positive: Share | NamedDependence | None = None
    """Among cases, the chance that both tests are positive."""
    both_negative: Share | NamedDependence | None = None
    """Among controls, the chance that both tests are negative."""


def stated(dependence: NamedDependence | Dependence | None, group: int) -> float | NamedDependence | None:
    """What a `dependence` key says of one group."""
    if isinstance(dependence, Dependence):
        return dependence.both_negative if group else dependence.both_positive
    return dependence


def both_right(rates: Rates, dependence: float | NamedDependence) -> float:
    return rates.feasible(getattr(rates, dependence) if isinstance(dependence, str) else dependence)


class PairedPlanning(Block):
    """The values for which the study is sized. An endpoint that is left out is described but not tested."""

    sensitivity: Pair | None = None
    """The sensitivities of the new test and of the comparator."""
    specificity: Pair | None = None
    """The specificities of the new test and of the comparator."""
    prevalence: Share
    """The share of the cohort that has the condition."""
    dependence: NamedDependence | Dependence = "lowest"
    """How often the tests agree. `lowest` gives the largest size and `highest` the smallest."""

    def rates(self) -> dict[int, Rates]:
        """The tested endpoints, by group."""
        pairs = enumerate((self.sensitivity, self.specificity))
        return {group: Rates(*pair) for group, pair in pairs if pair is not None}

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        rates = self.rates()
        if not rates:
            refuse("sensitivity", "Give the two tests' sensitivities, their specificities or both.")
        for group, name in enumerate(ENDPOINTS):
            key, value = f"dependence.{JOINT_KEYS[group]}", stated(self.dependence, group)
            if group not in rates:
                if isinstance(self.dependence, Dependence) and value is not None:
                    refuse(key, f"It belongs to the {name}, which is not planned. Remove it.")
                continue
            if self.prevalence == group:
                refuse("prevalence", f"It leaves no {GROUPS[group]}s in which to compare the {name}.")
            if value is None:
                refuse("dependence", f"Give `{JOINT_KEYS[group]}` too, for the {name}.")
            try:
                both_right(rates[group], value)
            except InfeasibleError as error:
                refuse(key, str(error))
        return self


class Cohort(Block):
    """A size that is given, not computed."""

    total: Count
    """The number of subjects."""


class Margins(Block):
    """For each endpoint, the ratio of the new test's rate to the comparator's that must be exceeded."""

    sensitivity: Probability | None = None
    """Such as 0.9. Without it the sensitivity is tested for superiority."""
    specificity: Probability | None = None
    """Such as 0.9. Without it the specificity is tested for superiority."""


class PairedReestimation(Block):
    """One interim look that sizes the study anew from the tests' dependence. It makes no test."""

    at_total: Count | None = None
    """The subjects at that look. By default the smallest size that any dependence could call for."""
    prevalence: Literal["observed", "planned"] = "observed"
    """The prevalence that the new size uses."""
    min_total: Count | None = None
    """The least new size. By default the study may shrink to the subjects already seen."""
    max_total: Count | None = None
    """The greatest new size."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for key in ("at_total", "min_total"):
            if self.max_total is not None and (getattr(self, key) or 0) > self.max_total:
                refuse(key, f"It exceeds max_total, {self.max_total:,}. Lower it, or raise max_total.")
        return self


class PairedAnalysisOptions(BinaryAnalysisOptions):
    """How the results are analysed."""

    method: RatioTest = "wald"
    """The test of the ratio that decides, and that the study is sized for. Prefer `score` with a margin."""


class PairedData(BinaryData):
    """The columns of a comparison of two binary tests."""

    tests: tuple[ResultColumn, ResultColumn]
    """The new test, then the comparator."""

    def results(self) -> dict[str, ResultColumn]:
        return {f"data.tests[{i}]": test for i, test in enumerate(self.tests)}


class PairedScenario(Scenario):
    """The truth about the two tests. A key left out is as planned."""

    sensitivity: Pair | None = None
    """The true sensitivities of the new test and of the comparator."""
    specificity: Pair | None = None
    """The true specificities of the new test and of the comparator."""
    prevalence: Share | None = None
    """The true prevalence."""
    dependence: NamedDependence | Dependence | None = None
    """The true dependence."""


class PairedBinarySpec(BinarySpec):
    """A cohort study that compares two binary tests by their ratios of sensitivity and of specificity."""

    kind: Literal["paired_binary"]
    """The kind of trial."""
    planning: PairedPlanning
    """The values for which the study is sized."""
    sample_size: Cohort | None = None
    """The size to plan for, in place of the formula's. `design` then gives its power."""
    non_inferiority: Margins = Margins()
    """The endpoints that are tested against a margin."""
    reestimation: PairedReestimation | None = None
    """An interim look that sizes the study anew."""
    analysis: PairedAnalysisOptions = PairedAnalysisOptions()
    """How the results are analysed."""
    data: PairedData
    """The columns to read."""
    simulation: Simulation[PairedScenario] = Field(default_factory=Simulation[PairedScenario])
    """What `simulate` does."""

    def null_ratio(self, group: int) -> float:
        return getattr(self.non_inferiority, ENDPOINTS[group]) or 1.0

    @model_validator(mode="after")
    def _testable(self) -> Self:
        rates = self.planning.rates()
        for group, name in enumerate(ENDPOINTS):
            null = self.null_ratio(group)
            if null < 1 and group not in rates:
                refuse(f"non_inferiority.{name}", f"Give planning.{name} too, or remove this margin.")
            if null < 1 and self.sides == 2:
                refuse(
                    "sides",
                    "Non-inferiority is a one-sided claim. Set `sides: 1`; "
                    f"`alpha: {self.alpha / 2:g}` then keeps the same confidence level.",
                )
        for group, pair in rates.items():
            name, null = ENDPOINTS[group], self.null_ratio(group)
            if abs(pair.ratio - null) < 1e-12 or (self.sides == 1 and pair.ratio < null):
                relation = "exceed" if self.sides == 1 else "differ from"
                refuse(
                    f"planning.{name}",
                    f"The planned ratio, {pair.ratio:.4g}, must {relation} {null:g}. "
                    f"List the new test first, or set a lower margin under non_inferiority.{name}.",
                )
        return self
