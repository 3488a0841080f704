# SPDX-License-Identifier: GPL-2.0-or-later
"""An E-Tree whose floods have more copies than a queue holds."""

import ipaddress
import json
from collections import Counter
from typing import Any

from .costs import PATIENCE
from .frames import BROADCAST, MPLS, Tag, ethernet, label_stack, labelled, parse
from .lab import Lab
from .sites import new_mac, new_marker
from .vpls import ETREE, SERVICE
from .waiting import wait_until

FIRST_LABEL = 100_000
CORE = ipaddress.ip_network("2001:db8::/64")


def label_of(peer: int) -> int:
    """At both ends."""
    return FIRST_LABEL + peer


class WidePe:
    """
    Its static pseudowires all leave by eth0, and its VLAN circuits by `trunk`. Both are
    numbered from 1, and behind the odd ones are only leaves. `root` and `leaf` are whole ports.
    """

    def __init__(self, lab: Lab, name: str, pseudowires: int, circuits: int) -> None:
        self.peers, self.vlans = range(1, pseudowires + 1), range(1, circuits + 1)
        self.router = lab.router(name, "interface eth0\n mpls enable", ("mgmtd", "zebra"))
        self.router.sysctl("net.ipv6.conf.default.accept_dad", 0)
        self.core, self.trunk, self.root, self.leaf = (
            lab.link(self.router, port, lab.wiring, f"{name}-{port}")[1]
            for port in ("eth0", "trunk", "root", "leaf")
        )
        neighbors = (f"neigh add {CORE[n]} lladdr {self.core.mac} dev eth0\n" for n in self.peers)
        self.router.run(f"ip address add {CORE[-2]}/64 dev eth0")
        self.router.run("ip -batch -", "".join(neighbors))

    def load(self, *more: str) -> None:
        lines = [f"vpls {SERVICE}", "signalling static", f"local-address {CORE[-2]}", ETREE, *more]
        lines += ["attachment root root", "attachment leaf leaf"]
        lines += [f"attachment trunk vlan {n} {'leaf' if n % 2 else 'root'}" for n in self.vlans]
        lines += [
            f"pseudowire {CORE[n]} local-label {label_of(n)} remote-label {label_of(n)}"
            + (" leaf-only" if n % 2 else "")
            for n in self.peers
        ]
        self.router.load("\n".join([*lines, "exit"]))
        everyone = self.audience("root")
        wait_until(lambda: self.copies(self.flood("root")) == everyone, "the service", PATIENCE)

    def audience(self, source: str) -> Counter[str]:
        """What copies() should find of one flood."""
        roots_only = source != "root"
        peers = () if source == "leaf-only PE" else self.peers
        return Counter(
            ["root" if roots_only else "leaf"]
            + [f"peer {n}" for n in peers if not (roots_only and n % 2)]
            + [f"vlan {n}" for n in self.vlans if not (roots_only and n % 2)]
        )

    def flood(self, source: str) -> bytes:
        """From "root", "leaf", "leaf VLAN" or "leaf-only PE". Returns the frame's marker."""
        marker = new_marker()
        for port in (self.core, self.trunk, self.root, self.leaf):
            port.listen()
        frame = ethernet(BROADCAST, new_mac(), marker, [Tag(1)] if source == "leaf VLAN" else [])
        if source == "leaf-only PE":
            packet = label_stack(label_of(1)) + frame
            pe = self.router.port("eth0").mac
            self.core.send(ethernet(pe, self.core.mac, packet, ethertype=MPLS))
        else:
            {"root": self.root, "leaf": self.leaf, "leaf VLAN": self.trunk}[source].send(frame)
        return marker

    def copies(self, marker: bytes) -> Counter[str]:
        packets = labelled(self.core.received(marker))
        return Counter(
            ["root" for _ in self.root.received(marker)]
            + ["leaf" for _ in self.leaf.received(marker)]
            + [f"peer {labels[0] - FIRST_LABEL}" for labels, _ in packets]
            + [f"vlan {parse(frame).tags[0].vlan}" for frame in self.trunk.received(marker)]
        )

    def queue_full(self) -> int:
        shown = self.router.show(f"vpls {SERVICE} counters", "zebra")
        return int(shown[SERVICE]["drops"]["queueFull"])

    def qdisc(self, port: str) -> Any:
        """The statistics of the port's root qdisc."""
        return json.loads(self.router.run(f"tc -json -statistics qdisc show dev {port} root"))[0]
