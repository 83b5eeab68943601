"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from dxtrial.core.errors import DataError
from dxtrial.core.words import listing
from dxtrial.intake.headings import Header, Wanted
from dxtrial.intake.limits import MAX_BYTES, MAX_SHEET_CELLS
from dxtrial.intake.record import Reading
from dxtrial.intake.table import Cells, Table, number_text
from dxtrial.spec.data import File, folded
from dxtrial.spec.text import quoted

_LAST_CELL = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')


def read_workbook(content: bytes, wanted: Wanted, options: File) -> Table:
    try:
        if content.startswith(b"PK"):
            _check_archive(content, wanted.name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheet = _choose(book, wanted, options)
        rows = sheet.to_python(skip_empty_area=False)
    except PasswordError:
        raise DataError(f"{wanted.name} is protected by a password. Save a copy without one.") from None
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        message = f"{wanted.name} is damaged, or is no workbook ({error}). Save or export it again."
        raise DataError(message) from None
    top = _as_text(rows[: wanted.search_depth(options)])
    header = wanted.best_header(top, options)
    advice = f"That is sheet {quoted(sheet.name)}. If need be, set data.file.sheet or data.file.header_row."
    positions = wanted.positions(header, advice=advice)
    wanted.check_above(top, header, positions, options)
    body = range((options.first_row or header.number + 1) - 1, len(rows))
    filled = [i for i in body if any(not isinstance(cell, str) or cell.strip() for cell in rows[i])]
    reading = Reading(
        format="workbook",
        sheet=sheet.name,
        header_row=header.number,
        first_row=options.first_row,
        headings=wanted.respelt(header, positions),
    )
    columns = {name: Cells.of([rows[i][position] for i in filled]) for name, position in positions.items()}
    return Table(columns, np.array(filled, dtype=np.int64) + 1, reading)


def _check_archive(content: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if not any(part.filename.startswith("xl/") or part.filename == "content.xml" for part in parts):
            raise DataError(
                f"{name} is a zip archive or a document, not a workbook. Give the data file itself."
            )
        if sum(part.file_size for part in parts) > MAX_BYTES:
            raise DataError(
                f"{name} unpacks to more than the limit of {MAX_BYTES // 2**20:,} MiB. Save it as CSV."
            )
        for part in parts:
            with archive.open(part) as file:
                last = _LAST_CELL.search(file.read(4096))
            if last and _column_number(last[1]) * int(last[2]) > MAX_SHEET_CELLS:
                raise DataError(
                    f"{name} has a sheet that reaches cell {(last[1] + last[2]).decode()}, and the limit is "
                    f"{MAX_SHEET_CELLS:,} cells. Delete what lies outside the table, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose(book: CalamineWorkbook, wanted: Wanted, options: File) -> Any:
    """The sheet that the spec names, or else the only one that could hold subjects."""
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if options.sheet is not None:
        for name in sorted(names, key=lambda name: name != options.sheet):
            if folded(name) == folded(options.sheet):
                return book.get_sheet_by_name(name)
        raise DataError(
            f"{wanted.name} has no sheet {options.sheet!r}, which data.file.sheet names. "
            f"Its sheets are {listing(map(quoted, names), 'and')}."
        )
    found: list[tuple[Any, Header]] = []
    for sheet in map(book.get_sheet_by_name, names):
        if sheet.height:
            top = sheet.to_python(skip_empty_area=False, nrows=wanted.search_depth(options))
            found.append((sheet, wanted.best_header(_as_text(top), options)))
    if not found:
        raise DataError(f"{wanted.name} is empty: no sheet has any cell. Save or export it again.")
    # A code book has one wanted heading to a row. A sheet with two may be more subjects.
    likely = [sheet for sheet, header in found if header.matches >= min(2, len(wanted.columns))]
    candidates = likely or [sheet for sheet, _ in found]
    if len(candidates) > 1:
        sheets = listing((quoted(sheet.name) for sheet in candidates), "and")
        holding = "that could hold the subjects" if likely else "and none has the spec's columns"
        raise DataError(f"{wanted.name} has several sheets {holding}: {sheets}. Name one in data.file.sheet.")
    return candidates[0]


def _as_text(rows: list[list[Any]]) -> list[list[str]]:
    return [[number_text(cell) if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
