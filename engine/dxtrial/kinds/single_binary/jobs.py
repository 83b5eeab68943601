"""Simulated studies of one binary test."""

from dataclasses import dataclass

import numpy as np

from dxtrial.accuracy.proportions import critical_count
from dxtrial.core.errors import SpecError
from dxtrial.kinds.binary.spec import ENDPOINTS
from dxtrial.kinds.binary.terms import LABELS, endpoint_names
from dxtrial.kinds.jobs import Outcomes, Setting
from dxtrial.kinds.single_binary.sizing import chosen_rule, sizes_by_rule
from dxtrial.kinds.single_binary.spec import SingleBinarySpec, SingleScenario


@dataclass(frozen=True)
class Group:
    """One tested group. The exact test rejects a rate once the right results reach its critical count."""

    name: str
    size: int
    rate: float
    succeeds_from: int  # the acceptable rate is rejected
    misses_from: int  # the true rate is rejected, and so lies outside the region


@dataclass(frozen=True)
class SingleJob:
    """Bias is that of the first endpoint, and coverage that of the whole region."""

    settings: tuple[Setting, ...]
    groups: tuple[Group, ...]
    block_size: int = 200_000

    def run(self, rng: np.random.Generator, replicates: int) -> list[Outcomes]:
        draws = [(group, rng.binomial(group.size, group.rate, replicates)) for group in self.groups]
        met = {f"{group.name}_rejected": right >= group.succeeds_from for group, right in draws}
        first, right = draws[0]
        outcomes = Outcomes(
            direction=np.all(list(met.values()), axis=0).astype(np.int8),
            look=np.ones(replicates, np.int8),
            total=np.full(replicates, sum(group.size for group in self.groups)),
            error=right / first.size - first.rate,
            covered=np.all([right < group.misses_from for group, right in draws], axis=0),
            extras=met if len(met) > 1 else {},
        )
        return [outcomes]


def jobs(spec: SingleBinarySpec) -> list[SingleJob]:
    criteria, sizes = spec.criteria(), sizes_by_rule(spec)[chosen_rule(spec)]
    names = endpoint_names(spec.data.reference_standard)
    nulls = [
        SingleScenario.model_validate(
            {"name": f"null {LABELS[names[group]]}", ENDPOINTS[group]: c.acceptable}
        )
        for group, c in criteria.items()
    ]

    def job(scenario: SingleScenario) -> SingleJob:
        groups = []
        for group, key in enumerate(ENDPOINTS):
            rate = getattr(scenario, key)
            if group in criteria:
                c, size = criteria[group], sizes[group]
                rate = c.expected if rate is None else rate
                needed = [int(critical_count(size, null, level=c.level)) for null in (c.acceptable, rate)]
                groups.append(Group(names[group], size, rate, *needed))
            elif rate is not None:
                raise SpecError(f"simulation: {scenario.name} sets a {key}, which is not tested. Remove it.")
        parameters = {ENDPOINTS[g]: group.rate for g, group in zip(criteria, groups, strict=True)}
        return SingleJob((Setting(scenario.name, parameters, 1, groups[0].rate),), tuple(groups))

    defaults = [SingleScenario(name="as expected"), *nulls]
    return [job(scenario) for scenario in spec.simulation.expand(defaults)]
