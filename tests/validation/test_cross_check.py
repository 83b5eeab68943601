import json

import pytest

import dxtrial
from dxtrial_validation.cross_check import cross_check
from tests.support import SPECS


@pytest.mark.parametrize("spec", sorted(SPECS.glob("*.yaml")), ids=lambda path: path.stem)
def test_each_example_passes_its_cross_check(command, spec):
    status, text = command("design", spec, "--cross-check", "--json")
    check = json.loads(text)["cross_check"]
    assert (status, check["passed"]) == (0, True)
    assert check["largest_difference"] < 1e-10
    assert check["reference_error"] < 1e-30


@pytest.mark.parametrize(("shift", "largest"), [(1e-9, pytest.approx(1e-9, rel=0.01)), (None, None)])
def test_a_cross_check_finds_a_bound_that_is_off_or_missing(shift, largest):
    spec = dxtrial.load_spec(SPECS / "roc_comparison.yaml")
    design = dxtrial.design(spec)
    first = design.looks[0].model_copy(update={"efficacy": shift and design.looks[0].efficacy + shift})
    result = cross_check(spec, design.model_copy(update={"looks": (first, *design.looks[1:])}))
    assert (result.passed, result.largest_difference) == (False, largest)
    assert "FAILED" in str(result)
