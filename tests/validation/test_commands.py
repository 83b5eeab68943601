import hashlib
import json
import os
import shutil
import subprocess
import sys
from base64 import urlsafe_b64encode
from dataclasses import replace

import pytest

import dxtrial
from dxtrial.simulation import workers
from dxtrial.simulation.blocks import run_block
from dxtrial.simulation.tally import Tally
from dxtrial_validation import installation, qualification
from dxtrial_validation.frame import Rate, compare, runner, suite
from dxtrial_validation.frame.groups import Group
from tests.support import ROOT, SPECS

SMALL = "mpmath:paired_dependence"
BINARY = SPECS / "single_binary.yaml"


@pytest.fixture
def only_group(monkeypatch):
    """Makes a function the suite's one group."""

    def install(function):
        for module in (suite, runner):
            monkeypatch.setattr(module, "all_groups", lambda: {"toy:one": Group("toy", "one", 1, function)})

    return install


def test_the_dossier_is_verified_and_a_change_to_it_is_found(command, tmp_path):
    status, text = command("validate", "--only", SMALL, "--out", "filed", "--json")
    result = json.loads(text)
    assert status == 0
    assert {check["source"] for check in result["checks"]} == {"mpmath"}
    assert command("verify", "filed", "--head", result["head"])[0] == 0
    page = tmp_path / "filed" / "dossier.html"
    assert f"of {SMALL} only" in page.read_text(encoding="utf-8")
    page.write_bytes(page.read_bytes().replace(b"quick", b"full"))
    assert command("verify", "filed")[0] == 1


def test_a_second_run_extends_the_log(command, tmp_path):
    for _ in range(2):
        assert command("validate", "--only", SMALL, "--out", "filed")[0] == 0
    assert (tmp_path / "filed" / "trail.jsonl").read_text().count("validation_finished") == 2
    assert command("verify", "filed")[0] == 0


def test_a_failed_check_is_exit_1_and_is_filed(command, only_group, tmp_path):
    only_group(lambda run: [compare("off", "size", 599, "598")])
    status, text = command("validate", "--out", "filed")
    assert (status, "Validation FAILED" in text, "597.5 to 598.5" in text) == (1, True, True)
    assert json.loads((tmp_path / "filed" / "dossier.json").read_text())["passed"] is False


def test_bad_options_are_refused_before_any_work(command, tmp_path):
    dxtrial.Trial.start(BINARY, tmp_path / "trial")
    (tmp_path / "file").write_text("")
    refusals = {
        ("--only", "rpac", "--out", "new"): "Did you mean rpact?",
        ("--out", "trial"): "holds a trial",
        ("--out", "file/below"): "file",
        ("--workers", "2", "--scheduler", "unused"): "either --workers or --scheduler",
    }
    for options, cause in refusals.items():
        status, text = command("validate", *options)
        assert (status, cause in text) == (2, True), text
    assert not (tmp_path / "new").exists()


def simulated(run):
    result = run.simulate(BINARY, quick=100, full=500)
    yield compare("replicates", "replicates", result.replicates, 500)
    yield compare("rate", "a rate", Rate(result.scenarios[0].rejection_rate, 500), (0.8, 1))


@pytest.fixture
def blocks_run(monkeypatch):
    """The replicates of each block that is simulated in this process."""
    sizes = []
    monkeypatch.setattr(
        workers, "run_block", lambda block: sizes.append(block.replicates) or run_block(block)
    )
    return sizes


@pytest.mark.parametrize("options", [(), ("--checkpoint", "kept")])
def test_a_full_run_resumes(command, only_group, blocks_run, tmp_path, options):
    def stopped(run):
        yield from simulated(run)
        raise KeyboardInterrupt

    only_group(stopped)
    assert command("validate", "--full", "--workers", 1, *options)[0] == 130
    assert 500 in blocks_run
    blocks_run.clear()
    only_group(simulated)
    assert command("validate", "--full", "--workers", 1, *options)[0] == 0
    assert 500 not in blocks_run
    assert len(list(tmp_path.rglob("*.json"))) == bool(options)


def test_a_checkpoint_can_be_copied_and_used_under_other_options(command, only_group, blocks_run, tmp_path):
    only_group(simulated)
    assert command("validate", "--full", "--workers", 1, "--only", "toy", "--checkpoint", "one")[0] == 0
    shutil.copytree(tmp_path / "one", tmp_path / "all")
    blocks_run.clear()
    assert command("validate", "--full", "--checkpoint", "all", "--out", "filed")[0] == 0
    assert 500 not in blocks_run
    assert json.loads((tmp_path / "filed" / "dossier.json").read_text())["checkpoints_found"] == 1


def test_an_engine_that_has_gone_wrong_cannot_pass_on_an_old_checkpoint(command, only_group, monkeypatch):
    only_group(simulated)
    words = ("validate", "--full", "--workers", 1, "--checkpoint", "kept")
    assert command(*words)[0] == 0
    of = Tally.of
    monkeypatch.setattr(
        Tally, "of", lambda found, looks: of(replace(found, direction=0 * found.direction), looks=looks)
    )
    assert command(*words)[0] == 1


def test_a_cluster_gives_the_numbers_of_one_core(command, only_group):
    from distributed import LocalCluster

    only_group(simulated)
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **loopback) as cluster:
        runs = [
            json.loads(command("validate", "--full", "--json", *options)[1])
            for options in (("--workers", 1), ("--scheduler", cluster.scheduler_address))
        ]
    assert runs[0]["passed"]
    assert runs[0]["checks"] == runs[1]["checks"]


@pytest.fixture
def broken_module(monkeypatch, tmp_path):
    """Leaves the suite two modules of checks, of which one cannot be imported."""
    folder = tmp_path / "checks"
    folder.mkdir()
    (folder / "torn.py").write_text("import nothing_of_this_name")
    (folder / "whole.py").write_text(
        "from dxtrial_validation.frame import Source, compare\n"
        "source = Source('toy')\n"
        "@source.group()\n"
        "def one(run): yield compare('one', 'one', 1, 1)\n"
    )
    monkeypatch.setattr(suite.checks, "__path__", [str(folder)])
    suite.all_groups.cache_clear()
    yield
    suite.all_groups.cache_clear()


def test_a_module_that_cannot_be_loaded_fails_the_run_but_stops_no_other(command, broken_module):
    status, text = command("validate", "--workers", 1, "--json")
    checks = {(check["source"], check["id"]): check["status"] for check in json.loads(text)["checks"]}
    assert (status, checks["toy", "one"], checks["suite", "torn"]) == (1, "reproduced", "failed")
    assert checks["mccray-2017", "unclaimed"] == "failed"

    status, text = command("validate", "--only", "toy")
    assert (status, "checks_not_loaded" in text) == (0, True)
    for name in ("mccray-2017", "rpact"):
        status, text = command("validate", "--only", name, "--workers", 1)
        assert (status, "nothing_of_this_name" in text) == (1, True)


def test_other_library_versions_are_reported_but_do_not_fail(command, monkeypatch):
    monkeypatch.setattr(installation, "pins", lambda: {"numpy": "0.1"})
    status, text = command("validate", "--only", SMALL)
    assert (status, "unpinned_versions" in text) == (0, True)


def test_the_pins_cover_every_dependency():
    needs = [text for text in installation.metadata.requires("dxtrial") if "extra ==" not in text]
    assert {text.partition(">=")[0].replace(".", "-") for text in needs} <= installation.pins().keys()


def test_files_that_differ_from_the_wheels_record_fail(tmp_path):
    for source in (ROOT / "engine" / "dxtrial", ROOT / "validation" / "dxtrial_validation"):
        shutil.copytree(source, tmp_path / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    hashes = {
        path: urlsafe_b64encode(hashlib.sha256(path.read_bytes()).digest()) for path in tmp_path.rglob("*.*")
    }
    rows = [
        f"{p.relative_to(tmp_path).as_posix()},sha256={h.decode().rstrip('=')},0\n" for p, h in hashes.items()
    ]
    (tmp_path / "dxtrial-1.dist-info").mkdir()
    (tmp_path / "dxtrial-1.dist-info" / "RECORD").write_text("".join(rows))
    (tmp_path / "dxtrial-1.dist-info" / "METADATA").write_text("Name: dxtrial\nVersion: 1\n")
    with (tmp_path / "dxtrial" / "api.py").open("a") as file:
        file.write("# edited\n")
    (tmp_path / "dxtrial" / "py.typed").unlink()
    (tmp_path / "dxtrial" / "added.py").write_text("")
    script = (
        "from dxtrial_validation.installation import inspect_installation\n"
        "print(*(file.path for file in inspect_installation().altered))"
    )
    found = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": str(tmp_path)}, text=True
    )
    assert found.split() == ["dxtrial/added.py", "dxtrial/api.py", "dxtrial/py.typed"]


def test_an_altered_file_fails_the_run(command, monkeypatch):
    altered = installation.InstalledFile(path="dxtrial/api.py", sha256="0" * 64, as_shipped=False)
    found = installation.inspect_installation().model_copy(update={"files": (altered,)})
    monkeypatch.setattr(qualification, "inspect_installation", lambda: found)
    status, text = command("validate", "--only", SMALL)
    assert (status, "not as the wheel shipped it" in text) == (1, True)
