"""Display items as terminal text and as HTML. Users' words stay words in both."""

import io
import re
import unicodedata
from collections.abc import Iterable
from html import escape

from dxtrial.core.display import Facts, Item, Table, Text

_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_TIME = re.compile(r"\d{4}-\d\d-\d\dT[\d:]{8}Z")


def printable(text: str, *, keep: str = "") -> str:
    """Spell out the characters that would steer a terminal, except those in `keep`."""
    return "".join(
        ascii(char)[1:-1]
        if char not in keep and (unicodedata.category(char) in ("Cc", "Cs") or char in _DIRECTION_OVERRIDES)
        else char
        for char in text
    )


def as_text(items: Iterable[Item]) -> str:
    """Plain text for a terminal. Charts are left out."""
    parts = []
    for item in items:
        if isinstance(item, Text):
            lines = [item.title, item.text]
        elif isinstance(item, Facts):
            width = max((len(label) for label, _ in item.items), default=0)
            lines = [item.title, *(f"  {label:<{width}}  {value}" for label, value in item.items)]
        elif isinstance(item, Table):
            lines = [item.title, *_table_lines(item), item.note]
        else:
            continue
        parts.append("\n".join(printable(line) for line in lines if line))
    return "\n\n".join(parts)


def _table_lines(table: Table) -> list[str]:
    from rich import box
    from rich import table as rich_table
    from rich import text as rich_text
    from rich.console import Console

    grid = rich_table.Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for heading, numeric in zip(table.headings, table.numeric, strict=True):
        grid.add_column(rich_text.Text(printable(heading)), justify="right" if numeric else "left")
    for row in table.formatted():
        grid.add_row(*(rich_text.Text(printable(cell)) for cell in row))
    out = io.StringIO()
    # So wide that a number is never cut short to fit a window.
    Console(file=out, width=10_000, color_system=None, force_jupyter=False).print(grid)
    return ["  " + line.rstrip().replace("\u2500", "-") for line in out.getvalue().splitlines()]


def as_html(items: Iterable[Item]) -> str:
    """An HTML fragment. Charts are left out."""
    parts = []
    for item in items:
        if isinstance(item, Text):
            body = f"<p>{escape(item.text)}</p>"
        elif isinstance(item, Facts):
            rows = "".join(f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in item.items)
            body = f'<table class="facts">{rows}</table>'
        elif isinstance(item, Table):
            body = _table_html(item)
        else:
            continue
        parts.append(f"<h3>{escape(item.title)}</h3>{body}" if item.title else body)
    return "\n".join(parts)


def _table_html(table: Table) -> str:
    numeric = table.numeric

    def row(tag: str, cells: list[str]) -> str:
        return "".join(
            f"<{tag}{_style(cell, right)}>{escape(cell)}</{tag}>"
            for cell, right in zip(cells, numeric, strict=True)
        )

    body = "".join(f"<tr>{row('td', cells)}</tr>" for cells in table.formatted())
    note = f'<p class="note">{escape(table.note)}</p>' if table.note else ""
    return f"<table><thead><tr>{row('th', table.headings)}</tr></thead><tbody>{body}</tbody></table>{note}"


def _style(cell: str, numeric: bool) -> str:
    """Only a very long word, such as a hash, may break in the middle. A time never breaks."""
    if any(len(word) > 34 for word in cell.split()):
        return ' class="long"'
    if numeric:
        return ' class="number"'
    return ' class="time"' if _TIME.fullmatch(cell) else ""
