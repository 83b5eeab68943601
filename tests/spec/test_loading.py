import json
import tomllib
from typing import Annotated, Literal

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pydantic import Field, model_validator

from dxtrial.core.errors import SpecError
from dxtrial.spec.base import Block, Count, Probability, Spec, origin, refuse
from dxtrial.spec.data import Data, Status
from dxtrial.spec.loading import late_refusal, read_spec


class Whole(Block):
    type: Literal["whole"]


class Part(Block):
    type: Literal["part"]
    fpr: tuple[Probability, Probability]


class Rates(Block):
    both_positive: Probability


class Step(Block):
    name: str = ""
    size: Count = 1
    binding: bool = False


class Columns(Data):
    status: Status

    def columns(self):
        return (self.status.request(),)


class Toy(Spec):
    measure: Annotated[Whole | Part, Field(discriminator="type")]
    dependence: Literal["lowest", "highest"] | Rates = "lowest"
    looks: Count | Annotated[tuple[Probability, ...], Field(min_length=1)] = 1
    steps: tuple[Step, ...] = ()
    data: Columns

    @model_validator(mode="after")
    def _check(self):
        if len(self.steps) > 1 and self.steps[1].size < self.steps[0].size:
            refuse("steps[1].size", "Sizes must grow")
        return self


YAML = """\
spec_version: 1
kind: toy
title: Zürich  # a comment
alpha: 0.05
sides: 2
power: 0.8
measure: {type: part, fpr: [0.1, 0.2]}
steps:
  - size: 10
  - size: 20
    binding: true
data:
  status: {column: ill, case: yes, control: no}
"""
TOML = """\
spec_version = 1
kind = "toy"  # it's a [comment]
title = '''
Zürich'''
alpha = 5e-2
sides = 2
power = 0.8
measure = {type = "part", fpr = [
  0.1,
  0.2,
]}
[[steps]]
size = 10
[[steps]]
size = 20
binding = true
[data]
status.column = "ill"
status."case" = "yes"
status.control = "no"
"""
KEYS = tomllib.loads(TOML)
JSON = json.dumps(KEYS, indent="\t")
FORMATS = {"yaml": YAML, "toml": TOML, "json": JSON}


def from_source(source):
    return read_spec(source, kinds=("toy", "other_toy"), spec_type=lambda kind: Toy)


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content, suffix="yaml"):
        (tmp_path / f"s.{suffix}").write_bytes(content.encode() if isinstance(content, str) else content)
        return from_source(f"s.{suffix}")

    return load


@pytest.fixture
def refusal(load):
    def refusal(content, suffix="yaml"):
        with pytest.raises(SpecError) as caught:
            load(content, suffix)
        return str(caught.value)

    return refusal


def line_of(text, word):
    return text.count("\n", 0, text.rindex(word)) + 1


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_format_encoding_and_line_ends_leave_the_hash_alone(load, suffix, encoding, end):
    assert load(FORMATS[suffix].replace("\n", end).encode(encoding), suffix).sha256 == Toy(**KEYS).sha256


SAME = {
    "exponent": YAML.replace("0.05", "5e-2").replace("size: 10", "size: 1e1"),
    "numbers as text": YAML.replace("sides: 2", "sides: '2'").replace("0.8", '"0.8"'),
    "leading zero": YAML.replace("size: 10", "size: 010"),
    "tab after a colon": YAML.replace(": ", ":\t"),
    "tabs throughout": YAML.replace(
        "  - size: 20\n    binding: true", "  - {size: 20, binding: yes}"
    ).replace("\n  ", "\n\t"),
    "no-break spaces": YAML.replace(" ", "\xa0"),
    "decomposed accent": YAML.replace("ü", "u\u0308"),
    "code page in a comment": YAML.encode().replace(b"a comment", b"\xb5g/l"),
    "document markers": f"%YAML 1.2\n---\n{YAML}...\n---\n",
    "merge": YAML.replace("- size: 10", "- &first {size: 10}").replace(
        "- size: 20", "- <<: *first\n    size: 20"
    ),
    "code fence": f"```yaml\n{YAML}```\n",
    "a default spelt out": YAML + "looks: 1\n",
}


@pytest.mark.parametrize("variant", SAME)
def test_what_is_typed_by_hand_loads(load, variant):
    assert load(SAME[variant]).sha256 == Toy(**KEYS).sha256


def test_labels_and_headings_keep_their_spelling(load):
    status = load(YAML.replace("column: ill, case: yes", "column: 1.10, case: 01")).data.status
    assert (status.column, status.case, status.control) == ("1.10", "01", "no")
    assert load(TOML.replace('"ill"', "2019"), "toml").data.status.column == "2019"
    assert load(JSON.replace('"ill"', "1.10"), "json").data.status.column == "1.10"


def test_the_origin_keeps_the_bytes_and_the_format(load, tmp_path):
    source = origin(load(TOML, "TOML.txt"))
    assert (source.name, source.content, source.suffix) == ("s.TOML.txt", TOML.encode(), ".toml")
    assert source.folder.samefile(tmp_path)


def test_a_mapping_may_hold_numpy_values_and_blocks():
    keys = {**KEYS, "sides": np.int64(2), "measure": {"type": "part", "fpr": np.array([0.1, 0.2])}}
    assert from_source({**keys, "data": Toy(**KEYS).data}).sha256 == Toy(**KEYS).sha256


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("power", "powr", "powr: Unknown key. Did you mean power?"),
        ("binding", "bindng", "steps[1].bindng: Unknown key. Did you mean binding?"),
        ("control", "Control", "data.status.Control: Unknown key. Did you mean control?"),
        ("0.2", "1.2", "measure.fpr[1]: Give a number below 1, not 1.2."),
        ("20", "true", "steps[1].size: Give a number, not true."),
        ("20", "7", "steps[1].size: Sizes must grow."),
        ("true", "12", "steps[1].binding: Give true or false, not a number."),
    ],
)
def test_a_fault_has_its_line_in_every_format(refusal, suffix, old, new, message):
    text = FORMATS[suffix]
    found = refusal(text.replace(old, new), suffix)
    assert found.startswith(f"s.{suffix}, line {line_of(text, old)}: {message}")
    assert "\n" not in found


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_duplicate_key_is_refused_at_its_second_line(refusal, suffix):
    text = FORMATS[suffix].replace("power", "alpha")
    assert f"line {line_of(text, 'alpha')}: alpha: This key is given twice" in refusal(text, suffix)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("type: part", "type: whole", "measure.fpr: This key does not apply to whole. Remove it."),
        ("type: part", "type: Part", "measure.type: Give whole or part, not 'Part'. Did you mean part?"),
        ("type: part", "typ: part", "measure.typ: Unknown key. Did you mean type?"),
        ("type: part, ", "", "measure.type: This key is required. Give whole or part."),
        (
            "{type: part, fpr: [0.1, 0.2]}",
            "whole",
            "measure: Give a block of keys, not 'whole'. Write {type: whole}.",
        ),
        ("0.1, 0.2", "0.1", "measure.fpr: This list is too short: it has 1 value."),
        ("0.1, 0.2", "0.1, 0.2, 0.3", "measure.fpr: Give at most 2 values, not 3."),
        (
            "data:",
            "looks: many\ndata:",
            "looks: Give a whole number or a list in square brackets, not 'many'.",
        ),
        ("data:", "looks: 0\ndata:", "looks: Give a number of at least 1, not 0."),
        ("data:", "looks: [2]\ndata:", "looks[0]: Give a number below 1, not 2."),
        (
            "data:",
            "dependence: low\ndata:",
            "dependence: Give lowest, highest or a block of keys, not 'low'.",
        ),
        (
            "data:",
            "dependence: {both: 1}\ndata:",
            "dependence.both: Unknown key. Did you mean both_positive?",
        ),
        ("data:", "missing: exclude\ndata:", "missing: This key does not belong here, but under data."),
        ("case: yes", "case: [1]", "data.status.case: Give a number or text, not a list."),
        ("case: yes", "case: NO", "data.status: The labels 'NO' and 'no' read the same."),
        ("data:", "data:\n  subject: ill", "data.subject: The column 'ill' is already used by data.status."),
        ("data:", "data:\n  missing_codes: [No]", "data.missing_codes: 'no' is also a label of data.status."),
        ("data:", "data:\n  file: {encoding: ansi_x}", "data.file.encoding: 'ansi_x' is no known encoding."),
        ("0.05", "0,05", "alpha: Give a number, not '0,05'. Write numbers with a decimal point"),
        ("0.8", "80", "power: Give a number below 1, not 80. Write a percentage as a proportion"),
        ("0.8", "80%", "Write a percentage as a proportion"),
        ("0.8", "", "power: The value is empty. Give a number."),
        ("0.8", "1e999", "power: Give a finite number."),
        ("case: yes", "case: \u201cyes\u201d", "line 13: data.status.case: A word processor's curly quotes"),
        ("sides: 2", "sides: true", "sides: Give a number, not true."),
        ("size: 10", "{size: 1,000}", "A comma splits this number."),
        ("case: yes", "case: 12345678901234567890", "too many digits"),
        ("spec_version: 1", "spec_version: 2\nnew_key: 1", "line 1: spec_version: This spec is in format 2"),
        ("kind: toy", "kind: toi", "line 2: kind: Give toy or other_toy, not 'toi'. Did you mean toy?"),
        ("kind: toy", "Kind: toy", "line 2: Kind: Unknown key. Did you mean kind?"),
        ("Zürich", "Phase 2: Zürich", "line 3: This is not valid YAML"),
        (
            "alpha: ",
            "alpha:",
            "line 4: This is not valid YAML (could not find expected ':'). Write `key: value`",
        ),
        ("0.2]}", "0.2]", "line 7: This is not valid YAML"),
        ("  status", "\tstatus", "line 13: This line is indented with a tab"),
        ("data:", "---\ndata:", "line 13: A second YAML document"),
        ("Zürich", "!!python/name:os.getcwd", "line 3: A spec takes no YAML tags"),
        ("Zürich", "&loop [*loop]", "line 3: No anchor &loop"),
    ],
)
def test_one_slip_gets_one_plain_message(refusal, old, new, message):
    found = refusal(YAML.replace(old, new))
    assert message in found
    assert "\n" not in found


def test_all_faults_come_at_once_in_the_order_of_the_file(refusal):
    text = (
        YAML.replace("0.05", "true").replace("sides: 2", "sides: 3").replace("column", "colum") + "title: x\n"
    )
    assert [line.split(": ")[:2] for line in refusal(text).splitlines()] == [
        ["s.yaml, line 4", "alpha"],
        ["s.yaml, line 5", "sides"],
        ["s.yaml, line 13", "data.status.colum"],
        ["s.yaml, line 14", "title"],
    ]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_fault_found_after_loading_has_its_line(load, suffix):
    spec, line = load(FORMATS[suffix], suffix), line_of(FORMATS[suffix], "fpr")
    assert str(late_refusal(spec, "measure.fpr, 0.1, is low.")).startswith(
        f"s.{suffix}, line {line}: measure"
    )
    assert str(late_refusal(spec, "No model fits.")) == f"s.{suffix}: No model fits."
    assert str(late_refusal(from_source(KEYS), "power is low.")) == "the spec: power is low."


def test_a_code_page_in_a_value_is_never_guessed(refusal):
    assert "line 3: title: This text is in a legacy code page" in refusal(YAML.encode("cp1252"))
    backslash = '{"title": "表x"}'.encode("cp932")
    assert "line 1: This text is in a legacy code page" in refusal(backslash, "json")


@pytest.mark.parametrize(
    ("content", "suffix", "message"),
    [
        ("", "yaml", "s.yaml is empty"),
        ("# nothing\n", "yaml", "This is no spec"),
        ("ill,a\n1,2\n", "csv", "This is no spec"),
        (b"PK\x03\x04", "xlsx", "A spec is plain text"),
        ('{"a": 1,\nb: 2}', "json", "line 2: This is not valid JSON"),
        ('{"a": 1,\n"b": 2,}', "json", "line 2: This is not valid JSON"),
        ("a = 1\nb = .5", "toml", "line 2: This is not valid TOML"),
        ("#" * (2**20 + 1), "yaml", "larger than the limit of 1 MiB"),
        ("a: " + "[" * 100_000, "yaml", "nested more than 20"),
        ("kind: [" + "1," * 300_000, "yaml", "s.yaml: The spec has more than 200,000 values"),
        ("[" * 100_000, "json", "nested more than 20"),
        ("[" * 30 + "]" * 30, "json", "nested more than 20"),
        ("a = " + "[" * 100_000, "toml", "nested more than 20"),
        ("a." * 100_000 + "a = 1", "toml", "nested more than 20"),
        (
            "k0: &k0 [1, 1]\n" + "".join(f"k{i + 1}: &k{i + 1} [*k{i}, *k{i}]\n" for i in range(60)),
            "yaml",
            "alias",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_spec_or_beyond_the_limits_is_refused(refusal, content, suffix, message):
    assert message in refusal(content, suffix)


def test_a_mapping_that_holds_itself_is_refused():
    keys = dict(KEYS)
    keys["data"] = keys
    with pytest.raises(SpecError, match="nested"):
        from_source(keys)


@settings(derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(list(FORMATS)),
    st.lists(
        st.tuples(st.integers(0, 330), st.text(" \t\n\"'[]{}:,.=#&*!-\\%?|>0e", max_size=2)), max_size=3
    ),
)
def test_a_damaged_spec_never_gives_a_traceback(load, suffix, edits):
    text = FORMATS[suffix]
    for position, new in edits:
        text = text[:position] + new + text[position + 1 :]
    try:
        message = origin(load(text, suffix)).name
    except SpecError as error:
        message = str(error)
    assert message.startswith(f"s.{suffix}")
