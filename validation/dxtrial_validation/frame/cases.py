"""The data that the suite ships: printed numbers and the records of peers."""

import csv
import json
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Case:
    """One printed number, and what is expected of its replay."""

    id: str
    location: str
    quantity: str
    inputs: Mapping[str, str]
    printed: str
    group: str
    expect: str
    measure: str  # what is computed, where that is not the printed quantity
    reference: str  # derived without the engine
    reference_replicates: int | None
    reason: str

    def __post_init__(self) -> None:
        needs: dict[str, dict[str, object]] = {
            "reproduced": {"group": self.group, "printed": self.printed, "no measure": not self.measure},
            "deviation": {"group": self.group, "reference": self.reference, "reason": self.reason},
            "not_replayable": {"reason": self.reason, "no group": not self.group},
        }
        if self.expect not in needs:
            raise ValueError(f"Case {self.id} expects {self.expect!r}; use one of {', '.join(needs)}.")
        for name, given in needs[self.expect].items():
            if not given:
                raise ValueError(f"Case {self.id} is {self.expect} and so needs: {name}.")

    def number(self, key: str) -> float:
        """An input, written as a decimal or a fraction."""
        return _number(self.inputs[key])

    def integer(self, key: str) -> int:
        return int(self.inputs[key])

    def numbers(self, key: str) -> list[float]:
        """An input written as `1|2`."""
        return [_number(part) for part in self.inputs[key].split("|")]


def read_cases(name: str) -> dict[str, Case]:
    """The rows of `published/NAME.csv` by id."""
    with (PACKAGE / "published" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        rows: list[dict[str, Any]] = list(csv.DictReader(file))
    cases = {}
    for row in rows:
        if row["id"] in cases:
            raise ValueError(f"{name}.csv has the id {row['id']} twice.")
        row["inputs"] = dict(pair.split("=", 1) for pair in row["inputs"].split(";") if pair)
        row["reference_replicates"] = int(row["reference_replicates"] or 0) or None
        cases[row["id"]] = Case(**row)
    return cases


def peer_record(name: str) -> Any:
    """What `peers/NAME.R` recorded."""
    return json.loads((PACKAGE / "peers" / f"{name}.json").read_text(encoding="utf-8"))


def _number(text: str) -> float:
    top, _, bottom = text.partition("/")
    return float(Fraction(top) / Fraction(bottom or 1))
