"""The public Python names. They are promised to every later release, so none may go."""

import pandas as pd
import pydantic
import pytest

import dxtrial
from dxtrial.kinds.registry import KINDS
from tests.support import SPECS

FUNCTIONS = "analyze check cross_check design design_report keygen load_spec schema simulate starting_spec"
ERRORS = "DataError DxTrialError SimulationError SpecError TrialError"
METHODS = "amend check folder head look model report run score sign spec start status supplement verify"


def test_only_the_intended_names_are_public():
    assert set(dxtrial.__all__) == {"Trial", "write_example", *FUNCTIONS.split(), *ERRORS.split()}
    assert all(callable(getattr(dxtrial, name)) for name in dxtrial.__all__)
    assert all(issubclass(getattr(dxtrial, name), dxtrial.DxTrialError) for name in ERRORS.split())
    assert [name for name in dir(dxtrial.Trial) if not name.startswith("_")] == METHODS.split()


@pytest.mark.parametrize("kind", KINDS)
def test_results_are_frozen_print_well_and_give_frames(kind):
    spec, data = dxtrial.load_spec(SPECS / f"{kind}.yaml"), SPECS / f"{kind}.csv"
    analysis = dxtrial.analyze(spec, data)
    assert dxtrial.analyze(spec, pd.read_csv(data, dtype=str)).to_frame().equals(analysis.to_frame())
    for result in (dxtrial.design(spec), analysis, dxtrial.simulate(spec, replicates=4, workers=1)):
        assert not result.to_frame().empty
        assert str(result).endswith(".")
        assert "<table" in result._repr_html_()
        with pytest.raises(pydantic.ValidationError, match="frozen"):
            result.warnings = ()
