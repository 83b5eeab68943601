"""The dossier: one run of the suite as a page to sign and file, and the same as JSON."""

from collections.abc import Iterator, Sequence
from typing import Any

from dxtrial.core.display import Cell, Facts, Item, Table, Text, count
from dxtrial.core.results import Record
from dxtrial.kinds.validated_range import VALIDATED_RANGE
from dxtrial.report.page import Report, Section
from dxtrial_validation.dossier_tables import check_tables, file_tables, traceability_tables
from dxtrial_validation.frame import rules
from dxtrial_validation.frame.cases import PACKAGE, peer_record
from dxtrial_validation.frame.results import Validation, failure_table
from dxtrial_validation.installation import Installation
from dxtrial_validation.traceability import Trace, matrix

ROLES = ("Run by", "Reviewed by", "Approved by")
_LINE = "_" * 34


class Deviation(Record):
    """The checks of one source that depart from it for one reason."""

    number: int
    source: str
    reason: str
    ids: tuple[str, ...]


class Dossier(Record):
    started: str
    user: str
    checkpoints_found: int  # simulations that an earlier run had begun or finished
    installation: Installation
    peers: dict[str, dict[str, str]]
    result: Validation
    deviations: tuple[Deviation, ...]
    requirements: tuple[Trace, ...]

    def to_dict(self) -> dict[str, Any]:
        fields = super().to_dict()
        del fields["result"]
        result = {
            key: value for key, value in self.result.to_dict().items() if key not in ("dossier", "head")
        }
        return {
            **result,
            **fields,
            "rules": dict(_rules()),
            "validated_range": [vars(limit) for limit in VALIDATED_RANGE],
            "signatures": [{"role": role, "name": None, "date": None} for role in ROLES],
        }

    def page(self) -> Report:
        result = self.result
        failures = [failure_table(result.failures)] if result.failures else []
        signatures = Table(
            "", ["", "Name", "Signature", "Date"], [[role, _LINE, _LINE, _LINE[:18]] for role in ROLES]
        )
        register = {(d.source, d.reason): d.number for d in self.deviations}
        return Report(
            title=f"dxtrial {result.version}",
            subtitle="Validation dossier",
            headline=result.conclusion(),
            sections=[
                Section("1. Summary", [self._run_facts(), *result.overview(), *failures]),
                Section("2. Signatures", [Text(_UNSIGNED), signatures]),
                Section("3. Installation qualification", list(self._installation())),
                Section("4. Validated range of inputs", [_validated_range()]),
                Section(
                    "5. Statuses and tolerances", [Facts("Statuses", _STATUSES), Facts("Rules", _rules())]
                ),
                Section("6. Traceability matrix", list(traceability_tables(self.requirements))),
                Section("7. Register of deviations", [_register(self.deviations)]),
                Section("8. Operational qualification", list(check_tables(result, register))),
                Section("9. Installed files", list(file_tables(self.installation))),
            ],
            footer=f"dxtrial {result.version}, files {self.installation.files_sha256}, {self.started}. "
            "`dxtrial verify` on this folder checks the page against its audit log.",
        )

    def _run_facts(self) -> Facts:
        result = self.result
        mode = "full: at least the papers' replicates" if result.mode == "full" else "quick: fewer replicates"
        facts = [
            ("Started", f"{self.started}, by {self.user}"),
            ("Duration", f"{result.seconds:,.0f} s"),
            ("Mode", mode),
            ("Scope", f"only {', '.join(result.only)}" if result.only else "the whole suite"),
        ]
        if self.checkpoints_found:
            facts.append(("Resumed", f"from {count(self.checkpoints_found, 'checkpoint')} of earlier runs"))
        return Facts("This run", facts)

    def _installation(self) -> Iterator[Item]:
        installed = self.installation
        if installed.altered:
            state = f"{len(installed.altered)} DIFFER from the wheel's record"
        elif all(file.as_shipped for file in installed.files):
            state = "all as in the wheel's record"
        else:
            state = "not installed from a wheel, so there is no record to compare them with"
        others = len(installed.unpinned)
        yield Facts(
            "System",
            [
                ("dxtrial", installed.version),
                ("Python", installed.python),
                (
                    "Platform",
                    f"{installed.platform}, {installed.processor}, {count(installed.cores or 1, 'core')}",
                ),
                ("Files", f"{len(installed.files)}, listed in section 9: {state}"),
                ("SHA-256 of their list", installed.files_sha256),
                (
                    "Libraries",
                    f"{others} DIFFER from the pinned versions" if others else "all at the pinned versions",
                ),
            ],
        )
        yield Table(
            "Libraries",
            ["Library", "Pinned", "Installed", "Same"],
            [
                [x.name, x.pinned, x.installed, "yes" if x.pinned == x.installed else "NO"]
                for x in installed.libraries
            ],
            "The pinned versions are those that the project tests. Another version is no failure: the "
            "checks of section 8 ran on what is installed.",
        )
        recorded = [
            (name, ", ".join(f"{k} {v}" for k, v in found.items())) for name, found in self.peers.items()
        ]
        yield Facts("Software that made the recorded results", recorded)


def compile_dossier(
    result: Validation, installation: Installation, *, started: str, user: str, checkpoints_found: int
) -> Dossier:
    reasons: dict[tuple[str, str], list[str]] = {}
    for check in (*result.checks, *result.pooled_tests):
        if check.status == "deviation" and check.reason:
            reasons.setdefault((check.source, check.reason), []).append(check.id)
    return Dossier(
        started=started,
        user=user,
        checkpoints_found=checkpoints_found,
        installation=installation,
        peers={
            path.stem: peer_record(path.stem)["versions"]
            for path in sorted((PACKAGE / "peers").glob("*.json"))
        },
        result=result,
        deviations=tuple(
            Deviation(number=number, source=source, reason=reason, ids=tuple(ids))
            for number, ((source, reason), ids) in enumerate(reasons.items(), 1)
        ),
        requirements=tuple(matrix(result)),
    )


_UNSIGNED = (
    "This dossier is evidence that the software produced. It is no certification, and is unreviewed until "
    "it is signed. The transcription of the printed numbers and their expected statuses are model-labelled."
)

_STATUSES = [
    ("reproduced", "The engine's value agrees with the printed or expected one under the check's rule."),
    (
        "deviation",
        "The printed value is a misprint, an approximation or unexplained, and section 7 gives the reason. "
        "The engine's value agrees with a reference that was derived without it.",
    ),
    ("not replayable", "The value needs data that were not published. It is no pass."),
    ("failed", "The engine's value is outside the accepted range, or could not be computed."),
]


def _rules() -> list[tuple[str, str]]:
    numerical = ", ".join(f"{t.value:.0e} ({t.name.lower().replace('_', ' ')})" for t in rules.Tolerance)
    return [
        ("rounding", "Within half a unit of the last printed digit."),
        ("rounding of the inputs", "Inputs that round to the printed ones can give the printed result."),
        (
            "Monte Carlo",
            f"Within rounding plus the error of both simulations, at two-sided level {2 * rules.TAIL:.0e}: "
            f"an exact test for a rate, {rules.CRITICAL:.2f} standard errors for a mean. That is "
            f"{rules.FAMILY_ERROR:.0%} over {rules.MOST_SIMULATED_CHECKS:,} checks.",
        ),
        (
            "pooled",
            "The normal scores of a table's simulated cells, averaged where they share replicates and then "
            f"combined, lie within {rules.POOLED_CRITICAL:.2f} of zero.",
        ),
        ("range", "Within a stated range."),
        ("equality", "The same text, count or truth value."),
        (
            "numerical",
            f"The difference, over the expected value if that exceeds 1 or the rule says relative: "
            f"{numerical}.",
        ),
    ]


def _validated_range() -> Table:
    return Table(
        "",
        ["Input", ("From", ",.10g"), ("To", ",.10g")],
        [[limit.quantity, limit.low, limit.high] for limit in VALIDATED_RANGE],
        "A design outside this range gets the warning outside_validated_range.",
    )


def _register(deviations: Sequence[Deviation]) -> Item:
    if not deviations:
        return Text("No check of this run is a deviation.")
    rows: list[list[Cell]] = [[f"D{d.number}", d.source, d.reason, len(d.ids)] for d in deviations]
    return Table(
        "",
        ["No.", "Source", "Reason", "Checks"],
        rows,
        "Section 8 marks each check with its number here.",
    )
