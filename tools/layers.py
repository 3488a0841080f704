# SPDX-License-Identifier: GPL-2.0-or-later
"""Check who uses whom in the product's C, from its includes and the symbols of its objects."""

import argparse
import os
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Callable, Iterator, NamedTuple

# Each layer, and those right below it. It may use these, and all that they may use. A layer is a
# folder without its subfolders, or one file.
BELOW: dict[str, list[str]] = {
    "zebra-etree/module": ["cfm/zebra"],
    "cfm/zebra": ["cfm", "zebra-etree/mgmt"],
    "cfm": ["cfm/bpf"],
    "cfm/bpf": ["zebra-etree/bpf"],
    "zebra-etree/mgmt": [
        "zebra-etree/signalling/static",
        "zebra-etree/signalling/bgp",
        "zebra-etree/signalling/ldp",
        "zebra-etree/on_demand",
    ],
    "zebra-etree/signalling/static": ["zebra-etree/service"],
    "zebra-etree/signalling/bgp": ["zebra-etree/service"],
    "zebra-etree/signalling/ldp": ["zebra-etree/service"],
    "zebra-etree/on_demand": ["zebra-etree/service"],
    "zebra-etree/service": ["zebra-etree/underlay"],
    "zebra-etree/underlay": ["zebra-etree/fib"],
    "zebra-etree/fib": ["zebra-etree/kernel"],
    "zebra-etree/kernel": ["zebra-etree/base"],
    "zebra-etree/base": ["zebra-etree/frr"],
    "zebra-etree/frr": ["zebra-etree/bpf", "cli"],
    "zebra-etree/bpf": ["lib"],
    "bgpd-etree/module": ["bgpd-etree/vpls", "bgpd-etree/mac_orf"],
    "bgpd-etree/vpls": ["bgpd-etree/zebra"],
    "bgpd-etree/mac_orf": ["bgpd-etree/zebra"],
    "bgpd-etree/zebra": ["lib"],
    "ldpd-etree": ["lib"],
    "netconf": ["lib"],
    "cli": ["lib"],
    "loader": [],
    "lib": [],
}
# These belong to their parent's layer. Either of the two may use the other, but not both ways.
SUBFOLDERS = {"zebra-etree/underlay/labels", "zebra-etree/on_demand/bpf"}
LARGEST_CIRCLE = 3
# FRR's hook_register() names the module that calls it.
NO_DEPENDENCY = {"_frrmod_this_module"}

PROTOCOL_FREE = "zebra-etree/service"
PROTOCOL = re.compile(r"(?<![A-Za-z])(?i:bgp|ldp|l2vpn|evpn)|Bgp|Ldp|L2vpn|Evpn")

# Of the files that go into zebra's module, only this folder's may include zebra's own headers.
IN_ZEBRA = ("zebra-etree/", "cfm/")
ZEBRA_GLUE = "zebra-etree/frr"

NOT_PRODUCT = re.compile(r"\.|(benchmarks|debian|dist|examples|tests|topotests)/")
GENERATED = re.compile(r"(_clippy\.c|\.skel\.h|\.yang\.c|/build_ids\.h)$")
LITERAL_OR_COMMENT = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|/\*.*?\*/|//[^\n]*""", re.S)
INCLUDE = re.compile(r'\s*#\s*include\s*["<](.+)[">]')


class Use(NamedTuple):
    """Between two units. A unit is a path without suffixes, so x.c and x.h are one."""

    user: str
    used: str
    words: str


class Fault(NamedTuple):
    paths: list[str]
    words: str


def unit_of(path: str) -> str:
    return re.sub(r"\.[^/]*$", "", path)


def folder_of(unit: str) -> str:
    return unit if unit in BELOW else str(Path(unit).parent)


def layer_of(unit: str) -> str:
    folder = folder_of(unit)
    return str(Path(folder).parent) if folder in SUBFOLDERS else folder


def reachable(start: str, graph: dict[str, list[str]]) -> set[str]:
    found, waiting = {start}, [start]
    while waiting:
        new = set(graph.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def may_use(user: str, used: str) -> bool:
    return layer_of(used) in reachable(layer_of(user), BELOW)


def read_sources(top: Path) -> dict[str, list[str]]:
    """The lines of each file, without comments."""

    def blank_comment(match: re.Match[str]) -> str:
        return " " + "\n" * match[0].count("\n") if match[0][0] == "/" else match[0]

    paths = sorted(str(path.relative_to(top)) for path in top.rglob("*.[ch]"))
    return {
        path: LITERAL_OR_COMMENT.sub(blank_comment, (top / path).read_text()).split("\n")
        for path in paths
        if not NOT_PRODUCT.match(path) and not GENERATED.search(path)
    }


def includes(top: Path, sources: dict[str, list[str]]) -> Iterator[Use]:
    units = {unit_of(path) for path in sources}
    for path, lines in sources.items():
        for number, line in enumerate(lines, 1):
            if match := INCLUDE.match(line):
                beside = (top / path).parent / match[1]
                name = str(beside.resolve().relative_to(top)) if beside.exists() else match[1]
                if unit_of(name) in units:
                    yield Use(unit_of(path), unit_of(name), f"{path}:{number} includes {name}")


def find_object(build: Path, source: str) -> Path | None:
    """libtool builds in .libs/, and automake may put the target's name in front."""
    folder, name = (build / source).parent, Path(source).stem + ".o"
    patterns = name, f"*-{name}", f".libs/{name}", f".libs/*-{name}"
    found = [path for pattern in patterns for path in folder.glob(pattern)]
    return max(found, key=os.path.getmtime) if found else None


def calls(objects: dict[str, str]) -> Iterator[Use]:
    """`objects` gives the source of each object file."""
    definers: dict[str, list[str]] = defaultdict(list)
    undefined = []
    listing = subprocess.check_output(["nm", "-AgP", *objects], text=True) if objects else ""
    for built, symbol, kind in re.findall(r"^(.*): (\S+) (\S)", listing, re.M):
        if kind in "Uvw":
            undefined.append((objects[built], symbol))
        elif symbol not in NO_DEPENDENCY:
            definers[symbol].append(objects[built])

    for source, symbol in undefined:
        user = unit_of(source)
        # Two daemons' modules may each have a symbol of one name.
        own = [path for path in definers[symbol] if Path(path).parts[0] == Path(source).parts[0]]
        allowed = [path for path in definers[symbol] if may_use(user, unit_of(path))]
        for path in own or allowed or definers[symbol]:
            yield Use(user, unit_of(path), f"{source} uses {symbol} of {path}")


def misplaced(sources: dict[str, list[str]]) -> Iterator[Fault]:
    for path in sources:
        if (layer := layer_of(unit_of(path))) not in BELOW:
            yield Fault([path], f"{path}: {layer}/ has no place in the order of tools/layers.py")


def wrong_directions(uses: list[Use]) -> Iterator[Fault]:
    for use in uses:
        user, used = layer_of(use.user), layer_of(use.used)
        if user in BELOW and used in BELOW and not may_use(use.user, use.used):
            way = "upward" if may_use(use.used, use.user) else "sideways"
            yield Fault([use.user], f"{use.words}: {way}, from {user} to {used}")


def circles(uses: list[Use], node_of: Callable[[str], str], largest: int) -> Iterator[Fault]:
    """Each set of more than `largest` nodes that all reach one another."""
    edges: dict[tuple[str, str], list[str]] = defaultdict(list)
    for use in uses:
        if node_of(use.user) != node_of(use.used):
            edges[node_of(use.user), node_of(use.used)].append(use.words)
    graph: dict[str, list[str]] = defaultdict(list)
    for user, used in edges:
        graph[user].append(used)
    reach = {node: reachable(node, graph) for node in graph}

    groups = {
        tuple(sorted(other for other in reach[node] if node in reach.get(other, ())))
        for node in graph
    }
    for group in sorted(group for group in groups if len(group) > largest):
        lines = [f"a circle of {len(group)}: {', '.join(group)}"]
        for (user, used), words in sorted(edges.items()):
            if user in group and used in group:
                more = f", and {len(words) - 1} more" if len(words) > 1 else ""
                lines.append(f"    {user} -> {used}: {words[0]}{more}")
        yield Fault(list(group), "\n".join(lines))


def named_protocols(sources: dict[str, list[str]]) -> Iterator[Fault]:
    for path, lines in sources.items():
        if layer_of(unit_of(path)) == PROTOCOL_FREE:
            for number, line in enumerate(lines, 1):
                if match := PROTOCOL.search(line):
                    words = f"{path}:{number} names the protocol {match[0]}: {line.strip()}"
                    yield Fault([path], words)


def zebra_includes(sources: dict[str, list[str]]) -> Iterator[Fault]:
    for path, lines in sources.items():
        if path.startswith(IN_ZEBRA) and layer_of(unit_of(path)) != ZEBRA_GLUE:
            for number, line in enumerate(lines, 1):
                if (match := INCLUDE.match(line)) and match[1].startswith("zebra/"):
                    words = f"{path}:{number} includes {match[1]}, as only {ZEBRA_GLUE}/ may"
                    yield Fault([path], words)


def faults(top: Path, build: Path) -> Iterator[Fault]:
    sources = read_sources(top)
    objects = {}
    # A BPF program is linked with nothing, so its includes say it all.
    for path in (path for path in sources if Path(path).suffixes == [".c"]):
        if built := find_object(build, path):
            objects[str(built)] = path
        else:
            yield Fault([path], f"{path} has no object in {build}; is it in a subdir.am?")
    uses = [*calls(objects), *includes(top, sources)]

    yield from misplaced(sources)
    yield from wrong_directions(uses)
    yield from circles(uses, folder_of, 1)
    inner = [use for use in uses if folder_of(use.user) == folder_of(use.used)]
    yield from circles(inner, str, LARGEST_CIRCLE)
    yield from named_protocols(sources)
    yield from zebra_includes(sources)


def concerns(fault: Fault, paths: list[Path]) -> bool:
    units = [Path(unit_of(path)) for path in fault.paths]
    wanted = [Path(unit_of(str(path))) if path.suffix else path for path in paths]
    return any(
        unit.is_relative_to(path) or unit == path.parent for unit in units for path in wanted
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder in which the tree was built")
    parser.add_argument("paths", type=Path, nargs="*", help="report only on these files or folders")
    arguments = parser.parse_args()

    found = [
        fault
        for fault in faults(Path.cwd(), arguments.build)
        if not arguments.paths or concerns(fault, arguments.paths)
    ]
    for fault in found:
        print(fault.words)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
