import pytest

import dxtrial
from dxtrial.core.errors import SpecError
from dxtrial.spec.monitoring import Monitoring
from tests.support import run_command

LATE = "{spending: obrien_fleming}"


def spec_text(looks, efficacy, futility=None):
    """A whole spec in YAML around these monitoring keys."""
    return f"""\
spec_version: 1
kind: roc_comparison
alpha: 0.05
sides: 2
power: 0.8
measure: {{type: auc}}
planning: {{model: binormal, accuracy: [0.8, 0.75], marker_correlation: 0.5}}
data:
  status: {{column: status, case: 1, control: 0}}
  markers: [{{column: a, disease_is: higher}}, {{column: b, disease_is: higher}}]
monitoring:
  looks: {looks}
  efficacy: {efficacy}
""" + (f"  futility: {futility}\n" if futility else "")


def load(folder, looks=3, efficacy=LATE, futility=None):
    path = folder / "spec.yaml"
    path.write_text(spec_text(looks, efficacy, futility))
    return dxtrial.load_spec(path)


def test_a_number_of_looks_means_equal_steps():
    block = Monitoring.model_validate({"looks": 4, "efficacy": {"spending": "pocock"}})
    assert (block.count, block.fractions) == (4, (0.25, 0.5, 0.75, 1))


@pytest.mark.parametrize(
    ("looks", "message"),
    [
        (0, "from 1 to 50 looks, not 0"),
        (51, "from 1 to 50 looks, not 51"),
        ("[]", "from 1 to 50 looks, not 0"),
        ("true", "Give a number"),
        (2.5, "Give a whole number of looks"),
        ("[0.5, x]", "Give a whole number of looks"),
        ("[.nan, 1]", "Give a whole number of looks"),
        ("[50, 100]", "must end in 1"),
        ("[0.7, 0.4, 1]", "must rise"),
        ("[0, 1]", "must rise"),
        ("[0.5, 0.500001, 1]", "each by at least 0.00001"),
    ],
)
def test_bad_looks(tmp_path, looks, message):
    with pytest.raises(SpecError, match=f"monitoring.looks.*{message}"):
        load(tmp_path, looks)


@pytest.mark.parametrize(
    ("efficacy", "message"),
    [
        ("{}", "Give a spending function"),
        ("{spending: pocock, boundary: pocock}", "not both"),
        ("{spending: obrien_flemming}", "obrien_fleming"),
        ("{spending: power}", "`power` needs a parameter: the exponent"),
        ("{spending: power, parameter: 0}", "from 0.01 to 20"),
        ("{boundary: wang_tsiatis, parameter: 2}", "from -0.5 to 1"),
        ("{spending: pocock, parameter: 1}", "takes no parameter"),
        ("{spending: pocock, cumulative: [0.2, 0.5, 1]}", "applies only to `spending: custom`"),
        ("{spending: custom}", "needs the share spent"),
        ("{spending: custom, cumulative: [0.5, 0.2, 1]}", "none may be below"),
        ("{spending: custom, cumulative: [0.01, 0.02, 0.05]}", "not the error itself"),
        ("{spending: custom, cumulative: [0.5, 1, 1]}", "reach 1 before the last look"),
        ("{spending: custom, cumulative: [0.5, 1]}", "each of the 3 looks"),
        ("{spending: pocock, skip: [1, 1]}", "named twice"),
        ("{spending: pocock, skip: [3]}", "Only interim looks"),
        ("{spending: at_end, skip: [1]}", "already skips"),
    ],
)
def test_bad_efficacy(tmp_path, efficacy, message):
    with pytest.raises(SpecError, match=f"monitoring.efficacy.*{message}"):
        load(tmp_path, efficacy=efficacy)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"futility": "{binding: true}"}, "Give a spending function"),
        ({"futility": "{spending: pocock, z: [0, 1]}"}, "not both"),
        ({"futility": "{z: [0, 0.5, 1]}"}, "2 in all"),
        ({"futility": "{z: [0, 0.5], skip: [1]}"}, "1 in all"),
        ({"futility": "{z: [0, 0.5], parameter: 1}"}, "takes no parameter"),
        ({"futility": "{spending: pocock, skip: [1, 2]}"}, "applies at no interim look"),
        ({"futility": LATE, "looks": 1}, "applies at no interim look"),
        ({"futility": LATE, "efficacy": "{boundary: triangular}"}, "has its own futility boundary"),
    ],
)
def test_bad_futility(tmp_path, keys, message):
    with pytest.raises(SpecError, match=f"monitoring.futility.*{message}"):
        load(tmp_path, **keys)


def test_a_rule_that_cannot_be_met_is_bad_input(tmp_path):
    path = tmp_path / "spec.yaml"
    path.write_text(spec_text(3, LATE, "{z: [0.5, 2.4]}"))
    finished = run_command("design", path)
    assert (finished.status, finished.out) == (2, "")
    assert "monitoring.futility.z: 2.4 at look 2" in finished.err
