import numpy as np
import pytest

from dxtrial.kinds.results import SampleSize
from tests.kinds.monitoring.trials import EVEN, LATE, Trial, monitor

RULES = {
    "two-sided": monitor(),
    "non-binding": monitor(3, LATE, EVEN, sides=1),
    "wedge": monitor(3, LATE, {**EVEN, "binding": True}),
    "triangular": monitor(3, {"boundary": "triangular"}, sides=1),
}


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_a_batch_ends_as_each_of_its_trials_would(rule):
    rng = np.random.default_rng(8)
    z = np.where(rng.random((40, 3)) < 0.1, np.nan, rng.normal(0.7, 1.7, (40, 3)))
    maximum, truth = rng.choice([30, 31, 90, 150], 40), rng.normal(0.7, 2, 40)
    (sizes,) = rule.reschedule(planned=[90], maximum=[maximum], look=1)
    stops = rule.stops(z, sizes, maximum[:, None])
    covered = stops.covered(truth)
    assert set(stops.look) == {1, 2, 3}
    assert set(covered[np.isfinite(covered)]) == {0, 1}

    for row, cases in enumerate(maximum.tolist()):
        trial = Trial(rule)
        trial.maximum = SampleSize.of(cases, 2 * cases)
        for value in z[row].tolist():
            if (found := trial.look(value)).decision != "continue":
                break
        direction = np.sign(value) if found.decision == "reject" else 0
        assert (stops.look[row], stops.direction[row]) == (found.look, direction)
        assert stops.at(sizes)[row] == found.size.cases
        if found.adjusted.lower is None:
            assert np.isnan(covered[row])
        else:
            effect = truth[row] / found.size.cases**0.5
            assert covered[row] == (found.adjusted.lower <= effect <= found.adjusted.upper)
