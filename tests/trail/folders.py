"""Looking at a trail's folder, and tampering with it."""

import json

from dxtrial.trail.records import sealed_line


def snapshot(folder):
    """Every name and byte under the folder."""
    return {str(p.relative_to(folder)): None if p.is_dir() else p.read_bytes() for p in folder.rglob("*")}


def lines(folder):
    return (folder / "trail.jsonl").read_bytes().splitlines(keepends=True)


def write_lines(folder, new):
    (folder / "trail.jsonl").write_bytes(b"".join(new))


def records(folder):
    return [json.loads(line) for line in lines(folder)]


def reseal(record):
    return sealed_line({key: value for key, value in record.items() if key != "hash"})


def rebuild(folder, edit):
    """Edit the list of records and seal the whole chain again, which no hash can reveal."""
    edited = records(folder)
    edit(edited)
    new = []
    for number, record in enumerate(edited, 1):
        previous = json.loads(new[-1])["hash"] if new else None
        new.append(reseal({**record, "number": number, "previous": previous}))
    write_lines(folder, new)
