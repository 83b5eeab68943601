"""Charts as matplotlib figures. Series differ in dash and marker as well as colour, so they read in grey."""

import io
import re
import textwrap
import warnings
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dxtrial.core.display import Chart, Series
from dxtrial.core.render import printable

COLOURS = ("#12355b", "#c1571a", "#2a7f62", "#7a4988", "#555555", "#a4243b")
DASHES = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2)), (0, (10, 3)), (0, (3, 1, 1, 1, 1, 1)))
MARKERS = ("o", "s", "^", "D", "v", "P")
HATCHES = ("", "////", "....", "xxx")
LABEL_WIDTH = 44

STYLE: Any = {
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.parse_math": False,  # a marker may be called $x$
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "hatch.linewidth": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "dxtrial",  # the same results give the same file
}


def figure(chart: Chart) -> Figure:
    with mpl.rc_context(STYLE):
        labelled = [series for series in chart.series if series.label]
        labels = [_wrap(series.label) for series in labelled]
        columns = 2 if max(map(len, labels), default=0) <= 36 else 1
        legend_lines = -(-sum(label.count("\n") + 1 for label in labels) // columns)
        height = (4.6 if chart.square else 3.2) + 0.23 * legend_lines
        fig = Figure(figsize=(6.8, height), layout="constrained")
        axes = fig.add_subplot()
        _frame(axes, chart)
        handles, traces, shades, number = [], -1, -1, 0
        for series in chart.series:
            if series.label and series.style in ("area", "region"):
                number = shades = shades + 1
            elif series.label and series.style != "guide":
                number = traces = traces + 1
            handle = _draw(axes, series, number)
            if series.label:
                handles.append(handle)
        axes.set_xlim(chart.x_range)
        axes.set_ylim(chart.y_range)
        if handles:
            fig.legend(
                handles, labels, loc="outside lower center", ncols=columns, frameon=False, handlelength=3
            )
    return fig


def svg(chart: Chart) -> str:
    """An element to place in a page, with no reference to anything outside it."""
    out = io.StringIO()
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, in its own fonts
        figure(chart).savefig(
            out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    text = out.getvalue()
    opening = re.search(r'<svg[^>]*(viewBox="[^"]*")[^>]*>', text)
    assert opening is not None
    body = re.sub(r'<g id="[^"]*"', "<g", text[opening.end() :])  # these ids would repeat in every chart
    return f'<svg {opening[1]} role="img" aria-label="{escape(chart.title)}">{body}'


def _wrap(text: str, width: int = LABEL_WIDTH) -> str:
    return textwrap.fill(printable(text), width, max_lines=2, placeholder=" ...")


def _frame(axes: Axes, chart: Chart) -> None:
    axes.set_xlabel(_wrap(chart.x_label, 64))
    axes.set_ylabel(_wrap(chart.y_label, 34))
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    whole = all(isinstance(x, int) for series in chart.series for x in series.x)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole))
    if chart.square:
        axes.set_box_aspect(1)


def _draw(axes: Axes, series: Series, number: int) -> Any:
    x, y = np.array(series.x, dtype=float), np.array(series.y, dtype=float)
    colour, hatch = COLOURS[number % len(COLOURS)], HATCHES[number % len(HATCHES)]
    line: dict[str, Any] = {"color": colour, "linestyle": DASHES[number % len(DASHES)], "linewidth": 1.6}
    point: dict[str, Any] = {
        "marker": MARKERS[number % len(MARKERS)],
        "markersize": 5.5 if len(x) < 20 else 3,
    }
    shade: dict[str, Any] = {"facecolor": (colour, 0.14), "edgecolor": (colour, 0.5), "hatch": hatch}
    match series.style:
        case "area":
            return axes.fill_between(x, y, linewidth=0, **shade)
        case "region":
            return axes.fill(x, y, linewidth=0.8, **shade)[0]
        case "histogram":
            return axes.stairs(y, x, fill=True, linewidth=1.2, **{**shade, "edgecolor": colour})
        case "guide":
            return axes.plot(x, y, color="#8a8a8a", linewidth=0.9, linestyle=(0, (2, 2)), zorder=1.5)[0]
        case "points":
            return axes.plot(x, y, **{**line, **point, "linestyle": "", "markersize": 7}, zorder=4)[0]
        case "path":
            return axes.plot(x, y, **line, **point)[0]
        case "step":
            return axes.step(x, y, where="post", **line)[0]
        case "line":
            return axes.plot(x, y, **line)[0]
