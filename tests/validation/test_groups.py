import pytest

from dxtrial_validation.frame import Paper, Rate, Run, cases
from dxtrial_validation.frame.runner import assemble

HEADER = "id,location,quantity,inputs,printed,group,expect,measure,reference,reference_replicates,reason"


@pytest.fixture
def paper_of(tmp_path, monkeypatch):
    def write(*rows):
        (tmp_path / "published").mkdir(exist_ok=True)
        (tmp_path / "published" / "mccray-2017.csv").write_text("\n".join([HEADER, *rows]))
        return Paper("mccray-2017")

    monkeypatch.setattr(cases, "PACKAGE", tmp_path)
    return write


def run(paper):
    return assemble(((group.key, group.run(Run()), 0) for group in paper.groups), Run(), (), 0)


def statuses(paper):
    return {check.id: check.status for check in run(paper).checks}


def test_each_row_gets_the_status_that_it_earns(paper_of):
    paper = paper_of(
        "right,Text,ratio,x=17/19,0.89,ratio,reproduced,,,,",
        "wrong,Text,ratio,x=17/19,0.90,ratio,reproduced,,,,",
        "misprint,Text,ratio,x=17/19,0.90,ratio,deviation,,0.8947,,Rounded twice.",
        "astray,Text,ratio,x=0.9,0.90,ratio,deviation,,0.8947,,Rounded twice.",
        "unpublished,Text,ratio,,0.90,,not_replayable,,,,Needs the data.",
    )

    @paper.each
    def ratio(case, run):
        return case.number("x")

    assert list(statuses(paper).values()) == ["reproduced", "failed", "deviation", "failed", "not_replayable"]


def test_the_summary_counts_only_reproduced_rows_as_reproduced(paper_of):
    paper = paper_of(
        "a,T,q,,1,one,reproduced,,,,", "b,T,q,,2,one,deviation,,1,,Slip.", "c,T,q,,3,,not_replayable,,,,Data."
    )

    @paper.each
    def one(case, run):
        return 1

    assert "Of 3 published numbers, 1 reproduced, 1 deviate for a stated reason and 1 cannot" in str(
        run(paper)
    )


def test_a_crash_fails_the_rest_of_its_group_and_no_other(paper_of):
    paper = paper_of(
        "a,T,q,x=1,1,inverse,reproduced,,,,",
        "b,T,q,x=0,1,inverse,reproduced,,,,",
        "c,T,q,x=1,1,inverse,reproduced,,,,",
        "d,T,q,,1,forgetful,reproduced,,,,",
        "e,T,q,,1,unwritten,reproduced,,,,",
        "f,T,q,,1,one,reproduced,,,,",
    )

    @paper.each
    def inverse(case, run):
        return 1 / case.number("x")

    @paper.together()
    def forgetful(cases, run):
        return {}

    @paper.each
    def one(case, run):
        return 1

    assert {id for id, status in statuses(paper).items() if status == "failed"} == set("bcde")
    assert "ZeroDivisionError" in str(run(paper))


@pytest.mark.parametrize(
    ("reference", "status"), [(None, "failed"), ("0.830", "deviation"), ("0.800", "failed")]
)
def test_a_table_whose_cells_all_pass_can_fail_as_a_whole(paper_of, reference, status):
    paper = paper_of(
        *(
            f"c{i},Table 1,power,,80.0,power,reproduced,,{100 * float(reference or 0):.1f},4000,"
            for i in range(30)
        )
    )

    @paper.each
    def power(case, run):
        return Rate(0.83, 1000, 1000, scale=100)

    if reference:
        paper.offset("Table 1", "power", reason="The table is low.")
    result = run(paper)
    assert {check.status for check in result.checks} == {"reproduced"}
    assert [test.status for test in result.pooled_tests] == [status]
    assert result.to_dict()["passed"] == (status != "failed")


@pytest.mark.parametrize(
    ("row", "lack"),
    [
        ("a,T,q,,1,g,deviation,,,,Slip.", "reference"),
        ("a,T,q,,1,g,deviation,,2,,", "reason"),
        ("a,T,q,,,g,reproduced,,,,", "printed"),
        ("a,T,q,,1,g,reproduced,power,,,", "no measure"),
        ("a,T,q,,1,g,near,,,,", "use one of"),
    ],
)
def test_a_row_must_give_what_its_status_needs(paper_of, row, lack):
    with pytest.raises(ValueError, match=lack):
        statuses(paper_of(row))
