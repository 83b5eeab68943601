"""Operating characteristics, each with its Monte Carlo standard error."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import JsonValue

from dxtrial.core.display import Cell, Item, Table, Text, count, show
from dxtrial.core.results import Record, Result, flatten
from dxtrial.core.spreadsheet import write_csv
from dxtrial.kinds.jobs import Setting
from dxtrial.simulation.tally import Tally

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Stopping(Record):
    """The probabilities of ending at one look, and of ending there with a rejection."""

    look: int
    stop: float
    stop_se: float
    reject: float
    reject_se: float


class Quantile(Record):
    level: float
    total: int
    se: float


class Average(Record):
    """A quantity that only some kinds report, over the `count` trials in which it exists."""

    mean: float | None
    se: float | None
    sd: float | None
    count: int


class ScenarioResult(Record):
    """Bias, RMSE and coverage are those of the fixed-sample estimate and interval at the last look."""

    name: str
    parameters: dict[str, JsonValue]
    true_value: float | None
    replicates: int
    rejection_rate: float
    rejection_rate_se: float
    rejection_upper: float
    rejection_upper_se: float
    rejection_lower: float
    rejection_lower_se: float
    expected_total: float
    expected_total_se: float
    total_sd: float
    total_sd_se: float
    total_quantiles: tuple[Quantile, ...]
    looks: tuple[Stopping, ...]
    bias: float | None = None
    bias_se: float | None = None
    rmse: float | None = None
    rmse_se: float | None = None
    coverage: float | None = None
    coverage_se: float | None = None
    degenerate_rate: float | None = None
    degenerate_rate_se: float | None = None
    capped_rate: float | None = None
    capped_rate_se: float | None = None
    extras: dict[str, Average]


def summarise(setting: Setting, tally: Tally) -> ScenarioResult:
    endings = np.array(tally.endings)
    n = int(endings.sum())

    def rate(name: str, hits: int) -> dict[str, Any]:
        return {name: hits / n, f"{name}_se": math.sqrt(hits * (n - hits) / n**3)}

    lower, _, upper = endings.sum(axis=0).tolist()
    return ScenarioResult(
        name=setting.name,
        parameters=dict(setting.parameters),
        true_value=setting.true_value,
        replicates=n,
        **rate("rejection_rate", lower + upper),
        **rate("rejection_upper", upper),
        **rate("rejection_lower", lower),
        **_sizes(tally.totals),
        **_averages(tally),
        looks=tuple(
            Stopping(look=look, **rate("stop", down + neither + up), **rate("reject", down + up))
            for look, (down, neither, up) in enumerate(tally.endings, 1)
        ),
        extras={
            name: Average(mean=m.mean, se=m.se, sd=m.sd, count=m.count)
            if m.count
            else Average(mean=None, se=None, sd=None, count=0)
            for name, m in tally.extras.items()
        },
    )


def _sizes(totals: dict[int, int]) -> dict[str, Any]:
    """Mean, SD and quantiles of the size.

    The SD's error is sqrt((m4 - m2^2) / n) / (2 SD), by the delta method. A quantile's is half the distance
    between the quantiles one binomial standard error either side of its level.
    """
    sizes, counts = np.array(sorted(totals.items())).T
    n = int(counts.sum())
    mean = sum(size * hits for size, hits in totals.items()) / n
    m2, m4 = (math.fsum(counts * (sizes - mean) ** k) / n for k in (2, 4))
    cumulative = np.cumsum(counts)

    def quantile(level: float) -> int:
        return int(sizes[np.searchsorted(cumulative, min(level, 1) * n)])

    def quantile_se(level: float) -> float:
        step = math.sqrt(level * (1 - level) / n)
        return (quantile(level + step) - quantile(level - step)) / 2

    return {
        "expected_total": mean,
        "expected_total_se": math.sqrt(m2 / n),
        "total_sd": math.sqrt(m2 * n / max(n - 1, 1)),
        "total_sd_se": math.sqrt(max(m4 - m2**2, 0) / (4 * n * m2)) if m2 else 0.0,
        "total_quantiles": tuple(Quantile(level=q, total=quantile(q), se=quantile_se(q)) for q in QUANTILES),
    }


def _averages(tally: Tally) -> dict[str, Any]:
    names = {"error": "bias", "covered": "coverage", "degenerate": "degenerate_rate", "capped": "capped_rate"}
    found: dict[str, float] = {}
    for name, moments in tally.moments.items():
        if moments.count and name == "squared_error":
            rmse = math.sqrt(moments.mean)
            found |= {"rmse": rmse, "rmse_se": moments.se / (2 * rmse) if rmse else 0.0}
        elif moments.count:
            found |= {names[name]: moments.mean, f"{names[name]}_se": moments.se}
    return found


def _with_se(value: float | None, se: float | None, form: str = ".4f") -> Cell:
    return None if value is None else f"{show(value, form)} ({show(se, form)})"


class SimulationResult(Result):
    """The operating characteristics of a spec under each of its scenarios."""

    kind: str
    title: str
    spec_sha256: str
    version: str
    seed: int
    replicates: int
    scenarios: tuple[ScenarioResult, ...]

    def summary(self) -> list[Item]:
        closing = (
            f"Simulated {count(self.replicates, 'trial')} per scenario with seed {self.seed}. "
            "Monte Carlo standard errors are in brackets."
        )
        return [*([Text(self.title)] if self.title else []), *self.tables(), Text(closing)]

    def tables(self) -> list[Table]:
        """One row per scenario. A column that is empty for all of them is left out."""
        groups: dict[str, list[dict[str, Cell]]] = {}
        for scenario in self.scenarios:
            for title, cells in _cells(scenario).items():
                groups.setdefault(title, []).append({"Scenario": scenario.name, **cells})
        tables = []
        for title, rows in groups.items():
            columns = list(dict.fromkeys(key for row in rows for key in row if row[key] is not None))
            if len(columns) > 1:
                tables.append(Table(title, columns, [[row.get(key) for key in columns] for row in rows]))
        return tables

    def _frame_rows(self) -> list[dict[str, Any]]:
        rows = []
        for scenario in self.scenarios:
            row = scenario.to_dict()
            row["parameters"] = {
                k: str(v) if isinstance(v, list) else v for k, v in row["parameters"].items()
            }
            row["looks"] = {str(look.pop("look")): look for look in row["looks"]}
            row["total_quantiles"] = {f"{q.pop('level'):.0%}": q for q in row["total_quantiles"]}
            rows.append(row)
        return rows

    def to_csv(self, path: str | os.PathLike[str]) -> Path:
        """Write every number at full precision, one row per scenario."""
        rows = [dict(flatten(row)) for row in self._frame_rows()]
        columns = list(dict.fromkeys(key for row in rows for key in row))
        return write_csv(Table("", columns, [[row.get(key) for key in columns] for row in rows]), path)


def _cells(s: ScenarioResult) -> dict[str, dict[str, Cell]]:
    cells: dict[str, dict[str, Cell]] = {
        "Rejection": {
            "True value": s.true_value,
            "Rate": _with_se(s.rejection_rate, s.rejection_rate_se),
            "Upwards": _with_se(s.rejection_upper, s.rejection_upper_se),
            "Downwards": _with_se(s.rejection_lower, s.rejection_lower_se),
        },
        "Subjects used": {
            "Mean": _with_se(s.expected_total, s.expected_total_se, ",.1f"),
            "SD": _with_se(s.total_sd, s.total_sd_se, ",.1f"),
            **{f"{q.level:.0%}": q.total for q in s.total_quantiles},
        },
        "Unadjusted estimate, and how often a look was degenerate or the cap was hit": {
            "Bias": _with_se(s.bias, s.bias_se),
            "Coverage": _with_se(s.coverage, s.coverage_se),
            "Degenerate": _with_se(s.degenerate_rate, s.degenerate_rate_se),
            "Capped": _with_se(s.capped_rate, s.capped_rate_se),
        },
    }
    stopping = {f"Look {k.look}": _with_se(k.stop, k.stop_se) for k in s.looks if len(s.looks) > 1}
    further = {
        name.replace("_", " ").capitalize(): _with_se(
            a.mean, a.se, ",.1f" if abs(a.mean or 0) > 10 else ".4f"
        )
        for name, a in s.extras.items()
    }
    for title, values in (("Probability of stopping", stopping), ("Further means", further)):
        items = list(values.items())
        for start in range(0, len(items), 4):  # four columns fit a printed page
            cells[title + (f", part {start // 4 + 1}" if start else "")] = dict(items[start : start + 4])
    return cells
