"""What a report shows of the markers besides the test: their curves and distributions."""

from typing import Literal

import numpy as np

from dxtrial.accuracy.roc_curve import roc_curve
from dxtrial.accuracy.roc_estimate import MarkerEstimate
from dxtrial.core.arrays import Floats
from dxtrial.core.display import Cell, Chart, Series, Table
from dxtrial.core.results import Record, finite
from dxtrial.kinds.roc.spec import Marker
from dxtrial.spec.data import label_text
from dxtrial.spec.measure import Measure

BINS = 20
CURVE_POINTS = 150
SKEWED = 20  # a positive marker that reaches this multiple of its median is binned on a log scale


class Distribution(Record):
    """One marker in one group, on the marker's own scale."""

    subjects: int
    quartiles: tuple[float, ...]  # from the least value to the greatest
    counts: tuple[int, ...]  # by bin or level


class MarkerResult(Record):
    """One marker on its own."""

    column: str
    disease_is: Literal["higher", "lower"]
    estimate: float
    standard_error: float
    fit_p_value: float | None  # of the test of a model-based estimator's model
    fpr: tuple[float, ...]
    tpr: tuple[float, ...]
    levels: tuple[str, ...] | None
    edges: tuple[float, ...]
    logarithmic: bool
    cases: Distribution
    controls: Distribution

    def distribution_item(self, name: str) -> Chart | Table:
        title = f"{self.column} by status"
        groups = {"Cases": self.cases, "Controls": self.controls}
        if self.levels:
            rows = list(zip(self.levels, self.cases.counts, self.controls.counts, strict=True))
            return Table(title, ["Level", *groups], rows)
        edges = np.log10(self.edges).tolist() if self.logarithmic else self.edges
        series = [
            Series(label, edges, [number / group.subjects for number in group.counts], "histogram")
            for label, group in groups.items()
        ]
        axis = f"log10 of {self.column}" if self.logarithmic else self.column
        return Chart(name, title, axis, "Share of the group", series)


def describe(marker: Marker, estimate: MarkerEstimate, cases: Floats, controls: Floats) -> MarkerResult:
    """From scores on which higher suggests disease."""
    fpr, tpr = roc_curve(cases, controls, most=CURVE_POINTS)
    if marker.disease_is == "lower":
        cases, controls = -cases, -controls
    edges, logarithmic = np.arange(len(marker.levels or ()) + 1) + 0.5, False
    if not marker.levels:
        edges, logarithmic = _bins(np.concatenate([cases, controls]))

    def distribution(values: Floats) -> Distribution:
        bins = np.searchsorted(edges[1:-1], values, side="right")
        return Distribution(
            subjects=len(values),
            quartiles=np.quantile(values, [0, 0.25, 0.5, 0.75, 1], method="inverted_cdf").tolist(),
            counts=np.bincount(bins, minlength=len(edges) - 1).tolist(),
        )

    return MarkerResult(
        column=marker.column,
        disease_is=marker.disease_is,
        estimate=estimate.value,
        standard_error=estimate.variance**0.5,
        fit_p_value=finite(estimate.fit_p_value),
        fpr=fpr.tolist(),
        tpr=tpr.tolist(),
        levels=tuple(map(label_text, marker.levels)) if marker.levels else None,
        edges=edges.tolist(),
        logarithmic=logarithmic,
        cases=distribution(cases),
        controls=distribution(controls),
    )


def _bins(values: Floats) -> tuple[Floats, bool]:
    low, high = float(values.min()), float(values.max())
    if low == high:
        return np.array([low - 0.5, high + 0.5]), False
    if low > 0 and high / SKEWED > np.quantile(values, 0.5, method="inverted_cdf"):
        # Rounded, so that a processor's last digit of a logarithm cannot move a subject to another bin.
        return np.array([float(f"{edge:.4g}") for edge in np.geomspace(low, high, BINS + 1)]), True
    shares = np.arange(BINS + 1) / BINS
    return low * (1 - shares) + high * shares, False


def range_table(markers: tuple[MarkerResult, ...]) -> list[Table]:
    rows: list[tuple[Cell, ...]] = [
        (marker.column, label, group.subjects, *group.quartiles)
        for marker in markers
        if not marker.levels
        for label, group in (("cases", marker.cases), ("controls", marker.controls))
    ]
    quartiles = [
        (name, ".5g") for name in ("Least", "Lower quartile", "Median", "Upper quartile", "Greatest")
    ]
    return [Table("Marker values", ["Marker", "Group", "Subjects", *quartiles], rows)] if rows else []


def roc_chart(markers: tuple[MarkerResult, ...], measure: Measure) -> Chart:
    """The empirical curves. Shaded: the area under one curve or between two, over the measure's range."""
    weights, series = measure.weights(), []
    shaded = "Region compared" if len(markers) > 1 else "Area measured"
    for number, (low, high, _) in enumerate(weights.ranges):
        outlines = [_part(marker, low, high) for marker in markers] + [[(low, 0.0), (high, 0.0)]]
        x, y = zip(*outlines[0], *reversed(outlines[1]), strict=True)
        series.append(Series("" if number else shaded, x, y, "region"))
    series += [Series(marker.column, marker.fpr, marker.tpr) for marker in markers]
    series.append(Series("Chance", (0, 1), (0, 1), "guide"))
    ends = sorted({end for low, high, _ in weights.ranges for end in (low, high)} - {0, 1})
    series += [Series("", (end, end), (0, 1), "guide") for end in ends]
    for fpr, _ in weights.points:
        heights = [_part(marker, fpr, 1)[0][1] for marker in markers]
        series.append(Series(f"At FPR {fpr:g}", [fpr] * len(markers), heights, "path"))
    title = "ROC curves" if len(markers) > 1 else "ROC curve"
    return Chart("roc", title, "False-positive rate", "Sensitivity", series, (0, 1), (0, 1), square=True)


def _part(marker: MarkerResult, low: float, high: float) -> list[tuple[float, float]]:
    """The vertices of a curve between two false-positive rates."""
    start, end = np.interp([low, high], marker.fpr, marker.tpr).tolist()
    inside = [(x, y) for x, y in zip(marker.fpr, marker.tpr, strict=True) if low < x <= high]
    return [(low, start), *inside, (high, end)]
