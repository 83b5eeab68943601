"""The spec blocks of both binary kinds."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from dxtrial.spec.base import Block, Probability, Spec, refuse
from dxtrial.spec.data import Column, Data, Label, Status

ENDPOINTS = ("sensitivity", "specificity")  # an endpoint's position is its group: cases, then controls
RESULTS = ("positive", "negative", "indeterminate")  # a result's position is its code


class ResultColumn(Block):
    """The column with one test's results."""

    column: str
    """Its heading."""
    positive: Label
    """The value of a positive result."""
    negative: Label
    """The value of a negative result."""
    indeterminate: tuple[Label, ...] = ()
    """The values, if any, of a result that is neither. They are counted, and analysed both ways."""

    @field_validator("indeterminate", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, bool | int | float | str) else value

    def request(self, key: str) -> Column:
        unclear = ((label, RESULTS.index("indeterminate")) for label in self.indeterminate)
        return Column(self.column, key, ((self.positive, 0), (self.negative, 1), *unclear))


class BinaryData(Data):
    """The columns of a study of binary tests."""

    status: Status
    """The column that the tests are judged against."""
    reference_standard: bool = True
    """False when `status` is only another test. Results are then percent agreement, not accuracy."""
    count: str | None = None
    """For a table of counts: the column that says how many subjects each row stands for."""

    def results(self) -> dict[str, ResultColumn]:
        """The tests, by their key in the spec."""
        raise NotImplementedError

    def columns(self) -> tuple[Column, ...]:
        tally = [] if self.count is None else [Column(self.count, "data.count", tally=True)]
        return (self.status.request(), *(test.request(key) for key, test in self.results().items()), *tally)

    @model_validator(mode="after")
    def _rows_are_subjects_or_counts(self) -> Self:
        if self.count is not None and self.subject is not None:
            refuse("subject", "A table of counts has no subject ids. Remove `subject` or `count`.")
        return self


class BinaryAnalysisOptions(Block):
    """How the results are analysed."""

    intervals: Literal["score", "exact"] = "score"
    """The 95% intervals that describe a test's accuracy: Wilson's, or Clopper and Pearson's."""
    indeterminate_as: Literal["positive", "negative"] | None = None
    """How an indeterminate result counts for the decision. Required when a test has such results."""
    prevalence: Probability | None = None
    """The prevalence at which to give predictive values. Without it they are those of the sample."""


class BinarySpec(Spec):
    """The keys and checks that both binary kinds have."""

    analysis: BinaryAnalysisOptions = BinaryAnalysisOptions()
    """How the results are analysed."""
    data: BinaryData
    """The columns to read."""

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        unclear = [key for key, test in self.data.results().items() if test.indeterminate]
        if unclear and self.analysis.indeterminate_as is None:
            refuse(
                f"{unclear[0]}.indeterminate",
                "Say how these results count for the decision: set analysis.indeterminate_as to positive "
                "or negative. The other reading is reported beside it.",
            )
        if self.analysis.indeterminate_as is not None and not unclear:
            refuse(
                "analysis.indeterminate_as",
                "No test has indeterminate results. List them under its `indeterminate`, or remove this key.",
            )
        if self.analysis.prevalence is not None and not self.data.reference_standard:
            refuse("analysis.prevalence", "Predictive values need a reference standard. Remove this key.")
        return self
