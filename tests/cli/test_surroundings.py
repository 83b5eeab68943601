"""The command line where its streams or its paths let it down."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import SPECS, run_command

COMMAND = [sys.executable, "-c", "from dxtrial.cli import main; main()"]
FULL = Path("/dev/full")
ROC, DATA = SPECS / "roc_comparison.yaml", SPECS / "roc_comparison.csv"

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and quoting")


def version_into(output, unbuffered):
    environment = {**os.environ, "PYTHONUNBUFFERED": unbuffered}
    return subprocess.run(
        [*COMMAND, "--version"],
        stdout=output,
        stderr=subprocess.PIPE,
        text=True,
        env=environment,
        check=False,
    )


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_is_quiet_and_is_no_failed_check(unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    done = version_into(writer, unbuffered)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.skipif(not FULL.exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_to_a_full_disk_is_one_line_of_error(unbuffered):
    with FULL.open("w") as full:
        done = version_into(full, unbuffered)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "No space left on device" in line


def test_warnings_stay_out_of_the_json_when_standard_error_is_closed():
    line = shlex.join([*COMMAND, "analyze", str(ROC), str(DATA), "--json"])
    done = subprocess.run(["sh", "-c", f"{line} 2>&-"], stdout=subprocess.PIPE, check=True)
    assert json.loads(done.stdout)["warnings"]


def test_a_path_that_cannot_be_examined_is_bad_input(tmp_path):
    long = tmp_path / ("x" * 300)
    for arguments in (("check", long, DATA), ("init", "single_roc", "--out", long)):
        done = run_command(*arguments)
        assert done.status == 2
        assert "too long" in done.err


def test_init_prints_a_command_that_survives_a_space(tmp_path):
    folder = tmp_path / "my study"
    hint = run_command("init", "single_roc", "--out", folder).out.partition("Try: ")[2]
    assert shlex.split(hint)[2:] == [str(folder / "single_roc.yaml"), str(folder / "single_roc.csv")]


def test_a_list_of_specimens_is_refused_for_the_kind_before_it_is_read(tmp_path):
    done = run_command("start", ROC, tmp_path / "trial", "--specimens", tmp_path / "absent.csv")
    assert done.status == 2
    assert "takes no list of specimens" in done.err
