"""The panel's named warnings. The manual gives the error rates behind the thresholds."""

from collections.abc import Iterator, Sequence

from dxtrial.core.display import count
from dxtrial.core.results import warning
from dxtrial.core.words import listing
from dxtrial.kinds.biomarker_panel.estimates import Sample
from dxtrial.kinds.biomarker_panel.spec import PanelSpec
from dxtrial.kinds.biomarker_panel.stages import Fit, Validated
from dxtrial.models.hazards import Cohort

FEW_EVENTS, FEW_CASES, FEW_CONTROLS = 20, 15, 8
UNUSABLE_SHARE = 0.01  # of the resamples
NAMED = 8


def some(names: Sequence[str]) -> str:
    """The first few of a list, for a message."""
    return listing(names, "and", most=NAMED)


def no_curve(spec: PanelSpec, subjects: Cohort, stage: str) -> str:
    """Why these subjects give no ROC curve, and what to do."""
    horizon = spec.measure.horizon
    sample, who = Sample.of(subjects, horizon), f"none of the {count(len(subjects), f'{stage} subject')}"
    if not sample.cases:
        return (
            f"{who} has an event by the horizon, {horizon:g}. Check the labels in data.event and that the "
            "times are in the horizon's unit, or add subjects."
        )
    if not sample.controls:
        return (
            f"{who} is followed without an event to the horizon, {horizon:g}: the longest follow-up is "
            f"{subjects.time.max():g}. Check that the times are in the horizon's unit, or shorten it."
        )
    return f"{who} has both a case and a control among its neighbours. Widen estimator.span, or add subjects."


def of_fit(spec: PanelSpec, fit: Fit, events: int) -> Iterator[str]:
    if constant := [name for name, flat in zip(spec.data.markers, fit.path.constant, strict=True) if flat]:
        message = f"The model leaves out what does not vary in the training set: {some(constant)}."
        yield warning("constant_marker", message)
    if not fit.coefficients.any():
        yield warning("empty_model", "Cross-validation kept no marker, so every subject has the same score.")
    if events < FEW_EVENTS:
        message = f"The training set has {count(events, 'event')}. With so few, the model is unstable."
        yield warning("few_training_events", message)
    if not fit.path.converged:
        message = "The lasso did not converge at every penalty. Check for markers that nearly repeat others."
        yield warning("lasso_not_converged", message)


def of_validation(spec: PanelSpec, subjects: Cohort, seen: Validated) -> Iterator[str]:
    untested = "No test is made, so nothing is rejected."
    if seen.curve is None:
        yield warning(
            "degenerate", f"There is no ROC curve: {no_curve(spec, subjects, 'validation')} {untested}"
        )
        return
    if not seen.standard_error:
        cause = "as with a constant score or complete separation"
        yield warning("degenerate", f"All resamples give the same estimate, {cause}. {untested}")
    elif spec.question.scale(seen.estimate, seen.standard_error) is None:
        yield warning("degenerate", f"An estimate of {seen.estimate:.0f} has no logit. {untested}")
    if seen.unusable > UNUSABLE_SHARE * spec.estimator.resamples:
        lost = f"{seen.unusable:,} of {spec.estimator.resamples:,} resamples lack a case or a control"
        yield warning("resamples_dropped", f"{lost}. The standard error rests on the rest.")
    sample = Sample.of(subjects, spec.measure.horizon)
    yield from of_size(spec, sample.cases, sample.controls, "The validation set has")


def of_size(spec: PanelSpec, cases: int, controls: int, where: str) -> Iterator[str]:
    """Where the test may miss its level. `where` begins a sentence."""
    if not spec.question.logit and spec.planning.acceptable > 0.5:
        message = "Against a value above 0.5, the untransformed test rejects more often than alpha."
        yield warning("wald_limit", f"{message} Set `limits: logit`.")
    elif spec.measure.fpr is None and spec.estimator.type != "nearest_neighbour":
        message = "Without smoothing, the test of an area can reject about a third more often than alpha."
        yield warning("wald_limit", f"{message} `nearest_neighbour` is nearer the level.")
    remedy = "The type I error is not known for so few. Check it by simulating `score: ideal`."
    if cases < FEW_CASES:
        yield warning("few_cases", f"{where} {count(cases, 'case')}. {remedy}")
    fpr = spec.measure.fpr
    if (inside := controls * (fpr or 1)) < FEW_CONTROLS * (1 - 1e-12):
        span = f", of which about {inside:.3g} above the threshold" if fpr else ""
        yield warning("few_controls", f"{where} {count(controls, 'control')}{span}. {remedy}")
