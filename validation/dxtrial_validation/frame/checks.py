"""A comparison of a computed value with an expected one, and its status."""

from typing import Any, Literal, TypeAlias

import numpy as np

from dxtrial.core.results import Record, finite
from dxtrial_validation.frame.cases import Case
from dxtrial_validation.frame.rules import Mean, Rate, Span, Tolerance, Value, judge, rounding

Status: TypeAlias = Literal["reproduced", "deviation", "not_replayable", "failed"]


class Check(Record):
    """One value of the outside world beside the engine's."""

    source: str = ""
    id: str
    printed: str | None = None  # as the paper, the peer or the reference gives it
    computed: int | float | str | None = None
    status: Status
    group: str = ""
    location: str = ""
    quantity: str = ""
    inputs: str = ""
    measure: str = ""  # what `computed` is, where that is not the printed quantity
    reference: str | None = None  # what a deviation is held to in place of `printed`
    rule: str = ""
    low: float | None = None  # the range in which `computed` is accepted
    high: float | None = None
    score: float | None = None  # normal score of a simulated value
    replicates: int | None = None
    reason: str = ""


def replay(case: Case, value: Value) -> Check:
    """Hold a computed value to the printed one or, for a deviation, to the case's reference."""
    if case.expect == "deviation":
        return _checked(describe(case), "deviation", against_reference(case, value))
    outcome = _against_text(value, case.printed, getattr(value, "printed_replicates", None))
    return _checked(describe(case), "reproduced", outcome)


def against_reference(case: Case, value: Value) -> dict[str, Any]:
    # A reference starts from the same inputs as the engine, so their rounding excuses nothing.
    exact_inputs = value.value if isinstance(value, Span) else value
    return _against_text(exact_inputs, case.reference, case.reference_replicates)


def describe(case: Case) -> dict[str, Any]:
    """The fields of a case's check that are known before it runs."""
    return {
        "id": case.id,
        "printed": case.printed or None,
        "location": case.location,
        "quantity": case.quantity,
        "inputs": ";".join(f"{key}={value}" for key, value in case.inputs.items()),
        "measure": case.measure,
        "reference": case.reference if case.expect == "deviation" else None,
        "reason": case.reason,
    }


def compare(
    id: str,
    quantity: str,
    computed: Any,
    expected: Any,
    tolerance: Tolerance | None = None,
    *,
    relative: bool = False,
    inputs: str = "",
    printed: float | str | None = None,
    reason: str = "",
) -> Check:
    """Check a computed value against one from outside the engine.

    With a `tolerance`, both are numbers or arrays, and the element that is furthest off is reported. Without
    one, `expected` is a text, a truth value, a whole number, digits as printed, a (low, high) range, or the
    exact value of a simulated `computed`. Where a peer is wrong, `printed` is the peer's value, `expected` is
    the right one and `reason` says why; the check is then a deviation.
    """
    if (printed is None) != (not reason):
        raise ValueError(f"Check {id} needs both `printed` and `reason`, or neither.")
    theirs = getattr(computed, "printed_replicates", None)
    if tolerance is not None:
        shown, outcome = _against_numbers(computed, expected, tolerance, relative)
    elif isinstance(expected, str):
        shown, outcome = expected, _against_text(computed, expected, theirs)
    elif isinstance(expected, tuple):
        shown = f"{expected[0]:.10g}..{expected[1]:.10g}"
        outcome = _against_range(computed, expected, theirs, "range")
    elif isinstance(computed, Rate | Mean):
        shown = f"{expected:.10g}"
        outcome = _against_range(computed, (expected, expected), theirs, "equality")
    elif isinstance(expected, int | np.integer | np.bool_):
        shown = str(expected)
        outcome = {"computed": str(computed), "rule": "equality", "passed": bool(computed == expected)}
    else:
        raise ValueError(f"Check {id} compares numbers and so needs a tolerance.")
    fields = {"id": id, "quantity": quantity, "inputs": inputs, "printed": shown}
    if printed is None:
        return _checked(fields, "reproduced", outcome)
    fields |= {"printed": str(printed), "reference": shown, "reason": reason}
    return _checked(fields, "deviation", outcome)


def _checked(fields: dict[str, Any], status: Status, outcome: dict[str, Any]) -> Check:
    passed = outcome.pop("passed")
    return Check(**fields, **outcome, status=status if passed else "failed")


def _against_text(value: Value, target: str, replicates: int | None) -> dict[str, Any]:
    if isinstance(value, str):
        return {"computed": value, "rule": "equality", "passed": value == target}
    low, dots, high = target.partition("..")
    if dots:
        return _against_range(value, (float(low), float(high)), replicates, "range")
    return _against_range(value, rounding(target), replicates, "rounding")


def _against_range(
    value: float | Rate | Mean | Span, target: tuple[float, float], replicates: int | None, rule: str
) -> dict[str, Any]:
    verdict = judge(value, target, replicates)
    ours = getattr(value, "replicates", None)
    return {
        "computed": int(value) if isinstance(value, int | np.integer) else _shown(verdict.computed),
        "rule": rule if verdict.rule == "rounding" else verdict.rule,
        "low": finite(verdict.low),
        "high": finite(verdict.high),
        "score": finite(verdict.score),
        "replicates": None if ours is None else int(ours),
        "passed": verdict.passed,
    }


def _against_numbers(
    computed: Any, expected: Any, tolerance: Tolerance, relative: bool
) -> tuple[str, dict[str, Any]]:
    ours, theirs = np.asarray(computed, dtype=object), np.asarray(expected, dtype=object)
    rule = f"{'relative ' * relative}{tolerance.value:.0e}"
    if ours.shape != theirs.shape or not theirs.size:
        return f"shape {theirs.shape}", {"computed": f"shape {ours.shape}", "rule": rule, "passed": False}
    both_absent = np.array([a is None and b is None for a, b in zip(ours.flat, theirs.flat, strict=True)])
    x, y = ours.astype(float).ravel(), theirs.astype(float).ravel()
    allowed = tolerance.value * np.where(np.isfinite(y), np.maximum(np.abs(y), 0 if relative else 1), 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        used = np.where(both_absent | (x == y), 0, np.nan_to_num(np.abs(x - y) / allowed, nan=np.inf))
    worst = int(np.argmax(np.where(np.isfinite(y) | (used > 0), used, -1)))
    return repr(float(y[worst])) if theirs.flat[worst] is not None else "none", {
        "computed": _shown(x[worst]) if ours.flat[worst] is not None else None,
        "rule": rule + (f", worst of {y.size:,}" if y.size > 1 else ""),
        "low": finite(y[worst] - allowed[worst]),
        "high": finite(y[worst] + allowed[worst]),
        "passed": bool(used[worst] <= 1),
    }


def _shown(number: float) -> float | str:
    """Strict JSON has no infinity or NaN."""
    return float(number) if np.isfinite(number) else str(float(number))
