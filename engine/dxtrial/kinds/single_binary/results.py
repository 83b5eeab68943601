"""The analysis of one binary test."""

from dxtrial.core.display import Chart, Series, Table
from dxtrial.core.words import percent
from dxtrial.kinds.binary.results import BinaryAnalysis, BinaryLook, Reading
from dxtrial.kinds.binary.terms import LABELS, heading, joined
from dxtrial.kinds.binary.views import rectangle


class SingleBinaryAnalysis(BinaryAnalysis):
    """Each endpoint has an exact one-sided limit and p-value. Its z is that p-value's deviate."""

    endpoint_alpha: float  # the level of each

    def test_tables(self, reading: Reading) -> list[Table]:
        rows = [
            (heading(name), e.estimate, e.lower, e.null_value, e.p_value, "met" if e.rejected else "not met")
            for name, e in reading.primary()
        ]
        title, note = f"Exact one-sided {percent(1 - self.alpha)} limit", ""
        if len(rows) > 1:
            title = f"Joint {percent(1 - self.alpha)} confidence region, from exact one-sided limits"
            note = f"Each p-value is compared with {self.endpoint_alpha:.4g}."
        columns = ("Endpoint", "Estimate", "Lower limit", ("Acceptable", "g"), ("p", "p"), "Criterion")
        return [Table(title, columns, rows, note)]

    def region(self) -> Chart | None:
        if len(self.endpoints) < 2:
            return None
        (positive, cases), (negative, controls) = self.primary()
        corner = (1 - controls.null_value, cases.null_value)
        series = [
            rectangle(
                f"{percent(1 - self.alpha)} confidence region", (0, 1 - controls.lower), (cases.lower, 1)
            ),
            Series("Acceptable limits", [0, corner[0], corner[0]], [corner[1], corner[1], 1]),
            Series("Estimate", [1 - (controls.estimate or 0)], [cases.estimate], "points"),
        ]
        note = "The test is adequate if the region lies above and to the left of the acceptable limits."
        axes = f"1 - {LABELS[negative]}", heading(positive)
        return Chart("region", "Confidence region", *axes, series, (0, 1), (0, 1), square=True, note=note)

    def verdict(self) -> str:
        def claims(met: bool) -> str:
            ends = [(name, end) for name, end in self.primary() if end.rejected == met]
            phrases = (f"a {LABELS[name]} above {percent(end.null_value)}" for name, end in ends)
            return joined(phrases, "and" if met else "or")

        if self.rejected:
            return f"The data show that {self.tests[0]} has {claims(True)}."
        failed = f"The data do not show that {self.tests[0]} has {claims(False)}"
        return f"{failed}, although they show {claims(True)}." if claims(True) else f"{failed}."


class SingleBinaryLook(BinaryLook, SingleBinaryAnalysis):
    """A look at a study of one binary test."""
