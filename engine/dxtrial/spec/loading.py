"""From a YAML, TOML or JSON file, or a mapping, to a frozen spec."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from dxtrial.core.errors import InfeasibleError, SpecError
from dxtrial.core.version import VERSION
from dxtrial.core.words import listing
from dxtrial.spec.base import Origin, Spec, origin, set_origin
from dxtrial.spec.conforming import conform
from dxtrial.spec.document import MAX_BYTES, Document, Fault, dotted
from dxtrial.spec.explaining import explain, instead
from dxtrial.spec.json_toml_syntax import parse_json, parse_toml
from dxtrial.spec.text import UNREADABLE, marked_encoding, nearest, read_bytes
from dxtrial.spec.yaml_syntax import parse_yaml

NEWEST_VERSION = 1

_PARSERS = {".yaml": parse_yaml, ".yml": parse_yaml, ".toml": parse_toml, ".json": parse_json}


def read_spec(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    kinds: Sequence[str],
    spec_type: Callable[[str], type[Spec]],
) -> Spec:
    """The spec of whichever of `kinds` the source names. A `SpecError` lists every fault with its line."""
    if isinstance(source, Mapping):
        place = Origin(folder=Path.cwd())
        document = Document(place.name, source)
    elif isinstance(source, str | os.PathLike):
        place = _open(Path(source))
        document = _parse(place)
    else:
        raise SpecError(f"A spec is a file's path or a mapping of keys, not a {type(source).__name__}.")
    model = spec_type(_kind(document, kinds))
    value = conform(document, model)
    try:
        spec = model.model_validate(value)
    except ValidationError as error:
        known = {fault.key for fault in document.faults if fault.line is None}
        raise document.refusal(*(f for f in explain(error, model, value) if f.key not in known)) from None
    except InfeasibleError as error:
        raise document.refusal(Fault((), str(error))) from None
    if document.faults:
        raise document.refusal()
    set_origin(spec, place)
    return spec


def late_refusal(spec: Spec, message: str) -> SpecError:
    """The error for a fault that only the design shows, at the line of the key that begins the message."""
    source = origin(spec)
    document = _parse(source) if source.content else Document(source.name)
    first = re.split(r"[ ,:]", message.replace("`", ""))[0]
    line = next((line for key, line in document.lines.items() if dotted(key) == first), None)
    return document.refusal(Fault((), message, line))


def _open(path: Path) -> Origin:
    name = str(path)
    if "\n" in name:
        raise SpecError("A spec is a file's path or a mapping of keys. Save this text as a file first.")
    content = read_bytes(path, limit=MAX_BYTES, error=SpecError, name=name)
    # Notepad saves `trial.toml` as `trial.toml.txt`.
    suffix = next((s for s in map(str.lower, reversed(path.suffixes)) if s in _PARSERS), ".yaml")
    return Origin(name, content, suffix, path.absolute().parent)


def _parse(source: Origin) -> Document:
    document, content = Document(source.name), source.content or b""
    # No code page is guessed, for the guess would enter the hash. Stray bytes are harmless in a comment.
    text = content.decode(marked_encoding(content) or "utf-8", errors="replace")
    text = re.sub("\r+\n?", "\n", text).replace("\xa0", " ").lstrip("\ufeff").rstrip("\x1a")
    if text.startswith("```"):  # copied from a page with its code fence
        text = re.sub(r"\A```.*|^```\s*\Z", "", text, flags=re.MULTILINE)
    if "\0" not in text:
        lines = enumerate(text.split("\n"), 1)
        document.garbled = {number for number, line in lines if UNREADABLE in line.partition("#")[0]}
    _PARSERS[source.suffix](text, document)
    return document


def _kind(document: Document, kinds: Sequence[str]) -> str:
    """The two keys that decide how all the others are read."""
    keys = document.value
    if not isinstance(keys, Mapping):
        message = (
            "This is no spec: it has no keys such as `kind`. `dxtrial init KIND` prints one to start from."
        )
        raise document.refusal(Fault((), message))
    version = keys.get("spec_version")
    if isinstance(version, int | float) and version >= NEWEST_VERSION + 1:
        message = (
            f"This spec is in format {version}, and dxtrial {VERSION} reads formats up to {NEWEST_VERSION}. "
            "Install a newer dxtrial."
        )
        raise document.refusal(Fault(("spec_version",), message))
    if "kind" not in keys:
        if slip := nearest("kind", map(str, keys), cutoff=0.7):
            raise document.refusal(Fault((slip,), "Unknown key. Did you mean kind?"))
        raise document.refusal(Fault(("kind",), f"This key is required. Give {listing(kinds)}."))
    kind = keys["kind"]
    if not isinstance(kind, str) or kind not in kinds:
        raise document.refusal(Fault(("kind",), instead(kinds, kind)))
    return kind
