"""How a monitored look, and a trial's course, are shown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from dxtrial.core.display import Cell, Chart, Facts, Item, Series, Table, show
from dxtrial.core.words import percent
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
from dxtrial.kinds.monitoring.records import EffectBounds, Interval, Ledger
from dxtrial.kinds.results import Adjusted, Bounds

if TYPE_CHECKING:
    from dxtrial.kinds.monitoring.results import MonitoredLook


def is_fixed_sample(look: MonitoredLook) -> bool:
    """Whether this is the trial's only test, so that its repeated and adjusted results add nothing."""
    share = look.ledger.log_alpha_share if look.ledger else None
    return share is not None and share > -1e-12 and look.adjusted == (look.naive or look.adjusted)


def status_items(look: MonitoredLook) -> list[Item]:
    ledger = look.ledger
    if ledger is None:
        return []

    def region(words: Callable[[Bounds | EffectBounds], str | None]) -> str | None:
        if words(look) is None:
            return None
        estimate = words(look.effect_bounds) if look.effect_bounds else None
        return f"z {words(look)}" + (f" (estimate {estimate})" if estimate else "")

    chance = look.conditional_power
    either = "" if look.efficacy_lower is None and look.futility_lower is None else ", either direction"
    repeated = None if is_fixed_sample(look) else look.repeated_interval
    facts = [
        ("Information", f"{look.fraction:.1%} of the maximum of {ledger.maximum.words()}"),
        ("Reject at", region(rejection_words) or "no bound at this look"),
        ("Futile at", region(futility_words) if look.futility != look.efficacy else None),
        ("Alpha spent", show(look.alpha_spent, "p")),
        (f"Repeated {percent(ledger.confidence)} interval", _interval_words(repeated)),
        (
            f"Conditional power{either}",
            f"{chance.planned:.1%} under the planned effect, {chance.observed:.1%} under the observed one"
            if chance
            else None,
        ),
    ]
    return [Facts(f"Look {look.look}", [(label, value) for label, value in facts if value])]


def inference_items(look: MonitoredLook) -> list[Item]:
    if not (look.ledger and look.adjusted and look.naive) or is_fixed_sample(look):
        return []
    rows = [
        [name, found.estimate, _interval_words(found), found.p_value]
        for name, found in (
            ("Adjusted for the stopping rule", look.adjusted),
            ("As a fixed sample", look.naive),
        )
    ]
    # A stop in an inner wedge has no exact rank among the outcomes of later looks.
    nearly = "" if look.futility_lower is None else "nearly "
    note = (
        "No earlier look could have stopped the trial, so the two are the same."
        if look.adjusted == look.naive
        else f"The adjusted estimate is {nearly}median-unbiased under stage-wise ordering. Report that row."
    )
    estimate, lower, upper = look.adjusted.estimate, look.naive.lower, look.naive.upper
    if estimate is not None and lower is not None and upper is not None and not lower <= estimate <= upper:
        note += (
            " Report the other too: they are far apart, because this result is unlikely in a trial that "
            "passed the earlier looks. Check whether early and late subjects differ."
        )
    columns: list[Column] = [
        "Inference",
        "Estimate",
        f"{percent(look.ledger.confidence)} interval",
        ("p", "p"),
    ]
    return [Table("Final inference", columns, rows, note)]


def conclusion(look: MonitoredLook) -> str:
    z = look.ledger.z if look.ledger else None
    if look.decision == "reject":
        claim = look.claim(1 if (z or 0) > 0 else -1)
        return f"Stop and reject the null hypothesis at look {look.look}: {claim}."
    if look.decision == "not_rejected":
        cause = "" if z is not None else ", because the data give no test statistic"
        return f"The trial has ended at look {look.look} without rejecting the null hypothesis{cause}."
    if look.decision == "futility":
        stop = f"Stop for futility at look {look.look}: the null hypothesis is not rejected."
        if not look.may_overrule:
            return stop
        return f"{stop} The bound is not binding: to go on with a recorded reason, {_enrolment(look)}."
    state = "gives no test statistic" if z is None else "crossed no boundary"
    return f"Continue: look {look.look} {state}, so {_enrolment(look)}."


def _enrolment(look: MonitoredLook) -> str:
    maximum = look.sample_size
    to_end = look.size.short_of(maximum).words(more=True)
    if look.next_size is None or look.next_size.total >= maximum.total:
        return f"enrol {to_end} for the final look, at {maximum.words()}"
    to_next = look.size.short_of(look.next_size).words(more=True)
    return f"enrol {to_next} for look {look.look + 1}, and at most {to_end} in all"


def course_items(looks: Sequence[MonitoredLook]) -> list[Item]:
    ledgers = [look.ledger for look in looks if look.ledger]
    if not ledgers:
        return []
    bounds, like = bound_columns(looks), ledgers[-1].maximum
    columns: list[Column] = ["Look", *size_columns(like), ("Fraction", ".3f"), "z", *bounds]
    rows = [
        [
            look.look,
            *size_cells(ledger.size, like),
            look.fraction,
            ledger.z,
            *bound_cells(look, bounds),
            look.alpha_spent,
            look.decision.replace("_", " "),
        ]
        for look, ledger in zip(looks, ledgers, strict=True)
    ]
    x = [ledger.size.total if like.cases is None else ledger.size.cases or 0 for ledger in ledgers]
    path = Series("Observed z", x, [ledger.z for ledger in ledgers], "path")
    end = max(like.total if like.cases is None else like.cases, *x)
    chart = Chart(
        "path",
        "The test statistic against its boundaries",
        "Subjects" if like.cases is None else "Cases",
        "z",
        [path, *bound_series(looks, x)],
        x_range=(0, 1.05 * end),
    )
    items: list[Item] = [Table("Looks", [*columns, ("Alpha spent", "p"), "Decision"], rows), chart]
    if len(looks) == 1 and is_fixed_sample(looks[0]):
        return items
    return [*items, _estimates_table(looks, ledgers), *inference_items(looks[-1])]


def _estimates_table(looks: Sequence[MonitoredLook], ledgers: Sequence[Ledger]) -> Table:
    columns: list[Column] = ["Look", "Estimate", f"Repeated {percent(ledgers[-1].confidence)} interval"]
    rows: list[list[Cell]] = [
        [look.look, ledger.estimate, _interval_words(look.repeated_interval)]
        for look, ledger in zip(looks, ledgers, strict=True)
    ]
    note = "The repeated intervals hold together, whenever the trial stops."
    if any(look.conditional_power for look in looks):
        columns += [("CP, planned", ".1%"), ("CP, observed", ".1%")]
        note += " CP is conditional power under that effect."
        for row, look in zip(rows, looks, strict=True):
            chance = look.conditional_power
            row += [chance.planned, chance.observed] if chance else [None, None]
    for row, look in zip(rows, looks, strict=True):
        row.append(rejection_words(look.effect_bounds) if look.effect_bounds else None)
    return Table("Estimates by look", [*columns, "Reject if the estimate is"], rows, note)


def _interval_words(interval: Interval | Adjusted | None) -> str | None:
    return f"{show(interval.lower)} to {show(interval.upper)}" if interval else None
