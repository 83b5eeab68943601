"""The results of a study of one marker, in its own words."""

from dxtrial.core.results import Record
from dxtrial.core.words import capitalised
from dxtrial.kinds.roc.design import RocDesign
from dxtrial.kinds.roc.results import RocAnalysis, RocLook
from dxtrial.kinds.single_roc.spec import SingleBinormalPlanning, SinglePilotPlanning, SinglePlanning


def _claim(column: str, measure: str, null: float, direction: int) -> str:
    """What a rejection in this direction shows. Direction 0 is either."""
    relation = {1: "exceeds", 0: "differs from", -1: "is below"}[direction]
    return f"the {measure} of {column} {relation} {null:g}"


class Tuning(Record):
    """What simulation found at the design's size, without re-estimation."""

    replicates: int
    power: float
    power_se: float
    type_i_error: float
    type_i_error_se: float


class SingleRocDesign(RocDesign):
    """The design of a study of one marker."""

    limits: str
    planning: SinglePlanning
    tuning: Tuning | None = None

    @property
    def effect_name(self) -> str:
        return capitalised(self.measure.label.partition(" (")[0].partition(" at ")[0])

    def aim(self) -> str:
        return _claim(self.columns[0], self.measure.label, self.null_value, 2 - self.sides)

    def method(self) -> str:
        return f"the empirical ROC curve with {self.limits} limits"

    def assumptions(self) -> str:
        planning = self.planning
        text = f"a true value of {planning.expected:g} and "
        if isinstance(planning, SinglePilotPlanning):
            return text + f"the variance found in {planning.file}"
        if isinstance(planning, SingleBinormalPlanning) and planning.spread_ratio != 1:
            return text + f"binormal scores, case SD over control SD {planning.spread_ratio:g}"
        return text + f"{planning.model} scores"

    def size_facts(self) -> list[tuple[str, str]]:
        *sizes, (label, power) = super().size_facts()
        if found := self.tuning:
            runs = f"in {found.replicates:,} simulated studies"
            return [
                *sizes,
                (label, f"{power} (SE {found.power_se:.1%}) {runs}"),
                ("Type I error there", f"{found.type_i_error:.2%} (SE {found.type_i_error_se:.2%})"),
            ]
        check = (
            "`dxtrial simulate` checks" if self.planning.files else "`planning.method: simulation` fine-tunes"
        )
        return [*sizes, (label, f"{power} by the large-sample formula; {check} it")]

    def power_source(self) -> str:
        return " in simulation" if self.tuning else super().power_source()

    def protocol_paragraph(self) -> str:
        paragraph = super().protocol_paragraph()
        if found := self.tuning:
            paragraph += (
                f" In {found.replicates:,} simulated studies the type I error was {found.type_i_error:.1%}."
            )
        return paragraph


class SingleRocAnalysis(RocAnalysis):
    """A fixed-sample analysis. The standard error is that of the estimate itself, whatever the limits."""

    def claim(self, direction: int) -> str:
        return _claim(self.markers[0].column, self.measure.label, self.null_value, direction)


class SingleRocLook(SingleRocAnalysis, RocLook):
    """One look of a study of one marker."""
