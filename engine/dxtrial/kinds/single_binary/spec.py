"""The `single_binary` spec."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from dxtrial.kinds.binary.spec import ENDPOINTS, BinaryData, BinarySpec, ResultColumn
from dxtrial.models.single_binary import Criterion, Sawtooth, split_error
from dxtrial.spec.base import Block, Count, refuse
from dxtrial.spec.simulation import Scenario, Simulation

Rate = Annotated[float, Field(gt=0, le=1)]


class Performance(Block):
    """A test's accuracy. Leave out a specificity that is known to be 1: only cases are then enrolled."""

    sensitivity: Rate | None = None
    """The share of cases that test positive."""
    specificity: Rate | None = None
    """The share of controls that test negative."""


class SinglePlanning(Block):
    """What the study must show, and what is hoped for."""

    acceptable: Performance
    """The values that the test must be shown to exceed."""
    expected: Performance
    """The values at which the study has its power."""
    method: Literal["asymptotic", "exact"] = "asymptotic"
    """Whether sizes come from the normal approximation or from the exact power. The test is always exact."""
    sawtooth: Sawtooth = "first"
    """For `exact`: the `first` sizes with the power, those from which it is `stable`, or `least_total`."""

    @model_validator(mode="after")
    def _endpoints_match(self) -> Self:
        for name in ENDPOINTS:
            acceptable, expected = getattr(self.acceptable, name), getattr(self.expected, name)
            if acceptable == 1 or (acceptable is None and expected == 1):
                refuse(
                    f"{'expected' if acceptable is None else 'acceptable'}.{name}",
                    f"A {name} known to be 1 needs no study. Leave it out of `acceptable` and `expected`.",
                )
            if (acceptable is None) != (expected is None):
                refuse(
                    "acceptable" if acceptable is None else "expected",
                    f"Give the {name} under both `acceptable` and `expected`, or under neither.",
                )
            if acceptable is not None and expected <= acceptable:
                refuse(f"expected.{name}", f"It must exceed the acceptable {name}, {acceptable:g}.")
        if self.acceptable == Performance():
            refuse("acceptable", "Give a sensitivity, a specificity or both.")
        if "sawtooth" in self.model_fields_set and self.method != "exact":
            refuse("sawtooth", "Only exact sizes have a saw-tooth. Set `method: exact`, or remove this key.")
        return self


class Groups(Block):
    """Sizes that are given, not computed."""

    cases: Count | None = None
    """The number of cases."""
    controls: Count | None = None
    """The number of controls."""


class SingleData(BinaryData):
    """The columns of a study of one binary test."""

    test: ResultColumn
    """The test's results."""

    def results(self) -> dict[str, ResultColumn]:
        return {"data.test": self.test}


class SingleScenario(Scenario):
    """The test's true accuracy. A value left out is the expected one."""

    sensitivity: Rate | None = None
    """The true sensitivity."""
    specificity: Rate | None = None
    """The true specificity."""


class SingleBinarySpec(BinarySpec):
    """A case-control study of whether one binary test exceeds minimally acceptable values."""

    kind: Literal["single_binary"]
    """The kind of trial."""
    planning: SinglePlanning
    """What the study must show, and what is hoped for."""
    sample_size: Groups | None = None
    """The sizes to enrol, in place of computed ones. `design` then gives their exact power."""
    data: SingleData
    """The columns to read."""
    simulation: Simulation[SingleScenario] = Field(default_factory=Simulation[SingleScenario])
    """What `simulate` does."""

    @model_validator(mode="after")
    def _one_sided(self) -> Self:
        if self.sides != 1:
            refuse("sides", "Exceeding an acceptable value is a one-sided claim. Set `sides: 1`.")
        return self

    @model_validator(mode="after")
    def _given_sizes_fit(self) -> Self:
        if self.sample_size is None:
            return self
        if "method" in self.planning.model_fields_set:
            refuse("planning.method", "The sizes are given under sample_size. Remove one of the two.")
        for group, key in enumerate(("cases", "controls")):
            given = getattr(self.sample_size, key) is not None
            if given and group not in self.criteria():
                refuse(f"sample_size.{key}", f"The {ENDPOINTS[group]} is not tested. Remove this key.")
            if not given and group in self.criteria():
                refuse("sample_size", f"Give the number of {key} too.")
        return self

    def criteria(self) -> dict[int, Criterion]:
        """The endpoints to test, by group. They split alpha, so that their limits make one region."""
        acceptable, expected = self.planning.acceptable, self.planning.expected
        names = {group: name for group, name in enumerate(ENDPOINTS) if getattr(acceptable, name) is not None}
        level = split_error(self.alpha, len(names))
        return {
            group: Criterion(getattr(acceptable, name), getattr(expected, name), level)
            for group, name in names.items()
        }
