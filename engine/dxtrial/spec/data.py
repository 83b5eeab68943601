"""The `data` block: which columns a trial reads, and the rules for reading them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from dxtrial.spec.base import Block

Label: TypeAlias = bool | int | float | str


@dataclass(frozen=True)
class Column:
    """One column that a kind asks the intake for. It arrives as floats.

    With `codes`, each cell must be one of the labels and arrives as that label's code. Without, it must be
    a number, no lower than `minimum`, and a whole one if `whole`.
    """

    name: str
    key: str  # where the spec names it, for messages: `data.markers[0]`
    codes: tuple[tuple[Label, float], ...] = ()
    minimum: float | None = None
    whole: bool = False
    # `rank`: only the order matters, so `<0.5`, `>1000` and infinities may follow the spec's rule for them.
    # `value`: the number itself is used, so such cells need a rule that gives a finite number.
    scale: Literal["rank", "value"] = "value"
    groups: bool = False  # exclusions are counted by this column's labels
    optional: bool = False  # an empty cell arrives as NaN and does not count as missing
    if_absent: float | None = None  # the value of every row when the file has no such column


class Status(Block):
    """The column with the true condition. Cases arrive as 1 and controls as 0."""

    column: str
    """Its heading."""
    case: Label
    """The value that marks a subject with the condition."""
    control: Label
    """The value that marks a subject without it."""

    def request(self) -> Column:
        return Column(self.column, "data.status", ((self.case, 1), (self.control, 0)), groups=True)


class Data(Block):
    """The keys of `data` that every kind has. A kind adds its own columns."""

    subject: str | None = None
    """The column of subject ids. Without it a subject is known by its row."""
    subgroups: tuple[str, ...] = ()
    """Columns, such as the site, by which results are also described."""
    missing: Literal["refuse", "exclude"] = "refuse"
    """Whether a row with a missing value stops the analysis or is left out and counted."""

    def columns(self) -> tuple[Column, ...]:
        raise NotImplementedError
