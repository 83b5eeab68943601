"""Installation qualification: what is installed, and whether it is what was shipped and tested."""

import base64
import csv
import hashlib
import os
import platform
from importlib import metadata
from pathlib import Path

import dxtrial
from dxtrial.core.results import Record
from dxtrial.core.version import VERSION
from dxtrial_validation.frame.cases import PACKAGE

_END_OF_RUN_TIME_PINS = "# Clusters, tests and static checks"


class Library(Record):
    name: str
    pinned: str
    installed: str | None


class InstalledFile(Record):
    path: str
    sha256: str | None  # None if the file is gone
    as_shipped: bool | None  # None where no wheel's record vouches for it, as in a source checkout


class Installation(Record):
    version: str
    python: str
    platform: str
    processor: str
    cores: int | None
    libraries: tuple[Library, ...]
    files: tuple[InstalledFile, ...]
    files_sha256: str  # of the lines "HASH  PATH", as sha256sum prints them

    @property
    def unpinned(self) -> list[Library]:
        return [library for library in self.libraries if library.installed != library.pinned]

    @property
    def altered(self) -> list[InstalledFile]:
        return [file for file in self.files if file.as_shipped is False]


def inspect_installation() -> Installation:
    files = _files()
    listing = "".join(f"{file.sha256}  {file.path}\n" for file in files if file.sha256)
    return Installation(
        version=VERSION,
        python=f"{platform.python_implementation()} {platform.python_version()}",
        platform=platform.platform(),
        processor=platform.machine(),
        cores=os.cpu_count(),
        libraries=tuple(
            Library(name=name, pinned=pin, installed=_version(name)) for name, pin in pins().items()
        ),
        files=files,
        files_sha256=hashlib.sha256(listing.encode()).hexdigest(),
    )


def pins() -> dict[str, str]:
    """The tested versions of the libraries that dxtrial runs on."""
    text = (PACKAGE / "pinned.txt").read_text(encoding="utf-8").partition(_END_OF_RUN_TIME_PINS)[0]
    return dict(line.split("==") for line in text.splitlines() if line and not line.startswith("#"))


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _files() -> tuple[InstalledFile, ...]:
    roots = (Path(dxtrial.__file__).resolve().parent, PACKAGE)
    found = {
        path.relative_to(root.parent).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for root in roots
        for path in root.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    shipped = _shipped(roots)
    return tuple(
        InstalledFile(
            path=path,
            sha256=found.get(path),
            as_shipped=found.get(path) == shipped.get(path) if shipped else None,
        )
        for path in sorted(found.keys() | shipped.keys())
    )


def _shipped(roots: tuple[Path, Path]) -> dict[str, str]:
    """The hashes in the wheel's record, if the code that is running came from that wheel."""
    distribution = metadata.distribution("dxtrial")
    if Path(str(distribution.locate_file("dxtrial"))).resolve() != roots[0]:
        return {}
    # Read as text, because `Distribution.files` leaves out the files that are gone.
    rows = csv.reader((distribution.read_text("RECORD") or "").splitlines())
    return {
        path: base64.urlsafe_b64decode(digest.removeprefix("sha256=") + "==").hex()
        for path, digest, _ in rows
        if digest.startswith("sha256=") and path.partition("/")[0] in {root.name for root in roots}
    }
