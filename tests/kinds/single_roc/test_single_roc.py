"""One marker against a minimally acceptable accuracy."""

import numpy as np
import pandas as pd
import pytest

import dxtrial
from dxtrial_validation.checks.roc_specs import AUC, LINEAR, per_group, single
from tests.kinds.roc.studies import PARTIAL, POINT, planned_looks, subjects, with_keys
from tests.support import SPECS, run_command, shared, warning_names

EXAMPLE_8_3 = single(AUC, 0.65, 0.8)
EXAMPLE_8_2 = single({"type": "sensitivity", "fpr": 0.1}, 0.75, 0.95)
MARKER = EXAMPLE_8_3["data"]["marker"]


def tuned(spec, **keys):
    return with_keys(spec, "planning", method="simulation", replicates=1000, **keys)


def test_the_sizes_of_pepes_examples():
    assert dxtrial.design(EXAMPLE_8_3).sample_size.words() == "36 cases and 36 controls"
    point = dxtrial.design(EXAMPLE_8_2)
    assert (point.unrounded.cases, point.sample_size.cases) == (pytest.approx(73.35, abs=0.005), 74)


def test_pepes_figure_8_4():
    keys = dxtrial.load_spec(shared("specs/single_roc.yaml")).to_dict() | {
        "measure": POINT,
        "slope": "kernel",
    }
    found = dxtrial.analyze(with_keys(keys, "planning", acceptable=0.6), shared("data/wieand_pancreas.csv"))
    assert found.estimate == pytest.approx(70 / 90)
    assert found.lower > 0.6  # the book prints this conclusion and no limit
    assert "is rejected" in found.conclusion()


@pytest.mark.parametrize(
    ("spec", "names"),
    [
        (EXAMPLE_8_3, {"power_overstated"}),
        (single(AUC, 0.7, 0.75), set()),
        (single(AUC, 0.7, 0.75, limits="untransformed"), {"wald_limit"}),
        (single(PARTIAL, 0.15, 0.16), {"wald_limit"}),
        (EXAMPLE_8_2, {"wald_limit", "few_controls"}),
        (EXAMPLE_8_2 | {"limits": "score"}, {"power_overstated"}),
        (tuned(EXAMPLE_8_3), set()),
    ],
)
def test_the_design_warns(spec, names):
    assert warning_names(dxtrial.design(spec)) == names


@pytest.mark.parametrize(
    "spec", [EXAMPLE_8_3, single(POINT, 0.5, 0.85, limits="score")], ids=["auc", "score"]
)
def test_the_tuned_size_is_the_first_whose_simulated_power_reaches_the_target(spec):
    design = dxtrial.design(tuned(spec))
    size = design.sample_size.cases
    assert (design.size_from, design.power) == ("simulation", design.tuning.power)
    assert design.power >= 0.9
    for smaller in range(size - 4, size):
        assert dxtrial.design(tuned(spec) | {"sample_size": per_group(smaller)}).power < 0.9
    # `simulate` draws other random numbers, by other code.
    null, planned = dxtrial.simulate(tuned(spec), replicates=4000, workers=1).scenarios
    assert planned.expected_total == 2 * size
    assert planned.rejection_rate == pytest.approx(design.power, abs=0.04)
    assert null.rejection_rate == pytest.approx(design.tuning.type_i_error, abs=0.03)
    assert f"{design.tuning.type_i_error:.1%}" in design.protocol_paragraph()


def test_tuning_reports_a_level_that_is_missed():
    spec = tuned(EXAMPLE_8_2) | {"limits": "untransformed", "sample_size": per_group(73)}
    design = dxtrial.design(spec)
    assert design.tuning.type_i_error == pytest.approx(0.10, abs=0.03)  # as Pepe found
    assert "level_exceeded" in warning_names(design)


def test_a_tuned_sequential_study_verifies(tmp_path):
    spec = tuned(EXAMPLE_8_3, model="biexponential") | {
        "monitoring": {"looks": 2, "efficacy": LINEAR},
        "reestimation": {"at_look": 1, "max_total": 200},
    }
    trial = dxtrial.Trial.run(spec, subjects(100), folder=tmp_path / "trial")
    assert trial.status().decision == "reject"
    assert run_command("verify", trial.folder).status == 0


@pytest.mark.parametrize(
    ("measure", "limits"),
    [(AUC, "logit"), (PARTIAL, "logit"), (PARTIAL, "untransformed"), (POINT, "logit"), (POINT, "score")],
)
def test_the_lower_limit_is_the_acceptable_value_at_which_p_is_alpha(measure, limits):
    frame = subjects(50)
    found = dxtrial.analyze(single(measure, 0.1, 0.2, limits=limits), frame)
    assert found.lower < found.estimate < found.upper
    at_limit = dxtrial.analyze(single(measure, found.lower, found.upper, limits=limits), frame)
    assert at_limit.p_value == pytest.approx(0.05)


def test_only_the_kernel_slope_depends_on_the_scale():
    frame = subjects(50)
    for keys, same in (({}, True), ({"limits": "score"}, True), ({"slope": "kernel"}, False)):
        spec = single(POINT, 0.5, 0.8, **keys)
        plain, skewed = (
            dxtrial.analyze(spec, data).z for data in (frame, frame.assign(a=np.exp(frame["a"])))
        )
        assert (plain == skewed) == same


def test_only_score_limits_can_test_a_perfect_marker():
    frame = subjects(40, shifts=(20, 0))
    for limits in ("logit", "untransformed"):
        found = dxtrial.analyze(single(POINT, 0.75, 0.95, limits=limits), frame)
        assert (found.estimate, found.z, found.p_value) == (1, None, 1)
        assert "degenerate" in warning_names(found)
    (look,) = planned_looks(single(POINT, 0.75, 0.95, limits="score", sample_size=per_group(40)), frame)
    assert (look.decision, look.adjusted.estimate, look.adjusted.upper) == ("reject", 1, 1)


def test_an_ordinal_marker_is_planned_from_a_pilot(tmp_path):
    # The ratings of Hanley and McNeil (1982), whose AUC is printed as 0.893.
    counts = {0: [33, 6, 6, 11, 2], 1: [3, 2, 2, 11, 33]}
    frame = pd.concat(
        pd.DataFrame({"status": s, "a": np.repeat(list("vwxyz"), n)}) for s, n in counts.items()
    )
    frame.to_csv(tmp_path / "pilot.csv", index=False)
    spec = with_keys(single(AUC, 0.8, 0.87), "data", marker=MARKER | {"levels": list("vwxyz")})
    spec = with_keys(
        spec, "planning", model="pilot", file=str(tmp_path / "pilot.csv"), cases_per_control=51 / 58
    )
    found = dxtrial.analyze(spec, frame)
    assert found.estimate == pytest.approx(0.893, abs=5e-4)
    assert found.markers[0].cases.counts == (3, 2, 2, 11, 33)
    needed = 51 * (2.9264052 * found.standard_error / 0.07) ** 2
    assert dxtrial.design(spec).unrounded.cases == pytest.approx(needed)
    assert "tied_threshold" in warning_names(dxtrial.analyze(spec | {"measure": POINT}, frame))


@pytest.mark.parametrize(("size", "warned"), [(20, True), (36, False)])
def test_a_fixed_size_short_of_power_is_warned_of(size, warned):
    design = dxtrial.design(EXAMPLE_8_3 | {"sample_size": {"cases": size, "controls": size}})
    assert ("power_below_target" in warning_names(design)) == warned


def test_the_example_draws_no_warning_and_rejects():
    assert dxtrial.design(SPECS / "single_roc.yaml").warnings == ()
    assert planned_looks(SPECS / "single_roc.yaml", SPECS / "single_roc.csv")[-1].decision == "reject"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (single(AUC, 0.8, 0.8), "must exceed the acceptable"),
        (single(PARTIAL, 0.65, 0.8), "It is not normalised"),
        (EXAMPLE_8_3 | {"limits": "score"}, "Score limits are for"),
        (EXAMPLE_8_3 | {"slope": "kernel"}, "needs no slope"),
        (EXAMPLE_8_2 | {"slope": "kernel", "limits": "score"}, "need no slope"),
        (with_keys(EXAMPLE_8_2 | {"slope": "kernel"}, "data", marker=MARKER | {"levels": [1, 2]}), "ordinal"),
        (with_keys(EXAMPLE_8_3, "planning", seed=3), "only with `method: simulation`"),
        (tuned(single(AUC, 0.7, 0.705)), "up to 10,000 subjects"),
    ],
)
def test_an_impossible_spec_is_refused(spec, message):
    with pytest.raises(dxtrial.SpecError, match=message):
        dxtrial.design(spec)
