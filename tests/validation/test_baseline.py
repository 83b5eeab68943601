import json

import pytest

from tests.support import SPECS

BINARY = SPECS / "single_binary.yaml"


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


@pytest.mark.parametrize("kind", ["roc_comparison", "single_roc", "paired_binary", "biomarker_panel"])
def test_every_kind_agrees_with_its_own_baseline(command, tmp_path, kind):
    files = (SPECS / f"{kind}.yaml", SPECS / f"{kind}.csv")
    assert command("baseline", *files, "--record", "base.json", "--replicates", 5)[0] == 0
    results = json.loads((tmp_path / "base.json").read_text())["results"]
    assert list(results) == ["design", "analysis", "looks", "simulation"]
    assert command("baseline", *files, "--compare", "base.json")[0] == 0
