# SPDX-License-Identifier: GPL-2.0-or-later
"""
How frames get to a remote PE. p switches labels and routes IP; the direct
link carries the PEs' BGP session, so that the core can be cut under it.

    pe1 eth0 ---- west0  p  east ---- eth0 pe2
        eth3 ---- west3
        direct ----------------------- direct
"""

import struct
import time

import pytest
from etreelab.frames import IMPLICIT_NULL, MPLS, ethernet, parse, pop_labels, tshark_fields
from etreelab.label_switch import KERNEL_HAS_MPLS, KernelLabelSwitch, LabelSwitch
from etreelab.sites import UNKNOWN_MAC, new_marker, wait_etree
from etreelab.waiting import wait_equal, wait_until

PE1, PE2 = "192.0.2.1", "192.0.2.2"
PE1_V6, PE2_V6 = "2001:db8::1", "2001:db8::2"
WEST, WEST3, EAST = "198.51.100.2", "198.51.100.10", "198.51.100.6"
# What p does with each label: towards pe2 from 100 up, towards pe1 from 200 up.
POP, TO_NULL, TO_NULL_V6, ENDS_AT_P, BACK = 100, 101, 102, 103, 200

PE = """
    interface lo
     ip address 192.0.2.{n}/32
     ipv6 address 2001:db8::{n}/128
    interface eth0
     ip address {address}/30
     ipv6 address 2001:db8:{n}::1/64
     mpls enable
    interface eth3
     ip address 198.51.100.9/30
     mpls enable
    interface direct
     ip address 203.0.113.{n}/24
     mpls enable
    router bgp 65000
     bgp router-id 192.0.2.{n}
     no bgp default ipv4-unicast
     neighbor 203.0.113.{other} remote-as 65000
     neighbor 203.0.113.{other} timers connect 1
     address-family l2vpn vpls
      neighbor 203.0.113.{other} activate
    vpls blue
     ve-id {n}
     route-target both 65000:1
     hold-down 0
     etree root-vlan 100 leaf-vlan 200
     attachment eth1 root
     attachment eth2 leaf
"""

P = f"""
    ip forwarding
    ipv6 forwarding
    interface lo
     ip address 192.0.2.9/32
    interface west0
     ip address {WEST}/30
     ipv6 address 2001:db8:1::9/64
    interface west3
     ip address {WEST3}/30
    interface east
     ip address {EAST}/30
     ipv6 address 2001:db8:2::9/64
    exit
    ipv6 route {PE1_V6}/128 2001:db8:1::1
    ipv6 route {PE2_V6}/128 2001:db8:2::1
"""


class Core:
    def __init__(self, lab):
        daemons = ("mgmtd", "zebra", "staticd", "bgpd", "ldpd")
        self.pe1 = lab.router("pe1", PE.format(n=1, other=2, address="198.51.100.1"), daemons)
        self.pe2 = lab.router("pe2", PE.format(n=2, other=1, address="198.51.100.5"), daemons)
        self.p = lab.router("p", P, daemons)
        for router in self.pe1, self.pe2, self.p:
            router.sysctl("net.ipv6.conf.default.accept_dad", 0)
            router.run("ip link set lo up")
            if KERNEL_HAS_MPLS:
                router.sysctl("net.mpls.platform_labels", 1000)
        self.uplink, self.west = lab.link(self.pe1, "eth0", self.p, "west0")
        self.second_uplink, _ = lab.link(self.pe1, "eth3", self.p, "west3")
        self.east, self.downlink = lab.link(self.p, "east", self.pe2, "eth0")
        self.direct, _ = lab.link(self.pe1, "direct", self.pe2, "direct")
        self.root1 = lab.site("root1", self.pe1, "eth1")
        self.leaf1 = lab.site("leaf1", self.pe1, "eth2", leaf=True)
        self.root2 = lab.site("root2", self.pe2, "eth1")
        self.leaf2 = lab.site("leaf2", self.pe2, "eth2", leaf=True)
        self.sites = list(lab.sites.values())
        lab.start()

        kind = KernelLabelSwitch if KERNEL_HAS_MPLS else LabelSwitch
        self.lsr = kind(self.p, ["west0", "west3", "east"])
        for label, out_label in (POP, IMPLICIT_NULL), (TO_NULL, 0), (TO_NULL_V6, 2):
            self.lsr.switch(label, out_label, self.east, self.downlink)
        self.lsr.switch(BACK, IMPLICIT_NULL, self.west, self.uplink)
        self.lsr.terminate(ENDS_AT_P)
        self.undo = []

    def set(self, router, *lines, under=()):
        """Configures the lines until the end of the test."""
        router.configure(*under, *lines)
        self.undo.append((router, [*under, *(f"no {line}" for line in reversed(lines))]))

    def set_service(self, *lines):
        for router in self.pe1, self.pe2:
            self.set(router, *lines, under=["vpls blue"])

    def route_back(self):
        self.set(self.pe2, f"ip route {PE1}/32 {EAST} label {BACK}")

    def route_ip(self):
        """Routes without labels between the loopbacks."""
        self.set(self.p, f"ip route {PE1}/32 198.51.100.1", f"ip route {PE2}/32 198.51.100.5")
        self.set(self.pe1, f"ip route {PE2}/32 {WEST}")
        self.set(self.pe2, f"ip route {PE1}/32 {EAST}")

    def use_ipv6(self):
        self.set(self.pe1, f"local-address {PE1_V6}", under=["vpls blue"])
        self.set(self.pe2, f"local-address {PE2_V6}", under=["vpls blue"])

    def wait_up(self, addresses=(PE1, PE2)):
        self.pe2.wait_pseudowire("blue", addresses[0])
        return self.pe1.wait_pseudowire("blue", addresses[1])

    def wait_no_transport(self, cause, peer=PE2):
        def explanation():
            down = self.pe1.wait_pseudowire("blue", peer, "no-transport")
            return down["explanations"]["no-transport"]

        wait_until(lambda: cause in explanation(), cause)

    def paths(self):
        return self.pe1.pseudowires("blue").get(PE2, {}).get("transport", {}).get("paths", [])

    def wait_labels(self, *stacks):
        wait_equal(lambda: [path["labels"] for path in self.paths()], list(stacks))

    def wait_crossing(self, sender, receiver):
        """Sends until a frame arrives, since p is a process; returns the frames' marker."""
        marker = new_marker()
        receiver.port.listen()

        def crossed():
            sender.port.send(sender.frame(payload=marker))
            return receiver.received(marker)

        assert wait_until(crossed, f"a frame at {receiver.name}")[0] == sender.frame(payload=marker)
        return marker

    def stacks_on_the_wire(self, *ends):
        """Passes frames both ways; returns the transport labels leaving pe1 and reaching pe2."""
        near, far = ends or (self.uplink, self.downlink)
        for port in near, far, self.leaf2.port:
            port.listen()
        from_leaf = self.wait_crossing(self.leaf1, self.root2)
        from_root = self.wait_crossing(self.root1, self.root2)
        self.leaf2.port.wait_received(from_root)
        assert not self.leaf2.received(from_leaf)
        self.wait_crossing(self.root2, self.root1)

        (label,) = [entry["remoteLabel"] for entry in self.pe1.pseudowires("blue").values()]
        stacks = []
        for frames in near.transmitted(from_root), far.received(from_root):
            labels = pop_labels(parse(frames[-1]).payload)[0]
            assert labels[-1] == label
            stacks.append(labels[:-1])
        return stacks

    def switch_as_p_signals(self, gateway, out, next_hop):
        """Returns p's label for that gateway, which zebra can install only in the kernel."""

        def signalled():
            for label, lsp in self.p.show("mpls table", "zebra").items():
                if lsp["nexthops"][0]["nexthop"] == gateway:
                    return int(label), lsp["nexthops"][0]["outLabel"]

        label, out_label = wait_until(signalled, f"p's label towards {gateway}")
        if not KERNEL_HAS_MPLS:
            self.lsr.switch(label, out_label, out, next_hop)
        return label


@pytest.fixture(scope="module")
def built_core(lab):
    return Core(lab)


@pytest.fixture
def core(built_core):
    yield built_core
    while built_core.undo:
        router, lines = built_core.undo.pop()
        router.configure(*lines)
    for router in built_core.pe1, built_core.pe2:
        wait_until(lambda: all(pw["state"] == "down" for pw in router.pseudowires("blue").values()))


@pytest.mark.parametrize("label, at_pe2", [(POP, []), (TO_NULL, [0]), (TO_NULL_V6, [2])])
def test_static_labels_through_a_label_switch(core, label, at_pe2):
    core.route_back()
    core.set(core.pe1, f"ip route {PE2}/32 {WEST} label {label}")
    core.wait_up()
    assert core.stacks_on_the_wire() == [[label], at_pe2]


def test_a_recursive_next_hop_adds_its_labels(core):
    core.route_back()
    core.set(core.pe1, f"ip route {PE2}/32 192.0.2.77 label {POP}")
    core.set(core.pe1, f"ip route 192.0.2.77/32 {WEST} label {ENDS_AT_P}")
    core.wait_up()
    assert core.stacks_on_the_wire() == [[ENDS_AT_P, POP], []]

    core.pe1.configure(f"no ip route 192.0.2.77/32 {WEST}", f"ip route 192.0.2.77/32 {WEST}")
    core.wait_labels([POP])
    assert core.stacks_on_the_wire() == [[POP], []]


@pytest.mark.parametrize("label_first", [False, True])
def test_an_ip_route_is_no_transport_until_it_has_a_label(core, label_first):
    lsp = f"ip route {PE2}/32 {WEST} label {POP}"
    core.route_back()
    core.set(core.pe1, f"ip route 192.0.2.0/24 {WEST}")
    if label_first:
        core.pe2.configure("vpls blue", "no ve-id")
        core.set(core.pe1, lsp)
        wait_equal(lambda: core.pe1.pseudowires("blue"), {})
        core.pe2.configure("vpls blue", "ve-id 2")
    else:
        core.wait_no_transport("by eth0 has no label")
        core.uplink.listen()
        assert core.root1.probe(core.sites) == {"leaf1": 1}
        assert not core.uplink.transmitted(b"<probe")
        core.set(core.pe1, lsp)
    core.wait_up()
    assert core.stacks_on_the_wire() == [[POP], []]


def test_labels_from_ldp(core):
    core.route_ip()
    for router, lsr_id, links in (
        (core.pe1, PE1, ["eth0"]),
        (core.pe2, PE2, ["eth0"]),
        (core.p, "192.0.2.9", ["west0", "east"]),
    ):
        core.set(router, "mpls ldp")
        if router is not core.p:
            core.set(router, f"ip route 192.0.2.9/32 {WEST if router is core.pe1 else EAST}")
        router.load(
            f"mpls ldp\nrouter-id {lsr_id}\ndiscovery hello interval 1\naddress-family ipv4\n"
            f"discovery transport-address {lsr_id}\n"
            + "".join(f"interface {name}\nexit\n" for name in links)
        )

    label = core.switch_as_p_signals("198.51.100.5", core.east, core.downlink)
    core.switch_as_p_signals("198.51.100.1", core.west, core.uplink)
    core.wait_up()
    assert core.stacks_on_the_wire() == [[label], []]

    core.p.configure("no mpls ldp")
    core.pe1.wait_pseudowire("blue", PE2, "no-transport")


def labelled_unicast(core, router, neighbor, *lines):
    core.set(router, f"neighbor {neighbor} remote-as 65000", under=["router bgp 65000"])
    router.configure(
        "router bgp 65000",
        f"neighbor {neighbor} timers connect 1",
        "address-family ipv4 labeled-unicast",
        *(f"neighbor {neighbor} {line}" for line in ("activate", *lines)),
    )


def test_labels_from_bgp_labelled_unicast(core):
    core.p.configure("router bgp 65000", "no bgp default ipv4-unicast")
    for router, own, address, p in (
        (core.pe1, PE1, "198.51.100.1", WEST),
        (core.pe2, PE2, "198.51.100.5", EAST),
    ):
        unicast = ["router bgp 65000", "address-family ipv4 unicast"]
        core.set(router, f"network {own}/32", under=unicast)
        labelled_unicast(core, router, p)
        labelled_unicast(core, core.p, address, "route-reflector-client", "next-hop-self force")

    label = core.switch_as_p_signals("198.51.100.5", core.east, core.downlink)
    core.switch_as_p_signals("198.51.100.1", core.west, core.uplink)
    core.wait_up()
    assert core.stacks_on_the_wire() == [[label], []]


@pytest.mark.parametrize("options, stack", [([], []), (["bgp labeled-unicast explicit-null"], [0])])
def test_null_labels_from_an_adjacent_pe(core, options, stack):
    """Static routes take no reserved labels, so these come from BGP."""
    core.route_back()
    family = ["router bgp 65000", "address-family ipv4 labeled-unicast"]
    core.set(core.pe1, "neighbor 203.0.113.2 activate", under=family)
    core.set(core.pe2, "neighbor 203.0.113.1 activate", under=family)
    core.set(core.pe2, *options, under=family[:1])
    core.set(core.pe2, f"network {PE2}/32", under=[family[0], "address-family ipv4 unicast"])
    core.wait_labels(stack)
    core.wait_up()
    assert core.stacks_on_the_wire(core.direct, core.pe2.port("direct")) == [stack, stack]


@pytest.mark.skipif(KERNEL_HAS_MPLS, reason="p here cannot pop the last label of an IP packet")
def test_a_session_runs_over_the_labelled_route_to_a_pe(core):
    core.set(core.p, f"ip route {PE1}/32 198.51.100.1", f"ip route {PE2}/32 198.51.100.5")
    core.route_back()
    core.set(core.pe1, f"ip route {PE2}/32 {WEST} label {POP}")
    for router, peer in (core.pe1, PE2), (core.pe2, PE1):
        core.set(router, f"neighbor {peer} remote-as 65000", under=["router bgp 65000"])
        lines = "update-source lo", "timers connect 1"
        router.configure("router bgp 65000", *(f"neighbor {peer} {line}" for line in lines))
        router.configure(
            "router bgp 65000", "address-family l2vpn vpls", f"neighbor {peer} activate"
        )
    wait_equal(
        lambda: core.pe1.show("bgp l2vpn vpls summary", "bgpd")["peers"][PE2]["state"],
        "Established",
    )
    core.wait_up()
    assert core.stacks_on_the_wire() == [[POP], []]


def test_a_labelled_default_route_is_no_transport(core):
    core.route_back()
    core.set(core.pe1, f"ip route 0.0.0.0/0 {WEST} label {POP}")
    wait_until(lambda: core.pe1.show("bgp l2vpn vpls", "bgpd")["routes"][-1]["valid"])
    core.pe1.wait_pseudowire("blue", PE2, "no-transport")
    core.set(core.pe1, f"ip route 192.0.2.0/24 {WEST} label {POP}")
    core.wait_up()
    assert core.stacks_on_the_wire() == [[POP], []]


def test_a_bgp_route_without_a_label_does_not_borrow_its_next_hops(core):
    """That label ends at the next hop, which would then take the pseudowire's for its own."""
    core.route_back()
    core.set(core.pe1, f"ip route 192.0.2.77/32 {WEST} label {ENDS_AT_P}")
    core.set(core.pe1, "route-map BORDER permit 1")
    core.pe1.configure("route-map BORDER permit 1", "set ip next-hop 192.0.2.77")
    unicast = ["router bgp 65000", "address-family ipv4 unicast"]
    neighbor = "neighbor 203.0.113.2"
    core.set(core.pe1, f"{neighbor} activate", f"{neighbor} route-map BORDER in", under=unicast)
    core.set(core.pe2, "neighbor 203.0.113.1 activate", f"network {PE2}/32", under=unicast)
    core.wait_no_transport("none for part of the way")
    (route,) = core.pe1.show(f"ip route {PE2}/32")[f"{PE2}/32"]
    assert route["nexthops"][-1]["labels"] == [ENDS_AT_P]


def udp_flow(site, port, marker):
    """One frame of a customer's UDP flow, which only its source port tells from others."""
    udp = struct.pack("!HHHH", port, 53, 8 + len(marker), 0) + marker
    ip = struct.pack("!BBHIBBH", 0x45, 0, 20 + len(udp), 0, 64, 17, 0)
    addresses = bytes([192, 0, 2, 101, 192, 0, 2, 102])
    return ethernet(UNKNOWN_MAC, site.mac, ip + addresses + udp, ethertype=0x0800)


def send_flows(core, marker):
    """Sends each of 40 flows twice, and waits until all have arrived."""
    flows = [udp_flow(core.root1, 1000 + number, marker) for number in range(40)]
    for port in core.uplink, core.second_uplink, core.root2.port:
        port.listen()
    for round in 1, 2:
        core.root1.port.send(*flows)
        core.root2.port.wait_received(marker, round * len(flows))
    assert sorted(core.root2.received(marker)) == sorted(flows * 2)
    return flows


def test_ecmp_keeps_each_flow_on_one_path_and_survives_the_loss_of_one(core):
    core.route_back()
    core.set(core.pe1, *(f"ip route {PE2}/32 {via} label {POP}" for via in (WEST, WEST3)))
    core.wait_labels([POP], [POP])
    flaps = core.wait_up()["flaps"]
    core.wait_crossing(core.root1, core.root2)

    flows = send_flows(core, new_marker())
    copies = [len(core.uplink.transmitted(flow[12:])) for flow in flows]
    assert set(copies) == {0, 2}

    core.second_uplink.set("down")
    core.wait_labels([POP])
    send_flows(core, new_marker())
    core.second_uplink.set("up")
    assert core.wait_up()["flaps"] == flaps


def test_a_backup_route_takes_over_from_a_failed_link_without_a_flap(core):
    core.route_back()
    primary, backup = f"{WEST3} label {POP}", f"{WEST} 2 label {POP}"
    core.set(core.pe1, *(f"ip route {PE2}/32 {way}" for way in (primary, backup)))
    wait_equal(lambda: [path["gateway"] for path in core.paths()], [WEST3])
    flaps = core.wait_up()["flaps"]

    core.second_uplink.set("down")
    try:
        wait_equal(lambda: [path["gateway"] for path in core.paths()], [WEST])
        core.wait_crossing(core.root1, core.root2)
        assert core.wait_up()["flaps"] == flaps
    finally:
        core.second_uplink.set("up")


def test_flow_labels_go_only_to_a_peer_that_takes_them(core):
    def flow_labels():
        flows = send_flows(core, new_marker())
        packets = [core.uplink.transmitted(flow[12:]) for flow in flows]
        return [
            {tuple(pop_labels(parse(each).payload)[0][2:]) for each in pair} for pair in packets
        ]

    core.route_back()
    core.set(core.pe1, f"ip route {PE2}/32 {WEST} label {POP}")
    core.set(core.pe1, "flow-label", under=["vpls blue"])
    wait_until(lambda: core.pe2.wait_pseudowire("blue", PE1)["remote"]["sendsFlowLabel"])
    core.wait_up()
    assert flow_labels() == [{()}] * 40

    core.set(core.pe2, "flow-label", under=["vpls blue"])
    wait_until(lambda: core.wait_up()["flowLabel"])
    labels = flow_labels()
    assert all(len(of_flow) == 1 for of_flow in labels)
    assert len(set.union(*labels)) > 35 and min(set.union(*labels)) >= (16,)
    core.wait_crossing(core.root2, core.root1)


def test_the_next_hops_mac_is_resolved_and_followed(core):
    core.route_back()
    core.set(core.pe1, f"ip route {PE2}/32 198.51.100.14 eth3 onlink label {POP}")
    core.wait_no_transport("198.51.100.14 on eth3 has not answered")

    west3 = core.p.port("west3")
    core.p.sysctl("net.ipv4.conf.west3.arp_notify", 1)
    core.set(core.p, "ip address 198.51.100.14/32", under=["interface west3"])
    flaps = core.wait_up()["flaps"]
    for mac in west3.mac, "02:00:00:00:aa:01":
        west3.set(f"address {mac}")
        wait_equal(lambda: [path["mac"] for path in core.paths()], [mac])
        core.second_uplink.listen()
        marker = core.wait_crossing(core.root1, core.root2)
        assert parse(core.second_uplink.transmitted(marker)[-1]).destination == mac

    core.pe1.run("ip neigh flush dev eth3")
    wait_until(lambda: "REACHABLE" in core.pe1.run("ip neigh show 198.51.100.14"))
    assert core.wait_up()["flaps"] == flaps


def test_traffic_follows_a_flapping_link_within_a_second(core):
    def lsp_installed():
        routes = core.pe1.show("ip route", "zebra").get(f"{PE2}/32", [])
        return any(route.get("installed") for route in routes)

    core.route_back()
    core.set(core.pe1, f"ip route {PE2}/32 {WEST3} label {POP}")
    flaps = core.wait_up()["flaps"]
    delays = []
    for _ in range(20):
        core.second_uplink.set("down")
        wait_until(lambda: not lsp_installed() and not core.paths())
        core.pe1.wait_pseudowire("blue", PE2, "no-transport")
        core.second_uplink.set("up")
        wait_until(lsp_installed)
        start = time.monotonic()
        core.wait_crossing(core.root1, core.root2)
        delays.append(time.monotonic() - start)
    assert max(delays) < 1, delays
    assert core.wait_up()["flaps"] == flaps + 20


def test_an_ipv6_next_hop_over_mpls(core):
    core.use_ipv6()
    core.set(core.pe1, f"ipv6 route {PE2_V6}/128 2001:db8:1::9 label {TO_NULL_V6}")
    core.set(core.pe2, f"ipv6 route {PE1_V6}/128 2001:db8:2::9 label {BACK}")
    core.wait_up((PE1_V6, PE2_V6))
    assert core.stacks_on_the_wire() == [[TO_NULL_V6], [2]]


@pytest.mark.parametrize("family", ["ip", "ipv6"])
def test_udp_crosses_a_core_without_mpls(core, family):
    addresses = (PE1, PE2) if family == "ip" else (PE1_V6, PE2_V6)
    if family == "ip":
        core.route_ip()
    else:
        core.use_ipv6()
        core.set(core.pe1, f"ipv6 route {PE2_V6}/128 2001:db8:1::9")
        core.set(core.pe2, f"ipv6 route {PE1_V6}/128 2001:db8:2::9")
    core.set_service("transport udp")
    core.pe2.configure("interface eth0", "no mpls enable")
    core.undo.append((core.pe2, ["interface eth0", "mpls enable"]))
    label = core.wait_up(addresses)["remoteLabel"]
    wait_etree(core.sites)

    marker = new_marker()
    send_flows(core, marker)
    sent = core.uplink.transmitted(marker)
    assert all(parse(frame).ethertype != MPLS for frame in sent)
    fields = [f"{family}.src", f"{family}.dst", "udp.dstport", "mpls.label", "udp.checksum.status"]
    rows = tshark_fields(
        sent, "mpls", [*fields, "udp.srcport"], "-Eoccurrence=f", "-oudp.check_checksum:TRUE"
    )
    good, absent = "1", "3"
    expected = [*addresses, "6635", str(label), absent if family == "ip" else good]
    assert [row[:-1] for row in rows] == [expected] * 80
    assert 35 < len({row[-1] for row in rows}) <= 40


def test_a_missing_route_is_explained_for_the_transport_in_use(core):
    core.wait_no_transport(f"no route to {PE2}, or only a default route, which MPLS cannot use.")
    core.set_service("transport udp")
    core.wait_no_transport(f"no route to {PE2}. Check")


def test_udp_is_taken_only_from_the_peer(core):
    core.route_ip()
    core.set_service("transport udp")
    core.wait_up()
    core.downlink.listen()
    genuine = core.downlink.received(core.wait_crossing(core.root1, core.root2))[-1]
    # Swapping two 16-bit words changes the source and keeps the checksums.
    forged = genuine[:26] + genuine[28:30] + genuine[26:28] + genuine[30:]

    core.root2.port.listen()
    core.pe2.vtysh("clear vpls blue counters")
    core.east.send(forged, genuine)
    assert len(core.root2.received(b"<probe")) == 1
    assert core.pe2.show("vpls blue counters")["blue"]["drops"]["wrongSource"] == 1


def test_udp_needs_a_source_of_the_peers_family(core):
    core.set(core.pe1, f"ipv6 route {PE2_V6}/128 2001:db8:1::9")
    core.set(core.pe2, f"local-address {PE2_V6}", under=["vpls blue"])
    core.set_service("transport udp")
    core.wait_no_transport("Set local-address", PE2_V6)
