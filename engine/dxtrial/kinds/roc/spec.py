"""The spec blocks of both ROC kinds."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from dxtrial.core.normal import upper_quantile
from dxtrial.kinds.roc.question import Question
from dxtrial.spec.base import Block, Count, Spec, refuse
from dxtrial.spec.data import Column, Data, Label, Status
from dxtrial.spec.measure import Measure
from dxtrial.spec.monitoring import Monitoring
from dxtrial.spec.simulation import Scenario, Simulation

Ratio = Annotated[float, Field(ge=0.001, le=1000)]
SpreadRatio = Annotated[float, Field(ge=0.05, le=20)]


class Marker(Block):
    """A column of test results."""

    column: str
    """Its heading."""
    disease_is: Literal["higher", "lower"]
    """Which results suggest disease. For an ordinal marker, `higher` means later in `levels`."""
    levels: Annotated[tuple[Label, ...], Field(min_length=2, max_length=200)] | None = None
    """The categories of an ordinal marker, from lowest to highest. Any other value is refused."""

    @property
    def flags(self) -> Column | None:
        """The column that says which of the marker's values are censored."""
        return None


class RocData(Data):
    """The columns of a ROC study, with one row per subject."""

    status: Status
    """The true condition."""

    _scale: Literal["rank", "value"] = PrivateAttr("rank")
    _optional: bool = PrivateAttr(False)

    def declared(self) -> Mapping[str, Marker]:
        """The markers in order, by their keys in the spec."""
        raise NotImplementedError

    def adjusted_for(self) -> tuple[str, ...]:
        """The columns of covariates."""
        return ()

    def read_for(self, question: Question) -> Self:
        """A copy that asks the intake for what this question needs."""
        copy = self.model_copy()
        copy._scale = "value" if question.uses_values else "rank"
        copy._optional = question.arms > 1
        return copy

    def columns(self) -> tuple[Column, ...]:
        columns = [self.status.request()]
        for key, marker in self.declared().items():
            codes = tuple((level, rank) for rank, level in enumerate(marker.levels or (), 1))
            columns.append(Column(marker.column, key, codes, scale=self._scale, optional=self._optional))
            if flags := marker.flags:
                columns.append(Column(flags.name, f"{key}.censoring", flags.codes, optional=self._optional))
        columns += [Column(name, f"data.covariates[{i}]") for i, name in enumerate(self.adjusted_for())]
        return tuple(columns)


class Planning(Block):
    """What every planning model has."""

    cases_per_control: Ratio = 1.0
    """The ratio in which cases and controls are enrolled. A `sample_size` replaces it with its own."""

    @property
    def files(self) -> tuple[str, ...]:
        """The files that the model reads."""
        return ()


class FixedSize(Block):
    """A maximum size fixed in advance. It replaces the computed one, and `design` gives its power."""

    cases: Count
    """The subjects with the condition."""
    controls: Count
    """The subjects without it."""


class Reestimation(Block):
    """A new maximum size, from the variance estimated at one interim look and the planned effect."""

    at_look: Count
    """The look, counted from 1. The size is re-estimated before that look's test."""
    max_total: Count
    """The most cases and controls together that the trial can enrol."""
    min_total: Count | None = None
    """The least new size, by default the planned one. It is never below the subjects already seen."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_total and self.min_total >= self.max_total:
            refuse("min_total", f"It must be below max_total, {self.max_total:,}. Lower it, or raise that.")
        return self


class RocScenario(Scenario):
    """A scenario whose keys depend on its model. They stand side by side so that a grid can vary any."""

    model: Literal["binormal", "lognormal", "biexponential", "pilot"] = "binormal"
    """What generates the scores. `lognormal` is `binormal` exponentiated; `pilot` resamples a file."""
    file: str | None = None
    """For `pilot`: a data file with the columns of `data`, relative to the spec."""

    # For each model, the other keys that it takes.
    takes: ClassVar[Mapping[str, tuple[str, ...]]]

    @property
    def given(self) -> set[str]:
        return set(self.model_dump(exclude_defaults=True)) - {"name", "model"}

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        for key in sorted(self.given - set(self.takes[self.model])):
            keys = ", ".join(self.takes[self.model])
            refuse(key, f"The {self.model} model has no {key}. Remove it; its keys are {keys}.")
        return self

    def check_keys(self, given: Collection[str], question: Question) -> tuple[str, str] | None:
        """A key that is missing or out of place, and what to do about it."""
        needed = "file" if self.model == "pilot" else "accuracy"
        return None if needed in given else (needed, f"The {self.model} model needs `{needed}`. Add it.")


class RocSpec(Spec):
    """The keys that both ROC kinds have."""

    measure: Measure
    """The summary of the ROC curve that the trial tests."""
    planning: Planning
    sample_size: FixedSize | None = None
    """A maximum size fixed in advance. It replaces the computed one, and `design` gives its power."""
    monitoring: Monitoring | None = None
    """Interim looks and their boundaries. Without it there is one look."""
    reestimation: Reestimation | None = None
    """Re-estimation of the maximum size at an interim look."""
    data: RocData
    simulation: Simulation[Any]

    def question(self) -> Question:
        """What is estimated and how it is tested."""
        raise NotImplementedError

    def planned_effect(self) -> float:
        """The value of the estimate that the trial is sized to detect."""
        raise NotImplementedError

    @property
    def z_alpha(self) -> float:
        """The critical value of a fixed-sample test."""
        return upper_quantile(self.alpha / self.sides)

    @property
    def cases_per_control(self) -> float:
        size = self.sample_size
        return size.cases / size.controls if size else self.planning.cases_per_control

    def check_accuracy(self, key: str, *values: float) -> None:
        """Refuse an accuracy that no marker can have on this measure."""
        maximum = self.measure.weights().maximum
        for value in values:
            if not 0 < value < maximum * (1 - 1e-12):
                hint = " It is not normalised." if self.measure.type.endswith("_auc") else ""
                bounds = f"The {self.measure.label} lies between 0 and {maximum:g}"
                refuse(key, f"{bounds}, so {value:g} is impossible.{hint}")

    @model_validator(mode="after")
    def _check_trial(self) -> Self:
        if self.reestimation:
            if not self.monitoring or self.monitoring.count < 2:
                refuse(
                    "reestimation",
                    "Re-estimation needs an interim look. For one that makes no test, add "
                    "`monitoring: {looks: 2, efficacy: {spending: at_end}}`.",
                )
            if self.reestimation.at_look >= self.monitoring.count:
                refuse(
                    "reestimation.at_look", f"Name a look before the last, which is {self.monitoring.count}."
                )
        question = self.question()
        for number, scenario in enumerate(self.simulation.scenarios):
            place = f"simulation.scenarios[{number}]"
            if fault := scenario.check_keys({*scenario.given, *self.simulation.grid}, question):
                refuse(f"{place}.{fault[0]}", fault[1])
            if (accuracy := scenario.accuracy) is not None:
                self.check_accuracy(f"{place}.accuracy", *(accuracy if question.markers > 1 else [accuracy]))
        return self
