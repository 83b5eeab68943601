"""From a dataset to the recorded results of each stage."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dxtrial.accuracy.survival_roc import outcome_at
from dxtrial.core.arrays import Floats
from dxtrial.core.errors import DataError
from dxtrial.core.normal import normal_p_value, upper_quantile
from dxtrial.core.results import warning
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.biomarker_panel import cautions
from dxtrial.kinds.biomarker_panel.estimates import (
    DevelopmentResult,
    Outline,
    Quartiles,
    Sample,
    Subgroup,
    ValidationResult,
    predictive_values_at,
)
from dxtrial.kinds.biomarker_panel.model import LockedModel, Term
from dxtrial.kinds.biomarker_panel.results import PanelAnalysis
from dxtrial.kinds.biomarker_panel.spec import SMALLEST_STAGE, PanelSpec, training_size
from dxtrial.kinds.biomarker_panel.stages import Validated, develop, validate
from dxtrial.kinds.results import SampleSize
from dxtrial.models.hazards import Cohort

BINS = 20


@dataclass(frozen=True)
class Stage1:
    result: DevelopmentResult
    warnings: tuple[str, ...] = ()


def cohort_of(spec: PanelSpec, data: Dataset, markers: tuple[str, ...] = ()) -> Cohort:
    columns = np.array([data.values[name] for name in markers]).reshape(len(markers), len(data)).T
    return Cohort(columns, data.values[spec.data.time.column], data.values[spec.data.event.column] == 1)


def fit(spec: PanelSpec, training: Dataset) -> Stage1:
    """Stage 1, which sees the training subjects and nothing else."""
    stage, subjects = spec.development, cohort_of(spec, training, spec.data.markers)
    if len(subjects) < (least := max(SMALLEST_STAGE, stage.folds)):
        raise DataError(
            f"{training.name} gives {len(subjects)} subjects to train on. Add more: {least} is the least."
        )
    fitted, sample = (
        develop(subjects, spec.roc, folds=stage.folds, seed=stage.seed),
        Sample.of(subjects, spec.measure.horizon),
    )
    if fitted is None:
        raise DataError(f"{training.name}: {cautions.no_curve(spec, subjects, 'training')}")
    path, kept = fitted.path, np.flatnonzero(fitted.coefficients)
    terms = [_term(spec.data.markers[j], fitted.coefficients[j], subjects.markers[:, j]) for j in kept]
    result = DevelopmentResult(
        size=sample,
        model=LockedModel(
            terms=tuple(terms), candidates=len(path.constant), penalty=path.penalties[path.best]
        ),
        estimate=fitted.curve.value,
        futility_below=stage.futility_below,
        passed=fitted.passes(stage.futility_below),
        curve=Outline.of(fitted.curve),
        penalties=path.penalties.tolist(),
        deviance=path.deviance.tolist(),
    )
    return Stage1(result, tuple(cautions.of_fit(spec, fitted, int(subjects.event.sum()))))


def _term(marker: str, coefficient: float, values: Floats) -> Term:
    reach = np.abs(values).max()  # so that no sum or square overflows
    scaled = values / reach
    return Term(
        marker=marker, coefficient=coefficient, centre=reach * scaled.mean(), spread=reach * scaled.std()
    )


def analysis(spec: PanelSpec, data: Dataset, stage: Stage1, validation: Dataset) -> PanelAnalysis:
    """The locked model's test on `validation`, a part of `data` that may be empty."""
    size, fields = stage.result.size.total + len(validation), dict[str, Any](estimate=stage.result.estimate)
    warnings = stage.warnings
    if len(validation):
        subjects, score = cohort_of(spec, validation), stage.result.model.score(validation)
        seen = validate(
            score, subjects, spec.roc, resamples=spec.estimator.resamples, seed=spec.estimator.seed
        )
        described = _describe(spec, stage.result.model, validation, score, seen)
        fields = {
            "validation": described,
            "estimate": seen.curve.value if seen.curve else None,
            **_test(spec, seen),
        }
        warnings += tuple(cautions.of_validation(spec, subjects, seen))
    return PanelAnalysis(
        kind=spec.kind,
        title=spec.title,
        size=SampleSize(total=size),
        flow=data.flow,
        measure=spec.measure,
        null_value=spec.planning.acceptable,
        alpha=spec.alpha,
        limits=spec.question.limits,
        development=stage.result,
        warnings=warnings,
        **fields,
    )


def analyze(spec: PanelSpec, data: Dataset) -> PanelAnalysis:
    """Train on the spec's share of the rows, taken from the top, and validate on all the rest."""
    first = np.arange(len(data)) < training_size(spec.development.fraction, len(data))
    stage, rest = fit(spec, data.take(first)), data.take(~first)
    if not stage.result.passed and stage.result.model.terms:
        message = (
            "The training estimate is below the cut-off, so a trial would have stopped before validation."
        )
        stage = Stage1(stage.result, (*stage.warnings, warning("below_cut_off", message)))
    result = analysis(spec, data, stage, rest)
    if result.validation is None or result.validation.curve is None:
        raise DataError(f"{data.name}: {cautions.no_curve(spec, cohort_of(spec, rest), 'validation')}")
    return result


def _test(spec: PanelSpec, seen: Validated) -> dict[str, float | None]:
    scale = spec.question.scale(seen.estimate, seen.standard_error)
    if scale is None:
        return {}
    z, critical = spec.question.z(seen.estimate, scale), upper_quantile(spec.alpha)
    return {
        "standard_error": seen.standard_error,
        "z": z,
        "p_value": normal_p_value(z, sides=1),
        "lower": scale.effect(z - critical),
        "upper": scale.effect(z + critical),
    }


def _describe(
    spec: PanelSpec, model: LockedModel, data: Dataset, score: Floats, seen: Validated
) -> ValidationResult:
    subjects, curve, fpr = cohort_of(spec, data), seen.curve, spec.measure.fpr
    sample = Sample.of(subjects, spec.measure.horizon)
    if curve is None:
        return ValidationResult(size=sample)
    groups = outcome_at(spec.measure.horizon, subjects.time, subjects.event)
    edges = np.histogram_bin_edges(score, BINS if np.ptp(score) > 1e-9 * np.abs(score).max() else 1)
    # The guard puts scores on an edge, as those of one coarse marker are, in the same bin on any machine.
    bins = np.searchsorted(edges[1:-1], score + 1e-9 * np.ptp(score))
    cases, controls = (np.bincount(bins[group], minlength=len(edges) - 1).tolist() for group in groups)

    def quartiles(marker: str) -> Quartiles:
        ill, well = (
            np.quantile(data.values[marker][g], [0.25, 0.5, 0.75], method="inverted_cdf") for g in groups
        )
        return Quartiles(marker=marker, cases=ill.tolist(), controls=well.tolist())

    return ValidationResult(
        size=sample,
        curve=Outline.of(curve),
        risk=curve.risk,
        threshold=None if fpr is None else curve.threshold(fpr),
        predictive_values=None
        if fpr is None
        else predictive_values_at(spec.planning.prevalence, curve.value, fpr),
        score_edges=edges.tolist(),
        case_counts=cases,
        control_counts=controls,
        markers=tuple(quartiles(term.marker) for term in model.terms),
        subgroups=tuple(_subgroups(spec, model, data)),
    )


def _subgroups(spec: PanelSpec, model: LockedModel, data: Dataset) -> Iterator[Subgroup]:
    for column, label, part in data.by_subgroup():
        subjects = cohort_of(spec, part)
        curve = spec.roc.curve(model.score(part), subjects.time, subjects.event)
        sample = Sample.of(subjects, spec.measure.horizon)
        yield Subgroup(column=column, label=label, size=sample, estimate=curve.value if curve else None)
