"""The files of SAS, Stata and SPSS."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyreadstat

from dxtrial.core.arrays import Ints
from dxtrial.core.errors import DataError
from dxtrial.intake.headings import Header, Wanted
from dxtrial.intake.limits import check_size
from dxtrial.intake.record import FORMAT_NAMES, Format, Reading
from dxtrial.intake.table import Cells, Table, number_text
from dxtrial.spec.data import File

_READERS: dict[Format, Callable[..., Any]] = {
    "xpt": pyreadstat.read_xport,
    "sas7bdat": pyreadstat.read_sas7bdat,
    "stata": pyreadstat.read_dta,
    "spss": pyreadstat.read_sav,
}
_XPT_MEMBER = (b"HEADER RECORD*******MEMBER  HEADER", b"HEADER RECORD*******MEMBV8  HEADER")


def read_statistical(content: bytes, form: Format, wanted: Wanted, options: File) -> Table:
    if form == "xpt":
        _check_transport(content, wanted.name)
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-4096:]:
        raise DataError(f"{wanted.name} is cut off: it lacks the end of a Stata file. Copy it again.")
    file = _File(content, form, wanted.name, options.encoding)
    _, outline = file.read(metadataonly=True)
    check_size(wanted.name, rows=outline.number_rows or 0)
    header = Header(0, [name or "" for name in outline.column_names], 0)
    positions = wanted.positions(header)
    variables = {name: outline.column_names[position] for name, position in positions.items()}
    values, meta = file.read(usecols=list(variables.values()))
    check_size(wanted.name, rows=meta.number_rows or 0)
    empty = _empty_rows(values.values(), range(len(next(iter(values.values())))))
    if empty:  # a subject without results stays, and a wholly empty row goes, as in a text file
        every_column, _ = file.read() if form == "xpt" else file.read(user_missing=True)
        empty = _empty_rows(every_column.values(), empty)
    kept = np.delete(np.arange(len(next(iter(values.values())))), empty)
    columns = {name: _cells(values[variable], kept, variable, meta) for name, variable in variables.items()}
    reading = Reading(
        format=form,
        encoding=file.encoding,
        encoding_guessed=file.encoding not in (None, options.encoding),
        headings=wanted.respelt(header, positions),
    )
    return Table(columns, kept + 1, reading)


def _empty_rows(columns: Iterable[Any], rows: Sequence[int]) -> list[int]:
    for column in columns:
        rows = [i for i in rows if (cell := column[i]) is None or cell != cell or cell == ""]
    return list(rows)


def _check_transport(content: bytes, name: str) -> None:
    """The format does not say how many rows it has, so the reader would notice neither of these."""
    if sum(map(content.count, _XPT_MEMBER)) > 1:
        raise DataError(f"{name} holds several SAS data sets. Export the trial's one alone.")
    if len(content) % 80:
        raise DataError(f"{name} is cut off: a SAS transport file has whole 80-byte records. Copy it again.")


class _File:
    def __init__(self, content: bytes, form: Format, name: str, declared: str | None) -> None:
        self.content, self.form, self.name, self.declared = content, form, name, declared
        # Transport files and those of Stata before version 14 name no encoding. The others know best.
        unnamed = form == "xpt" or (form == "stata" and not re.search(b"<release>1(1[89]|2)", content[:50]))
        self.encoding = declared if unnamed else None

    def read(self, **options: Any) -> tuple[dict[str, Any], Any]:
        try:
            with warnings.catch_warnings(action="ignore"):
                return _READERS[self.form](  # type: ignore[no-any-return]
                    io.BytesIO(self.content), encoding=self.encoding, output_format="dict", **options
                )
        except UnicodeError:
            if self.encoding is None:
                self.encoding = self.declared or "cp1252"
                return self.read(**options)
            cause = f"its text is not {self.encoding}"
        except (
            pyreadstat.ReadstatError,
            pyreadstat.PyreadstatError,
            ValueError,
            OverflowError,
            MemoryError,
        ) as error:
            cause = str(error)
        raise DataError(
            f"{self.name} cannot be read as {FORMAT_NAMES[self.form]} ({cause}). Export it again or, if the "
            "trouble is its text, set data.file.encoding."
        )


def _cells(values: Any, kept: Ints, variable: str, meta: Any) -> Cells:
    cells = Cells.of(np.asarray(values, dtype=object)[kept].tolist())
    if cells.numbers is not None and meta.readstat_variable_types[variable] == "float":
        # Stata's default type has single precision: 0.1 was typed, and 0.10000000149 is stored.
        cells = replace(cells, numbers=cells.numbers.astype(np.float32).astype(str).astype(np.float64))
    labels = meta.variable_value_labels.get(variable, {})
    by_code = {
        code.strip() if isinstance(code, str) else number_text(code): text for code, text in labels.items()
    }
    return replace(
        cells, value_labels={code: text.strip() for code, text in by_code.items() if code and text}
    )
