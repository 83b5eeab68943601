"""Reading and checking a data file, beside pandas reading the same file without any check.

Run it as `python validation/benchmarks/intake.py [ROWS ...]`. The table has an id, a status, two markers and
a site. Each reading runs in a new process, whose peak memory is given beyond that of its imports.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import timing

import dxtrial
from dxtrial.intake.comparison import compare
from dxtrial.intake.reading import read_data
from dxtrial.kinds.registry import kind_named

SPEC = Path(__file__).resolve().parents[2] / "specs" / "roc_comparison.yaml"


def write(rows: int, folder: Path) -> list[Path]:
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "sample": [f"S{i:08}" for i in range(rows)],
            "diagnosis": rng.choice(["malignant", "benign"], rows),
            "compactness": rng.lognormal(size=rows).round(4),
            "texture": rng.normal(20, 4, rows).round(2),
            "nuclei": rng.choice(["large", "small"], rows),
        }
    )
    frame.to_csv(folder / "plain.csv", index=False)
    frame.to_csv(folder / "european.csv", index=False, sep=";", decimal=",")
    frame.to_stata(folder / "stata.dta", write_index=False, version=118)
    return sorted(folder.iterdir())


def measure(path: Path) -> dict[str, float]:
    block = kind_named("roc_comparison").data(dxtrial.load_spec(SPEC))
    read_data(SPEC.with_suffix(".csv"), block)
    before, datasets = peak(), []
    seconds = timing.cpu_seconds(lambda: datasets.append(read_data(path, block).dataset), repeats=1)
    megabytes, (dataset,) = peak() - before, datasets
    shuffled = dataset.take(np.random.default_rng(1).permutation(len(dataset)))

    def peer() -> pd.DataFrame:
        if path.suffix == ".dta":
            return pd.read_stata(path)
        marks = (";", ",") if path.stem == "european" else (",", ".")
        return pd.read_csv(path, sep=marks[0], decimal=marks[1])

    return {
        "seconds": seconds,
        "megabytes": megabytes,
        "pandas": timing.cpu_seconds(peer, repeats=1),
        "compare": timing.cpu_seconds(lambda: compare(dataset, shuffled, block), repeats=1),
    }


def peak() -> float:
    """In MB. On Linux, `getrusage` would count the peak of the parent, which wrote the files."""
    status = Path("/proc/self/status")
    if not status.exists():
        return timing.peak_megabytes()
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def main(sizes: list[int]) -> None:
    print(timing.machine())
    print(
        f"{'file':14}{'rows':>11}{'file MB':>9}{'read s':>8}{'x pandas':>10}{'peak MB':>9}{'compare s':>11}"
    )
    for rows in sizes:
        with tempfile.TemporaryDirectory() as folder:
            for path in write(rows, Path(folder)):
                command = [sys.executable, __file__, "--file", str(path)]
                found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
                print(
                    f"{path.name:14}{rows:11,}{path.stat().st_size / 1e6:9.1f}{found['seconds']:8.2f}"
                    f"{found['seconds'] / found['pandas']:10.1f}{found['megabytes']:9.0f}"
                    f"{found['compare']:11.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--file"]:
        print(json.dumps(measure(Path(sys.argv[2]))))
    else:
        main([int(rows) for rows in sys.argv[1:]] or [100_000, 1_000_000])
