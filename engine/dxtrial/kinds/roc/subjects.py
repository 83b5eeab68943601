"""From a checked file to the arrays that the estimators take."""

from dataclasses import dataclass, replace

import numpy as np

from dxtrial.accuracy.roc_estimate import Estimate, unpaired
from dxtrial.core.arrays import Bools, Floats
from dxtrial.core.display import count
from dxtrial.core.errors import DataError, InfeasibleError
from dxtrial.core.words import listing
from dxtrial.intake.dataset import Dataset, Exclusion
from dxtrial.kinds.base import Batch
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.question import Question
from dxtrial.kinds.roc.spec import Marker, RocData, RocSpec
from dxtrial.models.roc_models import Pilot
from dxtrial.spec.base import locate
from dxtrial.spec.data import label_text

ROWS_SHOWN = 10


@dataclass(frozen=True)
class Arm:
    """The subjects who have the same markers: all of them, unless the study is unpaired."""

    markers: tuple[Marker, ...]
    is_case: Bools
    is_control: Bools


@dataclass(frozen=True)
class Subjects:
    """A file's subjects, sorted into cases and controls and into arms."""

    data: Dataset
    columns: RocData
    question: Question
    arms: tuple[Arm, ...]

    @classmethod
    def of(cls, spec: RocSpec, data: Dataset) -> "Subjects":
        question, markers = spec.question(), tuple(spec.data.declared().values())
        is_case = data.values[spec.data.status.column] == 1
        if question.arms == 1:
            return cls(data, spec.data, question, (Arm(markers, is_case, ~is_case),))
        measured = [_measured(data, marker) for marker in markers]
        names = " and ".join(repr(marker.column) for marker in markers)
        _refuse_rows(
            data,
            measured[0] & measured[1],
            f"both {names} have a value, but in an unpaired study a subject has one. Correct the file, or "
            "set `pairing: paired`.",
        )
        neither = ~(measured[0] | measured[1])
        if spec.data.missing == "refuse":
            _refuse_rows(
                data, neither, f"{names} are both empty. Fill one in, or set `data.missing: exclude`."
            )
        arms = (Arm((m,), has & is_case, has & ~is_case) for m, has in zip(markers, measured, strict=True))
        status = spec.data.status
        left_out = [
            Exclusion(group=label_text(label), reason="no value of either marker", count=number)
            for label, group in ((status.case, is_case), (status.control, ~is_case))
            if (number := int(np.sum(neither & group)))
        ]
        return cls(replace(data, exclusions=(*data.exclusions, *left_out)), spec.data, question, tuple(arms))

    @classmethod
    def pilot(cls, spec: RocSpec, file: str) -> "Subjects":
        from dxtrial.intake.reading import read_pilot

        return cls.of(spec, read_pilot(locate(spec, file), spec.data.read_for(spec.question())))

    @property
    def size(self) -> SampleSize:
        return SampleSize.of(
            sum(int(arm.is_case.sum()) for arm in self.arms),
            sum(int(arm.is_control.sum()) for arm in self.arms),
        )

    def scores(self, arm: Arm) -> tuple[Floats, Floats]:
        """Those of the cases and of the controls, as (subjects, markers), with higher suggesting disease."""
        signs = {"higher": 1.0, "lower": -1.0}
        table = np.column_stack([signs[m.disease_is] * self.data.values[m.column] for m in arm.markers])
        return table[arm.is_case], table[arm.is_control]

    def estimate(self) -> Estimate:
        estimates = [self._estimate(arm) for arm in self.arms]
        return unpaired(*estimates) if len(estimates) > 1 else estimates[0]

    def populations(self) -> list[Pilot]:
        """Each arm as a population to resample."""
        self.estimate()  # refuses a file that no trial could be analysed from
        return [Pilot(*self.scores(arm)) for arm in self.arms]

    def first(self, due: SampleSize) -> Batch:
        """The first subjects of each group, shared evenly between the arms."""
        taken, missing = np.zeros(len(self.data), dtype=bool), [0, 0]
        usable = taken.copy()
        for number, arm in enumerate(self.arms):
            for group, (members, size) in enumerate(
                ((arm.is_case, due.cases), (arm.is_control, due.controls))
            ):
                wanted = len(range(number, size or 0, len(self.arms)))
                rows = np.flatnonzero(members)[:wanted]
                taken[rows], missing[group] = True, missing[group] + wanted - len(rows)
                usable |= members
        # Rows without a marker go along, so that the look counts them as excluded.
        return Batch(np.flatnonzero(taken | ~usable), SampleSize.of(*missing))

    def _estimate(self, arm: Arm) -> Estimate:
        cases, controls = self.scores(arm)
        if min(len(cases), len(controls)) < 2:
            which = f" with a value of {arm.markers[0].column!r}" if len(self.arms) > 1 else ""
            group = "cases" if len(cases) < 2 else "controls"
            raise DataError(
                f"{self.data.name} has too few {group}: {count(len(cases), 'case')} and "
                f"{count(len(controls), 'control')}{which}, where a variance needs at least 2 of each. "
                "Wait for more subjects, or check the labels in `data.status`."
            )
        values, censored, covariates = self.data.values, None, None
        if any(marker.flags for marker in arm.markers):
            none = np.zeros(len(self.data))
            flags = np.column_stack([values[m.flags.name] if m.flags else none for m in arm.markers]) == 1
            censored = flags[arm.is_case], flags[arm.is_control]
        if names := self.columns.adjusted_for():
            table = np.column_stack([values[name] for name in names])
            covariates = table[arm.is_case], table[arm.is_control]
        try:
            return self.question.estimator.estimate(cases, controls, censored=censored, covariates=covariates)
        except InfeasibleError as error:
            raise DataError(f"{self.data.name}: {error}") from None


def _measured(data: Dataset, marker: Marker) -> Bools:
    measured: Bools = ~np.isnan(data.values[marker.column])
    if flags := marker.flags:
        problem = f"{marker.column!r} has a value but {flags.name!r} is empty. Say whether it is censored."
        _refuse_rows(data, measured & np.isnan(data.values[flags.name]), problem)
    return measured


def _refuse_rows(data: Dataset, faulty: Bools, problem: str) -> None:
    if rows := data.rows[faulty].tolist():
        listed = listing(map(str, rows), "and", most=ROWS_SHOWN)
        raise DataError(f"{data.name}, data row{'s' * (len(rows) > 1)} {listed}: {problem}")
