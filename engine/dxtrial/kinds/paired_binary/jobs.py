"""Simulated comparisons of two binary tests. A trial is two multinomial tables, so no subject is drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dxtrial.accuracy.paired_proportions import log_ratio
from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.errors import InfeasibleError, SpecError
from dxtrial.core.normal import upper_quantile
from dxtrial.kinds.binary.spec import ENDPOINTS
from dxtrial.kinds.binary.terms import LABELS, endpoint_names
from dxtrial.kinds.jobs import Outcomes, Setting
from dxtrial.kinds.paired_binary.rule import Aim, Rule, rule_of
from dxtrial.kinds.paired_binary.spec import JOINT_KEYS, PairedBinarySpec, PairedScenario, both_right, stated
from dxtrial.models.paired_binary import Rates


@dataclass(frozen=True)
class PairedJob:
    """Bias and coverage are those of the first endpoint's ratio. The extras give each endpoint's."""

    settings: tuple[Setting, ...]
    rule: Rule
    chances: Floats  # of the eight cells
    ratios: tuple[float, ...]  # the true ones, by tested endpoint
    names: tuple[str, ...]
    block_size: int = 50_000

    def draw(self, rng: np.random.Generator, sizes: int | Ints, replicates: int) -> Ints:
        """Counts by group, cell and trial."""
        possible = self.chances > 0
        cells = np.zeros((8, replicates), np.int64)
        cells[possible] = rng.multinomial(sizes, self.chances[possible], replicates).T
        return cells.reshape(2, 4, replicates)

    def run(self, rng: np.random.Generator, replicates: int) -> list[Outcomes]:
        rule = self.rule
        seen = rule.interim or rule.total
        cells = self.draw(rng, seen, replicates)
        total, degenerate, capped = np.full(replicates, seen), np.zeros(replicates, bool), None
        extras: dict[str, NDArray[Any]] = {}
        if rule.interim is not None:
            revision = rule.revise(cells)
            total, degenerate, capped = revision.total, revision.empty, revision.capped
            extras["unrounded_total"] = revision.unrounded
            cells += self.draw(rng, total - seen, replicates)

        directions, errors, covered = [], [], []
        for aim, ratio, name in zip(rule.aims, self.ratios, self.names, strict=True):
            a, b, c, _ = cells[aim.group]
            estimate = log_ratio(a, b, c)[0]
            degenerate = degenerate | (b + c == 0) | np.isnan(estimate)
            directions.append(aim.direction(aim.z(cells)))
            errors.append(estimate - np.log(ratio))
            # The interval is the set of ratios that the test does not reject.
            covered.append(~(np.abs(aim.z(cells, ratio)) > upper_quantile(aim.comparison.tail)))
            extras[f"{name}_log_ratio_error"] = errors[-1]
            if len(rule.aims) > 1:
                extras |= {f"{name}_rejected": directions[-1] != 0, f"{name}_covered": covered[-1]}
        outcomes = Outcomes(
            # Upwards only if the new test wins on every endpoint.
            direction=np.all(directions, axis=0) * np.min(directions, axis=0),
            look=1 + (total > seen),
            total=total,
            error=self.ratios[0] * np.expm1(errors[0]),
            covered=covered[0],
            degenerate=degenerate,
            capped=capped,
            extras=extras,
        )
        return [outcomes]


def jobs(spec: PairedBinarySpec) -> list[PairedJob]:
    rule, names = rule_of(spec), endpoint_names(spec.data.reference_standard)
    nulls = [_null(aim, f"null {LABELS[names[aim.group]]}") for aim in rule.aims]
    scenarios = spec.simulation.expand([PairedScenario(name="as planned"), *nulls])
    return [_job(spec, rule, scenario) for scenario in scenarios]


def _null(aim: Aim, name: str) -> PairedScenario:
    """One endpoint on the boundary of its null hypothesis, and the other as planned."""
    rates, both = aim.comparison.null_model(aim.both)
    values = {ENDPOINTS[aim.group]: (rates.first, rates.second), "dependence": {JOINT_KEYS[aim.group]: both}}
    return PairedScenario.model_validate({"name": name, **values})


def _job(spec: PairedBinarySpec, rule: Rule, scenario: PairedScenario) -> PairedJob:
    prevalence = spec.planning.prevalence if scenario.prevalence is None else scenario.prevalence
    planned = spec.planning.rates()
    cells = np.array([[1.0, 0, 0, 0]] * 2)  # a group that is not tested needs only its size
    parameters: dict[str, Any] = {"prevalence": prevalence}
    ratios = []
    for group, key in enumerate(ENDPOINTS):
        pair, dependence = getattr(scenario, key), stated(scenario.dependence, group)
        if group not in planned:
            if pair is not None or isinstance(dependence, float):
                raise SpecError(
                    f"simulation: {scenario.name} describes the {key}, which is not tested. Remove it."
                )
            continue
        rates = planned[group] if pair is None else Rates(*pair)
        dependence = stated(spec.planning.dependence, group) if dependence is None else dependence
        assert dependence is not None
        try:
            both = both_right(rates, dependence)
        except InfeasibleError as error:
            raise SpecError(f"simulation: {scenario.name}: dependence.{JOINT_KEYS[group]}: {error}") from None
        cells[group] = rates.cells(both)
        parameters |= {key: [rates.first, rates.second], JOINT_KEYS[group]: both}
        ratios.append(rates.ratio)

    chances = (cells * [[prevalence], [1 - prevalence]]).ravel()
    setting = Setting(scenario.name, parameters, 1 if rule.interim is None else 2, ratios[0])
    names = tuple(endpoint_names(spec.data.reference_standard)[group] for group in planned)
    return PairedJob((setting,), rule, chances / chances.sum(), tuple(ratios), names)
