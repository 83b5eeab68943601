import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from dxtrial import Trial, TrialError
from tests.support import ROOT
from tests.trail.folders import snapshot
from tests.trial.study import subjects

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX processes")

PRIVATE_MOUNTS = ["unshare", "--map-root-user", "--mount"]
NOBODY = 65534


def states(scenario, folder, *prefix):
    command = [*prefix, sys.executable, "-m", "tests.trial.processes", scenario, folder]
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # so it is safe to fork
    done = subprocess.run(command, cwd=ROOT, env=one_thread, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_200_random_kills(tmp_path):
    left = states("random_kills", tmp_path)
    assert sum(left.values()) == 200
    assert set(left) == {"untouched", "half written", "recorded"}


def test_a_kill_at_every_write_of_a_look(tmp_path):
    assert set(states("kill_at_every_write", tmp_path)) == {"untouched", "half written", "recorded"}


def test_a_kill_at_every_write_of_a_start(tmp_path):
    assert set(states("kill_at_every_write_of_start", tmp_path)) == {"started afresh", "recorded", "finished"}


def test_two_looks_at_once(tmp_path):
    assert states("races", tmp_path) == {"same file": 5, "two files": 5}


def test_a_full_disk_and_a_read_only_one(tmp_path):
    probe = [*PRIVATE_MOUNTS, "mount", "-t", "tmpfs", "none", tmp_path]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("needs a private mount namespace")
    left = states("small_disk", tmp_path, *PRIVATE_MOUNTS)
    assert left["full"] > 1
    assert left["read-only"] == 1


@pytest.fixture
def public(running):
    """A copy that any user can reach, after the code for a look has been loaded."""
    with tempfile.TemporaryDirectory() as place:
        Path(place).chmod(0o755)
        trial = Trial(shutil.copytree(running.folder, Path(place, "trial")))
        running.look(subjects(80))
        assert running.verify().ok
        yield trial


@contextmanager
def without_root():
    """Root may write anywhere, so it steps down."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


def test_a_second_user_of_a_shared_folder_can_record(public):
    for folder in (public.folder, public.folder / "files"):
        folder.chmod(0o777)
    with without_root():
        assert public.look(subjects(80)).look == 2


@pytest.mark.parametrize("locked", [".", "files"])
def test_a_folder_without_write_permission(public, locked):
    before = snapshot(public.folder)
    public.folder.chmod(0o777)
    (public.folder / locked).chmod(0o555)
    with without_root():
        assert public.verify().recomputed == 2
        assert public.look(subjects(40)) == public.status().looks[0]
        with pytest.raises(TrialError, match=r"permission denied\. Nothing was recorded"):
            public.look(subjects(80))
    assert snapshot(public.folder) == before
