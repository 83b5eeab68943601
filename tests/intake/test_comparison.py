import numpy as np

from dxtrial.intake.comparison import Change, Comparison, compare
from tests.intake.tables import COUNT, CSV, STATUS, A, block, study


def between(read, old, new, data=None):
    data = data or study(missing="exclude")
    return compare(read(old, data).dataset, read(new, data).dataset, data)


def test_order_format_and_spelling_are_no_change(read):
    head, *rows = CSV.replace("yes", "YES").replace("Oslo", "OSLO").replace("1.5", "1.50").splitlines()
    assert between(read, CSV, "\n".join([head, *reversed(rows)]).replace(",", ";")).identical


def test_new_subjects_need_no_reason_and_an_excluded_one_is_nothing_new(read):
    assert between(read, CSV, CSV + "11,no,1,1,Oslo\n") == Comparison(added=1)
    assert between(read, CSV, CSV + "11,no,,1,Oslo\n").identical


def test_changes_are_listed_with_old_and_new_values(read):
    new = CSV.replace("007,yes,1.5", "007,no,1.5000000000000002").replace("6,Zürich", "6,Oslo")
    comparison = between(read, CSV, new.replace("0.1", "") + "11,no,1,1,Oslo\n")
    assert (comparison.added, comparison.changed, comparison.vanished) == (1, 2, 1)
    assert comparison.needs_reason
    assert comparison.lines() == [
        "subject 007: ill was 'yes' and is now 'no'",
        "subject 007: a was '1.5' and is now '1.5000000000000002'",
        "subject 008: no longer analysed (had ill = no, a = 0.1, b = 4, site = Oslo)",
        "subject 10: site was 'Zürich' and is now 'Oslo'",
    ]


def test_an_id_that_lost_its_zeros_is_pointed_out(read):
    comparison = between(read, CSV, CSV.replace("007", "7"))
    assert (comparison.added, comparison.vanished) == (1, 1)
    assert comparison.lines()[0].startswith(
        "subject 007: no longer analysed, or its id is now written '7' (had"
    )


def test_only_what_the_last_look_analysed_is_compared(read):
    previous = read(CSV).dataset.take(np.array([0, 3]))
    assert compare(previous, read(CSV.replace("0.1", "0.2")).dataset, study()) == Comparison(added=2)


def test_without_ids_a_subject_is_its_row_among_the_data(read):
    data = block(STATUS, A, missing="exclude")
    assert between(read, "ill,a\nno,\nyes,1\n", "Title\nill,a\nno,3\n\nyes,1\n", data) == Comparison(added=1)
    assert between(read, "ill,a\nyes,1\nno,2\n", "ill,a\nno,2\nyes,1\n", data).changed == 2


def test_a_ranked_infinity_does_not_change_when_the_range_grows(read):
    data = block(A, infinite="rank", out_of_range="rank")
    comparison = between(read, "a\ninf\n1\n<0.5\n", "a\ninf\n1\n0.7\n50\n", data)
    assert comparison.changes == (Change(subject="data row 3", column="a", old="<0.5", new="0.7"),)


def test_an_amended_subgroup_is_no_change(read):
    assert compare(read(CSV, study(subgroups=[])).dataset, read(CSV).dataset, study()).identical


def test_counts_may_grow_but_not_fall(read):
    data, old = block(STATUS, A, COUNT), "ill,a,n\nyes,1,10\nno,1,5\nno,0,0\n"
    assert between(read, old, "ill,a,n\nno,0,2\nno,1,5\nyes,1,8\nyes,1,4\n", data) == Comparison(added=4)
    assert between(read, old, "ill,a,n\nyes,1,12\nno,1,3\n", data) == Comparison(
        added=2, vanished=2, changes=(Change(subject="ill = no, a = 1", column="n", old="5", new="3"),)
    )


def test_a_record_of_many_changes_stays_small(read):
    old, new = ("a\n" + "".join(f"{i + shift}\n" for i in range(1500)) for shift in (0, 1))
    comparison = between(read, old, new, block(A))
    assert (comparison.changed, len(comparison.changes), comparison.unlisted) == (1500, 1000, 500)
    assert comparison.lines(2)[2:] == ["and 1,498 more"]
