"""How much a data file may hold."""

from dxtrial.core.errors import DataError

MAX_BYTES = 4 * 2**30  # of the file, and of a workbook once unpacked
MAX_ROWS = 20_000_000
MAX_COLUMNS = 100_000
MAX_SHEET_CELLS = 100_000_000  # a sheet is held whole, from A1 to its last cell
MAX_SUBJECTS = 10**9  # in a tally
MAX_SUBGROUPS = 200  # per column
HEADER_SEARCH_ROWS = 100
BLOCK_CELLS = 100_000  # read at a time, so that only the wanted columns stay in memory


def check_size(name: str, *, rows: int = 0, columns: int = 0) -> None:
    for found, limit, noun in ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")):
        if found > limit:
            raise DataError(f"{name} has {found:,} {noun}, and the limit is {limit:,}. Is it the right file?")
