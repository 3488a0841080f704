# SPDX-License-Identifier: GPL-2.0-or-later
"""
Graceful restart of the VPLS family. The scripted speakers have sessions with
the reflector and with pe1.

    root1, leaf1 -- pe1 --+-- pe2 -- root2, leaf2
                     rr --+-- speakers
"""

import ctypes
import os
import re
import socket
import time
from contextlib import ExitStack, contextmanager

import pytest
from etreelab import wait_equal, wait_until
from etreelab.bgp import (
    OPEN,
    UPDATE,
    VPLS_FAMILY,
    Speaker,
    block,
    etree_info,
    layer2_info,
    route_target,
)
from etreelab.sites import Stream, wait_etree
from etreelab.vpls import ETREE, LEAF, ROOT, SWAPPED, Pe, reflector_config

RR, CLIENT, NEIGHBOR = "192.0.2.9", "192.0.2.20", "192.0.2.21"
BLUE = (route_target(f"65000:{sum(b'blue')}"), layer2_info())
RESTART_TIME = 120
SYS_PIDFD_GETFD = 438

REFLECTOR = reflector_config(RR, "bgp graceful-restart")


class Network:
    def __init__(self, lab):
        self.pe1, self.pe2 = self.pes = [Pe(lab, number, [9]) for number in (1, 2)]
        self.rr = lab.router("rr", REFLECTOR)
        self.speakers = lab.node("speakers")
        lab.switch("core", [self.rr, self.speakers])
        for address in (CLIENT, NEIGHBOR):
            self.speakers.run(f"ip address add {address}/24 dev eth0")
        for pe in self.pes:
            config = pe.router.path("/etc/frr/frr.conf")
            config.write_text(f"{config.read_text()}\nrouter bgp 65000\n bgp graceful-restart\n")
        self.sites = self.pe1.sites + self.pe2.sites
        lab.start()

    def wait_settled(self):
        for pe, peer in (self.pes, reversed(self.pes)):
            wait_equal(lambda: {entry["state"] for entry in pe.bgp_peers()}, {"Established"})
            wait_equal(lambda: pe.state()["staleRouteCount"], 0)
            pe.wait(peer)
        wait_until(lambda: not any(route["stale"] for route in routes(self.rr)))
        wait_etree(self.sites)

    def set_restart_time(self, seconds):
        if f"restart-time {seconds}" in self.rr.vtysh("show running-config"):
            return
        for router in (self.rr, self.pe1.router, self.pe2.router):
            router.configure("router bgp 65000", f"bgp graceful-restart restart-time {seconds}")
            router.vtysh("write memory", "clear bgp *")
        self.wait_settled()

    @contextmanager
    def speaker(self, router, address):
        """A speaker that the router knows for the length of a `with`."""
        router.configure("router bgp 65000", f"neighbor {address} peer-group PE")
        router.vtysh("write memory")
        speaker = Speaker(self.speakers, address, RR if router is self.rr else self.pe1.address)
        speaker.restart_time = RESTART_TIME
        try:
            yield speaker.connect()
        finally:
            speaker.close()
            router.configure("router bgp 65000", f"no neighbor {address}")
            router.vtysh("write memory")

    @contextmanager
    def lossless(self):
        """Broadcast and unicast flow both ways, and each frame must arrive once."""
        pairs = [(self.pe1.leaf, self.pe2.root), (self.pe2.leaf, self.pe1.root)]
        with ExitStack() as stack:
            streams = [
                (stack.enter_context(Stream(sender, self.sites, destination, 0.005)), receiver)
                for sender, receiver in pairs
                for destination in (receiver.mac, "ff:ff:ff:ff:ff:ff")
            ]
            yield
        for stream, receiver in streams:
            assert set(stream.copies(receiver)) == {1}
            assert not any(stream.copies(self.pe1.leaf) + stream.copies(self.pe2.leaf))


def routes(router):
    shown = router.show("bgp l2vpn vpls", "bgpd")["routes"]
    return [{"stale": False, "valid": False, "best": False, **route} for route in shown]


def stale_ve_ids(router):
    return {route["veId"] for route in routes(router) if route["stale"]}


@contextmanager
def cut(port):
    port.set("down")
    try:
        yield
    finally:
        port.set("up")


def forwarding_bit(speaker):
    """Reads it from the graceful restart capability, which is code 64 and lists one family."""
    message = speaker.messages(OPEN)[0]
    return message[message.index(bytes([64, 6])) :][4:8] == VPLS_FAMILY + b"\x80"


def is_end_of_rib(update):
    return len(update) <= 11


@pytest.fixture(scope="module")
def network(lab):
    return Network(lab)


@pytest.fixture
def net(network):
    for pe in network.pes:
        pe.serve(ETREE, ROOT, LEAF)
        pe.router.vtysh("write memory")
    network.wait_settled()
    return network


@pytest.mark.parametrize("kill", [True, False], ids=["killed", "stopped"])
def test_no_frame_is_lost_while_a_pes_bgpd_restarts(net, kill):
    before = [pe.state()["labelBlocks"] for pe in net.pes]
    with net.lossless():
        net.pe1.router.stop("bgpd", kill=kill)
        wait_equal(lambda: stale_ve_ids(net.rr), {1})
        wait_equal(lambda: net.pe1.state()["staleRouteCount"], 1)
        assert "bgpd is restarting" in net.pe1.router.vtysh("show vpls")
        net.pe1.router.start("bgpd")
        net.wait_settled()
    assert [pe.state()["labelBlocks"] for pe in net.pes] == before


def test_what_went_while_bgpd_was_dead_is_swept(net):
    net.pe1.router.stop("bgpd", kill=True)
    net.pe2.configure("ve-id 3")
    net.pe1.router.start("bgpd")
    wait_equal(lambda: (net.pe1.pseudowire(net.pe2)["veId"], net.pe1.state()["routeCount"]), (3, 1))
    net.wait_settled()


def test_a_restarted_reflector_is_silent_until_it_has_heard_every_client(net):
    with net.speaker(net.rr, CLIENT) as client, net.lossless():
        client.withdraw()
        wait_equal(lambda: len(client.routes()), 2)
        net.rr.restart("bgpd", kill=True)
        assert forwarding_bit(client.connect())
        wait_equal(lambda: len(routes(net.rr)), 2)
        assert stale_ve_ids(net.pe1.router) == {2}
        assert not client.messages(UPDATE)

        client.withdraw()
        wait_equal(lambda: [*map(is_end_of_rib, client.messages(UPDATE))], [False, False, True])
        for pe in net.pes:
            wait_equal(lambda: stale_ve_ids(pe.router), set())


def test_the_f_bit_says_whether_the_labels_still_forward(net):
    with net.speaker(net.pe1.router, NEIGHBOR) as neighbor:
        neighbor.withdraw()
        net.pe1.router.restart("bgpd", kill=True)
        assert forwarding_bit(neighbor.connect())
        wait_equal(lambda: [*map(is_end_of_rib, neighbor.messages(UPDATE))], [False, True])

        net.pe1.router.restart()
        assert not forwarding_bit(neighbor.connect())


@pytest.mark.parametrize("ending", ["End-of-RIB", "no F bit", "restart time"])
def test_a_helper_keeps_a_neighbors_routes_until(net, ending):
    def heard():
        return {route["veId"] for route in routes(net.pe1.router)} - {1, 2}

    kept, dropped = block(5, 500), block(6, 600)
    with net.speaker(net.rr, CLIENT) as client:
        if ending == "restart time":
            client.restart_time = 2
            client.connect()
        client.announce(kept, dropped, communities=BLUE)
        wait_equal(heard, {5, 6})
        client.close()
        wait_equal(lambda: stale_ve_ids(net.rr), {5, 6})
        if ending != "restart time":
            client.forwarding_preserved = ending == "End-of-RIB"
            client.connect().announce(kept, communities=BLUE)
        if ending == "End-of-RIB":
            wait_equal(lambda: stale_ve_ids(net.rr), {6})
            assert heard() == {5, 6}
            client.withdraw()
        wait_equal(heard, set() if ending == "restart time" else {5})


def fail_writes(router, neighbor):
    """Shuts the sending half of bgpd's own socket, so that reading finds nothing wrong."""
    pid, fd = re.search(r"pid=(\d+),fd=(\d+)", router.run(f"ss -tnpH dst {neighbor}")).groups()
    process = os.pidfd_open(int(pid))
    copy = ctypes.CDLL(None).syscall(SYS_PIDFD_GETFD, process, int(fd), 0)
    os.close(process)
    with socket.socket(fileno=copy) as session:
        session.shutdown(socket.SHUT_WR)


def test_a_helper_keeps_the_routes_if_a_write_is_first_to_fail(net):
    with net.speaker(net.rr, CLIENT) as client:
        client.announce(block(5, 500), communities=BLUE)
        wait_until(lambda: 5 in {route["veId"] for route in routes(net.rr)})
        fail_writes(net.rr, CLIENT)
        net.pe2.configure("ve-id 3")
        wait_equal(lambda: stale_ve_ids(net.rr), {5})


def outlast_the_hold_time(net, port, router, neighbor):
    """Cuts the router's link until it has given up its neighbour, pe1 or pe2."""

    def stale():
        return any(route["stale"] and route["peer"] == neighbor for route in routes(router))

    router.configure("router bgp 65000", "neighbor PE timers 1 3")
    router.vtysh("clear bgp *")
    net.wait_settled()
    with cut(port):
        router.configure("router bgp 65000", "no neighbor PE timers")
        wait_until(stale, "the hold time to end")
    net.wait_settled()


def test_the_service_returns_after_a_long_cut_of_the_reflectors_link(net, lab):
    outlast_the_hold_time(net, lab.wiring.port("core-rr"), net.rr, net.pe1.address)


def test_the_service_returns_after_a_long_cut_between_two_neighbors(net, lab):
    def swap_neighbors(pe, old, new):
        pe.router.configure(
            "router bgp 65000", f"no neighbor {old}", f"neighbor {new} peer-group PE"
        )

    for pe, peer in net.pes, reversed(net.pes):
        swap_neighbors(pe, RR, peer.address)
    try:
        outlast_the_hold_time(net, lab.wiring.port("core-pe1"), net.pe1.router, net.pe2.address)
    finally:
        for pe, peer in net.pes, reversed(net.pes):
            swap_neighbors(pe, peer.address, RR)


def test_stale_routes_follow_their_next_hop(net, lab):
    """Two clients announce one route, and the one that is nearer restarts."""

    def best():
        return [route["peer"] for route in routes(net.rr) if route["veId"] == 5 and route["best"]]

    def valid():
        return {route["peer"] for route in routes(net.rr) if route["veId"] == 5 and route["valid"]}

    with net.speaker(net.rr, CLIENT) as near, net.speaker(net.rr, NEIGHBOR) as far:
        net.rr.run(f"ip route add {NEIGHBOR} dev eth0 metric 50")
        for client in near, far:
            client.announce(block(5, 500), communities=BLUE)
        wait_equal(valid, {CLIENT, NEIGHBOR})
        wait_equal(best, [CLIENT])
        near.close()
        wait_equal(lambda: stale_ve_ids(net.rr), {5})

        net.rr.run(f"ip route add {CLIENT} dev eth0 metric 100")
        try:
            wait_equal(best, [NEIGHBOR])
        finally:
            net.rr.run(f"ip route del {CLIENT}; ip route del {NEIGHBOR}")
        with cut(lab.wiring.port("core-rr")):
            wait_equal(valid, set())
        wait_equal(valid, {CLIENT, NEIGHBOR})


def test_route_targets_and_policy_that_change_meanwhile_count(net):
    def remote_ve_ids():
        return {entry["veId"] for entry in net.pe1.router.pseudowires("blue").values()}

    other = (route_target("65000:7"), layer2_info())
    family = "router bgp 65000", "address-family l2vpn vpls"
    with net.speaker(net.pe1.router, NEIGHBOR) as neighbor:
        neighbor.announce(block(5, 500), communities=other)
        wait_until(lambda: any(route["veId"] == 5 for route in routes(net.pe1.router)))
        neighbor.close()
        wait_equal(lambda: stale_ve_ids(net.pe1.router), {5})
        for line, expected in ("", {2, 5}), ("no", {2}), ("", {2, 5}):
            net.pe1.configure(f"{line} route-target import 65000:7")
            wait_equal(remote_ve_ids, expected)

        net.pe1.router.configure(
            "route-map NONE deny 1", "exit", *family, f"neighbor {NEIGHBOR} route-map NONE in"
        )
        neighbor.forwarding_preserved = True
        neighbor.connect().announce(block(5, 500), communities=other)
        wait_equal(remote_ve_ids, {2})
    net.pe1.configure("no route-target import 65000:7")


def test_a_service_that_changes_its_route_target_while_bgpd_is_dead_leaves_its_peers(net):
    """It is now another customer's, and nobody can tell pe2 so."""
    net.pe1.router.stop("bgpd", kill=True)
    try:
        assert net.pe2.root.reaches(net.pe1.root) and net.pe1.root.reaches(net.pe2.root)
        net.pe1.configure("route-target both 65000:7", f"no route-target both 65000:{sum(b'blue')}")
        wait_equal(lambda: net.pe1.router.pseudowires("blue"), {})
        assert not net.pe2.root.reaches(net.pe1.root) and not net.pe1.root.reaches(net.pe2.root)
        assert net.pe1.leaf.reaches(net.pe1.root)
    finally:
        net.pe1.router.start("bgpd")
        net.pe1.configure("no route-target both 65000:7")


def test_without_a_helper_the_pseudowires_go_with_bgpd(net):
    with net.speaker(net.pe1.router, NEIGHBOR) as neighbor:
        neighbor.restart_time = None
        neighbor.connect().announce(block(5, 500), communities=BLUE)
        neighbor.withdraw()
        net.pe1.router.wait_pseudowire("blue", NEIGHBOR)
        # bgpd tells zebra of a new session after a short delay.
        time.sleep(0.2)
        net.pe1.router.stop("bgpd", kill=True)
        wait_equal(lambda: net.pe1.router.pseudowires("blue"), {})
        net.pe1.router.start("bgpd")


def test_a_peer_that_swaps_its_vlans_while_zebra_is_dead_loses_our_routes(net):
    """The dead zebra's data path would take that peer's leaves for roots."""

    def announce(*vlans):
        client.announce(block(5, 500), communities=[*BLUE, etree_info(*vlans)])

    def advertising():
        return {route.ve_id for route in client.routes() if route.next_hop != CLIENT}

    with net.speaker(net.rr, CLIENT) as client:
        announce(100, 200)
        net.pe1.router.wait_pseudowire("blue", CLIENT)
        net.pe1.router.stop("zebra", kill=True)
        try:
            client.announce(block(6, 600), communities=[*BLUE, etree_info(200, 100)])
            wait_until(lambda: any(route["veId"] == 6 for route in routes(net.pe1.router)))
            assert advertising() == {1, 2}
            assert not client.withdrawals()
            announce(200, 100)
            wait_equal(advertising, {2})
        finally:
            net.pe1.router.start("zebra")
        wait_equal(advertising, {1, 2})


def test_leaves_stay_apart_when_vlans_are_swapped_unheard(net):
    """pe2 has the higher address, so pe1 maps, and pe2's VLANs are those on the wire."""
    net.set_restart_time(4)
    with Stream(net.pe2.leaf, net.sites) as stream:
        net.pe1.router.stop("bgpd", kill=True)
        net.pe2.configure(SWAPPED)
        assert net.pe2.wait(net.pe1)["leavesHeld"]
        assert "held back" in net.pe2.router.vtysh("show vpls blue pseudowires detail")

        # When the restart time is up, both ends let go.
        wait_equal(lambda: net.pe1.router.pseudowires("blue"), {})
        wait_equal(lambda: net.pe2.router.pseudowires("blue"), {})
        net.pe1.router.start("bgpd")
        net.wait_settled()
    assert any(stream.copies(net.pe1.root)) and not any(stream.copies(net.pe1.leaf))


def test_a_site_never_has_two_forwarders_while_one_of_its_pes_cannot_hear(net):
    def forwarders():
        found = [pe for pe in reversed(net.pes) if pe.state()["forwarder"]]
        assert len(found) < 2
        return found

    net.set_restart_time(4)
    pe1, pe2 = net.pes
    for pe in net.pes:
        pe.serve(ETREE, ROOT, "multi-homed", "ve-id 1")
    wait_equal(forwarders, [pe1])
    wait_until(lambda: "F (forwarder)" in pe2.router.vtysh("show bgp l2vpn vpls"), "pe1's claim")
    pe1.router.stop("bgpd", kill=True)
    pe2.configure("site-preference 200")
    seen = []
    while not seen or seen[-1] != [pe2]:
        seen.append(forwarders())
        assert len(seen) < 6000, "pe2 never took over"
        time.sleep(0.01)
    assert seen[0] == [pe1]
    pe1.router.start("bgpd")
