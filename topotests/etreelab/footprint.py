# SPDX-License-Identifier: GPL-2.0-or-later
"""What a zebra holds in the kernel and in its label manager, to show that it gives it back."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from .maps import bpftool, count_entries, inner_maps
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


def _open_maps(router: Router) -> list[str]:
    zebra = router.processes["zebra"].pid
    return re.findall(r"\d+", router.attempt(f"grep -sh ^map_id: /proc/{zebra}/fdinfo/*")[1])


def map_ids(router: Router) -> dict[str, int]:
    """Of the BPF maps that its zebra has open, by name; of two with one name, the newer."""
    ids = set(map(int, _open_maps(router)))
    return {about["name"]: about["id"] for about in bpftool("map", "show") if about["id"] in ids}


def footprint(router: Router) -> Footprint:
    ids, entries = _open_maps(router), count_entries(map_ids(router))
    return Footprint(
        links(router), allocated_labels(router), attached_programs(router), len(ids), entries
    )


def status_bytes(pid: int, field: str) -> int:
    """One of the sizes in /proc/PID/status."""
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(re.findall(rf"{field}:\s+(\d+)", status)[0])


def map_memory(router: Router) -> dict[int, int]:
    """Bytes by id, of the BPF maps that its daemons hold: open, in a program or in another map."""
    files = " ".join(f"/proc/{each.pid}/fdinfo/*" for each in router.processes.values())
    held = router.attempt(f"grep -sh -e ^map_id: -e ^prog_id: {files}")[1]
    ids = set(map(int, re.findall(r"map_id:\s+(\d+)", held)))
    for program in re.findall(r"prog_id:\s+(\d+)", held):
        ids.update(bpftool("prog", "show", "id", program).get("map_ids", []))
    maps = {about["id"]: about for about in bpftool("map", "show") if "id" in about}
    for outer in [each for each in ids if maps[each]["type"].endswith("_of_maps")]:
        ids |= set(inner_maps(outer))
    return {each: maps[each]["bytes_memlock"] for each in ids}


def memory(router: Router) -> int:
    """Bytes: its daemons' anonymous resident memory, which has no mapped BPF map, and the maps."""
    resident = sum(status_bytes(each.pid, "RssAnon") for each in router.processes.values())
    return resident + sum(map_memory(router).values())
