"""Solve, in mpmath, every design that rpact was asked and a sweep of the validated range.

    python -m dxtrial_validation.references.record_boundaries

This takes too long for each run of the suite, so the solutions are kept in `peers/boundaries.json`.
Those already there are not solved again.
"""

import json
import platform
from collections.abc import Iterator, Mapping
from itertools import cycle, product
from pathlib import Path
from typing import Any

import mpmath

from dxtrial_validation.references.boundaries import Problem, continuation, crossing, solve

PEERS = Path(__file__).resolve().parents[1] / "peers"

OBRIEN_FLEMING = {"spending": "obrien_fleming"}
POCOCK = {"spending": "pocock"}
SPENDING: tuple[dict[str, Any], ...] = (
    OBRIEN_FLEMING,
    POCOCK,
    {"spending": "power", "parameter": 0.5},
    {"spending": "power", "parameter": 4},
    {"spending": "hwang_shih_decani", "parameter": -8},
    {"spending": "hwang_shih_decani", "parameter": 0},
    {"spending": "hwang_shih_decani", "parameter": 2},
)
CLASSICAL: tuple[dict[str, Any], ...] = (
    {"boundary": "obrien_fleming"},
    {"boundary": "pocock"},
    {"boundary": "wang_tsiatis", "parameter": -0.25},
    {"boundary": "wang_tsiatis", "parameter": 0.4},
)
TRIANGULAR = {"boundary": "triangular"}
# The least and greatest parameter that a spec may give each family.
EXTREME: tuple[dict[str, Any], ...] = (
    *({"spending": "power", "parameter": exponent} for exponent in (0.01, 20)),
    *({"spending": "hwang_shih_decani", "parameter": gamma} for gamma in (-40, 10)),
    *({"boundary": "wang_tsiatis", "parameter": delta} for delta in (-0.5, 1)),
)


def spec_keys(
    looks: int | list[float],
    efficacy: Mapping[str, Any],
    futility: Mapping[str, Any] | None = None,
    *,
    alpha: float = 0.025,
    sides: int = 1,
    power: float = 0.9,
) -> dict[str, Any]:
    """The keys of a spec that fix its boundaries. `alpha` is per side."""
    monitoring = {"looks": looks, "efficacy": efficacy} | ({"futility": futility} if futility else {})
    return {"alpha": alpha * sides, "sides": sides, "power": power, "monitoring": monitoring}


def sweep() -> Iterator[dict[str, Any]]:
    """Every family and futility rule, at the corners of the validated range."""
    corners = [{"alpha": a, "power": p, "sides": s} for a, p, s in product((1e-4, 0.1), (0.5, 0.99), (1, 2))]
    schedules: Any = cycle((2, 4, [0.25, 0.6, 1], 3, [0.1, 0.2, 0.7, 0.9, 1]))
    level: Any
    for level in corners:
        yield spec_keys(1, OBRIEN_FLEMING, **level)
        yield spec_keys(next(schedules), TRIANGULAR, **level)
    levels, futilities = cycle([*corners, {}]), cycle(SPENDING[:5])
    for efficacy in (*SPENDING, *CLASSICAL, {"spending": "at_end"}):
        for _ in range(2):
            level = next(levels)
            yield spec_keys(next(schedules), efficacy, **level)
        for binding in (False, True):
            level = next(levels)
            yield spec_keys(next(schedules), efficacy, {**next(futilities), "binding": binding}, **level)
    for sides, binding in product((1, 2), (False, True)):
        for efficacy in (OBRIEN_FLEMING, CLASSICAL[1]):
            futility = {**SPENDING[3], "binding": binding}
            yield spec_keys(4, efficacy, futility, sides=sides)
            yield spec_keys(4, {**efficacy, "skip": [1, 3]}, {**futility, "skip": [2]}, sides=sides)
            yield spec_keys(4, efficacy, {"z": [0.2, 0.8], "skip": [1], "binding": binding}, sides=sides)
        custom = {"spending": "custom", "cumulative": [0.1, 0.1, 0.6, 1]}
        yield spec_keys(4, custom, {**custom, "binding": binding}, sides=sides)
        yield spec_keys([0.5, 0.999, 1], POCOCK, {**POCOCK, "binding": binding}, sides=sides)
    for sides in (1, 2):
        yield spec_keys([0.001, 0.002, 0.5, 0.501, 1], SPENDING[2], sides=sides)
        yield spec_keys([0.001, 0.02, 0.999, 1], OBRIEN_FLEMING, sides=sides)
        yield spec_keys([0.001, 0.5, 0.501, 1], CLASSICAL[1], sides=sides)
        yield spec_keys(20, TRIANGULAR, sides=sides)
    yield spec_keys(10, CLASSICAL[3], {**OBRIEN_FLEMING, "binding": True}, sides=2)
    yield spec_keys(20, SPENDING[4], SPENDING[3], sides=2)
    yield spec_keys(50, OBRIEN_FLEMING, alpha=1e-4, power=0.99)
    yield spec_keys(50, POCOCK, alpha=0.1, sides=2, power=0.5)
    yield spec_keys(50, CLASSICAL[0])
    yield spec_keys(50, OBRIEN_FLEMING, {**OBRIEN_FLEMING, "binding": True})
    for extreme, (sides, looks) in product(EXTREME, ((1, 3), (2, 5))):
        yield spec_keys(looks, extreme, sides=sides)
        if "spending" in extreme:
            yield spec_keys(3, POCOCK, {**extreme, "binding": sides == 1}, sides=sides)


def solved(spec: Mapping[str, Any]) -> dict[str, Any]:
    """A design's solution as JSON, rounded to floating point. An absent boundary is null."""
    problem = Problem.of(spec)
    solution = solve(problem)
    interims = zip(solution.efficacy, solution.futility, strict=False)
    last = solution.efficacy[-1]
    regions = [continuation(efficacy, futility, problem.sides) for efficacy, futility in interims]
    regions.append([(last if problem.sides == 1 else -last, last)])
    record = {
        "spec": spec,
        "efficacy": [float(z) if mpmath.isfinite(z) else None for z in solution.efficacy],
        "futility": [float(z) if mpmath.isfinite(z) else None for z in solution.futility],
        "alpha_spent": [float(amount) for amount in solution.alpha_spent],
        "drift": float(solution.drift),
        "inflation_factor": float(solution.inflation_factor),
        "error": float(f"{solution.error:.1e}"),
    }
    for name, mean in (("null", 0), ("planned", solution.drift)):
        chances = crossing(problem.fractions, regions, mean, digits=16)
        record[name] = {
            "rejection": [round(float(look[0]), 14) for look in chances],
            "interim_stop": [round(float(sum(look)), 14) for look in chances[:-1]],
        }
    return record


def main() -> None:
    target = PEERS / "boundaries.json"
    known = json.loads(target.read_text())["designs"] if target.exists() else []
    specs = [
        *sweep(),
        *(design["spec"] for design in json.loads((PEERS / "rpact.json").read_text())["designs"]),
    ]
    lines: dict[str, str] = {}
    for spec in specs:
        record = next((design for design in known if design["spec"] == spec), None) or solved(spec)
        lines[json.dumps(spec, sort_keys=True)] = json.dumps(record, separators=(",", ":"))
    versions = json.dumps({"Python": platform.python_version(), "mpmath": mpmath.__version__})
    designs = ",\n".join(lines.values())
    target.write_text(f'{{"versions": {versions}, "designs": [\n{designs}\n]}}\n')


if __name__ == "__main__":
    main()
