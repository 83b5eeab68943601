"""Reading data and specs, on this installation: a known table and a known spec, written in many ways.

Expected values are the table itself, pairs counted one by one, and a hash of JSON written out here.
"""

import hashlib
import io
import re
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dxtrial
from dxtrial.intake.comparison import compare as compare_looks
from dxtrial.intake.dataset import Dataset
from dxtrial.intake.reading import read_data
from dxtrial.kinds.registry import kind_named
from dxtrial.spec.data import Data
from dxtrial_validation.frame import Check, Run, Source, Tolerance, compare

source = Source("intake")

YAML = """\
spec_version: 1
kind: single_roc
alpha: 0.05  # one-sided
sides: 1
power: 0.90
measure: {type: auc}
planning: {model: binormal, acceptable: 0.6, expected: 0.8}
data:
  subject: id
  status: {column: ill, case: yes, control: no}
  marker: {column: level, disease_is: higher}
"""
TOML = """\
kind = "single_roc"
spec_version = 1
power = 0.9
sides = 1
alpha = 5e-2
measure.type = "auc"
planning = {expected = 0.8, acceptable = 0.6, model = "binormal"}
[data]
subject = "id"
marker = {column = "level", disease_is = "higher"}
status = {column = "ill", case = "yes", control = "no"}
"""
CANONICAL = (
    '{"alpha":0.05,"data":{"marker":{"column":"level","disease_is":"higher"},'
    '"status":{"case":"yes","column":"ill","control":"no"},"subject":"id"},"kind":"single_roc",'
    '"measure":{"type":"auc"},"planning":{"acceptable":0.6,"expected":0.8,"model":"binormal"},'
    '"power":0.9,"sides":1,"spec_version":1}'
)
ROWS = [("007", "yes", 1234.5), ("7", "no", 0.1), ("Ö9", "yes", 2.0), ("10", "no", -2.25)]
CSV = "id,ill,level\n" + "".join(f"{subject},{ill},{level}\n" for subject, ill, level in ROWS)


@contextmanager
def _file(content: str | bytes, name: str = "data") -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as place:
        path = Path(place, name)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        yield path


def _spec(**rules: Any) -> Any:
    with _file(YAML + "".join(f"  {key}: {rule}\n" for key, rule in rules.items())) as path:
        return dxtrial.load_spec(path)


def _block(**rules: Any) -> Data:
    return kind_named("single_roc").data(_spec(**rules))


def _read(content: str | bytes, block: Data) -> Dataset:
    with _file(content) as path:
        return read_data(path, block).dataset


def _outcome(content: str | bytes, block: Data) -> str:
    """The subjects as text, or the refusal."""
    try:
        data = _read(content, block)
    except dxtrial.DataError as error:
        return str(error)
    status = ["yes" if code else "no" for code in data.values["ill"]]
    return repr(list(zip(data.ids.tolist(), status, data.values["level"].tolist(), strict=True)))


def _workbook(rows: Sequence[Sequence[object]]) -> bytes:
    """The least that an Office Open XML workbook holds."""

    def cell(value: object) -> str:
        return (
            f'<c t="inlineStr"><is><t>{value}</t></is></c>'
            if isinstance(value, str)
            else f"<c><v>{value}</v></c>"
        )

    def link(kind: str, target: str) -> str:
        kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
        return f'<Relationships><Relationship Id="r1" Type="{kind}" Target="{target}"/></Relationships>'

    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("_rels/.rels", link("officeDocument", "xl/workbook.xml"))
        archive.writestr(
            "xl/workbook.xml", '<workbook><sheets><sheet name="A" r:id="r1"/></sheets></workbook>'
        )
        archive.writestr("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/a.xml"))
        archive.writestr("xl/worksheets/a.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>")
    return content.getvalue()


def _statistical_files() -> Iterator[tuple[str, bytes]]:
    import pandas as pd
    import pyreadstat

    frame = pd.DataFrame(ROWS, columns=["id", "ill", "level"])
    with _file(b"") as path:
        frame.to_stata(path, version=118)
        yield "stata", path.read_bytes()
        pyreadstat.write_sav(frame, path)
        yield "spss", path.read_bytes()
        pyreadstat.write_xport(frame, path, file_format_version=5)
        yield "sas-transport", path.read_bytes()


@source.group(seconds=1)
def formats(run: Run) -> Iterator[Check]:
    european = CSV.replace(",", ";").replace(".", ",")
    files: dict[str, str | bytes] = {
        "clean": CSV,
        "windows": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
        "utf-16-tabs": CSV.replace(",", "\t").encode("utf-16"),
        "code-page": CSV.encode("cp1252"),
        "decimal-comma": european,
        "thousands": european.replace("1234", "1.234"),
        "title-and-gaps": "Export of May\n\n" + CSV.replace("\n7", "\n,,\n7"),
        "case-and-spaces": CSV.upper().replace(",", " , "),
        "workbook": _workbook([("id", "ill", "level"), *ROWS]),
        **dict(_statistical_files()),
    }
    block = _block()
    for name, content in files.items():
        yield compare(name, "subjects read", _outcome(content, block), repr(ROWS))


@source.group(seconds=1)
def refusals(run: Run) -> Iterator[Check]:
    faulty = {
        "ambiguous-comma": (CSV.replace("1234.5", '"1,234"'), r"row 2 \('1,234'\).*data.file.decimal"),
        "ambiguous-point": ("id;ill;level\n1;yes;1.234\n2;no;987\n", r"row 2 \('1.234'\).*data.file.decimal"),
        "limit": (CSV.replace("0.1", "<0.5"), r"'level'.*row 3.*data.out_of_range"),
        "infinity": (CSV.replace("0.1", "Inf"), r"'level'.*row 3.*data.infinite"),
        "missing": (CSV.replace("0.1", "NA"), r"'level'.*row 3.*data.missing"),
        "unknown-label": (CSV.replace("7,no", "7,maybe"), r"'ill'.*row 3 \('maybe'\)"),
        "duplicate": (CSV + "007,no,1\n", r"duplicate subject in row 6"),
        "shifted-cells": (CSV.replace("0.1", "0,1"), r"number of cells.*row 3"),
    }
    block = _block()
    for name, (content, cause) in faulty.items():
        named = bool(re.search(cause, _outcome(content, block)))
        yield compare(name, "refused with its row and cause", named, True)


@source.group(seconds=1)
def rules(run: Run) -> Iterator[Check]:
    cases, controls = ["<1", "0.75", "1", ">9", "9", "NA"], ["<1", "0.75", "1", "9", "", ""]
    rows = [f"yes,{level}" for level in cases] + [f"no,{level}" for level in controls]
    content = "id,ill,level\n" + "".join(f"{i},{row}\n" for i, row in enumerate(rows))
    meanings = {"rank": (0.999, 9.001), "limit": (1, 9), "half_limit": (0.5, 9), "missing": (None, None)}
    for rule, (low, high) in meanings.items():
        known = {"<1": low, ">9": high, "0.75": 0.75, "1": 1, "9": 9}
        x, y = ([n for n in map(known.get, group) if n is not None] for group in (cases, controls))
        area = sum(2 * (a > b) + (a == b) for a in x for b in y) / (2 * len(x) * len(y))
        with _file(content) as path:
            estimate = dxtrial.analyze(_spec(out_of_range=rule, missing="exclude"), path).to_dict()[
                "estimate"
            ]
        yield compare(
            f"rule-{rule}", "AUC with values beyond their limits", estimate, area, Tolerance.ARITHMETIC
        )
    exclusions = _read(content, _block(out_of_range="missing", missing="exclude")).exclusions
    yield compare(
        "exclusions",
        "subjects excluded, by group and reason",
        "; ".join(f"{e.group}, {e.reason}: {e.count}" for e in exclusions),
        "ill = yes, level missing: 1; ill = yes, level out of range: 2; "
        "ill = no, level missing: 2; ill = no, level out of range: 1",
    )


@source.group(seconds=1)
def revisions(run: Run) -> Iterator[Check]:
    head, *lines = CSV.splitlines(keepends=True)
    later = {
        "reordered": (head + "".join(reversed(lines)), (0, 0, 0)),
        "added": (CSV + "11,no,3\n", (1, 0, 0)),
        "last-bit-changed": (CSV.replace("2.0", "2.0000000000000004"), (0, 1, 0)),
        "status-changed": (CSV.replace("7,no", "7,yes"), (0, 1, 0)),
        "vanished": (head + "".join(lines[1:]), (0, 0, 1)),
    }
    block = _block()
    for name, (content, expected) in later.items():
        found = compare_looks(_read(CSV, block), _read(content, block), block)
        counts = (found.added, found.changed, found.vanished)
        yield compare(name, "subjects added, changed and vanished", str(counts), str(expected))


@source.group(seconds=1)
def specs(run: Run) -> Iterator[Check]:
    def load(content: str | bytes, name: str) -> str:
        with _file(content, name) as path:
            try:
                return dxtrial.load_spec(path).sha256
            except dxtrial.SpecError as error:
                return str(error).removeprefix(f"{path}, ").split(". ")[0]

    same: dict[str, str | bytes] = {
        "plain.yaml": YAML,
        "windows.yaml": YAML.replace("\n", "\r\n").encode("utf-16"),
        "typed.yaml": YAML.replace("0.05", "5e-2").replace("\n  ", "\n\t") + "\tmissing: refuse\n",
        "reordered.toml": TOML,
        "canonical.json": CANONICAL,
    }
    for name, content in same.items():
        yield compare(name, "spec hash", load(content, name), hashlib.sha256(CANONICAL.encode()).hexdigest())
    faulty = {
        "unknown": (YAML.replace("power", "powr"), "line 5: powr: Unknown key"),
        "twice": (YAML + "alpha: 0.1\n", "line 12: alpha: This key is given twice, here and on line 3"),
        "inapplicable": (
            YAML.replace("auc", "auc, fpr: 0.1"),
            "line 6: measure.fpr: This key does not apply to auc",
        ),
        "impossible": (YAML.replace("0.90", "90"), "line 5: power: Give a number below 1, not 90"),
    }
    for name, (content, expected) in faulty.items():
        yield compare(name, "refusal of a spec", load(content, "spec.yaml"), expected)
