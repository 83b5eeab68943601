"""A sponsor's own golden master: the results of one spec, recorded now and compared after an upgrade."""

import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

import dxtrial
from dxtrial.core.display import Item, Table, Text, count
from dxtrial.core.errors import DxTrialError
from dxtrial.core.files import write_file
from dxtrial.core.results import Record, Result, warning
from dxtrial.core.words import listing
from dxtrial.spec.base import Spec
from dxtrial.trail.provenance import Software, current_software, current_time
from dxtrial.trial.agreement import Mismatch, mismatches
from dxtrial_validation.frame.rules import Mean, Rate, judge

REPLICATES = 1000
MOST_SHOWN = 30


class Baseline(Record):
    """The file that `--record` writes."""

    baseline_format: Literal[1]
    time: str
    software: Software
    spec_sha256: str
    data_sha256: str | None
    replicates: int
    results: dict[str, Any]


class Difference(Record):
    key: str
    recorded: Any
    computed: Any


class BaselineResult(Result):
    """What was recorded or compared, and what differs."""

    action: Literal["recorded", "compared"]
    file: str
    parts: tuple[str, ...]
    recorded_with: str
    passed: bool = True
    differences: tuple[Difference, ...] = ()

    def summary(self) -> list[Item]:
        parts = listing(self.parts, "and")
        if self.action == "recorded":
            return [Text(f"Recorded the {parts} in {self.file}. After an upgrade, repeat with --compare.")]
        baseline = f"the baseline in {self.file}, from dxtrial {self.recorded_with}"
        if self.passed:
            return [Text(f"The {parts} agree with {baseline}.")]
        rows = [[d.key, str(d.recorded)[:60], str(d.computed)[:60]] for d in self.differences[:MOST_SHOWN]]
        note = "--json gives them all." if len(rows) < len(self.differences) else ""
        table = Table("Differences", ["Result", "Recorded", "Now"], rows, note)
        return [table, Text(f"Found {count(len(self.differences), 'difference')} from {baseline}.")]


def record(spec_file: Path, data: Path | None, file: Path, *, replicates: int | None) -> BaselineResult:
    if file.exists():
        raise DxTrialError(
            f"{file} exists, and a baseline is never overwritten. Name a new file, or use --compare."
        )
    spec = dxtrial.load_spec(spec_file)
    replicates = REPLICATES if replicates is None else replicates
    baseline = Baseline(
        baseline_format=1,
        time=current_time(),
        software=current_software(),
        spec_sha256=spec.sha256,
        data_sha256=_sha256(data),
        replicates=replicates,
        results=_results(spec, data, replicates),
    )
    write_file(file, baseline.model_dump_json(indent=1).encode())
    return _result("recorded", file, baseline)


def compare(spec_file: Path, data: Path | None, file: Path) -> BaselineResult:
    baseline = _read(file)
    spec = dxtrial.load_spec(spec_file)
    if spec.sha256 != baseline.spec_sha256:
        raise DxTrialError(
            f"{file} was recorded for another spec than {spec_file}. Give that one, unchanged."
        )
    if _sha256(data) != baseline.data_sha256:
        remedy = "Give the same data file, unchanged" if baseline.data_sha256 else "Leave DATA out"
        raise DxTrialError(
            f"{file} was recorded with {'other' if baseline.data_sha256 else 'no'} data. {remedy}."
        )
    now = _results(spec, data, baseline.replicates)
    found = list(mismatches(baseline.results, now))
    warnings = []
    drawn = [mismatch for mismatch in found if mismatch.key.startswith("simulation.scenarios[")]
    if drawn and baseline.software.libraries.get("numpy") != current_software().libraries["numpy"]:
        found = [mismatch for mismatch in found if mismatch not in drawn]
        found += _beyond_chance(baseline.results["simulation"], now["simulation"])
        text = "NumPy has changed, so the simulation was compared within Monte Carlo error."
        warnings.append(warning("other_random_numbers", text))
    differences = tuple(Difference(key=m.key, recorded=m.recorded, computed=m.recomputed) for m in found)
    return _result("compared", file, baseline, passed=not found, differences=differences, warnings=warnings)


def _results(spec: Spec, data: Path | None, replicates: int) -> dict[str, Any]:
    """The results as JSON, without what changes from run to run or release to release by design."""
    results: dict[str, Any] = {"design": dxtrial.design(spec).to_dict()}
    if data:
        results["analysis"] = dxtrial.analyze(spec, data).to_dict()
        with tempfile.TemporaryDirectory() as folder:
            looks = dxtrial.Trial.run(spec, data, folder=Path(folder, "trial")).status().looks
        results["looks"] = [look.to_dict() | {"head": None} for look in looks]
    if replicates:
        results["simulation"] = dxtrial.simulate(spec, replicates=replicates).to_dict() | {"version": None}
    return results


def _beyond_chance(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Mismatch]:
    for number, (before, after) in enumerate(zip(old["scenarios"], new["scenarios"], strict=True)):
        n = after["replicates"]
        spread = max(before["total_sd"] or 0, after["total_sd"] or 0)
        values: dict[str, Rate | Mean] = {
            "rejection_rate": Rate(after["rejection_rate"], n),
            "expected_total": Mean(after["expected_total"], spread, n),
        }
        for key, value in values.items():
            if not judge(value, (before[key], before[key]), n).passed:
                yield Mismatch(f"simulation.scenarios[{number}].{key}", before[key], after[key])


def _result(
    action: Literal["recorded", "compared"], file: Path, baseline: Baseline, **more: Any
) -> BaselineResult:
    version = baseline.software.dxtrial
    return BaselineResult(
        action=action, file=str(file), parts=tuple(baseline.results), recorded_with=version, **more
    )


def _read(file: Path) -> Baseline:
    try:
        baseline = Baseline.model_validate_json(_bytes(file))
    except ValidationError:
        baseline = None
    if baseline is None or "design" not in baseline.results:
        raise DxTrialError(f"{file} is not a baseline. Give a file that --record wrote.")
    return baseline


def _sha256(data: Path | None) -> str | None:
    return hashlib.sha256(_bytes(data)).hexdigest() if data else None


def _bytes(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise DxTrialError(f"Cannot read {file}: {error.strerror}. Check the name.") from None
