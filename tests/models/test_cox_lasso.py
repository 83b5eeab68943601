"""The Cox lasso against its optimality conditions. The validation suite compares it with glmnet."""

import numpy as np
import pytest

from dxtrial.core.errors import InfeasibleError
from dxtrial.models.cox_lasso import SIMULATION, assign_folds, cross_validate
from dxtrial.models.draws import Draws


def sample(seed, size=80, count=6, digits=1):
    rng = np.random.default_rng(seed)
    markers = rng.standard_normal((size, count))
    time = np.round(rng.exponential(size=size) * np.exp(-markers[:, 0] + 0.5 * markers[:, 1]), digits)
    return markers, time, rng.random(size) < 0.7, np.arange(size) % 5


def score_function(markers, time, event, beta):
    """The gradient of Breslow's log partial likelihood, from its definition."""
    weights = (time >= time[event, None]) * np.exp(markers @ beta)
    return (markers[event] - weights @ markers / weights.sum(axis=1, keepdims=True)).sum(axis=0)


@pytest.mark.parametrize(("size", "count"), [(80, 6), (30, 90)])
@pytest.mark.parametrize("seed", range(3))
def test_every_fit_on_the_path_is_optimal(seed, size, count):
    markers, time, event, fold = sample(seed, size, count)
    path = cross_validate(markers, time, event, fold)
    assert path.converged
    assert not path.coefficients[0].any()
    assert path.coefficients[1].any()
    for penalty, beta in zip(path.penalties, path.coefficients, strict=True):
        pull = score_function(markers, time, event, beta) / (size * markers.std(axis=0))
        assert np.abs(pull).max() <= penalty + 1e-9
        assert pull[beta != 0] == pytest.approx(penalty * np.sign(beta[beta != 0]), abs=1e-9)


@pytest.mark.parametrize("unit", [1e-150, 1e-3, 1e150])
def test_the_unit_and_origin_of_a_marker_do_not_matter(unit):
    markers, *rest = sample(1)
    plain, moved = cross_validate(markers, *rest), cross_validate((markers + 100) * unit, *rest)
    assert moved.coefficients * unit == pytest.approx(plain.coefficients, abs=1e-8)
    assert moved.best == plain.best


def test_the_markers_are_left_as_they_were():
    markers, *rest = sample(1)
    for given in (markers, np.asfortranarray(markers), markers[:, :1].copy()):
        before = given.copy()
        cross_validate(given, *rest)
        assert np.array_equal(given, before)


def test_a_constant_marker_never_enters():
    markers, *rest = sample(2)
    path = cross_validate(np.column_stack([np.full(80, 0.1), markers]), *rest)
    assert path.constant.tolist() == [True] + [False] * 6
    assert not path.coefficients[:, 0].any()
    assert path.coefficients[:, 1:] == pytest.approx(cross_validate(markers, *rest).coefficients, abs=1e-8)


def test_constant_markers_alone_give_an_empty_model():
    _, *rest = sample(2)
    for path in (
        cross_validate(np.ones((80, 2)), *rest),
        cross_validate(np.ones((80, 2)), *rest, precision=SIMULATION),
    ):
        assert path.coefficients.tolist() == [[0, 0]]


def test_a_repeated_marker_shares_its_coefficient():
    markers, *rest = sample(3)
    single, twice = cross_validate(markers, *rest), cross_validate(markers[:, [0, 1, 2, 3, 4, 5, 0]], *rest)
    assert twice.coefficients[:, [0, 6]].sum(axis=1) == pytest.approx(single.coefficients[:, 0], abs=1e-7)


@pytest.mark.parametrize("events", [1, 2, 80])
def test_separation_and_rare_events_leave_finite_fits(events):
    markers, _, _, fold = sample(4)
    time = np.argsort(np.argsort(-markers[:, 0])) * 1.0
    path = cross_validate(markers, time, time < events, fold)
    assert np.isfinite(path.coefficients).all()
    assert np.isfinite(path.deviance).all()


def test_no_event_is_refused():
    markers, time, event, fold = sample(1)
    with pytest.raises(InfeasibleError, match="at least one event"):
        cross_validate(markers, time, event & False, fold)


def test_the_simulation_search_stays_on_the_exact_path_and_ends_at_its_least_deviance():
    for seed in range(15):
        data = sample(seed, 200, 15, digits=9)
        exact, quick = cross_validate(*data), cross_validate(*data, precision=SIMULATION)
        k = exact.penalties.tolist().index(quick.penalties[quick.best])
        assert quick.coefficients[quick.best] == pytest.approx(exact.coefficients[k], abs=0.01)
        assert exact.deviance[k] - exact.deviance.min() < 0.002
        assert len(quick.penalties) < len(exact.penalties) / 2


def test_folds_are_balanced():
    assert sorted(np.bincount(assign_folds(23, 5, Draws(1)))) == [4, 4, 5, 5, 5]
