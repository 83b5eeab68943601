"""The mpmath reference itself, against closed forms and plain quadrature."""

import pytest
from mpmath import mp

from dxtrial.kinds.validated_range import ALPHA, LOOKS, POWER, STEP
from dxtrial.spec import monitoring
from dxtrial_validation.frame import peer_record
from dxtrial_validation.references.boundaries import Problem, crossing, solve
from dxtrial_validation.references.record_boundaries import OBRIEN_FLEMING, solved, spec_keys, sweep


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(40):
        yield


def test_a_walk_stays_negative_as_sparre_andersen_says():
    """P(S_1, ..., S_n all < 0) = C(2n, n) / 4^n for any symmetric continuous step."""
    left = mp.one
    for n, (above, _, _) in enumerate(crossing(range(1, 13), [[(-mp.inf, 0)]] * 12, 0), 1):
        left -= above
        assert abs(left - mp.binomial(2 * n, n) / 4**n) < 1e-30


def test_close_looks_give_the_trivariate_orthant_probability():
    times = [mp.mpf(t) for t in (0.5, 0.999, 1)]
    angles = sum(mp.asin(mp.sqrt(times[i] / times[j])) for i, j in ((0, 1), (0, 2), (1, 2)))
    chances = crossing(times, [[(-mp.inf, 0)]] * 3, 0)
    assert abs(1 - sum(look[0] for look in chances) - (mp.mpf(1) / 8 + angles / (4 * mp.pi))) < 1e-30


def test_a_wedge_under_a_drift_agrees_with_plain_quadrature():
    first, t, mean, last = [(-2.5, -0.4), (0.4, 2.5)], mp.mpf(3) / 10, 2.7, 1.9

    def rejects_later(z):
        return mp.npdf(z - mean * mp.sqrt(t)) * mp.ncdf(
            (z * mp.sqrt(t) + mean * (1 - t) - last) / mp.sqrt(1 - t)
        )

    above = crossing([3, 10], [first, [(-last, last)]], mean)[1][0]
    assert abs(above - sum(mp.quad(rejects_later, interval) for interval in first)) < 1e-30


def test_a_bound_in_the_far_tail_spends_its_alpha_to_28_digits():
    t = [mp.mpf(0.05), mp.mpf(0.051)]
    first, second, _ = solve(Problem.of(spec_keys([0.05, 0.051, 1], OBRIEN_FLEMING))).efficacy
    rho, quantile = mp.sqrt(t[0] / t[1]), mp.sqrt(2) * mp.erfinv(1 - mp.mpf(0.025))
    due = mp.erfc(quantile / mp.sqrt(2 * t[1])) - mp.erfc(quantile / mp.sqrt(2 * t[0]))

    def share(z):
        return mp.npdf(z) * mp.ncdf((rho * z - second) / mp.sqrt(1 - rho**2)) / due

    assert abs(mp.quad(share, mp.linspace(first - 3, first, 7), method="gauss-legendre") - 1) < 1e-28


@pytest.mark.parametrize(
    ("keys", "first_look", "bounds"),
    [
        (spec_keys(3, {"spending": "power", "parameter": 1}, sides=2), 0, [2.3939798, 2.2937683, 2.1999380]),
        (spec_keys([0.5, 0.999, 1], OBRIEN_FLEMING), 2, [2.0120793]),
        (spec_keys([0.05, 0.1, 0.5, 1], OBRIEN_FLEMING), 0, [9.9551456, 6.9913517]),
    ],
)
def test_known_boundaries(keys, first_look, bounds):
    solution = solve(Problem.of(keys), digits=16)
    assert [round(float(z), 7) for z in solution.efficacy[first_look:][: len(bounds)]] == bounds


def test_the_measured_error_follows_the_real_one():
    problem = Problem.of(spec_keys(3, OBRIEN_FLEMING, {"spending": "pocock"}))
    coarse, fine = solve(problem, digits=16), solve(problem, digits=30)
    assert abs(coarse.drift - fine.drift) < 10 * coarse.error < 1e-15
    assert fine.error < 1e-30


def test_the_record_is_what_the_reference_gives_today():
    records = peer_record("boundaries")["designs"]
    specs = [record["spec"] for record in records]
    assert all(spec in specs for spec in (*sweep(), *(d["spec"] for d in peer_record("rpact")["designs"])))
    assert max(record["error"] for record in records) < 1e-30
    for record in records[3], records[-60]:
        again = solved(record["spec"])
        assert [again[key] for key in ("efficacy", "futility", "drift")] == [
            record[key] for key in ("efficacy", "futility", "drift")
        ]


def test_the_recorded_designs_reach_both_ends_of_the_validated_range():
    problems = [Problem.of(spec) for spec in sweep()]
    covered = {
        ALPHA: [p.alpha / p.sides for p in problems],
        POWER: [p.power for p in problems],
        LOOKS: [len(p.fractions) for p in problems],
        STEP: [min(b - a for a, b in zip([0, *p.fractions], p.fractions, strict=False)) for p in problems],
    }
    for limit, values in covered.items():
        assert min(values) <= limit.low
        assert max(values) >= limit.high
    assert len(peer_record("rpact")["designs"]) >= 200


def test_the_recorded_designs_reach_the_limits_that_a_spec_sets_on_each_parameter():
    rules = [spec["monitoring"]["efficacy"] for spec in sweep()]
    for family, (low, high, _) in monitoring._PARAMETERS.items():
        used = [rule["parameter"] for rule in rules if family in rule.values()]
        assert (min(used), max(used)) == (low, high)
