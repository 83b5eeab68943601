"""Whether a folder holds exactly what its trail says."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from dxtrial.core.files import FILES, PENDING, TRAIL
from dxtrial.trail.chain import Fault, read_chain
from dxtrial.trail.records import StoredFile, TrailRecord

PUBLISHED = "published"  # the role of a file that also lies in the folder under its own name

# What file managers and file servers leave in any folder that they open.
_LITTER = (
    ".ds_store",
    "._*",
    "thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
    ".directory",
    ".nfs*",
    "~$*",
    ".~lock.*",
)


@dataclass(frozen=True)
class Inspection:
    """A folder at one moment."""

    content: bytes  # of the trail
    records: tuple[TrailRecord, ...]  # up to the first break in the chain
    faults: tuple[Fault, ...]
    interrupted: bool  # a write began and has not finished


def inspect(folder: Path) -> Inspection:
    """Check the chain and every stored file. Takes no lock and writes nothing."""
    # A writer announces a file, writes it and then commits. Reading in this order, whatever is listed is
    # either still announced, or committed, or gone again.
    present = sorted(path for path in (folder / FILES).rglob("*") if not path.is_dir())
    announced = announced_files(folder)
    try:
        content = (folder / TRAIL).read_bytes()
    except FileNotFoundError:
        gone = Fault(problem="removed", file=TRAIL, message=f"{TRAIL} was removed.")
        return Inspection(b"", (), (gone,), interrupted=announced is not None)
    records, broken = read_chain(content)
    faults = list(_file_faults(folder, records))
    if broken:
        faults.append(broken)
    else:
        known = recorded_files(records) | (announced or set())
        names = (path.relative_to(folder).as_posix() for path in present if not is_litter(path.name))
        faults += [
            Fault(problem="added", file=name, message=f"{name} was added, or its record was cut off.")
            for name in names
            if name not in known and ((folder / name).exists() or (folder / name).is_symlink())
        ]
        faults += _published_faults(folder, records)
    return Inspection(content, records, tuple(faults), interrupted=announced is not None)


def recorded_files(records: Sequence[TrailRecord]) -> set[str]:
    return {file.path for record in records for file in record.files}


def announced_files(folder: Path) -> set[str] | None:
    """The files named by a write in progress or cut short, or None if there is no such write."""
    try:
        return recorded_files(read_chain((folder / PENDING).read_bytes())[0])
    except FileNotFoundError:
        return None


def is_litter(name: str) -> bool:
    return any(fnmatch(name.lower(), pattern) for pattern in _LITTER)


def _file_faults(folder: Path, records: Sequence[TrailRecord]) -> Iterator[Fault]:
    seen = set()
    for record in records:
        for file in record.files:
            if file.path not in seen:
                seen.add(file.path)
                yield from _compare(folder, file.path, file, record)


def _published_faults(folder: Path, records: Sequence[TrailRecord]) -> Iterator[Fault]:
    latest = {
        Path(f.name).name: (f, record) for record in records for f in record.files if f.role == PUBLISHED
    }
    for name, (file, record) in latest.items():
        if (folder / name).exists():
            yield from _compare(folder, name, file, record)


def _compare(folder: Path, path: str, file: StoredFile, record: TrailRecord) -> Iterator[Fault]:
    what = f"{path} ({file.name}, the {file.role} file of record {record.number})"
    if not (folder / path).is_file():
        yield Fault(problem="removed", record=record.number, file=path, message=f"{what} was removed.")
        return
    with (folder / path).open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    if digest != file.sha256:
        message = f"{what} was changed: it does not match its hash."
        yield Fault(problem="changed", record=record.number, file=path, message=message)
