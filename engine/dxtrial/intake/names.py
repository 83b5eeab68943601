"""Columns that stay text: subject ids and subgroups."""

import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dxtrial.core.errors import DataError
from dxtrial.intake.dataset import NOT_GIVEN
from dxtrial.intake.faults import Problem
from dxtrial.intake.limits import MAX_SUBGROUPS
from dxtrial.intake.table import Cells
from dxtrial.intake.values import Context
from dxtrial.spec.data import folded, label_key
from dxtrial.spec.text import UNREADABLE, quoted

_ABSENT = frozenset({"", "NA", "N/A", "n/a", "<NA>", "#N/A", "NaN", "nan", "NULL", "null", "."})
_NO_DIGIT = re.compile(r"\n[^0-9\n]*\n")
_SUMMARY = re.compile(r"((grand|sub)[ -]?)?totals?:?|sum:?|mean:?|median:?|average:?", re.IGNORECASE)
_NOT_POINT_ZERO = re.compile(r"^(?!(\d+[.,]0+)?$)", re.M)
_ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+\d\d")

_NO_ID = Problem("no id", "Every subject needs one.")
_NO_SUBJECT = Problem("the name of a summary in place of an id", "Remove rows of totals and averages.")
_DUPLICATE = Problem("a duplicate subject", "Keep one row for each subject.")
_GARBLED = Problem("letters that cannot be read", "Save the file as UTF-8, or set data.file.encoding.")
_SHORTENED = Problem(
    "an id that a spreadsheet has rounded", "Format the column as text, and export it again."
)


def read_ids(name: str, cells: Cells, context: Context) -> NDArray[Any]:
    """Ids as written, so that `007` is not `7`. A column that is all `7.0`, `8.0` has lost its type."""
    ids: list[str] = []
    for texts in cells.texts():
        block = "\n".join(texts)
        if not block.isascii():
            texts = [text.strip("\ufeff\u200b ") for text in unicodedata.normalize("NFC", block).split("\n")]
        if "+" in block or UNREADABLE in block or _NO_DIGIT.search(f"\n{block}\n"):
            for i, text in enumerate(texts, len(ids)):
                if problem := _id_problem(text):
                    context.fault(name, problem, i, quoted(text) if text else "")
        ids += texts
    if cells.numbers is None and not any(map(_NOT_POINT_ZERO.search, cells.blocks)):
        ids = [text.rstrip("0")[:-1] for text in ids]
    _refuse_duplicates(name, ids, context)
    return np.array(ids, dtype=object)


def _id_problem(text: str) -> Problem | None:
    if UNREADABLE in text:
        return _GARBLED
    if text in _ABSENT or not any(map(str.isalnum, text)):
        return _NO_ID
    return _SHORTENED if _ROUNDED.fullmatch(text) else _NO_SUBJECT if _SUMMARY.fullmatch(text) else None


def _refuse_duplicates(name: str, ids: list[str], context: Context) -> None:
    """`a01` and `A01` count as one subject: a site that has both has far more likely typed one twice."""
    hashes = np.fromiter(map(hash, map(str.casefold, ids)), np.int64, len(ids))
    ordered = np.sort(hashes)  # a tenth of the memory of a set
    first: dict[str, int] = {}
    for i in np.flatnonzero(np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])).tolist():
        earlier = first.setdefault(ids[i].casefold(), i)
        if earlier != i and not _id_problem(ids[i]):
            context.fault(name, _DUPLICATE, i, f"{quoted(ids[i])}, as in row {context.row_numbers[earlier]}")


def subgroup_key(label: str) -> str:
    """The form under which subgroups are equal: `North` and `north.`; `3` and `3.0`."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", folded(label).rstrip(". "))


def read_subgroups(name: str, cells: Cells, context: Context) -> NDArray[Any]:
    """Each subject's subgroup, in its commonest spelling. `NA` is a label here, for it may be a region."""
    counts: Counter[str] = Counter()
    for texts in cells.texts():
        counts.update(texts)
        if len(counts) > 100 * MAX_SUBGROUPS:
            break
    declared = set(map(label_key, context.data.missing_codes))
    spellings: dict[str, str] = {}
    labels: dict[str, str] = {}
    for text in sorted(counts, key=lambda text: (-counts[text], text)):
        label = " ".join(unicodedata.normalize("NFC", cells.value_labels.get(text, text)).split())
        key = subgroup_key(label)
        if not key or label_key(text) in declared:
            labels[text] = NOT_GIVEN
        else:
            labels[text] = spellings.setdefault(key, key if key.isdecimal() else label)
    if len(spellings) > MAX_SUBGROUPS:
        raise DataError(
            f"{context.faults.name}: column {name!r} has more than {MAX_SUBGROUPS} different values, "
            "too many for data.subgroups. Group its values, or leave it out."
        )
    column = np.array([labels[text] for texts in cells.texts() for text in texts], dtype=object)
    for label in (label for label in spellings.values() if UNREADABLE in label):
        context.faults_at(name, _GARBLED, column == label)
    return column
