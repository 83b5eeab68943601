"""A table of counts given to a spec that expects a row per subject."""

import pandas as pd
import pytest

import dxtrial
from tests.support import SPECS, warning_names


@pytest.mark.parametrize("kind", ["paired_binary", "single_binary"])
def test_counts_are_not_silently_taken_for_a_few_subjects(kind):
    keys = dxtrial.load_spec(SPECS / f"{kind}.yaml").model_dump(mode="json", exclude_unset=True)
    block = keys["data"]
    keys["data"] = {key: block[key] for key in ("status", "test", "tests") if key in block}
    columns = [entry["column"] for entry in (block["status"], *block.get("tests", [block.get("test")]))]
    subjects = pd.read_csv(SPECS / f"{kind}.csv", dtype=str)[columns]
    counts = subjects.value_counts().rename("n").reset_index()
    assert "possible_counts" in warning_names(dxtrial.analyze(keys, counts))
    assert "possible_counts" not in warning_names(dxtrial.analyze(keys, subjects))
    keys["data"]["count"] = "n"
    assert "possible_counts" not in warning_names(dxtrial.analyze(keys, counts))
