"""How a data file was read."""

from typing import Literal, TypeAlias

from pydantic import Field

from dxtrial.core.display import count
from dxtrial.core.results import Record
from dxtrial.spec.data import File

Format: TypeAlias = Literal["text", "frame", "workbook", "xpt", "sas7bdat", "stata", "spss"]

FORMAT_NAMES: dict[Format, str] = {
    "text": "delimited text",
    "frame": "a DataFrame, stored as CSV",
    "workbook": "a workbook",
    "xpt": "a SAS transport file",
    "sas7bdat": "a SAS data set",
    "stata": "a Stata file",
    "spss": "an SPSS file",
}


class Reading(Record):
    """Every choice made in reading a file. With its bytes, they repeat the reading without a guess."""

    format: Format
    encoding: str | None = None
    encoding_guessed: bool = False
    separator: Literal[",", ";", "|", "tab", "space"] | None = None
    decimal: Literal[".", ","] = "."
    sheet: str | None = None
    header_row: int | None = None
    first_row: int | None = None
    headings: dict[str, str] = Field(default_factory=dict)  # the file's, where the spec's differ
    rows: int = 0  # of data, leaving out empty ones

    def options(self) -> File:
        return File(**{key: getattr(self, key) for key in File.model_fields})

    def words(self) -> str:
        """`141 rows read as delimited text (encoding utf-8, separator ';', ...)`."""
        details = [
            self.encoding and f"encoding {self.encoding}{', guessed' if self.encoding_guessed else ''}",
            self.separator and f"separator {self.separator!r}",
            self.sheet and f"sheet {self.sheet!r}",
            f"decimal mark {self.decimal!r}",
            self.header_row and f"headings in row {self.header_row}",
            self.first_row and f"data from row {self.first_row}",
            *(f"{heading!r} taken for {name!r}" for name, heading in self.headings.items()),
        ]
        shown = "" if self.format == "frame" else f" ({', '.join(str(part) for part in details if part)})"
        return f"{count(self.rows, 'row')} read as {FORMAT_NAMES[self.format]}{shown}"
