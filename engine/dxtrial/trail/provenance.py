"""Who wrote a record, when, and with what."""

import getpass
import platform
from datetime import UTC, datetime
from functools import cache
from importlib import metadata

from dxtrial.core.results import Record
from dxtrial.core.version import VERSION

# Those that can move a number or the reading of a file.
LIBRARIES = (
    "charset-normalizer",
    "numba",
    "numpy",
    "pandas",
    "pydantic",
    "pyreadstat",
    "python-calamine",
    "ruamel.yaml",
    "scipy",
)


class Software(Record):
    dxtrial: str
    python: str
    platform: str
    libraries: dict[str, str]


@cache
def current_software() -> Software:
    return Software(
        dxtrial=VERSION,
        python=platform.python_version(),
        platform=f"{platform.system()} {platform.machine()}",
        libraries={name: _version(name) for name in LIBRARIES},
    )


def current_time() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # an account with no name, as in many containers
        return "unknown"


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "absent"
