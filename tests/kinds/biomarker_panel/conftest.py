import pandas as pd
import pytest

import dxtrial
from tests.support import SPECS


@pytest.fixture
def keys():
    """The example spec, with fewer resamples."""
    keys = dxtrial.load_spec(SPECS / "biomarker_panel.yaml").model_dump(mode="json", exclude_unset=True)
    keys["estimator"]["resamples"] = 50
    return keys


@pytest.fixture
def frame():
    """The example data. Its first 206 rows train the model, and looks are due at 366, 526 and 686."""
    return pd.read_csv(SPECS / "biomarker_panel.csv")


@pytest.fixture
def start(keys, tmp_path):
    return lambda name="trial", **options: dxtrial.Trial.start(keys, tmp_path / name, **options)
