# SPDX-License-Identifier: GPL-2.0-or-later
"""The tables of zebra-etree/bpf/tables.h, read and filled from outside."""

import ctypes
import json
import mmap
import os
import platform
import struct
import subprocess
import sys
from contextlib import contextmanager
from typing import Any, Iterator

SYS_BPF = {"x86_64": 321, "aarch64": 280}[platform.machine()]
UPDATE, DELETE, GET_FD_BY_ID = 2, 3, 14
CHUNK_SLOTS = dict(services=1024, endpoints=2048, labels=32768, next_hops=256, ports=131072)
# Where the two copies of an entry begin in a slot, and the size of each.
COPIES = {"services": (32, 32), "endpoints": (24, 48), "next_hops": (8, 904)}
ENDPOINT_KINDS = {1: "circuits", 2: "pseudowires", 3: "hosts"}

_libc = ctypes.CDLL(None)


def bpftool(*words: object) -> Any:
    return json.loads(subprocess.check_output(["bpftool", "--json", *map(str, words)]))


def inner_maps(outer: int) -> list[int]:
    def inner(entry: Any) -> int:
        """Before version 7.2, bpftool prints the id as octets."""
        if "inner_map_id" in entry:
            return int(entry["inner_map_id"])
        return int.from_bytes(bytes(int(octet, 16) for octet in entry["value"]), sys.byteorder)

    entries = bpftool("map", "dump", "id", outer)
    return [inner(entry) for entry in entries if "error" not in entry.get("value", ())]


def _bpf(command: int, attributes: bytes) -> int:
    return int(_libc.syscall(SYS_BPF, command, attributes, len(attributes)))


@contextmanager
def _opened(map_id: int) -> Iterator[int]:
    fd = _bpf(GET_FD_BY_ID, struct.pack("III", map_id, 0, 0))
    assert fd >= 0
    yield fd
    os.close(fd)


def _slots(name: str, outer: int) -> Iterator[bytes]:
    for chunk in inner_maps(outer):
        length = bpftool("map", "show", "id", chunk)["bytes_value"]
        size = length // CHUNK_SLOTS[name]
        with _opened(chunk) as fd, mmap.mmap(fd, length) as memory:
            yield from (memory[at : at + size] for at in range(0, length, size))


def _entries(name: str, outer: int) -> list[bytes]:
    start, size = COPIES[name]
    current = (slot[start + size * (slot[0] & 1) :][:size] for slot in _slots(name, outer))
    return [entry for entry in current if any(entry)]


def count_entries(ids: dict[str, int]) -> dict[str, int]:
    """What is in use in each table. `ids` has the maps of maps by name."""
    kinds = [entry[4] for entry in _entries("endpoints", ids["endpoints"])]
    counts = {name: kinds.count(kind) for kind, name in ENDPOINT_KINDS.items()}
    counts |= {name: len(_entries(name, ids[name])) for name in ("services", "next_hops")}
    # The explicit nulls belong to no service.
    counts["labels"] = sum(any(slot[4:6]) for slot in _slots("labels", ids["label_actions"]))
    counts["ports"] = sum(map(any, _slots("ports", ids["port_table"])))
    for name in ids:
        if name in ("mac_pools", "circuit_keys") or name.endswith("_records"):
            hashes = inner_maps(ids[name])
            counts[name] = sum(len(bpftool("map", "dump", "id", each)) for each in hashes)
    return counts


def _on_keys(outer: int, command: int, numbers: range) -> range:
    """With keys for things that do not exist. Returns those up to the first failure."""
    key, value = ctypes.c_uint64(), ctypes.create_string_buffer(256)
    pointers = ctypes.addressof(key), ctypes.addressof(value) if command == UPDATE else 0
    with _opened(inner_maps(outer)[0]) as fd:
        attributes = struct.pack("IIQQQ", fd, 0, *pointers, 0)
        for key.value in numbers:
            if _bpf(command, attributes):
                return range(numbers.start, key.value)
    return numbers


def fill_hash(outer: int) -> range:
    return _on_keys(outer, UPDATE, range(1 << 30, 1 << 31))


def delete_keys(outer: int, numbers: range) -> None:
    assert _on_keys(outer, DELETE, numbers) == numbers
