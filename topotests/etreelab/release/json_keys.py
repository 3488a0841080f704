# SPDX-License-Identifier: GPL-2.0-or-later
"""The keys of JSON output with their types, and those that the source can print."""

import json
import re
from pathlib import Path
from typing import Any, Iterator, Sequence

from . import outline

TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    int: "integer",
    float: "number",
    bool: "boolean",
    type(None): "null",
}
# Of a command of FRR's own, only what we add.
OURS_IN = {"show bgp neighbors": re.compile(r"l2VpnVpls \w+$|orfMac")}

# Their keys are those of YANG nodes, or of the files that zebra stores.
NOT_OF_COMMANDS = re.compile(r"^tests/|^netconf/|/(notify|rpcs)\.c$|/labels/|_file\.c$")
KEYS_IN_SOURCE = [
    r'\bstate_add_\w+\((?!text_only)[\w>-]+,\s*"(\w+)"',
    r'(?:\badd_\w+|_addf?)\(\w+,\s*"(\w+)"',
    r'\badd_\w+\(\w+, "\w+", "(\w+)", &',
    r'\bX\(\w+, "(\w+)"',
    r'\\"(\w+)\\":',
    r'json_name = "(\w+)"',
]


def _walk(value: Any, path: str) -> Iterator[str]:
    yield f"{path or '.'} {TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, member in value.items():
            yield from _walk(member, f"{path}.{key}")
    elif isinstance(value, list):
        for element in value:
            yield from _walk(element, f"{path}[]")


def listing(outputs: Sequence[tuple[str, str]]) -> str:
    """Takes each command with what it printed."""
    entries = []
    for command, output in outputs:
        if command.endswith(" json"):
            ours = next((OURS_IN[start] for start in OURS_IN if command.startswith(start)), "")
            entries += [
                (command, key) for key in _walk(json.loads(output), "") if re.search(ours, key)
            ]
    return outline.render(entries)


def breaks(recorded: str, present: str) -> str:
    """The keys that have gone, and those that have come to have another type as well."""
    old, new = (
        {(entry[0], *entry[1].split()) for entry in outline.parse(text) if len(entry) == 2}
        for text in (recorded, present)
    )
    known = {(command, key) for command, key, _ in old}
    retyped = {entry for entry in new - old if entry[:2] in known}
    return outline.render(
        (command, f"{key} {verdict} {kind}")
        for verdict, entries in (("is no longer", old - new), ("is now also", retyped))
        for command, key, kind in entries
    )


def in_source(source: Path) -> set[str]:
    """The keys that the C source gives to the commands' output."""
    names = (str(file.relative_to(source)) for file in source.rglob("*.[ch]"))
    texts = [(source / name).read_text() for name in names if not NOT_OF_COMMANDS.search(name)]
    return {key for text in texts for way in KEYS_IN_SOURCE for key in re.findall(way, text)}


def unseen(listed: str, source: Path) -> set[str]:
    return in_source(source) - set(re.findall(r"\.(\w+)", listed))
