import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import dxtrial
from dxtrial.kinds.registry import KINDS, kind_named
from dxtrial.simulation import workers
from tests.support import SPECS


def several_blocks(spec):
    return kind_named(spec.kind).jobs(spec)[0].block_size + 7


@pytest.mark.parametrize("kind", KINDS)
def test_one_and_two_workers_give_identical_numbers(kind):
    spec = dxtrial.load_spec(SPECS / f"{kind}.yaml")
    one, two = (dxtrial.simulate(spec, replicates=several_blocks(spec), workers=n) for n in (1, 2))
    assert one.to_json() == two.to_json()
    assert {scenario.replicates for scenario in one.scenarios} == {several_blocks(spec)}


def test_another_seed_gives_other_numbers(spec):
    first, second = (dxtrial.simulate(spec, replicates=500, seed=seed, workers=1) for seed in (0, 1))
    assert first.scenarios != second.scenarios


def test_a_resumed_run_repeats_no_block_and_gives_identical_numbers(spec, tmp_path, monkeypatch):
    options = {"replicates": several_blocks(spec), "workers": 1}
    whole = dxtrial.simulate(spec, **options)
    run_block, ran, stops = workers.run_block, [], [4, 2]

    def interrupted(block):
        if stops and len(ran) == stops[-1]:
            stops.pop()
            raise KeyboardInterrupt
        ran.append((block.job_number, block.number))
        return run_block(block)

    monkeypatch.setattr(workers, "run_block", interrupted)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            dxtrial.simulate(spec, checkpoint=tmp_path, **options)
    for _ in range(2):
        assert dxtrial.simulate(spec, checkpoint=tmp_path, **options).to_json() == whole.to_json()
    assert len(ran) == len(set(ran)) > 4


def test_a_checkpoint_serves_only_the_run_that_made_it(spec, tmp_path):
    for options in (
        {"seed": 1, "replicates": 50},
        {"seed": 2, "replicates": 50},
        {"seed": 2, "replicates": 60},
    ):
        assert dxtrial.simulate(spec, checkpoint=tmp_path, **options) == dxtrial.simulate(spec, **options)


def test_a_damaged_checkpoint_is_named(spec, tmp_path):
    dxtrial.simulate(spec, replicates=10, checkpoint=tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_text("{")
    with pytest.raises(dxtrial.SimulationError, match=path.name):
        dxtrial.simulate(spec, replicates=10, checkpoint=tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT to a process group")
def test_ctrl_c_stops_without_a_traceback_and_keeps_the_progress(tmp_path):
    command = [sys.executable, "-m", "dxtrial", "simulate", SPECS / "roc_comparison.yaml", "--workers", "2"]
    process = subprocess.Popen(
        [*command, "--replicates", "100000000"],
        env={**os.environ, "XDG_CACHE_HOME": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        deadline = time.monotonic() + 180
        while not list(tmp_path.rglob("*.json")) and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    assert (process.returncode, out, err.strip()) == (130, "", "Stopped. Repeat the command to resume.")
    (saved,) = tmp_path.rglob("*.json")
    assert json.loads(saved.read_text())["trials"] > 0


@pytest.mark.parametrize(
    "options",
    [{"replicates": 0}, {"replicates": 1.5}, {"seed": -1}, {"workers": 0}, {"workers": 2, "scheduler": "x"}],
)
def test_impossible_options_are_named(spec, options):
    with pytest.raises(dxtrial.SimulationError, match=next(iter(options))):
        dxtrial.simulate(spec, **options)


def with_grid(spec, grid):
    scenario = {"name": "base", "model": "binormal", "accuracy": [0.8, 0.7], "marker_correlation": 0.5}
    return {**spec.to_dict(), "simulation": {"replicates": 20, "scenarios": [scenario], "grid": grid}}


def test_a_grid_crosses_its_values_whatever_the_order_of_its_keys(spec):
    grid = {"marker_correlation": [0.1, 0.6], "accuracy": [[0.7, 0.7], [0.9, 0.7]]}
    result = dxtrial.simulate(with_grid(spec, grid))
    assert [s.parameters["marker_correlation"] for s in result.scenarios] == [0.1, 0.6, 0.1, 0.6]
    assert [s.true_value for s in result.scenarios] == pytest.approx([0, 0, 0.2, 0.2], abs=1e-9)
    assert result == dxtrial.simulate(with_grid(spec, dict(reversed(grid.items()))))


@pytest.mark.parametrize("grid", [{"correlation": [0.1]}, {"marker_correlation": [0.1, 7]}])
def test_a_bad_grid_names_the_right_key(spec, grid):
    with pytest.raises(dxtrial.SpecError, match=r"grid.*marker_correlation"):
        dxtrial.simulate(with_grid(spec, grid))


def test_the_csv_holds_the_frame_at_full_precision(spec, tmp_path):
    result = dxtrial.simulate(spec, replicates=77)
    written = pd.read_csv(result.to_csv(tmp_path / "out.csv"), dtype=str)
    assert list(written.columns) == list(result.to_frame().columns)
    assert [*map(float, written["rejection_rate"])] == [s.rejection_rate for s in result.scenarios]
    assert [*map(float, written["looks.1.stop_se"])] == [s.looks[0].stop_se for s in result.scenarios]
