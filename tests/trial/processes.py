"""Looks in real processes, killed or racing. Each is forked from this one, which has done the imports.

    python -m tests.trial.processes random_kills FOLDER

prints how often each state was left. Any broken promise is an AssertionError.
"""

import io
import json
import os
import random
import select
import shutil
import signal
import sys
import time
from collections import Counter
from pathlib import Path

from dxtrial import Trial, TrialError
from dxtrial.cli import main
from tests.audit.standalone import intact
from tests.trail.folders import records, snapshot
from tests.trail.writes import before_each_write
from tests.trial.study import SPEC, save, subjects, without_head

KILLS = 200
RACES = 10


class Bench:
    """A trial after its first look, and what an undisturbed second look does to it."""

    def __init__(self, folder):
        self.folder, self.copy = folder, folder / "copy"
        self.base = Trial.start(SPEC, folder / "base")
        self.base.look(subjects(40))
        self.data = save(folder, "second.csv", subjects(80))
        self.expected = without_head(self.fresh().look(self.data))
        self.files = set(snapshot(self.copy))
        assert Trial(self.copy).verify().ok
        trial, began = self.fresh(), time.perf_counter()
        with before_each_write(lambda _: None) as calls:
            trial.look(self.data)
        self.seconds, self.writes = time.perf_counter() - began, len(calls)

    def fresh(self):
        shutil.rmtree(self.copy, ignore_errors=True)
        return Trial(shutil.copytree(self.base.folder, self.copy))

    def fork(self, *arguments, hook=lambda _: None, out="out"):
        """Run a command in a child, with its output in a file."""
        (self.folder / out).write_text("")
        if pid := os.fork():
            return pid
        status = 1
        try:
            sys.stderr = io.StringIO()
            with (self.folder / out).open("w", buffering=1) as sys.stdout, before_each_write(hook):
                main([*map(str, arguments), "--json"])
        except SystemExit as stop:
            status = stop.code or 0
        finally:
            os._exit(status)

    def recover(self):
        """Check the promises about a killed look, and say what state it left."""
        trial, shown = Trial(self.copy), (self.folder / "out").read_text()
        result = trial.verify()
        assert result.ok, result
        recorded, begun = result.records == 3, (self.copy / "trail.pending").exists()
        assert not begun or intact(self.copy)
        assert recorded or not shown, "a result was shown before it was recorded"
        assert without_head(trial.look(self.data)) == self.expected
        assert (len(records(self.copy)), set(snapshot(self.copy))) == (3, self.files)
        return "recorded" if recorded else "half written" if begun else "untouched"


def wait(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def die_at(fatal):
    return lambda number: number == fatal and os.kill(os.getpid(), signal.SIGKILL)


def random_kills(bench):
    """SIGKILL from outside: a quarter at any time, the rest just after some write has begun."""
    rng, states = random.Random(1), Counter()
    while states.total() < KILLS:
        bench.fresh()
        aim = rng.randrange(bench.writes) if rng.random() < 0.75 else None
        reached, tell = os.pipe()

        def hook(number, aim=aim, tell=tell, write=os.write):
            if number == aim:
                write(tell, b"!")
            time.sleep(0.0002)  # on a fast disk the writing is over before a signal can be aimed

        pid = bench.fork("look", bench.copy, bench.data, hook=hook)
        os.close(tell)
        select.select([reached], [], [], None if aim is not None else rng.uniform(0, 2 * bench.seconds))
        time.sleep(rng.uniform(0, 0.0005))
        os.kill(pid, signal.SIGKILL)
        os.close(reached)
        if wait(pid) == -signal.SIGKILL:
            states[bench.recover()] += 1
    return states


def kill_at_every_write(bench):
    states = Counter()
    for fatal in range(bench.writes):
        bench.fresh()
        assert wait(bench.fork("look", bench.copy, bench.data, hook=die_at(fatal))) == -signal.SIGKILL
        states[bench.recover()] += 1
    return states


def kill_at_every_write_of_start(bench):
    spec, states = spec_of(bench), Counter()
    while not states["finished"]:
        shutil.rmtree(bench.copy)
        status = wait(bench.fork("start", spec, bench.copy, hook=die_at(states.total())))
        try:
            trial, state = Trial(bench.copy), "recorded" if status else "finished"
        except TrialError:
            trial, state = Trial.start({**SPEC, "title": "Another"}, bench.copy), "started afresh"
        assert trial.verify().recomputed == 1
        states[state] += 1
    return states


def races(bench):
    """Two looks at once, both held back until each has computed its result on the same head."""
    states, larger = Counter(), save(bench.folder, "larger.csv", subjects(88))
    for other in [bench.data, larger] * (RACES // 2):
        trial = bench.fresh()
        (ready, tell), (go, release) = os.pipe(), os.pipe()

        def hook(number, tell=tell, go=go, write=os.write):
            if number == 0:
                write(tell, b"!")
                os.read(go, 1)

        names = ("out", "other")
        pids = [
            bench.fork("look", bench.copy, d, hook=hook, out=n)
            for d, n in zip((bench.data, other), names, strict=True)
        ]
        for _ in pids:
            os.read(ready, 1)
        os.write(release, b"!!")
        statuses = [wait(pid) for pid in pids]
        shown = [
            json.loads((bench.folder / n).read_text()) for n, s in zip(names, statuses, strict=True) if s == 0
        ]
        looks = [look.to_dict() for look in trial.status().looks[1:]]
        assert trial.verify().ok
        assert all(look in looks for look in shown)
        assert all(look in shown for look in looks)
        # The smaller file is refused if it comes second, for subjects have vanished from it.
        assert (statuses, len(looks)) in (
            [([0, 0], 1)] if other == bench.data else [([0, 0], 2), ([2, 0], 1)]
        )
        states["same file" if other == bench.data else "two files"] += 1
    return states


def mount(*arguments):
    assert os.spawnvp(os.P_WAIT, "mount", ["mount", *map(str, arguments)]) == 0


def small_disk(bench):
    """A real file system, full and then read-only. It needs a mount namespace of its own."""
    disk, states = bench.folder / "disk", Counter()
    disk.mkdir()
    mount("-t", "tmpfs", "-o", "size=256k", "none", disk)
    bench.copy = disk / "trial"
    trial, before = bench.fresh(), snapshot(bench.copy)
    filler = disk / "filler"
    filler.write_bytes(bytes(shutil.disk_usage(disk).free))
    while status := wait(bench.fork("look", bench.copy, bench.data)):
        assert (status, (bench.folder / "out").read_text(), snapshot(bench.copy)) == (2, "", before)
        assert (
            shutil.disk_usage(disk).free > 0
            or wait(bench.fork("run", spec_of(bench), bench.data, "--trial", disk / "new")) == 2
        )
        assert not (disk / "new").exists()
        os.truncate(filler, filler.stat().st_size - 4096)
        states["full"] += 1
    assert bench.recover() == "recorded"
    filler.unlink()
    mount("-o", "remount,ro", disk)
    third = save(bench.folder, "third.csv", subjects(120))
    assert wait(bench.fork("look", bench.copy, third)) == 2
    assert not (bench.folder / "out").read_text()
    assert trial.verify().ok
    assert len(trial.status().looks) == 2
    states["read-only"] += 1
    return states


def spec_of(bench):
    return save(bench.folder, "study.json", SPEC)


if __name__ == "__main__":
    scenario, place = globals()[sys.argv[1]], Path(sys.argv[2])
    place.mkdir(parents=True, exist_ok=True)
    print(json.dumps(scenario(Bench(place))))
