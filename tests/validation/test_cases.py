"""The shipped cases against the transcription of the papers. Nothing is computed here."""

import csv

import pytest

from dxtrial_validation.frame.suite import all_groups, papers
from tests.support import shared

PRINTED = {
    "koopmeiners-vogel-2013": 546,
    "mccray-2017": 819,
    "pepe-2003": 116,
    "tang-emerson-zhou-2008": 389,
    "tang-liu-2010": 143,
}


def cases_of(paper):
    return [case for group in all_groups().values() if group.source == paper for case in group.cases]


def test_all_2013_printed_numbers_are_cases():
    assert {paper: len({case.id for case in cases_of(paper)}) for paper in papers()} == PRINTED
    assert sum(len(cases_of(paper)) for paper in papers()) == 2013


@pytest.mark.parametrize("paper", PRINTED)
def test_each_transcribed_row_has_one_case_with_the_same_printed_value(paper):
    with shared(f"published/{paper}.csv").open(encoding="utf-8") as file:
        rows = [(row["id"], row["printed"]) for row in csv.DictReader(file)]
    assert sorted((case.id, case.printed) for case in cases_of(paper)) == sorted(rows)
