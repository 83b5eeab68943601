"""The `single_binary` kind."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from dxtrial.accuracy.proportions import exact_interval, exact_z, upper_tail
from dxtrial.core.arrays import Ints
from dxtrial.core.display import count
from dxtrial.core.results import finite, warning
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.base import Batch, State
from dxtrial.kinds.binary.kind import BinaryKind
from dxtrial.kinds.binary.results import Endpoint
from dxtrial.kinds.binary.terms import GROUPS, LABELS, endpoint_names
from dxtrial.kinds.jobs import Job
from dxtrial.kinds.single_binary.design import SingleBinaryDesign
from dxtrial.kinds.single_binary.jobs import jobs
from dxtrial.kinds.single_binary.results import SingleBinaryAnalysis, SingleBinaryLook
from dxtrial.kinds.single_binary.sizing import design
from dxtrial.kinds.single_binary.spec import SingleBinarySpec
from dxtrial.models.single_binary import joint_error, split_error
from dxtrial.spec.simulation import Simulation

SingleState = State[SingleBinarySpec, SingleBinaryDesign, SingleBinaryLook]


class SingleBinary(BinaryKind[SingleBinarySpec, SingleBinaryDesign, SingleBinaryLook]):
    spec_type = SingleBinarySpec
    design_type = SingleBinaryDesign
    analysis_type = SingleBinaryAnalysis
    look_type = SingleBinaryLook

    def simulation(self, spec: SingleBinarySpec) -> Simulation[Any]:
        return spec.simulation

    def design(self, spec: SingleBinarySpec) -> SingleBinaryDesign:
        return design(spec)

    def jobs(self, spec: SingleBinarySpec) -> Sequence[Job]:
        return jobs(spec)

    def look(self, state: SingleState, data: Dataset, *, final: bool) -> SingleBinaryLook:
        size = state.design.sample_size
        return self.conclude_or_wait(state, data, final=final, target=size, due=size)

    def batch(self, state: SingleState, data: Dataset) -> Batch:
        return self.first_rows(state.spec, data, state.design.sample_size)

    def tested_groups(self, spec: SingleBinarySpec) -> tuple[int, ...]:
        return tuple(spec.criteria())

    def settings(self, spec: SingleBinarySpec) -> dict[str, Any]:
        return {"endpoint_alpha": split_error(spec.alpha, len(spec.criteria()))}

    def overall_p_value(self, spec: SingleBinarySpec, largest: float) -> float:
        return joint_error(largest, len(spec.criteria()))

    def endpoints(self, spec: SingleBinarySpec, table: Ints) -> dict[str, Endpoint]:
        endpoints = {}
        for group, criterion in spec.criteria().items():
            right, size = int(table[group, 0]), int(table[group].sum())
            p_value = float(upper_tail(right, size, criterion.acceptable))
            endpoints[endpoint_names(spec.data.reference_standard)[group]] = Endpoint(
                estimate=right / size,
                lower=exact_interval(right, size, tail=criterion.level)[0],
                upper=1.0,
                standard_error=math.sqrt(right * (size - right) / size**3),
                z=finite(exact_z(right, size, criterion.acceptable)),
                p_value=p_value,
                null_value=criterion.acceptable,
                rejected=p_value <= criterion.level,
            )
        return endpoints

    def cautions(self, spec: SingleBinarySpec, table: Ints) -> Iterator[str]:
        for group, name in enumerate(endpoint_names(spec.data.reference_standard)):
            if group not in spec.criteria() and (wrong := int(table[group, 1])):
                yield warning(
                    "untested_endpoint_imperfect",
                    f"The design takes the {LABELS[name]} to be 1 and does not test it, "
                    f"yet the test is wrong for {count(wrong, GROUPS[group])}.",
                )
