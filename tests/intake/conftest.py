import pytest

from tests.intake.tables import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
