# SPDX-License-Identifier: GPL-2.0-or-later
"""PEs on one LAN with a service called blue: the topology that the VPLS tests share."""

from collections import Counter
from contextlib import contextmanager
from typing import Any, Callable, Iterator, Sequence

from .frames import MPLS, ethernet, label_stack, labelled
from .lab import Lab
from .sites import MARKER, Site
from .waiting import wait_equal, wait_until

SERVICE = "blue"
ETREE = "etree root-vlan 100 leaf-vlan 200"
OTHER_ETREE = "etree root-vlan 300 leaf-vlan 400"
SWAPPED = "etree root-vlan 200 leaf-vlan 100"
NO_MAPPING = "no etree vlan-mapping"
ROOT = "attachment eth1 root"
LEAF = "attachment eth2 leaf"


def service_number(name: str) -> int:
    """The number in the route target that Pe.serve() gives it."""
    return sum(name.encode())


def _config(number: int, neighbors: Sequence[int]) -> str:
    lines = ["interface eth0", f" ip address 192.0.2.{number}/24", " mpls enable", "exit"]
    if neighbors:
        lines += [
            "router bgp 65000",
            f" bgp router-id 192.0.2.{number}",
            " no bgp default ipv4-unicast",
            " coalesce-time 0",
            " neighbor PE peer-group",
            " neighbor PE remote-as 65000",
            " neighbor PE timers connect 1",
            *(f" neighbor 192.0.2.{neighbor} peer-group PE" for neighbor in neighbors),
            " address-family l2vpn vpls",
            "  neighbor PE activate",
            " exit-address-family",
            "exit",
        ]
    return "\n".join(lines)


def peering_config(own: int, bgp_line: str = "") -> str:
    """pe1 or pe2 with a session to the other, in which FRR's timing is left as it is."""
    return f"""
        interface eth0
         ip address 192.0.2.{own}/24
         mpls enable
        exit
        router bgp 65000
         no bgp default ipv4-unicast
         {bgp_line}
         neighbor 192.0.2.{3 - own} remote-as 65000
         neighbor 192.0.2.{3 - own} timers connect 1
         address-family l2vpn vpls
          neighbor 192.0.2.{3 - own} activate
         exit-address-family
        exit
    """


def reflector_config(address: str, *lines: str) -> str:
    """A route reflector for pe1 and pe2, with these further lines under `router bgp`."""
    more = "\n".join(lines)
    return f"""
        interface eth0
         ip address {address}/24
        router bgp 65000
         no bgp default ipv4-unicast
         coalesce-time 0
         neighbor PE peer-group
         neighbor PE remote-as 65000
         {more}
         neighbor PE timers connect 1
         neighbor 192.0.2.1 peer-group PE
         neighbor 192.0.2.2 peer-group PE
         address-family l2vpn vpls
          neighbor PE activate
          neighbor PE route-reflector-client
    """


class Pe:
    """peN at 192.0.2.N, with the sites rootN on eth1 and leafN on eth2."""

    def __init__(
        self, lab: Lab, number: int, neighbors: Sequence[int] = (), hosts: bool = False
    ) -> None:
        self.number = number
        self.address = f"192.0.2.{number}"
        self.neighbors = neighbors
        daemons = ("mgmtd", "zebra", "bgpd") if neighbors else ("mgmtd", "zebra")
        self.router = lab.router(f"pe{number}", _config(number, neighbors), daemons)
        lab.switch("core", [self.router])
        self.core = self.router.port("eth0")
        self.root, self.leaf = (self._add_site(lab, port, hosts) for port in (1, 2))
        self.sites = [self.root, self.leaf]

    def _add_site(self, lab: Lab, port: int, host: bool) -> Site:
        leaf = port == 2
        name = f"{'leaf' if leaf else 'root'}{self.number}"
        if not host:
            return lab.site(name, self.router, f"eth{port}", leaf)
        addresses = f"198.51.100.{self.number}{port}/24", f"2001:db8:c::{self.number}{port}/64"
        return lab.host(name, self.router, f"eth{port}", addresses, leaf)

    def configure(self, *lines: str, service: str = SERVICE) -> None:
        self.router.configure(f"vpls {service}", *lines)
        # zebra acts on a commit after acknowledging it, but before it answers anything else.
        self.router.ask("zebra", "show vpls")

    def serve(self, *lines: str, service: str = SERVICE) -> None:
        """Makes a service, which is signalled by BGP if the PE has neighbours."""
        if not self.neighbors:
            self.configure("signalling static", *lines, service=service)
            return
        target = f"route-target both 65000:{service_number(service)}"
        self.configure(f"ve-id {self.number}", "hold-down 0", *lines, target, service=service)

    def remove_services(self) -> None:
        if services := self.router.show("vpls", "zebra"):
            self.router.configure(*(f"no vpls {name}" for name in services))

    def wait(self, peer: "Pe | ForeignPe", *reasons: str, service: str = SERVICE) -> Any:
        return self.router.wait_pseudowire(service, peer.address, *reasons)

    def pseudowire(self, peer: "Pe | ForeignPe") -> Any:
        return self.router.pseudowires(SERVICE)[peer.address]

    def state(self, service: str = SERVICE) -> Any:
        return self.router.show(f"vpls {service}", "zebra")[service]

    def wait_circuits(self, service: str = SERVICE) -> None:
        wait_equal(lambda: {entry["state"] for entry in self.state(service)["circuits"]}, {"up"})

    def macs(self, service: str = SERVICE) -> dict[str, Any]:
        shown = self.router.show(f"vpls {service} mac", "zebra")
        return {entry["mac"]: entry for entry in shown[service]["macs"]}

    def counters(self, service: str = SERVICE) -> Any:
        return self.router.show(f"vpls {service} counters", "zebra")[service]

    def drops(self, service: str = SERVICE) -> Counter[str]:
        """Without hostFrame, which the PE's own IPv6 stack raises at times of its choosing."""
        return Counter({**self.counters(service)["drops"], "hostFrame": 0})

    @contextmanager
    def dropping(self, **expected: int) -> Iterator[None]:
        """Checks that just these drop counters rise, and by so much."""
        before = self.drops()
        yield
        assert self.drops() - before == Counter(expected), self.drops() - before

    def bgp_peers(self) -> Any:
        return self.router.show("bgp l2vpn vpls summary", "bgpd")["peers"].values()

    def sent(self, marker: bytes) -> list[tuple[list[int], bytes]]:
        """The labels and contents of what it sent to the core since core.listen()."""
        return labelled(self.core.transmitted(marker))


class ForeignPe:
    """Another maker's PE at 192.0.2.N, played with raw frames over a static pseudowire."""

    def __init__(self, lab: Lab, number: int, pe: Pe) -> None:
        self.address = f"192.0.2.{number}"
        self.name = f"foreign{number}"
        self.pe = pe
        self.label_at_pe = 1000 + number
        self.label = 2000 + number
        node = lab.node(self.name)
        lab.switch("core", [node])
        node.run(f"ip address add {self.address}/24 dev eth0")
        self.port = node.port("eth0")

    def line(self, options: str = "") -> str:
        """The PE's command for this pseudowire."""
        labels = f"local-label {self.label_at_pe} remote-label {self.label}"
        return f"pseudowire {self.address} {labels} {options}"

    def labelled(self, contents: bytes, *labels: int) -> bytes:
        stack = label_stack(*(labels or [self.label_at_pe]))
        return ethernet(self.pe.core.mac, self.port.mac, stack + contents, ethertype=MPLS, size=0)

    def send(self, *contents: bytes) -> None:
        self.port.send(*map(self.labelled, contents))

    def received(self, marker: bytes = b"") -> list[bytes]:
        """What followed its label in each packet since port.listen()."""
        packets = labelled(self.port.received(marker))
        return [contents for labels, contents in packets if labels == [self.label]]


def start_mesh(lab: Lab, count: int, hosts: bool = False) -> list[Pe]:
    """PEs in a full mesh of iBGP sessions, as yet without a service."""
    numbers = range(1, count + 1)
    pes = [Pe(lab, own, [other for other in numbers if other != own], hosts) for own in numbers]
    lab.start()
    for pe in pes:
        wait_equal(lambda: {peer["state"] for peer in pe.bgp_peers()}, {"Established"})
    return pes


def wait_mesh(pes: Sequence[Pe]) -> None:
    """Waits until each PE's pseudowire to each other is up."""
    for pe in pes:
        for peer in pes:
            if peer is not pe:
                pe.wait(peer)


def reset(pes: Sequence[Pe]) -> None:
    """Removes all services, and waits until no PE holds a route of theirs."""
    for pe in pes:
        pe.remove_services()
    for pe in pes:
        if pe.neighbors:
            wait_until(lambda: not any(peer["pfxRcd"] for peer in pe.bgp_peers()), "withdrawals")


def start_with_foreign_pes(lab: Lab, *numbers: int) -> tuple[Pe, list[ForeignPe]]:
    """pe1, which runs no bgpd, and its static peers."""
    pe = Pe(lab, 1)
    peers = [ForeignPe(lab, number, pe) for number in numbers]
    lab.start()
    return pe, peers


def deliveries(
    send: Callable[[bytes], None], frame: bytes, listeners: Sequence[Site | ForeignPe]
) -> dict[str, list[bytes]]:
    """Sends a frame that holds a marker; returns the copies by who got any."""
    for listener in listeners:
        listener.port.listen()
    send(frame)
    marker = MARKER.findall(frame)[0]
    copies = {listener.name: listener.received(marker) for listener in listeners}
    return {name: frames for name, frames in copies.items() if frames}
