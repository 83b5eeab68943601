"""YAML 1.2, built from the parser's events so that lines, duplicates and limits are known.

One departure from the core schema: digits with a leading zero, such as `01`, stay text. They are labels far
more often than numbers, and a key that needs a number still reads them as decimal.
"""

import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from dxtrial.spec.document import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY, Document, Fault, Key

_WORDS: dict[str, bool | None] = {
    spelling: value
    for word, value in {"": None, "~": None, "null": None, "true": True, "false": False}.items()
    for spelling in (word, word.title(), word.upper())
}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,99})")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|(0|[1-9][0-9]*)(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_CURLY_QUOTES = re.compile("[\u2018-\u201f][^\u2018-\u201f]*[\u2018-\u201f]")
_QUOTE_IT = "Put text that has a colon or begins with a symbol in quotes"
_ADVICE = {
    "mapping values are not allowed": f"Check this line's indentation and the line above. {_QUOTE_IT}.",
    "could not find expected ':'": "Write `key: value`, with a space after the colon.",
    "expected ',' or": "A comma or a closing bracket is missing.",
    "end of stream": "A quotation mark is never closed.",
    "escape": "Put text with backslashes in single quotes.",
    "cannot start any token": f"{_QUOTE_IT}, and remove lines that are not part of the spec.",
}


def parse_yaml(text: str, document: Document) -> None:
    if control := _CONTROL.search(text):
        message = "This line has a control character. A spec is plain text in YAML, TOML or JSON."
        raise document.refusal(Fault((), message, text.count("\n", 0, control.start()) + 1))
    if "kind:" in text and text.count(",") + text.count("- ") > MAX_VALUES:  # parsing them takes seconds
        raise document.refusal(Fault((), TOO_MANY))
    try:
        _Builder(YAML(typ="safe", pure=True).parse(_without_tabs(text, document)), document).build()
    except MarkedYAMLError as error:
        raise document.refusal(_syntax_fault(error)) from None
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:  # a bad escape or directive
        raise document.refusal(Fault((), f"This is not valid YAML ({error}).")) from None


def _without_tabs(text: str, document: Document) -> str:
    """Tabs as spaces, wherever that can mean only one thing."""
    if "\t" not in text:
        return text
    indents = list(re.finditer(r"^[ \t]+(?=[^\s#])", text, re.MULTILINE))
    tabbed = [indent for indent in indents if "\t" in indent[0]]
    if tabbed and any(" " in indent[0] for indent in indents):
        message = "This line is indented with a tab and others with spaces. Use spaces throughout."
        raise document.refusal(Fault((), message, text.count("\n", 0, tabbed[0].start()) + 1))
    text = re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.MULTILINE)
    return re.sub(r"""(["'])\t\1|\t""", lambda found: found[0] if found[1] else " ", text)


def _syntax_fault(error: MarkedYAMLError) -> Fault:
    problem = str(error.problem or error.context)
    # An unclosed bracket or quote is noticed further down, but has to be mended where it opens.
    opened = error.context_mark and re.search("flow (seq|map)|simple key|quoted", error.context or "")
    mark = error.context_mark if opened else error.problem_mark or error.context_mark
    advice = next(
        (advice for sign, advice in _ADVICE.items() if sign in problem),
        f"Check the indentation and the brackets. {_QUOTE_IT}.",
    )
    return Fault((), f"This is not valid YAML ({problem}). {advice}", mark.line + 1 if mark else None)


class _Builder:
    def __init__(self, stream: Iterator[Any], document: Document) -> None:
        self.stream = stream
        self.document = document
        self.anchors: dict[str, tuple[Any, int]] = {}  # the value, and how many values it holds
        self.values = 0

    def build(self) -> None:
        for event in self.stream:
            if not isinstance(event, events.NodeEvent):
                continue
            if self.document.value is None:
                self.document.value = self._node(event, ())
            elif not isinstance(event, events.ScalarEvent) or event.value:
                raise self._refusal(event, "A second YAML document begins here. A file holds one spec.")

    def _refusal(self, event: Any, message: str) -> Exception:
        return self.document.refusal(Fault((), message, event.start_mark.line + 1))

    def _node(self, event: Any, key: Key) -> Any:
        if len(key) > MAX_DEPTH:
            raise self._refusal(event, TOO_DEEP)
        before = self.values
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"No anchor &{event.anchor} is defined above. If this is text, put it in quotes."
                raise self._refusal(event, message)
            value, size = self.anchors[event.anchor]
        else:
            value, size = self._content(event, key), 1
        self.values += size
        if self.values > MAX_VALUES:
            raise self._refusal(event, TOO_MANY)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _content(self, event: Any, key: Key) -> Any:
        if event.tag is not None and not re.fullmatch("tag:yaml.org,2002:(str|int|float|bool)", event.tag):
            raise self._refusal(event, "A spec takes no YAML tags. Put text that begins with ! in quotes.")
        if isinstance(event, events.MappingStartEvent):
            return self._mapping(key)
        if isinstance(event, events.SequenceStartEvent):
            items: list[Any] = []
            while not isinstance(item := next(self.stream), events.SequenceEndEvent):
                self.document.lines[(*key, len(items))] = item.start_mark.line + 1
                items.append(self._node(item, (*key, len(items))))
            return items
        text = self.document.spellings[key] = event.value
        if event.style or (event.tag or "").endswith("str"):
            return text
        if _CURLY_QUOTES.fullmatch(text):
            message = "A word processor's curly quotes would become part of the value. Use straight ones."
            self.document.faults.append(Fault(key, message))
        if text in _WORDS:
            return _WORDS[text]
        return int(text) if _INTEGER.fullmatch(text) else float(text) if _FLOAT.fullmatch(text) else text

    def _mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self._refusal(event, "A key must be a plain word. Check the brackets on this line.")
            self.document.place((*key, event.value), event.start_mark.line + 1)
            own[event.value] = self._node(next(self.stream), (*key, event.value))
        merged = own.get("<<")
        bases: list[Any] = merged if isinstance(merged, list) else [merged]
        if all(isinstance(base, dict) for base in bases):
            del own["<<"]
            for base in bases:
                own = {**base, **own}
        return own
