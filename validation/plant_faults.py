"""Show that the suite can fail: plant faults in a copy of the engine, one at a time, and run `validate`.

    python validation/plant_faults.py [PART ...]

The faults are listed in `faults/PART.toml`. One is caught if `validate` exits 1 because a computed value is
wrong; a mere crash does not count. The same checks must first pass on the copy as it is.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ENGINE = HERE.parent / "engine" / "dxtrial"


@dataclass(frozen=True)
class Fault:
    name: str
    file: str  # under engine/dxtrial
    old: str
    new: str
    only: str  # the source or group that should catch it

    def planted(self, text: str) -> str:
        if text.count(self.old) != 1:
            raise ValueError(f"{self.name}: {self.old!r} occurs {text.count(self.old)} times in {self.file}")
        return text.replace(self.old, self.new)


def read_faults(parts: list[str]) -> list[Fault]:
    files = [HERE / "faults" / f"{part}.toml" for part in parts] or sorted((HERE / "faults").glob("*.toml"))
    return [Fault(**fields) for file in files for fields in tomllib.loads(file.read_text("utf-8"))["fault"]]


def validate(copy: Path, only: list[str]) -> tuple[int, list[dict[str, Any]]]:
    """The exit status of `dxtrial validate` on the copy, and its failed checks."""
    options = [word for source in only for word in ("--only", source)]
    done = subprocess.run(
        [
            sys.executable,
            "-c",
            "import dxtrial.cli; dxtrial.cli.main()",
            "validate",
            "--json",
            "--workers=1",
            *options,
        ],
        cwd=copy,
        # No bytecode, whose stamp of size and second could outlive a change of one character.
        env={**os.environ, "PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    if not done.stdout:
        sys.exit(f"validate did not run:\n{done.stderr}")
    result = json.loads(done.stdout)
    return done.returncode, [
        c for c in (*result["checks"], *result["pooled_tests"]) if c["status"] == "failed"
    ]


def is_caught(fault: Fault, copy: Path) -> bool:
    target = copy / "dxtrial" / fault.file
    original = target.read_text("utf-8")
    planted = fault.planted(original)
    compiled = "core.compiled" in original
    for text in (planted, original):
        target.write_text(text, "utf-8")
        # numba's cache does not notice a change in a kernel that is called from another file.
        for cached in list(copy.rglob("*.nb[ci]")) if compiled else ():
            cached.unlink()
        if text is planted:
            status, failed = validate(copy, [fault.only])
    wrong = [check for check in failed if check["rule"]]
    caught = status == 1 and bool(wrong)
    detail = f"{len(wrong)} wrong, such as {wrong[0]['id']}" if wrong else f"{len(failed)} crashed"
    print(
        f"{'caught' if caught else 'MISSED'}  {fault.name}  [{fault.only}: exit {status}, {detail}]",
        flush=True,
    )
    return caught


def main(parts: list[str]) -> int:
    faults = read_faults(parts)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        # With the suite and the examples, the copy is laid out as an installed wheel is.
        for source, name in (
            (ENGINE, "dxtrial"),
            (HERE / "dxtrial_validation", "dxtrial_validation"),
            (HERE.parent / "specs", "dxtrial/examples"),
        ):
            shutil.copytree(source, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        status, failed = validate(copy, sorted({fault.only for fault in faults}))
        if status:
            sys.exit(f"These fail with no fault planted: {', '.join(check['id'] for check in failed[:20])}")
        caught = sum(is_caught(fault, copy) for fault in faults)
    print(f"{caught} of {len(faults)} faults were caught.")
    return int(caught < len(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
