"""What an amendment changes, and whether the trial can bear it."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from dxtrial.core.errors import TrialError
from dxtrial.core.results import warning
from dxtrial.kinds import operations
from dxtrial.kinds.results import Design
from dxtrial.spec.base import Spec
from dxtrial.trail.records import Entry
from dxtrial.trial import contents
from dxtrial.trial.agreement import mismatches
from dxtrial.trial.contents import Amended, Difference
from dxtrial.trial.history import History
from dxtrial.trial.specs import Protocol

# A look that showed no effect has still used up its place in the schedule and set the size.
SCHEDULE = ("monitoring", "reestimation", "sample_size")

# No look has had a value that these refused. Were a late rule barred, its row would be edited off the record.
REFUSING = ("data.missing", "data.out_of_range", "data.infinite")
MISSING_CODES = "data.missing_codes"


def amend(history: History, protocol: Protocol, *, reason: str, specimens: Sequence[str] | None) -> Entry:
    """The entry that puts `protocol` in force. `specimens` is the list that the trial was started with."""
    spec = protocol.spec
    if spec.kind != history.spec.kind:
        raise TrialError(f"A {history.spec.kind} trial cannot become a {spec.kind} trial. Start a new one.")
    differences = (*_differences(_keys(history.spec), _keys(spec)), *_pilot_differences(history, protocol))
    if not differences:
        raise TrialError("This spec is the one already in force, so there is nothing to amend.")
    _require_allowed(history, differences)
    design = operations.design(spec)
    if _effect_seen(history) and any(mismatches(_plan(history.design), _plan(design))):
        raise TrialError(
            "An effect has been seen, and this amendment would move the planned sizes or boundaries."
        )
    if specimens is not None and history.kind.allocate(spec, specimens) != list(history.state.order or ()):
        raise TrialError(
            "This amendment would change the order of the specimens, which was fixed at the start. "
            "Keep the seed, or start a new trial."
        )
    content = Amended(
        spec_sha256=spec.sha256, reason=reason, differences=differences, design=design.to_dict()
    )
    return Entry(contents.AMEND, content.to_dict(), protocol.attachments)


def describe(difference: Difference) -> tuple[str, str, str]:
    """The key with its old and new values as text."""
    old, new = (json.dumps(value, ensure_ascii=False) for value in (difference.old, difference.new))
    return difference.key, old, new


def cautions(history: History, differences: Sequence[Difference]) -> Iterator[str]:
    """The warnings for an amendment that was allowed."""
    if history.state.looks and _substantial(history, differences):
        kept = f"The size in force stays as look {history.looks[-1].look} set it, under the earlier spec."
        yield warning("size_kept", kept)
    if _effect_seen(history) and (late := [d.key for d in differences if _is_new_rule(d)]):
        yield warning(
            "rule_set_late",
            f"An effect had been seen before this change to {', '.join(late)}. "
            "The error rate holds only if the choice did not depend on it.",
        )


def _substantial(history: History, differences: Sequence[Difference]) -> list[str]:
    """The keys that can move a size, a boundary or a test."""
    return [d.key for d in differences if not (_under(d.key, history.kind.amendable) or _is_new_rule(d))]


def _is_new_rule(difference: Difference) -> bool:
    """Whether it gives a rule for values that had none."""
    old, new = difference.old, difference.new
    if difference.key == MISSING_CODES and isinstance(old, list) and isinstance(new, list):
        return all(code in new for code in old)
    return difference.key in REFUSING and old == "refuse"


def _require_allowed(history: History, differences: Sequence[Difference]) -> None:
    keys = _substantial(history, differences)
    if _effect_seen(history) and keys:
        raise TrialError(
            f"An effect has been seen, so changing {', '.join(keys)} would void the error rate. "
            f"Only these can still be amended: {', '.join(history.kind.amendable)}, "
            "and a rule for values that have been refused so far."
        )
    if history.state.looks and (refused := [key for key in keys if _under(key, SCHEDULE)]):
        raise TrialError(
            f"Look {history.looks[-1].look} has set the size and schedule of the trial, so "
            f"{', '.join(refused)} can no longer be amended."
        )


def _effect_seen(history: History) -> bool:
    return history.decision != "continue" or any(look.effect_seen for look in history.state.looks)


def _under(key: str, blocks: Sequence[str]) -> bool:
    return any(key == block or key.startswith(f"{block}.") for block in blocks)


def _plan(design: Design) -> dict[str, Any]:
    bounds = ("fraction", "efficacy", "futility", "efficacy_lower", "futility_lower")
    looks = [{key: getattr(look, key) for key in bounds} for look in design.looks]
    return {"sample_size": design.sample_size.to_dict(), "looks": looks}


def _keys(spec: Spec) -> dict[str, Any]:
    """With the defaults, so that spelling one out is no change."""
    return spec.model_dump(mode="json", by_alias=True)


def _differences(old: Any, new: Any, key: str = "") -> Iterator[Difference]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in sorted({*old, *new}):
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}" if key else name)
    elif json.dumps(old, sort_keys=True) != json.dumps(new, sort_keys=True):  # to Python, 1 equals True
        yield Difference(key=key, old=old, new=new)


def _pilot_differences(history: History, protocol: Protocol) -> Iterator[Difference]:
    before = {file.name: file.sha256 for file in history.spec_record.files if file.role == contents.PILOT}
    for pilot in protocol.pilots:
        if before.get(pilot.name, pilot.stored.sha256) != pilot.stored.sha256:
            yield Difference(key=f"file {pilot.name}", old=before[pilot.name], new=pilot.stored.sha256)
