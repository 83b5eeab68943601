"""A small invented study, and a data block that takes any columns."""

from pathlib import Path

import pytest

from dxtrial.core.errors import DataError
from dxtrial.intake.reading import read_data
from dxtrial.spec.data import Column, Data, Status

FILES = Path(__file__).with_name("files")

STATUS = Status(column="ill", case="yes", control="no").request()
A = Column("a", "data.markers[0]", scale="rank")
B = Column("b", "data.markers[1]", scale="rank")
COUNT = Column("n", "data.count", tally=True)

CSV = "id,ill,a,b,site\n007,yes,1.5,3,Zürich\n008,no,0.1,4,Oslo\nA9,yes,1234.5,5,Oslo\n10,no,-2,6,Zürich\n"
ROWS = [
    ["id", "ill", "a", "b", "site"],
    ["007", "yes", 1.5, 3, "Zürich"],
    ["008", "no", 0.1, 4, "Oslo"],
    ["A9", "yes", 1234.5, 5, "Oslo"],
    [10, "no", -2, 6, "Zürich"],
]
CLEAN = {
    "id": ["007", "008", "A9", "10"],
    "ill": [1, 0, 1, 0],
    "a": [1.5, 0.1, 1234.5, -2],
    "b": [3, 4, 5, 6],
    "site": ["Zürich", "Oslo", "Oslo", "Zürich"],
}


def block(*columns, **keys):
    class Columns(Data):
        def columns(self):
            return columns

    return Columns(**keys)


def study(**keys):
    return block(STATUS, A, B, **{"subject": "id", "subgroups": ["site"], **keys})


def contents(dataset):
    ids = {} if dataset.subjects is None else {"id": dataset.subjects}
    return {name: column.tolist() for name, column in {**ids, **dataset.values, **dataset.subgroups}.items()}


class Reader:
    """Reads text, bytes, a path or a DataFrame, and checks that the stored copy reads the same."""

    def __init__(self, folder):
        self.folder = folder

    def file(self, content, name="site.csv"):
        if not isinstance(content, str | bytes):
            return content
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def __call__(self, content, data=None, **options):
        data = data or study()
        intake = read_data(self.file(content), data, **options)
        recorded = type(intake.reading).model_validate(intake.reading.to_dict())
        again = read_data(self.file(intake.content, "stored"), data, reading=recorded, **options)
        assert repr(contents(again.dataset)) == repr(contents(intake.dataset))
        assert (again.reading, again.dataset.warnings) == (intake.reading, intake.dataset.warnings)
        return intake

    def values(self, content, data=None):
        return contents(self(content, data).dataset)

    def refusal(self, content, data=None):
        with pytest.raises(DataError) as caught:
            read_data(self.file(content), data or study(), name="site.csv")
        return str(caught.value)
