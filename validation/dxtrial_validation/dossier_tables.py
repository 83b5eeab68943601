"""The dossier's long tables. They have thousands of rows, so each row is kept to a line where it can be."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from dxtrial.core.display import Cell, Facts, Item, Table, Text
from dxtrial_validation.frame.checks import Check
from dxtrial_validation.frame.results import (
    STATUS_HEADINGS,
    STATUSES,
    Validation,
    computed_text,
    range_text,
)
from dxtrial_validation.installation import Installation
from dxtrial_validation.traceability import Trace

FEWEST_ROWS = 4  # for a quantity to have a table of its own


def check_tables(result: Validation, register: Mapping[tuple[str, str], int]) -> Iterator[Item]:
    """Each check beside what it is held to. `register` numbers the deviations by source and reason."""

    def place(check: Check) -> str:
        return f"{check.source}: {check.location or check.group}"

    rows_of = Counter((place(check), _quantity(check)) for check in result.checks)
    tables: dict[str, dict[tuple[str, bool], list[Check]]] = {}
    for check in result.checks:
        alike = rows_of[place(check), _quantity(check)] >= FEWEST_ROWS
        part = (_quantity(check) * alike, bool(check.rule))  # what was not computed has other columns
        tables.setdefault(place(check), {}).setdefault(part, []).append(check)
    yield Text(
        "A deviation is held to its reference, and its number leads to the reason in section 7. The inputs "
        "of each check are in dossier.json."
    )
    for title, parts in tables.items():
        for checks in parts.values():
            yield _check_table(title, checks, register, printed=checks[0].source in result.papers)
    if result.pooled_tests:
        rows: list[list[Cell]] = [
            [test.source, test.id, test.inputs.replace(";", ", "), test.computed, _status(test, register)]
            for test in result.pooled_tests
        ]
        note = f"Accepted: {range_text(result.pooled_tests[0])}."
        yield Table("Pooled tests", ["Source", "Table", "Pooled", ("Score", ".2f"), "Status"], rows, note)


def _check_table(
    title: str, checks: Sequence[Check], register: Mapping[tuple[str, str], int], *, printed: bool
) -> Table:
    """What is the same in every row moves to the title or the note, and an empty column is left out."""
    columns: dict[str, list[str | None]] = {
        "Id": [c.id for c in checks],
        "Quantity": [_quantity(c) for c in checks],
        "Printed" if printed else "Expected": [c.printed for c in checks],
        "Reference": [c.reference for c in checks],
        "Computed": [computed_text(c) for c in checks],
        "Accepted": [None if _is_numerical(c) else range_text(c) for c in checks],
        "Rule": [c.rule for c in checks],
        "Reason": [None if c.rule else c.reason for c in checks],
        "Status": [_status(c, register) for c in checks],
    }
    shared = {
        name: columns.pop(name)[0] for name in ("Quantity", "Rule", "Reason") if len(set(columns[name])) == 1
    }
    if quantity := shared.pop("Quantity", None):
        title = f"{title}, {quantity}"
    note = " ".join(f"{name}: {text.rstrip('.')}." for name, text in shared.items() if text)
    kept = {name: cells for name, cells in columns.items() if any(cells)}
    return Table(title, list(kept), list(zip(*kept.values(), strict=True)), note)


def _is_numerical(check: Check) -> bool:
    """Such a rule names its tolerance, which says more than two limits that differ in the tenth digit."""
    return check.rule.removeprefix("relative ")[:1].isdigit()


def _quantity(check: Check) -> str:
    return f"{check.quantity} (computed: {check.measure})" if check.measure else check.quantity


def _status(check: Check, register: Mapping[tuple[str, str], int]) -> str:
    number = register.get((check.source, check.reason)) if check.status == "deviation" else None
    return check.status.replace("_", " ").replace("failed", "FAILED") + (f" D{number}" if number else "")


def traceability_tables(traces: Sequence[Trace]) -> Iterator[Item]:
    counted = [(s, name) for s, name in zip(STATUSES, STATUS_HEADINGS, strict=True) if s != "not_replayable"]
    yield Table(
        "",
        ["Requirement", *(name for _, name in counted), "Outcome"],
        [[t.id, *(t.counts[status] for status, _ in counted), t.outcome] for t in traces],
        "The checks of each requirement by status. One check may serve several requirements.",
    )
    for t in traces:
        yield Facts(
            t.id,
            [
                ("Requirement", t.text),
                ("Formula", t.formula),
                ("Code", ", ".join(t.code)),
                ("Groups of checks", ", ".join(t.checks)),
            ],
        )


def file_tables(installation: Installation) -> Iterator[Item]:
    folders: dict[str, list[tuple[str, str]]] = {}
    for file in installation.files:
        path = PurePosixPath(file.path)
        mark = " NOT AS SHIPPED" * (file.as_shipped is False)
        folders.setdefault(str(path.parent), []).append((path.name, f"{file.sha256 or 'absent'}{mark}"))
    yield Text("The SHA-256 of each file.")
    yield from (Facts(folder, files) for folder, files in folders.items())
