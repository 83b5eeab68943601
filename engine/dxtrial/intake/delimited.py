"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import itemgetter
from typing import Any

import numpy as np

from dxtrial.core.arrays import Ints
from dxtrial.core.errors import DataError
from dxtrial.intake.encodings import find_encoding
from dxtrial.intake.faults import Faults, Problem
from dxtrial.intake.headings import Header, Wanted
from dxtrial.intake.limits import BLOCK_CELLS, MAX_ROWS, check_size
from dxtrial.intake.record import Reading
from dxtrial.intake.table import Cells, Table, pack
from dxtrial.spec.data import File

SEPARATORS = {",": ",", ";": ";", "tab": "\t", "|": "|", "space": " "}

_OPEN_QUOTE = Problem(
    "a quotation mark that swallows the rows below it", 'Close it, remove it, or write it twice ("").'
)


def read_delimited(content: bytes, wanted: Wanted, options: File, faults: Faults, *, frame: bool) -> Table:
    """The wanted columns. The rows of a serialised DataFrame are numbered without their heading."""
    if len(content) > MAX_ROWS:
        check_size(wanted.name, rows=max(content.count(b"\n"), content.count(b"\r")) - 1)
    encoding, guessed = find_encoding(content, options.encoding, wanted)
    text = _Text(content, encoding, wanted.name)
    tops = {
        separator: text.top(separator, wanted.search_depth(options))
        for separator in ([options.separator] if options.separator else SEPARATORS)
    }
    headers = {separator: wanted.best_header(top, options) for separator, top in tops.items()}
    separator = max(headers, key=lambda s: (headers[s].matches, s != "space", headers[s].merit))
    header = headers[separator]
    advice = "If those are not its headings, set data.file.header_row, separator or encoding."
    positions = wanted.positions(header, advice="" if frame else advice)
    wanted.check_above(tops[separator], header, positions, options)

    blocks: dict[str, list[str]] = {name: [] for name in positions}
    row_numbers = [np.empty(0, np.int64)]
    body = _Body(header, SEPARATORS[separator], min(positions.values(), default=0), faults, frame=frame)
    for rows, numbers in body.blocks(text.rows(separator), (options.first_row or header.number + 1) - 1):
        row_numbers.append(numbers)
        for name, position in positions.items():
            blocks[name].append(pack(list(map(itemgetter(position), rows))))
    reading = Reading(
        format="frame" if frame else "text",
        encoding=encoding,
        encoding_guessed=guessed,
        separator=separator,
        header_row=header.number,
        first_row=options.first_row,
        headings=wanted.respelt(header, positions),
    )
    return Table({name: Cells(blocks[name]) for name in blocks}, np.concatenate(row_numbers), reading)


class _Text:
    def __init__(self, content: bytes, encoding: str, name: str) -> None:
        # DOS programs end a file with Ctrl-Z.
        self.content = content[:-1] if content.endswith(b"\n\x1a") else content
        self.encoding = encoding
        self.name = name

    def rows(self, separator: str) -> Any:
        lines: Iterable[str] = io.TextIOWrapper(
            io.BytesIO(self.content), self.encoding, "replace", newline=""
        )
        if separator == "space":
            lines = (line.strip() + "\n" for line in lines)
        return csv.reader(lines, delimiter=SEPARATORS[separator], skipinitialspace=True)

    def top(self, separator: str, depth: int) -> list[list[str]]:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(self.rows(separator), depth))
        except csv.Error:
            pass  # with the wrong separator, a long line is one cell that is too long
        except UnicodeError:
            message = f"{self.name} is not in the encoding {self.encoding}. Correct data.file.encoding."
            raise DataError(message) from None
        return rows


class _Body:
    """The rows below the headings. A row of the wrong width is a fault, for its cells may have shifted."""

    def __init__(self, header: Header, separator: str, probe: int, faults: Faults, *, frame: bool) -> None:
        self.width = len(header.cells)
        self.named = max(i for i, cell in enumerate(header.cells, 1) if cell.strip())
        self.separator = separator
        self.probe = itemgetter(probe)
        self.faults = faults
        self.frame = frame
        self.padded: bool | None = None  # whether every row, but not the headings, ends in a separator
        self.ragged = Problem(
            f"a different number of cells than its {self.named} headings",
            "Look for a lost cell, a note, a cut-off file, or a separator in a value without quotes.",
        )

    def blocks(self, reader: Any, skipped: int) -> Iterator[tuple[list[list[str]], Ints]]:
        try:
            done = sum(1 for _ in islice(reader, skipped)) - self.frame
            lines = reader.line_num
            while rows := list(islice(reader, max(BLOCK_CELLS // (10 * self.width), 1))):
                numbers = np.arange(done + 1, done + 1 + len(rows))
                if reader.line_num - lines > len(rows) and not self.frame:
                    self._check_quotes(rows, done)
                done, lines = done + len(rows), reader.line_num
                if self._all_regular(rows):
                    self.padded = False
                else:
                    keep = [i for i, row in enumerate(rows) if self._is_subject(row, int(numbers[i]))]
                    rows, numbers = [rows[i] for i in keep], numbers[keep]
                if rows:
                    yield rows, numbers
        except csv.Error:
            raise DataError(
                f"{self.faults.name}: a cell that reaches line {reader.line_num} is longer than "
                f"{csv.field_size_limit():,} characters. Look above it for an unclosed quotation mark."
            ) from None

    def _all_regular(self, rows: list[list[str]]) -> bool:
        return (
            not self.padded
            and set(map(len, rows)) == {self.width}
            and all(map(str.strip, map(self.probe, rows)))
        )

    def _is_subject(self, row: list[str], number: int) -> bool:
        if not "".join(row).strip():
            return False
        padded = len(row) > self.width and not "".join(row[self.width :]).strip()
        if self.padded is None:
            self.padded = padded
        if padded if self.padded else self.named <= len(row) <= self.width:
            return True
        self.faults.add(None, self.ragged, number, f"{len(row)} cell{'s' * (len(row) > 1)}")
        return False

    def _check_quotes(self, rows: list[list[str]], done: int) -> None:
        """A quoted cell may have line breaks, but a line in it that is as wide as a row is a lost subject."""
        for number, row in enumerate(rows, done + 1):
            lines = (line for cell in row for line in re.split("[\r\n]+", cell)[1:] if line)
            text = self.separator.join(row)
            if any(lines) and text.count(self.separator) >= 2 * (self.named - 1):
                self.faults.add(None, _OPEN_QUOTE, number)
