"""The panel study as a kind of trial."""

from collections.abc import Sequence

from dxtrial.core.errors import TrialError
from dxtrial.intake.dataset import Dataset, DataSource
from dxtrial.kinds.base import Batch, Kind
from dxtrial.kinds.biomarker_panel import analysis, looks, roster
from dxtrial.kinds.biomarker_panel.design import PanelDesign, design
from dxtrial.kinds.biomarker_panel.jobs import jobs
from dxtrial.kinds.biomarker_panel.looks import PanelState
from dxtrial.kinds.biomarker_panel.model import LockedModel, Scores
from dxtrial.kinds.biomarker_panel.results import PanelAnalysis, PanelLook
from dxtrial.kinds.biomarker_panel.spec import PanelData, PanelScenario, PanelSpec
from dxtrial.kinds.jobs import Job
from dxtrial.spec.simulation import Simulation


class BiomarkerPanel(Kind[PanelSpec, PanelDesign, PanelLook]):
    spec_type = PanelSpec
    design_type = PanelDesign
    analysis_type = PanelAnalysis
    look_type = PanelLook

    def data(self, spec: PanelSpec) -> PanelData:
        return spec.data

    def simulation(self, spec: PanelSpec) -> Simulation[PanelScenario]:
        return spec.simulation

    def design(self, spec: PanelSpec) -> PanelDesign:
        return design(spec)

    def analyze(self, spec: PanelSpec, data: Dataset) -> PanelAnalysis:
        return analysis.analyze(spec, data)

    def look(self, state: PanelState, data: Dataset, *, final: bool) -> PanelLook:
        return looks.look(state, data, final=final)

    def batch(self, state: PanelState, data: Dataset) -> Batch:
        return looks.batch(state, data)

    def supplement(self, state: PanelState, data: Dataset) -> PanelAnalysis:
        return looks.supplement(state, data)

    def jobs(self, spec: PanelSpec) -> Sequence[Job]:
        return jobs(spec)

    def admit_list(self, spec: PanelSpec) -> None:
        if spec.data.subject is None:
            raise TrialError(
                "A list of specimens needs `data.subject` in the spec, to name the column of their ids."
            )

    def allocate(self, spec: PanelSpec, specimens: Sequence[str]) -> list[str]:
        self.admit_list(spec)  # an amendment may have taken the ids away
        return roster.allocate(spec, specimens)

    def locked_model(self, state: PanelState) -> LockedModel:
        if not state.looks:
            raise TrialError("The trial has no model yet. Its first look, on the training set, locks one.")
        model = state.looks[0].development.model
        if not model.terms:
            raise TrialError("The trial's model is empty: cross-validation kept no marker.")
        return model

    def score(self, state: PanelState, source: DataSource) -> Scores:
        """The file needs only the markers of the model, and the ids if the spec names their column."""
        from dxtrial.intake.reading import read_data

        model, block = self.locked_model(state), state.spec.data
        kept = {term.marker for term in model.terms}
        columns = [column for column in block.columns() if column.name in kept]
        data = read_data(source, block.model_copy(update={"subgroups": ()}), columns=columns).dataset
        return Scores(subjects=data.ids.tolist(), scores=model.score(data).tolist(), warnings=data.warnings)
