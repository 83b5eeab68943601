"""The manual's commands and code run, its links lead somewhere, and its generated pages are current."""

import io
import json
import re
import shlex
import shutil

import pytest

import dxtrial
from tests.manual import reference
from tests.support import ROOT, SPECS, run_command

PAGES = sorted([ROOT / "README.md", *ROOT.glob("[adsv]*/**/*.md")])
FENCED = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
REGENERATE = "out of date: run python -m tests.manual.reference"


def text(page):
    return page.read_text(encoding="utf-8")


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


def squeezed(words):
    return " ".join(words.split())


def run_console(block, monkeypatch):
    """Each `$ dxtrial` line must succeed and print the lines shown under it. `...` stands for anything."""
    for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = step.splitlines()
        words = shlex.split(command, comments=True)
        assert words[0] == "dxtrial", command
        monkeypatch.setattr("sys.stdin", io.StringIO("a passphrase for the manual\n"))
        done = run_command(*words[1:])
        assert done.status == (2 if shown and shown[0].startswith("Error") else 0), (command, done.err)
        for part in (part for line in shown for part in line.split("...")):
            assert squeezed(part) in squeezed(done.err + done.out), (command, done.out)


@each([page for page in PAGES if FENCED.search(text(page))])
def test_the_commands_and_code_run(page, tmp_path, monkeypatch):
    shutil.copytree(SPECS, tmp_path / "specs")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in FENCED.findall(text(page)):
        if language == "console":
            run_console(block, monkeypatch)
        else:
            exec(compile(block, page.name, "exec"), names)


@each(PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", text(page), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(linked), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings], target


def test_the_readme_lists_every_page():
    listed = text(ROOT / "README.md")
    assert [
        page for page in (ROOT / "docs").rglob("*.md") if page.relative_to(ROOT).as_posix() not in listed
    ] == []


def test_the_generated_pages_and_schema_are_current():
    # Compared as pages, which leave out the details of a schema that differ between pydantic's releases.
    current = reference.spec_page(dxtrial.schema())
    assert reference.spec_page(json.loads(text(SPECS / "schema.json"))) == current, REGENERATE
    assert text(ROOT / "docs" / "spec-keys.md") == current, REGENERATE
    assert text(ROOT / "docs" / "commands.md") == reference.command_page(), REGENERATE


def test_every_warning_is_documented():
    source = "".join(map(text, (ROOT / "engine").rglob("*.py")))
    names = set(re.findall(r'\bwarning\(\s*"(\w+)"', source))
    assert len(names) > 50
    manual = "".join(map(text, (ROOT / "docs").rglob("*.md")))
    assert sorted(name for name in names if f"`{name}`" not in manual) == []
