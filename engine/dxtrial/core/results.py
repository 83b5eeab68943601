"""Frozen results that survive a round trip through strict JSON."""

import json
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from dxtrial.core.display import Item, Text
from dxtrial.core.render import as_html, as_text

if TYPE_CHECKING:
    import pandas as pd


class Record(BaseModel):
    """Frozen data. NaN and infinity are refused: what does not exist is None."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", serialize_as_any=True)


class Result(Record):
    """What a command returns. Fields hold numbers and names; sentences are derived from them."""

    warnings: tuple[str, ...] = ()

    def summary(self) -> list[Item]:
        """What the terminal shows, ending in a plain sentence."""
        raise NotImplementedError

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_frame(self) -> "pd.DataFrame":
        """The result's main table, with nested keys joined by dots."""
        import pandas as pd

        return pd.DataFrame([dict(flatten(row)) for row in self._frame_rows()])

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [self.to_dict()]

    def __str__(self) -> str:
        return as_text(self.summary())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return as_html([*self.summary(), *(Text(f"Warning: {text}") for text in self.warnings)])


def flatten(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The scalars of nested mappings under dotted keys. Lists are left out."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from flatten(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield f"{prefix}{key}", value


def warning(name: str, message: str) -> str:
    """A named warning. The name is stable and is what `verify` compares; the wording may improve."""
    return f"{name}: {message}"


def finite(value: float | None) -> float | None:
    """The value as a plain float, or None where it is infinite or NaN."""
    return float(value) if value is not None and math.isfinite(value) else None
