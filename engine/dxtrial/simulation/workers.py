"""Running blocks on this machine's cores."""

import itertools
import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import TypeVar

from dxtrial.core.errors import SimulationError
from dxtrial.simulation.blocks import Block, run_block
from dxtrial.simulation.tally import Tally

Pending = TypeVar("Pending")

# Starting processes takes about this long, so by default a shorter simulation never starts any.
SOLO_SECONDS = 1.0
SINGLE_THREADED = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_order(
    blocks: Iterator[Block],
    submit: Callable[[Block], Pending],
    collect: Callable[[Pending], list[Tally]],
    *,
    ahead: Callable[[], int],
) -> Iterator[list[Tally]]:
    """Results in the blocks' order, with a bounded number under way so that memory stays flat."""
    pending: deque[Pending] = deque()
    while True:
        pending.extend(map(submit, itertools.islice(blocks, max(ahead() - len(pending), 0))))
        if not pending:
            return
        yield collect(pending.popleft())


def run_locally(blocks: Iterator[Block], *, workers: int | None) -> Generator[list[Tally], None, None]:
    if workers is None:
        deadline = time.monotonic() + SOLO_SECONDS
        while time.monotonic() < deadline:
            if (block := next(blocks, None)) is None:
                return
            yield run_block(block)
    # loky, unlike multiprocessing, needs no __main__ guard in the caller's script and notices a dead worker.
    import loky

    processes = workers or loky.cpu_count()
    if processes == 1:
        yield from map(run_block, blocks)
        return
    pool = loky.get_reusable_executor(
        processes, env=SINGLE_THREADED, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield from in_order(
            blocks, lambda b: pool.submit(run_block, b), lambda f: f.result(), ahead=lambda: 4 * processes
        )
    except loky.BrokenProcessPool:
        raise SimulationError("A worker process died, perhaps out of memory. Try fewer --workers.") from None
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
