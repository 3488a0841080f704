# SPDX-License-Identifier: GPL-2.0-or-later
"""Customer sites, and measuring which of them reach which."""

import itertools
import re
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Iterable, Sequence

from .frames import BROADCAST, Tag, ethernet, parse
from .ports import Port
from .waiting import wait_until

# For each sender, how many copies each site got. Sites that got none are left out.
Matrix = dict[str, dict[str, int]]

KINDS = ("broadcast", "unknown unicast", "known unicast")
UNKNOWN_MAC = "02:ff:ff:ff:ff:ff"

MARKER = re.compile(rb"<probe \d+>")

_serials = itertools.count(1)


def new_mac() -> str:
    return (b"\x02\x00" + next(_serials).to_bytes(4, "big")).hex(":")


def new_marker() -> bytes:
    """A payload that no other frame holds."""
    return b"<probe %d>" % next(_serials)


@dataclass(eq=False)
class Site:
    """A station behind a circuit. Sites with different `tags` may share a port."""

    name: str
    port: Port
    leaf: bool = False
    tags: tuple[Tag, ...] = ()
    mac: str = field(default_factory=new_mac)

    def frame(self, destination: str = BROADCAST, payload: bytes = b"", size: int = 60) -> bytes:
        """The payload is a new marker unless one is given."""
        return ethernet(destination, self.mac, payload or new_marker(), self.tags, size=size)

    def received(self, containing: bytes = b"") -> list[bytes]:
        """What its port captured on its VLANs."""
        vlans = [tag.vlan for tag in self.tags]
        return [
            frame
            for frame in self.port.received(containing)
            if [tag.vlan for tag in parse(frame).tags[: len(vlans)]] == vlans
        ]

    def probe(self, listeners: Iterable["Site"], destination: str = BROADCAST) -> dict[str, int]:
        """Sends one frame, and counts the copies at each listener that got any."""
        listeners = list(listeners)
        marker = new_marker()
        for site in listeners:
            site.port.listen()
        self.port.send(self.frame(destination, marker))
        copies = {site.name: len(site.received(marker)) for site in listeners}
        return {name: count for name, count in copies.items() if count}

    def reaches(self, other: "Site") -> bool:
        return bool(self.probe([other], other.mac))


class Stream:
    """Numbered frames from a site, sent in the background for the length of a `with`."""

    def __init__(
        self,
        sender: Site,
        listeners: Sequence[Site],
        destination: str = BROADCAST,
        interval: float = 0.002,
    ) -> None:
        self.sent = 0
        self._marker = new_marker()
        self._sender = sender
        self._destination = destination
        self._interval = interval
        # Ports of its own, so that probes in the meantime do not empty its captures.
        self._port = Port(sender.port.node, sender.port.name)
        self._taps = {site.name: Port(site.port.node, site.port.name) for site in listeners}
        self._copies: dict[str, Counter[int]] = {name: Counter() for name in self._taps}
        self._stopping = threading.Event()

    def _run(self) -> None:
        while not self._stopping.wait(self._interval):
            payload = self._marker + self.sent.to_bytes(4, "big")
            self._port.send(self._sender.frame(self._destination, payload))
            self._collect()
            self.sent += 1

    def _collect(self) -> None:
        for name, tap in self._taps.items():
            numbers = (each.split(self._marker)[1][:4] for each in tap.take(self._marker))
            self._copies[name].update(int.from_bytes(number, "big") for number in numbers)

    def _last_has_arrived(self) -> bool:
        """Wherever one of the 30 before it did."""
        self._collect()
        recent = range(self.sent - 30, self.sent)
        reached = (got for got in self._copies.values() if any(got[number] for number in recent))
        return all(got[self.sent - 1] for got in reached)

    def _wait_frames(self) -> None:
        goal = self.sent + 3
        wait_until(lambda: self.sent >= goal or self._running.done(), "the stream to flow")

    def __enter__(self) -> "Stream":
        for tap in self._taps.values():
            tap.listen()
        self._pool = ThreadPoolExecutor(1)
        self._running = self._pool.submit(self._run)
        self._wait_frames()
        return self

    def __exit__(self, *exception: object) -> None:
        self._wait_frames()
        self._stopping.set()
        self._pool.shutdown()
        # A kernel thread may be sending it. If it is lost, copies() will show that.
        deadline = time.monotonic() + 1
        wait_until(lambda: self._last_has_arrived() or time.monotonic() > deadline)
        for port in (self._port, *self._taps.values()):
            port.close()
        self._running.result()

    def copies(self, listener: Site) -> list[int]:
        """For each frame sent, in order, how often the listener got it."""
        return [self._copies[listener.name][number] for number in range(self.sent)]


def _known_unicast_row(sender: Site, sites: Sequence[Site]) -> dict[str, int]:
    """A copy that reaches a site other than its destination shows as "SITE (for OTHER)"."""
    row = {}
    for target in sites:
        if target is not sender:
            for name, count in sender.probe(sites, target.mac).items():
                row[name if name == target.name else f"{name} (for {target.name})"] = count
    return row


def reachability(sites: Sequence[Site], kind: str = "broadcast") -> Matrix:
    """Measures every ordered pair with one of KINDS."""
    if kind != "known unicast":
        destination = {"broadcast": BROADCAST, "unknown unicast": UNKNOWN_MAC}[kind]
        return {sender.name: sender.probe(sites, destination) for sender in sites}

    for site in sites:
        site.port.send(site.frame())
    rows = {sender.name: _known_unicast_row(sender, sites) for sender in sites}
    # A PE need not learn a leaf that its own leaves cannot reach. It then floods to roots.
    leaves = [site for site in sites if site.leaf]
    roots = [site for site in sites if not site.leaf]
    for sender, target, root in itertools.product(leaves, leaves, roots):
        rows[sender.name].pop(f"{root.name} (for {target.name})", None)
    return rows


def etree_matrix(sites: Sequence[Site]) -> Matrix:
    """What an E-Tree must give: one copy for every pair but a leaf and a leaf."""
    return {
        sender.name: {
            site.name: 1 for site in sites if site is not sender and not (sender.leaf and site.leaf)
        }
        for sender in sites
    }


def wait_etree(sites: Sequence[Site]) -> None:
    """Waits until the sites form an E-Tree. A leak meanwhile fails at once."""
    leaves = {site.name for site in sites if site.leaf}

    def is_etree() -> bool:
        for kind in KINDS:
            matrix = reachability(sites, kind)
            report = f"{kind}:\n{format_matrix(matrix)}"
            if any(name.split()[0] in leaves for leaf in leaves for name in matrix[leaf]):
                raise RuntimeError(f"a leaf reached a leaf with {report}")
            assert matrix == etree_matrix(sites), report
        return True

    wait_until(is_etree)


def format_matrix(matrix: Matrix) -> str:
    columns = list(dict.fromkeys(itertools.chain(matrix, *matrix.values())))
    width = max(map(len, [*columns, "from \\ to"]))
    lines = ["from \\ to".ljust(width) + "".join(f"  {name}" for name in columns)]
    for sender, row in matrix.items():
        cells = (
            str(row.get(name, "." if name == sender else "-")).center(len(name)) for name in columns
        )
        lines.append("  ".join([sender.ljust(width), *cells]).rstrip())
    return "\n".join(lines)
