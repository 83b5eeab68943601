"""From a path or a DataFrame to bytes, and from bytes to a table. The content decides the format."""

import os
import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from dxtrial.core.errors import DataError
from dxtrial.intake.dataset import DataSource
from dxtrial.intake.delimited import read_delimited
from dxtrial.intake.faults import Faults
from dxtrial.intake.frames import frame_bytes
from dxtrial.intake.headings import Wanted
from dxtrial.intake.limits import MAX_BYTES
from dxtrial.intake.record import Format, Reading
from dxtrial.intake.table import Table
from dxtrial.spec.data import File
from dxtrial.spec.text import marked_encoding, read_bytes

_SIGNATURES: dict[Format, bytes] = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "xpt": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "spss": rb"\$FL[23]",
}
_OTHER_FILES = {
    "compressed (as R's files are too)": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd",
    "a Parquet or Arrow file": rb"PAR1\x15|ARROW1\x00",
    "a PDF document": rb"%PDF-",
    "a SAS CPORT file, which only SAS reads": rb"\*\*COMPRESSED\*\*|LIB CONTROL",
    "a web page or XML, whatever its name says": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"',
}
FRAME_OPTIONS = File(encoding="utf-8", separator=",", decimal=".", header_row=1)


@dataclass(frozen=True)
class Source:
    """The bytes to read, and how to read them."""

    name: str
    content: bytes
    suffix: str
    format: Format
    options: File
    recorded: Reading | None = None

    def table(self, wanted: Wanted, faults: Faults) -> Table:
        if self.format == "workbook":
            from dxtrial.intake.workbook import read_workbook

            table = read_workbook(self.content, wanted, self.options)
        elif self.format in ("text", "frame"):
            table = read_delimited(self.content, wanted, self.options, faults, frame=self.format == "frame")
        else:
            from dxtrial.intake.statistical import read_statistical

            table = read_statistical(self.content, self.format, wanted, self.options)
        if not len(table.row_numbers):
            faults.raise_if_any()
            raise DataError(f"{self.name} has headings but no rows of data.")
        found = {"rows": len(table.row_numbers)}
        if self.recorded:
            found["encoding_guessed"] = self.recorded.encoding_guessed
        return replace(table, reading=table.reading.model_copy(update=found))


def open_source(source: DataSource, options: File, *, name: str | None, reading: Reading | None) -> Source:
    """Read the bytes once, so that what is stored is what is analysed."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        name = name or str(path)
        content = read_bytes(path, limit=MAX_BYTES, error=DataError, name=name)
        suffix = path.suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", path.suffix) else ".dat"
        if reading:
            return Source(name, content, suffix, reading.format, reading.options(), reading)
        return Source(name, content, suffix, _format(content, name), options)
    # A caller who holds a DataFrame has imported pandas, and the others need not wait for it.
    if "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
        name = name or "the DataFrame"
        return Source(name, frame_bytes(source, name), ".csv", "frame", FRAME_OPTIONS)
    raise DataError(f"Data are a file's path or a pandas DataFrame, not a {type(source).__name__}.")


def _format(content: bytes, name: str) -> Format:
    head = content[:4096]
    for form, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return form
    what = next((what for what, signature in _OTHER_FILES.items() if re.match(signature, head)), None)
    nul = -1 if marked_encoding(content) else content.find(b"\0")
    if not what and nul >= 0 and not re.search(rb"[\x01-\x08\x0e-\x1a]", head) and b"\n" in head:
        line = content.count(b"\n", 0, nul) + 1
        raise DataError(
            f"{name} has a NUL character in line {line:,}, as a damaged copy or a padded export has. "
            "Copy or export it again, or remove these characters."
        )
    if what or nul >= 0:
        raise DataError(
            f"{name} is {what or 'not text, and in no known format'}. Give the table as CSV, a workbook, "
            "or a SAS, Stata or SPSS file."
        )
    return "text"
