import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dxtrial.kinds.results import SampleSize
from tests.kinds.monitoring.trials import PLANNED, Trial, monitor
from tests.sequential.rules import seeded


def test_sizes_are_rounded_up_but_not_for_float_noise():
    assert np.array(monitor().schedule(46, 100)).tolist() == [[16, 31, 46], [34, 67, 100]]
    assert monitor([0.07, 0.55, 1]).schedule(100)[0].tolist() == [7, 55, 100]


def test_close_looks_are_kept_a_case_apart():
    assert monitor([0.501, 0.502, 1]).schedule(100)[0].tolist() == [51, 52, 100]


def test_a_planned_look_that_was_passed_is_dropped():
    assert Trial(monitor(5)).look(0.0, 40).next_size == SampleSize.of(54, 108)


def test_no_group_is_asked_to_shrink():
    assert Trial(monitor()).look(0.0, 30, 200).next_size == SampleSize.of(60, 200)


@seeded(30)
@given(looks=st.integers(2, 5), at=st.integers(1, 4), cases=st.just(90) | st.integers(73, 400))
def test_a_simulated_trial_looks_where_a_real_one_is_told_to(looks, at, cases):
    at = min(at, looks - 1)
    trial = Trial(monitor(looks))
    while not trial.looks or trial.looks[-1].next_size:
        if len(trial.looks) + 1 == at:
            trial.maximum = SampleSize.of(cases, 2 * cases)
        trial.look(0.0)
    batch = trial.monitor.reschedule(
        planned=(PLANNED.cases, PLANNED.controls), maximum=([cases], [2 * cases]), look=at
    )
    real = [[found.size.cases, found.size.controls] for found in trial.looks]
    assert np.array(batch)[:, 0].T.tolist()[: len(real)] == real
    assert real[-1] == [cases, 2 * cases]
