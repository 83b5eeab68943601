"""JSON and TOML. The standard library reads the values; a scan of the accepted text finds their lines."""

import json
import re
import tomllib
from collections import deque
from typing import NamedTuple

from dxtrial.spec.document import MAX_DEPTH, TOO_DEEP, Document, Fault, Key

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\])*"'''
    r"""|'''.*?'{3,5}|'[^']*'|\#[^\n]*|[\n\[\]{},=:.]|[^\s\[\]{},=:.\#"']+""",
    re.DOTALL,
)


class _Token(NamedTuple):
    text: str
    line: int


def parse_json(text: str, document: Document) -> None:
    try:
        document.value = json.loads(text)
    except json.JSONDecodeError as error:
        advice = "JSON needs double quotes, and allows no comments and no comma before a closing bracket."
        message = f"This is not valid JSON ({error.msg}, at character {error.colno}). {advice}"
        raise document.refusal(Fault((), message, error.lineno)) from None
    except (RecursionError, ValueError) as error:
        raise document.refusal(_beyond_limits(error)) from None
    _Scanner(text, document).value(())


def parse_toml(text: str, document: Document) -> None:
    # The parser's time grows with the square of a dotted key's length.
    if deep := re.search(rf"^[\[ \t]*(?:[\w\"'-]+ *\. *){{{MAX_DEPTH}}}", text, re.MULTILINE):
        raise document.refusal(Fault((), TOO_DEEP, text.count("\n", 0, deep.start()) + 1))
    try:
        document.value = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise document.refusal(_toml_fault(str(error), text.rstrip("\n").split("\n"))) from None
    except (RecursionError, ValueError) as error:
        raise document.refusal(_beyond_limits(error)) from None
    _Scanner(text, document).tables()


def _beyond_limits(error: Exception) -> Fault:
    return Fault((), TOO_DEEP if isinstance(error, RecursionError) else "A number has too many digits.")


def _toml_fault(error: str, lines: list[str]) -> Fault:
    problem, _, place = error.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    line = min(int(found[1]), len(lines)) if found else len(lines)
    if re.search("overwrite|twice|Duplicate", problem):
        inline = re.match("Duplicate inline table key '(.*)'", problem)
        key = inline[1] if inline else re.split("[=#]", lines[line - 1])[0].strip(" \t[]")
        return Fault((key,), "This key is given twice. Keep one.", line)
    advice = "TOML needs text in straight quotes, and a digit on both sides of a decimal point."
    return Fault((), f"This is not valid TOML ({problem}). {advice}", line)


class _Scanner:
    def __init__(self, text: str, document: Document) -> None:
        self.document = document
        self.tokens: deque[_Token] = deque()
        line = 1
        for token in _TOKEN.findall(text + "\n"):
            if not token.startswith("#"):
                self.tokens.append(_Token(token, line))
            line += token.count("\n")

    def tables(self) -> None:
        table: Key = ()
        lengths: dict[Key, int] = {}  # of the arrays of tables
        while head := self._next_after("\n"):
            if head.text != "[":
                self._pair(table)
                continue
            self.tokens.popleft()
            is_array = self.tokens[0].text == "["
            names, table = self._names(), ()
            for depth, name in enumerate(names, 1):
                table = (*table, name)
                self.document.lines.setdefault(table, head.line)
                if is_array and depth == len(names):
                    lengths[table] = lengths.get(table, 0) + 1
                if table in lengths:
                    table = (*table, lengths[table] - 1)
            self.document.lines[table] = head.line
            self._next_after("]")

    def value(self, key: Key) -> None:
        self._next_after("\n")
        first = self.tokens.popleft()
        if len(key) > MAX_DEPTH:
            raise self.document.refusal(Fault((), TOO_DEEP, first.line))
        if first.text not in ("[", "{"):
            spelling = first.text
            while self.tokens[0].text not in ("\n", ",", "]", "}"):
                spelling += self.tokens.popleft().text
            self.document.spellings[key] = spelling
            return
        index = 0
        while (head := self._next_after("\n", ",")) and head.text not in ("]", "}"):
            if first.text == "{":
                self._pair(key)
            else:
                self.document.lines[(*key, index)] = head.line
                self.value((*key, index))
                index += 1
        self.tokens.popleft()

    def _pair(self, table: Key) -> None:
        line = self.tokens[0].line
        key = (*table, *self._names())
        for length in range(len(table) + 1, len(key)):
            self.document.lines.setdefault(key[:length], line)
        self.document.place(key, line)
        self.value(key)

    def _names(self) -> list[str]:
        """The parts of a dotted key, consuming the mark that ends it."""
        names = []
        while (text := self.tokens.popleft().text) not in ("=", ":", "]"):
            if text not in (".", "[", "\n"):
                names.append(text.strip("\"'"))
        return names

    def _next_after(self, *skipped: str) -> _Token | None:
        while self.tokens and self.tokens[0].text in skipped:
            self.tokens.popleft()
        return self.tokens[0] if self.tokens else None
