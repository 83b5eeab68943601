"""The results of a comparison, in its own words."""

from typing import Literal

from dxtrial.kinds.roc.design import RocDesign
from dxtrial.kinds.roc.results import RocAnalysis, RocLook
from dxtrial.kinds.roc_comparison.spec import (
    BinormalPlanning,
    ComparisonPlanning,
    HanleyMcNeilPlanning,
    PilotPlanning,
)


def _claim(first: str, second: str, measure: str, null: float, direction: int) -> str:
    """What a rejection in this direction shows. Direction 0 is either."""
    if null == 0:
        if direction == 0:
            return f"{first} and {second} differ in {measure}"
        return f"{first} has a {'higher' if direction > 0 else 'lower'} {measure} than {second}"
    if null < 0 < direction:
        return f"{first} is non-inferior to {second} in {measure}, with a margin of {-null:g}"
    relation = {1: "exceeds", 0: "differs from", -1: "is below"}[direction]
    return f"the {measure} of {first} minus that of {second} {relation} {null:g}"


class ComparisonDesign(RocDesign):
    """The design of a comparison of two markers."""

    estimator: str
    pairing: Literal["paired", "unpaired"]
    planning: ComparisonPlanning

    @property
    def effect_name(self) -> str:
        return "Difference"

    def aim(self) -> str:
        return _claim(self.columns[0], self.columns[1], self.measure.label, self.null_value, 2 - self.sides)

    def method(self) -> str:
        test = f"the {self.pairing} {self.estimator.replace('_', ' ')} test"
        return test + " (half of each group for each marker)" * (self.pairing == "unpaired")

    def assumptions(self) -> str:
        planning = self.planning
        if isinstance(planning, PilotPlanning):
            return f"a difference of {planning.difference:g} and the variance found in {planning.file}"
        text = "true values of {:g} and {:g}".format(*planning.accuracy)
        if isinstance(planning, HanleyMcNeilPlanning):
            text += ", the Hanley-McNeil variance"
            if planning.auc_correlation is not None:
                text += f", correlation {planning.auc_correlation:g} between the estimates"
            return text
        text += f", {planning.model} scores"
        if isinstance(planning.marker_correlation, tuple):
            text += ", correlation {:g} in cases and {:g} in controls".format(*planning.marker_correlation)
        elif planning.marker_correlation is not None:
            text += f", correlation {planning.marker_correlation:g}"
        if isinstance(planning, BinormalPlanning) and (spread := planning.spread_ratio) != 1:
            ratios = " and ".join(f"{r:g}" for r in (spread if isinstance(spread, tuple) else [spread]))
            text += f", case SD over control SD {ratios}"
        return text


class ComparisonAnalysis(RocAnalysis):
    """A fixed-sample comparison. The estimate is the first marker's accuracy minus the second's."""

    def claim(self, direction: int) -> str:
        return _claim(
            self.markers[0].column, self.markers[1].column, self.measure.label, self.null_value, direction
        )


class ComparisonLook(ComparisonAnalysis, RocLook):
    """One look of a comparison."""
