"""Which subjects train the model, which validate it, and which specimens to assay next."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dxtrial.core.arrays import Ints
from dxtrial.core.display import count
from dxtrial.core.errors import DataError
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.biomarker_panel.cautions import some
from dxtrial.kinds.biomarker_panel.results import PanelLook
from dxtrial.kinds.biomarker_panel.spec import PanelSpec
from dxtrial.kinds.biomarker_panel.stages import ALLOCATION
from dxtrial.models.draws import Draws


def allocate(spec: PanelSpec, specimens: Sequence[str]) -> list[str]:
    """A seeded shuffle of the sorted ids. The first ones train the model; any beyond the total are spares."""
    if len(specimens) < spec.sample_size.total:
        raise DataError(
            f"The list has {count(len(specimens), 'specimen')}, but sample_size.total is "
            f"{spec.sample_size.total:,}. List them all, or lower the total."
        )
    ids = sorted(specimens)
    return [ids[i] for i in Draws(spec.development.seed, ALLOCATION).permutation(len(ids))]


@dataclass(frozen=True)
class Roster:
    """A file's subjects by stage, as indices into it in assay order."""

    training: Ints
    validation: Ints
    lacking: int  # training subjects still to come
    pending: Sequence[str] | None = None  # listed specimens that the file does not mention, in assay order
    skipped: Sequence[str] = ()  # those of them that come before a validation subject of the file


def roster(spec: PanelSpec, data: Dataset, order: Sequence[str] | None, first: PanelLook | None) -> Roster:
    """`first` is the look that locked the model, if there has been one."""
    if first is not None and first.training_subjects is not None:
        _require_mentioned(data, first.training_subjects)
    if order is not None:
        return _by_list(spec, data, order, locked=first is not None)
    everyone = np.arange(len(data))
    if first is None:
        return Roster(everyone[: spec.training], everyone[spec.training :], max(spec.training - len(data), 0))
    if first.training_subjects is not None:
        known = set(first.training_subjects)
        trained = np.array([subject in known for subject in data.ids.tolist()], dtype=bool)
    else:
        trained = data.rows <= (first.training_rows or 0)
        if _digest(spec, data.take(trained)) != first.training_sha256:
            raise DataError(
                f"The subjects in the first {first.training_rows:,} data rows of {data.name} are not those "
                "that trained the model. Without `data.subject` they are known only by their rows and "
                "markers, so restore those rows as look 1 had them and add new subjects below."
            )
    return Roster(everyone[trained], everyone[~trained], 0)


def identity(spec: PanelSpec, training: Dataset) -> dict[str, Any]:
    """The fields by which later looks know the training subjects, wherever they stand in the file."""
    if training.subjects is not None:
        return {"training_subjects": tuple(training.subjects.tolist())}
    return {"training_rows": int(training.rows.max()), "training_sha256": _digest(spec, training)}


def _require_mentioned(data: Dataset, trained: Sequence[str]) -> None:
    """A training subject whose id is gone may be back under another, and would then pass for a new one."""
    mentioned = {*data.ids.tolist(), *data.excluded_ids}
    if gone := [subject for subject in trained if subject not in mentioned]:
        raise DataError(
            f"{data.name} lacks {count(len(gone), 'subject')} that trained the model: {some(gone)}. Under "
            "another id a training subject would enter the validation, so keep the ids of look 1. For one "
            "who has withdrawn, give the id with empty cells under `missing: exclude`."
        )


def _digest(spec: PanelSpec, training: Dataset) -> str:
    markers = np.array([training.values[name] for name in spec.data.markers]) + 0.0  # -0.0 becomes 0.0
    return hashlib.sha256(markers.astype("<f8").tobytes()).hexdigest()


def _by_list(spec: PanelSpec, data: Dataset, order: Sequence[str], *, locked: bool) -> Roster:
    """The list fixes the split. An excluded specimen counts as assayed, and is not replaced in training."""
    place, ids = {specimen: i for i, specimen in enumerate(order)}, data.ids.tolist()
    if strangers := [subject for subject in ids if subject not in place]:
        raise DataError(
            f"{data.name} has subjects that are not on the trial's list of specimens: {some(strangers)}. "
            "Correct their ids, or remove their rows."
        )
    places = np.array([place[subject] for subject in ids], dtype=np.int64)
    ranked = np.argsort(places)
    trains = places[ranked] < spec.training
    mentioned = {*ids, *data.excluded_ids}
    pending = [specimen for specimen in order[spec.training if locked else 0 :] if specimen not in mentioned]
    last = int(places.max(initial=-1))
    return Roster(
        ranked[trains],
        ranked[~trains],
        lacking=sum(place[specimen] < spec.training for specimen in pending),
        pending=pending,
        skipped=[specimen for specimen in pending if spec.training <= place[specimen] < last],
    )
