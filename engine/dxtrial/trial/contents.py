"""The `content` of each kind of record in a trial's trail.

This is format version 1: a key may be added, with a default, but none may go or change its meaning.
"""

from typing import Any

from pydantic import JsonValue, field_validator

from dxtrial.core.results import Record
from dxtrial.intake.comparison import Comparison
from dxtrial.intake.record import Reading
from dxtrial.kinds.results import SampleSize

START, LOOK, SUPPLEMENT, AMEND, SIGN = "start", "look", "supplement", "amend", "sign"

# The roles of stored files.
SPEC = "spec"
PILOT = "pilot"  # under the name that the spec gives it
SPECIMENS = "specimens"
ORDER = "order"  # the specimens in assay order, as a JSON list
DATA = "data"
ROWS = "rows"  # the rows of the data file that a look took, where it did not take all

# What the result of a look has had from the first release, and so can never lack.
LOOK_KEYS = (
    *("kind", "look", "fraction", "efficacy", "futility", "efficacy_lower", "futility_lower", "alpha_spent"),
    *("decision", "size", "sample_size", "next_size", "adjusted", "effect_seen", "may_overrule", "warnings"),
)


class Shortfall(Record):
    """What the file given to `run` had, and what it lacked for the next look."""

    reading: Reading
    available: SampleSize
    missing: SampleSize


class Started(Record):
    spec_sha256: str
    design: dict[str, Any]
    specimens: Reading | None = None
    shortfall: Shortfall | None = None


class Analysed(Record):
    """The content of a supplementary analysis, and what a look has in common with one."""

    spec_sha256: str
    reading: Reading
    changes: Comparison | None  # since the analysis before; None at the first look
    reason: str | None
    result: dict[str, Any]


class Looked(Analysed):
    final: bool
    overruled_futility: bool
    shortfall: Shortfall | None = None

    @field_validator("result")
    @classmethod
    def _whole(cls, result: dict[str, Any]) -> dict[str, Any]:
        if absent := [key for key in LOOK_KEYS if key not in result]:
            raise ValueError(f"it lacks {', '.join(absent)}")
        return result


class Difference(Record):
    """One key that an amendment changed. For a pilot file the values are its hashes."""

    key: str
    old: JsonValue
    new: JsonValue


class Amended(Record):
    spec_sha256: str
    reason: str
    differences: tuple[Difference, ...]
    design: dict[str, Any]
