import json
import subprocess
import sys

import jsonschema
import pytest

import dxtrial
from dxtrial.kinds.registry import KINDS
from tests.support import EXAMPLES, SPECS, run_command, shared

ROC = SPECS / "roc_comparison.yaml"


def printed_json(*arguments):
    done = run_command(*arguments, "--json")
    assert done.status == 0, done.err
    return json.loads(done.out, parse_constant=pytest.fail)


@pytest.mark.parametrize("kind", KINDS)
def test_init_writes_an_example_whose_json_has_the_promised_keys(kind, tmp_path):
    assert run_command("init", kind, "--out", tmp_path).status == 0
    spec, data = tmp_path / f"{kind}.yaml", tmp_path / f"{kind}.csv"
    assert run_command("init", kind).out == spec.read_text(encoding="utf-8")

    design = printed_json("design", spec)
    assert design["spec_sha256"] == dxtrial.load_spec(spec).sha256
    assert design["sample_size"]["total"] > 0
    assert design["inflation_factor"] >= 1
    assert all({"fraction", "efficacy", "futility"} <= set(look) for look in design["looks"])

    analysis = printed_json("analyze", spec, data)
    tests = analysis["endpoints"].values() if kind.endswith("binary") else [analysis]
    assert all({"estimate", "standard_error", "z", "p_value"} <= set(test) for test in tests)
    assert isinstance(analysis["warnings"], list)

    for scenario in printed_json("simulate", spec, "--replicates", 4, "--workers", 1)["scenarios"]:
        assert {"name", "rejection_rate", "rejection_rate_se", "expected_total"} <= set(scenario)


def test_init_overwrites_nothing(tmp_path):
    mine = tmp_path / "single_roc.csv"
    mine.write_text("my data")
    done = run_command("init", "single_roc", "--out", tmp_path)
    assert (done.status, list(tmp_path.iterdir()), mine.read_text()) == (2, [mine], "my data")


@pytest.mark.parametrize("kind", KINDS)
def test_the_reference_specs_load_as_written(kind):
    assert dxtrial.design(shared(f"specs/{kind}.yaml")).kind == kind


def test_the_schema_accepts_every_example_and_refuses_an_unknown_key():
    validator = jsonschema.Draft202012Validator(json.loads(run_command("schema").out))
    validator.check_schema(validator.schema)
    for path in EXAMPLES:
        spec = dxtrial.load_spec(path).to_dict()
        validator.validate(spec)
        assert not validator.is_valid({**spec, "alfa": 0.05})


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["init", "roc"], "roc_comparison"),
        (["design", "absent.yaml"], "absent.yaml"),
        (["analyze", ROC, "absent.csv"], "absent.csv"),
        (["analyze", ROC, SPECS / "paired_binary.csv"], "diagnosis"),
        (["simulate", ROC, "--replicates", 0], "replicates"),
        (["design", ROC, "--report", SPECS / "roc_comparison.csv" / "report.html"], "Cannot write"),
    ],
)
def test_bad_input_exits_2_and_names_its_cause(arguments, named):
    done = run_command(*arguments)
    assert (done.status, done.out) == (2, "")
    assert named in done.err


def test_analyze_says_that_it_ignores_monitoring():
    assert "monitoring_ignored" in run_command("analyze", ROC, SPECS / "roc_comparison.csv").err


@pytest.mark.parametrize("target", ["trail.jsonl", "files/out.csv"])
def test_an_output_cannot_overwrite_a_trail(target, tmp_path):
    trial = dxtrial.Trial.start(ROC, tmp_path / "trial")
    head = trial.head
    assert run_command("simulate", ROC, "--replicates", 4, "--csv", trial.folder / target).status == 2
    assert trial.verify(head=head).ok


def test_design_and_help_import_no_heavy_library():
    script = """if True:
        import sys
        from dxtrial.cli import main
        for arguments in (["--help"], *(["design", path] for path in sys.argv[1:])):
            try:
                main(arguments)
            except SystemExit as stop:
                assert not stop.code
        sys.exit(", ".join({"pandas", "matplotlib", "numba"} & set(sys.modules)) or 0)
    """
    done = subprocess.run([sys.executable, "-c", script, *EXAMPLES], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("command", ["design", "simulate"])
def test_a_fault_that_only_the_design_shows_has_its_line(command, tmp_path):
    lines = ROC.read_text(encoding="utf-8").splitlines()
    line = next(number for number, text in enumerate(lines, 1) if "max_total: 560" in text)
    spec = tmp_path / "small.yaml"
    spec.write_text("\n".join(lines).replace("max_total: 560", "max_total: 100"), encoding="utf-8")
    done = run_command(command, spec)
    assert done.status == 2
    assert f"small.yaml, line {line}" in done.err
