import re

from dxtrial.core.display import Chart, Facts, Series, Table, Text
from dxtrial.report.page import Report, Section
from tests.report.browser import layout_faults

STYLES = ["line", "step", "path", "points", "area", "region", "guide"]


def report(words):
    series = [Series(words, [0.0, 0.5, 1.0], [0.1, None, 0.9], style) for style in STYLES]
    series.append(Series(words, [0.0, 0.5, 1.0], [1.0, 2.0], "histogram"))
    chart = Chart("plot", words, words, words, series, note=words)
    items = [
        Text(words, words),
        Facts(words, [(words, words)]),
        Table(words, [words], [[words]]),
        chart,
        chart,
    ]
    return Report(words, words, [Section(words, items)], words, words)


def test_users_words_stay_words_in_the_page_and_its_plots():
    html = report('"><img src=x> $\\frac$ {{7*7}} 腫瘍').html()
    assert "<img" not in html
    assert html.count("$\\frac$ {{7*7}} 腫瘍") > 30
    assert not re.search(r"https?:|<script", html)


def test_very_long_labels_still_fit(tmp_path):
    assert layout_faults(report("a very long marker name " * 12 + "x" * 150).html(), tmp_path) == []


def test_the_inspection_finds_each_kind_of_fault(tmp_path):
    (tmp_path / "beside.css").write_text("")
    page = (
        '<title></title><link rel="icon" href="data:,">'
        '<table style="width: 3000px"><tr><td>wide</table><svg width="99" height="40">'
        '<text x="90" y="20">off the edge</text><text y="20">one</text><text y="22">two</text></svg>'
        '<link rel="stylesheet" href="beside.css">'
    )
    kinds = [fault.split(":")[0] for fault in layout_faults(page, tmp_path)]
    assert kinds == ["request", "too wide", "clipped", "overlap"]


def test_lines_differ_without_colour():
    series = [Series(str(n), [0, 1], [0, n]) for n in range(4)]
    page = Report("", "", [Section("", [Chart("plot", "", "x", "y", series)])], "")
    lines = page.figures()["plot"].axes[0].lines
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == 4


def test_figures_and_tables_get_distinct_safe_names(tmp_path):
    page = report("../Up")
    assert list(page.figures()) == ["plot", "plot_2"]
    assert page.save_tables(tmp_path) == [tmp_path / "01-up.csv", tmp_path / "02-up.csv"]
