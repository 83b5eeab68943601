"""The results of analysing a panel study, once or look by look."""

from collections.abc import Sequence
from typing import Self

from dxtrial.core.display import Facts, Item, Text, count, show
from dxtrial.core.words import percent
from dxtrial.kinds.biomarker_panel import views
from dxtrial.kinds.biomarker_panel.estimates import DevelopmentResult, ValidationResult
from dxtrial.kinds.biomarker_panel.question import Limits
from dxtrial.kinds.biomarker_panel.spec import HorizonMeasure
from dxtrial.kinds.monitoring import MonitoredLook
from dxtrial.kinds.results import Analysis

SHOWN_SPECIMENS = 60


class PanelAnalysis(Analysis):
    """A fitted model and its test. Until there is a validation subject, `estimate` is the training set's."""

    measure: HorizonMeasure
    null_value: float
    alpha: float
    limits: Limits
    development: DevelopmentResult
    validation: ValidationResult | None = None
    estimate: float | None
    standard_error: float | None = None
    z: float | None = None
    p_value: float | None = None
    lower: float | None = None  # of the fixed-sample interval, at confidence 1 - 2 alpha
    upper: float | None = None

    def findings(self) -> list[Item]:
        items = views.development_items(self.development, self.measure)
        if self.validation is None:
            return items
        facts = [("Subjects", views.sample_words(self.validation.size))]
        facts.append((self.measure.heading, show(self.estimate)))
        if self.z is not None:
            facts += [
                ("Bootstrap standard error", show(self.standard_error)),
                (
                    f"Unadjusted {percent(1 - 2 * self.alpha)} interval",
                    f"{show(self.lower)} to {show(self.upper)}",
                ),
                (
                    f"z against {self.null_value:g}{' (logit)' if self.limits == 'logit' else ''}",
                    f"{self.z:.4f}, unadjusted p {show(self.p_value, 'p')}",
                ),
            ]
        return [*items, Facts("Stage 2: validation", [*facts, *views.use_facts(self.validation)])]

    def details(self) -> list[Item]:
        return views.details(self.development, self.validation, self.measure)

    def conclusion(self) -> str:
        if self.p_value is None:
            return "No test could be made, so the null hypothesis is not rejected."
        if self.p_value <= self.alpha:
            return f"The null hypothesis is rejected: {self._claim}."
        return f"The null hypothesis is not rejected: the data do not show that {self._claim}."

    @property
    def _claim(self) -> str:
        return (
            f"the panel's {self.measure.label} at time {self.measure.horizon:g} exceeds {self.null_value:g}"
        )


class PanelLook(MonitoredLook, PanelAnalysis):
    """Look 1 locks the model, and later looks validate it. Sizes count the subjects of both stages."""

    specimens_saved: int | None = None  # once the trial has ended; 0 if no stopping rule ended it
    assay_next: tuple[str, ...] | None = None  # if the trial was started with a list of specimens
    # Who trained the model, at look 1 only: their ids, or else their last row and a digest of their markers.
    training_subjects: tuple[str, ...] | None = None
    training_rows: int | None = None
    training_sha256: str | None = None

    def claim(self, direction: int) -> str:
        return self._claim

    def monitoring_items(self) -> list[Item]:
        items = super().monitoring_items() if self.validation else []
        if self.assay_next and self.decision == "continue":
            rest = " ... (`dxtrial status` lists them)" if len(self.assay_next) > SHOWN_SPECIMENS else ""
            title = f"Assay next: {count(len(self.assay_next), 'specimen')}"
            items.append(Text(" ".join(self.assay_next[:SHOWN_SPECIMENS]) + rest, title))
        return items

    def conclusion(self) -> str:
        # A stop that can be overruled ends on how to go on, which is not what saves them.
        what = "Stopping" if self.may_overrule and self.validation else "That"
        saved = f" {what} saves {count(self.specimens_saved, 'specimen')}." if self.specimens_saved else ""
        if not self.validation:
            return self._after_development() + saved
        return super().conclusion().replace("enrol", "assay").replace("subject", "specimen") + saved

    def _after_development(self) -> str:
        stage = self.development
        if not stage.model.terms:
            return "Stop for futility: cross-validation kept no marker, so there is no model to validate."
        if self.decision == "not_rejected":
            return "The trial ends with no validation subject, so the null hypothesis is not rejected."
        if self.decision == "futility":
            return (
                f"Stop for futility: the {self.measure.label} on the training set, {stage.estimate:.4f}, "
                f"is below the cut-off of {stage.futility_below:g}."
            )
        assert self.next_size is not None
        begin = f"to begin its validation at look {self.look + 1}"
        lacking = self.next_size.total - self.flow.analysed  # the file may go beyond the training set
        if lacking > 0:
            return f"Continue: the model is locked. Assay {count(lacking, 'more specimen')} {begin}."
        return (
            f"Continue: the model is locked, and there are enough specimens {begin}. "
            "Look again with a longer file, or end the trial on this one with --final."
        )

    @classmethod
    def course(cls, looks: Sequence[Self]) -> list[Item]:
        validated = [look for look in looks if look.validation]
        stage = views.development_course(looks[0].development, looks[0].measure)
        if not validated:
            return [stage]
        given = (
            "The validation looks count validation subjects only. Their inference is about the locked "
            "model, and so is conditional on reaching stage 2."
        )
        return [stage, *super().course(validated), Text(given)]
