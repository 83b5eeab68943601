"""A spec's keys and values before they are checked, with the line that each stands on."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from dxtrial.core.errors import SpecError

Key: TypeAlias = tuple[str | int, ...]

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 200_000  # with every YAML alias written out
MAX_FAULTS_SHOWN = 40

NOT_UTF8 = (
    "This text is in a legacy code page, which the file does not name. Save the file with the encoding UTF-8."
)
TOO_DEEP = f"The spec is nested more than {MAX_DEPTH} levels deep. No trial needs that."
TOO_MANY = f"The spec has more than {MAX_VALUES:,} values, counting each use of an alias. List fewer."


@dataclass(frozen=True)
class Fault:
    """What is wrong with one key. The message is one or more whole sentences."""

    key: Key
    message: str
    line: int | None = None


@dataclass
class Document:
    """What a parser found."""

    name: str
    value: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    spellings: dict[Key, str] = field(default_factory=dict)  # how a number was typed: `1.10`
    faults: list[Fault] = field(default_factory=list)
    garbled: set[int] = field(default_factory=set)  # lines with bytes that are not UTF-8

    def place(self, key: Key, line: int) -> None:
        """Note the line of a key that may be given only once."""
        if key in self.lines:
            message = f"This key is given twice, here and on line {self.lines[key]}. Keep one."
            self.faults.append(Fault(key, message, line))
            self.lines = {old: at for old, at in self.lines.items() if old[: len(key)] != key}
        self.lines[key] = line

    def line_of(self, fault: Fault) -> int | None:
        """The line of the key or, where it is absent, of the block that should hold it."""
        prefixes = (fault.key[:length] for length in range(len(fault.key), 0, -1))
        return fault.line or next((self.lines[key] for key in prefixes if key in self.lines), None)

    def refusal(self, *more: Fault) -> SpecError:
        """The error that lists every fault, in the order of the file."""
        faults = sorted(dict.fromkeys([*self.faults, *more]), key=lambda fault: self.line_of(fault) or 0)
        lines = [self._words(fault) for fault in faults[:MAX_FAULTS_SHOWN]]
        if len(faults) > len(lines):
            lines.append(f"There are {len(faults) - len(lines):,} more faults.")
        return SpecError("\n".join(lines))

    def _words(self, fault: Fault) -> str:
        line = self.line_of(fault)
        place = f"{self.name}, line {line}" if line else self.name
        # In Japanese and Chinese code pages half a letter may be a backslash, which breaks the syntax.
        message = NOT_UTF8 if line in self.garbled and not fault.key else fault.message
        return ": ".join(filter(None, [place, dotted(fault.key), message]))


def dotted(key: Key) -> str:
    """`data.markers[0].column`."""
    parts = (
        f"[{part}]" if isinstance(part, int) else f".{part[:60] if part.isprintable() else ascii(part[:60])}"
        for part in key
    )
    return "".join(parts).removeprefix(".")
