"""The look rule of a panel study: lock the model at look 1, then monitor its validation."""

from typing import Any, TypeAlias

import numpy as np

from dxtrial.core.display import count
from dxtrial.core.errors import DataError
from dxtrial.core.results import warning
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.base import Batch, State
from dxtrial.kinds.biomarker_panel.analysis import Stage1, analysis, fit
from dxtrial.kinds.biomarker_panel.cautions import some
from dxtrial.kinds.biomarker_panel.design import PanelDesign, monitor_of
from dxtrial.kinds.biomarker_panel.results import PanelAnalysis, PanelLook
from dxtrial.kinds.biomarker_panel.roster import Roster, identity, roster
from dxtrial.kinds.biomarker_panel.spec import PanelSpec
from dxtrial.kinds.results import SampleSize

PanelState: TypeAlias = State[PanelSpec, PanelDesign, PanelLook]


def look(state: PanelState, data: Dataset, *, final: bool) -> PanelLook:
    spec, subjects, fields = state.spec, _roster(state, data), dict[str, Any]()
    if state.looks:
        stage = Stage1(state.looks[0].development)
        # With no specimen left to assay, there can be no later look.
        final = final or subjects.pending == []
        if not len(subjects.validation) and not final:
            raise DataError(
                f"{data.name} has only training subjects. Add validation subjects and look again."
            )
        last = state.looks[-1].validation
        if last and len(subjects.validation) <= last.size.total and not final:
            raise DataError(
                "A new look needs more validation subjects than the last one, which had "
                f"{last.size.total:,}; {data.name} has {len(subjects.validation):,}. "
                "Assay more, or end the trial with --final."
            )
    else:
        _require_training(spec, data, subjects, final=final)
        training = data.take(subjects.training)
        stage, fields = fit(spec, training), identity(spec, training)
    # The model is on record before its first test, unless this is the trial's only look.
    validating = bool(state.looks) or (final and stage.result.passed)
    result = analysis(spec, data, stage, data.take(subjects.validation[: None if validating else 0]))
    if result.validation is None:
        fields |= _development_decision(state, result, waiting=len(subjects.validation), final=final)
    else:
        fields |= _validation_decision(state, result, subjects, final=final)

    if fields["decision"] != "continue":
        # Excluded subjects have been assayed too. Without a list, they are those above the last row taken.
        assayed = int(data.rows.max()) if state.order is None else len(data) + len(data.excluded_ids)
        # Only a stopping rule saves specimens. An end by choice merely leaves them unused.
        fields["specimens_saved"] = 0 if final else max(spec.sample_size.total - assayed, 0)
    if subjects.pending is not None and fields["next_size"] is not None:
        wanted = fields["next_size"].total - stage.result.size.total - len(subjects.validation)
        fields["assay_next"] = tuple(subjects.pending[: max(wanted, 0)])
    return PanelLook(**{**dict(result), **fields, "warnings": (*result.warnings, *fields["warnings"])})


def batch(state: PanelState, data: Dataset) -> Batch:
    subjects = _roster(state, data)
    if not state.looks:
        return Batch(np.sort(subjects.training), SampleSize(total=subjects.lacking))
    due = _due(state)
    taken = subjects.validation[:due]
    return Batch(np.sort(np.append(subjects.training, taken)), SampleSize(total=due - len(taken)))


def supplement(state: PanelState, data: Dataset) -> PanelAnalysis:
    """The locked model on everyone who did not train it."""
    validation = data.take(_roster(state, data).validation)
    return analysis(state.spec, data, Stage1(state.looks[0].development), validation)


def _roster(state: PanelState, data: Dataset) -> Roster:
    return roster(state.spec, data, state.order, state.looks[0] if state.looks else None)


def _due(state: PanelState) -> int:
    """The number of validation subjects at the next look that has any."""
    return monitor_of(state.spec).due(state.looks, SampleSize(total=state.spec.validation)).total


def _require_training(spec: PanelSpec, data: Dataset, subjects: Roster, *, final: bool) -> None:
    if not subjects.lacking or final:
        return
    remedy = "Add them"
    if subjects.pending is not None:
        remedy = (
            f"Add {some(subjects.pending[: subjects.lacking])}. For a failed assay, give the row with empty "
            "cells under `missing: exclude`"
        )
    raise DataError(
        f"{data.name} lacks {subjects.lacking:,} of the {spec.training:,} training subjects. {remedy}, "
        "or end the trial with --final."
    )


def _development_decision(
    state: PanelState, result: PanelAnalysis, *, waiting: int, final: bool
) -> dict[str, Any]:
    """Stage 2 has subjects of its own, so going on past the cut-off cannot raise its type I error."""
    stage, warnings = result.development, []
    decision = "futility" if not stage.passed and not state.looks else "not_rejected" if final else "continue"
    may_go_on = bool(stage.model.terms) and not final
    if decision == "not_rejected":
        warnings.append(
            warning("no_validation_subjects", "The trial ended before any validation subject was analysed.")
        )
    elif waiting:
        message = (
            f"This look only fits the model, and left {count(waiting, 'validation subject')} unanalysed."
        )
        advice = " Look again when there are more, or now with --final." if may_go_on else ""
        warnings.append(warning("validation_subjects_waiting", message + advice))
    return {
        "look": len(state.looks) + 1,
        "fraction": 0.0,
        "decision": decision,
        "may_overrule": decision == "futility" and may_go_on,
        "sample_size": SampleSize(total=stage.size.total + state.spec.validation),
        "next_size": SampleSize(total=stage.size.total + _due(state)) if may_go_on else None,
        "warnings": warnings,
    }


def _validation_decision(
    state: PanelState, result: PanelAnalysis, subjects: Roster, *, final: bool
) -> dict[str, Any]:
    spec, trained = state.spec, result.development.size.total
    maximum = SampleSize(total=spec.validation)
    scale = spec.question.scale(result.estimate or 0, result.standard_error or 0)
    fields = dict[str, Any](
        monitor_of(spec).look(
            past=state.looks,
            size=SampleSize(total=len(subjects.validation)),
            maximum=maximum,
            planned=maximum,
            z=result.z,
            scale=scale,
            final=final,
        )
    )
    for key in ("sample_size", "next_size"):
        fields[key] = fields[key] and SampleSize(total=trained + fields[key].total)
    if subjects.skipped:
        message = f"The file passes over {some(subjects.skipped)}. Leaving the order can bias the test."
        fields["warnings"] = (*fields["warnings"], warning("assay_order_broken", message))
    return fields
