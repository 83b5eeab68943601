import numpy as np
import pytest
from scipy import stats

import dxtrial
from dxtrial.kinds.base import State
from dxtrial.kinds.single_binary import KIND
from dxtrial_validation.checks.binary import PEPE
from dxtrial_validation.checks.binary_specs import read_counts, single_counts, single_spec
from tests.support import shared, warning_names

CASES_ONLY = {"acceptable": {"sensitivity": 0.75}, "expected": {"sensitivity": 0.9}}
LEVEL = 1 - 0.95**0.5


def design(planning=PEPE, **keys):
    return dxtrial.design(single_spec(planning, **keys))


def analyze(counts, planning=PEPE):
    return dxtrial.analyze(single_spec(planning), single_counts(counts))


def test_the_reference_spec_loads_as_written():
    assert dxtrial.design(shared("specs/single_binary.yaml")).sample_size == design().sample_size


def test_pepes_example_a():
    result = design()
    assert (result.sample_size.cases, result.sample_size.controls) == (80, 58)
    assert result.power == pytest.approx(0.8808, abs=5e-5)
    assert warning_names(result) == {"power_below_target"}
    for words in ("80 cases and 58 controls", "68 of the 80 cases and 53 of the 58 controls", "88.1%"):
        assert words in result.protocol_paragraph()


@pytest.mark.parametrize(
    ("rule", "sizes"), [("first", (84, 62)), ("stable", (89, 69)), ("least_total", (84, 55))]
)
def test_each_exact_rule_reaches_the_power(rule, sizes):
    result = design(PEPE | {"method": "exact", "sawtooth": rule})
    assert (result.sample_size.cases, result.sample_size.controls) == sizes
    assert result.power >= 0.9
    assert result.warnings == ()
    assert all(end.type_i_error <= LEVEL for end in result.endpoints.values())
    assert [chart.name for chart in result.details()] == ["sensitivity_power", "specificity_power", "power"]


def test_given_sizes_get_their_exact_power():
    assert design(sample_size={"cases": 84, "controls": 62}).power == pytest.approx(0.9278, abs=5e-5)


def test_cases_alone_keep_the_whole_of_each_error():
    result = design(CASES_ONLY)
    formula = ((stats.norm.isf(0.05) * 0.1875**0.5 + stats.norm.isf(0.1) * 0.3) / 0.15) ** 2
    assert result.endpoints["sensitivity"].unrounded_size == pytest.approx(formula)
    assert (result.endpoint_alpha, result.sample_size.cases, result.sample_size.controls) == (0.05, 54, 0)
    analysis = analyze([47, 7, 0, 0], CASES_ONLY)
    assert analysis.p_value == pytest.approx(stats.binom.sf(46, 54, 0.75))
    assert (analysis.rejected, analysis.warnings, analysis.details()) == (True, (), [])


def test_a_false_positive_contradicts_a_known_specificity():
    assert warning_names(analyze([47, 7, 1, 9], CASES_ONLY)) == {"untested_endpoint_imperfect"}


@pytest.mark.parametrize(
    ("planning", "keys", "message"),
    [
        (PEPE, {"sides": 2}, "one-sided claim"),
        (PEPE | {"expected": {"sensitivity": 0.9}}, {}, "under both"),
        (CASES_ONLY | {"expected": {"sensitivity": 0.75}}, {}, "must exceed the acceptable"),
        (CASES_ONLY | {"expected": {"sensitivity": 0.9, "specificity": 1}}, {}, "known to be 1"),
        ({"acceptable": {}, "expected": {}}, {}, "Give a sensitivity"),
        (PEPE | {"sawtooth": "stable"}, {}, "Only exact sizes"),
        (PEPE, {"sample_size": {"cases": 80}}, "number of controls"),
        (CASES_ONLY, {"sample_size": {"cases": 80, "controls": 9}}, "not tested"),
        (PEPE | {"method": "exact"}, {"sample_size": {"cases": 80, "controls": 58}}, "Remove one"),
        (CASES_ONLY | {"expected": {"sensitivity": 0.750001}}, {}, "Widen the gap"),
        (CASES_ONLY | {"expected": {"sensitivity": 0.7505}, "method": "exact"}, {}, "Use `asymptotic`"),
        (CASES_ONLY | {"expected": {"sensitivity": 1}}, {}, "With 9 cases, not even a perfect result"),
        (CASES_ONLY, {"sample_size": {"cases": 10}}, "not even a perfect result.*Raise sample_size"),
    ],
)
def test_impossible_plans_get_a_clear_error(planning, keys, message):
    with pytest.raises(dxtrial.SpecError, match=message):
        design(planning, **keys)


def test_pepes_region_for_the_cass_exercise_test():
    planning = PEPE | {"acceptable": {"sensitivity": 0.7, "specificity": 0.65}}
    data = {
        "status": {"column": "cad", "case": 1, "control": 0},
        "test": {"column": "exercise_test", "positive": 1, "negative": 0},
    }
    result = dxtrial.analyze(single_spec(planning, data=data), shared("data/cass_1465.csv"))
    sensitivity, specificity = stats.beta.ppf(LEVEL, [815, 327], [209, 116])
    assert result.rejected
    assert [end.lower for end in result.endpoints.values()] == pytest.approx([sensitivity, specificity])
    region = result.region().series[0]
    assert (max(region.x), min(region.y)) == pytest.approx((1 - specificity, sensitivity))


@pytest.mark.parametrize("cases", [0, 67, 68, 80])
@pytest.mark.parametrize("controls", [0, 52, 53, 58])
def test_decision_p_value_and_region_agree_with_the_design(cases, controls):
    result = analyze([cases, 80 - cases, 58 - controls, controls])
    inside = all(end.lower > end.null_value for end in result.endpoints.values())
    assert result.rejected == inside == (result.p_value <= 0.05) == (cases >= 68 and controls >= 53)
    for end in result.endpoints.values():
        assert (1 if end.z is None else stats.norm.sf(end.z)) == pytest.approx(end.p_value)


def test_a_trial_shows_nothing_until_both_groups_are_full(tmp_path):
    trial = dxtrial.Trial.start(single_spec(PEPE), tmp_path / "trial")
    early = trial.look(single_counts([120, 10, 1, 50]))
    assert (early.decision, early.effect_seen, early.endpoints) == ("continue", False, {})
    assert "enrol 7 more controls" in early.conclusion()
    last = trial.look(single_counts([120, 10, 1, 57]))
    assert (last.decision, last.adjusted.p_value, last.warnings) == ("reject", last.p_value, ())
    assert trial.verify().ok


def test_simulated_trials_end_as_real_ones_do_on_the_same_counts():
    spec = single_spec(PEPE, alpha=0.3, simulation={"scenarios": [{"sensitivity": 0.83, "specificity": 0.9}]})
    (job,), state = KIND.jobs(spec), State(spec, KIND.design(spec))
    (simulated,) = job.run(np.random.default_rng(3), 40)
    rng, size = np.random.default_rng(3), state.design.sample_size
    draws = zip(rng.binomial(size.cases, 0.83, 40), rng.binomial(size.controls, 0.9, 40), strict=True)
    for trial, (positive, negative) in enumerate(draws):
        table = single_counts([positive, size.cases - positive, size.controls - negative, negative])
        look = KIND.look(state, read_counts(spec, table), final=False)
        sensitivity, specificity = look.endpoints.values()
        assert simulated.direction[trial] == (look.decision == "reject")
        assert simulated.covered[trial] == (sensitivity.lower < 0.83 and specificity.lower < 0.9)
        assert simulated.error[trial] == pytest.approx(sensitivity.estimate - 0.83)
    assert set(simulated.direction) == set(simulated.covered) == {0, 1}


def test_a_scenario_cannot_set_an_endpoint_that_is_not_tested():
    with pytest.raises(dxtrial.SpecError, match="not tested"):
        dxtrial.simulate(single_spec(CASES_ONLY, simulation={"scenarios": [{"specificity": 0.9}]}), workers=1)
