"""Columns whose cells must each be one of the spec's labels."""

import math
import re
from functools import lru_cache

import numpy as np

from dxtrial.core.errors import DataError
from dxtrial.core.words import listing
from dxtrial.intake.faults import Problem
from dxtrial.intake.table import Cells
from dxtrial.intake.values import Context, Values
from dxtrial.spec.data import Column, label_key, label_text
from dxtrial.spec.text import UNREADABLE, quoted

_UNKNOWN = math.inf
_DECIMAL_COMMA = re.compile(r"-?\d+,(\d{1,2}|\d{4,})|0,\d+")


def read_labels(column: Column, cells: Cells, context: Context) -> Values:
    codes = {label_key(label): float(code) for label, code in column.codes}

    @lru_cache(maxsize=4096)
    def code_of(text: str) -> float:
        key = label_key(text)
        if key not in codes and _DECIMAL_COMMA.fullmatch(text):
            key = label_key(text.replace(",", "."))
        return codes.get(key, math.nan if key in context.missing else _UNKNOWN)

    meanings = _value_labels(column, cells, codes, context)
    allowed = listing(repr(label_text(label)) for label, _ in column.codes)
    remedy = f"Correct it, or the labels in {column.key}. If it means missing, list it in data.missing_codes."
    unknown = Problem(f"a value other than {allowed}", remedy)
    garbled = Problem(unknown.what, "Save the file as UTF-8, or set data.file.encoding.")
    numbers = np.empty(len(context))
    start = 0
    for texts in cells.texts():
        found = {text: code_of(meanings.get(text, text)) for text in set(texts)}
        block = np.fromiter(map(found.__getitem__, texts), np.float64, len(texts))
        for i in np.flatnonzero(block == _UNKNOWN).tolist():
            label = cells.value_labels.get(texts[i])
            note = quoted(texts[i]) + (f", labelled {quoted(label)}" if label else "")
            context.fault(column.name, garbled if UNREADABLE in note else unknown, start + i, note)
        numbers[start : start + len(texts)] = block
        start += len(texts)
    return Values(numbers, {} if column.optional else {"missing": np.isnan(numbers)})


def _value_labels(column: Column, cells: Cells, codes: dict[str, float], context: Context) -> dict[str, str]:
    """The value labels to read in place of the stored codes, where the spec's labels are those."""
    if not cells.value_labels:
        return {}
    stored = {text for texts in cells.texts() for text in texts if label_key(text) not in context.missing}
    labels = {text: label_key(cells.value_labels.get(text, text)) for text in stored}
    by_code = {text for text in stored if label_key(text) in codes}
    by_label = {text for text in stored if labels[text] in codes}
    if crossed := sorted(text for text in by_code & by_label if labels[text] != label_key(text)):
        raise DataError(
            f"{context.faults.name}: in column {column.name!r} the code {crossed[0]} has the value label "
            f"{quoted(cells.value_labels[crossed[0]])}, and {column.key} uses both. Export the column "
            "without value labels, or as text."
        )
    if by_label - by_code:
        return {text: cells.value_labels.get(text, text) for text in stored}
    return {text: "" for text in stored - by_code if labels[text] in context.missing}
