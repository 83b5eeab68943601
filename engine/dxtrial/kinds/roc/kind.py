"""The steps of a ROC trial that are the same for one marker and for two."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, TypeVar

from dxtrial.accuracy.roc_estimate import Variances
from dxtrial.core.errors import InfeasibleError, SpecError
from dxtrial.core.results import warning
from dxtrial.core.words import percent
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.base import Batch, Kind, State
from dxtrial.kinds.jobs import Setting
from dxtrial.kinds.results import Analysis, SampleSize
from dxtrial.kinds.roc.analysis import Finding, analysis_fields
from dxtrial.kinds.roc.cautions import level_cautions
from dxtrial.kinds.roc.design import RocDesign
from dxtrial.kinds.roc.jobs import RocJob
from dxtrial.kinds.roc.planning import check_sizes
from dxtrial.kinds.roc.results import Reestimate, RocLook
from dxtrial.kinds.roc.sizing import Sizing, groups
from dxtrial.kinds.roc.spec import Reestimation, RocData, RocSpec
from dxtrial.kinds.roc.subjects import Subjects
from dxtrial.models.roc_models import RocModel
from dxtrial.spec.simulation import Simulation

S = TypeVar("S", bound=RocSpec)
D = TypeVar("D", bound=RocDesign)
L = TypeVar("L", bound=RocLook)


class RocKind(Kind[S, D, L]):
    """A ROC kind provides its design and its generating models."""

    @abstractmethod
    def computed_size(self, spec: S, sizing: Sizing) -> SampleSize:
        """The design's size, without the cost of the rest of the design."""

    @abstractmethod
    def default_scenarios(self, spec: S) -> Sequence[Any]:
        """The planning model and its null."""

    @abstractmethod
    def model(self, spec: S, scenario: Any) -> RocModel:
        """What generates the scenario's data."""

    def data(self, spec: S) -> RocData:
        return spec.data.read_for(spec.question())

    def simulation(self, spec: S) -> Simulation[Any]:
        return spec.simulation

    def files(self, spec: S) -> tuple[str, ...]:
        return spec.planning.files

    def analyze(self, spec: S, data: Dataset) -> Analysis:
        subjects = Subjects.of(spec, data)
        fields = analysis_fields(spec, subjects, Finding.of(spec, subjects))
        fields["warnings"] += tuple(level_cautions(subjects.question, subjects.size, "The data have"))
        return self.analysis_type(**fields)

    def batch(self, state: State[S, D, L], data: Dataset) -> Batch:
        due = Sizing.of(state.spec).monitor.due(state.looks, state.design.sample_size)
        return Subjects.of(state.spec, data).first(due)

    def look(self, state: State[S, D, L], data: Dataset, *, final: bool) -> L:
        spec, sizing = state.spec, Sizing.of(state.spec)
        subjects = Subjects.of(spec, data)
        finding, size = Finding.of(spec, subjects), subjects.size
        fields = analysis_fields(spec, subjects, finding)
        number = len(state.looks) + 1
        maximum = state.looks[-1].sample_size if state.looks else state.design.sample_size
        if (rule := spec.reestimation) and rule.at_look == number and not final:
            variances = finding.estimate.variances
            maximum, fields["reestimation"] = _reestimate(sizing, rule, state.design, variances, size)
            fields["warnings"] += _cap_caution(fields["reestimation"], rule, spec.power)
        monitored = sizing.monitor.look(
            past=state.looks,
            size=size,
            maximum=maximum,
            planned=state.design.sample_size,
            z=finding.z,
            scale=finding.scale,
            final=final,
        )
        if monitored["efficacy"] is not None:
            fields["warnings"] += tuple(level_cautions(sizing.question, size, f"Look {number} has"))
        warnings = (*fields["warnings"], *monitored["warnings"])
        return self.look_type(**{**fields, **monitored, "warnings": warnings})

    def jobs(self, spec: S) -> Sequence[RocJob]:
        sizing, fixed = Sizing.of(spec), spec.sample_size
        planned = SampleSize.of(fixed.cases, fixed.controls) if fixed else self.computed_size(spec, sizing)
        check_sizes(spec, sizing, planned)
        question, jobs = sizing.question, []
        for scenario in spec.simulation.expand(
            [] if spec.simulation.scenarios else self.default_scenarios(spec)
        ):
            try:
                if fault := scenario.check_keys(scenario.given, question):
                    raise InfeasibleError(fault[1])
                model = self.model(spec, scenario)
            except InfeasibleError as error:
                raise SpecError(f"simulation, scenario {scenario.name!r}: {error}") from None
            parameters = {"model": scenario.model} | scenario.model_dump(mode="json", include=scenario.given)
            truth = model.effect(question.estimator.measure)
            setting = Setting(scenario.name, parameters, sizing.monitor.count, round(truth, 14) + 0.0)
            jobs.append(RocJob(setting, model, sizing, planned, spec.reestimation))
        return jobs


def _reestimate(
    sizing: Sizing, rule: Reestimation, design: RocDesign, variances: Variances, seen: SampleSize
) -> tuple[SampleSize, Reestimate]:
    needed = sizing.reestimated_cases(variances.cases, variances.controls)
    new = sizing.resize(needed, rule, planned=design.sample_size, seen=groups(seen))
    maximum = SampleSize.of(int(new.cases), int(new.controls))
    error = math.sqrt(variances.at(*groups(maximum))) if needed else 0.0
    return maximum, Reestimate(
        variance_per_case=variances.per_case(sizing.cases_per_control),
        planned_variance_per_case=design.variance_per_case,
        previous=design.sample_size,
        needed=sizing.rounded(float(needed)) if error else None,
        capped=bool(new.capped),
        # Beyond a drift of 40 the power is 1 to the last digit.
        power=sizing.monitor.power_at(min(sizing.distance / error, 40)) if error else None,
    )


def _cap_caution(new: Reestimate, rule: Reestimation, target: float) -> tuple[str, ...]:
    if not (new.capped and new.needed and new.power is not None):
        return ()
    message = (
        f"The estimated variance calls for {new.needed.total:,} subjects, but max_total is "
        f"{rule.max_total:,}. The power is about {new.power:.0%} in place of {percent(target)}."
    )
    return (warning("size_capped", message),)
