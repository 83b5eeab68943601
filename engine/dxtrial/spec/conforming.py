"""Plain values for the models to check, with the conversions that they would get wrong settled first.

Left alone, pydantic would read `true` as the number 1 and refuse 2019 as the name of a column.
"""

import datetime
import math
import os
import unicodedata
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from dxtrial.spec.document import MAX_DEPTH, MAX_VALUES, NOT_UTF8, TOO_DEEP, TOO_MANY, Document, Fault, Key
from dxtrial.spec.shapes import choices, inside, leaves
from dxtrial.spec.text import UNREADABLE


def conform(document: Document, annotation: Any) -> Any:
    """The document's value in JSON types. Faults are added to the document."""
    return _Conformer(document).value(document.value, [annotation], ())


class _Conformer:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.values = 0

    def value(self, value: Any, shapes: list[Any], key: Key) -> Any:
        self.values += 1
        if len(key) > MAX_DEPTH or self.values > MAX_VALUES:
            raise self.document.refusal(Fault(key[:1], TOO_DEEP if len(key) > MAX_DEPTH else TOO_MANY))
        value = _plain(value)
        if isinstance(value, Mapping):
            return {
                name: self.value(item, inside(shapes, name), (*key, name))
                for name, item in zip(
                    (self._text(str(name), key) for name in value), value.values(), strict=True
                )
            }
        if isinstance(value, list | tuple | range):
            return [self.value(item, inside(shapes, i), (*key, i)) for i, item in enumerate(value)]
        if isinstance(value, str):
            text = self._text(value, key)
            numbers = (choice for choice in choices(shapes) if type(choice) is int and str(choice) == text)
            return next(numbers, text)
        if isinstance(value, int | float):
            return self._number_or_flag(value, shapes, key)
        if value is not None:
            self._refuse(
                key, f"A {type(value).__name__} cannot stand in a spec. Give text, numbers or lists."
            )
        return value

    def _refuse(self, key: Key, message: str) -> None:
        self.document.faults.append(Fault(key, message))

    def _text(self, text: str, key: Key) -> str:
        if not text.isascii() and any(char == UNREADABLE or "\ud800" <= char <= "\udfff" for char in text):
            self._refuse(key, NOT_UTF8)
        # Editors differ in how they store accents and spaces, and the spec's hash must not.
        return unicodedata.normalize("NFC", text).replace("\xa0", " ")

    def _number_or_flag(self, value: float, shapes: list[Any], key: Key) -> Any:
        types = {*(shape for shape in leaves(shapes) if isinstance(shape, type)), *map(type, choices(shapes))}
        takes_numbers = bool(types & {int, float})
        if not takes_numbers and bool not in types and str in leaves(shapes):
            return self.document.spellings.get(key, str(value))
        if isinstance(value, bool):
            if takes_numbers and bool not in types:
                self._refuse(key, f"Give a number, not {str(value).lower()}.")
        elif bool in types and not takes_numbers:
            self._refuse(key, "Give true or false, not a number.")
        elif isinstance(value, float) and not math.isfinite(value):
            self._refuse(key, "Give a finite number.")
        elif isinstance(value, int) and abs(value) >= 2**53:
            self._refuse(key, "This number has too many digits. If it is a label, put it in quotes.")
        return value


def _plain(value: Any) -> Any:
    """What Python callers and TOML give, as the value that JSON would hold."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True, by_alias=True)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else value
