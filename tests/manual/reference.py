"""Generates the reference pages and the editors' schema. Run: python -m tests.manual.reference"""

import json

import typer

import dxtrial
from dxtrial.cli.app import build
from tests.support import ROOT, SPECS

SPEC_INTRODUCTION = """# Spec keys

Every key of every kind, generated from the JSON Schema. [Specs](specs.md) has the file formats, and each
kind's page explains its keys with examples. A key with no default is required. A block that
several kinds share stands under the first of them.
"""

COMMAND_INTRODUCTION = """# Commands

Generated from the commands' own help. [The Python API](python.md) has the same operations and the keys
of `--json`.

| Exit status | Meaning |
|---|---|
| 0 | done, whatever the trial's decision |
| 1 | a check failed: `verify`, `validate`, `baseline --compare` or `design --cross-check` |
| 2 | bad input, and nothing was recorded; or output that could not be written |
| 130 | stopped by Ctrl-C |
| 141 | the reader of the output closed its pipe, as `head` does |

Results go to standard output; progress, warnings and errors to standard error. `--json` prints one strict
JSON object at full precision, in which what does not exist is `null`.
"""

BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
TAGS = ("type", "model")  # the keys that tell the forms of a block apart
WORDS = {"string": "text", "boolean": "true or false", "object": "mapping"}


def one_line(text):
    return " ".join(text.split()).replace("|", "\\|")


def literal(value):
    return f"`{value if isinstance(value, str) and value else json.dumps(value)}`"


class SpecPage:
    """One table per block, each after the table that first names it."""

    def __init__(self, schema):
        self.definitions = schema["$defs"]
        self.titles, self.waiting = {}, []
        self.lines = [SPEC_INTRODUCTION]
        for branch in schema["allOf"]:
            self.kind = branch["if"]["properties"]["kind"]["const"]
            self.lines.append(f"## {self.kind}\n")
            self.table(self.resolve(branch["then"]), "")
            while self.waiting:
                title, block, path = self.waiting.pop(0)
                later, self.waiting = self.waiting, []
                self.lines += [
                    f"### {title}\n",
                    one_line(block.get("description", "").split("\n\n")[0]) + "\n",
                ]
                self.table(block, f"{path}.")
                self.waiting += later

    def resolve(self, node):
        return self.definitions[node["$ref"].rpartition("/")[2]]

    def table(self, block, prefix):
        self.lines += ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
        for key, node in block["properties"].items():
            default = "" if key in block.get("required", ()) else "none"
            if node.get("default") not in (None, [], {}, ""):
                default = "its defaults" if isinstance(node["default"], dict) else literal(node["default"])
            meaning = one_line(node.get("description", ""))
            self.lines.append(f"| `{key}` | {self.value(node, prefix + key)} | {default} | {meaning} |")
        self.lines.append("")

    def link(self, node, path):
        block, name = self.resolve(node), node["$ref"]
        if "properties" not in block:
            return self.value(block, path) if block else "any"
        if name not in self.titles:
            tags = [p["const"] for key, p in block["properties"].items() if key in TAGS and "const" in p]
            title = " ".join([self.kind, path, *(f"({tag})" for tag in tags)])
            self.titles[name] = title
            self.waiting.append((title, block, path))
        title = self.titles[name]
        anchor = "".join(c for c in title.replace(" ", "-") if c.isalnum() or c in "-_")
        return f"[{title.partition(' ')[2]}](#{anchor})"

    def value(self, node, path):
        if "$ref" in node:
            return self.link(node, path)
        if choices := node.get("anyOf") or node.get("oneOf"):
            return " or ".join(dict.fromkeys(self.value(c, path) for c in choices if c.get("type") != "null"))
        if "const" in node or "enum" in node:
            return ", ".join(map(literal, node.get("enum") or [node["const"]]))
        if "prefixItems" in node:
            items = [self.value(item, path) for item in node["prefixItems"]]
            return f"list of {len(items)} ({' and '.join(dict.fromkeys(items))})"
        if node.get("type") == "array":
            return f"list ({self.value(node['items'], path)})"
        bounds = [f"{sign} {node[key]:g}" for key, sign in BOUNDS.items() if abs(node.get(key, 1e9)) < 1e9]
        return " ".join([WORDS.get(node.get("type"), node.get("type", "any")), ", ".join(bounds)]).strip()


def spec_page(schema):
    return "\n".join(SpecPage(schema).lines)


def command_page():
    lines = [COMMAND_INTRODUCTION]
    for name, command in typer.main.get_command(build()).commands.items():
        arguments = [
            p.metavar if p.required else f"[{p.metavar}]"
            for p in command.params
            if p.param_type_name == "argument"
        ]
        lines += [f"## {name}\n", f"`{' '.join(['dxtrial', name, *arguments])}`: {one_line(command.help)}\n"]
        rows = [
            f"| `{one_line(' '.join([', '.join(p.opts), p.metavar or '']))}` | "
            f"{one_line(p.help)}{' Required.' if p.required else ''} |"
            if p.param_type_name == "option"
            else f"| `{one_line(p.metavar)}` | {one_line(p.help)} |"
            for p in command.params
        ]
        if rows:
            lines += ["| Argument | Meaning |", "|---|---|", *rows, ""]
    return "\n".join(lines)


if __name__ == "__main__":
    (SPECS / "schema.json").write_text(json.dumps(dxtrial.schema(), indent=2) + "\n", encoding="utf-8")
    (ROOT / "docs" / "spec-keys.md").write_text(spec_page(dxtrial.schema()), encoding="utf-8")
    (ROOT / "docs" / "commands.md").write_text(command_page(), encoding="utf-8")
