"""Simulating a spec: the same numbers on one core, many cores, a cluster, or after a resume.

Each block has its own random stream, and tallies are added in the blocks' order wherever they were computed.
"""

import contextlib
import itertools
import os
import time
from collections.abc import Callable, Iterator
from numbers import Integral

from dxtrial.core.errors import InfeasibleError, SimulationError, SpecError
from dxtrial.core.version import VERSION
from dxtrial.kinds.registry import kind_named
from dxtrial.simulation.blocks import blocks
from dxtrial.simulation.checkpoint import Checkpoint
from dxtrial.simulation.cluster import run_on_cluster
from dxtrial.simulation.results import SimulationResult, summarise
from dxtrial.simulation.workers import run_locally
from dxtrial.spec.base import Spec
from dxtrial.spec.loading import late_refusal

SAVE_SECONDS = 5.0
MAX_WORKERS = 1024


def simulate(
    spec: Spec,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: bool | str | os.PathLike[str] = False,
    progress: bool = False,
) -> SimulationResult:
    kind = kind_named(spec.kind)
    defaults = kind.simulation(spec)
    replicates = _whole("replicates", defaults.replicates if replicates is None else replicates, 1, 10**9)
    seed = _whole("seed", defaults.seed if seed is None else seed, 0, 2**53 - 1)
    if workers is not None:
        workers = _whole("workers", workers, 1, MAX_WORKERS)
        if scheduler is not None:
            raise SimulationError("Give either workers or a scheduler: a cluster has its own workers.")
    try:
        jobs = kind.jobs(spec)
    except (InfeasibleError, SpecError) as error:
        raise late_refusal(spec, str(error)) from None

    store = Checkpoint(checkpoint, spec, replicates=replicates, seed=seed)
    done = store.load()
    to_run, to_count = itertools.tee(
        itertools.islice(blocks(jobs, replicates=replicates, seed=seed), done.blocks, None)
    )
    results = (
        run_locally(to_run, workers=workers)
        if scheduler is None
        else run_on_cluster(to_run, scheduler=scheduler)
    )
    saved = time.monotonic()
    try:
        with contextlib.closing(results), _progress_bar(replicates * len(jobs), shown=progress) as advance:
            advance(done.trials)
            if done.trials < replicates * len(jobs):
                for tallies, block in zip(results, to_count, strict=True):
                    done = done.after(block.job_number, block.replicates, tallies)
                    advance(done.trials)
                    if time.monotonic() > saved + SAVE_SECONDS:
                        store.save(done)
                        saved = time.monotonic()
    except BaseException:
        if done.blocks:
            store.save(done)
        raise
    store.finish(done)
    return SimulationResult(
        kind=spec.kind,
        title=spec.title,
        spec_sha256=spec.sha256,
        version=VERSION,
        seed=seed,
        replicates=replicates,
        scenarios=tuple(
            summarise(setting, tally)
            for job, tallies in zip(jobs, done.tallies, strict=True)
            for setting, tally in zip(job.settings, tallies, strict=True)
        ),
    )


def _whole(name: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise SimulationError(f"{name} is {value!r}; give a whole number from {low} to {high:,}.")
    return int(value)


@contextlib.contextmanager
def _progress_bar(trials: int, *, shown: bool) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    visible = console.is_terminal or console.is_jupyter
    with Progress(*columns, console=console, transient=True, disable=not visible) as bar:
        task = bar.add_task("Simulating", total=trials)
        yield lambda done: bar.update(task, completed=done)
