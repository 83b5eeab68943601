import csv
import math
import os

import pytest
from pydantic import ValidationError

from dxtrial import DxTrialError
from dxtrial.core.arrays import round_up
from dxtrial.core.display import Facts, Table, Text, show
from dxtrial.core.files import write_file
from dxtrial.core.render import as_html, as_text
from dxtrial.core.results import Record
from dxtrial.core.spreadsheet import write_csv


def everywhere(words):
    return [Text(words, words), Facts(words, [(words, words)]), Table(words, [words], [[words]], words)]


def test_a_size_is_rounded_up_but_not_by_float_noise():
    assert [round_up(x) for x in (0.1 * 3 * 10, 45.0001, 46.0, 1_000_000.001)] == [3, 46, 46, 1_000_001]


def test_a_small_p_value_never_shows_as_zero():
    assert [show(p, "p") for p in (0.04321, 1.2e-23)] == ["0.0432", "1.20e-23"]


def test_the_terminal_gets_no_control_characters_and_no_markup_is_read():
    text = as_text(everywhere("[bold]a[/] :smile: \x1b[2J\r\u202e\nDecision"))
    assert text.count(r"[bold]a[/] :smile: \x1b[2J\r\u202e\nDecision") == 9


def test_a_wide_table_is_never_cut_short():
    assert as_text([Table("", ["x"] * 40, [[123456.789] * 40])]).count("123456.7890") == 40


def test_html_gets_no_tags_from_text():
    html = as_html(everywhere("<script>"))
    assert "<script>" not in html
    assert html.count("&lt;script&gt;") == 9


def test_a_spreadsheet_gets_no_formulas_and_exact_numbers(tmp_path):
    table = Table("", ["=A1", "n"], [["+1", -1 / 3], [" @SUM(A1)", None], ["-x", 2], ['é, "q"', 0.0]])
    with write_csv(table, tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[0] for row in rows] == ["'=A1", "'+1", "' @SUM(A1)", "'-x", 'é, "q"']
    assert float(rows[1][1]) == -1 / 3


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_record_cannot_hold_what_strict_json_cannot(value):
    class Estimate(Record):
        z: float

    with pytest.raises(ValidationError):
        Estimate(z=value)


def test_a_failed_write_keeps_the_earlier_file(tmp_path, monkeypatch):
    target = write_file(tmp_path / "new" / "out.txt", b"old")

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(DxTrialError, match=r"out\.txt: No space left"):
        write_file(target, b"new")
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"old"]


def test_a_value_that_rounds_to_zero_has_no_sign():
    cases = [(-1e-17, ""), (-0.0, "g"), (-4e-4, ".1%"), (-4e-4, ".3f"), (-4e-4, ""), (-10.0, ".0f")]
    assert [show(*case) for case in cases] == ["0.0000", "0", "0.0%", "0.000", "-0.0004", "-10"]
