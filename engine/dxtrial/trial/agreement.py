"""Whether what was recorded agrees with what is computed now, perhaps elsewhere and by a later release."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

RELATIVE = 1e-9
ABSOLUTE = 1e-10  # for numbers near zero, such as a confidence limit found by root-finding

_ABSENT = "nothing"

# What a record says in words. A later release may put these otherwise, or warn of more or less.
_WORDING = re.compile(
    r"(.*\.)?(warnings|exclusions\[\d+\]\.(group|reason)|changes\[\d+\]\.(subject|old|new))"
)


@dataclass(frozen=True)
class Mismatch:
    key: str
    recorded: Any
    recomputed: Any

    @property
    def of_wording(self) -> bool:
        return bool(_WORDING.fullmatch(self.key))

    def __str__(self) -> str:
        return (
            f"{self.key} is recorded as {_brief(self.recorded)} but recomputes as {_brief(self.recomputed)}"
        )


def mismatches(recorded: Any, recomputed: Any, key: str = "") -> Iterator[Mismatch]:
    """Where two JSON values differ. Keys that only the recomputation has are ignored."""
    if isinstance(recorded, dict) and isinstance(recomputed, dict):
        for name, value in recorded.items():
            inner = f"{key}.{name}" if key else name
            if name not in recomputed:
                yield Mismatch(inner, value, _ABSENT)
            elif name == "warnings" and isinstance(value, list) and isinstance(recomputed[name], list):
                if _names(value) != _names(recomputed[name]):
                    yield Mismatch(inner, _names(value), _names(recomputed[name]))
            else:
                yield from mismatches(value, recomputed[name], inner)
    elif isinstance(recorded, list) and isinstance(recomputed, list) and len(recorded) == len(recomputed):
        for position, (left, right) in enumerate(zip(recorded, recomputed, strict=True)):
            yield from mismatches(left, right, f"{key}[{position}]")
    elif not _equal(recorded, recomputed):
        yield Mismatch(key, recorded, recomputed)


def added_keys(recorded: Any, recomputed: Any, key: str = "") -> Iterator[str]:
    """The keys that only the recomputation has. Those in the items of a list share one name."""
    if isinstance(recorded, dict) and isinstance(recomputed, dict):
        for name, value in recomputed.items():
            inner = f"{key}.{name}" if key else name
            yield from added_keys(recorded[name], value, inner) if name in recorded else [inner]
    elif isinstance(recorded, list) and isinstance(recomputed, list):
        for left, right in zip(recorded, recomputed, strict=False):
            yield from added_keys(left, right, f"{key}[]")


def _equal(left: Any, right: Any) -> bool:
    types = {type(left), type(right)}
    if float in types and types <= {int, float}:
        try:
            return math.isclose(left, right, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
        except OverflowError:
            return False
    return len(types) == 1 and bool(left == right)


def _names(warnings: list[Any]) -> list[str]:
    return sorted({str(text).partition(":")[0] for text in warnings})


def _brief(value: Any) -> str:
    text = str(value)
    return text if len(text) <= 120 else f"{text[:117]}..."
