"""One fixed-sample comparison."""

import json

import numpy as np
import pytest

import dxtrial
from dxtrial_validation.checks.roc_specs import AUC, comparison
from tests.kinds.roc.studies import PARTIAL, POINT, WEIGHTED, in_two_arms, subjects, with_keys
from tests.support import shared, warning_names

BASE = comparison(AUC, [0.8, 0.7], 0.5)
UNPAIRED = comparison(AUC, [0.8, 0.7], None, pairing="unpaired")
A, B = BASE["data"]["markers"]


def outcome(spec, frame):
    found = dxtrial.analyze(spec, frame)
    return found.estimate, found.standard_error, found.z, found.p_value


def test_the_pancreatic_markers_of_wieand_et_al():
    spec, data = dxtrial.load_spec(shared("specs/roc_comparison.yaml")), shared("data/wieand_pancreas.csv")
    found = dxtrial.analyze(spec, data)
    assert [marker.estimate for marker in found.markers] == pytest.approx([0.8614, 0.7056], abs=5e-5)
    assert (found.z, found.p_value) == (pytest.approx(2.72206, abs=5e-6), pytest.approx(0.006488, abs=5e-7))
    assert warning_names(found) == {"monitoring_ignored"}


@pytest.mark.parametrize("measure", [AUC, PARTIAL, POINT, WEIGHTED], ids=lambda measure: measure["type"])
@pytest.mark.parametrize("digits", [0, 6], ids=["tied", "untied"])
def test_only_the_order_of_each_markers_values_counts(measure, digits):
    spec, frame = comparison(measure, [0.2, 0.1], 0), subjects(45).round(digits)
    estimate, error, z, p = expected = outcome(spec, frame)
    swapped = with_keys(spec, "data", markers=[B, A])
    assert outcome(swapped, frame) == pytest.approx((-estimate, error, -z, p), rel=1e-12)
    assert outcome(spec, frame.assign(a=np.exp(frame["a"]), b=frame["b"] ** 3)) == expected
    assert outcome(spec, frame.sample(frac=1, random_state=0)) == pytest.approx(expected, rel=1e-12)
    lower = with_keys(spec, "data", markers=[A | {"disease_is": "lower"}, B])
    assert outcome(lower, frame.assign(a=-frame["a"])) == expected


def test_an_ordinal_marker_follows_its_declared_levels():
    levels, frame = ["none", "mild", "severe"], subjects(40)
    frame["a"] = np.digitize(frame["a"], [0, 1])
    named = frame.assign(a=np.take(levels, frame["a"]))
    spec = with_keys(BASE, "data", markers=[A | {"levels": levels}, B])
    assert outcome(spec, named) == outcome(BASE, frame)
    assert "ordinal_planning" in warning_names(dxtrial.design(spec))
    with pytest.raises(dxtrial.DataError, match="moderate"):
        dxtrial.analyze(spec, named.replace("mild", "moderate"))


@pytest.mark.parametrize(
    "keys",
    [{}, {"null_difference": 0.3}, {"sides": 1, "margin": 0.02}, {"sides": 1, "null_difference": 0.05}],
)
def test_the_conclusion_the_p_value_and_the_interval_agree(keys):
    verdicts = set()
    for shift in np.linspace(-0.5, 3, 8):
        found = dxtrial.analyze(BASE | keys, subjects(40, shifts=(shift, 0.7)))
        beyond = found.lower > found.null_value or (found.sides == 2 and found.upper < found.null_value)
        assert beyond == (found.p_value <= 0.05) == ("is rejected" in found.conclusion())
        verdicts.add(beyond)
    assert verdicts == {True, False}


def test_a_rejection_downwards_says_so():
    assert "a has a lower AUC than b" in dxtrial.analyze(BASE, subjects(40, shifts=(0, 2))).conclusion()


@pytest.mark.parametrize("estimator", ["nonparametric", "binormal", "proportional_hazards"])
@pytest.mark.parametrize("change", ["identical", "constant"])
def test_degenerate_data_reject_nothing(estimator, change):
    frame = subjects(30)
    frame = frame.assign(b=frame["a"]) if change == "identical" else frame.assign(a=1.0, b=2.0)
    found = dxtrial.analyze(BASE | {"estimator": estimator, "sides": 1, "margin": 0.1}, frame)
    assert (found.estimate, found.z, found.p_value, found.lower) == (0, None, 1, None)
    assert "degenerate" in warning_names(found)
    json.dumps(found.to_dict(), allow_nan=False)


def test_a_perfect_marker_is_tested_on_the_others_variance():
    found = dxtrial.analyze(BASE, subjects(30, shifts=(20, 1)))
    assert found.standard_error == pytest.approx(found.markers[1].standard_error)
    assert warning_names(found) == {"degenerate_marker"}
    assert dxtrial.analyze(BASE, subjects(30, shifts=(20, -20))).z is None


def test_a_model_based_estimator_warns_of_data_that_contradict_it():
    spec, frame = BASE | {"estimator": "binormal"}, subjects(100)
    assert warning_names(dxtrial.analyze(spec, frame)) == set()
    assert warning_names(dxtrial.analyze(spec, frame.assign(a=np.exp(frame["a"])))) == {"model_contradicted"}


def test_censoring_and_covariates_reach_the_cox_fits():
    frame = subjects(50)
    frame = frame.assign(a=frame["a"].clip(upper=1.5), beyond=frame["a"] > 1.5, age=np.arange(100) % 7)
    censoring = {"column": "beyond", "observed": False, "censored": True}
    keys = BASE | {"estimator": "proportional_hazards"}
    spec = dxtrial.load_spec(
        with_keys(keys, "data", markers=[A | {"censoring": censoring}, B], covariates=["age"])
    )
    groups = [frame[frame["status"] == status].assign(never=False) for status in (1, 0)]
    scores, censored, ages = (
        tuple(group[columns].to_numpy() for group in groups)
        for columns in (["a", "b"], ["beyond", "never"], ["age"])
    )
    direct = spec.question().estimator.estimate(*scores, censored=censored, covariates=ages)
    assert outcome(spec, frame)[:2] == pytest.approx((direct.value, direct.standard_error))
    assert outcome(keys, frame)[0] != pytest.approx(direct.value)


def test_an_unpaired_subject_has_exactly_one_marker():
    frame = in_two_arms(subjects(40))
    frame.loc[2, "a"] = 0.5
    with pytest.raises(dxtrial.DataError, match=r"row 3: both 'a' and 'b'"):
        dxtrial.analyze(UNPAIRED, frame)
    frame.loc[2, ["a", "b"]] = np.nan
    with pytest.raises(dxtrial.DataError, match=r"row 3: 'a' and 'b' are both empty"):
        dxtrial.analyze(UNPAIRED, frame)
    flow = dxtrial.analyze(with_keys(UNPAIRED, "data", missing="exclude"), frame).flow
    assert (flow.received, flow.analysed, [e.count for e in flow.exclusions]) == (80, 79, [1])


@pytest.mark.parametrize("estimator", ["nonparametric", "binormal", "proportional_hazards"])
def test_two_perfect_markers_show_no_non_inferiority_by_accident(estimator):
    spec = comparison(POINT, [0.8, 0.8], 0.3, sides=1, margin=0.05, estimator=estimator)
    found = dxtrial.analyze(spec, subjects(30, shifts=(9, 10)))
    assert (found.z, found.p_value) == (None, 1)
    assert "'a' and 'b' separated the groups completely" in found.warnings[0]
