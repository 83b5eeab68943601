"""The nonparametric estimator against pROC, on untied, rounded, ordinal, binary and censored-low scores."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_batch import estimate_batch
from dxtrial.accuracy.roc_estimate import unpaired
from dxtrial_validation.frame import Check, Run, Source, Tolerance, compare, peer_record

source = Source("pROC")
agree = partial(compare, tolerance=Tolerance.ARITHMETIC)
AUC = Estimator(Measure.auc())


@source.group()
def delong(run: Run) -> Iterator[Check]:
    for sample in peer_record("pROC")["samples"]:
        name, x, y = sample["name"], np.array(sample["cases"], float), np.array(sample["controls"], float)
        paired = AUC.estimate(x, y)
        m, n = len(x) // 2, len(y) // 2
        apart = unpaired(AUC.estimate(x[:m, 0], y[:n, 0]), AUC.estimate(x[m:, 1], y[n:, 1]))
        yield agree(f"auc-{name}", "AUC", [marker.value for marker in paired.markers], sample["auc"])
        variances = [marker.variance for marker in paired.markers]
        yield agree(f"variance-{name}", "DeLong variance", variances, sample["variance"], relative=True)
        yield agree(f"paired-{name}", "paired z", paired.value / paired.standard_error, sample["paired_z"])
        yield agree(
            f"unpaired-{name}", "unpaired z", apart.value / apart.standard_error, sample["unpaired_z"]
        )


@source.group()
def partial_areas_and_sensitivities(run: Run) -> Iterator[Check]:
    record = peer_record("pROC")
    measures = {
        "partial_auc": [Measure.partial_auc(*fprs) for fprs in record["ranges"]],
        "sensitivity": [Measure.sensitivity(fpr) for fpr in record["fprs"]],
    }
    for sample in record["samples"]:
        for key, group in measures.items():
            fits = [Estimator(measure).estimate(sample["cases"], sample["controls"]) for measure in group]
            values = [[marker.value for marker in fit.markers] for fit in fits]
            yield agree(f"{key}-{sample['name']}", key.replace("_auc", " AUC"), values, sample[key])


@source.group()
def delong_in_simulation(run: Run) -> Iterator[Check]:
    for sample in peer_record("pROC")["samples"]:
        x, y = (np.array(sample[group], float).T[None].copy() for group in ("cases", "controls"))
        batch = estimate_batch(AUC, x, y, np.array([[x.shape[2]]]), np.array([[y.shape[2]]]))
        z = (batch.value / np.sqrt(batch.variance)).item()
        yield agree(f"batched-{sample['name']}", "paired z of the compiled estimator", z, sample["paired_z"])
