import pytest

import dxtrial
from tests.support import SPECS


@pytest.fixture(scope="module")
def spec():
    return dxtrial.load_spec(SPECS / "roc_comparison.yaml")
