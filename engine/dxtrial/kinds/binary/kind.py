"""The steps of an analysis and of a look that are the same for one binary test and for two."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeVar

import numpy as np

from dxtrial.core.arrays import Ints
from dxtrial.core.display import count
from dxtrial.core.errors import DataError
from dxtrial.core.results import warning
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.base import Batch, Kind, State
from dxtrial.kinds.binary.counts import of_one_test, right_and_wrong, size_of, tabulate
from dxtrial.kinds.binary.measures import Estimate, accuracy, rates
from dxtrial.kinds.binary.results import BinaryAnalysis, BinaryDesign, BinaryLook, Endpoint, Subgroup
from dxtrial.kinds.binary.spec import RESULTS, BinaryData, BinarySpec
from dxtrial.kinds.binary.terms import GROUPS, LABELS, endpoint_names
from dxtrial.kinds.binary.views import Count
from dxtrial.kinds.results import Adjusted, SampleSize

S = TypeVar("S", bound=BinarySpec)
D = TypeVar("D", bound=BinaryDesign)
L = TypeVar("L", bound=BinaryLook)


class BinaryKind(Kind[S, D, L]):
    """Each `table` below counts subjects by group and by whether each test was right or wrong."""

    analysis_type: type[BinaryAnalysis]

    @abstractmethod
    def tested_groups(self, spec: S) -> tuple[int, ...]:
        """The groups whose endpoints decide: 0 for cases, 1 for controls."""

    @abstractmethod
    def endpoints(self, spec: S, table: Ints) -> Mapping[str, Endpoint]:
        """The tests, by endpoint."""

    @abstractmethod
    def cautions(self, spec: S, table: Ints) -> Iterator[str]:
        """The warnings that these counts call for."""

    @abstractmethod
    def settings(self, spec: S) -> dict[str, Any]:
        """The fields of the kind's own results that come from the spec alone."""

    def overall_p_value(self, spec: S, largest: float) -> float:
        """The p-value of the claim that every endpoint succeeds, from the largest of theirs."""
        return largest

    def ratios(self, spec: S, table: Ints) -> dict[str, Estimate]:
        """The comparison of the tests within a subgroup."""
        return {}

    def data(self, spec: S) -> BinaryData:
        return spec.data

    def table(self, spec: S, data: Dataset) -> Ints:
        return right_and_wrong(tabulate(spec.data, data), spec.analysis.indeterminate_as)

    def analyze(self, spec: S, data: Dataset) -> BinaryAnalysis:
        return self.analysis_type(**self._fields(spec, data))

    def _description(self, spec: S, data: Dataset, reported: Ints) -> dict[str, Any]:
        """The fields from which no effect can be read."""
        return {
            "kind": spec.kind,
            "title": spec.title,
            "size": size_of(reported),
            "flow": data.flow,
            "alpha": spec.alpha,
            "status_column": spec.data.status.column,
            "tests": tuple(test.column for test in spec.data.results().values()),
            "reference_standard": spec.data.reference_standard,
            "intervals": spec.analysis.intervals,
            "prevalence": spec.analysis.prevalence,
            **self.settings(spec),
        }

    def _fields(self, spec: S, data: Dataset) -> dict[str, Any]:
        reported = tabulate(spec.data, data)
        for group in self.tested_groups(spec):
            if not reported[group].any():
                name = endpoint_names(spec.data.reference_standard)[group]
                raise DataError(
                    f"{data.name} has no {GROUPS[group]}, so its {LABELS[name]} cannot be tested. "
                    f"Check the labels under data.status, or enrol {GROUPS[group]}s."
                )
        chosen = spec.analysis.indeterminate_as
        fields = self._description(spec, data, reported) | self._reading(spec, reported, chosen)
        warnings = list(self.cautions(spec, right_and_wrong(reported, chosen)))

        unclear = int(reported.sum() - reported[(slice(2),) * reported.ndim].sum())
        if unclear:
            other: Literal["positive", "negative"] = "negative" if chosen == "positive" else "positive"
            fields["other_way"] = self._reading(spec, reported, other)
            text = f"{count(unclear, 'subject')} had an indeterminate result, counted as {chosen}."
            warnings.append(warning("indeterminate_results", f"{text} The other reading is shown too."))
            if _outcome(fields["other_way"]) != _outcome(fields):
                text = f"Counting indeterminate results as {other} would change the conclusion."
                warnings.append(warning("indeterminate_changes_decision", text))
        return fields | {
            "counts": tuple(_counts(spec, reported)),
            "subgroups": tuple(self._subgroups(spec, data)),
            "warnings": tuple(warnings),
        }

    def _reading(
        self, spec: S, reported: Ints, way: Literal["positive", "negative"] | None
    ) -> dict[str, Any]:
        table = right_and_wrong(reported, way)
        endpoints = self.endpoints(spec, table)
        primary = [end for end in endpoints.values() if end.rejected is not None]
        return {
            "indeterminate_as": way,
            "endpoints": endpoints,
            "p_value": self.overall_p_value(spec, max(end.p_value for end in primary)),
            "rejected": all(end.rejected for end in primary),
            "accuracy": tuple(accuracy(spec, of_one_test(table, i)) for i in range(table.ndim - 1)),
        }

    def _subgroups(self, spec: S, data: Dataset) -> Iterator[Subgroup]:
        for column, label, part in data.by_subgroup():
            table = self.table(spec, part)
            yield Subgroup(
                column=column,
                label=label,
                size=size_of(table),
                accuracy=tuple(rates(spec, of_one_test(table, i)) for i in range(table.ndim - 1)),
                ratios=self.ratios(spec, table),
            )

    def conclude_or_wait(
        self,
        state: State[S, D, L],
        data: Dataset,
        *,
        final: bool,
        target: SampleSize,
        due: SampleSize,
        warnings: tuple[str, ...] = (),
        **own: Any,
    ) -> L:
        """The final analysis once the subjects reach `due`, and until then a look that shows no effect."""
        spec = state.spec
        reported = tabulate(spec.data, data)
        size = size_of(reported)
        missing = size.short_of(target).total
        own |= {"look": len(state.looks) + 1, "sample_size": target, "fraction": 1 - missing / target.total}
        if size.short_of(due).total and not final:
            fields = self._description(spec, data, reported) | own
            return self.look_type(
                **fields, decision="continue", next_size=due, effect_seen=False, warnings=warnings
            )

        fields = self._fields(spec, data) | own
        if missing:
            short = size.short_of(target).words()
            warnings += (
                warning("ended_early", f"The trial ended {short} short, with less power than planned."),
            )
        fields["warnings"] += warnings
        primary = [end for end in fields["endpoints"].values() if end.rejected is not None]
        weaker = max(primary, key=lambda end: end.p_value)
        planned = state.design.looks[-1]
        return self.look_type(
            **fields,
            decision="reject" if fields["rejected"] else "not_rejected",
            efficacy=planned.efficacy,
            efficacy_lower=planned.efficacy_lower,
            alpha_spent=planned.alpha_spent,
            adjusted=Adjusted(
                estimate=weaker.estimate, lower=weaker.lower, upper=weaker.upper, p_value=fields["p_value"]
            ),
        )

    def first_rows(self, spec: S, data: Dataset, due: SampleSize) -> Batch:
        """The first subjects that make up `due`. A table of counts has no order, so it is taken whole."""
        if spec.data.count is not None:
            index = np.arange(len(data))
        elif due.cases is None:
            index = np.arange(min(due.total, len(data)))
        else:
            status = data.values[spec.data.status.column]
            groups = np.flatnonzero(status == 1)[: due.cases], np.flatnonzero(status == 0)[: due.controls]
            index = np.sort(np.concatenate(groups))
        return Batch(index, size_of(tabulate(spec.data, data.take(index))).short_of(due))


def _outcome(reading: Mapping[str, Any]) -> list[bool]:
    """The directions that a rejection shows; nothing without one."""
    primary = [end for end in reading["endpoints"].values() if end.rejected is not None]
    return [end.z > 0 for end in primary] if reading["rejected"] else []


def _counts(spec: BinarySpec, reported: Ints) -> Iterator[Count]:
    shape = [3 if test.indeterminate else 2 for test in spec.data.results().values()]
    for group, *results in np.ndindex(2, *shape):
        names = tuple(RESULTS[result] for result in results)
        yield Count(status=GROUPS[group], results=names, count=int(reported[group, *results]))
