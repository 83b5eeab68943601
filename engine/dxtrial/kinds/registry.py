"""The kinds of trial, imported on demand."""

import importlib
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from dxtrial.kinds.base import Kind
from dxtrial.spec.base import Spec
from dxtrial.spec.loading import read_spec

KINDS = ("roc_comparison", "single_roc", "paired_binary", "single_binary", "biomarker_panel")

SpecSource: TypeAlias = Spec | str | os.PathLike[str] | Mapping[str, Any]


def kind_named(name: str) -> Kind[Any, Any, Any]:
    kind: Kind[Any, Any, Any] = importlib.import_module(f"dxtrial.kinds.{name}").KIND
    return kind


def spec_type(name: str) -> type[Spec]:
    return kind_named(name).spec_type


def load_spec(source: SpecSource) -> Spec:
    """A frozen spec from a YAML, TOML or JSON file, or from a mapping of the same keys."""
    if isinstance(source, Spec):
        return source
    return read_spec(source, kinds=KINDS, spec_type=spec_type)
