"""The `paired_binary` kind."""

from collections.abc import Iterator, Sequence
from typing import Any

from dxtrial.core.arrays import Ints
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.base import Batch, State
from dxtrial.kinds.binary.kind import BinaryKind
from dxtrial.kinds.binary.measures import Estimate
from dxtrial.kinds.jobs import Job
from dxtrial.kinds.paired_binary import analysis, sizing
from dxtrial.kinds.paired_binary.design import PairedBinaryDesign
from dxtrial.kinds.paired_binary.jobs import jobs
from dxtrial.kinds.paired_binary.results import PairedBinaryAnalysis, PairedBinaryLook, PairedEndpoint
from dxtrial.kinds.paired_binary.rule import rule_of
from dxtrial.kinds.paired_binary.spec import PairedBinarySpec
from dxtrial.kinds.results import SampleSize
from dxtrial.spec.simulation import Simulation

PairedState = State[PairedBinarySpec, PairedBinaryDesign, PairedBinaryLook]


class PairedBinary(BinaryKind[PairedBinarySpec, PairedBinaryDesign, PairedBinaryLook]):
    spec_type = PairedBinarySpec
    design_type = PairedBinaryDesign
    analysis_type = PairedBinaryAnalysis
    look_type = PairedBinaryLook

    def simulation(self, spec: PairedBinarySpec) -> Simulation[Any]:
        return spec.simulation

    def design(self, spec: PairedBinarySpec) -> PairedBinaryDesign:
        return sizing.design(spec)

    def jobs(self, spec: PairedBinarySpec) -> Sequence[Job]:
        return jobs(spec)

    def look(self, state: PairedState, data: Dataset, *, final: bool) -> PairedBinaryLook:
        target, interim = _schedule(state)
        if interim is None or data.total < interim.total:
            waiting = interim is not None and not final
            return self.conclude_or_wait(
                state, data, final=final, target=target, due=interim or target, reestimation_due=waiting
            )
        cells = self.table(state.spec, data).reshape(2, 4)
        revised, warnings = analysis.reestimate(state.spec, rule_of(state.spec), cells)
        target = SampleSize(total=revised.total)
        return self.conclude_or_wait(
            state, data, final=final, target=target, due=target, warnings=warnings, reestimation=revised
        )

    def batch(self, state: PairedState, data: Dataset) -> Batch:
        target, interim = _schedule(state)
        return self.first_rows(state.spec, data, interim or target)

    def tested_groups(self, spec: PairedBinarySpec) -> tuple[int, ...]:
        return tuple(spec.planning.rates())

    def settings(self, spec: PairedBinarySpec) -> dict[str, Any]:
        return {"sides": spec.sides, "method": spec.analysis.method}

    def endpoints(self, spec: PairedBinarySpec, table: Ints) -> dict[str, PairedEndpoint]:
        return analysis.endpoints(spec, table.reshape(2, 4))

    def ratios(self, spec: PairedBinarySpec, table: Ints) -> dict[str, Estimate]:
        return analysis.ratios(spec, table.reshape(2, 4))

    def cautions(self, spec: PairedBinarySpec, table: Ints) -> Iterator[str]:
        return analysis.cautions(spec, table.reshape(2, 4))


def _schedule(state: PairedState) -> tuple[SampleSize, SampleSize | None]:
    """The size in force, and the size at which the re-estimation is due if it is still to come."""
    if any(look.reestimation for look in state.looks):
        return state.looks[-1].sample_size, None
    plan = state.design.reestimation
    return state.design.sample_size, None if plan is None else SampleSize(total=plan.at_total)
