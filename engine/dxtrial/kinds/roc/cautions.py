"""The named warnings of both ROC kinds. The manual gives the error rates behind the thresholds."""

from collections.abc import Iterator

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_estimate import Estimate
from dxtrial.core.display import count
from dxtrial.core.results import warning
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.question import Question
from dxtrial.kinds.roc.sizing import groups

FEW = 20
FEW_FOR_A_MARGIN = 100


def _at_one_point(question: Question) -> bool:
    """Whether this is one marker's sensitivity, for which there are score limits."""
    measure = question.estimator.measure
    return question.markers == 1 and not measure.ranges and [mass for _, mass in measure.points] == [1]


def level_cautions(question: Question, size: SampleSize, where: str) -> Iterator[str]:
    """Where a test on this many subjects is known to miss its level. `where` begins a sentence."""
    if question.limits == "score":
        return
    measure = question.estimator.measure
    at_one_point = _at_one_point(question)
    whole = measure == Measure.auc()
    if question.markers == 1 and not (whole and question.limits == "logit"):
        what, advice = (
            ("a sensitivity", "`limits: score` holds the level.")
            if at_one_point
            else ("an AUC", "`limits: logit` is near the level.")
            if whole
            else ("a partial or weighted area", "Measure the rate with `simulate`, and lower alpha to suit.")
        )
        yield warning(
            "wald_limit",
            f"The {question.limits} limit of {what} can reject more often than alpha, even with 300 subjects "
            f"in each group. {advice}",
        )
    cases, controls = (number // question.arms for number in groups(size))
    each = " in each arm" if question.arms > 1 else ""
    remedy = "Check it with `simulate`. If there are interim looks, test later or spend less alpha early."
    # Of a weight function, the piece that rests on the fewest controls.
    reach = min([high for _, high, _ in measure.ranges] + [fpr for fpr, _ in measure.points])
    if (inside := controls * reach) < FEW * (1 - 1e-12):
        span = f", of which about {inside:.3g} up to a false-positive rate of {reach:g}" if reach < 1 else ""
        yield warning(
            "few_controls",
            f"{where} {count(controls, 'control')}{each}{span}. Below {FEW} the type I error can exceed "
            f"alpha. {'Use `limits: score`.' if at_one_point else remedy}",
        )
    if question.markers > 1 and question.null and min(cases, controls) < FEW_FOR_A_MARGIN:
        yield warning(
            "wald_limit",
            f"{where} under {FEW_FOR_A_MARGIN} subjects in a group{each}. A test against a margin or a null "
            f"difference can then exceed alpha, most of all for very accurate markers. {remedy}",
        )
    if cases < FEW:
        yield warning(
            "few_cases",
            f"{where} {count(cases, 'case')}{each}. Below {FEW} the type I error can exceed alpha. {remedy}",
        )


def data_cautions(
    question: Question, estimate: Estimate, columns: list[str], *, tested: bool
) -> Iterator[str]:
    """What the data themselves say against the test."""
    markers = list(zip(columns, estimate.markers, strict=True))
    flat = " and ".join(
        repr(column) for column, marker in markers if marker.variance <= question.negligible_variance
    )
    if not tested:
        cause = (
            f"{flat} separated the groups completely over the measure's range, or did not vary"
            if flat
            else "the two markers gave every subject the same standing"
        )
        remedy = " A study planned with `limits: score` can test such data." * _at_one_point(question)
        yield warning(
            "degenerate",
            f"There is no variance to test with: {cause}. No test is made, so nothing is rejected.{remedy}",
        )
    elif flat and question.markers > 1:
        yield warning(
            "degenerate_marker",
            f"The estimate for {flat} has a variance of zero, as with complete separation or a constant "
            "marker. The test rests on the other marker's variance, and may understate the uncertainty.",
        )
    for column, marker in markers:
        if marker.tied_threshold:
            yield warning(
                "tied_threshold",
                f"No threshold of {column!r} gives the stated false-positive rate, because of ties. Its "
                "sensitivity is interpolated between the two nearest thresholds.",
            )
    if estimate.model_contradicted:
        fits = ", ".join(f"{c!r}: p = {m.fit_p_value:.2g}" for c, m in markers if m.fit_p_value is not None)
        yield warning(
            "model_contradicted",
            f"The data contradict the {question.estimator.method} model ({fits}). Under a wrong model this "
            "test can reject a true null almost always. The nonparametric estimator needs no model.",
        )
