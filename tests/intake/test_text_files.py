import gzip

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dxtrial.core.errors import DataError
from dxtrial.intake import delimited, limits, sources
from dxtrial.intake.reading import read_data, read_pilot
from dxtrial.spec.data import Column, Status
from tests.intake.tables import CLEAN, CSV, STATUS, A, block, study
from tests.support import warning_names

HEAD, _, BODY = CSV.partition("\n")

SAME = {
    "byte-order mark": CSV.encode("utf-8-sig"),
    "two marks": ("\ufeff" + CSV).encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "unmarked utf-16": CSV.encode("utf-16-le"),
    "big-endian utf-16": CSV.encode("utf-16-be"),
    "utf-32": CSV.encode("utf-32"),
    "cp1252": CSV.encode("cp1252"),
    "decomposed accents": CSV.replace("ü", "u\u0308", 1),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "doubled cr": CSV.replace("\n", "\r\r\n"),
    "no last line end": CSV.rstrip(),
    "ctrl-z": CSV + "\x1a",
    "semicolons": CSV.replace(",", ";"),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "spaces": CSV.replace(",", "   ").replace("\n", " \n "),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "thousands": CSV.replace("1234.5", '"1,234.5"'),
    "european thousands": CSV.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "narrow spaces": CSV.replace("1234", "1\u202f234"),
    "quoted": "\n".join('"' + line.replace(",", '", "') + '" ' for line in CSV.splitlines()),
    "stray spaces": CSV.replace(",", " ,\xa0"),
    "letter case": CSV.replace(HEAD, HEAD.upper()).replace("yes", "Yes", 1).replace("no", "NO"),
    "titles": "Site 4, export of May\n\nsep=,\n" + CSV,
    "empty rows": CSV.replace("\n008", "\n\n , ,,,\n   \n008") + ",,,,\n\n",
    "trailing separators": CSV.replace("\n", ",,\n"),
    "trailing separators below the headings": f"{HEAD}\n" + BODY.replace("\n", ",\n"),
    "trailing separator on the headings": f"{HEAD},\n{BODY}",
    "row names": "".join(f"{i or ''},{line}\n" for i, line in enumerate(CSV.splitlines())),
    "a note with a line break": CSV.replace("\n", ',"two, short\nlines"\n'),
    "other spellings": CSV.replace("1.5", "15E-1").replace("0.1", "+.10").replace("-2", "\u22122.0"),
    "full-width digits": CSV.replace("1.5", "\uff11\uff0e\uff15"),
}


@pytest.mark.parametrize("variant", SAME)
def test_an_ordinary_variant_reads_like_the_clean_file(read, variant):
    assert read.values(SAME[variant]) == CLEAN


REFUSED = {
    "": "site.csv is empty",
    HEAD: "has headings but no rows",
    "\n\n": "has no headings",
    CSV.replace("site\n", "sites\n"): "no column 'site', which data.subgroups names. Did you mean 'sites'?",
    BODY: "set data.file.header_row",
    CSV.replace("\n", ",a\n"): "columns 3 and 6 are each headed 'a'",
    CSV.replace("0.1", "0,1"): "different number of cells than its 5 headings in row 3 (6 cells)",
    CSV[:-10]: "row 5 (3 cells)",
    CSV.replace("Oslo", '"Oslo', 1): "quotation mark that swallows the rows below it in row 3",
    CSV.replace("Oslo", '"'): "quotation mark that swallows the rows below it in row 3",
    CSV + '"' + "x" * 200_000: "unclosed quotation mark",
    CSV + CSV: "a value other than 'yes' or 'no' in row 6 ('ill')",
    "1,no,2,3,Oslo\n" + CSV: "row 1 looks like a subject",
    CSV.replace("\n", "\nno.,,U/ml,g/l,\n", 1): "set data.file.first_row",
    CSV.encode().replace(b"Oslo", b"Osl\xf8", 1): "letters that cannot be read in row 3",
    CSV.replace("Oslo", "Oslo\0", 1): "NUL character in line 3",
    gzip.compress(CSV.encode(), mtime=0): "is compressed",
    b"<html><table>": "a web page",
    b'[{"id": 1}]': "is JSON",
    b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9: "not text",
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.items(), ids=REFUSED.values())
def test_a_faulty_file_is_refused_with_its_cause(read, content, cause):
    assert cause in read.refusal(content)


def test_a_decimal_comma_cannot_push_a_value_into_an_empty_last_column(read):
    assert "row 3 (4 cells)" in read.refusal("ill,a,note\nyes,1,\nno,2,5,\n", block(STATUS, A))


def test_the_reading_records_every_choice(read):
    content = ("Export\n" + CSV.replace(",", ";").replace(".", ",").replace("ill", "ILL")).encode("utf-16")
    assert read(content).reading.words() == (
        "4 rows read as delimited text "
        "(encoding utf-16, separator ';', decimal mark ',', headings in row 2, 'ILL' taken for 'ill')"
    )


def test_keys_settle_what_the_file_leaves_open(read):
    content = ("1,no,2,3,Oslo\n" + CSV.replace("\n", "\nno.,,U/ml,g/l,\n", 1)).encode("mac_roman")
    data = study(file={"header_row": 2, "first_row": 4, "encoding": "mac_roman", "separator": ","})
    assert read.values(content, data) == CLEAN
    assert read(content, data).dataset.warnings == ()


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    assert "in row 6 ('x')" in read.refusal("Title\n\n" + CSV.replace("008,no,0.1", "\n008,no,x"))


def test_headings_that_differ_only_in_case_stay_apart(read):
    data = block(Column("T", "data.time"), Column("t", "data.markers[0]"))
    assert read.values("t,T\n1,2\n", data) == {"T": [2], "t": [1]}
    assert "both name the column 't'" in read.refusal("t,u\n1,2\n", data)


@pytest.mark.parametrize(
    ("encoding", "ill", "well"),
    [
        ("cp1251", "болен", "здоров"),
        ("cp932", "陽性", "陰性"),
        ("gbk", "阳性", "阴性"),
        ("cp949", "양성", "음성"),
        ("cp1250", "nemocný", "zdravě"),
        ("cp1253", "θετικό", "αρνητικό"),
        ("mac_roman", "décédé", "guéri"),
    ],
)
def test_the_specs_own_labels_identify_a_code_page(read, encoding, ill, well):
    data = block(Status(column="ill", case=ill, control=well).request(), A)
    assert read.values(f"ill,a\n{well},1\n{ill},2\n".encode(encoding), data) == {"ill": [0, 1], "a": [1, 2]}


def test_a_guessed_code_page_is_reported_only_where_it_shows(read):
    assert warning_names(read(CSV.encode("cp1252")).dataset) == {"encoding_guessed"}
    assert read(CSV.encode("cp1252"), study(subgroups=[])).dataset.warnings == ()


def test_a_recorded_reading_outlives_a_change_of_detector(read, monkeypatch):
    first = read(CSV.encode("cp1252"))
    monkeypatch.setattr("dxtrial.intake.encodings._likeliest", lambda *_: "cp1251")
    path = read.file(first.content)
    assert read_data(path, study()).dataset.subgroups["site"][0] == "Zьrich"
    assert read_data(path, study(), reading=first.reading).dataset.subgroups["site"][0] == "Zürich"


def test_blocks_join_without_a_seam(read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CELLS", 100)
    lines = [f"s{i},{'yes' if i % 3 else 'no'},{i}.5,{-i},Oslo" + "\n" * (i % 7 == 0) for i in range(50)]
    values = read.values("\n".join([HEAD, *lines]))
    assert values["a"] == [i + 0.5 for i in range(50)]
    assert values["id"] == [f"s{i}" for i in range(50)]
    lines[49] = "s3,no,1,1,Oslo"
    assert "row 58 ('s3', as in row 6)" in read.refusal("\n".join([HEAD, *lines]))


def test_limits_are_refused_before_any_parsing(read, monkeypatch):
    assert limits.MAX_ROWS >= 10_000_000
    assert "the limit is 20,000,000" in read.refusal(b"1\n" * (limits.MAX_ROWS + 2))
    monkeypatch.setattr(sources, "MAX_BYTES", 2**20)
    assert "larger than the limit of 1 MiB" in read.refusal(b"1" * (2**20 + 1))


def test_what_is_no_file_is_named(read, tmp_path):
    assert "does not exist" in read.refusal(tmp_path / "absent.csv")
    assert "is a folder" in read.refusal(tmp_path)
    assert "not a list" in read.refusal([1, 2])


def test_a_pilot_file_needs_no_ids_and_ignores_the_trials_file_settings(read):
    pilot = read_pilot(read.file("ill,a,b\nyes,1.5,2\n"), study(file={"decimal": ",", "header_row": 3}))
    assert pilot.values["a"].tolist() == [1.5]


def test_a_caller_can_ask_for_its_own_columns(read):
    assert list(read("id,a\n1,2\n", study(subgroups=[]), columns=[A]).dataset.values) == ["a"]


@settings(derandomize=True, max_examples=200, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.lists(
        st.tuples(st.integers(0, len(CSV)), st.binary(max_size=2) | st.sampled_from([b'"', b",", b"\n"]))
    )
)
def test_a_damaged_file_never_gives_a_traceback(read, edits):
    content = bytearray(CSV.encode())
    for position, new in edits:
        content[position : position + 1] = new
    try:
        dataset = read(bytes(content)).dataset
    except DataError as error:
        message = str(error)
    else:
        message = dataset.name
    assert "site.csv" in message
