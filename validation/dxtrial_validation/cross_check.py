"""`design --cross-check`: a design's boundaries beside those of the mpmath reference."""

import math
from collections.abc import Iterator
from typing import Any

from dxtrial.core.display import Facts, Item, Table, Text
from dxtrial.core.errors import DxTrialError
from dxtrial.core.results import Record, Result, finite
from dxtrial.kinds.results import Design
from dxtrial.spec.base import Spec, origin
from dxtrial_validation.frame.rules import Tolerance
from dxtrial_validation.references.boundaries import DIGITS, Problem, Solution, solve

TOLERANCE = Tolerance.BOUNDARY.value
CONVERGED = 1e-20  # the reference must be so much better than the tolerance that it takes none of it


class Compared(Record):
    look: int | None
    quantity: str
    engine: float | None
    reference: float | None
    difference: float | None  # None if only one of the two exists


class CrossCheck(Result):
    largest_difference: float | None  # None if a boundary exists on one side only
    tolerance: float = TOLERANCE
    digits: int = DIGITS
    reference_error: float  # how far the reference moves on a finer lattice
    passed: bool
    values: tuple[Compared, ...]

    def summary(self) -> list[Item]:
        table = Table(
            f"Cross-check against a {self.digits}-digit integration in mpmath",
            ["Look", "Quantity", ("Engine", ".13f"), ("Reference", ".13f"), ("Difference", ".1e")],
            [
                [v.look, v.quantity.replace("_", " "), v.engine, v.reference, v.difference]
                for v in self.values
            ],
        )
        largest = "infinite" if self.largest_difference is None else f"{self.largest_difference:.1e}"
        facts = Facts(
            "", [("Largest difference", largest), ("Error of the reference", f"{self.reference_error:.0e}")]
        )
        if self.reference_error > CONVERGED:
            verdict = "The cross-check FAILED: the reference has not converged, so it confirms nothing."
        elif self.passed:
            verdict = f"The boundaries agree with the reference to within {self.tolerance:.0e}."
        else:
            verdict = f"The cross-check FAILED: the two differ by more than {self.tolerance:.0e}."
        return [table, facts, Text(verdict)]

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [value.to_dict() for value in self.values]


def cross_check(spec: Spec, design: Design) -> CrossCheck:
    """Solve the spec's stopping rule again, independently, and compare."""
    problem = _problem(spec)
    try:
        solution = solve(problem)
    except ArithmeticError as error:
        raise DxTrialError(
            f"{origin(spec).name}: the reference cannot solve this design ({error}). Check it by simulation."
        ) from None
    values = [_compared(*row) for row in _pairs(problem, solution, design) if row[2:] != (None, None)]
    largest = max(math.inf if value.difference is None else value.difference for value in values)
    return CrossCheck(
        largest_difference=finite(largest),
        reference_error=solution.error,
        passed=largest <= TOLERANCE and solution.error <= CONVERGED,
        values=tuple(values),
    )


def _problem(spec: Spec) -> Problem:
    keys = spec.model_dump(mode="json")
    if spec.kind == "single_binary":  # its endpoints split alpha, so that their limits make one region
        endpoints = sum(value is not None for value in keys["planning"]["acceptable"].values())
        keys["alpha"] = -math.expm1(math.log1p(-spec.alpha) / endpoints)
    return Problem.of(keys)


def _pairs(
    problem: Problem, solution: Solution, design: Design
) -> Iterator[tuple[int | None, str, Any, Any]]:
    """Each look's number, a quantity, and its two values. Looks before monitoring starts have no boundary."""
    two_sided = problem.sides == 2
    has_futility = bool(problem.futility) or problem.is_triangular
    futilities = [*solution.futility, solution.efficacy[-1] if has_futility else -math.inf]
    monitored = design.looks[-len(solution.efficacy) :]
    for look, *bounds in zip(monitored, solution.efficacy, futilities, strict=True):
        for name, bound in zip(("efficacy", "futility"), bounds, strict=True):
            exists = math.isfinite(bound)
            yield look.look, name, getattr(look, name), bound if exists else None
            lower = f"{name}_lower"
            yield look.look, lower, getattr(look, lower), -bound if exists and two_sided else None
    yield None, "inflation_factor", design.inflation_factor, solution.inflation_factor


def _compared(look: int | None, quantity: str, engine: float | None, reference: Any) -> Compared:
    difference = None if engine is None or reference is None else float(abs(reference - engine))
    shown = None if reference is None else float(reference)
    return Compared(look=look, quantity=quantity, engine=engine, reference=shown, difference=difference)
