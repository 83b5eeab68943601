"""Numbered requirements, each tied to its formula, its code and its checks."""

import pkgutil
import tomllib
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from dxtrial.core.results import Record
from dxtrial_validation.frame.cases import PACKAGE
from dxtrial_validation.frame.checks import Status
from dxtrial_validation.frame.results import Validation, tally


class Requirement(Record):
    id: str
    text: str
    formula: str
    code: tuple[str, ...]  # `module` or `module:attribute`
    checks: tuple[str, ...]  # groups, as `SOURCE:name`


class Trace(Requirement):
    """A row of the traceability matrix: a requirement, and how its checks fared in a run."""

    counts: dict[Status, int]
    outcome: str


def requirements() -> list[Requirement]:
    return [
        Requirement(**fields)
        for path in sorted((PACKAGE / "requirements").glob("*.toml"))
        for fields in tomllib.loads(path.read_text(encoding="utf-8"))["requirement"]
    ]


def gaps(requirement: Requirement, groups: Collection[str]) -> Iterator[str]:
    """What keeps a requirement from being traced, given the groups that make checks."""
    for part in ("text", "formula", "code", "checks"):
        if not getattr(requirement, part):
            yield f"no {part}"
    for key in requirement.checks:
        if key not in groups:
            yield f"no group {key}"
    for name in requirement.code:
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError, ValueError):
            yield f"no code {name}"


def repeated_ids(listed: Sequence[Requirement]) -> set[str]:
    return {id for id, times in Counter(requirement.id for requirement in listed).items() if times > 1}


def matrix(result: Validation) -> list[Trace]:
    by_group = {
        group.key: [c for c in result.checks if f"{c.source}:{c.group}" == group.key]
        for group in result.groups
    }
    shifted = {
        (test.source, test.location, test.quantity) for test in result.pooled_tests if test.status == "failed"
    }
    rows = []
    for requirement in sorted(requirements(), key=lambda r: r.id):
        checks = [check for key in requirement.checks for check in by_group.get(key, ())]
        counts = tally(checks)
        if counts["failed"] or any(
            (c.source, c.location, c.measure or c.quantity) in shifted for c in checks
        ):
            outcome = "failed"
        elif not counts["reproduced"] + counts["deviation"]:
            outcome = "not run"
        else:
            outcome = "met" if by_group.keys() >= set(requirement.checks) else "partly run"
        rows.append(Trace(**dict(requirement), counts=counts, outcome=outcome))
    return rows
