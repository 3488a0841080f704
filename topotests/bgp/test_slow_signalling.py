# SPDX-License-Identifier: GPL-2.0-or-later
"""
A PE changes what its frames mean, and its peer is slow to hear of it.

    root1, leaf1 -- pe1 --+-- pe2 -- root2, leaf2
                    rr8 --+-- rr9
                          +-- another maker's PE

pe1 has the lower address and maps, so pe2's VLANs are those on the wire.
"""

import itertools
import json
import time
from contextlib import ExitStack, contextmanager

import pytest
from etreelab import Site, wait_equal, wait_until
from etreelab.bgp import Speaker, block, etree_info, layer2_info, route_target
from etreelab.frames import Tag, tagged
from etreelab.sites import Stream, new_marker, wait_etree
from etreelab.vpls import (
    ETREE,
    LEAF,
    NO_MAPPING,
    OTHER_ETREE,
    ROOT,
    SWAPPED,
    ForeignPe,
    Pe,
    reflector_config,
    service_number,
)

ADVERTS = "/var/lib/frr/zebra-etree-adverts.json"
NAMES = (f"tree{'s' * length}" for length in itertools.count())


def reflector(number):
    return reflector_config(f"192.0.2.{number}", "bgp listen range 192.0.2.20/32 peer-group PE")


class Network:
    def __init__(self, lab):
        self.pe1, self.pe2 = self.pes = [Pe(lab, number, [8, 9]) for number in (1, 2)]
        self.reflectors = [lab.router(f"rr{number}", reflector(number)) for number in (8, 9)]
        lab.switch("core", self.reflectors)
        self.foreign = ForeignPe(lab, 20, self.pe2)
        self.sites = self.pe1.sites + self.pe2.sites
        self.service = ""
        lab.start()

    def serve(self, first=(ETREE, ROOT, LEAF), second=(ETREE, ROOT, LEAF)):
        """A service with a new name and route target, and so with no past."""
        self.service = next(NAMES)
        for pe, lines in zip(self.pes, (first, second)):
            wait_equal(lambda: {peer["state"] for peer in pe.bgp_peers()}, {"Established"})
            pe.remove_services()
            pe.serve(*lines, service=self.service)
        self.wait(self.pe1, self.pe2, leavesHeld=False)
        self.wait(self.pe2, self.pe1, leavesHeld=False)
        for pe in self.pes:
            wait_until(lambda: pe.counters(self.service)["probes"])

    def change(self, pe, *lines):
        pe.configure(*lines, service=self.service)

    def entry(self, pe, peer):
        return pe.router.pseudowires(self.service)[peer.address]

    def wait(self, pe, peer, **wanted):
        def has_them():
            entry = pe.wait(peer, service=self.service)
            return entry if wanted.items() <= entry.items() else None

        return wait_until(has_them, f"a pseudowire with {wanted}")

    def held_frames(self, pe):
        return pe.drops(self.service)["leafHeld"]

    @contextmanager
    def stalled_reflectors(self):
        with ExitStack() as stack:
            for router in self.reflectors:
                stack.enter_context(router.paused("bgpd"))
            yield

    @contextmanager
    def isolated(self, leaf=None, destination="ff:ff:ff:ff:ff:ff"):
        """pe2's leaf sends throughout. It must reach pe1's root at times, and never its leaf."""
        with Stream(leaf or self.pe2.leaf, self.pe1.sites, destination) as stream:
            yield
            wait_etree(self.sites)
        assert any(stream.copies(self.pe1.root)) and not any(stream.copies(self.pe1.leaf))

    def wait_holding(self):
        """pe2's pseudowire is up, but its leaf's frames are counted instead of sent."""
        self.wait(self.pe2, self.pe1, leavesHeld=True)
        before = self.held_frames(self.pe2)
        wait_until(lambda: self.held_frames(self.pe2) > before + 20)

    @contextmanager
    def foreign_speaker(self, ve_id):
        """An E-Tree PE that can map, and that sends nothing unless a test has it do so."""
        foreign = self.foreign
        speaker = Speaker(foreign.port.node, foreign.address, "192.0.2.8").connect()
        target = route_target(f"65000:{service_number(self.service)}")
        communities = target, layer2_info(preference=200), etree_info(100, 200, can_map=True)
        speaker.announce(block(ve_id, foreign.label - 1), communities=communities)
        try:
            yield speaker
        finally:
            speaker.close()

    @contextmanager
    def foreign_peer(self):
        with self.foreign_speaker(ve_id=5) as speaker:
            self.wait(self.pe2, self.foreign, leavesHeld=False)
            yield speaker

    def reaches_foreign(self, site):
        marker = new_marker()
        self.foreign.port.listen()
        site.port.send(site.frame(payload=marker))
        return bool(self.foreign.received(marker))


@pytest.fixture(scope="module")
def net(lab):
    return Network(lab)


@pytest.mark.parametrize("slow", ["reflectors", "bgpd", "zebra"])
def test_swapped_vlans_leak_nothing_while_signalling_stalls(net, slow):
    net.serve()
    with net.isolated():
        with net.stalled_reflectors() if slow == "reflectors" else net.pe1.router.paused(slow):
            net.change(net.pe2, SWAPPED)
            net.wait_holding()
            assert "held back" in net.pe2.router.vtysh(f"show vpls {net.service} pseudowires")
            assert net.pe2.root.probe(net.pe1.sites) == {"root1": 1}


def test_swapped_vlans_leak_nothing_under_an_advertisement_interval(net):
    net.serve()
    for router in net.reflectors:
        router.configure("router bgp 65000", "neighbor PE advertisement-interval 3")
    try:
        with net.isolated():
            # The first change may catch the end of an interval; the second cannot.
            for line in (SWAPPED, ETREE):
                net.change(net.pe2, line)
                net.wait(net.pe2, net.pe1, leavesHeld=False)
    finally:
        for router in net.reflectors:
            router.configure("router bgp 65000", "no neighbor PE advertisement-interval")
    assert net.held_frames(net.pe2)


def test_a_plain_vpls_that_becomes_an_etree_leaks_nothing(net):
    net.service = next(NAMES)
    for pe, lines in (net.pe1, (ETREE, ROOT, LEAF)), (net.pe2, (ROOT,)):
        pe.remove_services()
        pe.serve(*lines, service=net.service)
    net.wait(net.pe1, net.pe2, modes=["compatible"])
    net.wait(net.pe2, net.pe1)
    with net.isolated(), net.stalled_reflectors():
        net.change(net.pe2, ETREE, LEAF)
        net.wait_holding()


def test_a_change_of_who_maps_leaks_nothing(net):
    net.serve(first=(SWAPPED, ROOT, LEAF))
    with Stream(net.pe1.leaf, net.pe2.sites) as stream:
        with net.stalled_reflectors():
            net.change(net.pe1, NO_MAPPING)
            net.wait(net.pe1, net.pe2, leavesHeld=True)
            wait_until(lambda: net.held_frames(net.pe1) > 20)
        wait_etree(net.sites)
    assert any(stream.copies(net.pe2.root)) and not any(stream.copies(net.pe2.leaf))


def test_a_dropped_control_word_leaks_nothing(net):
    """Read four octets late, these frames are multicast and have the root's tag."""
    lines = ETREE, "control-word", ROOT, LEAF
    net.serve(lines, lines)
    leaf = Site("forger", net.pe2.leaf.port, True, (Tag(100),), "02:00:00:00:02:00")
    with net.isolated(leaf, "02:00:00:00:ff:ff"), net.stalled_reflectors():
        net.change(net.pe2, "no control-word")
        net.wait_holding()


def test_a_service_that_returns_under_another_name_leaks_nothing(net):
    net.serve()
    target = f"route-target both 65000:{service_number(net.service)}"
    with net.isolated(), net.stalled_reflectors():
        net.pe2.remove_services()
        net.service = "renamed"
        net.change(net.pe2, SWAPPED, ROOT, LEAF, "ve-id 2", "hold-down 0", target)
        net.wait_holding()


@pytest.mark.parametrize("file", ["whole", "truncated"])
def test_vlans_that_are_swapped_while_frr_is_stopped_leak_nothing(net, file):
    net.serve()
    router = net.pe2.router
    config = router.path("/etc/frr/frr.conf")
    original = config.read_text()
    with net.isolated(), net.pe1.router.paused("zebra"):
        swapped = router.vtysh("show running-config").replace(ETREE, SWAPPED)
        router.stop()
        config.write_text(swapped[swapped.index("!") :])
        if file == "truncated":
            router.path(ADVERTS).write_text(router.path(ADVERTS).read_text()[:40])
        router.start()
        config.write_text(original)
        net.wait_holding()
    if file == "truncated":
        wait_until(lambda: json.loads(router.path(ADVERTS).read_text())["adverts"])
        router.restart()


def test_a_failed_write_of_the_adverts_is_warned_of_and_retried(net):
    def warned():
        return any("adverts.json" in each for each in net.pe2.state(net.service)["warnings"])

    obstacle = net.pe2.router.path(f"{ADVERTS}.new")
    wait_until(lambda: not obstacle.exists())
    obstacle.mkdir()
    net.serve()
    wait_until(warned)
    obstacle.rmdir()
    wait_until(lambda: not warned())
    assert f'"bgp {net.service}"' in net.pe2.router.path(ADVERTS).read_text()


def test_a_hold_outlasts_a_crash_of_zebra(net):
    net.serve()
    router = net.pe2.router
    config = router.path("/etc/frr/frr.conf")
    original = config.read_text()
    with net.isolated(), net.pe1.router.paused("zebra"):
        net.change(net.pe2, SWAPPED)
        net.wait_holding()
        router.vtysh("write memory")
        router.restart("zebra", kill=True)
        config.write_text(original)
        wait_equal(lambda: net.pe2.state(net.service)["recovering"], False)
        net.wait_holding()


def test_an_old_route_that_returns_by_the_slower_reflector_leaks_nothing(net):
    net.serve()
    old_label = net.entry(net.pe1, net.pe2)["remoteLabel"]
    with net.isolated(), net.reflectors[1].paused("bgpd"):
        net.change(net.pe2, SWAPPED)
        wait_etree(net.sites)
        net.pe1.router.configure("router bgp 65000", "neighbor 192.0.2.8 shutdown")
        try:
            entry = net.wait(net.pe1, net.pe2, remoteLabel=old_label)
            assert any("reach only roots" in warning for warning in entry["warnings"])
            assert net.pe2.leaf.probe(net.pe1.sites) == {"root1": 1}
        finally:
            net.pe1.router.configure("router bgp 65000", "no neighbor 192.0.2.8 shutdown")


def test_a_site_fails_over_to_a_pe_with_other_vlans_without_a_leak(net):
    """Until it hears of the failover, pe1 reads the site's frames by the other PE's VLANs."""
    net.service = next(NAMES)
    for pe, lines in (net.pe1, [ETREE]), (net.pe2, [SWAPPED, "multi-homed"]):
        pe.remove_services()
        pe.serve(*lines, ROOT, LEAF, service=net.service)
    with net.foreign_speaker(ve_id=2) as speaker:
        net.wait(net.pe1, net.foreign)
        net.pe2.wait(net.pe1, "standby", service=net.service)
        with net.isolated(), net.pe1.router.paused("zebra"):
            speaker.close()
            net.wait_holding()


def test_leaves_are_not_held_where_the_old_reading_only_drops_them(net):
    net.serve()
    with net.stalled_reflectors():
        net.change(net.pe2, OTHER_ETREE)
        assert not net.wait(net.pe2, net.pe1)["leavesHeld"]
        assert net.pe2.leaf.probe(net.pe1.sites) == {}
        assert net.pe1.drops(net.service)["unknownTag"] == 1
    wait_etree(net.sites)


def test_with_prompt_signalling_a_swap_takes_the_hold_down_and_no_customer_frame(net):
    net.serve()
    for site in net.sites:
        site.port.listen()
    net.change(net.pe2, "no hold-down")
    started = time.monotonic()
    net.change(net.pe2, SWAPPED)
    net.wait(net.pe2, net.pe1, leavesHeld=False)
    took = time.monotonic() - started
    print(f"The leaves were let through {took:.2f} s after the change")
    assert 1 <= took < 10
    assert net.entry(net.pe2, net.pe1)["rxFrames"] == 0
    assert [site.port.received(bytes(12)) for site in net.pe1.sites] == [[], []]
    wait_etree(net.sites)


def test_crossed_vlans_are_warned_of_only_while_both_pes_can_map(net):
    def warned(pe, peer):
        return any("crossed" in warning for warning in net.entry(pe, peer)["warnings"])

    net.serve(second=(SWAPPED, ROOT, LEAF))
    assert warned(net.pe1, net.pe2) and warned(net.pe2, net.pe1)
    net.change(net.pe2, NO_MAPPING)
    wait_until(lambda: not warned(net.pe1, net.pe2) and not warned(net.pe2, net.pe1))
    wait_etree(net.sites)


@pytest.mark.parametrize("line", [SWAPPED, "label-block size 16", "no etree vlan-mapping"])
def test_a_route_is_withdrawn_before_it_gets_another_label_base(net, line):
    def bases():
        return [route.base for route in speaker.routes() if route.ve_id == 2]

    net.serve()
    with net.foreign_peer() as speaker:
        net.change(net.pe2, "hold-down 60000")
        (old,) = wait_until(bases)
        net.change(net.pe2, line)
        wait_equal(bases, [])
        net.change(net.pe2, "hold-down 1")
        assert wait_until(bases) != [old]


def test_any_frame_on_the_new_label_frees_the_leaves_towards_another_make(net):
    foreign, pe = net.foreign, net.pe2
    net.serve(second=(ETREE, NO_MAPPING, ROOT, LEAF))
    with net.foreign_peer():
        assert net.reaches_foreign(pe.leaf)
        old_label = net.entry(pe, foreign)["localLabel"]
        net.change(pe, SWAPPED)
        new_label = net.wait(pe, foreign, leavesHeld=True)["localLabel"]
        frame = tagged(Site("far", foreign.port).frame(), Tag(200))

        foreign.port.send(foreign.labelled(frame, old_label))
        foreign.port.listen()
        wait_until(lambda: len(foreign.received(bytes(20))) >= 2, "two more probes")
        assert net.reaches_foreign(pe.root) and not net.reaches_foreign(pe.leaf)

        foreign.port.send(foreign.labelled(frame, new_label))
        wait_until(lambda: net.reaches_foreign(pe.leaf))


def test_the_hold_ends_by_time_for_another_make_but_not_for_a_pe_of_ours(net):
    pe = net.pe2
    pe.router.configure(
        "router bgp 65000", "bgp graceful-restart", "bgp graceful-restart restart-time 2"
    )
    pe.router.vtysh("clear bgp *")
    net.serve(second=(ETREE, NO_MAPPING, ROOT, LEAF))
    with net.foreign_peer(), net.isolated(), net.pe1.router.paused("zebra"):
        started = time.monotonic()
        net.change(pe, SWAPPED)
        wait_until(lambda: net.reaches_foreign(pe.leaf))
        assert time.monotonic() - started >= 4
        net.wait_holding()
