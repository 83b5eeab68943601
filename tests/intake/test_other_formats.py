import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from dxtrial.spec.data import Status
from tests.intake.tables import CLEAN, FILES, ROWS, STATUS, A, block, study
from tests.support import warning_names

CODED = Status(column="ill", case=1, control=0).request()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def frame():
    return pd.DataFrame(ROWS[1:], columns=ROWS[0])


@pytest.mark.parametrize("suffix", ["sas7bdat", "xpt", "dta", "sav", "xls", "ods"])
def test_another_programs_file_reads_like_the_clean_one_whatever_its_name(read, suffix):
    assert read.values((FILES / f"study.{suffix}").read_bytes()) == CLEAN


@pytest.mark.parametrize("suffix", ["sas7bdat", "xpt", "dta", "sav", "xls", "ods"])
def test_a_cut_off_file_is_refused(read, suffix):
    content = (FILES / f"study.{suffix}").read_bytes()
    assert read.refusal(content[: len(content) // 2 + 1]).startswith("site.csv")


def test_a_stata_file_cut_off_in_its_value_labels_is_refused(read):
    assert "is cut off" in read.refusal((FILES / "study.dta").read_bytes()[:4114])


def test_a_variable_that_lost_its_name_is_an_absent_column(read):
    content = (FILES / "study.xpt").read_bytes().replace(b"ill     ", bytes(8))
    assert "no column 'ill'" in read.refusal(content)


def test_a_workbook_may_have_titles_gaps_and_other_sheets(read):
    rows = [["Site 4"], [], *([None, *row] for row in ROWS[:2]), [" "], *([None, *row] for row in ROWS[2:])]
    intake = read(workbook(Codes=[[name, "its meaning"] for name in ROWS[0]], Empty=[], Results=rows))
    assert read.values(intake.content) == CLEAN
    assert (intake.reading.sheet, intake.reading.header_row) == ("Results", 3)


def test_several_sheets_of_subjects_need_a_name(read):
    content = workbook(May=ROWS[:3], June=ROWS)
    assert "'May' and 'June'. Name one in data.file.sheet" in read.refusal(content)
    assert read.values(content, study(file={"sheet": "june"})) == CLEAN
    assert "Its sheets are 'May' and 'June'" in read.refusal(content, study(file={"sheet": "July"}))


def test_a_sheet_with_a_misspelt_heading_is_not_passed_over(read):
    assert "several sheets" in read.refusal(workbook(A=ROWS, B=[["id", "il", "a", "b", "site"], ROWS[1]]))


def test_typed_numbers_are_not_subject_to_the_decimal_mark_of_text(read):
    content = workbook(S=[["ill", "a"], [True, 1.234], [False, "2,5"], [1, "<0,5"]])
    assert read.values(content, block(CODED, A, out_of_range="limit")) == {
        "ill": [1, 0, 1],
        "a": [1.234, 2.5, 0.5],
    }


def test_a_number_that_became_a_date_or_an_error_is_a_fault(read):
    rows = [["a", "b"], [1, 1], [datetime.date(2024, 5, 1), 1], ["#DIV/0!", 1], [True, 1]]
    message = read.refusal(workbook(S=rows), block(A))
    assert "no number in row 3 ('2024-05-01'), row 5 ('True')" in message
    assert "missing value in row 4" in message


def test_a_stray_cell_far_from_the_table_is_refused_before_the_sheet_is_laid_out(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(S=ROWS)))
    book.active["XFD1048576"] = "x"
    book.save(read.folder / "far.xlsx")
    assert "reaches cell XFD1048576" in read.refusal(read.folder / "far.xlsx")


def test_a_zip_archive_is_no_workbook(read):
    with zipfile.ZipFile(read.folder / "data.zip", "w") as archive:
        archive.writestr("data.csv", "a\n1\n")
    assert "is a zip archive" in read.refusal(read.folder / "data.zip")


def labelled(read, codes, labels, **options):
    path = read.folder / "labelled.sav"
    table = pd.DataFrame({"ill": codes, "a": np.arange(len(codes)) + 1.0})
    pyreadstat.write_sav(table, path, variable_value_labels=labels, **options)
    return path


def test_the_spec_may_give_codes_or_their_value_labels(read):
    path = labelled(read, [1, 0], {"ill": {0: "No", 1: "Yes"}})
    assert read.values(path, block(STATUS)) == read.values(path, block(CODED)) == {"ill": [1, 0]}


def test_codes_that_contradict_their_labels_are_refused(read):
    """R stores factor(c(0, 1)) as the codes 1 and 2."""
    assert "code 1 has the value label '0'" in read.refusal(
        labelled(read, [1, 2], {"ill": {1: "0", 2: "1"}}), block(CODED)
    )
    assert "value label is a different number" in read.refusal(
        labelled(read, [1, 0], {"a": {1: "0.3"}}), block(A)
    )


def test_spss_missing_values_are_missing_and_its_empty_rows_are_skipped(read):
    path = read.folder / "gaps.sav"
    table = pd.DataFrame({"a": [1, 99, None, None], "note": ["", "", "no sample", ""]})
    pyreadstat.write_sav(table, path, missing_ranges={"a": [99]})
    flow = read(path, block(A, missing="exclude")).dataset.flow
    assert (flow.received, flow.analysed) == (3, 1)


def test_statas_single_precision_gives_the_number_that_was_typed(read):
    pd.DataFrame({"a": np.float32([0.1, 1234.56])}).to_stata(read.folder / "single.dta")
    assert read.values(read.folder / "single.dta", block(A)) == {"a": [0.1, 1234.56]}


def test_a_transport_file_in_a_code_page(read):
    content = (FILES / "study.xpt").read_bytes().replace("Zürich".encode(), "Zürich ".encode("cp1252"))
    assert read.values(content) == CLEAN
    assert warning_names(read(content).dataset) == {"encoding_guessed"}


def test_a_transport_file_of_two_data_sets_is_refused(read):
    content = (FILES / "study.xpt").read_bytes()
    assert "several SAS data sets" in read.refusal(content + content[240:])


def test_a_dataframe_reads_like_the_clean_file_whatever_the_file_settings(read):
    assert read.values(frame(), study(file={"decimal": ",", "header_row": 5, "separator": ";"})) == CLEAN
    assert read.values(frame().set_index("id").astype({"ill": "category", "b": "Int64"})) == CLEAN


def test_a_dataframe_keeps_every_bit(read):
    bits = np.random.default_rng(1).integers(0, 2**64, 2000, dtype=np.uint64).view(np.float64)
    numbers = [*bits[np.isfinite(bits)], 5e-324, 1.234]
    for dtype in (float, object):
        assert read.values(pd.DataFrame({"a": pd.Series(numbers, dtype=dtype)}), block(A)) == {"a": numbers}


def test_a_dataframes_faults_are_numbered_from_its_first_row(read):
    table = pd.DataFrame(
        {"ill": pd.array([True, None, False]), "a": [1, 2, np.inf], "x": ["a,b\nc,d,e,f", "", ""]}
    )
    message = read.refusal(table, block(CODED, A))
    assert "'ill' has a missing value in row 2." in message
    assert "'a' has an infinite value in row 3" in message
    assert "2 faults" in message


def test_dataframes_without_plain_columns_are_refused(read):
    assert "no columns" in read.refusal(pd.DataFrame())
    assert "no rows" in read.refusal(frame().iloc[:0])
    assert "several levels" in read.refusal(pd.DataFrame({("a", "b"): [1]}))
