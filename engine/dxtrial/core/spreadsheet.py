"""Tables as CSV that a spreadsheet opens without running anything."""

import csv
import io
import os
from pathlib import Path

from dxtrial.core.display import Cell, Table
from dxtrial.core.files import write_file

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def write_csv(table: Table, path: str | os.PathLike[str]) -> Path:
    """UTF-8 with a byte-order mark, which Excel needs, and numbers at full precision."""
    out = io.StringIO()
    writer = csv.writer(out, quoting=csv.QUOTE_MINIMAL)
    writer.writerows([_inert(cell) for cell in row] for row in [table.headings, *table.rows])
    return write_file(path, out.getvalue().encode("utf-8-sig", errors="backslashreplace"))


def _inert(cell: Cell) -> Cell:
    """An apostrophe keeps text from being read as a formula."""
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell[:1] in ("\t", "\r")):
        return f"'{cell}"
    return cell
