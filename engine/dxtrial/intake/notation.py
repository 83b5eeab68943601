"""How numbers are written: decimal marks, thousands, and limits such as `<0.5`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

Mark: TypeAlias = Literal[".", ","]

# Full-width forms only. Unicode's own normalisation would turn 10² into 102.
_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\xa0\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")),
    **str.maketrans("\u2212\u2013\u2019\u2264\u2265", "--'<>"),
}
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_LEAD = r"^[<>=\u2264\u2265+\u2212 -]*"


def plain(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_PLAIN).strip()


def _other(mark: str) -> Mark:
    return "," if mark == "." else "."


def _two_ways(mark: str) -> str:
    """`1,234` and `1.234` are each a thousand in one country and about one in another."""
    return rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}"


_SHOWS_DECIMAL = {
    mark: re.compile(rf"{_LEAD}(?!{_two_ways(mark)}$)[\d' {_other(mark)}]*[{mark}]\d+{_EXPONENT}$", re.M)
    for mark in ".,"
}
_AMBIGUOUS = {mark: re.compile(rf"[-+]?{_two_ways(mark)}") for mark in ".,"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{_other(mark)}' ])\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"
    )
    for mark in ".,"
}
_BARE_INTEGER = re.compile(r"^[1-9]\d{0,2}$", re.M)


@dataclass(frozen=True)
class Notation:
    """A file's decimal mark, and the marks with which `1,234` or `1.234` would still be a guess."""

    mark: Mark
    doubtful: str

    def is_ambiguous(self, text: str) -> bool:
        return any(_AMBIGUOUS[mark].fullmatch(text) for mark in self.doubtful)

    def has_other_mark(self, text: str) -> bool:
        return bool(_NUMBER[_other(self.mark)].fullmatch(text))

    def read(self, text: str) -> float | None:
        """The correctly rounded value, or None if the text is no number in this notation."""
        found = _NUMBER[self.mark].fullmatch(text)
        if not found:
            return None
        return float((text.replace(found[1], "") if found[1] else text).replace(",", "."))


def find_notation(blocks: Iterable[str], declared: Mark | None, separator: str | None) -> Notation:
    """The mark that the spec declares, or else the one that most of the file's own numbers prove."""
    if declared:
        return Notation(declared, "")
    blocks = list(blocks)
    shown = [mark for mark in ".," if any(mark in b and _SHOWS_DECIMAL[mark].search(b) for b in blocks)]
    if len(shown) == 2:
        shown.sort(key=lambda mark: -sum(len(_SHOWS_DECIMAL[mark].findall(block)) for block in blocks))
    if shown:
        return Notation("." if shown[0] == "." else ",", _other(shown[0]))
    # Semicolons mark a country where a point groups thousands. So does `987` beside `1.234`, outside CSV.
    mixed = (block for block in blocks if "." in block and _BARE_INTEGER.search(block))
    return Notation(".", ".," if separator == ";" or (separator != "," and any(mixed)) else ",")
