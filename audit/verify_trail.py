"""Check a dxtrial folder's chain and file hashes with nothing but Python's standard library.

    python verify_trail.py FOLDER [HEAD]

Exit status: 0 intact, 1 not intact, 2 wrong arguments. It neither recomputes results nor checks signatures:
`dxtrial verify` does both.
"""

import hashlib
import json
import re
import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

LINE = re.compile(rb'\{"hash":"([0-9a-f]{64})",(.*)\n', re.DOTALL)
STORED = re.compile(r"files/([0-9a-f]{64})(\.[a-z0-9]{1,10})?")
LITTER = ".ds_store ._* thumbs.db ehthumbs.db desktop.ini .directory .nfs* ~$* .~lock.*"


class BrokenError(Exception):
    """The first thing that is wrong."""


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_chain(trail: Path) -> list[dict[str, Any]]:
    records: list[dict[str, Any]] = []
    with trail.open("rb") as lines:
        for number, line in enumerate(lines, 1):
            # The hash covers the line without its own member and without the line end.
            found = LINE.fullmatch(line)
            if not found or sha256(b"{" + found[2]) != found[1].decode():
                raise BrokenError(f"record {number} does not match its hash")
            record = json.loads(line)
            if record["format"] != 1:
                raise BrokenError(f"record {number} is not in format 1")
            previous = records[-1]["hash"] if records else None
            if (record["number"], record["previous"], record["hash"]) != (
                number,
                previous,
                found[1].decode(),
            ):
                raise BrokenError(f"record {number} does not follow the one before it")
            records.append(record)
    if not records:
        raise BrokenError(f"{trail.name} is empty")
    return records


def check_files(folder: Path, records: list[dict[str, Any]]) -> None:
    files = [file for record in records for file in record["files"]]
    for path, digest in {(file["path"], file["sha256"]): None for file in files}:
        if not STORED.fullmatch(path) or not (folder / path).is_file():
            raise BrokenError(f"{path} is missing")
        if sha256((folder / path).read_bytes()) != digest:
            raise BrokenError(f"{path} does not match its hash")
    for name, digest in {
        Path(f["name"]).name: f["sha256"] for f in files if f["role"] == "published"
    }.items():
        if (folder / name).exists() and sha256((folder / name).read_bytes()) != digest:
            raise BrokenError(f"{name} does not match its hash")
    # A write that was cut short leaves trail.pending, which names the files that it had begun.
    pending = folder / "trail.pending"
    begun = pending.read_text("ascii", errors="replace") if pending.exists() else ""
    known = {file["path"] for file in files} | {found[0] for found in STORED.finditer(begun)}
    for found in sorted((folder / "files").rglob("*")):
        name = found.relative_to(folder).as_posix()
        litter = any(fnmatch(found.name.lower(), pattern) for pattern in LITTER.split())
        if name not in known and not litter and not found.is_dir():
            raise BrokenError(f"{name} is named by no record")


def main(arguments: list[str]) -> int:
    if len(arguments) not in (1, 2):
        print(__doc__, file=sys.stderr)
        return 2
    folder = Path(arguments[0])
    try:
        records = read_chain(folder / "trail.jsonl")
        check_files(folder, records)
        head = records[-1]["hash"]
        if arguments[1:] and arguments[1].lower() != head:
            raise BrokenError(f"the head is {head}, not the one given")
    except (BrokenError, OSError) as error:
        print(f"NOT intact: {error}")
        return 1
    except (ValueError, KeyError, TypeError):
        print("NOT intact: a record is not in format 1")
        return 1
    print(f"Intact: {len(records)} records, head {head}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
