# SPDX-License-Identifier: GPL-2.0-or-later
"""
Two PEs of one reflector, which holds first 1,000 MACs and then 100,000. Ours asks for
the 100 that it sends to; the baseline is the same FRR without `capability orf mac`.
Request to installed is the median time from a frame to the kernel's notice of the new
entry, and its baseline is the same with 1,000 MACs at the reflector.
"""

import re
import socket
import statistics
import time
from contextlib import suppress
from pathlib import Path
from typing import Iterator, NamedTuple, Sequence

from etreelab import Lab, Router, wait_equal
from etreelab.bench import Result
from etreelab.evpn import add_site, add_vni, asks_by, flood_list, kernel_macs, routes_from
from etreelab.evpn_speaker import SEND, EvpnSpeaker, orf_capability
from etreelab.frames import mac_bytes

FEW, MANY, IN_USE = 1_000, 100_000, 100
VNI = 100
RR, OWNER = "192.0.2.9", "192.0.2.20"
PES = {"ours": "192.0.2.1", "baseline": "192.0.2.2"}
DAEMONS = ("zebra", "bgpd")
LOAD_TIMEOUT = 600
RTMGRP_NEIGH = 4
# Longer than bgpd batches requests for, so that each is measured alone.
PAUSE = 0.025

RR_CONF = """
    router bgp 65000
     no bgp default ipv4-unicast
     neighbor pes peer-group
     neighbor pes remote-as 65000
     bgp listen range 192.0.2.0/24 peer-group pes
     address-family l2vpn evpn
      neighbor pes activate
      neighbor pes route-reflector-client
      neighbor pes capability orf mac receive
"""

PE_CONF = f"""
    router bgp 65000
     no bgp default ipv4-unicast
     neighbor {RR} remote-as 65000
     neighbor {RR} timers connect 1
     address-family l2vpn evpn
      neighbor {RR} activate
      advertise-all-vni
"""


class Memory(NamedTuple):
    """Of zebra and bgpd together, in KiB."""

    heap: float
    resident: float
    bpf: float


def memory_of(pe: Router) -> Memory:
    heap = resident = bpf = 0
    for daemon in DAEMONS:
        # The columns after the colon: count, size, total, and the highest count and total.
        totals = re.findall(r": +\d+ +\S+ +(\d+) +\d+ +\d+$", pe.ask(daemon, "show memory"), re.M)
        heap += sum(map(int, totals))
        process = Path(f"/proc/{pe.processes[daemon].pid}")
        resident += int(re.findall(r"RssAnon:\s+(\d+)", (process / "status").read_text())[0])
        for file in (process / "fdinfo").iterdir():
            # The daemon may be closing the connection of the command above.
            with suppress(FileNotFoundError):
                bpf += sum(map(int, re.findall(r"memlock:\s+(\d+)", file.read_text())))
    return Memory(heap / 1024, resident, bpf / 1024)


def macs(start: int, end: int) -> list[str]:
    """Multiplying by an odd number scatters them without a repeat."""
    return [
        (b"\x02\xee" + (number * 2654435761 % 2**32).to_bytes(4, "big")).hex(":")
        for number in range(start, end)
    ]


def build(lab: Lab) -> EvpnSpeaker:
    nodes = {
        RR: lab.router("rr", RR_CONF),
        PES["ours"]: lab.router("ours", f"{PE_CONF}      neighbor {RR} capability orf mac send"),
        PES["baseline"]: lab.router("baseline", PE_CONF),
        OWNER: lab.node("owner"),
    }
    lab.switch("core", list(nodes.values()))
    for address, node in nodes.items():
        node.run(f"ip address add {address}/24 dev eth0")
    for name, address in PES.items():
        add_vni(lab.routers[name], VNI, address)
    add_site(lab, "site", lab.routers["ours"], VNI)
    lab.start()

    # It negotiates the ORF only so that its routes do not come back to it.
    owner = EvpnSpeaker(lab.nodes["owner"], OWNER, RR, orf_capability(SEND))
    owner.join(VNI, OWNER)
    for name in PES:
        wait_equal(lambda: len(flood_list(lab.routers[name], VNI)), 2)
    return owner


def wait_loaded(lab: Lab, count: int) -> None:
    baseline = lab.routers["baseline"]

    def progress() -> tuple[int, int]:
        time.sleep(0.5)
        queued = re.findall(r"queue depth: +(\d+)", baseline.ask("zebra", "show zebra dplane"))
        return baseline.show(f"evpn vni {VNI}", "zebra")["numMacs"], int(queued[0])

    wait_equal(progress, (count, 0), LOAD_TIMEOUT)


def fetch(lab: Lab, wanted: Sequence[str]) -> float:
    """Sends one frame to each MAC in turn; returns the median milliseconds to its entry."""
    pe, site = lab.routers["ours"], lab.sites["site"]
    pe.ask("zebra", "clear evpn on-demand mac")
    wait_equal(lambda: len(kernel_macs(pe, VNI)), 0)
    times = []
    with pe.netns(), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as notices:
        notices.bind((0, RTMGRP_NEIGH))
        notices.settimeout(30)
        for mac in wanted:
            time.sleep(PAUSE)
            frame, entry = site.frame(mac), (mac_bytes(mac), socket.inet_aton(OWNER))
            started = time.perf_counter()
            site.port.send(frame)
            notice = b""
            while not all(part in notice for part in entry):
                notice = notices.recv(1 << 16)
            times.append(time.perf_counter() - started)
    return round(statistics.median(times) * 1000, 3)


def relayed_macs(rr: Router) -> int:
    return int(rr.show("evpn on-demand", "zebra")["relay"]["macs"])


def fetch_by_data(lab: Lab, wanted: Sequence[str], known: int) -> float:
    rr, pe = lab.routers["rr"], lab.routers["ours"]
    default_entry = f"evpn on-demand default-entry vni {VNI}"
    rr.configure(default_entry)
    wait_equal(lambda: relayed_macs(rr), known, LOAD_TIMEOUT)
    wait_equal(lambda: asks_by(pe, VNI), "data")
    median = fetch(lab, wanted)
    rr.configure(f"no {default_entry}")
    wait_equal(lambda: asks_by(pe, VNI), "orf")
    return median


def footprint(lab: Lab, empty: Sequence[Memory]) -> list[Result]:
    pes = [lab.routers[name] for name in PES]
    full = [memory_of(pe) for pe in pes]
    growth = [Memory(*(b - a for a, b in zip(*pair))) for pair in zip(empty, full)]
    page = 4
    figures: list[tuple[str, str, list[float]]] = [
        ("routes", "routes", [routes_from(pe, RR) for pe in pes]),
        ("kernel-entries", "MACs", [len(kernel_macs(pe, VNI)) for pe in pes]),
        ("heap-for-macs", "KiB", [round(memory.heap + memory.bpf) for memory in growth]),
        ("resident-for-macs", "KiB", [max(memory.resident, page) for memory in growth]),
        ("total-memory", "KiB", [round(memory.resident + memory.bpf) for memory in full]),
    ]
    return [
        Result(f"evpn-{name}", unit, ours, baseline, lower_is_better=True)
        for name, unit, (ours, baseline) in figures
    ]


def measure(lab: Lab) -> Iterator[Result]:
    owner = build(lab)
    lab.sites["site"].port.send(lab.sites["site"].frame())
    wait_loaded(lab, 1)
    empty = [memory_of(lab.routers[name]) for name in PES]

    times = []
    for start, end in ((0, FEW), (FEW, MANY)):
        owner.announce_macs(VNI, OWNER, macs(start, end))
        wait_loaded(lab, end + 1)
        sample = macs(start, end)[:: (end - start) // (2 * IN_USE)]
        by_data = fetch_by_data(lab, sample[:IN_USE], end + 1)
        times.append({"orf": fetch(lab, sample[IN_USE : 2 * IN_USE]), "data": by_data})

    routes, entries, heap, resident, _ = results = footprint(lab, empty)
    latencies = [
        Result(f"evpn-request-to-installed-by-{way}", "ms", times[1][way], few, True)
        for way, few in times[0].items()
    ]
    yield from results + latencies

    assert max(routes.ours, entries.ours) <= 1.1 * IN_USE, "the PE holds MACs that are not in use"
    assert min(heap.ratio, resident.ratio) >= 20, "MACs must cost at least 20 times less"
    assert all(result.ratio >= 0.5 for result in latencies), "a request must not take twice as long"
