"""Run groups of checks on this machine's cores, and pool the simulated rows of each table."""

import contextlib
import signal
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import replace
from typing import TypeAlias

import loky

from dxtrial.core.results import warning
from dxtrial.core.version import VERSION
from dxtrial.simulation.workers import SINGLE_THREADED
from dxtrial_validation.frame.checks import Check, Status
from dxtrial_validation.frame.groups import Group, Score
from dxtrial_validation.frame.results import GroupTime, Validation
from dxtrial_validation.frame.rules import POOLED_CRITICAL, pooled_score
from dxtrial_validation.frame.run import Run
from dxtrial_validation.frame.suite import all_groups, broken_groups, papers, select

Outcome: TypeAlias = tuple[str, list[Check | Score], float]  # a group's key, results and seconds


def validate(run: Run, *, only: Sequence[str] = (), tell: Callable[[str], None] | None = None) -> Validation:
    """Run the suite, or the sources in `only`. `tell` hears of each group as it ends."""
    started = time.monotonic()
    groups = select(only)
    done: dict[str, Outcome] = {}
    with contextlib.closing(_outcomes(groups, run)) as outcomes:
        for key, items, seconds in outcomes:
            done[key] = (key, items, seconds)
            if tell:
                checks = [item for item in items if isinstance(item, Check)]
                failed = sum(check.status == "failed" for check in checks)
                verdict = f", {failed} FAILED" if failed else ""
                tell(f"[{len(done)}/{len(groups)}] {key}: {len(checks)} in {seconds:.1f} s{verdict}")
    result = assemble((done[group.key] for group in groups), run, only, time.monotonic() - started)
    unloaded = [
        warning("checks_not_loaded", f"The checks in {group.name} cannot be loaded; see --only {group.key}.")
        for group in broken_groups()
        if group.key not in done
    ]
    return result.model_copy(update={"warnings": tuple(unloaded)})


def assemble(outcomes: Iterable[Outcome], run: Run, only: Sequence[str], seconds: float) -> Validation:
    published = papers()
    ordered = sorted(
        outcomes, key=lambda o: (o[0].partition(":")[0] not in published, o[0].partition(":")[0])
    )
    items = [item for _, made, _ in ordered for item in made]
    return Validation(
        version=VERSION,
        mode="full" if run.full else "quick",
        only=tuple(only),
        papers=tuple(published),
        seconds=round(seconds, 1),
        checks=tuple(item for item in items if isinstance(item, Check)),
        pooled_tests=tuple(pooled_tests(item for item in items if isinstance(item, Score))),
        groups=tuple(GroupTime(key=key, seconds=round(spent, 2)) for key, _, spent in ordered),
    )


def pooled_tests(scores: Iterable[Score]) -> Iterator[Check]:
    """One test per table and quantity for a common shift, too small to fail any one cell."""
    tables: dict[tuple[str, str, str, str, str], list[tuple[str, float]]] = {}
    for s in scores:
        tables.setdefault((s.source, s.location, s.quantity, s.against, s.offset), []).append(
            (s.stream, s.value)
        )
    for (source, location, quantity, against, offset), cells in tables.items():
        score, streams = pooled_score(cells)
        if streams < 2:
            continue
        passed: Status = "reproduced" if against == "printed" else "deviation"
        yield Check(
            source=source,
            id=f"{location}, {quantity}, against the {against} values",
            computed=score,
            status=passed if abs(score) <= POOLED_CRITICAL else "failed",
            location=location,
            quantity=quantity,
            inputs=f"cells={len(cells)};streams={streams}",
            rule="pooled",
            low=-POOLED_CRITICAL,
            high=POOLED_CRITICAL,
            reason=offset,
        )


def run_group(key: str, run: Run) -> Outcome:
    started = time.monotonic()
    # A copy, so that the simulations that one group remembers are freed with it.
    return key, all_groups()[key].run(replace(run)), time.monotonic() - started


def _outcomes(groups: Sequence[Group], run: Run) -> Generator[Outcome, None, None]:
    """A quick run shares out whole groups. A full one takes them in turn and shares out their replicates."""
    processes = min(run.workers or loky.cpu_count(), len(groups))
    if run.full or run.scheduler or processes < 2:
        yield from (run_group(group.key, run) for group in sorted(groups, key=lambda g: g.seconds))
        return
    pool = loky.ProcessPoolExecutor(
        processes, env=SINGLE_THREADED, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        longest_first = sorted(groups, key=lambda group: -group.seconds)
        futures = {
            pool.submit(run_group, group.key, replace(run, workers=1)): group for group in longest_first
        }
        for future in as_completed(futures):
            try:
                yield future.result()
            except loky.BrokenProcessPool:
                group = futures[future]
                yield group.key, list(group.failures("A worker process died. Try --workers 1.")), 0.0
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()  # gently, since a check may have started workers of its own
