"""From a data file or a DataFrame to a checked dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dxtrial.core.arrays import Bools, Ints
from dxtrial.core.display import count
from dxtrial.core.errors import DataError
from dxtrial.core.results import warning
from dxtrial.core.words import listing
from dxtrial.intake.dataset import NOT_GIVEN, Dataset, DataSource, Exclusion
from dxtrial.intake.faults import Faults, Problem
from dxtrial.intake.headings import Wanted
from dxtrial.intake.labels import read_labels
from dxtrial.intake.limits import MAX_SUBJECTS
from dxtrial.intake.names import read_ids, read_subgroups
from dxtrial.intake.notation import Notation, find_notation
from dxtrial.intake.numbers import read_numbers
from dxtrial.intake.record import Reading
from dxtrial.intake.sources import open_source
from dxtrial.intake.table import Table
from dxtrial.intake.values import Context, Values
from dxtrial.spec.data import Column, Data, File, label_text
from dxtrial.spec.text import quoted

_GAPS = {
    "missing": "a missing value",
    "out of range": "a value out of range",
    "infinite": "an infinite value",
}


@dataclass(frozen=True)
class Intake:
    """A dataset, with the bytes and the choices from which it can be read again."""

    dataset: Dataset
    content: bytes
    suffix: str
    reading: Reading


def read_data(
    source: DataSource,
    data: Data,
    *,
    columns: Sequence[Column] | None = None,
    name: str | None = None,
    reading: Reading | None = None,
) -> Intake:
    """The subjects of a file under the rules of a `data` block. A `DataError` lists every fault.

    `columns` replaces the block's own, `name` is what messages call the file, and `reading` repeats a
    recorded reading in place of detecting the file's format.
    """
    opened = open_source(source, data.file, name=name, reading=reading)
    columns = data.columns() if columns is None else columns
    texts = [] if data.subject is None else [Column(data.subject, "data.subject")]
    texts += [Column(heading, "data.subgroups") for heading in data.subgroups]
    faults = Faults(opened.name)
    table = opened.table(Wanted(opened.name, columns, texts), faults)
    numeric = [table.columns[c.name] for c in columns if not c.codes and c.name in table.columns]
    blocks = (block for cells in numeric for block in cells.blocks)
    notation = find_notation(blocks, opened.options.decimal, table.reading.separator)
    dataset = _dataset(table, columns, notation, Context(data, table.row_numbers, faults))
    found = table.reading.model_copy(update={"decimal": notation.mark})
    return Intake(dataset, opened.content, opened.suffix, found)


def read_pilot(source: DataSource, data: Data, columns: Sequence[Column] | None = None) -> Dataset:
    """Another study's file: the same rules for values, but no ids, subgroups or `data.file` settings."""
    rules = data.model_copy(update={"subject": None, "subgroups": (), "file": File()})
    try:
        return read_data(source, rules, columns=columns).dataset
    except DataError as error:
        note = "\ndata.file does not apply to a pilot file: save it as UTF-8 CSV with decimal points."
        raise DataError(f"{error}{note if 'data.file' in str(error) else ''}") from None


def _dataset(table: Table, columns: Sequence[Column], notation: Notation, context: Context) -> Dataset:
    data, name = context.data, context.faults.name
    subjects = None if data.subject is None else read_ids(data.subject, table.columns[data.subject], context)
    values = {column.name: _values(column, table, notation, context) for column in columns}
    subgroups = {
        heading: read_subgroups(heading, table.columns[heading], context) for heading in data.subgroups
    }
    tally = next((c.name for c in columns if c.tally and c.name in table.columns), None)
    counts = np.ones(len(context), np.int64) if tally is None else _tally(tally, values[tally], context)
    if data.missing == "refuse":
        for heading, reason, where in _gaps(values):
            remedy = "Fill it in, or set data.missing to exclude."
            context.faults_at(heading, Problem(_GAPS[reason], remedy), where & (counts > 0))
    context.faults.raise_if_any(_stray_row_advice(table, context.faults))

    keep, exclusions = _exclude(columns, values, counts)
    if not keep.any():
        reasons = listing((exclusion.reason for exclusion in exclusions), "and", most=5)
        cause = f"every row is excluded ({reasons})" if reasons else "every count is 0"
        raise DataError(f"{name} has no usable subject: {cause}.")
    dataset = Dataset(
        name=name,
        values={heading: column.numbers for heading, column in values.items()},
        rows=np.arange(1, len(context) + 1),
        subjects=subjects,
        subgroups=subgroups,
        received=int(counts.sum()),
        exclusions=exclusions,
        excluded_ids=() if subjects is None else tuple(subjects[~keep].tolist()),
        tally=None if tally is None else counts,
        written={heading: column.written for heading, column in values.items() if column.written is not None},
    )
    notes = [text for column in values.values() for text in column.warnings]
    dataset = replace(dataset, warnings=(*notes, *_warnings(dataset, data, table.reading, tally)))
    return dataset if keep.all() else dataset.take(keep)


def _stray_row_advice(table: Table, faults: Faults) -> str:
    """A first or last row that has all the faults is often no subject."""
    if table.reading.format not in ("text", "workbook"):
        return ""
    first, last = table.row_numbers[[0, -1]].tolist()
    if faults.only_in(first):
        return f"If row {first} holds units or notes, set data.file.first_row to {first + 1}."
    return f"If row {last} holds totals or a note, remove it." if faults.only_in(last) else ""


def _values(column: Column, table: Table, notation: Notation, context: Context) -> Values:
    if column.name not in table.columns:
        return Values(np.full(len(context), column.if_absent, dtype=np.float64))
    if column.codes:
        return read_labels(column, table.columns[column.name], context)
    return read_numbers(column, table.columns[column.name], notation, context)


def _tally(heading: str, column: Values, context: Context) -> Ints:
    """A row without a count cannot be excluded, for nobody could say how many subjects were."""
    for where in column.gaps.values():
        context.faults_at(heading, Problem("no count", "Fill it in: 0 if there are no such subjects."), where)
    column.gaps.clear()
    counts = np.clip(np.nan_to_num(column.numbers, nan=1), 0, MAX_SUBJECTS + 1).astype(np.int64)
    if counts.sum() > MAX_SUBJECTS:
        message = (
            f"the counts in column {heading!r} add up to more than the limit of {MAX_SUBJECTS:,} subjects"
        )
        raise DataError(f"{context.faults.name}: {message}. Is it the right column?")
    return counts


def _gaps(values: dict[str, Values]) -> Iterator[tuple[str, str, Bools]]:
    for heading, column in values.items():
        yield from ((heading, reason, where) for reason, where in column.gaps.items() if where.any())


def _exclude(
    columns: Sequence[Column], values: dict[str, Values], counts: Ints
) -> tuple[Bools, tuple[Exclusion, ...]]:
    """Whole rows go, so pairs stay pairs. A subject is counted once, under its first reason."""
    groups = {"all": np.ones(len(counts), dtype=bool)}
    if column := next((column for column in columns if column.groups), None):
        codes = values[column.name].numbers
        labels = {code: label for label, code in reversed(column.codes)}
        groups = {f"{column.name} = {label_text(labels[code])}": codes == code for _, code in column.codes}
        groups[f"{column.name} {NOT_GIVEN}"] = np.isnan(codes)
    keep = counts > 0
    exclusions = []
    for heading, reason, where in _gaps(values):
        for group, members in groups.items():
            if lost := int(counts[where & keep & members].sum()):
                exclusions.append(Exclusion(group=group, reason=f"{heading} {reason}", count=lost))
        keep &= ~where
    return keep, tuple(sorted(exclusions, key=lambda exclusion: list(groups).index(exclusion.group)))


def _has_totals(dataset: Dataset, tally: str) -> bool:
    """Whether a table of counts has rows such as "All sites", in whatever language or column it says so."""
    results = np.column_stack([column for name, column in dataset.values.items() if name != tally])
    complete = ~np.isnan(results).any(axis=1)
    counts = dataset.counts[complete]
    combinations, which = np.unique(results[complete], axis=0, return_inverse=True)
    largest = np.zeros(len(combinations), np.int64)
    np.maximum.at(largest, which.ravel(), counts)
    return bool((largest > 1).any() and (2 * largest == np.bincount(which.ravel(), counts)).all())


def _like_counts(dataset: Dataset) -> bool:
    """Whether the rows are the cells of a small table: a few combinations of results, none repeated."""
    if dataset.subjects is not None or not 3 <= len(dataset) <= 3 ** len(dataset.values):
        return False
    return len(np.unique(np.column_stack(list(dataset.values.values())), axis=0)) == len(dataset)


def _warnings(dataset: Dataset, data: Data, reading: Reading, tally: str | None) -> Iterator[str]:
    if excluded := sum(exclusion.count for exclusion in dataset.exclusions):
        message = (
            f"The analysis leaves out {excluded:,} of the file's {count(dataset.received, 'subject')}. "
            "That biases it, unless their values are missing by chance."
        )
        yield warning("subjects_excluded", message)
    if tally and _has_totals(dataset, tally):
        message = (
            "For each combination of results, one row's count is the sum of the others. If those rows are "
            "totals, remove them: their subjects were counted twice."
        )
        yield warning("possible_total_rows", message)
    if not tally and "count" in type(data).model_fields and _like_counts(dataset):
        message = (
            f"The file was read as {count(len(dataset), 'subject')}, no two with the same results. "
            "If it is a table of counts, name the column of counts in data.count."
        )
        yield warning("possible_counts", message)
    if reading.encoding_guessed:
        texts = [*dataset.subgroups.values(), *([] if dataset.subjects is None else [dataset.subjects])]
        if example := next((text for column in texts for text in column if not text.isascii()), None):
            message = (
                f"The file does not name its encoding, and was read as {reading.encoding}. "
                f"If {quoted(example)} is misspelt, set data.file.encoding. No number depends on it."
            )
            yield warning("encoding_guessed", message)
