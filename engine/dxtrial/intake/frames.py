"""A DataFrame as bytes that a trail can keep and a person can open."""

import csv
import io
from typing import TYPE_CHECKING, Any

from dxtrial.core.errors import DataError
from dxtrial.intake.limits import BLOCK_CELLS, check_size

if TYPE_CHECKING:
    import pandas as pd


def frame_bytes(frame: "pd.DataFrame", name: str) -> bytes:
    """UTF-8 CSV of every column and named index, with each float in the shortest form that gives it back."""
    if frame.columns.nlevels > 1:
        raise DataError(f"{name} has several levels of column names. Give each column one name.")
    check_size(name, rows=len(frame), columns=frame.shape[1])
    if not frame.shape[1]:
        raise DataError(f"{name} has no columns.")
    levels = [
        i for i, level in enumerate(frame.index.names) if level is not None and level not in frame.columns
    ]
    if levels:
        frame = frame.reset_index(level=levels)
    content = io.BytesIO()
    text = io.TextIOWrapper(content, "utf-8", errors="backslashreplace", newline="")
    writer = csv.writer(text)
    writer.writerow(map(str, frame.columns))
    step = max(BLOCK_CELLS // frame.shape[1], 1000)
    for start in range(0, len(frame), step):
        writer.writerows(
            zip(*(_cells(column) for _, column in frame.iloc[start : start + step].items()), strict=True)
        )
    text.flush()
    return content.getvalue()


def _cells(column: "pd.Series[Any]") -> list[Any]:
    cells: list[Any] = column.tolist()
    absent = column.isna()
    if absent.any():
        cells = [None if gap else cell for cell, gap in zip(cells, absent.tolist(), strict=True)]
    if column.dtype == object:  # may hold NumPy's scalars, whose repr is not a number
        cells = [float(cell) if isinstance(cell, float) else cell for cell in cells]
    return cells
