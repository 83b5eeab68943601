"""What every spec has, and its identity."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn, Self

import rfc8785
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

Probability = Annotated[float, Field(gt=0, lt=1)]
Share = Annotated[float, Field(ge=0, le=1)]
Correlation = Annotated[float, Field(gt=-1, lt=1)]
Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=1, le=10**9)]
Seed = Annotated[int, Field(ge=0, lt=2**53)]


class Block(BaseModel):
    """A frozen part of a spec. A field's docstring becomes its description in the JSON Schema.

    A default is part of the format: the spec's hash leaves defaults out, so one may never change.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class KeyProblemError(ValueError):
    """Raised inside a validator, so that the loader can name the line of the key at fault."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def refuse(key: str, message: str) -> NoReturn:
    """Refuse `key`, a dotted path from the block being validated. The message says what to do."""
    raise KeyProblemError(key, message)


def one_message(message: str) -> WrapValidator:
    """Give one complaint about a union, where pydantic would give one for each of its members."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError(message) from None

    return WrapValidator(validate)


@dataclass(frozen=True)
class Origin:
    """Where a spec came from. No part of its identity."""

    name: str = field(default="the spec", compare=False)
    content: bytes | None = field(default=None, compare=False)  # the file as it was given
    suffix: str = field(default=".json", compare=False)
    folder: Path = field(default=Path(), compare=False)  # what relative file names are relative to
    stored: Mapping[str, Path] = field(default_factory=dict, compare=False)  # a trial's own copies


class Spec(Block):
    """The keys that every kind has. Each kind adds `data` and `simulation` blocks of its own."""

    spec_version: Literal[1]
    """The version of the spec format."""
    kind: str
    """The kind of trial."""
    title: str = ""
    """Shown at the head of results and reports."""
    alpha: Annotated[float, Field(gt=0, lt=0.5)]
    """The type I error, over both tails when `sides` is 2."""
    sides: Literal[1, 2]
    """1 to test for an effect in the favourable direction only, 2 for either direction."""
    power: Probability
    """The power that the trial is sized for."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @model_validator(mode="after")
    def _power_exceeds_alpha(self) -> Self:
        if self.power <= self.alpha:
            refuse("power", f"The power must exceed alpha, {self.alpha:g}. A usual value is 0.8 or 0.9.")
        return self

    @property
    def sha256(self) -> str:
        """SHA-256 of the canonical JSON."""
        return hashlib.sha256(self.canonical_json()).hexdigest()

    def canonical_json(self) -> bytes:
        """RFC 8785 JSON of the keys that differ from their defaults.

        Leaving defaults out keeps a stored spec's hash the same when a later release adds an optional key.
        """
        return rfc8785.dumps(self.model_dump(mode="json", exclude_defaults=True, by_alias=True))

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, in a form that `load_spec` accepts."""
        return self.model_dump(mode="json", exclude_unset=True, by_alias=True)


def origin(spec: Spec) -> Origin:
    return spec._origin


def set_origin(spec: Spec, source: Origin) -> None:
    """Tell a freshly validated spec where it came from."""
    spec._origin = source


def locate(spec: Spec, name: str) -> Path:
    """The file that the spec calls `name`, such as its pilot data."""
    return spec._origin.stored.get(name) or spec._origin.folder / name
