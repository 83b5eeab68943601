"""Tables and shapes that both binary kinds show."""

from collections.abc import Mapping, Sequence

from dxtrial.core.display import Cell, Series, Table, show
from dxtrial.core.results import Record
from dxtrial.kinds.binary.measures import Estimate, Measure
from dxtrial.kinds.binary.spec import RESULTS
from dxtrial.kinds.binary.terms import GROUPS, LABELS, heading, in_order

Measures = Mapping[str, Measure]


class Count(Record):
    """The subjects of one group with one result from each test, as they were reported."""

    status: str
    results: tuple[str, ...]
    count: int


def limits(value: Estimate, form: str = ".4f") -> str:
    return f"{show(value.lower, form)} to {'infinity' if value.upper is None else show(value.upper, form)}"


def point(value: Estimate) -> float | str:
    """A ratio without a value is infinite unless its interval reaches zero."""
    if value.estimate is None:
        return "infinite" if value.lower > 0 else "undefined"
    return value.estimate


def with_limits(value: Estimate, form: str = ".4f") -> str:
    """`1.0700 (0.9900 to 1.1600)`."""
    return f"{show(point(value), form)} ({limits(value, form)})"


def measure_words(name: str, measure: Measure | None) -> str | None:
    """`44/51 = 86.3% (74.3 to 93.2)`."""
    if measure is None:
        return None
    if name.endswith("ratio"):
        return f"{measure.numerator:.1%}/{measure.denominator:.1%} = {with_limits(measure, '.2f')}"
    assert measure.estimate is not None
    assert measure.upper is not None
    counted = measure.denominator >= 1 and measure.numerator == int(measure.numerator)
    fraction = f"{measure.numerator:.0f}/{measure.denominator:.0f} = " if counted else ""
    return f"{fraction}{measure.estimate:.1%} ({100 * measure.lower:.1f} to {100 * measure.upper:.1f})"


def count_table(tests: Sequence[str], groups: Sequence[str], counts: Sequence[Count]) -> Table:
    """One test against the status, or two tests against each other within each status."""
    found = {(count.status, *count.results): count.count for count in counts}
    levels = [[r for r in RESULTS if any(c.results[i] == r for c in counts)] for i in range(len(tests))]
    rows: list[list[Cell]]
    if len(tests) == 1:
        rows = [[result, *(found[group, result] for group in GROUPS)] for result in levels[0]]
        return Table("Results", [tests[0], *groups], rows)
    rows = [
        [label, first, *(found[group, first, second] for second in levels[1])]
        for group, label in zip(GROUPS, groups, strict=True)
        for first in levels[0]
    ]
    return Table("Results", ["Group", tests[0], *(f"{tests[1]} {second}" for second in levels[1])], rows)


def accuracy_table(title: str, tests: Sequence[str], accuracy: Sequence[Measures], note: str) -> Table:
    names = [name for name in LABELS if any(name in measures for measures in accuracy)]
    rows = [[heading(name), *(measure_words(name, each.get(name)) for each in accuracy)] for name in names]
    return Table(title, ["Measure", *tests], rows, note)


def subgroup_table(
    column: str,
    tests: Sequence[str],
    levels: Sequence[tuple[str, Sequence[Measures], Mapping[str, Estimate]]],
) -> Table:
    """`levels` has each level's label, rates by test, and ratios if there are two tests."""
    rows = [
        [
            label,
            heading(name),
            *(measure_words(name, each[name]) for each in accuracy),
            *([with_limits(ratios[name], ".2f")] if ratios else []),
        ]
        for label, accuracy, ratios in levels
        for name, _ in in_order(accuracy[0])
    ]
    return Table(
        f"Results by {column} (descriptive)",
        [column, "Measure", *tests, *(["Ratio"] if len(tests) > 1 else [])],
        rows,
        "The 95% intervals allow for no multiplicity, and no decision rests on them.",
    )


def rectangle(label: str, x: tuple[float, float], y: tuple[float, float]) -> Series:
    return Series(label, [x[0], x[1], x[1], x[0]], [y[0], y[0], y[1], y[1]], "region")
