"""The tables and charts of a panel study's two stages."""

import math

from dxtrial.core.display import Cell, Chart, Facts, Item, Series, Table, count, show
from dxtrial.kinds.biomarker_panel.estimates import DevelopmentResult, Sample, ValidationResult
from dxtrial.kinds.biomarker_panel.spec import HorizonMeasure


def sample_words(sample: Sample) -> str:
    return (
        f"{sample.total:,}: {count(sample.cases, 'case')}, {count(sample.controls, 'control')}, "
        f"{sample.censored:,} censored before the horizon"
    )


def development_items(stage: DevelopmentResult, measure: HorizonMeasure) -> list[Item]:
    cut_off = f", cut-off {stage.futility_below:g}" if stage.futility_below else ""
    facts = [
        ("Subjects", sample_words(stage.size)),
        ("Markers kept", f"{len(stage.model.terms):,} of {stage.model.candidates:,}"),
        (measure.heading, f"{stage.estimate:.4f} (optimistic){cut_off}"),
    ]
    return [Facts("Stage 1: development", facts), *([stage.model.table()] if stage.model.terms else [])]


def development_course(stage: DevelopmentResult, measure: HorizonMeasure) -> Table:
    row = (
        1,
        stage.size.total,
        stage.estimate,
        stage.futility_below or None,
        "passed" if stage.passed else "futility",
    )
    return Table("Development", ["Look", "Subjects", measure.heading, "Cut-off", "Outcome"], [row])


def use_facts(stage: ValidationResult) -> list[tuple[str, str]]:
    """What the estimate means for someone who would use the panel."""
    facts = [] if stage.risk is None else [("Risk by the horizon", f"{stage.risk:.1%}")]
    if stage.threshold is not None:
        facts.append(("Positive from a score of", show(stage.threshold)))
    if values := stage.predictive_values:
        text = f"positive {values.positive:.1%}, negative {values.negative:.1%}"
        facts.append(("Predictive values", f"{text}, at a prevalence of {values.prevalence:g}"))
    return facts


def details(
    development: DevelopmentResult, validation: ValidationResult | None, measure: HorizonMeasure
) -> list[Item]:
    items: list[Item] = [_roc(development, validation, measure)]
    if len(development.penalties) > 1:
        items.append(_cross_validation(development))
    if validation is None or validation.curve is None:
        return items
    items.append(_score_distribution(validation))
    rows: list[list[Cell]] = [
        [m.marker, group, *quartiles]
        for m in validation.markers
        for group, quartiles in (("cases", m.cases), ("controls", m.controls))
    ]
    quartiles = [(name, ".5g") for name in ("Lower quartile", "Median", "Upper quartile")]
    if rows:
        items.append(
            Table("The model's markers in the validation set", ["Marker", "Group", *quartiles], rows)
        )
    if validation.subgroups:
        items.append(
            Table(
                "Validation by subgroup",
                ["Column", "Subgroup", "Subjects", "Cases", "Controls", measure.heading],
                [
                    (s.column, s.label, s.size.total, s.size.cases, s.size.controls, s.estimate)
                    for s in validation.subgroups
                ],
                "Descriptive only. Each subgroup has a curve of its own, and none is tested.",
            )
        )
    return items


def _roc(
    development: DevelopmentResult, validation: ValidationResult | None, measure: HorizonMeasure
) -> Chart:
    series = []
    if validation and (curve := validation.curve):
        if measure.fpr is None:
            series.append(Series("Area measured", curve.fpr, curve.tpr, "area"))
        series.append(Series("Validation set", curve.fpr, curve.tpr))
    series.append(Series("Training set (optimistic)", development.curve.fpr, development.curve.tpr))
    series.append(Series("Chance", (0, 1), (0, 1), "guide"))
    if measure.fpr is not None:
        series.append(Series(f"FPR {measure.fpr:g}", (measure.fpr, measure.fpr), (0, 1), "guide"))
    title = f"ROC curve at time {measure.horizon:g}"
    return Chart("roc", title, "False-positive rate", "Sensitivity", series, (0, 1), (0, 1), square=True)


def _cross_validation(stage: DevelopmentResult) -> Chart:
    series = [
        Series("Deviance", [math.log10(penalty) for penalty in stage.penalties], stage.deviance),
        Series("Chosen", [math.log10(stage.model.penalty)], [min(stage.deviance)], "points"),
    ]
    return Chart(
        "cross_validation", "Choice of the penalty", "log10 of the penalty", "Deviance per event", series
    )


def _score_distribution(stage: ValidationResult) -> Chart:
    series = [
        Series(label, stage.score_edges, [number / sum(counts) for number in counts], "histogram")
        for label, counts in (("Cases", stage.case_counts), ("Controls", stage.control_counts))
    ]
    note = "Validation set, without the subjects censored before the horizon."
    return Chart("scores", "Score by status", "Score", "Share of the group", series, note=note)
