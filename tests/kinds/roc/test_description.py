"""What the closed report shows of the markers."""

import numpy as np
import pytest

import dxtrial
from dxtrial_validation.checks.roc_specs import AUC, comparison, single
from tests.kinds.roc.studies import PARTIAL, POINT, charts, subjects, with_keys


def enclosed(series):
    """The signed area of a polygon traced clockwise."""
    x, y = np.array(series.x), np.array(series.y)
    return (np.roll(x, -1) @ y - x @ np.roll(y, -1)) / 2


@pytest.mark.parametrize("measure", [AUC, PARTIAL, {"type": "partial_auc", "fpr": [0.13, 0.42]}])
@pytest.mark.parametrize("digits", [0, 6])
def test_the_shaded_region_has_the_area_that_was_estimated(measure, digits):
    frame = subjects(40).round(digits)
    for spec in (comparison(measure, [0.2, 0.1], 0), single(measure, 0.1, 0.2)):
        found = dxtrial.analyze(spec, frame)
        (region,) = (series for series in charts(found)["roc"].series if series.style == "region")
        assert enclosed(region) == pytest.approx(found.estimate)


def test_a_sensitivity_is_marked_on_each_curve():
    found = dxtrial.analyze(comparison(POINT, [0.7, 0.5], 0), subjects(40))
    mark = charts(found)["roc"].series[-1]
    assert (mark.x, mark.y) == ([0.2, 0.2], pytest.approx([marker.estimate for marker in found.markers]))


def test_distributions_are_on_the_markers_own_scale():
    frame = subjects(41)
    frame["a"] = np.exp(-3 * frame["a"])
    spec = with_keys(single(AUC, 0.6, 0.8), "data", marker={"column": "a", "disease_is": "lower"})
    (marker,) = dxtrial.analyze(spec, frame).markers
    cases = frame["a"][frame["status"] == 1]
    assert marker.logarithmic
    assert marker.cases.quartiles == pytest.approx(cases.quantile([0, 0.25, 0.5, 0.75, 1]).tolist())
    assert list(marker.cases.counts) == np.histogram(cases, [0, *marker.edges[1:-1], np.inf])[0].tolist()


def test_each_subgroup_is_analysed_alone_and_a_tiny_one_is_only_counted():
    frame = subjects(40).assign(site=["north"] * 50 + ["south"] * 28 + ["west"] * 2)
    spec = comparison(AUC, [0.8, 0.7], 0)
    found = dxtrial.analyze(with_keys(spec, "data", subgroups=["site"]), frame)
    north, _, west = found.subgroups
    alone = dxtrial.analyze(spec, frame[:50])
    assert (north.estimate, north.lower, north.upper) == (alone.estimate, alone.lower, alone.upper)
    assert (west.size.total, west.estimate) == (2, None)
    assert "Descriptive only" in found.details()[-1].note
