# SPDX-License-Identifier: GPL-2.0-or-later
"""
A frame takes one of several ways through a PE, by what it carries and whether its destination is
known. Seeded traffic sends each frame in every disguise, and holds all ways to one model.
"""

import random
import socket
import struct
from collections import Counter

import pytest
from etreelab import wait_equal, wait_until
from etreelab.frames import BROADCAST, C_TAG, EXPERIMENTAL, S_TAG, Tag, ethernet, tagged
from etreelab.load import frames_received
from etreelab.sites import Site, new_mac, new_marker
from etreelab.vpls import ETREE, deliveries, start_with_foreign_pes

STEPS = 400
ROOT_VLAN, LEAF_VLAN = 10, 20
CONTROL_WORD = bytes(4)
PROTOCOLS = [None, socket.IPPROTO_UDP, socket.IPPROTO_TCP, socket.IPPROTO_ICMP]


class Circuit:
    def __init__(self, site, words, leaf):
        self.end, self.words, self.leaf = site, words, leaf

    def line(self):
        return f"attachment {self.words} {'leaf' if self.leaf else 'root'}"

    def role(self, rng):
        return self.leaf

    def refuses(self, leaf):
        return leaf and self.leaf

    def dress(self, frame, leaf):
        return tagged(frame, *self.end.tags)

    def send(self, frame):
        self.end.port.send(frame)


class Pseudowire:
    def __init__(self, peer, has_vlans=False, leaf_only=False):
        self.end, self.has_vlans, self.leaf_only = peer, has_vlans, leaf_only
        self.send = peer.send

    def line(self):
        vlans = f"root-vlan {ROOT_VLAN} leaf-vlan {LEAF_VLAN}" * self.has_vlans
        return self.end.line(vlans + " leaf-only" * self.leaf_only)

    def role(self, rng):
        return self.leaf_only or (self.has_vlans and rng.random() < 0.5)

    def refuses(self, leaf):
        return leaf and self.leaf_only

    def dress(self, frame, leaf):
        tags = [Tag(LEAF_VLAN if leaf else ROOT_VLAN)] * self.has_vlans
        return CONTROL_WORD + tagged(frame, *tags)


def customer_frame(rng, destination, source, protocol):
    tags = [Tag(rng.randint(1, 4095), rng.choice([C_TAG, S_TAG])) for _ in range(2)]
    # A TCP header of the shortest kind, which does for the others too.
    body = struct.pack("!12xH6x", 5 << 12) + new_marker() + rng.randbytes(rng.randint(20, 1200))
    if protocol is None:
        ethertype, header = EXPERIMENTAL, b""
    elif rng.random() < 0.5:
        ethertype, header = 0x0800, struct.pack("!BxH4xBB10x", 0x45, len(body) + 20, 64, protocol)
    else:
        ethertype, header = 0x86DD, struct.pack("!B3xHBB32x", 0x60, len(body), protocol, 64)
    return ethernet(destination, source, header + body, tags[: rng.choice([0, 0, 1, 2])], ethertype)


class Model:
    """One E-Tree PE as RFC 7796 and RFC 4762 describe it, beside the real one."""

    def __init__(self, lab):
        self.pe, peers = start_with_foreign_pes(lab, 7, 8, 9)
        trunk = lab.site("trunk", self.pe.router, "eth3", mtu=1600).port
        self.circuits = [
            Circuit(self.pe.root, "eth1", False),
            Circuit(self.pe.leaf, "eth2", True),
            Circuit(Site("vlan5", trunk, tags=(Tag(5),)), "eth3 vlan 5", True),
            Circuit(Site("vlan6", trunk, tags=(Tag(6),)), "eth3 vlan 6", False),
        ]
        self.pseudowires = [
            Pseudowire(peers[0], has_vlans=True),
            Pseudowire(peers[1]),
            Pseudowire(peers[2], leaf_only=True),
        ]
        self.places = self.circuits + self.pseudowires

    def begin(self, seed):
        self.rng = random.Random(seed)
        self.stations = [new_mac() for _ in range(10)]
        self.learnt = {}
        self.outcomes = Counter()
        self.pe.remove_services()
        self.pe.serve(ETREE, "control-word", *(place.line() for place in self.places))
        self.settle()
        self.hub, self.port = map(self.pe.router.port, ("vpls-hub-peer", "vpls-hub"))

    def settle(self):
        self.pe.wait_circuits()
        for pseudowire in self.pseudowires:
            self.pe.wait(pseudowire.end)

    def candidates(self, origin, destination):
        known = [self.learnt[destination]] if destination in self.learnt else self.places
        others = self.places if origin in self.circuits else self.circuits
        return [place for place in known if place is not origin and place in others]

    def way_taken(self, destination, hub_frames, port_frames):
        if destination not in self.learnt:
            return "flooded"
        if frames_received([self.hub]) > hub_frames:
            return "gso"
        return "gro" if frames_received([self.port]) > port_frames else "direct"

    def send(self):
        rng = self.rng
        source, destination = rng.sample(self.stations, 2)
        destination = BROADCAST if rng.random() < 0.1 else destination
        moves = source not in self.learnt or rng.random() < 0.2
        origin = self.learnt[source] = rng.choice(self.places) if moves else self.learnt[source]
        leaf = origin.role(rng)
        candidates = self.candidates(origin, destination)

        for protocol in PROTOCOLS:
            frame = customer_frame(rng, destination, source, protocol)
            before = frames_received([self.hub]), frames_received([self.port])
            got = deliveries(origin.send, origin.dress(frame, leaf), [p.end for p in self.places])
            assert got == {
                place.end.name: [place.dress(frame, leaf)]
                for place in candidates
                if not place.refuses(leaf)
            }, f"from {origin.end.name}, {leaf=}, {protocol=}"

            way = self.way_taken(destination, *before)
            self.outcomes.update((way, place.refuses(leaf)) for place in candidates)

    def forget(self, gone):
        self.learnt = {mac: place for mac, place in self.learnt.items() if not gone(mac, place)}
        wait_equal(lambda: self.pe.macs().keys(), self.learnt.keys())

    def change_role(self):
        # The first stays a root, or the PE would be leaf-only.
        circuit = self.rng.choice(self.circuits[1:])
        circuit.leaf = not circuit.leaf
        self.pe.configure(circuit.line())

    def clear_one(self):
        station = self.rng.choice(self.stations)
        self.pe.router.vtysh(f"clear vpls blue mac {station}")
        self.forget(lambda mac, place: mac == station)

    def flush(self):
        victim = self.rng.choice(self.places[1:])
        words = victim.line().split()
        self.pe.configure("no " + " ".join(words[:-1] if victim in self.circuits else words[:2]))
        self.forget(lambda mac, place: place is victim)
        self.pe.configure(victim.line())
        self.settle()

    def age(self):
        self.pe.configure("mac-ageing 1")
        wait_until(lambda: not self.pe.macs())
        self.pe.configure("no mac-ageing")
        self.learnt = {}

    def toggle_offloads(self):
        self.pe.router.run(f"ethtool -K eth0 tx {self.rng.choice(['on', 'off'])}")


@pytest.fixture(scope="module")
def model(lab):
    return Model(lab)


@pytest.mark.parametrize("seed", [1, 2])
def test_every_way_gives_the_same_bytes_and_filters_alike(model, seed):
    model.begin(seed)
    events = [model.change_role] * 8 + [model.clear_one, model.flush, model.toggle_offloads] * 4
    steps = [model.send] * STEPS + events + [model.age]
    model.rng.shuffle(steps)
    for step in steps:
        step()

    # A frame that is to be filtered never crosses the hub, so those ways have only deliveries.
    ways = [(way, filtered) for way in ("direct", "flooded") for filtered in (False, True)]
    assert all(model.outcomes[way] for way in [*ways, ("gso", False), ("gro", False)])
