"""A folder with a trail and the files it names, extended whole or not at all.

An append writes the whole new trail to `trail.pending`, then the new files, then renames it over
`trail.jsonl`. That rename is the only moment at which anything is recorded. Before it, the pending trail
accounts for the files that have no record yet, so a folder verifies wherever its writer was stopped.
"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from dxtrial.core.errors import TrialError
from dxtrial.core.files import FILES, LOCK, PENDING, TRAIL, outside_the_record
from dxtrial.trail.disk import cause, sync_folder, write_new
from dxtrial.trail.inspection import Inspection, announced_files, inspect, is_litter, recorded_files
from dxtrial.trail.records import Entry, StoredFile, TrailRecord, seal

LOCK_SECONDS = 120


class HeadMovedError(TrialError):
    """Another command extended the trail since it was read."""


class Store:
    """The trail in one folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    def exists(self) -> bool:
        with self._reading():
            return (self.folder / TRAIL).exists()

    def is_vacant(self) -> bool:
        """Whether there is no folder, or one with nothing but litter and what an interrupted start left."""
        with self._reading():
            if not self.folder.is_dir():
                return not self.folder.exists()
            allowed = {LOCK, PENDING, FILES, *(announced_files(self.folder) or ())}
            found = (*self.folder.iterdir(), *(self.folder / FILES).glob("*"))
            return all(p.relative_to(self.folder).as_posix() in allowed or is_litter(p.name) for p in found)

    def require_trail(self) -> None:
        """Refuse a folder that never had a trail. One that has lost its trail is for `inspect` to report."""
        with self._reading():
            if self.exists() or (
                not self.is_vacant() and any((self.folder / FILES).glob("[0-9a-f]" * 64 + "*"))
            ):
                return
            problem = f"there is no {TRAIL} in it" if self.folder.is_dir() else "there is no such folder"
        raise TrialError(
            f"{self.folder} is not a trial: {problem}. Give the folder that `start` or `run` made."
        )

    def inspect(self) -> Inspection:
        """The records, and whatever is wrong with them or with their files."""
        self.require_trail()
        with self._reading():
            return inspect(self.folder)

    def read(self) -> tuple[TrailRecord, ...]:
        """The records of an intact trail."""
        return self._intact().records

    def content(self, file: StoredFile) -> bytes:
        with self._reading():
            content = (self.folder / file.path).read_bytes()
        if hashlib.sha256(content).hexdigest() != file.sha256:
            raise TrialError(f"{self.folder / file.path} was changed: it does not match its hash.")
        return content

    def append(self, entries: Sequence[Entry], *, after: str | None) -> tuple[TrailRecord, ...]:
        """Record all the entries or none, provided that the head is still `after`. None begins a trail."""
        made: list[Path] = []
        try:
            if after is None:
                self._make_folder(made)
            with self._lock():
                records = self._extend(entries, after)
        except BaseException as error:
            self._unmake(made)
            if isinstance(error, OSError):
                raise TrialError(
                    f"Cannot write to {self.folder}: {cause(error)}. Nothing was recorded. "
                    "Put that right and repeat the command."
                ) from None
            raise
        try:
            for folder in (self.folder, *(path.parent for path in made)):
                sync_folder(folder)
        except OSError as error:
            raise TrialError(
                f"The record is in {self.folder}, but the disk did not confirm it: {cause(error)}. "
                "Check the disk, then run `dxtrial verify`."
            ) from None
        return records

    def _extend(self, entries: Sequence[Entry], after: str | None) -> tuple[TrailRecord, ...]:
        before = self._intact() if self.exists() else Inspection(b"", (), (), interrupted=False)
        records, lines = list(before.records), [before.content]
        if after != (records[-1].hash if records else None):
            raise HeadMovedError(f"Another command has just written to {self.folder}. Nothing was recorded.")
        for entry in entries:
            record, line = seal(entry, records[-1] if records else None)
            records.append(record)
            lines.append(line)
        kept = recorded_files(before.records)
        new = {a.stored.path: a.content for e in entries for a in e.attachments if a.stored.path not in kept}
        self._discard_pending(kept)
        try:
            write_new(self.folder / PENDING, b"".join(lines))
            if new:
                (self.folder / FILES).mkdir(exist_ok=True)
                sync_folder(self.folder)
                for path, content in new.items():
                    write_new(self.folder / path, content)
                sync_folder(self.folder / FILES)
            (self.folder / PENDING).replace(self.folder / TRAIL)
        except BaseException:
            with suppress(OSError):
                self._discard_pending(kept)
            raise
        return tuple(records[len(before.records) :])

    def _discard_pending(self, kept: set[str]) -> None:
        """Undo an unfinished append. The pending trail goes last, since it accounts for the files."""
        announced = announced_files(self.folder)
        if announced is None:
            return
        for path in announced - kept:
            (self.folder / path).unlink(missing_ok=True)
        if (self.folder / FILES).is_dir():
            sync_folder(self.folder / FILES)
        (self.folder / PENDING).unlink()

    def _intact(self) -> Inspection:
        found = self.inspect()
        if found.faults:
            raise TrialError(
                f"The trail in {self.folder} is broken. {found.faults[0].message} "
                "Restore the folder from a backup; `dxtrial verify` checks it."
            )
        return found

    def _make_folder(self, made: list[Path]) -> None:
        outside_the_record(self.folder)
        for folder in reversed([path for path in (self.folder, *self.folder.parents) if not path.exists()]):
            with suppress(FileExistsError):
                folder.mkdir()
                made.append(folder)

    def _unmake(self, made: Sequence[Path]) -> None:
        """Take away the folders of a trail that never began. Only empty ones can go."""
        with suppress(OSError):
            if self.folder in made and not (self.folder / TRAIL).exists():
                (self.folder / LOCK).unlink(missing_ok=True)
                if (self.folder / FILES).exists():
                    (self.folder / FILES).rmdir()
            for folder in reversed(made):
                folder.rmdir()

    @contextmanager
    def _lock(self) -> Iterator[None]:
        """The system releases this lock when its holder dies, so it is never stale."""
        from filelock import FileLock, Timeout

        # The file is empty, and whoever may write to the folder must be able to lock it.
        lock = FileLock(self.folder / LOCK, timeout=LOCK_SECONDS, mode=0o666)
        try:
            lock.acquire()
        except Timeout:
            raise TrialError(
                f"Another command has been writing to {self.folder} for {LOCK_SECONDS} seconds. "
                "Nothing was recorded. Repeat this one when it has finished."
            ) from None
        try:
            yield
        finally:
            # By now the record may be made, which a failure to unlock must not deny.
            with suppress(OSError):
                lock.release()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise TrialError(f"Cannot read {error.filename or self.folder}: {cause(error)}.") from None
