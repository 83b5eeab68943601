"""The `data` block: which columns a trial reads, and the rules for reading them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from pydantic import field_validator, model_validator

from dxtrial.spec.base import Block, Count, refuse

Label: TypeAlias = bool | int | float | str

_NUMBER = re.compile(r"[-+]?([0-9]{1,25}\.?[0-9]{0,25}|\.[0-9]{1,25})(e[-+]?[0-9]{1,3})?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {0x2212: "-"}


def folded(text: str) -> str:
    """Text without the differences that a reader would not count: letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold().split())


def label_key(label: Label) -> str:
    """The form under which labels are equal: `Yes` and ` yes`; 1, `1.0`, `01` and true."""
    text = folded(str(label))
    if _NUMBER.fullmatch(text):
        return repr(float(text) + 0.0).removesuffix(".0")
    return {"true": "1", "false": "0"}.get(text, text)


def label_text(label: Label) -> str:
    """A label as a spec spells it."""
    return str(label).lower() if isinstance(label, bool) else str(label)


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
    tally: bool = False  # a whole number that says how many subjects the row stands for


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


class File(Block):
    """How to read a data file, where the file leaves it open. A key is ignored for formats that lack it."""

    sheet: str | None = None
    """The name of the sheet in a workbook."""
    encoding: str | None = None
    """The code page of a file without a byte-order mark, such as `cp1252` or `shift_jis`."""
    separator: Literal[",", ";", "|", "tab", "space"] | None = None
    """What stands between the cells of a text file."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of numbers written as text. The other mark may then group thousands."""
    header_row: Count | None = None
    """The row with the column headings, counting from 1 as a spreadsheet does."""
    first_row: Count | None = None
    """The row of the first subject, where units or notes stand between it and the headings."""

    @field_validator("separator", mode="before")
    @classmethod
    def _name_blanks(cls, separator: object) -> object:
        return "tab" if separator in ("\t", "\\t") else "space" if separator == " " else separator

    @model_validator(mode="after")
    def _check_file(self) -> Self:
        try:
            b"text".decode(self.encoding or "utf-8", errors="replace")
        except (LookupError, ValueError):
            refuse("encoding", f"{self.encoding!r} is no known encoding. Give one such as utf-8 or cp1252.")
        if self.first_row is not None and self.first_row <= (self.header_row or 1):
            refuse("first_row", "The first subject must come below the row of headings.")
        return self


class Data(Block):
    """The keys of `data` that every kind has. A kind adds its own columns."""

    subject: str | None = None
    """The column of subject ids. Without it a subject is known by its row."""
    subgroups: tuple[str, ...] = ()
    """Columns, such as the site, by which results are also described."""
    missing: Literal["refuse", "exclude"] = "refuse"
    """Whether a row with a missing value stops the analysis or is left out and counted."""
    missing_codes: tuple[Label, ...] = ()
    """Values that mean missing, such as -999 or `QNS`, besides an empty cell, `NA`, `NaN` and `.`."""
    out_of_range: Literal["refuse", "rank", "limit", "half_limit", "missing"] = "refuse"
    """What a marker value such as `<0.5` or `>1000` becomes. `rank`: just beyond its limit, for methods
    that use only the order. `limit`: the limit. `half_limit`: half a lower limit, or an upper limit itself.
    `missing`: a missing value."""
    infinite: Literal["refuse", "rank", "missing"] = "refuse"
    """What an infinite marker value becomes. `rank`: beyond every finite value, for methods that use only
    the order. `missing`: a missing value."""
    file: File = File()
    """How to read a file that is ambiguous."""

    def columns(self) -> tuple[Column, ...]:
        raise NotImplementedError

    @model_validator(mode="after")
    def _check_columns_and_labels(self) -> Self:
        try:
            columns = self.columns()
        except NotImplementedError:
            columns = ()
        named = [(column.name, column.key) for column in columns]
        named += [] if self.subject is None else [(self.subject, "data.subject")]
        named += [(name, f"data.subgroups[{i}]") for i, name in enumerate(self.subgroups)]
        keys: dict[str, str] = {}
        for name, key in named:
            if not name.strip():
                refuse(key.removeprefix("data."), "The column's heading is empty.")
            if name in keys:
                message = f"The column {name!r} is already used by {keys[name]}. Name a different column."
                refuse(key.removeprefix("data."), message)
            keys[name] = key
        for column in columns:
            self._check_labels(column)
        return self

    def _check_labels(self, column: Column) -> None:
        key = column.key.removeprefix("data.")
        seen: dict[str, str] = {}
        for label, _ in column.codes:
            form, shown = label_key(label), repr(label_text(label))
            if not form:
                refuse(key, "A label is empty, and an empty cell is always a missing value.")
            if form in seen:
                refuse(key, f"The labels {seen[form]} and {shown} read the same. Each must be different.")
            if form in map(label_key, self.missing_codes):
                refuse("missing_codes", f"{shown} is also a label of {column.key}. It cannot be both.")
            seen[form] = shown
