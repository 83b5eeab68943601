"""Boundaries in words, table cells and chart traces, for designs and looks alike."""

from collections.abc import Sequence

from dxtrial.core.display import Cell, Series, show
from dxtrial.kinds.monitoring.records import EffectBounds
from dxtrial.kinds.results import Bounds, SampleSize

Column = str | tuple[str, str]


def size_columns(size: SampleSize) -> list[Column]:
    return ["Subjects"] if size.cases is None else ["Cases", "Controls"]


def size_cells(size: SampleSize, like: SampleSize) -> list[Cell]:
    return [size.total] if like.cases is None else [size.cases, size.controls]


def bound_columns(looks: Sequence[Bounds]) -> list[Column]:
    """Headings for the efficacy bound and, if any look has one, the futility bound."""
    z = "|z|" if any(look.efficacy_lower is not None for look in looks) else "z"
    if any(look.futility_lower is not None for look in looks):
        z = "|z|"
    futility = [f"Futile if {z} <="] if any(look.futility is not None for look in looks) else []
    return [f"Reject if {z} >=", *futility]


def bound_cells(look: Bounds, columns: Sequence[Column]) -> list[Cell]:
    return [look.efficacy, look.futility] if len(columns) == 2 else [look.efficacy]


def rejection_words(bounds: Bounds | EffectBounds) -> str | None:
    """`>= 2.3940 or <= -2.3940`."""
    sides = [(">=", bounds.efficacy), ("<=", bounds.efficacy_lower)]
    return " or ".join(f"{sign} {show(value)}" for sign, value in sides if value is not None) or None


def futility_words(bounds: Bounds | EffectBounds) -> str | None:
    """`<= 0.3263`, or `from -0.3263 to 0.3263` for a wedge."""
    if bounds.futility is None:
        return None if bounds.futility_lower is None else f">= {show(bounds.futility_lower)}"
    if bounds.futility_lower is None:
        return f"<= {show(bounds.futility)}"
    return f"from {show(bounds.futility_lower)} to {show(bounds.futility)}"


def bound_series(looks: Sequence[Bounds], x: Sequence[float]) -> list[Series]:
    """One trace per boundary. The lower one of a pair is drawn like the upper one."""
    traces = [
        ("Efficacy bound", [look.efficacy for look in looks]),
        ("", [look.efficacy_lower for look in looks]),
        ("Futility bound", [look.futility for look in looks]),
        ("", [look.futility_lower for look in looks]),
    ]
    return [Series(label, x, y, "path") for label, y in traces if any(value is not None for value in y)]
