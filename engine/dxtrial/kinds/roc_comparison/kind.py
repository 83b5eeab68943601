"""The `roc_comparison` kind."""

from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.kind import RocKind
from dxtrial.kinds.roc.planning import design_fields, nuisance, planned_size, variance_nuisance
from dxtrial.kinds.roc.sizing import Sizing
from dxtrial.kinds.roc_comparison import planning
from dxtrial.kinds.roc_comparison.results import ComparisonAnalysis, ComparisonDesign, ComparisonLook
from dxtrial.kinds.roc_comparison.spec import ComparisonScenario, RocComparisonSpec
from dxtrial.models.roc_models import RocModel


class RocComparison(RocKind[RocComparisonSpec, ComparisonDesign, ComparisonLook]):
    """Two markers, compared by the difference in a summary of their ROC curves."""

    spec_type = RocComparisonSpec
    design_type = ComparisonDesign
    analysis_type = ComparisonAnalysis
    look_type = ComparisonLook

    def design(self, spec: RocComparisonSpec) -> ComparisonDesign:
        sizing = Sizing.of(spec)
        variance, warnings = planning.planned_variance(spec)
        size = planned_size(spec, sizing, variance)
        fields = design_fields(spec, sizing, variance, size)
        fields["warnings"] += warnings
        varied = planning.correlations(spec)
        return ComparisonDesign(
            **fields,
            estimator=spec.estimator,
            pairing=spec.pairing,
            planning=spec.planning,
            nuisance=nuisance(sizing, size, *varied) if varied else variance_nuisance(sizing, size, variance),
        )

    def computed_size(self, spec: RocComparisonSpec, sizing: Sizing) -> SampleSize:
        return planned_size(spec, sizing, planning.planned_variance(spec)[0])

    def default_scenarios(self, spec: RocComparisonSpec) -> list[ComparisonScenario]:
        return planning.default_scenarios(spec)

    def model(self, spec: RocComparisonSpec, scenario: ComparisonScenario) -> RocModel:
        return planning.generating_model(spec, scenario)
