import hashlib
import json
import os
import shutil
import subprocess
import sys
from base64 import urlsafe_b64encode

import pytest

import dxtrial
from dxtrial.cli import main
from dxtrial_validation import installation, qualification
from dxtrial_validation.cross_check import cross_check
from dxtrial_validation.frame import Rate, compare, runner, suite
from dxtrial_validation.frame.groups import Group
from tests.support import ROOT, SPECS

SMALL = "closed-form:range_warning"
BINARY = SPECS / "single_binary.yaml"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and returns its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        printed = capsys.readouterr()
        return stop.value.code, printed.out if "--json" in words else printed.out + printed.err

    return run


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
    assert {check["source"] for check in result["checks"]} == {"closed-form"}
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
        ("--workers", "2", "--scheduler", "tcp://127.0.0.1:1"): "either --workers or --scheduler",
    }
    for options, cause in refusals.items():
        status, text = command("validate", *options)
        assert (status, cause in text) == (2, True), text
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("options", [(), ("--checkpoint", "kept")])
def test_a_full_run_resumes(command, only_group, monkeypatch, tmp_path, options):
    stops = [KeyboardInterrupt]

    def simulated(run):
        result = run.simulate(BINARY, quick=10, full=500)
        if stops:
            raise stops.pop()
        yield compare("replicates", "replicates", result.replicates, 500)
        yield compare("rate", "a rate", Rate(result.scenarios[0].rejection_rate, 500), (0, 1))

    only_group(simulated)
    assert command("validate", "--full", "--workers", 1, *options)[0] == 130
    monkeypatch.setattr("dxtrial.simulation.workers.run_block", None)  # any further simulation would crash
    assert command("validate", "--full", "--workers", 1, *options)[0] == 0
    assert len(list(tmp_path.rglob("*.json"))) == bool(options)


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
    script = "from dxtrial_validation.installation import *; print(*(f.path for f in inspect_installation().altered))"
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


@pytest.mark.parametrize(
    "kind", ["roc_comparison", "single_roc", "paired_binary", "single_binary", "biomarker_panel"]
)
def test_each_example_passes_its_cross_check(command, kind):
    status, text = command("design", SPECS / f"{kind}.yaml", "--cross-check", "--json")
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


@pytest.fixture
def recorded(command, tmp_path):
    """A baseline of one example, and a function that edits the record and compares."""
    files = (BINARY, SPECS / "single_binary.csv")
    assert command("baseline", *files, "--record", "base.json")[0] == 0

    def compare_after(edit):
        baseline = json.loads((tmp_path / "base.json").read_text())
        edit(baseline)
        (tmp_path / "edited.json").write_text(json.dumps(baseline))
        return command("baseline", *files, "--compare", "edited.json")

    return compare_after


def test_a_baseline_agrees_until_a_result_changes(recorded):
    assert recorded(lambda baseline: None)[0] == 0
    status, text = recorded(lambda baseline: baseline["results"]["looks"][0].update(decision="futility"))
    assert (status, "looks[0].decision" in text) == (1, True)


@pytest.mark.parametrize(("numpy", "shift", "status"), [(None, 0.004, 1), ("0.1", 0.004, 0), ("0.1", 0.3, 1)])
def test_only_another_numpy_allows_monte_carlo_error(recorded, numpy, shift, status):
    def edit(baseline):
        scenario = baseline["results"]["simulation"]["scenarios"][0]
        scenario["rejection_rate"] = abs(scenario["rejection_rate"] - shift)
        baseline["software"]["libraries"] |= {"numpy": numpy} if numpy else {}

    assert recorded(edit)[0] == status


def test_a_baseline_refuses_what_it_cannot_compare(command, recorded):
    refusals = {
        (BINARY, "--record", "base.json"): "never overwritten",
        (BINARY, "--compare", "base.json"): "other data",
        (SPECS / "paired_binary.yaml", "--compare", "base.json"): "another spec",
        (BINARY, "--compare", BINARY): "not a baseline",
        (BINARY, "--compare", "absent.json"): "Cannot read absent.json",
        (BINARY,): "either --record FILE or --compare FILE",
    }
    for words, cause in refusals.items():
        status, text = command("baseline", *words)
        assert (status, cause in text) == (2, True), text
