import pandas as pd
import pytest

from dxtrial.core.errors import DataError
from dxtrial.intake.specimens import read_specimens
from tests.intake.tables import CLEAN, CSV, FILES, study

IDS = CLEAN["id"]


@pytest.mark.parametrize(
    "source",
    [
        CSV,
        "\n".join(IDS),
        "\r\n\r\n".join(["ID", *IDS]).encode("utf-16"),
        FILES / "study.xls",
        IDS,
        pd.Series(IDS),
        pd.DataFrame({"id": IDS}),
    ],
    ids=["table", "bare", "headed", "workbook", "list", "series", "frame"],
)
def test_every_form_of_a_list_gives_the_same_ids_again(read, source):
    first = read_specimens(read.file(source), study())
    again = read_specimens(read.file(first.content, "stored"), study(), reading=first.reading)
    assert first.ids == again.ids == tuple(IDS)


def test_an_id_may_have_a_space_or_be_a_number(read):
    assert read_specimens(read.file("id\nS 1\nS 2\n"), study()).ids == ("S 1", "S 2")
    assert read_specimens([7, 8], study()).ids == ("7", "8")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("1\n2\n1\n", "duplicate subject in row 3"),
        ("specimen\n1\n2\n", "may be a heading or a specimen"),
        ("specimen,box\n1,2\n", "no column 'id'"),
        ([], "no rows"),
        (["1", None], "no id in row 2"),
    ],
)
def test_a_doubtful_list_is_refused(read, source, cause):
    with pytest.raises(DataError, match=cause):
        read_specimens(read.file(source), study())
