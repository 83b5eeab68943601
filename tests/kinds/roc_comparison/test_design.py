"""Sizes of a comparison, and the specs that are refused."""

import math

import pytest

import dxtrial
from dxtrial_validation.checks.roc_specs import AUC, LINEAR, comparison, per_group
from tests.kinds.roc.studies import PARTIAL, charts, subjects, with_keys
from tests.support import warning_names

DRIFT = 2.8015852  # z(0.975) + z(0.8)
BASE = comparison(AUC, [0.8, 0.7], 0.5)
ADAPTIVE = BASE | {
    "monitoring": {"looks": 3, "efficacy": LINEAR},
    "reestimation": {"at_look": 1, "max_total": 600},
}
HANLEY = {"model": "hanley_mcneil", "accuracy": [0.8, 0.7], "auc_correlation": 0.5}


def exponential_variance(auc, ratio):
    """Per case, by Hanley and McNeil (1982)."""
    return 2 * auc**2 / (1 + auc) - auc**2 + ratio * (auc / (2 - auc) - auc**2)


@pytest.mark.parametrize("ratio", [0.25, 1, 3])
def test_independent_exponential_markers_need_the_closed_form_size(ratio):
    planning = {"model": "biexponential", "accuracy": [0.8, 0.7], "cases_per_control": ratio}
    cases = DRIFT**2 * (exponential_variance(0.8, ratio) + exponential_variance(0.7, ratio)) / 0.01
    paired = dxtrial.design(BASE | {"planning": planning | {"marker_correlation": 0}})
    assert paired.unrounded.cases == pytest.approx(cases)
    assert (paired.sample_size.cases, paired.sample_size.controls) == (
        math.ceil(cases),
        math.ceil(cases / ratio),
    )
    unpaired = dxtrial.design(BASE | {"planning": planning, "pairing": "unpaired"})
    assert unpaired.sample_size.cases == 2 * math.ceil(cases)


def test_the_size_is_the_smallest_with_the_power():
    for spec in (ADAPTIVE, ADAPTIVE | {"planning": HANLEY}):
        size = dxtrial.design(spec).sample_size.cases
        short, enough = (dxtrial.design(spec | {"sample_size": per_group(n)}) for n in (size - 1, size))
        assert short.power < 0.8 <= enough.power
        assert enough.size_from == "given"


def test_swapping_the_markers_changes_no_two_sided_size():
    first, second = (
        dxtrial.design(ADAPTIVE),
        dxtrial.design(with_keys(ADAPTIVE, "planning", accuracy=[0.7, 0.8])),
    )
    assert (first.sample_size, first.power) == (second.sample_size, pytest.approx(second.power))


def test_a_margin_adds_to_the_planned_difference():
    spec = BASE | {"sides": 1, "alpha": 0.025}
    plain, margin = dxtrial.design(spec), dxtrial.design(spec | {"margin": 0.1})
    assert margin.unrounded.cases == pytest.approx(plain.unrounded.cases / 4)
    assert "a is non-inferior to b in AUC, with a margin of 0.1" in margin.protocol_paragraph()


def test_a_pilot_gives_the_variance_and_the_spec_the_effect(tmp_path):
    pilot = subjects(25)
    pilot.to_csv(tmp_path / "pilot.csv", index=False)
    spec = BASE | {"planning": {"model": "pilot", "file": str(tmp_path / "pilot.csv"), "difference": 0.08}}
    design = dxtrial.design(spec)
    variance = 25 * dxtrial.analyze(BASE, pilot).standard_error ** 2
    assert design.unrounded.cases == pytest.approx(DRIFT**2 * variance / 0.08**2)
    assert warning_names(design) == {"small_pilot"}
    pilot.assign(b=pilot["a"]).to_csv(tmp_path / "pilot.csv", index=False)
    with pytest.raises(dxtrial.SpecError, match="has no variance"):
        dxtrial.design(spec)


def test_each_row_of_the_sensitivity_table_is_a_design_of_its_own():
    design = dxtrial.design(ADAPTIVE)
    (row,) = (row for row in design.nuisance.rows if row.value == 0.2)
    weaker = with_keys(ADAPTIVE, "planning", marker_correlation=0.2)
    assert row.total == dxtrial.design(weaker).sample_size.total
    at_this_size = dxtrial.design(weaker | {"sample_size": per_group(design.sample_size.cases)})
    assert row.power == pytest.approx(at_this_size.power)
    assert row.power in charts(design)["nuisance"].series[0].y


def test_the_protocol_paragraph_has_the_assumptions_the_size_and_the_rule():
    design = dxtrial.design(with_keys(ADAPTIVE, "reestimation", min_total=100))
    for part in ("0.8 and 0.7", "correlation 0.5", design.sample_size.words(), "than 100", "than 600"):
        assert part in design.protocol_paragraph()


@pytest.mark.parametrize(
    ("spec", "names"),
    [
        (ADAPTIVE, set()),
        (with_keys(ADAPTIVE, "monitoring", looks=[0.5, 0.999, 1]), {"looks_merge"}),
        (BASE | {"sides": 1, "margin": 0.05, "sample_size": per_group(99)}, {"wald_limit"}),
        (BASE | {"sides": 1, "margin": 0.05, "sample_size": per_group(100)}, set()),
        (ADAPTIVE | {"sample_size": per_group(57)}, {"few_cases", "few_controls", "power_below_target"}),
        (ADAPTIVE | {"sample_size": per_group(60)}, {"power_below_target"}),
        (
            comparison(PARTIAL, [0.2, 0.15], 0.5, sample_size=per_group(66)),
            {"few_controls", "power_below_target"},
        ),
        (comparison(PARTIAL, [0.2, 0.15], 0.5, sample_size=per_group(67)), {"power_below_target"}),
        (BASE | {"estimator": "proportional_hazards"}, {"planning_model_mismatch"}),
    ],
)
def test_the_design_warns(spec, names):
    assert warning_names(dxtrial.design(spec)) == names


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (with_keys(BASE, "planning", accuracy=[0.7, 0.7]), "no size can detect it"),
        (with_keys(BASE, "planning", accuracy=[0.7, 0.7000001]), "Plan for a larger one"),
        (with_keys(BASE, "planning", accuracy=[1, 0.7]), "1 is impossible"),
        (with_keys(BASE, "planning", marker_correlation=None), "need the correlation"),
        (with_keys(BASE, "planning", marker_correlation=1), "strictly between -1 and 1"),
        (with_keys(BASE | {"sides": 1}, "planning", accuracy=[0.7, 0.8]), "Swap the markers"),
        (BASE | {"measure": PARTIAL}, "It is not normalised"),
        (BASE | {"measure": {"type": "partial_auc", "fpr": [0.3, 0.1]}}, "lower false-positive rate first"),
        (BASE | {"measure": {"type": "weighted_auc"}}, "Give `ranges` or `points`"),
        (comparison(PARTIAL, [], 0, planning=HANLEY | {"accuracy": [0.2, 0.1]}), "for the whole AUC"),
        (BASE | {"margin": 0.1}, "one-sided"),
        (BASE | {"margin": 0.1, "sides": 1, "null_difference": 0.02}, "not both"),
        (BASE | {"pairing": "unpaired"}, "Remove the correlation"),
        (BASE | {"power": 0.04}, "must exceed alpha"),
        (BASE | {"reestimation": ADAPTIVE["reestimation"]}, "needs an interim look"),
        (with_keys(ADAPTIVE, "reestimation", at_look=3), "before the last"),
        (with_keys(ADAPTIVE, "reestimation", max_total=100), "below the planned size"),
        (with_keys(ADAPTIVE, "reestimation", min_total=600), "must be below max_total"),
        (with_keys(ADAPTIVE, "monitoring", looks=[0.001, 1]), "a variance needs 2"),
        (with_keys(BASE, "data", covariates=["age"]), "proportional_hazards"),
    ],
)
def test_an_impossible_spec_is_refused(spec, message):
    with pytest.raises(dxtrial.SpecError, match=message):
        dxtrial.design(spec)
