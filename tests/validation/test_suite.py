"""The whole quick suite as golden tests, and the dossier that it files.

It runs once, on processes of its own. So it uses every core although xdist gives a file to one worker.
"""

import json
from collections import Counter

import pytest

import dxtrial
from dxtrial_validation.frame import rules
from dxtrial_validation.frame.results import failure_table
from dxtrial_validation.frame.suite import all_groups
from dxtrial_validation.qualification import qualify
from tests.report.browser import layout_faults


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dossier")


@pytest.fixture(scope="module")
def result(folder):
    return qualify(out=folder)


@pytest.mark.parametrize("key", all_groups())
def test_the_group_passes(result, key):
    checks = [check for check in result.checks if f"{check.source}:{check.group}" == key]
    assert failure_table([check for check in checks if check.status == "failed"]).rows == []
    assert checks
    assert {check.id for check in checks} >= {case.id for case in all_groups()[key].cases}


def test_no_table_is_off_as_a_whole(result):
    assert [(test.id, test.computed) for test in result.pooled_tests if test.status == "failed"] == []


def test_no_id_is_used_twice(result):
    counts = Counter((check.source, check.id) for check in result.checks)
    assert [key for key, times in counts.items() if times > 1] == []


def test_the_multiplicity_allowance_covers_the_suite(result):
    assert sum(check.score is not None for check in result.checks) <= rules.MOST_SIMULATED_CHECKS
    assert 0 < len(result.pooled_tests) <= rules.MOST_POOLED_TESTS


def test_the_dossier_traces_every_requirement_and_registers_every_deviation(result, folder):
    dossier = json.loads((folder / "dossier.json").read_text())
    assert {row["id"]: row["outcome"] for row in dossier["requirements"] if row["outcome"] != "met"} == {}
    registered = {(entry["source"], id) for entry in dossier["deviations"] for id in entry["ids"]}
    assert registered >= {(check.source, check.id) for check in result.checks if check.status == "deviation"}
    assert dxtrial.Trial(folder).verify(head=result.head).ok


def test_the_dossier_fits_the_printed_page(result, folder, tmp_path):
    assert layout_faults((folder / "dossier.html").read_text(encoding="utf-8"), tmp_path) == []
