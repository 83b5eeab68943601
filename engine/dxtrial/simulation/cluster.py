"""Running blocks on a Dask cluster. Dask reruns the blocks of a worker that is lost."""

import time
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from typing import Any

from dxtrial.core.errors import SimulationError
from dxtrial.simulation.blocks import Block, run_block, version_mismatch, versions
from dxtrial.simulation.tally import Tally
from dxtrial.simulation.workers import in_order

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 30
POLL_SECONDS = 1


def run_on_cluster(blocks: Iterator[Block], *, scheduler: str) -> Generator[list[Tally], None, None]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise SimulationError(
            'A scheduler needs Dask. In the dxtrial source folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise SimulationError(
            f"No Dask scheduler answers at {scheduler!r} ({error}). Start one with `dask scheduler` and "
            "give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    cluster = _Cluster(client, scheduler)
    try:
        cluster.wait_for_a_worker()
        cluster.check_versions()
        yield from in_order(blocks, cluster.submit, cluster.collect, ahead=lambda: 4 * cluster.threads)
    except (OSError, CancelledError, KilledWorker) as error:
        raise SimulationError(
            f"The cluster at {scheduler} failed ({error}). Restart it and repeat the command."
        ) from None
    finally:
        client.close()


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client = client
        self.address = address
        self.threads = 0
        self.counted = 0.0

    def wait_for_a_worker(self) -> None:
        deadline = time.monotonic() + WORKERLESS_SECONDS
        while True:
            if self.client.scheduler is None or self.client.status != "running":
                raise ConnectionError("the scheduler stopped")
            if threads := sum(self.client.nthreads().values()):
                self.threads, self.counted = threads, time.monotonic()
                return
            if time.monotonic() > deadline:
                raise SimulationError(
                    f"The scheduler at {self.address} has had no worker for {WORKERLESS_SECONDS} seconds. "
                    f"Start one with `dask worker {self.address}`."
                )
            time.sleep(POLL_SECONDS / 5)

    def check_versions(self) -> None:
        # Nested, so that it is sent by value and runs even where dxtrial is missing.
        def installed() -> str:
            try:
                from dxtrial.simulation.blocks import versions as theirs
            except ImportError:
                return "no usable dxtrial"
            return theirs()

        found = {f"The worker at {address}": text for address, text in self.client.run(installed).items()}
        found[f"The scheduler at {self.address}"] = self.client.run_on_scheduler(installed)
        for who, text in found.items():
            if text != versions():
                raise version_mismatch(who, text)

    def submit(self, block: Block) -> Any:
        return self.client.submit(run_block, block, pure=False)

    def collect(self, future: Any) -> list[Tally]:
        while True:
            if time.monotonic() > self.counted + POLL_SECONDS:  # workers come and go
                self.wait_for_a_worker()
            try:
                tallies: list[Tally] = future.result(timeout=POLL_SECONDS)
            except TimeoutError:
                continue
            return tallies
