"""Finding the row of headings, and the wanted columns in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from dxtrial.core.errors import DataError
from dxtrial.core.words import listing
from dxtrial.intake.limits import HEADER_SEARCH_ROWS, check_size
from dxtrial.spec.data import Column, File, folded, label_key
from dxtrial.spec.text import UNREADABLE, nearest, quoted

Row = Sequence[str]


def heading_key(heading: str) -> str:
    """Letter case and spacing do not count, and an underscore is a space. `CD4+` stays apart from `CD4-`."""
    return folded(heading.replace("_", " "))


@dataclass(frozen=True)
class Header:
    """A row that may hold the headings."""

    number: int  # from 1
    cells: Row
    matches: int

    @property
    def merit(self) -> tuple[int, int]:
        """Where nothing matches, the widest row makes the most useful message."""
        return self.matches, 0 if self.matches else sum(bool(cell.strip()) for cell in self.cells)


@dataclass(frozen=True)
class Wanted:
    """The columns to take from the file called `name`."""

    name: str
    values: Sequence[Column]
    texts: Sequence[Column] = ()  # ids and subgroups

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.values, *self.texts)

    @cached_property
    def _keys(self) -> set[str]:
        return {heading_key(column.name) for column in self.columns}

    def search_depth(self, options: File) -> int:
        return options.header_row or HEADER_SEARCH_ROWS

    def best_header(self, top: Sequence[Row], options: File) -> Header:
        """The first of the top rows with the most of the wanted headings, unless the spec names the row."""
        numbers = [options.header_row] if options.header_row else range(1, len(top) + 1)
        headers = (
            Header(number, row, len(self._keys.intersection(map(heading_key, row))))
            for number in numbers
            for row in top[number - 1 : number]
        )
        best = Header(options.header_row or 1, (), 0)
        for header in headers:
            best = max(best, header, key=lambda candidate: candidate.merit)
            if best.matches == len(self._keys):
                break
        return best

    def positions(self, header: Header, *, advice: str = "") -> dict[str, int]:
        """Where each wanted column is. Refuses all the absent and doubled ones at once."""
        check_size(self.name, columns=len(header.cells))
        by_key: dict[str, list[int]] = {}
        for position, cell in enumerate(header.cells):
            by_key.setdefault(heading_key(cell), []).append(position)
        positions: dict[str, int] = {}
        faults, absent = [], []
        for column in self.columns:
            alike = by_key.get(heading_key(column.name), [])
            found = [i for i in alike if header.cells[i].strip() == column.name.strip()] or alike
            if len(found) > 1:
                places = listing((str(i + 1) for i in found), "and")
                faults.append(f"{self.name}: columns {places} are each headed {column.name!r}. Keep one.")
            elif found and found[0] in positions.values() and column.name not in positions:
                heading = quoted(header.cells[found[0]])
                faults.append(f"{self.name}: {column.key} and another key both name the column {heading}.")
            elif found:
                positions[column.name] = found[0]
            elif column.if_absent is None:
                absent.append(column)
        if absent:
            faults += self._absences(absent, header, set(positions.values()), advice)
        if faults:
            raise DataError("\n".join(faults))
        return positions

    def _absences(self, absent: list[Column], header: Header, taken: set[int], advice: str) -> list[str]:
        headings = [cell.strip() for cell in header.cells if cell.strip()]
        if not headings:
            return [f"{self.name} has no headings in row {header.number}. {advice}".strip()]
        spare = [cell.strip() for i, cell in enumerate(header.cells[:1000]) if i not in taken]
        lines = []
        for column in absent[:20]:
            meant = nearest(column.name, spare)
            hint = f" Did you mean {quoted(meant)}?" if meant else ""
            lines.append(f"{self.name} has no column {column.name!r}, which {column.key} names.{hint}")
        if len(absent) > len(lines):
            lines.append(f"It lacks {len(absent) - len(lines):,} more columns.")
        lines.append(f"Its headings are {listing(map(quoted, headings), 'and')}.")
        if any(UNREADABLE in heading for heading in headings):
            lines.append("Some letters cannot be read: save the file as UTF-8, or set data.file.encoding.")
        return [*lines, advice] if advice and not header.matches else lines

    def check_above(
        self, top: Sequence[Row], header: Header, positions: dict[str, int], options: File
    ) -> None:
        """Rows above the headings are skipped, so none may be a subject, as after a careless sort."""
        if options.first_row is not None and options.first_row <= header.number:
            raise DataError(
                f"{self.name} has its headings in row {header.number}, so data.file.first_row must be higher."
            )
        columns = [column for column in self.values if column.name in positions and not column.optional]
        for number, row in enumerate(
            [] if options.header_row or not columns else top[: header.number - 1], 1
        ):
            cells = [row[positions[c.name]] if positions[c.name] < len(row) else "" for c in columns]
            if all(map(_could_be_value, columns, cells)):
                raise DataError(
                    f"{self.name}: row {number} looks like a subject, but the headings are below it, in row "
                    f"{header.number}. Move them to the top, or set data.file.header_row to {header.number} "
                    "to skip the rows above."
                )

    def respelt(self, header: Header, positions: dict[str, int]) -> dict[str, str]:
        found = {name: header.cells[position].strip() for name, position in positions.items()}
        return {name: heading for name, heading in found.items() if heading != name}


def _could_be_value(column: Column, cell: str) -> bool:
    if column.codes:
        return label_key(cell) in {label_key(label) for label, _ in column.codes}
    return bool(re.fullmatch(r"\s*[<>]?[-+]?[\d.,]+([eE][-+]?\d+)?\s*", cell))
