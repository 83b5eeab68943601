import itertools
import math

import pytest
from scipy import stats

import dxtrial
from dxtrial.kinds.paired_binary import KIND
from dxtrial_validation.checks.binary_specs import paired_counts, paired_spec, read_counts
from tests.support import shared, warning_names

PET = {"sensitivity": [0.9, 0.81], "specificity": [0.8, 0.66], "prevalence": 0.47}
SENSITIVITY = {"sensitivity": [0.9, 0.81], "prevalence": 0.47}
MARGIN = {"sides": 1, "alpha": 0.025, "non_inferiority": {"sensitivity": 0.9}}
CASS = {
    "status": {"column": "cad", "case": 1, "control": 0},
    "tests": [{"column": name, "positive": 1, "negative": 0} for name in ("exercise_test", "chest_pain")],
}


def analyze(counts, planning=PET, **keys):
    return dxtrial.analyze(paired_spec(planning, **keys), paired_counts(counts))


def rates(result, name):
    return [measures[name].estimate for measures in result.accuracy]


def test_cass_1465():
    result = dxtrial.analyze(paired_spec(PET, data=CASS), shared("data/cass_1465.csv"))
    counts = [786, 29, 183, 25, 69, 46, 176, 151]
    assert [cell.count for cell in result.counts] == counts
    assert rates(result, "sensitivity") == pytest.approx([0.7967, 0.9472], abs=5e-5)
    assert rates(result, "specificity") == pytest.approx([0.7398, 0.4457], abs=5e-5)
    as_counts = analyze(counts)
    assert (as_counts.endpoints, as_counts.accuracy) == (result.endpoints, result.accuracy)


def test_cass_871():
    result = dxtrial.analyze(paired_spec(PET, data=CASS), shared("data/cass_871.csv"))
    assert [cell.count for cell in result.counts] == [473, 29, 81, 25, 22, 46, 44, 151]
    assert rates(result, "sensitivity") == pytest.approx([0.826, 0.911], abs=5e-4)
    assert rates(result, "specificity") == pytest.approx([0.741, 0.749], abs=5e-4)
    # testCompareR corrects McNemar's statistic for continuity, which takes 1 / sqrt(b + c) off |z|.
    end = result.endpoints["sensitivity"]
    assert (abs(end.score.z) - end.discordant_pairs**-0.5) ** 2 == pytest.approx(23.64545, abs=5e-6)


def test_specificity_is_the_first_tests_negatives_over_the_seconds():
    end = analyze([96, 9, 4, 14, 29, 6, 19, 98]).endpoints["specificity"]
    assert end.estimate == 117 / 104
    assert end.standard_error == pytest.approx(math.sqrt(25 / (117 * 104)))
    assert end.p_value == pytest.approx(2 * stats.norm.sf(math.log(117 / 104) / end.standard_error))
    assert end.difference.estimate == 13 / 152
    assert end.mcnemar_p_value == pytest.approx(stats.binomtest(19, 25).pvalue)


@pytest.mark.parametrize("method", ["wald", "score"])
@pytest.mark.parametrize("keys", [{}, {"sides": 1}, MARGIN], ids=["two-sided", "one-sided", "margin"])
def test_decision_p_value_and_interval_agree_whatever_cells_are_empty(method, keys):
    spec, outcomes = paired_spec(SENSITIVITY, analysis={"method": method}, **keys), set()
    for a, b, c in itertools.product((0, 45), (0, 2, 12), (0, 9)):
        result = KIND.analyze(spec, read_counts(spec, paired_counts([a, b, c, 1, 0, 0, 0, 0])))
        end = result.endpoints["sensitivity"]
        outside = end.lower > end.null_value or (spec.sides == 2 and (end.upper or math.inf) < end.null_value)
        assert result.rejected == (result.p_value <= spec.alpha) == outside, (a, b, c)
        assert "nan" not in str(result)
        outcomes.add(result.rejected)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("cases", "name"), [([40, 0, 0, 3], "no_discordant_pairs"), ([0, 40, 0, 3], "zero_rate")]
)
def test_a_missing_wald_statistic_is_no_rejection_but_the_score_test_stands(cases, name):
    wald, score = (
        analyze([*cases, 1, 1, 1, 1], SENSITIVITY, analysis={"method": method}, **MARGIN)
        for method in ("wald", "score")
    )
    assert (wald.rejected, wald.p_value, wald.endpoints["sensitivity"].z) == (False, 1, None)
    assert score.rejected
    assert warning_names(wald) == warning_names(score) == {name}


@pytest.mark.parametrize(
    ("b", "keys", "warned"),
    [
        (7, {}, True),
        (8, {}, False),
        (47, MARGIN, True),
        (48, MARGIN, False),
        (1, {"analysis": {"method": "score"}}, False),
    ],
)
def test_few_discordant_pairs_are_flagged_for_the_wald_test(b, keys, warned):
    result = analyze([200, b, 2, 5, 0, 0, 0, 0], SENSITIVITY, **keys)
    assert warning_names(result) == ({"few_discordant_pairs"} if warned else set())


def test_both_endpoints_must_succeed_unless_one_is_left_out():
    counts = [100, 30, 5, 10, 20, 12, 12, 90]
    both, alone = analyze(counts), analyze(counts, SENSITIVITY)
    assert (both.rejected, both.p_value) == (False, 1)
    assert both.conclusion().endswith("higher sensitivity, but both endpoints had to succeed.")
    assert alone.rejected
    assert alone.endpoints["specificity"].rejected is None
    assert alone.p_value == both.endpoints["sensitivity"].p_value


def test_a_two_sided_failure_claims_no_equality():
    sentence = analyze([100, 5, 5, 10, 20, 12, 12, 90]).conclusion()
    assert sentence.startswith("The data do not show that")
    assert sentence.endswith("differ in sensitivity or in specificity.")


def test_a_trade_off_is_not_called_superiority():
    counts = [786, 29, 183, 25, 69, 46, 176, 151]
    result = analyze(counts)
    assert warning_names(result) == {"opposite_directions"}
    assert "a lower sensitivity and a higher specificity: neither test is better" in result.conclusion()
    assert not analyze(counts, sides=1).rejected


def test_data_without_a_tested_group_are_refused():
    with pytest.raises(dxtrial.DataError, match="has no case"):
        analyze([0, 0, 0, 0, 21, 4, 11, 69])
