# SPDX-License-Identifier: GPL-2.0-or-later
"""
Who may reach whom, by RFC 4761, 4762 and 7796 and doc/configuration.md. It
knows what was configured and what was cut, and nothing of labels or modes.
"""

from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

PES = (1, 2, 3)
REFLECTOR = 9
ROUTERS = (*PES, REFLECTOR)
# Each service's first signalling.
SIGNALLING = {
    "blue": "bgp",
    "green": "bgp",
    "red": "ldp",
    "amber": "ldp",
    "grey": "static",
    "violet": "bgp",
    "teal": "bgp",
}
SERVICES = tuple(SIGNALLING)
STATIC = "grey"
# In these services two PEs share a site. Those of teal also share their RD.
SITES = {"violet": (1, 2), "teal": (2, 3)}
ONE_RD = "teal"


def router_name(number: int) -> str:
    return "rr" if number == REFLECTOR else f"pe{number}"


class Circuit(NamedTuple):
    pe: int
    interface: str
    vlan: int = 0

    def __str__(self) -> str:
        return f"pe{self.pe}:{self.interface}" + (f".{self.vlan}" if self.vlan else "")


class Link(NamedTuple):
    """Each pair of PEs has two, and each PE has one to the reflector."""

    low: int
    high: int
    side: str

    def __str__(self) -> str:
        return f"{router_name(self.low)}-{router_name(self.high)}{self.side}"


class Membership(NamedTuple):
    service: str
    leaf: bool

    def __str__(self) -> str:
        return f"{'leaf' if self.leaf else 'root'} of {self.service}"


class Settings(NamedTuple):
    signalling: str
    # Root and leaf, or None for plain VPLS.
    vlans: tuple[int, int] | None
    can_map: bool = True
    encoding: str = "rfc7796"
    control_word: bool = False
    mtu: int = 1500
    preference: int = 100


class Wiring(NamedTuple):
    """What both ends of every static pseudowire must agree on."""

    # No two generations have a label in common.
    generation: int = 0
    vlans: tuple[int, int] = (100, 200)
    control_word: bool = False


CIRCUITS = [
    circuit
    for pe in PES
    for circuit in (
        *(Circuit(pe, f"eth{number}") for number in (1, 2, 3, 4, 5)),
        *(Circuit(pe, "eth6", vlan) for vlan in range(100, 1000, 100)),
    )
]
LINKS = [Link(low, high, side) for low, high in combinations(PES, 2) for side in "ab"]
REFLECTOR_LINKS = {Link(pe, REFLECTOR, "") for pe in PES}
LINKS += sorted(REFLECTOR_LINKS)


def links_between(first: int, second: int) -> set[Link]:
    return {link for link in LINKS if {link.low, link.high} == {first, second}}


def leak(sender: Membership | None, receiver: Membership | None) -> str | None:
    """Why no frame may ever pass between two such circuits."""
    if not sender or not receiver or sender.service != receiver.service:
        return "a frame left its service"
    return "a leaf reached a leaf" if sender.leaf and receiver.leaf else None


@dataclass
class World:
    services: dict[tuple[int, str], Settings]
    members: dict[Circuit, Membership]
    cut_links: set[Link] = field(default_factory=set)
    cut_ports: set[tuple[int, str]] = field(default_factory=set)
    # By router, the daemons that are not running, and the one that has had SIGSTOP.
    dead: dict[int, tuple[str, ...]] = field(default_factory=dict)
    paused: dict[int, str] = field(default_factory=dict)
    # The routers with an advertisement interval, and those with graceful restart.
    delaying: set[int] = field(default_factory=set)
    graceful: set[int] = field(default_factory=lambda: {1, 2, REFLECTOR})
    # The PEs have BGP sessions with each other, with the reflector, or both.
    meshed: bool = False
    reflected: bool = True
    wiring: Wiring = Wiring()

    def halted(self, router: int, daemon: str) -> bool:
        return daemon in self.dead.get(router, ()) or self.paused.get(router) == daemon

    def bgp_neighbors(self, router: int) -> list[int]:
        if router == REFLECTOR:
            return list(PES)
        return [pe for pe in PES if self.meshed and pe != router] + [REFLECTOR] * self.reflected

    def circuits(self, pe: int, service: str) -> dict[Circuit, Membership]:
        return {
            circuit: member
            for circuit, member in self.members.items()
            if (circuit.pe, member.service) == (pe, service)
        }

    def connected(self, first: int, second: int) -> bool:
        """No PE carries the traffic of two others."""
        return bool(links_between(first, second) - self.cut_links)

    def active(self, pe: int, service: str) -> bool:
        settings = self.services.get((pe, service))
        has_leaf = any(member.leaf for member in self.circuits(pe, service).values())
        return settings is not None and (settings.vlans is not None or not has_leaf)

    def has_circuit_up(self, pe: int, service: str) -> bool:
        """A PE with no circuit at all does not say that it is down."""
        ports = {(pe, circuit.interface) for circuit in self.circuits(pe, service)}
        return not ports or bool(ports - self.cut_ports)

    def split(self, service: str) -> bool:
        """The PEs of its multi-homed site are cut off from each other, and both may forward."""
        return service in SITES and not self.connected(*SITES[service])

    def forwards(self, pe: int, service: str) -> bool:
        if pe not in SITES.get(service, ()):
            return self.active(pe, service)
        candidates = [
            (-self.services[each, service].preference, each)
            for each in SITES[service]
            if self.active(each, service) and self.has_circuit_up(each, service)
        ]
        return bool(candidates) and min(candidates)[1] == pe

    def pseudowire_fits(self, service: str, first: int, second: int) -> bool:
        """Neither the control word nor the encoding can keep two PEs apart."""
        if not all(self.active(pe, service) for pe in (first, second)):
            return False
        near, far = self.services[first, service], self.services[second, service]
        if near.signalling != far.signalling or near.mtu != far.mtu:
            return False
        must_map = near.vlans and far.vlans and near.vlans != far.vlans
        return self.connected(first, second) and (not must_map or near.can_map or far.can_map)

    def reaches(self, sender: Circuit, receiver: Circuit) -> bool:
        """Once all daemons run and have had their say."""
        if sender == receiver or leak(self.members.get(sender), self.members.get(receiver)):
            return False
        if any((end.pe, end.interface) in self.cut_ports for end in (sender, receiver)):
            return False
        service = self.members[sender].service
        if not all(self.forwards(end.pe, service) for end in (sender, receiver)):
            return False
        return sender.pe == receiver.pe or self.pseudowire_fits(service, sender.pe, receiver.pe)

    def audience(self, sender: Circuit) -> set[Circuit]:
        return {receiver for receiver in CIRCUITS if self.reaches(sender, receiver)}


def first_world() -> World:
    """Each service has a root and a leaf on every PE."""
    world = World({}, {})
    for pe in PES:
        own = [circuit for circuit in CIRCUITS if circuit.pe == pe]
        for index, service in enumerate(SERVICES):
            vlans = (200, 100) if pe == 3 else (100, 200)
            world.services[pe, service] = Settings(SIGNALLING[service], vlans)
            world.members[own[index]] = Membership(service, leaf=pe == 2)
            world.members[own[index + len(SERVICES)]] = Membership(service, leaf=pe != 2)
    return world
