"""pydantic's errors in a statistician's words, each at the key that the user wrote."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_origin

from pydantic import ValidationError

from dxtrial.core.display import count
from dxtrial.core.words import listing
from dxtrial.spec.base import KeyProblemError
from dxtrial.spec.document import Fault, Key, dotted
from dxtrial.spec.shapes import branches, choices, fields, inside, leaves
from dxtrial.spec.text import nearest, quoted

_FORMS = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list in square brackets",
    "list": "a list in square brackets",
    "dict": "a block of keys",
    "model": "a block of keys",
}
_BOUNDS = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}


@dataclass(frozen=True)
class _Error:
    """One of pydantic's errors, with its location split into the user's keys and the union branches tried."""

    detail: Mapping[str, Any]
    key: Key
    turns: tuple[tuple[Key, str], ...]  # where each union stands, and the branch
    owner: list[Any]  # the types of the block that holds the key
    shapes: list[Any]  # the types of the key itself

    @property
    def type(self) -> str:
        return str(self.detail["type"])

    @property
    def forms(self) -> list[str]:
        """What would do in place of a value of the wrong sort. Empty for other errors."""
        if self.type == "literal_error":
            return [_spelled(choice) for choice in choices(self.shapes)] or [self.detail["ctx"]["expected"]]
        if re.search("_(type|parsing|from_float)$", self.type):
            return [_FORMS.get(self.type.partition("_")[0], "another value")]
        return []


def explain(error: ValidationError, model: type, value: Any) -> list[Fault]:
    errors = _likeliest([_locate(detail, model) for detail in error.errors(include_url=False)], 0)
    meant = {(*e.key[:-1], _meant(e, value)) for e in errors if e.type == "extra_forbidden"}
    parents = {e.key[:length] for e in errors for length in range(len(e.key))}
    by_key: dict[Key, list[_Error]] = {}
    for e in errors:
        # Neither a misspelt key's absence, nor a list made short by its own bad items, is a second fault.
        if not (e.type == "missing" and e.key in meant) and not (e.type == "too_short" and e.key in parents):
            by_key.setdefault(e.key, []).append(e)
    return [_fault(group, model, value) for group in by_key.values()]


def _locate(detail: Mapping[str, Any], model: type) -> _Error:
    key: Key = ()
    turns: list[tuple[Key, str]] = []
    owner: list[Any] = []
    shapes: list[Any] = [model]
    for part in detail["loc"]:
        members = branches(shapes[0]) if len(shapes) == 1 else []
        if len(members) > 1 and isinstance(part, str):
            turns.append((key, part))
            shapes = _branch(members, part)
        elif part != "[key]":
            key, owner, shapes = (*key, part), shapes, inside(shapes, part)
    return _Error(detail, key, tuple(turns), leaves(owner), shapes)


def _branch(members: list[Any], label: str) -> list[Any]:
    """The members of a union that pydantic's label for a branch, or the branch's tag, may stand for."""
    words = re.findall(r"\w+", label)
    tests = (
        lambda member: label.startswith("tagged-union") and len(branches(member)) > 1,
        lambda member: any(label in choices([shape]) for shape in fields(member).values()),
        lambda member: get_origin(member) is not None and get_origin(member).__name__.lower() in words[:4],
        lambda member: getattr(member, "__name__", "").partition("[")[0] in words,
    )
    matches = next((found for test in tests if (found := list(filter(test, members)))), None)
    return matches or leaves(members)


def _likeliest(errors: list[_Error], depth: int) -> list[_Error]:
    """The errors of the branch of each union that the user most likely meant."""
    kept = [error for error in errors if len(error.turns) <= depth]
    unions: dict[Key, dict[str, list[_Error]]] = {}
    for error in errors:
        if len(error.turns) > depth:
            key, label = error.turns[depth]
            unions.setdefault(key, {}).setdefault(label, []).append(error)
    for key, tried in unions.items():
        options = [_likeliest(group, depth + 1) for group in tried.values()]
        fitting = [group for group in options if not all(e.key == key and e.forms for e in group)]
        if not fitting:
            kept += [error for group in options for error in group]
            continue
        best = min(fitting, key=lambda group: (len(_wrong_tags(group, key)), len(group)))
        tags = {error.key for error in _wrong_tags(best, key)}
        rivals = [_wrong_tags(group, key) for group in fitting]
        if tags and all(tags & {error.key for error in wrong} for wrong in rivals):
            best = [error for wrong in rivals for error in wrong if error.key in tags] + best
        kept += best
    return kept


def _wrong_tags(errors: list[_Error], key: Key) -> list[_Error]:
    return [error for error in errors if error.type == "literal_error" and error.key[:-1] == key]


def _fault(errors: list[_Error], model: type, root: Any) -> Fault:
    error = errors[0]
    key, given, context = error.key, error.detail["input"], error.detail.get("ctx", {})
    if isinstance(cause := context.get("error"), KeyProblemError):
        parts = (int(part) if part.isdecimal() else part for part in re.findall(r"[^.\[\]]+", cause.key))
        return Fault((*key, *parts), _sentence(str(cause)))
    if error.type.startswith("union_tag"):
        tag = context["discriminator"].strip("'")
        allowed = [_spelled(choice) for choice in choices(inside(error.shapes, tag))]
        if allowed and isinstance(given, dict):
            return _tag_fault(key, tag, allowed, given)
    if error.type == "extra_forbidden":
        return Fault(key, _unknown(error, model, root))
    if error.type == "missing":
        if isinstance(key[-1], int):
            return Fault(key[:-1], f"This list is too short: it has {count(len(given), 'value')}.")
        allowed = [_spelled(choice) for choice in choices(error.shapes)]
        return Fault(key, f"This key is required. {f'Give {listing(allowed)}.' if allowed else 'Add it.'}")
    if error.forms:
        return Fault(key, _wrong_sort(errors))
    return Fault(
        key, _out_of_bounds(error.type, context, given) or _sentence(str(cause or error.detail["msg"]))
    )


def _wrong_sort(errors: list[_Error]) -> str:
    given = errors[0].detail["input"]
    forms = [form for error in errors for form in error.forms]
    if _FORMS["float"] in forms and _FORMS["int"] in forms:
        forms = [form for form in forms if form not in (_FORMS["int"], _FORMS["bool"])]
    blocks = [fields(shape) for error in errors for shape in leaves(error.shapes)]
    tags = [
        name
        for block in blocks
        for name, shape in block.items()
        if isinstance(given, str) and given in choices([shape])
    ]
    return instead(forms, given) + (f" Write {{{tags[0]}: {given}}}." if tags else "")


def _tag_fault(key: Key, tag: str, allowed: list[str], block: dict[str, Any]) -> Fault:
    if tag in block:
        return Fault((*key, tag), instead(allowed, block[tag]))
    if slip := nearest(tag, block, cutoff=0.7):
        return Fault((*key, slip), f"Unknown key. Did you mean {tag}?")
    return Fault((*key, tag), f"This key is required. Give {listing(allowed)}.")


def instead(forms: Sequence[str], given: Any) -> str:
    """`Give a or b, not 'c'.`, with a hint where the slip is a common one."""
    if given is None:
        return f"The value is empty. Give {listing(forms)}."
    hint = ""
    if isinstance(given, str):
        if meant := nearest(given, [form for form in forms if " " not in form]):
            hint = f" Did you mean {meant}?"
        elif re.fullmatch(r"[-+]?[\d.]+,[\d,.]+", given):
            hint = " Write numbers with a decimal point and without thousands separators."
        elif re.fullmatch(r"[\d.]+ ?%", given):
            hint = " Write a percentage as a proportion: 0.05 for 5%."
    shown: dict[type, str] = {str: quoted(given), list: "a list", dict: "a block of keys"}
    return f"Give {listing(forms)}, not {shown.get(type(given), _spelled(given))}.{hint}"


def _out_of_bounds(error_type: str, context: Mapping[str, Any], given: Any) -> str | None:
    for name, words in _BOUNDS.items():
        if name in context:
            bound = context[name]
            percent = (
                name in ("lt", "le") and bound <= 1 and isinstance(given, int | float) and 1 < given <= 100
            )
            hint = " Write a percentage as a proportion: 0.05 for 5%." if percent else ""
            return f"Give a number {words} {bound:,.16g}, not {given}.{hint}"
    if error_type in ("too_short", "too_long"):
        limit = context.get("min_length", context.get("max_length"))
        side = "least" if error_type == "too_short" else "most"
        return f"Give at {side} {count(limit, 'value')}, not {len(given)}."
    return {"finite_number": "Give a finite number.", "string_too_short": "The text is empty."}.get(
        error_type
    )


def _at(root: Any, key: Key) -> Any:
    for part in key:
        try:
            root = root[part]
        except (LookupError, TypeError):  # a validator rewrote a short form
            return {}
    return root


def _meant(error: _Error, root: Any) -> str | None:
    block = _at(root, error.key[:-1])
    valid = [name for shape in error.owner for name in fields(shape)]
    unused = [name for name in valid if not (isinstance(block, dict) and name in block)]
    return nearest(str(error.key[-1]), unused) or nearest(str(error.key[-1]), valid, cutoff=0.8)


def _unknown(error: _Error, model: type, root: Any) -> str:
    name, parent = str(error.key[-1]), error.key[:-1]
    valid = f"The keys here are {listing((key for shape in error.owner for key in fields(shape)), 'and')}."
    if error.detail["input"] is None and name.isdecimal():
        return "A comma splits this number. Write it with a decimal point and without thousands separators."
    if re.search(r"[:=]", name):
        return "Write `key: value`, with a space after the colon."
    homes = list(dict.fromkeys(_homes(name, [model], ())))
    if parent in homes:
        tags = [label for key, label in error.turns if key == parent and "[" not in label]
        return f"This key does not apply {f'to {tags[-1]}' if tags else 'here'}. Remove it. {valid}"
    meant = _meant(error, root)
    if homes and not (meant and nearest(name, [meant], cutoff=0.8)):
        places = listing((f"under {dotted(home)}" if home else "at the top level" for home in homes), most=4)
        return f"This key does not belong here, but {places}. {valid}"
    return f"Unknown key. Did you mean {meant}?" if meant else f"Unknown key. {valid}"


def _homes(name: str, shapes: list[Any], key: Key) -> Iterator[Key]:
    """The blocks that have a key of this name."""
    names = dict.fromkeys(field for shape in leaves(shapes) for field in fields(shape))
    if name in names:
        yield key
    parts: Key = (*names, 0)
    for part in parts:
        if len(key) < 5 and (inner := inside(shapes, part)):
            yield from _homes(name, inner, (*key, part))


def _spelled(value: Any) -> str:
    if isinstance(value, str):
        return value if re.fullmatch(r"\w+", value) else repr(value)
    return str(value).lower()


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."
