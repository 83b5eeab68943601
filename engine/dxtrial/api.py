"""The functions of the public Python API. `Trial` has the life cycle."""

import os
from typing import TYPE_CHECKING, TypeAlias

from dxtrial.core.plugins import plugin
from dxtrial.core.results import Result
from dxtrial.kinds import operations
from dxtrial.kinds.registry import SpecSource, kind_named, load_spec
from dxtrial.kinds.results import Analysis, Design

if TYPE_CHECKING:
    import pandas as pd

    from dxtrial.report.page import Report
    from dxtrial.simulation.results import SimulationResult

DataSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


def design(spec: SpecSource) -> Design:
    """Sizes, boundaries, power and expected size."""
    return operations.design(load_spec(spec))


def cross_check(spec: SpecSource) -> Result:
    """Recompute the design's boundaries by an independent 30-digit integration, and compare."""
    loaded = load_spec(spec)
    result: Result = plugin("cross_check")(loaded, operations.design(loaded))
    return result


def analyze(spec: SpecSource, data: DataSource) -> Analysis:
    """One fixed-sample analysis of all rows. It records nothing and ignores monitoring."""
    from dxtrial.intake.reading import read_data

    loaded = load_spec(spec)
    return operations.analyze(loaded, read_data(data, kind_named(loaded.kind).data(loaded)).dataset)


def simulate(
    spec: SpecSource,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: bool | str | os.PathLike[str] = False,
    progress: bool = False,
) -> "SimulationResult":
    """Operating characteristics of the whole trial rule under each of the spec's scenarios.

    `replicates` and `seed` replace the spec's. `workers` is the number of processes, by default one per
    core; `scheduler` is the address of a Dask scheduler to use instead. Neither changes a number.
    `checkpoint` is a folder that keeps the progress, so that repeating the call resumes it; True uses the
    user's cache folder and clears it at the end. `progress` shows a bar on standard error.
    """
    from dxtrial.simulation import runner

    return runner.simulate(
        load_spec(spec),
        replicates=replicates,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
        progress=progress,
    )


def design_report(spec: SpecSource, *, simulation: "SimulationResult | None" = None) -> "Report":
    """The design report, with the results of `simulate` on the same spec if they are given."""
    from dxtrial.report import documents

    loaded = load_spec(spec)
    return documents.design_report(loaded, operations.design(loaded), simulation)
