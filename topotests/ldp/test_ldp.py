# SPDX-License-Identifier: GPL-2.0-or-later
"""
VPLS and E-Tree over OSPF and LDP, judged by frames:  pe4 --- pe2 --- pe1 --- debian3

No interface has `mpls enable`, as none has in a stock configuration.
"""

import json

import pytest
from etreelab import Site, wait_equal, wait_until
from etreelab.footprint import allocated_labels
from etreelab.frames import Tag, control_word, tagged, tshark_fields
from etreelab.label_switch import LabelSwitch
from etreelab.ldp import DebianPe, Pe, assert_carried, connect, l2vpn, link_address, wait_both
from etreelab.mapping_cases import mapping_cases
from etreelab.sites import Stream, new_marker, reachability, wait_etree
from etreelab.vpls import ETREE, LEAF, NO_MAPPING, OTHER_ETREE, ROOT

MEMBERS = "member interface eth1", "member interface eth2"
LEAVES = "attachment eth1 leaf", LEAF


@pytest.fixture(scope="module")
def topology(lab):
    pe1, pe2, pe4 = Pe(lab, 1, [2, 3]), Pe(lab, 2, [1, 4]), Pe(lab, 4, [2])
    connect(lab, pe1, pe2)
    connect(lab, pe2, pe4)
    for pe in pe1, pe2:
        lab.site(f"other{pe.number}", pe.router, "eth3")
    lab.start()
    debian = DebianPe(lab, 3, [1])
    connect(lab, pe1, debian)
    debian.start()
    return pe1, pe2, debian, pe4


@pytest.fixture
def pes(topology):
    """pe1 and pe2, with a session and no service."""
    pe1, pe2 = topology[:2]
    for pe in pe1, pe2:
        pe.remove_services()
    wait_until(lambda: pe1.session(pe2) and pe2.session(pe1), "the session")
    return pe1, pe2


@pytest.fixture
def same_session(pes):
    session = pes[0].session(pes[1])
    yield
    assert pes[0].session(pes[1]) == session


@pytest.fixture
def etree(pes):
    """Both with a root and a leaf, and pe1 mapping."""
    pe1, pe2 = pes
    pe1.serve([pe2], ETREE, ROOT, LEAF)
    pe2.serve([pe1], OTHER_ETREE, ROOT, LEAF)
    wait_both(pe1, pe2)
    return pes


@pytest.fixture
def bystander(lab, pes, same_session):
    """Another service on the same session, which must never notice."""
    for pe, peer in pes, pes[::-1]:
        pe.router.configure(l2vpn([peer.number], "member interface eth3", name="red", pw_id=200))
    before = wait_both(*pes, service="red")
    yield
    for entry, after in zip(before, wait_both(*pes, service="red")):
        assert (after["flaps"], after["localLabel"]) == (entry["flaps"], entry["localLabel"])
    wait_etree([lab.sites["other1"], lab.sites["other2"]])


def as_role(sites, leaf):
    return [Site(site.name, site.port, leaf, mac=site.mac) for site in sites]


def assert_apart(pe1, pe2):
    for pe, peer in (pe1, pe2), (pe2, pe1):
        assert [pe.crossing(site, peer)[1] for site in pe.sites] == [[], []]


def released(pe, peer):
    """The status codes of the PE's Label Releases since listen(), as tshark reads them."""
    fields = "ldp.msg.tlv.status.data", "ldp.msg.tlv.status.ebit"
    rows = tshark_fields(pe.core(peer).transmitted(), "ldp.msg.type == 0x403", fields)
    pairs = (pair for row in rows for pair in zip(*(column.split(",") for column in row)))
    return {(int(code, 16), fatal) for code, fatal in pairs if code.startswith("0x2")}


def test_stock_configuration_carries_frames(pes, same_session):
    pe1, pe2 = pes
    pe1.router.configure(l2vpn([2], *MEMBERS))
    pe2.router.configure(l2vpn([1], *MEMBERS))
    first, second = wait_both(pe1, pe2)

    assert first["modes"] == []
    assert assert_carried(pe1, pe1.root, pe2) == [first["remoteLabel"]] == [second["localLabel"]]
    wait_etree(as_role(pe1.sites + pe2.sites, False))
    assert "vpls blue" not in pe1.router.vtysh("show running-config")

    pe1.router.configure("l2vpn blue type vpls", "no member interface eth2")
    wait_equal(lambda: pe2.root.probe(pe1.sites), {"root1": 1})
    assert "master" not in pe1.router.run("ip link show eth2")


def test_stock_tagged_mode_sends_a_tag_and_takes_any(pes):
    pe1, pe2 = pes
    pe1.router.configure(l2vpn([2], "vc type ethernet-tagged", *MEMBERS))
    pe2.router.configure(l2vpn([1], *MEMBERS))
    wait_both(pe1, pe2, "encapsulation-mismatch", "remote-down")

    pe2.router.configure("l2vpn blue type vpls", "vc type ethernet-tagged")
    label = wait_both(pe1, pe2)[0]["localLabel"]
    assert_carried(pe1, pe1.root, pe2, 1)
    wait_etree(as_role(pe1.sites + pe2.sites, False))
    frame = pe2.root.frame(payload=(marker := new_marker()))
    pe1.delivery(pe2, label, control_word() + tagged(frame, Tag(77)), marker)
    assert pe1.root.received(marker) == [frame]

    for vlan in 0, 77:
        pe1.set("signalling ldp", f"delimiting-vlan {vlan}")
        wait_equal(lambda: pe1.wait(pe2)["wire"]["rootVlan"], vlan)
        assert_carried(pe1, pe1.root, pe2, vlan)
        wait_etree(as_role(pe1.sites + pe2.sites, False))


def test_users_bridge_stays_the_users(pes):
    pe1, pe2 = pes
    pe1.router.run("ip link add br0 up type bridge; ip link set eth1 master br0")
    pe1.router.run("ip link set eth2 master br0")

    def described():
        ports = sorted(pe1.router.run("ls /sys/class/net/br0/brif").split())
        settings = pe1.router.run("cd /sys/class/net/br0; cat address mtu bridge/ageing_time")
        return ports, settings, pe1.router.run("tc filter show dev eth1 ingress")

    before = described()
    try:
        pe1.router.configure(l2vpn([2], "bridge br0", "member interface eth1"))
        pe2.router.configure(l2vpn([1], "bridge nonesuch", *MEMBERS))
        wait_both(pe1, pe2)
        wait_etree(as_role(pe1.sites + pe2.sites, False))
        ports, *rest = described()
        assert len(ports) == 3 and tuple(rest) == before[1:]

        pe1.root.port.set("down")
        pe2.wait(pe1, "remote-down")
        pe1.root.port.set("up")
        wait_both(pe1, pe2)

        pe1.router.configure("no l2vpn blue type vpls")
        wait_equal(described, before)
        assert pe1.root.probe(pe1.sites + pe2.sites) == {"leaf1": 1}
    finally:
        pe1.router.run("ip link delete br0")


@pytest.mark.parametrize("bridged", [True, False], ids=["in the bridge", "beside it"])
def test_member_of_the_users_bridge_withdraws_addresses(pes, bridged):
    pe1, pe2 = pes
    pe1.router.run("ip link add br0 up type bridge; ip link set eth1 master br0")
    if bridged:
        pe1.router.run("ip link set eth2 master br0")
    try:
        pe1.serve([pe2])
        pe1.router.configure("l2vpn blue type vpls", "bridge br0", *MEMBERS)
        pe2.serve([pe1], ROOT)
        wait_etree(as_role([*pe1.sites, pe2.root], False))
        assert pe1.leaf.mac in pe2.macs()
        pe1.leaf.port.set("down")
        wait_until(lambda: pe1.leaf.mac not in pe2.macs(), "the withdrawal")
        # zebra cannot tell the bridge's ports apart, but another circuit is none of them.
        assert (pe1.root.mac in pe1.macs()) != bridged
        assert pe2.root.mac in pe2.macs() and pe2.root.reaches(pe1.root)
        pe1.leaf.port.set("up")
        wait_until(lambda: pe2.root.mac not in pe2.macs(), "the empty list")
    finally:
        pe1.leaf.port.set("up")
        pe1.router.run("ip link delete br0")


def test_members_may_join_the_users_bridge_later(pes):
    pe1, pe2 = pes
    pe1.router.configure(l2vpn([2], "bridge br0", *MEMBERS))
    pe2.router.configure(l2vpn([1], *MEMBERS))
    wait_both(pe1, pe2)
    for _ in range(2):
        pe1.router.run("ip link add br0 up type bridge; ip link set eth1 master br0")
        wait_etree(as_role(pe1.sites + pe2.sites, False))
        assert "master br0" in pe1.router.run("ip link show eth1")
        pe1.router.run("ip link delete br0")
        wait_etree(as_role(pe1.sites + pe2.sites, False))


def test_leaf_in_the_users_bridge_is_not_taken_for_a_root(pes):
    pe1, pe2 = pes
    pe1.router.run("ip link add br0 up type bridge; ip link set eth2 master br0")
    try:
        pe1.serve([pe2], ETREE, ROOT, LEAF)
        pe1.router.configure("l2vpn blue type vpls", "bridge br0", "mtu 1501")
        pe2.serve([pe1], ETREE, ROOT, LEAF)
        pe2.router.configure("l2vpn blue type vpls", "mtu 1501")
        wait_both(pe1, pe2)
        assert pe1.root.probe(pe2.sites) == {"root2": 1, "leaf2": 1}
        assert pe1.leaf.probe(pe2.sites) == {}
    finally:
        pe1.router.run("ip link delete br0")
    wait_etree(pe1.sites + pe2.sites)


@mapping_cases
def test_one_pe_maps_both_directions(pes, same_session, first, second, mapper, wire):
    pe1, pe2 = pes
    pe1.serve([pe2], *first, ROOT, LEAF)
    pe2.serve([pe1], *second, ROOT, LEAF)

    for entry, (pe, peer) in zip(wait_both(pe1, pe2), (pes, pes[::-1])):
        assert entry["modes"] == (["vlan-mapping"] if pe.number == mapper else [])
        assert_carried(pe, pe.root, peer, wire[0])
        assert_carried(pe, pe.leaf, peer, wire[1])
    wait_etree(pe1.sites + pe2.sites)


def test_vlans_that_neither_can_map_are_released(pes, bystander):
    pe1, pe2 = pes
    pe1.core(pe2).listen()
    pe1.serve([pe2], ETREE, NO_MAPPING, ROOT, LEAF)
    pe2.serve([pe1], OTHER_ETREE, NO_MAPPING, ROOT, LEAF)
    wait_both(pe1, pe2, "vlan-mapping-unsupported")
    wait_equal(lambda: released(pe1, pe2), {(0x20000003, "0")})
    assert_apart(pe1, pe2)

    pe2.set("etree vlan-mapping")
    wait_both(pe1, pe2)
    assert_carried(pe2, pe2.leaf, pe1, 200)
    wait_etree(pe1.sites + pe2.sites)


def test_becoming_and_ceasing_to_be_leaf_only(etree, bystander):
    pe1, pe2 = etree
    leaves1, leaves2 = as_role(pe1.sites, True), as_role(pe2.sites, True)
    pe2.set(*LEAVES)
    wait_equal(lambda: pe1.wait(pe2)["modes"], ["vlan-mapping", "optimized"])
    wait_etree(pe1.sites + leaves2)
    assert pe1.crossing(pe1.leaf, pe2)[1] == []

    for returning, sites in (pe1, pe1.sites + leaves2), (pe2, leaves1 + pe2.sites):
        pe1.core(pe2).listen()
        pe1.set(*LEAVES)
        wait_both(pe1, pe2, "leaf-to-leaf")
        wait_equal(lambda: released(pe1, pe2), {(0x20000004, "0")})
        assert_apart(pe1, pe2)
        assert "both peers are leaf-only" in pe1.router.ask("ldpd", "show l2vpn atom binding")

        returning.set(ROOT)
        wait_both(pe1, pe2)
        wait_etree(sites)


def test_members_are_roots_unless_attached_as_leaves(pes):
    pe1, pe2 = pes
    pe1.serve([pe2], ETREE, LEAF)
    pe2.serve([pe1], ETREE, *LEAVES)
    wait_both(pe1, pe2, "leaf-to-leaf")
    pe1.router.configure("l2vpn blue type vpls", *MEMBERS)
    wait_both(pe1, pe2)
    wait_etree(pe1.sites + as_role(pe2.sites, True))


def test_peer_goes_from_plain_to_etree_and_back(pes, same_session):
    pe1, pe2 = pes
    pe1.serve([pe2], ETREE, ROOT, LEAF)
    pe2.router.configure(l2vpn([1], "member interface eth1"))
    for _ in range(2):
        wait_equal(lambda: wait_both(pe1, pe2)[0]["modes"], ["compatible"])
        assert_carried(pe1, pe1.leaf, pe2)
        wait_etree(pe1.sites + [pe2.root])

        pe2.set("signalling ldp", "hold-down 0", ETREE, LEAF)
        wait_equal(lambda: wait_both(pe1, pe2)[0]["modes"], [])
        assert_carried(pe1, pe1.leaf, pe2, 200)
        wait_etree(pe1.sites + pe2.sites)
        pe2.router.configure("no vpls blue")


def test_swapping_the_vlans_retires_the_label(etree, same_session):
    pe1, pe2 = etree
    old = pe2.pseudowire(pe1)["localLabel"]
    pe2.set("hold-down 60000", "etree root-vlan 400 leaf-vlan 300")
    pe2.wait(pe1, "hold-down")
    pe1.wait(pe2, "remote-down")
    assert_apart(pe1, pe2)
    pe2.set("hold-down 0", "etree root-vlan 400 leaf-vlan 301")
    new = wait_both(pe1, pe2)[1]["localLabel"]

    # What was a leaf's frame a moment ago would now read as a root's.
    frame = pe1.leaf.frame(payload=(marker := new_marker()))
    late = control_word() + tagged(frame, Tag(400))
    assert pe2.delivery(pe1, old, late, marker) == []
    assert pe2.delivery(pe1, new, late, marker) == ["root2", "leaf2"]
    wait_etree(pe1.sites + pe2.sites)


def test_debians_ldpd_gets_a_raw_pseudowire(topology, pes):
    pe1, pe2, debian, _ = topology
    session = wait_until(lambda: pe1.session(debian), "the session")
    pe1.serve([pe2, debian], ETREE, ROOT, LEAF)
    pe2.serve([pe1], ETREE, ROOT, LEAF)

    def binding():
        return debian.router.show("l2vpn atom binding", "ldpd")[f"{pe1.address}: 100"]

    for vlans in ETREE, OTHER_ETREE:
        pe1.set(vlans)
        entry = pe1.wait(debian)
        assert entry["modes"] == ["compatible"]
        wait_equal(lambda: debian.router.show("l2vpn atom vc", "ldpd")["blue1"]["status"], "up")
        assert binding()["remoteVcType"] == "Ethernet"
        for site in pe1.sites:
            assert assert_carried(pe1, site, debian) == [binding()["localLabel"]]

        frame = Site("traditional", debian.core(pe1)).frame(payload=(marker := new_marker()))
        reached = pe1.delivery(debian, binding()["remoteLabel"], control_word() + frame, marker)
        assert reached == ["root1", "leaf1"] and pe1.leaf.received(marker) == [frame]
    wait_etree(pe1.sites + pe2.sites)

    for site in pe1.sites:
        site.port.set("down")
    wait_equal(lambda: debian.router.show("l2vpn atom vc", "ldpd")["blue1"]["status"], "down")
    for site in pe1.sites:
        site.port.set("up")
    pe1.wait(debian)
    assert pe1.session(debian) == session


def test_l2vpn_is_not_used_by_a_service_signalled_otherwise(etree):
    pe1, pe2 = etree
    pe1.set("signalling static")
    pe2.wait(pe1, "remote-down")
    assert "l2vpn of this name is not used" in pe1.router.ask("zebra", "show vpls blue")
    assert_apart(pe1, pe2)
    pe1.set("signalling ldp")
    wait_etree(pe1.sites + pe2.sites)


def test_neighbor_address_is_where_frames_go(etree):
    pe1, pe2 = etree
    pe1.set_pseudowire(pe2, f"neighbor address {link_address(2, 1)}")
    assert pe1.router.wait_pseudowire("blue", link_address(2, 1))["modes"] == ["vlan-mapping"]
    wait_etree(pe1.sites + pe2.sites)


def test_mpls_disable_overrides_ldp(etree):
    pe1, pe2 = etree
    pe1.router.configure("interface core2", "mpls disable")
    wait_equal(lambda: pe2.root.probe(pe1.sites), {})
    pe1.router.configure("interface core2", "no mpls disable")
    wait_etree(pe1.sites + pe2.sites)


def test_mtu_is_ldpds(etree, same_session):
    pe1, pe2 = etree
    pe1.router.configure("l2vpn blue type vpls", "mtu 1520")
    wait_both(pe1, pe2, "mtu-mismatch", "remote-down")
    assert_apart(pe1, pe2)
    pe1.set("mtu-check ignore")
    pe1.wait(pe2, "remote-down")
    pe2.router.configure("l2vpn blue type vpls", "mtu 1520")
    wait_both(pe1, pe2)
    wait_etree(pe1.sites + pe2.sites)


@pytest.mark.parametrize("bridged", [False, True])
def test_a_member_too_small_for_the_l2vpns_mtu_is_warned_of(pes, bridged):
    def warned():
        warnings = pe1.router.show("vpls blue", "zebra")["blue"]["warnings"]
        return ["ip link set dev eth1 mtu 1520" in each and "l2vpn" in each for each in warnings]

    pe1, _ = pes
    pe1.router.run("ip link add br0 up type bridge" + "; ip link set eth1 master br0" * bridged)
    try:
        pe1.router.configure(l2vpn([2], "bridge br0", "mtu 1520", "member interface eth1"))
        wait_until(lambda: "blue" in pe1.router.show("vpls", "zebra"), "ldpd to report it")
        wait_equal(warned, [True])
        pe1.router.port("eth1").set("mtu 1520")
        wait_equal(warned, [])
    finally:
        pe1.router.run("ip link delete br0; ip link set eth1 mtu 1500")


def test_two_pseudowires_with_one_id_never_share_labels(lab, etree):
    pe1, pe2 = etree
    pe1.router.configure(l2vpn([2], "member interface eth3", name="red"))
    pe1.wait(pe2, "duplicate-pw-id", service="red")
    assert pe2.root.probe([*pe1.sites, lab.sites["other1"]]) == {"root1": 1, "leaf1": 1}

    pe1.router.configure("no l2vpn blue type vpls")
    pe1.wait(pe2, service="red")
    wait_etree([lab.sites["other1"], *pe2.sites])


def test_second_pseudowire_to_a_peer_is_not_used(etree):
    pe1, pe2 = etree
    for pe, peer in etree, etree[::-1]:
        lines = "member pseudowire extra", f"neighbor lsr-id {peer.address}", "pw-id 101"
        pe.router.configure("l2vpn blue type vpls", *lines)
        wait_until(lambda: "extra is not used" in pe.router.ask("zebra", "show vpls blue"))
    assert [entry["pwId"] for entry in wait_both(pe1, pe2)] == [100, 100]
    assert pe1.router.show("l2vpn atom vc", "ldpd")["extra"]["status"] == "down"
    wait_etree(pe1.sites + pe2.sites)


@pytest.mark.parametrize("method", ["status", "withdrawal"])
def test_failed_circuits_reach_the_peer(pes, method):
    pe1, pe2 = pes
    pe1.serve([pe2], ETREE, ROOT, LEAF)
    if method == "withdrawal":
        pe1.set_pseudowire(pe2, "pw-status disable")
    pe2.serve([pe1], ETREE, ROOT, LEAF)
    wait_both(pe1, pe2)

    for failing, peer in pes, pes[::-1]:
        for site in failing.sites:
            site.port.set("down")
        failing.wait(peer, "local-down")
        peer.wait(failing, "remote-down" if method == "status" else "no-remote-label")
        for site in failing.sites:
            site.port.set("up")
        wait_both(pe1, pe2)
        wait_etree(pe1.sites + pe2.sites)


def test_failed_circuit_takes_its_addresses_from_the_peer(etree):
    pe1, pe2 = etree
    wait_etree(pe1.sites + pe2.sites)
    everyone = {site.mac for site in pe1.sites + pe2.sites}
    assert pe2.macs().keys() == everyone

    pe1.leaf.port.set("down")
    wait_equal(lambda: pe2.macs().keys(), everyone - {pe1.leaf.mac})
    pe1.leaf.port.set("up")
    wait_equal(lambda: pe2.macs().keys(), {pe1.root.mac})
    wait_etree(pe1.sites + pe2.sites)


def test_control_word_through_all_four_combinations(etree):
    pe1, pe2 = etree
    for pe, peer, setting, used in (
        (pe1, pe2, "exclude", False),
        (pe2, pe1, "exclude", False),
        (pe1, pe2, "include", False),
        (pe2, pe1, "include", True),
    ):
        session = pe1.session(pe2)
        pe.set_pseudowire(peer, f"control-word {setting}")
        wait_until(lambda: pe1.session(pe2) not in (session, None), "ldpd's new session")
        assert [entry["controlWord"] for entry in wait_both(pe1, pe2)] == [used, used]
        assert_carried(pe, pe.leaf, peer, 400, control_word() if used else b"")
        wait_etree(pe1.sites + pe2.sites)


def test_explicit_null(etree):
    pe1, pe2 = etree
    for prefix, transport in ("", [0]), ("no ", []):
        line = f"{prefix}label local advertise explicit-null"
        for pe in etree:
            pe.router.configure("mpls ldp", "address-family ipv4", line)
        for pe, peer in etree, etree[::-1]:
            wait_equal(lambda: assert_carried(pe, pe.root, peer, 300)[:-1], transport)
        wait_etree(pe1.sites + pe2.sites)


@pytest.mark.parametrize(
    "stop, resume",
    [
        ("no interface core2", "interface core2"),
        ("label local allocate for NOTHING", "label local allocate host-routes"),
    ],
)
def test_the_transport_follows_a_local_label_that_goes_and_comes(etree, same_session, stop, resume):
    """The peer's label is known before ldpd has its own, as it may be when ldpd starts."""
    pe1, pe2 = etree
    pe1.router.configure("mpls ldp", "address-family ipv4", stop)
    try:
        wait_until(lambda: "no-transport" in pe1.pseudowire(pe2)["reasons"])
    finally:
        pe1.router.configure("mpls ldp", "address-family ipv4", resume)
    wait_both(pe1, pe2)
    wait_etree(pe1.sites + pe2.sites)


def test_p_router_between(topology, pes):
    """Open vSwitch carries out the label table of pe2, which has no service."""
    pe1, p, _, pe4 = topology
    pe1.serve([pe4], ETREE, ROOT, LEAF)
    pe4.serve([pe1], OTHER_ETREE, ROOT, LEAF)
    wait_both(pe1, pe4)

    switch = LabelSwitch(p.router, ["core1", "core4"])
    table = p.router.show("mpls table", "zebra")
    for near, far in (pe1, pe4), (pe4, pe1):
        transport, label = assert_carried(near, near.leaf, p, 400)
        assert label == far.pseudowire(near)["localLabel"]
        (hop,) = table[str(transport)]["nexthops"]
        assert hop["nexthop"] == link_address(far.number, p.number)
        switch.switch(transport, hop["outLabel"], p.core(far), far.core(p))

    for near, far in (pe1, pe4), (pe4, pe1):
        for site in far.sites:
            site.port.listen()
        from_leaf, from_root = new_marker(), new_marker()
        near.leaf.port.send(near.leaf.frame(payload=from_leaf))
        far.root.port.wait_received(from_leaf)
        near.root.port.send(near.root.frame(payload=from_root))
        assert [len(site.port.wait_received(from_root)) for site in far.sites] == [1, 1]
        assert far.leaf.received(from_leaf) == []
    pe4.remove_services()


def test_igp_link_fails_and_returns(etree):
    pe1, pe2 = etree
    pe1.core(pe2).set("down")
    wait_until(lambda: "no-transport" in pe2.pseudowire(pe1)["reasons"])
    pe1.core(pe2).set("up")
    wait_both(pe1, pe2)
    wait_etree(pe1.sites + pe2.sites)


def test_leaf_that_is_a_member_too_never_leaks_while_zebra_restarts(etree):
    pe1, pe2 = etree
    pe1.router.configure("l2vpn blue type vpls", *MEMBERS)
    wait_until(lambda: "Leaf eth2 would be a root" in pe1.router.ask("zebra", "show vpls"))
    pe1.router.vtysh("write memory")

    with Stream(pe1.leaf, pe2.sites, interval=0.005) as stream:
        pe1.router.stop("mgmtd", "zebra", "ospfd")
        pe1.router.start("zebra", boot=False)
        wait_until(lambda: pe1.router.show("vpls", "zebra"), "ldpd's l2vpn")
        pe1.router.start("mgmtd", "ospfd")
        wait_etree(pe1.sites + pe2.sites)
    assert any(stream.copies(pe2.root)) and not any(stream.copies(pe2.leaf))


def test_the_services_control_word_leaves_ldpds_pseudowires_alone(etree):
    pe1, pe2 = etree
    wait_etree(pe1.sites + pe2.sites)
    with Stream(pe1.leaf, [pe2.root]) as stream:
        pe1.set("hold-down 1000", "control-word", "no control-word", "sequencing", "flow-label")
        wait_etree(pe1.sites + pe2.sites)
    assert set(stream.copies(pe2.root)) == {1}


def test_ldpd_restarts(etree):
    pe1, pe2 = etree
    pe1.router.vtysh("write memory")
    pe1.router.stop("ldpd")
    pe2.wait(pe1, "no-session", "no-transport")
    assert reachability(pe1.sites + pe2.sites)["root2"] == {"leaf2": 1}
    pe1.router.start("ldpd")
    wait_both(pe1, pe2)
    wait_etree(pe1.sites + pe2.sites)


def test_local_switching_outlives_a_killed_ldpd_whose_labels_are_not_reused(pes):
    pe1, pe2 = pes
    for pe, peer in pes, pes[::-1]:
        pe.router.configure(l2vpn([peer.number], *MEMBERS))
    wait_both(pe1, pe2)
    before = allocated_labels(pe1.router)
    pe1.router.vtysh("write memory")
    with Stream(pe1.root, [pe1.leaf], interval=0.005) as stream:
        pe1.router.restart("ldpd", kill=True)
        after = wait_both(pe1, pe2)[0]["localLabel"]
    assert set(stream.copies(pe1.leaf)) == {1}
    assert after not in before and before <= allocated_labels(pe1.router)
    wait_etree(as_role(pe1.sites + pe2.sites, leaf=False))


def test_a_killed_zebra_loses_no_frame_and_keeps_ldpds_labels_from_others(lab, etree, bystander):
    pe1, pe2 = etree
    labels = allocated_labels(pe1.router)
    near, far = lab.sites["other1"], lab.sites["other2"]
    wait_etree([*pe1.sites, *pe2.sites])
    with Stream(pe2.leaf, pe1.sites, interval=0.005) as inward, Stream(near, [far]) as outward:
        pe1.router.stop("zebra", kill=True)
        pe1.router.start("zebra", boot=False)
        wait_until(lambda: "the restart is complete" in pe1.router.log("zebra"))
    assert set(inward.copies(pe1.root)) == set(outward.copies(far)) == {1}
    assert not any(inward.copies(pe1.leaf))
    assert labels <= allocated_labels(pe1.router)


def test_a_peer_that_changes_its_vlans_is_stopped_while_zebra_is_dead(etree):
    pe1, pe2 = etree
    for pe in etree:
        pe.set(ETREE, "hold-down 2000")
    wait_etree(pe1.sites + pe2.sites)
    with Stream(pe2.leaf, pe1.sites, interval=0.005) as stream:
        pe1.router.stop("zebra", kill=True)
        # Leaving the mapping to pe1, it would send its leaves' frames in pe1's root VLAN.
        pe2.set("etree root-vlan 200 leaf-vlan 100")
        pe2.router.wait_pseudowire("blue", pe1.address, "remote-down")
        pe1.router.start("zebra", boot=False)
        wait_etree(pe1.sites + pe2.sites)
    assert any(stream.copies(pe1.root)) and not any(stream.copies(pe1.leaf))


def test_a_new_ldpd_is_given_no_resting_label(pes):
    pe1, _ = pes
    pe1.router.vtysh("write memory")
    pe1.router.stop()
    resting = {"labels": [{"base": 16, "size": 5000}]}
    pe1.router.path("/run/frr/zebra-etree-labels.copy.json").unlink()
    pe1.router.path("/var/lib/frr/zebra-etree-labels.json").write_text(json.dumps(resting))
    pe1.router.start()
    assert min(wait_until(lambda: allocated_labels(pe1.router))) == 5016
