# SPDX-License-Identifier: GPL-2.0-or-later
"""
One site, VE ID 1, on two PEs. Its own switch joins the two circuits, so two
forwarders at once would make a loop.

    site -- switch -- pe1 --+-- pe3 -- far
                   `- pe2 --+-- rr

A second switch, with the station `annex`, joins the two PEs' eth2. It passes
nothing between them, so a looped frame goes round once and shows as a duplicate.
"""

import json
import time
from contextlib import ExitStack, contextmanager

import pytest
from etreelab.frames import Tag
from etreelab.sites import Site, Stream, reachability, wait_etree
from etreelab.waiting import wait_equal, wait_until

PE1, PE2, PE3, GOBGP, RR = (f"192.0.2.{number}" for number in (1, 2, 3, 8, 9))

SPEAKER = """
    interface eth0
     ip address 192.0.2.{n}/24
     mpls enable
    router bgp 65000
     bgp router-id 192.0.2.{n}
     no bgp default ipv4-unicast
     coalesce-time 0
"""


def gobgp_config():
    """Only with graceful restart does GoBGP send End-of-RIB."""
    family = {
        "config": {"afi-safi-name": "l2vpn-vpls"},
        "mp-graceful-restart": {"config": {"enabled": True}},
    }
    reflection = {"route-reflector-client": True, "route-reflector-cluster-id": GOBGP}
    clients = [
        {
            "config": {"neighbor-address": pe, "peer-as": 65000},
            "transport": {"config": {"passive-mode": True}},
            "route-reflector": {"config": reflection},
            "graceful-restart": {"config": {"enabled": True}},
            "afi-safis": [family],
        }
        for pe in (PE1, PE2, PE3)
    ]
    return {"global": {"config": {"as": 65000, "router-id": GOBGP}}, "neighbors": clients}


def neighbor(address, *lines):
    family = "".join(f"neighbor {address} {line}\n" for line in ("activate", *lines))
    return (
        f"router bgp 65000\nneighbor {address} remote-as 65000\n"
        f"neighbor {address} timers connect 1\naddress-family l2vpn vpls\n{family}"
    )


def service(ve_id, *lines):
    common = [f"ve-id {ve_id}", "route-target both 65000:1", "hold-down 0", "attachment eth1"]
    return "\n".join(["vpls blue", *common, *lines])


def sessions(router):
    """The neighbours that are in session, and how often each has been before."""
    peers = router.show("bgp l2vpn vpls summary", "bgpd").get("peers", {})
    up = {address: peer for address, peer in peers.items() if peer["state"] == "Established"}
    return {address: peer["connectionsDropped"] for address, peer in up.items()}


def seconds_up(router, pe):
    """For how long the router has had routes of that PE's, none of which says that it is down."""
    shown = router.show("bgp l2vpn vpls", "bgpd")["routes"]
    routes = [route for route in shown if route["nextHop"] == pe]
    return min((route["ageSeconds"] if route["locPrf"] else 0 for route in routes), default=0)


class Network:
    def __init__(self, lab):
        self.lab = lab
        self.pe1, self.pe2, self.pe3 = self.pes = [
            lab.router(f"pe{n}", SPEAKER.format(n=n) + neighbor(RR)) for n in (1, 2, 3)
        ]
        clients = "".join(neighbor(pe, "route-reflector-client") for pe in (PE1, PE2, PE3))
        self.rr = lab.router("rr", SPEAKER.format(n=9) + clients)
        lab.switch("core", [*self.pes, self.rr])

        station = lab.node("station")
        station.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        lab.switch("site", [self.pe1, self.pe2, station], "eth1")
        lab.switch("annex", [self.pe1, self.pe2, station], "eth2")
        for pe in self.pe1, self.pe2:
            lab.wiring.port(f"annex-{pe.name}").set("type bridge_slave isolated on")
        self.site = Site("site", station.port("eth1"))
        self.annex = Site("annex", station.port("eth2"))
        self.far = lab.site("far", self.pe3, "eth1")
        self.sites = [self.site, self.far]
        lab.start()

    def serve(self, pe1_lines=(), pe2_lines=()):
        for pe in self.pes:
            pe.configure("no vpls blue")
        self.pe1.load(service(1, "multi-homed", *pe1_lines))
        self.pe2.load(service(1, "multi-homed", *pe2_lines))
        self.pe3.load(service(3))

    def circuit(self, pe, state):
        self.lab.wiring.port(f"site-{pe.name}").set(state)

    def forwarders(self):
        pair = self.pe1, self.pe2
        return [pe for pe in pair if pe.show("vpls blue", "zebra")["blue"]["forwarder"]]

    def wait_forwarder(self, pe):
        """Waits until only that PE carries the site's frames, each of them once."""
        address = PE1 if pe is self.pe1 else PE2
        wait_equal(self.forwarders, [pe])
        pe.wait_pseudowire("blue", PE3)
        self.pe3.wait_pseudowire("blue", address)
        wait_etree(self.sites)
        assert self.learnt_at_pe3() == address

    def learnt_at_pe3(self):
        entries = self.pe3.show("vpls blue mac", "zebra")["blue"]["macs"]
        return next((entry["peer"] for entry in entries if entry["mac"] == self.site.mac), None)

    def seconds_until_reached(self, event):
        """The site is silent, so the far PE must have flushed it to find it again."""
        event()
        start = time.monotonic()
        while not self.far.reaches(self.site):
            assert time.monotonic() - start < 10, "the site stayed cut off"
            time.sleep(0.002)
        return time.monotonic() - start


class Crossed:
    """Two services, so that one event meets both roles: pe1 forwards for blue, and pe2 for red."""

    VLANS = {"blue": 10, "red": 20}

    def __init__(self, net):
        self.net = net
        self.pair = net.pe1, net.pe2
        self.graceful = False
        self.sites = {
            name: [
                Site(each.name, each.port, tags=(Tag(vlan),)) for each in [*net.sites, net.annex]
            ]
            for name, vlan in self.VLANS.items()
        }

    def serve(self):
        for pe in self.net.pes:
            pe.configure("no vpls blue")
            pe.load("\n".join(line for name in self.VLANS for line in self._service(pe, name)))

    def _service(self, pe, name):
        vlan = self.VLANS[name]
        yield from (f"vpls {name}", f"route-target both 65000:{vlan}", "hold-down 0")
        yield f"attachment eth1 vlan {vlan}"
        if pe not in self.pair:
            yield "ve-id 3"
            return
        yield from ("ve-id 1", "multi-homed", f"attachment eth2 vlan {vlan}")
        if name == "red":
            yield from ("rd 65000:20", f"site-preference {200 if pe is self.net.pe2 else 100}")

    def peer(self, neighbors, graceful=False):
        """Gives each PE just its neighbours, in new sessions."""
        restart = [f"{'' if graceful else 'no '}bgp graceful-restart"] * (graceful != self.graceful)
        self.graceful = graceful
        self.net.rr.configure("router bgp 65000", *restart)
        for pe, addresses in zip(self.net.pes, neighbors):
            former = pe.show("bgp l2vpn vpls summary", "bgpd").get("peers", {})
            removals = (f"no neighbor {address}" for address in former)
            pe.configure("router bgp 65000", *removals, *restart, *map(neighbor, addresses))
        for pe, addresses in zip(self.net.pes, neighbors):
            wait_equal(lambda: set(sessions(pe)), set(addresses))

    def forwarders(self):
        shown = {pe: pe.show("vpls", "zebra") for pe in self.pair}
        return [[pe for pe in self.pair if shown[pe][name]["forwarder"]] for name in self.VLANS]

    def wait_forwarders(self, blue, red):
        wait_equal(self.forwarders, [[blue], [red]])
        for sites in self.sites.values():
            wait_etree(sites)

    @contextmanager
    def loop_free(self):
        """No broadcast of the annex or of the far site may come twice, or come back."""
        with ExitStack() as stack:
            streams = [
                (stack.enter_context(Stream(sender, sites)), sender, sites)
                for sites in self.sites.values()
                for sender in sites[1:]
            ]
            yield
        for stream, sender, sites in streams:
            most = {site.name: max(stream.copies(site)) for site in sites}
            assert most == {site.name: int(site is not sender) for site in sites}, sender


BEHIND_A_REFLECTOR = [RR], [RR], [RR]
FULL_MESH = [PE2, PE3], [PE1, PE3], [PE1, PE2]


@pytest.fixture(scope="module")
def net(lab):
    return Network(lab)


@pytest.fixture(scope="module", params=["equal RDs", "different RDs"])
def homed(net, request):
    rd = ["rd 65000:1"] if request.param == "equal RDs" else []
    net.serve(rd, rd)
    return net


def test_the_lowest_id_forwards_and_the_loser_blocks(homed):
    homed.wait_forwarder(homed.pe1)
    homed.pe2.wait_pseudowire("blue", PE3, "standby")
    homed.pe2.wait_pseudowire("blue", PE1, "standby")
    shown = homed.pe2.show("vpls blue")["blue"]
    assert (shown["state"], shown["circuits"][0]["state"]) == ("standby", "blocked")

    homed.pe2.vtysh("clear vpls blue counters")
    assert reachability(homed.sites) == {"site": {"far": 1}, "far": {"site": 1}}
    counters = homed.pe2.show("vpls blue counters")["blue"]
    assert counters["drops"]["blocked"] >= 2
    assert counters["circuits"][0]["rxFrames"] == counters["circuits"][0]["txFrames"] == 0


def test_a_higher_preference_takes_over_and_peers_flush(homed):
    homed.wait_forwarder(homed.pe1)
    homed.pe2.configure("vpls blue", "site-preference 200")
    wait_equal(homed.learnt_at_pe3, None)
    homed.wait_forwarder(homed.pe2)
    homed.pe2.configure("vpls blue", "no site-preference")
    homed.wait_forwarder(homed.pe1)


def test_a_cut_circuit_fails_over_despite_its_preference(homed):
    homed.pe1.configure("vpls blue", "site-preference 300")
    homed.wait_forwarder(homed.pe1)
    outage = homed.seconds_until_reached(lambda: homed.circuit(homed.pe1, "down"))
    print(f"failover after a cut circuit: {outage * 1000:.0f} ms")
    assert outage < 2.5
    homed.wait_forwarder(homed.pe2)

    homed.circuit(homed.pe1, "up")
    homed.wait_forwarder(homed.pe1)
    homed.pe1.configure("vpls blue", "no site-preference")


def test_peers_learn_that_every_circuit_is_down(homed):
    for pe in homed.pe1, homed.pe2:
        homed.circuit(pe, "down")
    homed.pe3.wait_pseudowire("blue", PE1, "remote-down")
    homed.pe1.wait_pseudowire("blue", PE3, "local-down", "standby")
    for pe in homed.pe2, homed.pe1:
        homed.circuit(pe, "up")
        homed.wait_forwarder(pe)


def test_a_stopped_pe_fails_over_and_waits_for_end_of_rib_when_it_returns(net):
    net.serve()
    net.wait_forwarder(net.pe1)
    net.pe1.vtysh("write memory")
    net.pe1.stop("zebra")
    net.pe3.wait_pseudowire("blue", PE2)
    wait_etree(net.sites)

    net.rr.configure("router bgp 65000", f"neighbor {PE1} shutdown")
    net.pe1.start("zebra")
    wait_equal(lambda: net.pe1.show("vpls blue")["blue"]["circuits"][0]["state"], "blocked")
    # Hearing no other PE, it would open after a second if it did not wait.
    deadline = time.monotonic() + 2
    while time.monotonic() < deadline:
        assert net.forwarders() == [net.pe2]
        time.sleep(0.1)

    net.rr.configure("router bgp 65000", f"no neighbor {PE1} shutdown")
    net.wait_forwarder(net.pe1)


def test_a_winner_that_awaits_end_of_rib_leaves_the_site_with_its_partner(net):
    net.serve()
    net.wait_forwarder(net.pe1)
    net.pe1.configure(neighbor("192.0.2.99"))
    net.pe1.vtysh("write memory")
    net.pe1.restart("bgpd")
    net.pe3.wait_pseudowire("blue", PE1, "remote-down", "standby")
    net.wait_forwarder(net.pe2)

    net.pe1.configure("router bgp 65000", "no neighbor 192.0.2.99")
    net.wait_forwarder(net.pe1)


def test_a_pe_without_a_session_blocks_and_listens_again_before_it_forwards(net):
    net.serve()
    net.wait_forwarder(net.pe1)
    net.pe2.configure(neighbor("192.0.2.99"))
    net.rr.configure("router bgp 65000", f"neighbor {PE2} shutdown", f"neighbor {PE1} shutdown")
    wait_equal(net.forwarders, [])
    assert "has no BGP session" in net.pe1.vtysh("show vpls")

    # It hears pe3, and cannot know yet whether its partner's route is still to come.
    net.rr.configure("router bgp 65000", f"no neighbor {PE2} shutdown")
    net.pe2.wait_pseudowire("blue", PE3, "standby")
    assert PE1 not in net.pe2.pseudowires("blue")

    net.pe2.configure("router bgp 65000", "no neighbor 192.0.2.99")
    net.rr.configure("router bgp 65000", f"no neighbor {PE1} shutdown")
    net.wait_forwarder(net.pe1)


def test_a_winner_waits_for_a_forwarder_that_hangs(net):
    net.serve()
    net.wait_forwarder(net.pe1)
    with net.pe1.paused("zebra"), Stream(net.far, net.sites) as stream:
        net.pe2.configure("vpls blue", "site-preference 200")
        net.pe3.wait_pseudowire("blue", PE2)
        deadline = time.monotonic() + 3.5
        wait_until(lambda: time.monotonic() > deadline or net.far.reaches(net.site))
        assert not net.pe2.show("vpls blue", "zebra")["blue"]["forwarder"]
    assert max(stream.copies(net.site)) == 1
    net.wait_forwarder(net.pe2)


@pytest.fixture
def unlike(net):
    """pe2 forwards for an E-Tree, whose tagged frames pe3 would misread as pe1's raw ones."""
    etree = "etree root-vlan 100 leaf-vlan 200"
    net.serve([], [etree, "attachment eth2 leaf", "site-preference 200"])
    net.pe3.load(f"vpls blue\n{etree}\nattachment eth1 leaf\nattachment absent0 root")
    net.wait_forwarder(net.pe2)
    wait_until(lambda: not net.pe2.pseudowires("blue")[PE3]["leavesHeld"])


def test_leaves_are_held_again_if_the_pseudowire_was_down_before_the_standby(net, unlike):
    net.far.port.set("down")
    net.pe2.wait_pseudowire("blue", PE3, "remote-down")
    net.pe2.configure("vpls blue", "site-preference 50")
    wait_equal(net.forwarders, [net.pe1])
    net.far.port.set("up")
    net.wait_forwarder(net.pe1)
    with net.pe3.paused("zebra"):
        net.pe2.configure("vpls blue", "site-preference 200")
        net.pe2.wait_pseudowire("blue", PE3)
        assert net.annex.probe(net.sites) == {"site": 1}
    net.wait_forwarder(net.pe2)


def test_a_hung_forwarders_leaves_are_not_read_as_its_partners_roots(net, unlike):
    with net.pe2.paused("zebra"):
        net.pe1.configure("vpls blue", "site-preference 300")
        net.pe3.wait_pseudowire("blue", PE2, "standby")
        assert net.annex.probe(net.sites) == {"site": 1}
    net.wait_forwarder(net.pe1)
    assert "differ in their E-Tree settings" in net.pe3.vtysh("show vpls")


def test_both_pes_keep_their_roles_when_their_zebras_are_killed(net):
    net.serve()
    net.wait_forwarder(net.pe1)
    with Stream(net.site, net.sites) as outward, Stream(net.far, net.sites) as inward:
        for pe in net.pe1, net.pe2:
            pe.stop("zebra", kill=True)
            pe.start("zebra", boot=False)
        for pe in net.pe1, net.pe2:
            wait_until(lambda: "the restart is complete" in pe.log("zebra"))
    assert set(outward.copies(net.far)) == set(inward.copies(net.site)) == {1}
    assert not any(outward.copies(net.site) + inward.copies(net.far))
    assert net.forwarders() == [net.pe1]


def test_a_shared_ve_id_without_multi_homed_is_a_collision(net):
    net.circuit(net.pe2, "nomaster")
    net.serve(["no multi-homed"], ["no multi-homed"])
    net.pe1.wait_pseudowire("blue", PE2, "ve-id-collision")
    net.pe2.wait_pseudowire("blue", PE1, "ve-id-collision")
    # pe3 has one label for VE ID 1, and reads what comes on it as pe1's.
    net.pe2.wait_pseudowire("blue", PE3, "ve-id-collision")
    net.pe3.wait_pseudowire("blue", PE2, "standby")

    stray = Site("stray", net.lab.wiring.port("site-pe2"))
    wait_etree(net.sites)
    assert stray.probe(net.sites) == {}
    net.pe2.configure("vpls blue", "ve-id 2")
    wait_etree([*net.sites, stray])
    net.pe2.configure("no vpls blue")
    net.circuit(net.pe2, "master site")


def test_a_site_that_bgp_would_treat_otherwise_is_warned_of(net):
    def warnings(pe):
        return " ".join(pe.show("vpls blue", "zebra")["blue"]["warnings"])

    net.serve()
    wait_until(lambda: f"{PE1} serves this site under another RD" in warnings(net.pe2))
    wait_until(lambda: f"{PE2} serves this site under another RD" in net.pe1.vtysh("show vpls"))
    for pe in net.pe1, net.pe2:
        pe.configure("vpls blue", "rd 65000:1")
    net.wait_forwarder(net.pe1)
    wait_equal(lambda: [warnings(pe) for pe in net.pes], ["", "", ""])

    family = "router bgp 65000", "address-family l2vpn vpls"
    policy = [f"neighbor {PE2} route-map RAISE in", f"neighbor {PE3} addpath-tx-all-paths"]
    net.rr.configure("route-map RAISE permit 1", "set local-preference 500", *family, *policy)
    net.rr.vtysh("clear bgp l2vpn vpls * soft in")
    for pe in net.pe1, net.pe3:
        wait_until(lambda: f"BGP prefers {PE2} for VE ID 1" in warnings(pe))
    net.rr.configure(*family, *(f"no {line}" for line in policy))
    net.rr.vtysh("clear bgp l2vpn vpls * soft in")
    wait_equal(lambda: [warnings(pe) for pe in net.pes], ["", "", ""])


class TestLostSessions:
    @pytest.fixture(scope="class")
    def crossed(self, net):
        crossed = Crossed(net)
        crossed.serve()
        yield crossed
        for pe in net.pes:
            pe.configure("no vpls red")
        crossed.peer(BEHIND_A_REFLECTOR)

    @pytest.mark.parametrize("graceful", [False, True], ids=["plain", "graceful"])
    @pytest.mark.parametrize("neighbors", [BEHIND_A_REFLECTOR, FULL_MESH], ids=["rr", "mesh"])
    def test_a_reset_or_a_cut_core_link_makes_no_loop(self, net, crossed, neighbors, graceful):
        crossed.peer(neighbors, graceful)
        crossed.wait_forwarders(net.pe1, net.pe2)
        for router in [net.pe1, net.rr] if neighbors is BEHIND_A_REFLECTOR else [net.pe1]:
            with crossed.loop_free():
                before = sessions(net.pe1)
                router.vtysh("clear bgp *")
                for address, drops in before.items():
                    wait_until(lambda: sessions(net.pe1).get(address, 0) > drops)
                net.pe1.wait_pseudowire("blue", PE3)
                crossed.wait_forwarders(net.pe1, net.pe2)

        link = net.lab.wiring.port("core-pe1")
        with crossed.loop_free():
            link.set("down")
            try:
                wait_until(lambda: "no-transport" in net.pe1.pseudowires("red")[PE3]["reasons"])
                cut_off = crossed.forwarders()
            finally:
                link.set("up")
            crossed.wait_forwarders(net.pe1, net.pe2)
        assert cut_off == [[], [net.pe2]]

    def test_a_former_neighbor_is_not_taken_for_the_reflector(self, net, crossed):
        """pe2 last heard red's partner directly, as the reflector hides the worse of one RD."""
        crossed.peer([[RR, PE2], [RR, PE1], [RR]])
        net.pe2.wait_pseudowire("red", PE1, "standby")
        net.pe2.wait_pseudowire("red", PE3)
        net.pe2.configure("router bgp 65000", f"no neighbor {PE1}")
        wait_until(lambda: PE1 not in net.pe2.pseudowires("red"))
        net.rr.configure("router bgp 65000", f"neighbor {PE2} shutdown")
        try:
            wait_until(lambda: net.pe2 not in crossed.forwarders()[1])
        finally:
            net.rr.configure("router bgp 65000", f"no neighbor {PE2} shutdown")

    def test_a_lost_reflector_is_no_lost_partner_though_another_session_stays(self, net, crossed):
        crossed.peer([[RR, PE3], [RR, PE3], [RR, PE1, PE2]])
        crossed.wait_forwarders(net.pe1, net.pe2)
        with crossed.loop_free():
            net.rr.vtysh("write memory")
            net.rr.stop("bgpd", kill=True)
            try:
                for pe, name, partner in (net.pe1, "red", PE2), (net.pe2, "blue", PE1):
                    wait_until(lambda: partner not in pe.pseudowires(name))
                crossed.wait_forwarders(net.pe1, net.pe2)
                assert "came from a neighbour that is down" in net.pe2.vtysh("show vpls blue")
            finally:
                net.rr.start("bgpd")
            net.pe2.wait_pseudowire("blue", PE1, "standby")
            crossed.wait_forwarders(net.pe1, net.pe2)

    @pytest.mark.parametrize("neighbors", [FULL_MESH, ([PE2], [PE1], [])], ids=["mesh", "pair"])
    def test_a_lost_neighbor_that_was_the_partner_is_replaced_at_once(
        self, net, crossed, neighbors
    ):
        site, _, annex = crossed.sites["blue"]
        crossed.peer(neighbors)
        for pe, name, partner in (net.pe1, "red", PE2), (net.pe2, "blue", PE1):
            pe.wait_pseudowire(name, partner, "standby")
        wait_equal(crossed.forwarders, [[net.pe1], [net.pe2]])
        # A standby is ready half a second after it has begun to say that it is up.
        wait_until(lambda: seconds_up(net.pe1, PE2) > 1)
        net.pe1.vtysh("write memory")
        net.pe1.stop("bgpd", kill=True)
        try:
            wait_until(lambda: PE1 not in net.pe2.pseudowires("blue"))
            assert crossed.forwarders() == [[net.pe2], [net.pe2]]
            assert annex.probe([site]) == {"site": 1}
        finally:
            net.pe1.start("bgpd")


def test_the_election_settles_behind_a_reflector_that_zeroes_the_preference(net):
    gobgp = net.lab.node("gobgp")
    net.lab.switch("core", [gobgp])
    gobgp.run(f"ip link set lo up; ip address add {GOBGP}/24 dev eth0")
    config = gobgp.log_dir / "gobgpd.json"
    config.write_text(json.dumps(gobgp_config()))
    gobgp.spawn(
        "gobgpd", ["gobgpd", "-t", "json", "-f", str(config), "--api-hosts=127.0.0.1:50051"]
    )
    for pe in net.pes:
        pe.configure("router bgp 65000", f"no neighbor {RR}", neighbor(GOBGP))

    # Were the zero believed, each of the two would think itself ahead.
    net.serve(["site-preference 150"], ["site-preference 200"])
    net.pe1.wait_pseudowire("blue", PE2, "standby")
    net.pe2.wait_pseudowire("blue", PE1, "standby")
    net.pe1.wait_pseudowire("blue", PE3, "standby")
    net.wait_forwarder(net.pe2)
    assert net.pe1.vtysh("show bgp l2vpn vpls").count("preference 0,") == 2
