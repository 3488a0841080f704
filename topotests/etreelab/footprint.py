# SPDX-License-Identifier: GPL-2.0-or-later
"""What a zebra holds in the kernel and in its label manager, to show that it gives it back."""

import json
import re
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

from .nodes import Router
from .waiting import wait_until


class Footprint(NamedTuple):
    links: list[str]
    labels: set[int]
    programs: set[str]
    maps: int
    map_entries: dict[str, int]


def link_details(router: Router) -> Any:
    """Reads again if a link has changed meanwhile, of which ip warns."""

    def whole_dump() -> Any:
        output = router.run("ip -details -json link")
        assert "Dump was interrupted" not in output
        return json.loads(output)

    return wait_until(whole_dump)


def links(router: Router) -> list[str]:
    return sorted(link["ifname"] for link in link_details(router))


def allocated_labels(router: Router) -> set[int]:
    chunks = router.show("debugging label-table", "zebra").get("chunks", [])
    owned = (chunk for chunk in chunks if chunk["protocol"] != "system")
    return {label for chunk in owned for label in range(chunk["start"], chunk["end"] + 1)}


def attached_programs(router: Router) -> set[str]:
    commands = (
        f"filter show dev {link} {hook}\n"
        for link in links(router)
        for hook in ("ingress", "egress")
    )
    return set(re.findall(r" id (\d+)", router.run("tc -batch -", "".join(commands))))


def _bpftool(*words: str) -> Any:
    return json.loads(subprocess.check_output(["bpftool", "--json", *words]))


def _open_maps(router: Router) -> list[str]:
    zebra = router.processes["zebra"].pid
    return re.findall(r"\d+", router.attempt(f"grep -sh ^map_id: /proc/{zebra}/fdinfo/*")[1])


def map_ids(router: Router) -> dict[str, int]:
    """Of the BPF maps that its zebra has open, by name; of two with one name, the newer."""
    ids = set(map(int, _open_maps(router)))
    return {about["name"]: about["id"] for about in _bpftool("map", "show") if about["id"] in ids}


def footprint(router: Router) -> Footprint:
    ids = _open_maps(router)
    entries = {}
    for map_id in set(ids):
        about = _bpftool("map", "show", "id", map_id)
        if "hash" in about["type"]:
            entries[about["name"]] = len(_bpftool("map", "dump", "id", map_id))
    return Footprint(
        links(router), allocated_labels(router), attached_programs(router), len(ids), entries
    )


def memory(router: Router) -> int:
    """Bytes: the anonymous resident memory of its daemons, and the BPF maps that they hold."""
    total = 0
    maps: dict[str, int] = {}
    for process in router.processes.values():
        status = Path(f"/proc/{process.pid}/status").read_text()
        total += 1024 * int(re.findall(r"RssAnon:\s+(\d+)", status)[0])
        files = router.attempt(f"grep -sh -e ^memlock -e ^map_id /proc/{process.pid}/fdinfo/*")[1]
        for size, map_id in re.findall(r"memlock:\s+(\d+)\nmap_id:\s+(\d+)", files):
            maps[map_id] = int(size)
    return total + sum(maps.values())
