"""Format version 1 of a trail: one line of ASCII JSON per record.

A line is `{"hash":"H",` followed by the rest of a JSON object. H is the SHA-256 of the line with that first
member taken out. The hash covers bytes rather than parsed values, so no byte can change unseen and a verifier
needs no canonical form of JSON.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from dxtrial.core.errors import TrialError
from dxtrial.core.files import FILES
from dxtrial.core.results import Record
from dxtrial.trail.provenance import Software, current_software, current_time, current_user

FORMAT = 1

_SEAL = re.compile(rb'\{"hash":"([0-9a-f]{64})",')
_SUFFIX = re.compile(r"\.[a-z0-9]{1,10}")

Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class StoredFile(Record):
    """A record's reference to a copy in the folder."""

    role: str
    name: str  # as it was given, without its folder
    sha256: Sha256
    size: int
    path: Annotated[str, Field(pattern=rf"^{FILES}/[0-9a-f]{{64}}({_SUFFIX.pattern})?$")]

    @model_validator(mode="after")
    def _named_by_content(self) -> Self:
        if PurePath(self.path).stem != self.sha256:
            raise ValueError("a stored file is named after its hash")
        return self


class TrailRecord(Record):
    """One line of a trail."""

    hash: Sha256
    format: int
    number: int
    previous: Sha256 | None
    event: Annotated[str, Field(pattern=r"^[a-z_]+$")]
    time: str
    user: str
    software: Software
    files: tuple[StoredFile, ...]
    content: dict[str, Any]

    def file(self, role: str) -> StoredFile | None:
        return next((file for file in self.files if file.role == role), None)

    def required(self, role: str) -> StoredFile:
        file = self.file(role)
        if file is None:
            raise TrialError(f"Record {self.number} names no {role} file.")
        return file


@dataclass(frozen=True)
class Attachment:
    """Bytes to keep with a record."""

    role: str
    name: str
    content: bytes

    @cached_property
    def stored(self) -> StoredFile:
        digest = hashlib.sha256(self.content).hexdigest()
        suffix = PurePath(self.name).suffix.lower()
        path = f"{FILES}/{digest}{suffix if _SUFFIX.fullmatch(suffix) else ''}"
        return StoredFile(
            role=self.role, name=well_formed(self.name), sha256=digest, size=len(self.content), path=path
        )


@dataclass(frozen=True)
class Entry:
    """What is to be recorded. The store adds who, when, with what, and the place in the chain."""

    event: str
    content: Mapping[str, Any]
    attachments: Sequence[Attachment] = ()


def seal(entry: Entry, previous: TrailRecord | None) -> tuple[TrailRecord, bytes]:
    """The record that follows `previous`, and its line."""
    fields = {
        "format": FORMAT,
        "number": previous.number + 1 if previous else 1,
        "previous": previous.hash if previous else None,
        "event": entry.event,
        "time": current_time(),
        "user": well_formed(current_user()),
        "software": current_software().to_dict(),
        "files": [attachment.stored.to_dict() for attachment in entry.attachments],
        "content": entry.content,
    }
    line = sealed_line(fields)
    return TrailRecord.model_validate(json.loads(line)), line


def sealed_line(fields: Mapping[str, Any]) -> bytes:
    body = json.dumps(fields, separators=(",", ":"), allow_nan=False).encode("ascii")
    return b'{"hash":"%s",%s\n' % (hashlib.sha256(body).hexdigest().encode(), body[1:])


def matches_its_hash(line: bytes) -> bool:
    """Whether a line, without its line end, is as it was sealed."""
    found = _SEAL.match(line)
    return found is not None and hashlib.sha256(b"{" + line[found.end() :]).hexdigest().encode() == found[1]


def well_formed(text: str) -> str:
    """Spell out the stray bytes that a file name or a command line can hold but Unicode cannot."""
    return text.encode("utf-8", "backslashreplace").decode()
