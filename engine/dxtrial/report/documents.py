"""What goes into the design, closed and open reports. Nothing here computes a statistic."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from dxtrial.core.display import Cell, Chart, Facts, Item, Series, Table, Text, count
from dxtrial.core.errors import SpecError
from dxtrial.core.version import VERSION
from dxtrial.kinds.results import Analysis, Design, Look
from dxtrial.kinds.views import flow_items
from dxtrial.report.page import Report, Section
from dxtrial.spec.base import Spec


@dataclass(frozen=True)
class Event:
    """One record of the trail. `detail` is free text, which may tell of the effect."""

    time: str
    user: str
    action: str
    detail: str = ""


@dataclass(frozen=True)
class Recorded:
    """A trial's recorded content, with the spec and design now in force."""

    spec: Spec
    design: Design
    looks: Sequence[Look]
    supplements: Sequence[Analysis]
    events: Sequence[Event]
    head: str
    versions: Sequence[str]


class Simulated(Protocol):
    @property
    def spec_sha256(self) -> str: ...

    def summary(self) -> list[Item]: ...


def design_report(spec: Spec, design: Design, simulation: Simulated | None = None) -> Report:
    """For the protocol and its reviewers."""
    sections = _design_sections(spec, design)
    if simulation is not None:
        if simulation.spec_sha256 != spec.sha256:
            raise SpecError("The simulation is of another spec. Simulate this one, and pass that result.")
        sections.insert(-1, Section("Simulation", _untitled(simulation.summary(), spec)))
    footer = f"Rendered by dxtrial {VERSION}. Spec SHA-256 {spec.sha256}."
    return Report(_title(spec), "Design report", sections, footer)


def closed_report(history: Recorded) -> Report:
    """For the monitoring committee: everything that is recorded."""
    spec, looks = history.spec, history.looks
    if not looks:
        sections = [*_design_sections(spec, history.design), _trail(history, details=True)]
        return Report(
            _title(spec), "Design report", sections, _footer(history), "No look has been taken yet."
        )
    last = looks[-1]
    notes = [(f"Look {n}", text) for n, look in enumerate(looks, 1) for text in look.warnings]
    supplements = [
        Section(
            f"Supplementary analysis {number}",
            [
                Text(f"This adds subjects who arrived after the stop, making {analysis.size.words()}. "
                     "It leaves the decision above unchanged."),
                *analysis.findings(),
                *_warnings(("Supplement", text) for text in analysis.warnings),
            ],
        )
        for number, analysis in enumerate(history.supplements, 1)
    ]  # fmt: skip
    sections = [
        Section("Course of the trial", type(last).course(looks)),
        Section("Results at the latest look", last.findings()),
        Section("Warnings", _warnings([*(("Design", text) for text in history.design.warnings), *notes])),
        Section("The data in detail", last.details()),
        Section("Subjects", [_accrual(looks, sizes_in_force=True), *flow_items(last.flow)]),
        *supplements,
        Section("Design", [Text(history.design.protocol_paragraph())]),
        _trail(history, details=True),
    ]
    subtitle = "Closed report: unblinded, for the monitoring committee"
    return Report(_title(spec), subtitle, sections, _footer(history), last.conclusion())


def open_report(history: Recorded) -> Report:
    """For the blinded sponsor team: accrual and data quality.

    It is built from a list of safe fields, not by removing unsafe ones. Decisions, warnings, re-estimated
    sizes and recorded reasons all stay out, since each can betray the effect.
    """
    looks, planned = history.looks, history.design.sample_size
    accrual: list[Item] = []
    if looks:
        numbers = list(range(1, len(looks) + 1))
        series = [
            Series("Analysed", [0, *numbers], [0, *(look.size.total for look in looks)], "path"),
            Series("Planned total", [0, len(looks)], [planned.total] * 2, "guide"),
        ]
        accrual = [
            _accrual(looks, sizes_in_force=False),
            Chart("accrual", "Accrual", "Look", "Subjects", series),
        ]
    quality = (flow_items(looks[-1].flow) or [Text("No subject has been excluded.")]) if looks else []
    scope = (
        "This report holds nothing from which the effect can be read. Estimates, decisions, re-estimated "
        "sizes and recorded reasons are in the closed report."
    )
    sections = [
        Section("Scope", [Text(scope)]),
        Section("Accrual", accrual),
        Section("Data quality", quality),
        _trail(history, details=False),
    ]
    so_far = f"{looks[-1].size.words()} analysed in {count(len(looks), 'look')}" if looks else "No look yet"
    headline = f"{so_far}. The design planned for {planned.words()}."
    subtitle = "Open report: blinded, for the sponsor team"
    return Report(_title(history.spec), subtitle, sections, _footer(history), headline)


def _title(spec: Spec) -> str:
    return spec.title or f"A {spec.kind} trial"


def _untitled(items: Iterable[Item], spec: Spec) -> list[Item]:
    """Without the line or heading that repeats the page's own title."""
    return [
        replace(item, title="") if item.title == spec.title else item
        for item in items
        if item != Text(spec.title)
    ]


def _design_sections(spec: Spec, design: Design) -> list[Section]:
    return [
        Section("Sample size, for the protocol", [Text(design.protocol_paragraph())]),
        Section("Sizes and boundaries", _untitled(design.summary(), spec)),
        Section("Warnings", _warnings(("Design", text) for text in design.warnings)),
        Section("How the design behaves", design.details()),
        Section("Assumptions", [_assumptions(spec)]),
    ]


def _assumptions(spec: Spec) -> Table:
    given = dict(_leaves(spec.to_dict()))
    everything = spec.model_dump(mode="json", by_alias=True, exclude={"title", "simulation"})
    rows = [
        (key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False), source)
        for key, value in _leaves(everything)
        if value not in (None, [], {})
        for source in ["given" if key in given else "default"]
    ]
    return Table("The spec, key by key", ["Key", "Value", "Source"], rows)


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _leaves(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
        for index, inner in enumerate(value):
            yield from _leaves(inner, f"{key}[{index}]")
    else:
        yield key, value


def _warnings(found: Iterable[tuple[str, str]]) -> list[Item]:
    places: dict[str, list[str]] = {}
    for place, text in found:
        places.setdefault(text, []).append(place)
    rows = [(", ".join(where), *text.split(": ", 1)) for text, where in places.items()]
    return [Table("", ["Where", "Name", "Warning"], rows)] if rows else []


def _accrual(looks: Sequence[Look], *, sizes_in_force: bool) -> Table:
    rows: list[dict[str, Cell]] = [
        {
            "Look": number,
            "Received": look.flow.received,
            "Excluded": sum(exclusion.count for exclusion in look.flow.exclusions),
            "Analysed": look.size.total,
            "Cases": look.size.cases,
            "Controls": look.size.controls,
            "Maximum in force": look.sample_size.total if sizes_in_force else None,
        }
        for number, look in enumerate(looks, 1)
    ]
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    unused = any(
        look.flow.received > look.size.total + sum(e.count for e in look.flow.exclusions) for look in looks
    )
    note = "A look that took only the first subjects of a file left the others unused." if unused else ""
    return Table("Subject flow", columns, [[row[name] for name in columns] for row in rows], note)


def _trail(history: Recorded, *, details: bool) -> Section:
    shown = details and any(event.detail for event in history.events)
    rows: list[tuple[Cell, ...]] = [
        (number, event.time, event.user, event.action, *([event.detail] if shown else []))
        for number, event in enumerate(history.events, 1)
    ]
    columns = ["Record", "Time (UTC)", "User", "Action", *(["Detail"] if shown else [])]
    identity = [
        ("Spec SHA-256", history.spec.sha256),
        ("Head of the trail", history.head),
        ("Recorded by", ", ".join(f"dxtrial {version}" for version in history.versions)),
    ]
    return Section(
        "Trail", [Table("Records, amendments and signatures", columns, rows), Facts("Identity", identity)]
    )


def _footer(history: Recorded) -> str:
    return f"Rendered by dxtrial {VERSION} from the recorded results. Head {history.head}."
