"""How a monitored design is shown."""

from collections.abc import Sequence
from itertools import accumulate

from dxtrial.core.display import Chart, Facts, Item, Series, Table
from dxtrial.core.words import listing
from dxtrial.kinds.monitoring.boundary_views import (
    Column,
    bound_cells,
    bound_columns,
    bound_series,
    futility_words,
    rejection_words,
    size_cells,
    size_columns,
)
from dxtrial.kinds.monitoring.records import Characteristics
from dxtrial.kinds.results import PlannedLook
from dxtrial.spec.monitoring import Efficacy, Futility

_SPENDING = {
    "power": "the power function with exponent {:g}",
    "obrien_fleming": "the Lan-DeMets function of O'Brien-Fleming type",
    "pocock": "the Lan-DeMets function of Pocock type",
    "hwang_shih_decani": "the Hwang-Shih-DeCani function with gamma {:g}",
}
_BOUNDARIES = {
    "pocock": "Pocock's boundary",
    "obrien_fleming": "O'Brien and Fleming's boundary",
    "wang_tsiatis": "the Wang-Tsiatis boundary with Delta {:g}",
    "triangular": "the triangular test, whose futility boundary is binding",
}


def boundary_items(looks: Sequence[PlannedLook], design: Characteristics) -> list[Item]:
    bounds, last = bound_columns(looks), looks[-1].size
    columns: list[Column] = ["Look", ("Fraction", ".3f"), *size_columns(last), *bounds, ("Alpha spent", "p")]
    rows = [
        [look.look, look.fraction, *size_cells(look.size, last), *bound_cells(look, bounds), look.alpha_spent]
        for look in looks
    ]
    if len(looks) == 1:
        return [Table("Boundary", columns, rows)]
    note = f"Futility is {'binding' if design.binding else 'not binding'}." if len(bounds) == 2 else ""
    expected = [
        ("Under the null hypothesis", f"{design.expected_total_null:,.1f}"),
        ("Under the planned effect", f"{design.expected_total_planned:,.1f}"),
    ]
    return [Table("Boundaries", columns, rows, note), Facts("Expected number of subjects", expected)]


def detail_items(looks: Sequence[PlannedLook], design: Characteristics, effect: str) -> list[Item]:
    points = [point for point in design.curve if point.effect is not None]
    x = [point.effect or 0.0 for point in points]
    power = Series("Power", x, [point.power for point in points])
    chart = Chart("power", "Power", effect, "Power", [power, *_planned_line(design, x, 0, 1)], y_range=(0, 1))
    if len(looks) == 1:
        return [_effect_table(looks, design, effect), chart]
    totals = [point.expected_total for point in points]
    sizes = [Series("Expected size", x, totals), *_planned_line(design, x, min(totals), max(totals))]
    fractions = [look.fraction for look in looks]
    return [
        Chart(
            "boundaries", "Stopping boundaries", "Information fraction", "z", bound_series(looks, fractions)
        ),
        _spending_chart(looks, design),
        _effect_table(looks, design, effect),
        _stopping_table(looks, design),
        chart,
        Chart("expected_size", "Expected number of subjects", effect, "Subjects", sizes),
    ]


def _planned_line(design: Characteristics, x: Sequence[float], low: float, high: float) -> list[Series]:
    planned = design.planned_effect
    if planned is None or not min(x) <= planned <= max(x):
        return []
    return [Series("Planned effect", [planned, planned], [low, high], "guide")]


def _spending_chart(looks: Sequence[PlannedLook], design: Characteristics) -> Chart:
    x = [0.0, *(look.fraction for look in looks)]
    series = [
        Series("Alpha", x, [0.0, *(look.alpha_spent / looks[-1].alpha_spent for look in looks)], "path")
    ]
    missed = list(accumulate((look.planned.no_reject for look in design.looks), initial=0.0))
    if looks[-1].futility is not None and missed[-1] > 1e-9:
        series.append(
            Series("Beta, at the planned effect", x, [share / missed[-1] for share in missed], "path")
        )
    return Chart("spending", "Error spending", "Information fraction", "Share of the error spent", series)


def _effect_table(looks: Sequence[PlannedLook], design: Characteristics, effect: str) -> Table:
    width = 1 + len(bound_columns(looks))
    rows = [
        [look.look, rejection_words(more.effect_bounds), futility_words(more.effect_bounds)][:width]
        for look, more in zip(looks, design.looks, strict=True)
    ]
    columns = ["Look", "Reject if the estimate is", "Futile if the estimate is"][:width]
    note = f"{effect}, at the planned standard error. The trial is decided on z."
    return Table("Boundaries on the scale of the effect", columns, rows, note)


def _stopping_table(looks: Sequence[PlannedLook], design: Characteristics) -> Table:
    chances = [(m.null.reject, m.null.no_reject, m.planned.reject, m.planned.no_reject) for m in design.looks]
    return Table(
        "Probability of ending at each look",
        ["Look", "Null: reject", "Null: not reject", "Planned effect: reject", "Planned effect: not reject"],
        [
            *([look.look, *row] for look, row in zip(looks, chances, strict=True)),
            ["All", *(sum(column) for column in zip(*chances, strict=True))],
        ],
        "Every futility bound is taken as obeyed." if looks[-1].futility is not None else "",
    )


def sentence(looks: Sequence[PlannedLook], design: Characteristics, inflation_factor: float) -> str:
    rule = design.rule
    if rule is None or len(looks) == 1:
        return "The data are analysed once, at the end of the trial."
    timing = _listed([f"{100 * look.fraction:.3g}%" for look in looks])
    spacing = (
        "equally spaced analyses" if isinstance(rule.looks, int) else f"analyses, at {timing} of the maximum"
    )
    parts = [f"The trial has up to {len(looks)} {spacing}.", _efficacy_words(rule.efficacy)]
    if rule.futility:
        parts.append(_futility_words(rule.futility, design.sides))
    parts.append(
        f"This takes {inflation_factor:.3f} times the size of a trial with one analysis, and the expected "
        f"number of subjects is {design.expected_total_planned:,.0f} under the planned effect and "
        f"{design.expected_total_null:,.0f} under the null hypothesis."
    )
    return " ".join(parts)


def _efficacy_words(rule: Efficacy) -> str:
    if rule.spending == "at_end":
        return "The null hypothesis is tested at the final analysis only."
    if rule.boundary:
        return f"Early rejection follows {_BOUNDARIES[rule.boundary].format(rule.parameter)}{_skips(rule)}."
    return f"The type I error is spent by {_spending_words(rule)}{_skips(rule)}."


def _futility_words(rule: Futility, sides: int) -> str:
    bound = f"A {'binding' if rule.binding else 'non-binding'} futility {'bound' if sides == 1 else 'wedge'}"
    if rule.z:
        values = _listed([f"{z:g}" for z in rule.z])
        return f"{bound} lies at {'z' if sides == 1 else '|z|'} = {values}{_skips(rule)}."
    return f"{bound} spends the type II error by {_spending_words(rule)}{_skips(rule)}."


def _spending_words(rule: Efficacy | Futility) -> str:
    if rule.cumulative:
        return f"the cumulative shares {_listed([f'{share:g}' for share in rule.cumulative])}"
    return _SPENDING[str(rule.spending)].format(rule.parameter)


def _skips(rule: Efficacy | Futility) -> str:
    noun = "analysis" if len(rule.skip) == 1 else "analyses"
    return f", except at {noun} {_listed([str(look) for look in sorted(rule.skip)])}" if rule.skip else ""


def _listed(words: Sequence[str]) -> str:
    return listing(words, "and", most=len(words), repeats=True)
