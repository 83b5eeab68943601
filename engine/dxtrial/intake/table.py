"""The wanted columns of a file in any format, before their cells are interpreted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dxtrial.core.arrays import Floats, Ints
from dxtrial.intake.limits import BLOCK_CELLS
from dxtrial.intake.record import Reading


@dataclass(frozen=True)
class Cells:
    """One column. A cell is a number where the format has typed numbers, and otherwise text.

    Text is kept as blocks of cells joined by line feeds: as small as the file, and quick to search.
    """

    blocks: Sequence[str] = ()
    numbers: Floats | None = None  # NaN where the cell is text or empty
    value_labels: Mapping[str, str] = field(default_factory=dict)  # Stata's and SPSS's, by code

    @classmethod
    def of(cls, values: Sequence[Any]) -> "Cells":
        """From Python values of any types."""
        typed = (value if type(value) in (int, float) else np.nan for value in values)
        texts = ["" if value is None or type(value) in (int, float) else str(value) for value in values]
        blocks = [pack(texts[start : start + BLOCK_CELLS]) for start in range(0, len(texts), BLOCK_CELLS)]
        return cls(blocks, np.fromiter(typed, np.float64, len(values)))

    def texts(self) -> Iterator[list[str]]:
        """Every cell as text, a block at a time."""
        start = 0
        for block in self.blocks:
            cells = block.split("\n")
            if self.numbers is not None:
                numbers = self.numbers[start : start + len(cells)].tolist()
                cells = [text or number_text(number) for text, number in zip(cells, numbers, strict=True)]
            start += len(cells)
            yield cells


@dataclass(frozen=True)
class Table:
    """The rows that are not empty."""

    columns: Mapping[str, Cells]  # by the spec's name for each
    row_numbers: Ints  # as the user's own program shows them
    reading: Reading


def pack(cells: Sequence[str]) -> str:
    """A block of trimmed cells."""
    block = "\n".join(map(str.strip, cells))
    if block.count("\n") >= len(cells):
        block = "\n".join(" ".join(cell.split()) for cell in cells)
    return block


def number_text(number: float) -> str:
    """The shortest text that gives the number back, with 7 for 7.0 and nothing for NaN."""
    return "" if number != number else repr(number + 0.0).removesuffix(".0")
