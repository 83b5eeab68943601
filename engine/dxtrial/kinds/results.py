"""The fields that the results of every kind have. Each kind's results extend these."""

from collections.abc import Sequence
from typing import Any, Literal, Self, TypeAlias

from dxtrial.core.display import Item, Text, count
from dxtrial.core.results import Record, Result
from dxtrial.intake.dataset import Flow
from dxtrial.kinds.views import flow_items

Decision: TypeAlias = Literal["continue", "reject", "futility", "not_rejected"]


class SampleSize(Record):
    """Numbers of subjects. Cohort kinds may leave the groups out."""

    cases: int | None = None
    controls: int | None = None
    total: int

    @classmethod
    def of(cls, cases: int, controls: int) -> Self:
        return cls(cases=cases, controls=controls, total=cases + controls)

    def short_of(self, target: "SampleSize") -> "SampleSize":
        """How many more subjects it takes to reach `target`."""
        if self.cases is None or self.controls is None or target.cases is None or target.controls is None:
            return SampleSize(total=max(target.total - self.total, 0))
        return SampleSize.of(max(target.cases - self.cases, 0), max(target.controls - self.controls, 0))

    def words(self, *, more: bool = False) -> str:
        """`46 cases and 46 controls`, or `3 more cases and 1 more control`."""
        extra = "more " if more else ""
        if self.cases is None or self.controls is None:
            return count(self.total, f"{extra}subject")
        groups = [(self.cases, "case"), (self.controls, "control")]
        return " and ".join(count(n, extra + noun) for n, noun in groups if n) or f"no {extra}subjects"


class Bounds(Record):
    """One look's boundaries on the z scale. None is no boundary.

    A trial rejects at z >= `efficacy` or z <= `efficacy_lower`. It stops for futility at z <= `futility`,
    or, with an inner wedge, at `futility_lower` <= z <= `futility`.
    """

    look: int
    fraction: float
    efficacy: float | None = None
    futility: float | None = None
    efficacy_lower: float | None = None
    futility_lower: float | None = None
    alpha_spent: float = 0.0  # up to and including this look, over both tails


class PlannedLook(Bounds):
    """A look as designed."""

    size: SampleSize


class Design(Result):
    """Sizes, boundaries and power."""

    kind: str
    title: str = ""
    spec_sha256: str
    sample_size: SampleSize
    inflation_factor: float
    power: float | None  # at `sample_size`, under the planning model
    looks: tuple[PlannedLook, ...]

    @property
    def first_size(self) -> SampleSize:
        """Where a trial's first recorded look is due."""
        return self.looks[0].size

    def details(self) -> list[Item]:
        """What the design report adds to `summary`: charts, and sensitivity to the nuisance parameter."""
        raise NotImplementedError

    def protocol_paragraph(self) -> str:
        """The sample-size justification, ready for a protocol."""
        raise NotImplementedError

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [look.to_dict() for look in self.looks]


class Analysis(Result):
    """What the data show, as if the size had been fixed."""

    kind: str
    title: str = ""
    size: SampleSize  # analysed
    flow: Flow

    def findings(self) -> list[Item]:
        """The estimates and tests, as the terminal shows them."""
        raise NotImplementedError

    def details(self) -> list[Item]:
        """What the closed report adds to `findings`: curves, distributions and subgroups."""
        raise NotImplementedError

    def conclusion(self) -> str:
        """The outcome in a plain sentence."""
        raise NotImplementedError

    def summary(self) -> list[Item]:
        heading = [Text(self.title)] if self.title else []
        return [*heading, *flow_items(self.flow), *self.findings(), Text(self.conclusion())]


class Adjusted(Record):
    """Inference at the end of a trial that allows for its stopping rule."""

    estimate: float | None
    lower: float | None
    upper: float | None
    p_value: float


class Look(Analysis, Bounds):
    """One recorded analysis of a running trial. Its `conclusion` gives the decision and what to enrol."""

    decision: Decision
    sample_size: SampleSize  # the maximum now in force
    next_size: SampleSize | None = None  # where the next look is due; None once the trial cannot go on
    adjusted: Adjusted | None = None
    effect_seen: bool = True  # False for a look that shows nuisance parameters only
    may_overrule: bool = False  # True for a non-binding futility stop
    head: str | None = None  # the hash of this look's record, and so no part of that record

    @classmethod
    def course(cls, looks: Sequence[Self]) -> list[Item]:
        """The trial so far: a table of its looks and, where it has boundaries, the z path against them."""
        raise NotImplementedError
