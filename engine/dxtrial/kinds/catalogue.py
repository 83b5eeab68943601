"""What helps a user write a spec: the shipped examples and the JSON Schema."""

import os
from pathlib import Path
from typing import Any

from pydantic.json_schema import models_json_schema

from dxtrial.core.errors import SpecError
from dxtrial.core.files import write_file
from dxtrial.kinds.registry import KINDS, spec_type


def examples_folder() -> Path:
    """The top-level `specs` folder, which a wheel carries inside the package."""
    package = Path(__file__).resolve().parents[1]
    return package / "examples" if (package / "examples").is_dir() else package.parents[1] / "specs"


def _example(kind: str, suffix: str) -> Path:
    if kind not in KINDS:
        raise SpecError(f"There is no kind {kind!r}. Choose one of {', '.join(KINDS)}.")
    return examples_folder() / f"{kind}{suffix}"


def starting_spec(kind: str) -> str:
    """A commented, runnable spec of this kind, in YAML."""
    return _example(kind, ".yaml").read_text(encoding="utf-8")


def write_example(kind: str, folder: str | os.PathLike[str]) -> tuple[Path, Path]:
    """Write the starting spec and its data into `folder`, and return their paths. Nothing is overwritten."""
    copies = {Path(folder) / f"{kind}{end}": _example(kind, end).read_bytes() for end in (".yaml", ".csv")}
    for path, content in copies.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
            raise SpecError(f"{path} exists and differs from the example. Move it, or choose another folder.")
    spec, data = (write_file(path, content) for path, content in copies.items())
    return spec, data


def schema() -> dict[str, Any]:
    """The JSON Schema of a spec of any kind."""
    references, definitions = models_json_schema([(spec_type(kind), "validation") for kind in KINDS])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "dxtrial spec",
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(KINDS)}},
        # Choosing by `kind`, rather than oneOf, lets an editor report the one real mistake.
        "allOf": [
            {
                "if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]},
                "then": references[spec_type(kind), "validation"],
            }
            for kind in KINDS
        ],
        **definitions,
    }
