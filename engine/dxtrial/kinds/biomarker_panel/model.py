"""The locked model, and the scores that it gives."""

from typing import Any

import numpy as np

from dxtrial.core.arrays import Floats
from dxtrial.core.display import Item, Table, Text, count
from dxtrial.core.errors import DataError
from dxtrial.core.results import Record, Result
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.biomarker_panel.stages import scores

SHOWN_SCORES = 20


class Term(Record):
    """One marker of the model. `centre` and `spread` are its mean and SD in the training set."""

    marker: str
    coefficient: float
    centre: float
    spread: float


class LockedModel(Result):
    """A subject's score, the sum of coefficient * (marker - centre), is a log hazard ratio."""

    terms: tuple[Term, ...]
    candidates: int
    penalty: float

    def score(self, data: Dataset) -> Floats:
        if not self.terms:
            return np.zeros(len(data))
        with np.errstate(over="ignore", invalid="ignore"):
            centred = np.column_stack([data.values[term.marker] - term.centre for term in self.terms])
            values = scores(centred, np.array([term.coefficient for term in self.terms]))
        if not (usable := np.abs(values) < 1e100).all():
            row = data.rows[np.argmin(usable)]
            raise DataError(
                f"{data.name}, data row {row}: the markers are too large to score. Check their units."
            )
        return values

    def table(self) -> Table:
        numbers = [("Coefficient", ".5g"), ("Centre", ".5g"), ("Hazard ratio per SD", ".3f")]
        rows = [
            (t.marker, t.coefficient, t.centre, float(np.exp(min(t.coefficient * t.spread, 700))))
            for t in self.terms
        ]
        return Table(
            "Locked model", ["Marker", *numbers], rows, "Score = sum of coefficient x (marker - centre)."
        )

    def summary(self) -> list[Item]:
        kept = f"The lasso kept {len(self.terms):,} of {count(self.candidates, 'marker')}"
        return [self.table(), Text(f"{kept}. A higher score means a higher risk.")]

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [term.to_dict() for term in self.terms]


class Scores(Result):
    """The locked model's scores. Without a column of ids, a subject is known by its row."""

    subjects: tuple[str, ...]
    scores: tuple[float, ...]

    def summary(self) -> list[Item]:
        rows = list(zip(self.subjects[:SHOWN_SCORES], self.scores, strict=False))
        rest = f" The first {SHOWN_SCORES} are shown." if len(self.scores) > SHOWN_SCORES else ""
        closing = f"Scored {count(len(self.scores), 'subject')}.{rest} A higher score means a higher risk."
        return [Table("", ["Subject", "Score"], rows), Text(closing)]

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [{"subject": s, "score": value} for s, value in zip(self.subjects, self.scores, strict=True)]
