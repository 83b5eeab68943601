import pytest

import dxtrial
from dxtrial.core.display import Chart, Table
from dxtrial_validation.checks.binary_specs import paired_spec
from tests.support import shared, warning_names

PET = {"sensitivity": [0.9, 0.81], "specificity": [0.8, 0.66], "prevalence": 0.47}
EQUAL = {"sensitivity": [0.9, 0.9], "prevalence": 0.45}
MARGIN = {"sides": 1, "alpha": 0.025, "non_inferiority": {"sensitivity": 0.9}}
SCORE = {"analysis": {"method": "score"}}


def design(planning, **keys):
    return dxtrial.design(paired_spec(planning, **keys))


def test_the_reference_spec_loads_as_written():
    assert dxtrial.design(shared("specs/paired_binary.yaml")).sample_size.total == 599


def test_mccrays_sizes_rounded_up():
    result = design(PET)
    ends = result.endpoints.values()
    assert [(end.smallest_total, end.largest_total) for end in ends] == [(186, 599), (107, 410)]
    assert (result.smallest_total, result.sample_size.total) == (186, 599)
    assert result.unrounded_total == pytest.approx(598.445, abs=0.001)
    assert result.warnings == ()


def test_the_joint_power_and_the_size_that_reaches_it():
    result = design(PET)
    sensitivity, specificity = result.endpoints.values()
    assert result.power == pytest.approx(sensitivity.power * specificity.power)
    enough = result.total_for_joint_power
    below, at = (design(PET, sample_size={"total": total}).power for total in (enough - 1, enough))
    assert below < 0.8 <= at


@pytest.mark.parametrize(("rates", "bounds"), [([0.4, 0.3], (0, 0.3)), ([0.81, 0.9], (0.71, 0.81))])
def test_low_rates_and_a_worse_new_test(rates, bounds):
    end = design({"sensitivity": rates, "prevalence": 0.5}).endpoints["sensitivity"]
    mirrored = design({"specificity": rates[::-1], "prevalence": 0.5}).endpoints["specificity"]
    assert end.both_right_range == pytest.approx(bounds)
    assert 0 < end.smallest_total < end.largest_total == end.total == mirrored.total
    assert end.exact_power == pytest.approx(mirrored.exact_power)


def test_the_interim_falls_at_the_smallest_size_and_spends_nothing():
    interim, last = design(PET, reestimation={}).looks
    assert (interim.size.total, interim.efficacy, interim.alpha_spent) == (186, None, 0)
    assert (last.efficacy, last.efficacy_lower) == pytest.approx((1.959964, -1.959964))


@pytest.mark.parametrize(
    ("rates", "both", "margin", "total", "power", "error"),
    [
        ([0.85, 0.85], 0.78, 0.9, 305, 0.796, 0.031),
        ([0.8, 0.8], 0.64, 0.9, 786, 0.799, 0.026),
        ([0.9, 0.88], 0.84, 0.95, 405, 0.809, 0.031),
        ([0.9, 0.9], 0.88, 0.9, 78, 0.555, 0.071),
    ],
)
def test_wald_non_inferiority_is_liberal_and_the_score_test_is_not(rates, both, margin, total, power, error):
    """The Wald figures come from a separate enumeration and simulation, to three decimals."""
    planning = {"sensitivity": rates, "prevalence": 0.45, "dependence": {"both_positive": both}}
    keys = MARGIN | {"non_inferiority": {"sensitivity": margin}}
    wald = design(planning, **keys)
    end = wald.endpoints["sensitivity"]
    assert end.total == total
    assert (end.exact_power, end.exact_type_i_error) == pytest.approx((power, error), abs=0.001)
    assert ("few_discordant_pairs" in warning_names(wald)) == (error > 0.03)

    own, same = (
        design(planning, **keys, **SCORE),
        design(planning, **keys, **SCORE, sample_size={"total": total}),
    )
    assert own.warnings == ()
    assert own.exact_power >= 0.8
    assert max(d.endpoints["sensitivity"].exact_type_i_error for d in (own, same)) <= 0.025


def test_a_size_that_the_wald_formula_lacks_is_absent():
    wald, score = design(EQUAL, **MARGIN), design(EQUAL, **MARGIN, **SCORE)
    assert wald.smallest_total is wald.by_dependence[-1].total is None
    assert score.smallest_total == score.by_dependence[-1].total > 0


def test_the_report_shows_the_effect_of_dependence_and_prevalence():
    result = design(PET, reestimation={"at_total": 187, "max_total": 1000})
    assert [type(item) for item in result.details()] == [Chart, Chart, Table, Table]
    assert (result.by_dependence[0].total, result.by_dependence[-1].total) == (599, 186)
    for row in result.by_prevalence:
        other = design(PET | {"prevalence": row.value}, sample_size={"total": 599})
        assert row.power == pytest.approx(other.power)
        assert row.total == max(end.total for end in other.endpoints.values())
    for words in ("599 subjects", "from 186 to 599", "After 187 subjects", "at most 1,000", "73.9% for both"):
        assert words in result.protocol_paragraph()


@pytest.mark.parametrize(
    ("planning", "keys", "message"),
    [
        (PET | {"dependence": {"both_positive": 0.86, "both_negative": 0.6}}, {}, "between 0.71 and 0.81"),
        (PET | {"dependence": {"both_positive": 0.8, "both_negative": 0.4}}, {}, "between 0.46 and 0.66"),
        (PET | {"dependence": {"both_positive": 0.8}}, {}, "Give `both_negative` too"),
        (EQUAL | {"dependence": {"both_positive": 0.8, "both_negative": 0.6}}, MARGIN, "not planned"),
        (PET | {"prevalence": 1}, {}, "no controls"),
        ({"prevalence": 0.5}, {}, "Give the two tests'"),
        (EQUAL, {}, "must differ from 1"),
        (EQUAL | {"sensitivity": [0.8, 0.9]}, MARGIN, "must exceed 0.9"),
        (EQUAL | {"sensitivity": [0.9, 0.899999]}, {}, "Plan for a larger effect"),
        (EQUAL, MARGIN | {"sides": 2}, "one-sided claim"),
        (EQUAL, MARGIN | {"non_inferiority": {"specificity": 0.9}}, "Give planning.specificity"),
        (EQUAL | {"dependence": "highest"}, MARGIN, "never disagree"),
        (EQUAL, MARGIN | {"reestimation": {}}, "Give reestimation.at_total"),
        (PET, {"reestimation": {"at_total": 600}}, "beyond the planned size"),
        (PET, {"reestimation": {"max_total": 500}}, "below the planned size"),
        (PET, {"reestimation": {"min_total": 800, "max_total": 700}}, "exceeds max_total"),
    ],
)
def test_impossible_plans_get_a_clear_error(planning, keys, message):
    with pytest.raises(dxtrial.SpecError, match=message):
        design(planning, **keys)
