"""Reading a trail's lines, up to the first that does not belong."""

import json
from collections.abc import Sequence
from typing import Any, Literal, NoReturn, TypeAlias

from dxtrial.core.errors import TrialError
from dxtrial.core.files import TRAIL
from dxtrial.core.results import Record
from dxtrial.trail.records import FORMAT, TrailRecord, matches_its_hash

Problem: TypeAlias = Literal["changed", "removed", "reordered", "added", "head", "signature", "result"]


class Fault(Record):
    """One failed check, with the record or file that it concerns."""

    problem: Problem
    message: str
    record: int | None = None
    file: str | None = None


def read_chain(content: bytes) -> tuple[tuple[TrailRecord, ...], Fault | None]:
    """The records that are in order, and what is wrong with the next one."""
    *lines, unfinished = content.split(b"\n")
    parsed = [_parse(line) for line in lines]
    records: list[TrailRecord] = []
    for number, (line, record) in enumerate(zip(lines, parsed, strict=True), 1):
        if record is None:
            return tuple(records), _unreadable(number, line, parsed[number:])
        fault = _misplaced(record, records, parsed[number:])
        if fault:
            return tuple(records[: (fault.record or number) - 1]), fault
        records.append(record)
    number = len(records) + 1
    if unfinished:
        return tuple(records), _fault("changed", number, "was changed or cut short: its line has no end")
    if not records:
        return (), _fault("removed", 1, "was removed: the file is empty")
    return tuple(records), None


def _parse(line: bytes) -> TrailRecord | None:
    if not matches_its_hash(line):
        return None
    try:
        fields = json.loads(line.decode("ascii"), object_pairs_hook=_unique, parse_constant=_not_json)
        version = fields.get("format")
        if isinstance(version, int) and version > FORMAT:
            raise TrialError(
                f"{TRAIL} has a record in format {version}, and this dxtrial reads up to format {FORMAT}. "
                "Upgrade dxtrial."
            )
        return TrailRecord.model_validate(fields) if version == FORMAT else None
    except (ValueError, RecursionError):
        return None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key could show one value to a person and another to a program."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("repeated key")
    return fields


def _not_json(constant: str) -> NoReturn:
    raise ValueError(constant)


def _unreadable(number: int, line: bytes, later: Sequence[TrailRecord | None]) -> Fault:
    if any(other and other.number == number for other in later) or not line.strip():
        return _fault("added", number, "was added: the line is no record")
    if matches_its_hash(line.removesuffix(b"\r")) and line.endswith(b"\r"):
        hint = "its line end was converted to CR LF. Copy the folder again, as binary files"
        return _fault("changed", number, f"was changed: {hint}")
    if matches_its_hash(line):
        return _fault("changed", number, f"was changed: it is not in format {FORMAT}")
    return _fault("changed", number, "was changed: it does not match its hash")


def _misplaced(
    record: TrailRecord, earlier: Sequence[TrailRecord], later: Sequence[TrailRecord | None]
) -> Fault | None:
    """Records carry their numbers, which is what tells a removal from a reordering or an addition."""
    number = len(earlier) + 1
    if record.number < number:
        return _fault("added", number, f"was added: there already is a record {record.number}")
    if record.number > number:
        if any(other and other.number == number for other in later):
            return _fault("reordered", number, f"was reordered: record {record.number} stands in its place")
        return _fault("removed", number, f"was removed: record {record.number} stands in its place")
    if record.previous == (earlier[-1].hash if earlier else None):
        return None
    if not earlier:
        return _fault("changed", 1, "was changed: it follows a record that is not there")
    cause = f"was changed and sealed again, or record {number} was: the second does not follow the first"
    return _fault("changed", number - 1, cause)


def _fault(problem: Problem, number: int, what: str) -> Fault:
    return Fault(problem=problem, record=number, file=TRAIL, message=f"Record {number} of {TRAIL} {what}.")
