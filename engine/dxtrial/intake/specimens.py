"""A list of specimen ids."""

import csv
import io
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dxtrial.core.errors import DataError
from dxtrial.intake.dataset import DataSource
from dxtrial.intake.encodings import find_encoding
from dxtrial.intake.faults import Faults
from dxtrial.intake.headings import Wanted, heading_key
from dxtrial.intake.limits import HEADER_SEARCH_ROWS, check_size
from dxtrial.intake.names import read_ids
from dxtrial.intake.record import Reading
from dxtrial.intake.sources import FRAME_OPTIONS, Source, open_source
from dxtrial.intake.table import Cells, Table, pack
from dxtrial.intake.values import Context
from dxtrial.spec.data import Column, Data, File
from dxtrial.spec.text import quoted


@dataclass(frozen=True)
class Specimens:
    """The ids in the order given, with the bytes and the choices from which they can be read again."""

    ids: tuple[str, ...]
    content: bytes
    suffix: str
    reading: Reading


def read_specimens(
    source: "DataSource | Iterable[object]",
    data: Data,
    *,
    name: str | None = None,
    reading: Reading | None = None,
) -> Specimens:
    """The column `data.subject` of a table, a text file with one id to a line, or a list of ids."""
    heading = data.subject or "id"
    if (
        isinstance(source, str | os.PathLike)
        or hasattr(source, "columns")
        or not isinstance(source, Iterable)
    ):
        opened = open_source(source, File(encoding=data.file.encoding), name=name, reading=reading)  # type: ignore[arg-type]
    else:
        text = io.StringIO()
        csv.writer(text).writerows(["NA" if cell is None else str(cell)] for cell in (heading, *source))
        content = text.getvalue().encode(errors="backslashreplace")
        opened = Source(name or "the list of specimens", content, ".csv", "frame", FRAME_OPTIONS)
    wanted = Wanted(opened.name, (), [Column(heading, "data.subject")])
    faults = Faults(opened.name)
    table = _bare_list(opened, wanted, heading) or opened.table(wanted, faults)
    ids = read_ids(heading, table.columns[heading], Context(data, table.row_numbers, faults))
    faults.raise_if_any()
    return Specimens(tuple(ids.tolist()), opened.content, opened.suffix, table.reading)


def _bare_list(opened: Source, wanted: Wanted, heading: str) -> Table | None:
    """The lines of a text file that has neither the heading nor a separator."""
    if opened.format != "text":
        return None
    encoding, guessed = find_encoding(opened.content, opened.options.encoding, wanted)
    text = opened.content.decode(encoding, errors="replace")
    if re.search("[,;|\t]", text):
        return None
    check_size(opened.name, rows=text.count("\n"))
    lines = {row: cell for row, line in enumerate(text.splitlines(), 1) if (cell := line.strip().strip('"'))}
    ids = list(lines.values())
    if not ids or heading_key(heading) in map(heading_key, ids[:HEADER_SEARCH_ROWS]):
        return None
    digits = [bool(re.search(r"\d", line)) for line in ids[:HEADER_SEARCH_ROWS]]
    if not digits[0] and any(digits):
        raise DataError(
            f"{opened.name} begins with {quoted(ids[0])}, which may be a heading or a specimen. "
            f"Begin the list with the heading {heading!r} and nothing else."
        )
    reading = Reading(format="text", encoding=encoding, encoding_guessed=guessed, rows=len(ids))
    return Table(
        {heading: Cells([pack(ids)])}, np.array(list(lines), dtype=np.int64), opened.recorded or reading
    )
