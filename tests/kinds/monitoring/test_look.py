import math

import pytest
from scipy.special import expit, ndtr, ndtri

from dxtrial.core.errors import DataError
from dxtrial.kinds.monitoring import Monitor, look
from dxtrial.kinds.results import SampleSize
from dxtrial.sequential import Gate
from tests.kinds.monitoring.trials import EVEN, LATE, PLANNED, Trial, monitor
from tests.sequential.rules import simpson_exits
from tests.support import warning_names

BINDING = {**EVEN, "binding": True}


def level(looks, information=None):
    """The type I error of two-sided looks as they were recorded, by Simpson's rule."""
    sizes = information or [found.size.cases for found in looks]
    gates = [Gate.of(n, x.efficacy or math.inf, -math.inf, 2) for n, x in zip(sizes, looks, strict=True)]
    return simpson_exits(gates, 0.0)[:2].sum()


def test_a_trial_on_schedule():
    trial = Trial(monitor())
    trial.run(1.0, -1.0, 2.0)
    assert [found.efficacy for found in trial.looks] == pytest.approx(
        [2.3939798, 2.2937683, 2.1999380], abs=5e-8
    )
    assert [found.decision for found in trial.looks] == ["continue", "continue", "not_rejected"]
    assert [found.next_size for found in trial.looks] == [SampleSize.of(60, 120), PLANNED, None]
    assert [found.adjusted is None for found in trial.looks] == [True, True, False]
    assert [found.conditional_power is None for found in trial.looks] == [False, False, True]
    assert not any(found.warnings for found in trial.looks)
    # Significant as a fixed sample, but not after two interim looks.
    assert trial.looks[-1].naive.p_value < 0.05 < trial.looks[-1].adjusted.p_value


@pytest.mark.parametrize("z", [3.0, -3.0])
def test_a_stop_at_look_1_reproduces_the_fixed_sample(z):
    found, error = Trial(monitor(), null=-0.05).look(z), 30**-0.5
    assert (found.decision, found.adjusted) == ("reject", found.naive)
    expected = [-0.05 + error * (z + ndtri(p)) for p in (0.5, 0.025, 0.975)]
    assert list(found.adjusted.to_dict().values()) == pytest.approx([*expected, 2 * ndtr(-3)])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("z", "rejects"), [(2.19994, True), (2.19993, False)])
def test_everything_agrees_with_the_decision_against_a_margin(sign, z, rejects):
    found = Trial(monitor(), null=-0.05).run(0.0, 0.0, sign * z)
    assert (found.decision == "reject") == (found.adjusted.p_value < 0.05) == rejects
    for interval in (found.adjusted, found.repeated_interval):
        assert (interval.lower < -0.05 < interval.upper) != rejects
    bounds = found.effect_bounds
    assert (bounds.efficacy_lower < found.ledger.estimate < bounds.efficacy) != rejects


def test_effects_are_reported_on_the_scale_of_the_kind():
    plain, logit = (Trial(monitor(), back=back).run(1.0, 2.6) for back in (float, expit))
    assert logit.adjusted.lower == pytest.approx(expit(plain.adjusted.lower))
    assert logit.repeated_interval.upper == pytest.approx(expit((2.6 + 2.2937683) / math.sqrt(60)))
    assert logit.effect_bounds.efficacy == pytest.approx(expit(2.2937683 / math.sqrt(60)))


def test_conditional_power_under_both_effects():
    found = Trial(monitor(sides=1)).run(1.0, 1.5)
    needed = (2.1999380 * math.sqrt(90) - 1.5 * math.sqrt(60)) / math.sqrt(30)
    expected = [ndtr(effect * math.sqrt(30) - needed) for effect in (0.3, 1.5 / math.sqrt(60))]
    assert [found.conditional_power.planned, found.conditional_power.observed] == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize(
    ("sizes", "final", "names"),
    [
        ((41, 55, 130), False, set()),
        ((30, 60, 70), True, {"ended_early"}),
        ((30, 45), True, {"ended_early"}),
        ((20, 40, 60, 89, 90), False, {"extra_look"}),
    ],
    ids=["over-running", "under-running", "a look left out", "looks added"],
)
def test_a_trial_off_schedule_spends_alpha_exactly(sizes, final, names):
    trial = Trial(monitor())
    for cases in sizes:
        found = trial.look(0.0, cases, final=final and cases == sizes[-1])
    assert (found.decision, found.alpha_spent, found.fraction) == ("not_rejected", 0.05, sizes[-1] / 90)
    assert level(trial.looks) == pytest.approx(0.05, abs=1e-5)
    assert set().union(*map(warning_names, trial.looks)) == names


def test_a_reestimate_sets_the_clock_of_its_own_look_and_spreads_the_later_ones():
    trial = Trial(monitor())
    trial.maximum = SampleSize.of(150, 300)
    trial.run(0.0, 0.0, 0.0)
    assert [found.size.cases for found in trial.looks] == [30, 90, 150]
    assert [found.alpha_spent for found in trial.looks] == pytest.approx([0.01, 0.03, 0.05])
    assert level(trial.looks) == pytest.approx(0.05, abs=1e-7)


def test_a_late_reestimate_may_leave_its_look_nothing_to_spend():
    trial = Trial(monitor())
    first = trial.look(0.0)
    trial.maximum = SampleSize.of(400, 800)
    second = trial.look(9.0)
    assert (second.decision, second.efficacy, second.repeated_interval) == ("continue", None, None)
    assert second.alpha_spent == first.alpha_spent
    assert "no bound at this look" in str(second)
    assert trial.look(0.0).alpha_spent == 0.05


def test_ending_on_the_same_data_spends_the_rest_at_that_look():
    trial = Trial(monitor())
    assert trial.look(2.1).decision == "continue"
    found = trial.look(2.1, 30, final=True)
    assert (found.decision, found.efficacy) == ("reject", pytest.approx(ndtri(0.975)))
    assert found.adjusted == found.naive


def test_ending_with_new_controls_alone_takes_the_lowest_correlation():
    trial = Trial(monitor())
    trial.look(0.0)
    trial.look(0.0, 30, 90, final=True)
    assert level(trial.looks, information=[60, 90]) == pytest.approx(0.05, abs=1e-7)


def test_a_look_without_new_cases_is_refused():
    trial = Trial(monitor())
    trial.look(0.0)
    with pytest.raises(DataError, match=r"more cases than the last one, which had 30.*--final"):
        trial.look(0.0, 30, 100)


def test_there_is_a_limit_to_added_looks(monkeypatch):
    monkeypatch.setattr(look, "MOST_LOOKS", 2)
    trial = Trial(monitor())
    trial.look(0.0)
    with pytest.raises(DataError, match="at most 2 looks"):
        trial.look(0.0)
    assert trial.look(0.0, final=True).decision == "not_rejected"


def test_a_trial_without_monitoring_has_no_interim_look():
    trial = Trial(Monitor.of(None, alpha=0.05, sides=2, power=0.8))
    with pytest.raises(DataError, match="Enrol 10 more cases and 20 more controls"):
        trial.look(5.0, 80)
    with pytest.raises(DataError, match="Enrol 30 more controls"):
        trial.look(5.0, 90, 150)
    assert trial.look(2.0).decision == "reject"


@pytest.mark.parametrize(("controls", "warned"), [(70, False), (75, True), (45, True)])
def test_a_drifting_mix_is_warned_of(controls, warned):
    assert ("mix_drift" in warning_names(Trial(monitor()).look(0.0, 30, controls))) == warned


@pytest.mark.parametrize("z", [None, math.nan, math.inf])
def test_a_degenerate_look_never_stops_the_trial_early_and_never_rejects(z):
    trial = Trial(monitor(futility=BINDING))
    assert "gives no test statistic" in trial.look(z).conclusion()
    found = trial.run(1.5, z)
    assert [each.decision for each in trial.looks] == ["continue", "continue", "not_rejected"]
    assert (found.adjusted.estimate, found.adjusted.p_value) == (None, 1)
    assert "because the data give no test statistic" in str(found)


@pytest.mark.parametrize(("sides", "z"), [(1, -2.0), (2, -0.05)])
@pytest.mark.parametrize("binding", [False, True])
def test_only_non_binding_futility_may_be_overruled(sides, z, binding):
    found = Trial(monitor(3, LATE, {**EVEN, "binding": binding}, sides=sides)).look(z)
    assert (found.decision, found.may_overrule, found.next_size is None) == ("futility", not binding, binding)
    assert ("to go on with a recorded reason" in found.conclusion()) != binding
    assert found.adjusted.p_value > 0.9


def test_after_overruling_futility_the_trial_is_one_without_that_bound():
    plain = Trial(monitor(2, LATE, sides=1)).run(-2.0, 2.1)
    found = Trial(monitor(2, LATE, EVEN, sides=1)).run(-2.0, 2.1)
    assert (found.decision, found.efficacy, found.adjusted) == ("reject", plain.efficacy, plain.adjusted)
    assert warning_names(found) == {"futility_overruled"}


def test_a_look_that_is_switched_off_cannot_stop_the_trial():
    rule = monitor(3, {**EVEN, "skip": [1]}, {**EVEN, "skip": [2]}, sides=1)
    assert Trial(rule).look(9.0).decision == "continue"
    assert Trial(rule).run(1.0, -9.0).decision == "continue"
    assert Trial(rule).look(-9.0).decision == "futility"


@pytest.mark.parametrize(("controls", "warned"), [(179, False), (150, True)])
def test_ending_with_all_the_cases_but_too_few_controls_is_warned_of(controls, warned):
    found = Trial(monitor()).look(0.0, 90, controls)
    assert (found.decision, "ended_early" in warning_names(found)) == ("not_rejected", warned)


@pytest.mark.parametrize(("sides", "z"), [(1, 12.0), (2, 12.0), (2, -12.0), (1, -12.0)])
def test_a_degenerate_look_does_not_pull_the_estimate_to_its_bounds(sides, z):
    found = Trial(monitor(2, EVEN, EVEN, sides=sides)).run(None, z)
    assert found.adjusted.estimate == pytest.approx(z / math.sqrt(90))
    assert found.adjusted.lower <= found.naive.lower < found.naive.upper <= found.adjusted.upper


@pytest.mark.parametrize("futility", [None, EVEN, BINDING])
@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("past_bound", [-0.01, 0.01])
def test_inference_after_a_degenerate_look_agrees_with_the_decision(futility, sides, past_bound):
    rule = monitor(2, EVEN, futility, sides=sides)
    found = Trial(rule).run(None, Trial(rule).run(None, 0.0).efficacy + past_bound)
    verdicts = found.decision == "reject", found.adjusted.p_value <= 0.025 * sides, found.adjusted.lower > 0
    assert verdicts == (past_bound > 0,) * 3


def test_a_bound_that_no_estimate_reaches_is_not_shown_as_one():
    found = Trial(monitor(), null=0.8, back=lambda x: min(max(x, 0.0), 1.0)).look(1.0)
    assert found.effect_bounds.efficacy is None
    assert found.effect_bounds.efficacy_lower == pytest.approx(0.8 - 2.3939798 / math.sqrt(30))
    assert "(estimate <= 0.3629)" in str(found)
