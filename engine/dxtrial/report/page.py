"""A report: sections of display items that become one HTML page, figures or CSV files."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from dxtrial.core.display import Chart, Facts, Item, Table
from dxtrial.core.files import write_file
from dxtrial.core.render import as_html
from dxtrial.core.spreadsheet import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    heading: str
    items: Sequence[Item]


@dataclass(frozen=True)
class Report:
    """One self-contained page that needs no network and prints well."""

    title: str
    subtitle: str
    sections: Sequence[Section] = field(repr=False)
    footer: str
    headline: str = ""

    def html(self) -> str:
        import jinja2

        from dxtrial.report.charts import svg

        environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
        environment.tests["chart"] = lambda item: isinstance(item, Chart)
        template = files("dxtrial.report").joinpath("page.html.jinja").read_text(encoding="utf-8")
        return environment.from_string(template).render(report=self, svg=svg, as_html=as_html)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the page and return its path."""
        return write_file(path, self.html().encode("utf-8", errors="backslashreplace"))

    def figures(self) -> dict[str, "Figure"]:
        """The plots as matplotlib figures, by name."""
        from dxtrial.report.charts import figure

        charts = [item for item in self._items() if isinstance(item, Chart)]
        return dict(zip(_unique([chart.name for chart in charts]), map(figure, charts), strict=True))

    def save_tables(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write each table as a CSV file, numbered in the report's order, and return the paths."""
        tables = [
            Table(item.title, ["Quantity", "Value"], item.items) if isinstance(item, Facts) else item
            for item in self._items()
            if isinstance(item, Table | Facts)
        ]
        return [
            write_csv(table, Path(folder) / f"{number:02d}-{_slug(table.title)}.csv")
            for number, table in enumerate(tables, 1)
        ]

    def _items(self) -> Iterator[Item]:
        return (item for section in self.sections for item in section.items)

    def _repr_html_(self) -> str:
        return f'<iframe sandbox srcdoc="{escape(self.html())}" style="width:100%;height:40em"></iframe>'


def _slug(title: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", title.lower())[:6])[:60] or "table"


def _unique(names: list[str]) -> list[str]:
    """`roc`, `roc_2`, `roc_3`."""
    return [f"{name}_{n}" if (n := names[: i + 1].count(name)) > 1 else name for i, name in enumerate(names)]
