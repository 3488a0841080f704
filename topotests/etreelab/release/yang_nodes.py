# SPDX-License-Identifier: GPL-2.0-or-later
"""Every node of our YANG models as libyang compiles them, and whether a change breaks a client."""

import json
import os
import re
import string
import subprocess
from functools import cache
from pathlib import Path
from typing import Any, Iterator, NamedTuple
from xml.sax.saxutils import quoteattr

from lxml import etree

# By path, the facts about each node.
Nodes = dict[str, dict[str, Any]]

NODE_KINDS = "container list leaf leaf-list anydata anyxml rpc action input output notification"
FIXED_FACTS = "kind", "namespace", "config", "key", "default", "units", "ordered-by", "presence"
INTEGER_RANGES = {
    f"{sign}int{bits}": f"0..{2**bits - 1}"
    if sign
    else f"{-2 ** (bits - 1)}..{2 ** (bits - 1) - 1}"
    for sign in ("", "u")
    for bits in (8, 16, 32, 64)
}
UNBOUNDED = 2**64 - 1

# Whether one pattern takes all that another does is judged by these.
SAMPLES = [
    *(form % char for char in string.printable[:95] + "é" for form in ("%s", "a%s", "%sa", "a%sa")),
    *("json"[:length] + tail for length in range(1, 5) for tail in ("", "x", "on", "'", '"')),
    *("xjson", "JSON", "eth0.100", "a" * 15, "a" * 43, "a" * 63, "123", "example.com"),
    *(f"{left}:{right}" for left in (0, 65535, "192.0.2.1") for right in (0, 1, 65535)),
    *("65535:4294967295", "65536:1", "4294967295:65535", "0.0.0.0:0", "255.255.255.255:65535"),
    *("192.0.2.1", "0.0.0.0", "2001:db8::1", "2001:DB8::1", "::", "::ffff:192.0.2.1"),
    *(f"0{digit}:00:5e:00:53:0a" for digit in string.hexdigits),
    *("2026-01-01T00:00:00Z", "2026-01-01T00:00:00.5+01:00"),
]


class Statement(NamedTuple):
    keyword: str
    argument: str
    children: list["Statement"]

    def all(self, keyword: str) -> list["Statement"]:
        return [child for child in self.children if child.keyword == keyword]

    def get(self, keyword: str) -> str:
        return " ".join(child.argument for child in self.all(keyword))


def _statements(tokens: Iterator[str]) -> list[Statement]:
    found = []
    while (keyword := next(tokens, "}")) != "}":
        argument = ""
        while (token := next(tokens)) not in (";", "{"):
            argument += json.loads(token, strict=False) if token[0] == '"' else token
        found.append(Statement(keyword, argument, _statements(tokens) if token == "{" else []))
    return found


def _types(statement: Statement) -> Iterator[dict[str, Any]]:
    """A union gives its members, and a leafref its target's."""
    for member in statement.all("type"):
        if member.all("type"):
            yield from _types(member)
            continue
        facts = {
            "base": member.argument,
            "range": member.get("range") or member.get("length"),
            "enums": [enum.argument for enum in member.all("enum") + member.all("bit")],
            "patterns": [
                each.argument for each in member.all("pattern") if not each.all("modifier")
            ],
            "excluded": [each.argument for each in member.all("pattern") if each.all("modifier")],
        }
        yield {name: value for name, value in facts.items() if value}


def _facts(node: Statement, in_case: bool) -> dict[str, Any]:
    least, most = node.get("min-elements"), node.get("max-elements")
    facts = {
        **{name: node.get(name) for name in FIXED_FACTS},
        "kind": node.keyword,
        "presence": bool(node.all("presence")),
        "min-elements": int(least or 0) or int(node.get("mandatory") == "true" and not in_case),
        "max-elements": int(most) if most.isdigit() else 0,
        "types": list(_types(node)),
    }
    return {name: value for name, value in facts.items() if value}


def _walk(parent: Statement, path: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for child in parent.children:
        if child.keyword in ("choice", "case"):
            yield from _walk(child, path)
        elif child.keyword in NODE_KINDS.split():
            own = f"{path}/{child.argument or child.keyword}"
            yield own, _facts(child, parent.keyword == "case")
            yield from _walk(child, own)


def read(source: Path) -> Nodes:
    files = [*source.glob("yang/*.yang"), *source.glob("netconf/yang/*.yang")]
    folders = {file.parent for file in files} | {Path(os.environ["FRR_TREE"], "yang")}
    command = ["yanglint", "--format=info", *(f"--path={folder}" for folder in folders)]
    text = subprocess.check_output([*command, *sorted(files)], text=True)
    nodes = {}
    for module in _statements(iter(re.findall(r'"(?:[^"\\]|\\.)*"|[;{}]|[^\s;{}]+', text))):
        nodes[module.argument] = _facts(module, False)
        nodes.update(_walk(module, module.argument))
    return nodes


def render(nodes: Nodes) -> str:
    """JSON, with a line for each node."""
    lines = (f"{json.dumps(path)}: {json.dumps(facts)}" for path, facts in sorted(nodes.items()))
    return "{\n" + ",\n".join(lines) + "\n}\n"


@cache
def _matching(pattern: str) -> set[str]:
    """YANG's patterns are those of XML Schema."""
    schema = etree.XMLSchema(
        etree.XML(
            f"""<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="value"><simpleType>
            <restriction base="string"><pattern value={quoteattr(pattern)}/></restriction>
            </simpleType></element></schema>"""
        )
    )

    def matches(sample: str) -> bool:
        element = etree.Element("value")
        element.text = sample
        return bool(schema.validate(element))

    return set(filter(matches, SAMPLES))


def _intervals(member: dict[str, Any]) -> list[tuple[int, int]]:
    """Of a number's value, or a string's length."""
    text: str = member.get("range", "") or INTEGER_RANGES.get(member["base"], f"0..{UNBOUNDED}")
    parts = (part.split("..") for part in text.split("|"))
    return [(int(ends[0]), int(ends[-1])) for ends in parts]


def _samples_taken(member: dict[str, Any]) -> set[str]:
    taken = set(SAMPLES).intersection(*map(_matching, member.get("patterns", [])))
    taken = taken.difference(*map(_matching, member.get("excluded", [])))
    spans = _intervals(member)
    return {sample for sample in taken if any(low <= len(sample) <= high for low, high in spans)}


def _includes(new: dict[str, Any], old: dict[str, Any]) -> bool:
    return (
        (new["base"] == old["base"] or {new["base"], old["base"]} <= INTEGER_RANGES.keys())
        and set(new.get("enums", [])) >= set(old.get("enums", []))
        and all(
            any(low <= first and last <= high for low, high in _intervals(new))
            for first, last in _intervals(old)
        )
        and (old["base"] != "string" or _samples_taken(new) >= _samples_taken(old))
    )


def _node_breaks(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for name in FIXED_FACTS:
        if new.get(name) != old.get(name):
            yield f"{name} was {old.get(name)}, and is {new.get(name)}"
    if new.get("min-elements", 0) > old.get("min-elements", 0):
        yield "is mandatory, or needs more elements"
    if new.get("max-elements", UNBOUNDED) < old.get("max-elements", UNBOUNDED):
        yield "takes fewer elements"
    for member in old.get("types", []):
        if not any(_includes(other, member) for other in new.get("types", [])):
            yield f"no longer takes all of {member}"


def _burdens_old_clients(path: str, recorded: Nodes, present: Nodes) -> bool:
    """Whether a new node is one that they would have to send."""
    facts = present[path]
    if not facts.get("min-elements") or not (facts.get("config") == "true" or "/input/" in path):
        return False
    while (path := path.rpartition("/")[0]) not in recorded:
        if not path or present[path]["kind"] not in ("container", "input"):
            return False
        if present[path].get("presence"):
            return False
    return True


def breaks(recorded: Nodes, present: Nodes) -> list[str]:
    found = [f"{path} has gone" for path in recorded if path not in present]
    for path, facts in present.items():
        if path in recorded:
            found += [f"{path}: {fault}" for fault in _node_breaks(recorded[path], facts)]
        elif _burdens_old_clients(path, recorded, present):
            found.append(f"{path} is new and mandatory")
    return found
