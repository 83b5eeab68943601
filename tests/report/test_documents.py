import re

import pandas as pd
import pytest

import dxtrial
from dxtrial.kinds.registry import KINDS
from tests.report.browser import layout_faults
from tests.support import SPECS

MARKUP = "<img src=x.png> & =SUM(1) $a_b$"


def example(kind):
    """The spec as a mapping, and its data as text."""
    spec = dxtrial.load_spec(SPECS / f"{kind}.yaml").to_dict()
    return spec, pd.read_csv(SPECS / f"{kind}.csv", dtype=str)


@pytest.mark.parametrize("kind", KINDS)
def test_every_report_lays_out_cleanly_and_asks_for_nothing(kind, tmp_path):
    spec, data = example(kind)
    trial = dxtrial.Trial.run(spec, data, folder=tmp_path / "trial", final=True)
    simulated = dxtrial.simulate(spec, replicates=10, workers=1)
    reports = (dxtrial.design_report(spec, simulation=simulated), trial.report(), trial.report(open=True))
    assert all(report.figures() for report in reports)
    # One browser for the three pages, which share their style sheet.
    assert layout_faults("".join(report.html() for report in reports), tmp_path) == []


def test_a_simulation_of_another_spec_is_refused():
    spec, _ = example("single_binary")
    with pytest.raises(dxtrial.SpecError, match="another spec"):
        dxtrial.design_report({**spec, "power": 0.8}, simulation=dxtrial.simulate(spec, replicates=10))


def test_the_design_report_tells_given_from_default():
    spec, _ = example("roc_comparison")
    del spec["estimator"]
    page = dxtrial.design_report(spec).html()
    assert "<td>alpha</td><td>0.05</td><td>given</td>" in page
    assert "<td>estimator</td><td>nonparametric</td><td>default</td>" in page


def test_users_text_stays_text(tmp_path):
    spec, data = example("roc_comparison")
    spec["title"] = spec["data"]["markers"][0]["column"] = MARKUP
    data = data.rename(columns={"compactness": MARKUP}).replace({"nuclei": {"large": "=1+1"}})
    trial = dxtrial.Trial.start(spec, tmp_path / "trial")
    trial.look(data, final=True, reason=MARKUP)
    report = trial.report()
    assert "<img" not in report.html()
    assert "$a_b$ by status" in report.html()
    tables = [path.read_text(encoding="utf-8-sig") for path in report.save_tables(tmp_path / "tables")]
    assert any(",'=1+1," in table for table in tables)
    assert not any(re.search(r'(^|,)"?=', table, flags=re.MULTILINE) for table in tables)


def with_results_scrambled(kind, data, seed):
    """The same subjects and statuses, with their test results dealt out at random: no effect."""
    columns = {
        "roc_comparison": ["compactness", "texture"],
        "single_roc": ["concavity"],
        "paired_binary": ["post_pet", "pre_pet"],
        "single_binary": ["result"],
        "biomarker_panel": list(data.columns[4:]),
    }[kind]
    return data.assign(**data[columns].sample(frac=1, random_state=seed).reset_index(drop=True))


@pytest.mark.parametrize("kind", KINDS)
def test_the_open_report_is_the_same_whatever_the_effect(kind, tmp_path):
    spec, data = example(kind)
    variants = [data, with_results_scrambled(kind, data, 0)]
    if kind == "roc_comparison":
        variants.append(data.rename(columns={"compactness": "texture", "texture": "compactness"}))
    opened, closed = set(), set()
    for number, variant in enumerate(variants):
        trial = dxtrial.Trial.start(spec, tmp_path / str(number))
        rows = variant if kind.startswith("single") else variant.head(206)  # enough for the first look
        trial.look(rows, reason=f"The effect is of size {number}")
        for pages, report in ((opened, trial.report(open=True)), (closed, trial.report())):
            pages.add(re.sub(r"[0-9a-f]{64}|\d{4}-\d\d-\d\dT[\d:]+Z", "", report.html()))
    assert (len(opened), len(closed)) == (1, len(variants))
