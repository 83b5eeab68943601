import pytest

import dxtrial
from dxtrial_validation.checks.koopmeiners_vogel import study
from tests.support import shared, warning_names


def test_the_prostate_cancer_study_has_the_boundaries_of_rpact_and_gsdesign():
    design = dxtrial.design(study())
    assert [look.efficacy for look in design.looks] == pytest.approx(
        [3.15537, 2.81833, 2.43753, 1.96721], abs=1e-5
    )
    assert [look.futility for look in design.looks] == pytest.approx(
        [-0.65139, 0.32628, 1.16561, 1.96721], abs=1e-5
    )
    assert [look.size.total for look in design.looks] == [342, 468, 594, 720]
    assert design.predictive_values["acceptable"].negative == pytest.approx(17 / 19)


def test_the_reference_spec_loads_as_written():
    design = dxtrial.design(shared("specs/biomarker_panel.yaml"))
    assert (design.training_total, design.validation_total, design.sample_size.total) == (216, 504, 720)


def test_the_size_said_to_be_needed_is_the_least_with_the_power(keys):
    needed = dxtrial.design(keys).validation_needed
    keys["development"]["fraction"] = 0.5
    enough, short = (dxtrial.design(keys | {"sample_size": {"total": 2 * n}}) for n in (needed, needed - 1))
    assert short.power < 0.9 <= enough.power
    assert "power_below_target" in warning_names(short) - warning_names(enough)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sides": 2}, "must be 1"),
        ({"measure": {"type": "sensitivity", "horizon": 3}}, "needs its false-positive rate"),
        ({"measure": {"type": "auc", "horizon": 3, "fpr": 0.1}}, "Remove `fpr`"),
        ({"measure": {"type": "auc", "horizon": 3}}, "Chance alone gives 0.5"),
        ({"planning": {"acceptable": 0.5, "expected": 0.5, "prevalence": 0.3}}, "above `acceptable`"),
        ({"development": {"fraction": 0.01, "model": "cox_lasso"}}, "7 subjects to train on"),
        ({"development": {"fraction": 0.99, "model": "cox_lasso"}}, "6 to validate on"),
        ({"estimator": {"type": "kaplan_meier", "span": 0.1}}, "applies only to"),
    ],
)
def test_a_spec_that_cannot_work_is_refused(keys, change, words):
    with pytest.raises(dxtrial.DxTrialError, match=words):
        dxtrial.design(keys | change)
