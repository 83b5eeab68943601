"""Neutral blocks that a result describes itself with.

The terminal, the notebook, the HTML report and the CSV export all render these, so a kind says once what
there is to see. All text is plain: renderers escape it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

Cell: TypeAlias = str | int | float | None

ABSENT = "-"


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    title: str = ""


@dataclass(frozen=True)
class Facts:
    """Labelled values, already formatted."""

    title: str
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """Rows of raw values. A column is a heading, or a heading and the format of its numbers."""

    title: str
    columns: Sequence[str | tuple[str, str]]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    @property
    def headings(self) -> list[str]:
        return [column if isinstance(column, str) else column[0] for column in self.columns]

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        return [any(isinstance(row[i], int | float) for row in self.rows) for i in range(len(self.columns))]

    def formatted(self) -> list[list[str]]:
        formats = ["" if isinstance(column, str) else column[1] for column in self.columns]
        return [[show(cell, form) for cell, form in zip(row, formats, strict=True)] for row in self.rows]


@dataclass(frozen=True)
class Series:
    """One trace of a chart. None in `y` leaves a gap.

    `path` is a line with markers, `area` shades down to zero, `region` is a shaded closed polygon,
    `histogram` has one more `x` (the bin edges) than `y`, and `guide` is a faint reference line.
    An empty label keeps the series out of the legend and draws it like the series before it.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float | None]
    style: Literal["line", "step", "path", "points", "area", "region", "histogram", "guide"] = "line"


@dataclass(frozen=True)
class Chart:
    """A plot. `name` is its key in the Python API, such as `boundaries` or `roc`."""

    name: str
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    square: bool = False
    note: str = ""


Item: TypeAlias = Text | Facts | Table | Chart


def show(value: Cell, form: str = "") -> str:
    """Format one value. Floats have four decimals unless `form` says otherwise; `p` formats a p-value."""
    if value is None:
        return ABSENT
    if isinstance(value, str):
        return value
    if form == "p":
        return f"{value:.4f}" if value >= 0.001 else f"{value:.2e}" if value > 0 else "0"
    if isinstance(value, int):
        return format(value, form or ",d")
    text = format(value, form or ".4f")
    # A value that rounds to zero has no sign.
    return format(0.0, form or ".4f") if re.fullmatch(r"-[0.]+%?", text) else text


def count(number: int, noun: str) -> str:
    """`1 case`, `2 cases`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
