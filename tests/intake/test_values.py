import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dxtrial.intake.dataset import Exclusion
from dxtrial.spec.data import Column, Status
from tests.intake.tables import COUNT, CSV, STATUS, A, B, block, study
from tests.support import warning_names

DIGITS = st.integers(-(10**25), 10**25)
VALUE = Column("a", "data.markers[0]")


def column(*cells, separator="\t"):
    return "".join(f"{cell}{separator}x\n" for cell in ("a", *cells))


@settings(derandomize=True, max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.builds("{}.{:04}e{}".format, DIGITS, DIGITS.map(abs), st.integers(-99, 99)), min_size=1))
def test_numbers_are_correctly_rounded_with_either_mark(read, texts):
    exact = [Fraction(text).numerator / Fraction(text).denominator for text in texts]
    assert read.values(column(*texts), block(A))["a"] == exact
    assert read.values(column(*texts).replace(".", ","), block(A))["a"] == exact


@pytest.mark.parametrize(
    ("cells", "separator", "decimal", "expected"),
    [
        (["1.234", "987"], ",", None, [1.234, 987]),
        (["1.234", "2.345"], "\t", None, [1.234, 2.345]),
        (["1.234", "0.123"], ";", None, [1.234, 0.123]),
        (["1,234", "12,5"], ";", None, [1.234, 12.5]),
        (["1,234", "987"], ";", ",", [1.234, 987]),
        (["1,234", "987"], ";", ".", [1234, 987]),
        (["1.234", "987"], ";", ",", [1234, 987]),
        (["1,234,567", "1'234.5"], ";", None, [1234567, 1234.5]),
    ],
)
def test_a_decimal_mark_is_proved_or_declared(read, cells, separator, decimal, expected):
    assert (
        read.values(column(*cells, separator=separator), block(A, file={"decimal": decimal}))["a"] == expected
    )


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (['"1,234"', "987"], ","),
        (['"1,234"', "12.5"], ","),
        (["1,234", "2,345"], ";"),
        (["1.234", "2.345"], ";"),
        (["1.234", "987"], "\t"),
        (["1.234", "12,5"], ";"),
        (["<1,234", "7"], ";"),
    ],
)
def test_an_ambiguous_number_is_never_guessed(read, cells, separator):
    message = read.refusal(column(*cells, separator=separator), block(A, out_of_range="limit"))
    assert "decimal mark or group thousands in row 2" in message
    assert "data.file.decimal" in message


def test_two_decimal_marks_in_one_file_blame_the_rarer(read):
    assert "the other decimal mark in row 3 ('2.5')" in read.refusal(column("1,5", "2.5", "3,5"), block(A))


@pytest.mark.parametrize(
    "cell", ["1_0", "10²", "5%", "3 mg", "1 2", "0x1F", "1-2", "(4)", "12,34,5", "1e999", "TRUE"]
)
def test_what_only_resembles_a_number_is_refused(read, cell):
    assert f"row 3 ({cell!r})" in read.refusal(column(1, cell), block(A, missing="exclude"))


def test_every_fault_is_listed_at_once(read):
    content = "id,ill,a,b,site\n1,yes,<0.5,inf,x\n1,maybe,>1000,,x\n,no,high,NA,x\n4,no,1\n"
    lines = read.refusal(content).splitlines()
    assert lines[0] == "site.csv has 10 faults."
    assert [line.partition(". ")[0] for line in lines[1:]] == [
        "- The table has a different number of cells than its 5 headings in row 5 (3 cells)",
        "- Column 'id' has no id in row 4",
        "- Column 'id' has a duplicate subject in row 3 ('1', as in row 2)",
        "- Column 'ill' has a value other than 'yes' or 'no' in row 3 ('maybe')",
        "- Column 'a' has a value beyond a limit of measurement in row 2 ('<0.5'), row 3 ('>1000')",
        "- Column 'a' has text that is no number in row 4 ('high')",
        "- Column 'b' has an infinite value in row 2 (inf)",
        "- Column 'b' has a missing value in rows 3, 4",
    ]


def test_a_long_list_of_faults_is_counted_in_full_and_shown_in_part(read):
    message = read.refusal(column(1, *["x"] * 5000), block(A))
    assert "5,000 faults" in message
    assert "rows 3-502 ('x') and 4,500 more" in message


def test_rows_with_the_same_fault_are_listed_together(read):
    message = read.refusal(column("x", "x", "x", 1, "y", "x", "y"), block(A))
    assert "in rows 2-4, 7 ('x'), rows 6, 8 ('y')." in message


LIMITS = column("<0.5", "0.5", "\u2264 0.5", "1000", ">1000")


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("limit", [0.5, 0.5, 0.5, 1000, 1000]), ("half_limit", [0.25, 0.5, 0.25, 1000, 1000])],
)
def test_a_limit_may_be_substituted(read, rule, expected):
    dataset = read(LIMITS, block(VALUE, out_of_range=rule)).dataset
    assert dataset.values["a"].tolist() == expected
    assert warning_names(dataset) == {"out_of_range_values"}


def test_ranked_limits_and_infinities_tie_beyond_the_measured_values(read):
    content = LIMITS + "-Inf\tx\ninf\tx\n+Infinity\tx\n"
    values = read(content, block(A, out_of_range="rank", infinite="rank")).dataset.values["a"]
    assert np.isfinite(values).all()
    assert np.unique(values, return_inverse=True)[1].tolist() == [1, 2, 1, 3, 4, 0, 5, 5]


def test_a_limit_inside_the_measured_range_is_flagged(read):
    assert "limits_overlap" in warning_names(read(column("<5", 3), block(A, out_of_range="rank")).dataset)


def test_a_rule_is_refused_where_it_would_invent_a_value(read):
    assert "needs more than ranks" in read.refusal(LIMITS, block(VALUE, out_of_range="rank"))
    assert "needs a finite one" in read.refusal(column("inf"), block(VALUE, infinite="rank"))
    assert "not positive" in read.refusal(column("<-2"), block(VALUE, out_of_range="half_limit"))
    time = Column("a", "data.time", minimum=0)
    assert "needs exact values" in read.refusal(column(">5"), block(time, out_of_range="limit"))


def test_missing_codes_match_by_number_or_by_text(read):
    data = block(A, missing="exclude", missing_codes=[-999, "QNS", "<LOD"])
    content = column("-999,0", "qns", "<lod", "n/a", ".", "NaN", "", "2,5")
    assert read.values(content, data) == {"a": [2.5]}


def test_an_undeclared_missing_code_is_flagged(read):
    assert warning_names(read(column(3, -999), block(A)).dataset) == {"possible_missing_code"}
    assert read(column(-3, -9), block(A)).dataset.warnings == ()


def test_exclusions_are_counted_once_by_group_and_reason_and_keep_pairs(read):
    content = "ill,a,b\nyes,1,10\nyes,,\nno,3,<1\nno,inf,40\n,5,50\nno,6,60\nyes,,70\n"
    data = block(STATUS, A, B, missing="exclude", out_of_range="missing", infinite="missing")
    dataset = read(content, data).dataset
    assert read.values(content, data) == {"ill": [1, 0], "a": [1, 6], "b": [10, 60]}
    assert (dataset.rows.tolist(), dataset.flow.received, dataset.flow.analysed) == ([1, 6], 7, 2)
    assert [(e.group, e.reason, e.count) for e in dataset.exclusions] == [
        ("ill = yes", "a missing", 2),
        ("ill = no", "a infinite", 1),
        ("ill = no", "b out of range", 1),
        ("ill (not given)", "ill missing", 1),
    ]
    assert warning_names(dataset) == {"subjects_excluded"}


def test_a_file_of_exclusions_alone_is_refused(read):
    assert "every row is excluded (a missing)" in read.refusal(column("NA"), block(A, missing="exclude"))


def test_optional_absent_bounded_and_whole_columns(read):
    columns = (
        Column("a", "a", optional=True),
        Column("b", "b", minimum=0, whole=True),
        Column("c", "c", if_absent=7),
    )
    values = read.values("a,b\n,2.0\n", block(*columns))
    assert math.isnan(values["a"][0])
    assert (values["b"], values["c"]) == ([2], [7])
    message = read.refusal("a,b\n1,-1\n1,1.5\n", block(*columns))
    assert "a value below 0 in row 2 (-1)" in message
    assert "not whole in row 3 (1.5)" in message


def test_labels_match_however_a_program_spells_them(read):
    data = block(Status(column="a", case=1, control=0).request())
    assert (
        read.values(column("1.0", "01", "1,00", "TRUE", "0e0", "-0", "false"), data)["a"] == [1] * 4 + [0] * 3
    )
    assert "row 2 ('1,000')" in read.refusal(column("1,000"), data)


def test_a_label_outranks_a_spelling_of_missing(read):
    data = block(Status(column="a", case="A", control="NA").request())
    assert read.values(column("NA", "a"), data)["a"] == [0, 1]


def test_ids_stay_text(read):
    data = block(subject="a")
    assert read.values(column("007", "7", "7.0", "7.10"), data)["id"] == ["007", "7", "7.0", "7.10"]
    assert read.values(column("70.0", "8.0"), data)["id"] == ["70", "8"]
    assert "duplicate subject in row 3 ('a1', as in row 2)" in read.refusal(column("A1", "a1 "), data)
    assert "a spreadsheet has rounded" in read.refusal(column("1.23457E+11"), data)
    assert "no id in row 2" in read.refusal(column("NA"), data)
    assert "no id in row 3 ('-'), row 4 ('```')" in read.refusal(column("A", "-", "```"), data)


def test_a_row_of_totals_is_no_excluded_subject(read):
    message = read.refusal(CSV + "Total,,1234.1,18,\n", study(missing="exclude"))
    assert "the name of a summary in place of an id in row 6 ('Total')" in message
    assert message.endswith("If row 6 holds totals or a note, remove it.")


def test_a_row_of_units_is_named_whatever_the_columns(read):
    assert "set data.file.first_row to 3" in read.refusal("ill\n(yes/no)\nyes\n", block(STATUS))
    assert "first_row" not in read.refusal("ill\nx\nyes\nx\n", block(STATUS))


def test_excluded_subjects_are_known_by_id(read):
    assert read(CSV.replace("0.1", ""), study(missing="exclude")).dataset.excluded_ids == ("008",)


def test_a_duplicate_is_refused_even_if_its_row_would_be_excluded(read):
    assert "duplicate" in read.refusal(CSV + "008,no,,4,Oslo\n", study(missing="exclude"))


def test_subgroups_come_in_a_natural_order_under_one_spelling(read):
    cells = ["Site 10", "SITE 2", "", "Site 2", "Site  2.", "Site 2", "NA", "3.0", "3"]
    dataset = read(column(*cells), block(subgroups=["a"])).dataset
    assert [(name, label, part.rows.tolist()) for name, label, part in dataset.by_subgroup()] == [
        ("a", "3", [8, 9]),
        ("a", "NA", [7]),
        ("a", "Site 2", [2, 4, 5, 6]),
        ("a", "Site 10", [1]),
        ("a", "(not given)", [3]),
    ]
    assert "more than 200 different values" in read.refusal(column(*range(201)), block(subgroups=["a"]))


def test_a_tally_counts_subjects_and_not_rows(read):
    data = block(STATUS, A, COUNT, missing="exclude", missing_codes=[99])
    dataset = read("ill,a,n\nyes,1,99\nyes,,5\nno,1,0\nno,2,30\nno,,0\n", data).dataset
    assert (dataset.counts.tolist(), dataset.flow.received, dataset.flow.analysed) == ([99, 30], 134, 129)
    assert dataset.exclusions == (Exclusion(group="ill = yes", reason="a missing", count=5),)
    assert dataset.take(np.array([1])).flow.analysed == 30


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("", "no count"), ("-1", "below 0"), ("2.5", "not whole"), ("1e300", "limit of 1,000,000,000")],
)
def test_a_tally_needs_a_count_in_every_row(read, cell, cause):
    assert cause in read.refusal(f"ill,n\nyes,{cell}\nno,1\n", block(STATUS, COUNT, missing="exclude"))


def test_totals_among_the_counts_are_flagged(read):
    sites = "site,ill,n\nA,yes,10\nA,no,20\nB,yes,5\nB,no,20\n"
    assert read(sites, block(STATUS, COUNT)).dataset.warnings == ()
    dataset = read(sites + "Gesamt,yes,15\nGesamt,no,40\n", block(STATUS, COUNT)).dataset
    assert warning_names(dataset) == {"possible_total_rows"}
