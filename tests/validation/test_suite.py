"""The whole quick suite, run once, and the dossier that it files."""

import csv
import json
from collections import Counter

import pytest

import dxtrial
from dxtrial_validation.frame import rules
from dxtrial_validation.frame.results import failure_table
from dxtrial_validation.qualification import qualify
from tests.report.browser import layout_faults
from tests.support import shared

PRINTED = {
    "koopmeiners-vogel-2013": 546,
    "mccray-2017": 819,
    "pepe-2003": 116,
    "tang-emerson-zhou-2008": 389,
    "tang-liu-2010": 143,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dossier")


@pytest.fixture(scope="module")
def result(folder):
    return qualify(out=folder)


def test_no_check_fails(result):
    assert failure_table(result.failures).rows == []


def test_every_printed_number_is_checked_once(result):
    assert max(Counter((check.source, check.id) for check in result.checks).values()) == 1
    assert {paper: len(result.by_source()[paper]) for paper in result.papers} == PRINTED


@pytest.mark.parametrize("paper", PRINTED)
def test_ids_are_those_of_the_transcription(result, paper):
    with shared(f"published/{paper}.csv").open(encoding="utf-8") as file:
        assert {check.id for check in result.by_source()[paper]} == {
            row["id"] for row in csv.DictReader(file)
        }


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
