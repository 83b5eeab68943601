import pytest

from tests.support import run_command


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and returns its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def run(*words):
        done = run_command(*words)
        return done.status, done.out if "--json" in words else done.out + done.err

    return run
