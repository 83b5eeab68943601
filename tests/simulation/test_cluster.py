"""Against a real scheduler and workers, started by these tests on the loopback address."""

import contextlib
import json
import socket
import subprocess
import sys
import time

import pytest

import dxtrial
from dxtrial.kinds.registry import kind_named
from dxtrial.simulation import cluster

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@contextlib.contextmanager
def dask(*arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(address, *options):
    return dask("worker", address, "--nthreads", 1, "--no-nanny", *options)


def wait_for_workers(address, number):
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(number, timeout=120)


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler's address and its process."""
    file = tmp_path / "scheduler.json"
    with dask("scheduler", "--port", 0, "--scheduler-file", file) as process:
        for _ in range(1200):
            with contextlib.suppress(OSError, ValueError):
                address = json.loads(file.read_text())["address"]
                break
            time.sleep(0.1)
        yield address, process


def kill_after(blocks, process, monkeypatch):
    collect, collected = cluster._Cluster.collect, []

    def counting(self, future):
        collected.append(future)
        if len(collected) == blocks:
            process.kill()
        return collect(self, future)

    monkeypatch.setattr(cluster._Cluster, "collect", counting)


def test_a_cluster_gives_identical_numbers_though_a_worker_and_then_the_scheduler_die(
    spec, scheduler, monkeypatch, tmp_path
):
    address, scheduler_process = scheduler
    replicates = 5 * kind_named(spec.kind).jobs(spec)[0].block_size
    local = dxtrial.simulate(spec, replicates=replicates, workers=1).to_json()
    with worker(address), worker(address) as doomed:
        wait_for_workers(address, 2)
        kill_after(4, doomed, monkeypatch)
        assert dxtrial.simulate(spec, replicates=replicates, scheduler=address).to_json() == local
        assert doomed.poll() is not None

        kill_after(4, scheduler_process, monkeypatch)
        with pytest.raises(dxtrial.SimulationError, match="Restart it"):
            dxtrial.simulate(spec, replicates=replicates, scheduler=address, checkpoint=tmp_path / "kept")
    assert len(list((tmp_path / "kept").iterdir())) == 1
    assert dxtrial.simulate(spec, replicates=replicates, checkpoint=tmp_path / "kept").to_json() == local


def test_no_worker_and_a_worker_of_another_version_are_named(spec, scheduler, tmp_path, monkeypatch):
    address, _ = scheduler
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0)
    with pytest.raises(dxtrial.SimulationError, match="dask worker"):
        dxtrial.simulate(spec, replicates=10, scheduler=address)

    preload = tmp_path / "older.py"
    preload.write_text("import dxtrial.core.version\ndxtrial.core.version.VERSION = '0.9.0'\n")
    with worker(address, "--preload", preload):
        wait_for_workers(address, 1)
        with pytest.raises(dxtrial.SimulationError, match=r"worker at .* has dxtrial 0\.9\.0"):
            dxtrial.simulate(spec, replicates=10, scheduler=address)


def test_an_unreachable_scheduler_is_named(spec, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as held:  # bound but not listening, so the port is ours and refuses
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(dxtrial.SimulationError, match=f"No Dask scheduler answers at '{address}'"):
            dxtrial.simulate(spec, replicates=10, scheduler=address)
