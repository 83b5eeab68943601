"""The `single_roc` kind."""

from dataclasses import replace

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_estimate import PerCase
from dxtrial.core.results import warning
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.design import Nuisance
from dxtrial.kinds.roc.kind import RocKind
from dxtrial.kinds.roc.planning import (
    design_fields,
    nuisance,
    pilot_variance,
    planned_size,
    variance_nuisance,
)
from dxtrial.kinds.roc.sizing import Sizing, groups
from dxtrial.kinds.roc.subjects import Subjects
from dxtrial.kinds.single_roc.results import SingleRocAnalysis, SingleRocDesign, SingleRocLook, Tuning
from dxtrial.kinds.single_roc.spec import (
    CurvePlanning,
    SingleBinormalPlanning,
    SinglePilotPlanning,
    SingleRocScenario,
    SingleRocSpec,
)
from dxtrial.kinds.single_roc.tuning import Tuner
from dxtrial.models.roc_models import Biexponential, Binormal, RocModel

POWER_GAP = 0.05


class SingleRoc(RocKind[SingleRocSpec, SingleRocDesign, SingleRocLook]):
    """One continuous or ordinal marker against a minimally acceptable accuracy."""

    spec_type = SingleRocSpec
    design_type = SingleRocDesign
    analysis_type = SingleRocAnalysis
    look_type = SingleRocLook

    def design(self, spec: SingleRocSpec) -> SingleRocDesign:
        sizing, planning = Sizing.of(spec), spec.planning
        variance, warnings = _planned_variance(spec)
        size, tuning, drift = self.computed_size(spec, sizing), None, None
        if tuner := _tuner(spec, sizing):
            tuning = tuner.report(size)
            # The charts and expected sizes then agree with the simulated power.
            drift = sizing.monitor.drift_for(min(max(tuning.power, spec.alpha * 1.01), 0.9999))
        fields = design_fields(spec, sizing, variance, size, drift=drift)
        if tuning:
            fields |= {"power": tuning.power, "size_from": "given" if spec.sample_size else "simulation"}
            warnings += _level_caution(tuning, spec.alpha)
        else:
            warnings += _power_caution(spec, sizing, variance, size, fields["power"])
        fields["warnings"] += warnings
        return SingleRocDesign(
            **fields,
            limits=spec.limits,
            planning=planning,
            tuning=tuning,
            nuisance=_nuisance(spec, sizing, size, variance),
        )

    def computed_size(self, spec: SingleRocSpec, sizing: Sizing) -> SampleSize:
        size, tuner = planned_size(spec, sizing, _planned_variance(spec)[0]), _tuner(spec, sizing)
        return tuner.smallest_size(size, spec.power) if tuner and not spec.sample_size else size

    def default_scenarios(self, spec: SingleRocSpec) -> list[SingleRocScenario]:
        if isinstance(spec.planning, SinglePilotPlanning):
            return [SingleRocScenario(name="as in the pilot", model="pilot", file=spec.planning.file)]
        return _scenarios(spec.planning)

    def model(self, spec: SingleRocSpec, scenario: SingleRocScenario) -> RocModel:
        if scenario.file is not None:
            return Subjects.pilot(spec, scenario.file).populations()[0]
        return _parametric(scenario, spec.measure.weights())


def _scenarios(planning: CurvePlanning) -> list[SingleRocScenario]:
    keys = planning.model_dump(include={"model", "spread_ratio"}, exclude_defaults=True)
    return [
        SingleRocScenario(name="acceptable only", accuracy=planning.acceptable, **keys),
        SingleRocScenario(name="as expected", accuracy=planning.expected, **keys),
    ]


def _parametric(scenario: SingleRocScenario, measure: Measure) -> Binormal | Biexponential:
    accuracy = [scenario.accuracy or 0.0]
    if scenario.model == "biexponential":
        return Biexponential.with_accuracy(measure, accuracy)
    spread, lognormal = scenario.spread_ratio or 1.0, scenario.model == "lognormal"
    return Binormal.with_accuracy(measure, accuracy, sd_ratio=spread, lognormal=lognormal)


def _hypotheses(spec: SingleRocSpec, planning: CurvePlanning) -> list[Binormal | Biexponential]:
    return [_parametric(scenario, spec.measure.weights()) for scenario in _scenarios(planning)]


def _tuner(spec: SingleRocSpec, sizing: Sizing) -> Tuner | None:
    planning = spec.planning
    if isinstance(planning, SinglePilotPlanning) or planning.method != "simulation":
        return None
    null, alternative = _hypotheses(spec, planning)
    return Tuner(sizing, null, alternative, planning.replicates, planning.seed)


def _planned_variance(spec: SingleRocSpec) -> tuple[PerCase, tuple[str, ...]]:
    if isinstance(spec.planning, SinglePilotPlanning):
        return pilot_variance(spec, spec.planning.file)
    return _variance(spec, spec.planning), ()


def _variance(spec: SingleRocSpec, planning: CurvePlanning) -> PerCase:
    """The exact variance under the alternative: Pepe (2003), eqs. 8.7 and 8.10.

    For a sensitivity it is TPF1 (1 - TPF1) + k r^2 t (1 - t), where she takes for r the larger of the slopes
    under the null and the alternative.
    """
    measure = spec.measure.weights()
    null, alternative = (model.variances(measure) for model in _hypotheses(spec, planning))
    controls = (
        max(null.controls, alternative.controls)
        if spec.measure.type == "sensitivity"
        else alternative.controls
    )
    variance = alternative.cases + spec.cases_per_control * controls
    return PerCase(variance, variance)


def _nuisance(spec: SingleRocSpec, sizing: Sizing, size: SampleSize, variance: PerCase) -> Nuisance:
    planning = spec.planning
    if not isinstance(planning, SingleBinormalPlanning):
        return variance_nuisance(sizing, size, variance)
    ratios = (0.5, 0.75, 1, 1.5, 2, planning.spread_ratio)
    return nuisance(
        sizing,
        size,
        "spread_ratio",
        ratios,
        lambda r: _variance(spec, planning.model_copy(update={"spread_ratio": r})),
    )


def _power_caution(
    spec: SingleRocSpec, sizing: Sizing, variance: PerCase, size: SampleSize, power: float
) -> tuple[str, ...]:
    """Where the formula is known to promise more power than the test has."""
    if spec.limits == "score":
        doubt = "Score limits are conservative, so the power can be several points below the formula's."
    elif spec.measure.type == "sensitivity":
        return ()  # the larger of the two slopes already allows for it
    else:
        # The formula ignores that an area varies more near the null than near its maximum.
        on_logit_scale = replace(sizing.question, limits="logit")
        spread = np.array(variance.alternative / groups(size)[0])
        drift = float(on_logit_scale.wald_z(np.array(sizing.planned), spread, sizing.question.null))
        if (lower := sizing.monitor.power_at(min(drift, 40))) > power - POWER_GAP:
            return ()
        doubt = f"The formula gives {power:.0%} power, but on the logit scale it is about {lower:.0%}."
    remedy = "Check it with `simulate`" if spec.planning.files else "Set `planning.method: simulation`"
    return (warning("power_overstated", f"{doubt} {remedy}."),)


def _level_caution(tuning: Tuning, alpha: float) -> tuple[str, ...]:
    if tuning.type_i_error <= alpha + 3 * tuning.type_i_error_se:
        return ()
    message = (
        f"The simulated type I error at this size is {tuning.type_i_error:.1%}, more than 3 standard errors "
        "above alpha. Use `limits: score` for a sensitivity, or else a smaller alpha."
    )
    return (warning("level_exceeded", message),)
