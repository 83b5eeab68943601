"""Blocks of replicates: the unit of work, and the owner of a random stream."""

import functools
import pickle
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dxtrial.core.errors import SimulationError
from dxtrial.core.version import VERSION
from dxtrial.kinds.jobs import Job
from dxtrial.simulation.tally import Tally


def versions() -> str:
    """What two processes must share to draw the same numbers."""
    return f"dxtrial {VERSION} with NumPy {np.__version__}"


@dataclass(frozen=True)
class Block:
    job: bytes  # pickled once, so that a worker can recognise a job it has already unpacked
    job_number: int
    number: int
    replicates: int
    seed: int
    versions: str


def blocks(jobs: Sequence[Job], *, replicates: int, seed: int) -> Iterator[Block]:
    """All blocks, in the order in which their tallies are added."""
    for job_number, job in enumerate(jobs):
        packed = pickle.dumps(job)
        for number, start in enumerate(range(0, replicates, job.block_size)):
            yield Block(packed, job_number, number, min(job.block_size, replicates - start), seed, versions())


def run_block(block: Block) -> list[Tally]:
    """Simulate one block. The result depends on the block alone, not on where or when it runs."""
    if block.versions != versions():
        raise version_mismatch("A worker", versions())
    job = _unpack(block.job, threading.get_ident())
    stream = np.random.SeedSequence(block.seed, spawn_key=(block.job_number, block.number))
    outcomes = job.run(np.random.Generator(np.random.PCG64(stream)), block.replicates)
    return [Tally.of(o, looks=setting.looks) for setting, o in zip(job.settings, outcomes, strict=True)]


def version_mismatch(who: str, found: str) -> SimulationError:
    return SimulationError(
        f"{who} has {found}, but this program has {versions()}. Install the same versions on every machine."
    )


@functools.lru_cache(maxsize=8)
def _unpack(packed: bytes, thread: int) -> Job:
    """A job keeps its cached boundaries from block to block. Threads never share one."""
    job: Job = pickle.loads(packed)
    return job
