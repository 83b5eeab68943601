from contextlib import contextmanager

import pytest

from dxtrial import DxTrialError, Trial, keygen
from tests.trail.folders import snapshot
from tests.trial.study import PASSPHRASE, SPEC, save, subjects


@pytest.fixture
def fresh(tmp_path):
    return Trial.start(save(tmp_path, "study.json", SPEC), tmp_path / "trial")


@pytest.fixture
def running(fresh, tmp_path):
    assert fresh.look(save(tmp_path, "first.csv", subjects(40))).decision == "continue"
    return fresh


@pytest.fixture
def ended(fresh):
    assert fresh.look(subjects(40, effect=2)).decision == "reject"
    return fresh


@pytest.fixture
def key(tmp_path):
    return keygen(tmp_path / "signer.key", passphrase=PASSPHRASE)


@pytest.fixture
def refused(tmp_path):
    """The step must raise an error that matches, and change no byte anywhere in the test's folder."""

    @contextmanager
    def expect(match):
        before = snapshot(tmp_path)
        with pytest.raises(DxTrialError, match=match):
            yield
        assert snapshot(tmp_path) == before

    return expect
