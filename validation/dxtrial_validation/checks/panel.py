"""The parts of the biomarker panel against glmnet, survival, mpmath, their definitions and theory."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dxtrial
from dxtrial.accuracy.survival_roc import METHODS, SurvivalRoc
from dxtrial.models.cox_lasso import cross_validate
from dxtrial.models.draws import Draws
from dxtrial.models.hazards import Cohort, RiskModel
from dxtrial_validation.checks.koopmeiners_vogel import study
from dxtrial_validation.frame import Check, Rate, Run, Source, Tolerance, compare, peer_record
from dxtrial_validation.references import survival as reference

glmnet, survival, mpmath = Source("glmnet"), Source("survival"), Source("mpmath")
closed_form, simulation = Source("closed-form"), Source("simulation")


def _cohort(data: dict[str, Any]) -> Cohort:
    return Cohort(
        np.array(data["markers"], float), np.array(data["time"], float), np.array(data["event"]) == 1
    )


@glmnet.group(seconds=2)
def cox_lasso(run: Run) -> Iterator[Check]:
    record = peer_record("glmnet")
    for name, peer in record["fits"].items():
        cohort, fold = _cohort(record["data"][name]), np.array(record["data"][name]["fold"]) - 1
        data = (cohort.markers, cohort.time, cohort.event, fold)
        own, path = cross_validate(*data), cross_validate(*data, penalties=np.array(peer["penalties"]))
        inputs = f"subjects={len(cohort)};markers={cohort.markers.shape[1]};folds={fold.max() + 1}"
        for key, quantity, computed in (
            ("own_penalties", "default penalties", own.penalties),
            ("coefficients", "coefficients along the path", path.coefficients),
            ("deviance", "cross-validated deviance", path.deviance),
            ("best", "chosen penalty", float(own.penalties[own.best])),
        ):
            yield compare(f"{name}-{key}", quantity, computed, peer[key], Tolerance.PEER, inputs=inputs)


@survival.group()
def time_dependent_roc(run: Run) -> Iterator[Check]:
    record, cohort = peer_record("survival_horizon"), _cohort(peer_record("glmnet")["data"]["tied"])
    for method, peer in record["curves"].items():
        roc = SurvivalRoc(record["horizon"], None, method, record["span"])
        curve = roc.curve(cohort.markers[:, record["marker"] - 1], cohort.time, cohort.event)
        assert curve is not None
        computed, expected = [curve.fpr, curve.tpr], [peer["fpr"], peer["tpr"]]
        yield compare(f"roc-{method}", "ROC curve at 3 years", computed, expected, Tolerance.ARITHMETIC)
    fold = np.arange(len(cohort)) % 3
    fit = cross_validate(cohort.markers, cohort.time, cohort.event, fold, penalties=np.zeros(1))
    yield compare(
        "lasso-unpenalised", "Cox coefficients", fit.coefficients[0], record["cox"], Tolerance.ITERATION
    )


@closed_form.group(seconds=2)
def survival_roc_definitions(run: Run) -> Iterator[Check]:
    """Curves, summaries and bootstrap standard errors in exact fractions, with ties in scores and times."""
    rng, size, resamples = run.rng("survival_roc_definitions"), 40, 8
    for method in METHODS:
        for levels, fpr in ((6, 0.25), (30, None), (10_000, 0.1)):
            score, time = (rng.integers(0, top, size).astype(np.float64) for top in (levels, 10))
            event = rng.random(size) < 0.6
            order = np.lexsort((event, time, score))
            score, time, event = score[order], time[order], event[order]
            subjects = list(zip(score.tolist(), time.tolist(), event.tolist(), strict=True))
            words = Draws(1).words(resamples, size // 2).tolist()
            drawn = [sorted(half * size // 2**32 for w in row for half in divmod(w, 2**32)) for row in words]
            samples = [subjects, *([subjects[i] for i in row] for row in drawn)]
            values = [reference.summary(reference.curve(sample, 5, method, 0.1), fpr) for sample in samples]
            ranked = SurvivalRoc(5, fpr, method, 0.1).rank(score, time, event)
            curve, spread = ranked.curve(), ranked.bootstrap(resamples, Draws(1))
            yield compare(
                f"survival-roc-{method}-{levels}",
                "time-dependent accuracy and its bootstrap standard error",
                [curve.value if curve else math.nan, spread.standard_error],
                [values[0], float(np.std(values[1:], ddof=1))],
                Tolerance.ARITHMETIC,
                inputs=f"method={method};scores={levels};fpr={fpr or 'all'}",
            )


@mpmath.group(seconds=5)
def hazard_calibration(run: Run) -> Iterator[Check]:
    for prevalence, accuracy, fpr in ((0.15, 0.4, 0.1), (0.4, 0.9, 0.2)):
        model, inputs = RiskModel.calibrated(prevalence, accuracy, fpr), f"prevalence={prevalence};fpr={fpr}"
        yield compare(
            f"hazard-{accuracy}",
            "prevalence and sensitivity of the calibrated hazard model",
            [prevalence, accuracy],
            reference.hazard_model(model.intercept, model.effect, fpr),
            Tolerance.QUADRATURE,
            inputs=inputs,
        )
        yield compare(
            f"hazard-{accuracy}-fitted",
            "sensitivity of a score with correlation 0.9 to the true one",
            model.accuracy(fpr, 0.9),
            reference.hazard_model(model.intercept, model.effect, fpr, 0.9)[1],
            Tolerance.QUADRATURE,
            inputs=inputs,
        )


@closed_form.group(seconds=3)
def panel_two_stages(run: Run) -> Iterator[Check]:
    """A trial on a list of specimens, whose stage 2 is recomputed from the exported model alone."""
    cohort, markers = _cohort(peer_record("glmnet")["data"]["tied"]), [f"m{j}" for j in range(1, 8)]
    frame = pd.DataFrame(cohort.markers, columns=markers).assign(
        id=[f"S{i:03}" for i in range(len(cohort))], years=cohort.time, recurred=cohort.event.astype(int)
    )
    spec: dict[str, Any] = study(fraction=0.5) | {
        "measure": {"type": "sensitivity", "fpr": 0.2, "horizon": 3},
        "sample_size": {"total": len(frame)},
        "estimator": {"resamples": 20},
    }
    spec["data"] |= {"subject": "id", "markers": markers}
    spec["development"]["futility_below"] = 0.3
    with tempfile.TemporaryDirectory() as folder:
        trial = dxtrial.Trial.start(spec, Path(folder, "trial"), specimens=frame["id"].tolist())
        first: Any = trial.look(frame)
        last: Any = trial.look(frame, final=True)
        model = trial.model().to_frame().set_index("marker")
        # The same trial with every validation subject's outcome and markers changed.
        trained = frame["id"].isin(first.training_subjects)
        other = frame.copy()
        other.loc[~trained, [*markers, "years", "recurred"]] = [*range(7), 1, 1]
        twin = dxtrial.Trial.start(spec, Path(folder, "twin"), specimens=frame["id"].tolist()[::-1])
        twin.look(other)
        unmoved = twin.model().to_frame().set_index("marker").equals(model)
    yield compare("panel-locked", "validation subjects leave the model as it is", unmoved, True)
    yield compare("panel-split", "validation subjects", last.validation.size.total, len(frame) // 2)
    score = ((frame[model.index] - model["centre"]) * model["coefficient"]).sum(axis=1)
    for name, look, rows in (("training", first, trained), ("validation", last, ~trained)):
        columns = score[rows].tolist(), cohort.time[rows].tolist(), cohort.event[rows].tolist()
        subjects = list(zip(*columns, strict=True))
        expected = reference.summary(reference.curve(subjects, 3, "rank_window"), 0.2)
        yield compare(f"panel-{name}", f"{name} sensitivity", look.estimate, expected, Tolerance.ARITHMETIC)
    yield compare("panel-z", "z", last.z, (expected - 0.4) / last.standard_error, Tolerance.ARITHMETIC)


@simulation.group(seconds=6)
def panel_validation_level(run: Run) -> Iterator[Check]:
    """Stage 2 alone, for a score that is exactly acceptable. The paper's fitted scores fall short."""
    scenario = {"accuracy": 0.4, "score": "ideal", "markers": 1, "censoring_max": 50}
    spec = study([{"name": f"{looks}", "looks": looks, **scenario} for looks in (1, 4)])
    spec["estimator"] = {"resamples": 100}
    for found in run.simulate(spec, quick=1000, full=10_000).scenarios:
        rate, looks = Rate(found.rejection_rate, found.replicates), f"looks={found.name}"
        yield compare(f"panel-level-{found.name}", "type I error of stage 2", rate, (0, 0.025), inputs=looks)
