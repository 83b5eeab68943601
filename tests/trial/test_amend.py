import pandas as pd
import pytest

import dxtrial
from dxtrial import Trial
from tests.support import SPECS, warning_names
from tests.trial.study import SPEC, save, subjects


def test_before_a_look_anything_but_the_kind_can_change(fresh, refused):
    new = {**SPEC, "alpha": 0.01, "sample_size": {"cases": 90, "controls": 90}}
    result = fresh.amend(new, reason="The agency asked")
    assert [(d.key, d.old, d.new) for d in result.differences] == [
        ("alpha", 0.025, 0.01),
        ("sample_size.cases", 60, 90),
        ("sample_size.controls", 60, 90),
    ]
    assert fresh.status().next_size.total == 60
    with refused("cannot become"):
        fresh.amend(SPECS / "single_roc.yaml", reason="Another question")
    assert fresh.look(subjects(60)).efficacy == pytest.approx(dxtrial.design(new).looks[0].efficacy)
    assert fresh.verify().recomputed == 3


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"alpha": 0.05}, "alpha"),
        ({"sides": 2}, "sides"),
        ({"measure": {"type": "sensitivity", "fpr": 0.2}}, "measure.type"),
        ({"monitoring": {"looks": 3, "efficacy": {"spending": "pocock"}}}, "monitoring.efficacy.spending"),
        ({"sample_size": {"cases": 90, "controls": 60}}, "sample_size.cases"),
        ({"data": {**SPEC["data"], "markers": SPEC["data"]["markers"][::-1]}}, "data.markers"),
    ],
)
def test_after_an_effect_nothing_that_bears_on_the_error_rate_can(running, refused, change, key):
    with refused(f"{key}.* would void the error rate"):
        running.amend({**SPEC, **change, "title": "New"}, reason="It looked better")


def test_after_an_effect_refused_values_can_be_given_a_rule_once(running, refused):
    def amend(**rules):
        return running.amend({**SPEC, "data": {**SPEC["data"], **rules}}, reason="The laboratory's codes")

    data = subjects(80).astype({"a": str})
    data.loc[[50, 60], "a"] = ["QNS", "<-9"]
    with refused("QNS"):
        running.look(data)
    rules = {"missing": "exclude", "missing_codes": ["QNS"], "out_of_range": "rank"}
    assert warning_names(amend(**rules)) == {"rule_set_late"}
    assert running.look(data).size.total == 79
    for key, value in (("out_of_range", "missing"), ("missing", "refuse"), ("missing_codes", [-9])):
        with refused(f"data.{key} would void"):
            amend(**{**rules, key: value})
    assert running.verify().ok


def test_an_amendment_needs_a_reason_and_a_difference(running, refused):
    with refused("needs a reason"):
        running.amend({**SPEC, "title": "New"}, reason=" ")
    with refused("nothing to amend"):
        running.amend({**SPEC, "data": {**SPEC["data"], "missing": "refuse"}}, reason="Spell out a default")


def test_each_look_keeps_the_spec_of_its_time(running, tmp_path):
    first = running.status().looks[0]
    data = {**SPEC["data"], "subgroups": ["site"], "file": {"separator": ";"}}
    result = running.amend({**SPEC, "title": "New", "data": data}, reason="A new export")
    assert not result.warnings
    subjects(80).to_csv(tmp_path / "second.csv", sep=";", index=False)
    assert running.look(tmp_path / "second.csv").title == "New"
    assert running.status().looks[0] == first
    assert running.verify().recomputed == 4
    assert "A new export" in running.report().html()


def test_after_a_blinded_look_the_test_can_change_but_not_the_schedule(tmp_path, refused):
    spec = dxtrial.load_spec(SPECS / "paired_binary.yaml").to_dict()
    data = pd.read_csv(SPECS / "paired_binary.csv")
    trial = Trial.start(spec, tmp_path / "trial")
    interim = trial.look(save(tmp_path, "interim.csv", data[: trial.status().next_size.total]))
    assert not interim.effect_seen
    with refused("reestimation.max_total can no longer"):
        trial.amend(
            {**spec, "reestimation": {**spec["reestimation"], "max_total": 9999}}, reason="More money"
        )
    result = trial.amend({**spec, "alpha": 0.01}, reason="The agency asked")
    assert result.sample_size == interim.sample_size
    assert "size_kept" in warning_names(result)
    assert trial.look(data).decision != "continue"
    assert trial.verify().recomputed == 4
