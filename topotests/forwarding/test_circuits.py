# SPDX-License-Identifier: GPL-2.0-or-later
"""Circuits: by VLAN on a shared port, on devices that exist already, and on ones that do not."""

import pytest
from etreelab import Site, static_fixtures, wait_equal, wait_until
from etreelab.frames import BROADCAST, C_TAG, S_TAG, Tag, ethernet, tagged
from etreelab.sites import etree_matrix, new_mac, new_marker, reachability, wait_etree
from etreelab.vpls import ETREE, LEAF, ROOT, Pe, deliveries, start_with_foreign_pes

WIRE_VLANS = "root-vlan 10 leaf-vlan 20"

pe, peer = static_fixtures.pe, static_fixtures.peer


@pytest.fixture(scope="module")
def started(lab):
    pe, (peer,) = start_with_foreign_pes(lab, 7)
    return pe, peer, lab.site("trunk", pe.router, "trunk0", mtu=1508).port


@pytest.fixture
def trunk(started):
    return started[2]


def serve(pe, peer, *lines, vlans=WIRE_VLANS):
    pe.serve(ETREE, *lines, peer.line(vlans))
    pe.wait(peer)
    pe.wait_circuits()


def on_vlans(trunk, *vlans, leaf=False):
    return Site(".".join(map(str, vlans)), trunk, leaf, tuple(map(Tag, vlans)))


def plain_frame(size=60):
    return ethernet(BROADCAST, new_mac(), new_marker(), size=size)


def test_many_services_and_both_roles_on_one_port(pe, trunk):
    services = {}
    for base, name in ((100, "blue"), (200, "green"), (300, "red")):
        circuits = {
            f"vlan {base} root": on_vlans(trunk, base),
            f"vlan {base + 1} leaf": on_vlans(trunk, base + 1, leaf=True),
            f"vlan 7 inner-vlan {base} root": on_vlans(trunk, 7, base),
            f"vlan 7 inner-vlan {base + 1} leaf": on_vlans(trunk, 7, base + 1, leaf=True),
        }
        pe.serve(ETREE, *(f"attachment trunk0 {words}" for words in circuits), service=name)
        services[name] = list(circuits.values())

    everyone = sum(services.values(), [])
    for sites in services.values():
        wait_etree(sites)
        assert sites[0].probe(everyone) == {site.name: 1 for site in sites[1:]}

    pe.router.configure("no vpls green")
    wait_until(lambda: not any(reachability(services["green"]).values()))
    wait_etree(services["blue"])


@pytest.mark.parametrize(
    "words, tpids",
    [
        ("vlan 5", [C_TAG]),
        ("vlan 5", [S_TAG]),
        ("vlan 5 inner-vlan 6", [S_TAG, C_TAG]),
        ("vlan 5 inner-vlan 6", [C_TAG, C_TAG]),
    ],
    ids=["c-tag", "s-tag", "qinq", "two-c-tags"],
)
@pytest.mark.parametrize("role, wire_vlan", [("root", 10), ("leaf", 20)])
def test_the_circuits_vlan_becomes_its_role_and_comes_back(
    pe, peer, trunk, words, tpids, role, wire_vlan
):
    serve(pe, peer, f"attachment trunk0 {words} {role}")
    site = Site("trunk", trunk)
    for priority, customer_tags in enumerate([[], [Tag(6, C_TAG, 7)], [Tag(9, S_TAG, 2), Tag(5)]]):
        bits = {"priority": priority + 3, "drop_eligible": priority == 1}
        circuit_tags = [Tag(vlan, tpid, **bits) for vlan, tpid in zip([5, 6], tpids)]

        frame = tagged(plain_frame(), *customer_tags)
        got = deliveries(trunk.send, tagged(frame, *circuit_tags), [peer])
        assert got == {peer.name: [tagged(frame, Tag(wire_vlan, **bits))]}

        frame = tagged(plain_frame(), *customer_tags)
        got = deliveries(peer.send, tagged(frame, Tag(10, **bits)), [site])
        assert got == {"trunk": [tagged(frame, *circuit_tags)]}


def test_priority_crosses_a_raw_pseudowire_in_the_traffic_class(pe, peer, trunk):
    serve(pe, peer, "attachment trunk0 vlan 5", vlans="")
    frame = plain_frame()
    assert deliveries(trunk.send, tagged(frame, Tag(5, priority=6)), [peer]) == {peer.name: [frame]}
    (packet,) = peer.port.received(frame)
    assert packet[16] >> 1 & 7 == 6

    frame = plain_frame()
    packet = bytearray(peer.labelled(frame))
    packet[16] |= 4 << 1
    got = deliveries(peer.port.send, bytes(packet), [Site("trunk", trunk)])
    assert got == {"trunk": [tagged(frame, Tag(5, priority=4))]}


@pytest.mark.parametrize("kind, tpid, other", [("dot1q", C_TAG, S_TAG), ("dot1ad", S_TAG, C_TAG)])
def test_tag_type_fixes_what_is_taken_and_sent(pe, peer, trunk, kind, tpid, other):
    serve(pe, peer, f"attachment trunk0 vlan 5 tag-type {kind}", vlans="")
    with pe.dropping(wrongTagType=1):
        assert not deliveries(trunk.send, tagged(plain_frame(), Tag(5, other)), [peer])

    frame = plain_frame()
    got = deliveries(peer.send, frame, [Site("trunk", trunk)])
    assert got == {"trunk": [tagged(frame, Tag(5, tpid))]}
    assert deliveries(trunk.send, tagged(plain_frame(), Tag(5, tpid)), [peer])


def test_two_tags_are_matched_before_one(pe, peer, trunk):
    serve(pe, peer, "attachment trunk0 vlan 5 root", "attachment trunk0 vlan 5 inner-vlan 6 leaf")
    frame = plain_frame()
    got = deliveries(trunk.send, tagged(frame, Tag(5), Tag(6)), [peer])
    assert got == {peer.name: [tagged(frame, Tag(20))]}
    got = deliveries(trunk.send, tagged(frame, Tag(5), Tag(7)), [peer])
    assert got == {peer.name: [tagged(frame, Tag(10), Tag(7))]}


def test_a_customers_tag_cannot_spell_out_a_qinq_circuit(pe, peer, trunk):
    serve(pe, peer, "attachment trunk0 vlan 5 root", "attachment trunk0 vlan 5 inner-vlan 6 leaf")
    root, frame = on_vlans(trunk, 5), plain_frame()
    for vlan in 0, 7:
        assert len(deliveries(peer.send, tagged(frame, Tag(20), Tag(vlan)), [root])[root.name]) == 1
    with pe.dropping(leafToLeaf=1, otherCircuit=1):
        assert not deliveries(peer.send, tagged(frame, Tag(20), Tag(6)), [root])


def test_the_rest_of_a_divided_port_is_left_to_the_pe(lab, pe, peer, trunk):
    serve(pe, peer, "attachment trunk0 vlan 5", ROOT)
    for tags in ([], [Tag(0)], [Tag(6)], [Tag(6), Tag(5)]):
        assert not deliveries(trunk.send, tagged(plain_frame(), *tags), [pe.root, peer])

    host = lab.host("management", pe.router, "trunk1", ["203.0.113.2/24"])
    pe.router.run("ip address add 203.0.113.1/24 dev trunk1")
    pe.configure("attachment trunk1 vlan 5")
    wait_etree([pe.root, on_vlans(host.port, 5)])
    host.port.node.run("ping -c 1 -W 20 203.0.113.1")


def test_full_size_frames_cross_a_qinq_circuit(pe, peer, trunk):
    serve(pe, peer, "attachment trunk0 vlan 5 inner-vlan 6", ROOT)
    site = on_vlans(trunk, 5, 6)
    frame = plain_frame(size=1514)
    got = deliveries(trunk.send, tagged(frame, *site.tags), [pe.root, peer])
    assert got == {"root1": [frame], peer.name: [tagged(frame, Tag(10))]}
    frame = plain_frame(size=1514)
    assert deliveries(pe.root.port.send, frame, [site]) == {"5.6": [tagged(frame, *site.tags)]}


@pytest.mark.parametrize(
    "words, vlans, needed",
    [("", (), 1560), (" vlan 5", (5,), 1560), (" vlan 5 inner-vlan 6", (5, 6), 1564)],
    ids=["whole", "vlan", "qinq"],
)
def test_a_port_too_small_for_the_services_mtu_is_warned_of(pe, peer, trunk, words, vlans, needed):
    def arrives():
        return bool(deliveries(peer.send, tagged(plain_frame(1574), Tag(10)), [site]))

    site, port = on_vlans(trunk, *vlans), pe.router.port("trunk0")
    trunk.set("mtu 1600")
    serve(pe, peer, f"attachment trunk0{words}")
    assert pe.state()["warnings"] == []
    pe.configure("mtu 1560")
    (warning,) = pe.state()["warnings"]
    command = f"ip link set dev trunk0 mtu {needed}"
    assert f"Circuit trunk0{words} " in warning and command in warning
    assert warning in " ".join(pe.router.vtysh("show vpls").split())
    assert not arrives()

    pe.router.run(command)
    wait_equal(lambda: pe.state()["warnings"], [])
    wait_until(arrives)
    for mtu in needed - 1, 1508:
        port.set(f"mtu {mtu}")
        wait_until(lambda: f"MTU of {mtu}" in "".join(pe.state()["warnings"]))
    wait_until(lambda: not arrives())
    trunk.set("mtu 1508")


def test_a_vlan_circuit_changes_role_and_follows_its_port(pe, trunk):
    site = on_vlans(trunk, 5)
    pe.serve(ETREE, ROOT, LEAF, "attachment trunk0 vlan 5 root")
    wait_etree([*pe.sites, site])
    pe.configure("attachment trunk0 vlan 5 leaf")
    wait_until(lambda: not site.reaches(pe.leaf))
    site.leaf = True
    wait_etree([*pe.sites, site])

    trunk.set("down")
    wait_equal(
        lambda: sorted(each["state"] for each in pe.state()["circuits"]), ["down", "up", "up"]
    )
    trunk.set("up")
    wait_etree([*pe.sites, site])


def test_a_port_goes_from_whole_to_divided_and_back(pe, trunk):
    whole, part = Site("whole", trunk), on_vlans(trunk, 5)
    pe.serve(ROOT, "attachment trunk0")
    wait_etree([pe.root, whole])
    pe.configure("no attachment trunk0", "attachment trunk0 vlan 5")
    wait_etree([pe.root, part])
    assert not whole.reaches(pe.root)
    pe.configure("no attachment trunk0", "attachment trunk0")
    wait_etree([pe.root, whole])


@pytest.mark.parametrize("vlans", [(), (5,)], ids=["whole", "vlan"])
def test_a_circuit_may_be_configured_before_its_interface_exists(lab, pe, vlans):
    pe.serve(ETREE, ROOT, LEAF, f"attachment late0 {'vlan 5' * len(vlans)} leaf")
    wait_etree(pe.sites)
    for _ in range(2):
        port = lab.site("late", pe.router, "late0").port
        wait_etree([*pe.sites, Site("late", port, True, tuple(map(Tag, vlans)))])
        pe.router.run("ip link delete late0")
    wait_etree(pe.sites)


def test_a_circuit_is_its_name_not_its_device(lab, pe):
    site = lab.site("renamed", pe.router, "before0", leaf=True)
    pe.serve(ETREE, ROOT, LEAF, "attachment after0 leaf")
    pe.router.run("ip link set before0 down; ip link set before0 name after0 up")
    wait_etree([*pe.sites, site])
    pe.router.run("ip link set after0 down; ip link set after0 name before0 up")
    wait_until(lambda: "master" not in pe.router.run("ip link show before0"))
    assert not site.reaches(pe.root)


def test_a_removed_circuit_is_given_back_as_it_was(lab, pe):
    def appearance():
        return pe.router.run("ip link show spare0; tc filter show dev spare0 ingress") + (
            pe.router.run("tc filter show dev spare0 egress")
        )

    site = lab.site("spare", pe.router, "spare0", leaf=True)
    wait_until(lambda: "state UP" in appearance())
    before = appearance()
    pe.serve(ETREE, ROOT, "attachment spare0 leaf")
    wait_etree([pe.root, site])
    pe.configure("no attachment spare0")
    wait_equal(appearance, before)
    assert not site.reaches(pe.root)


# How each is made on top of the port lower0, and the tags that its frames have there.
DEVICES = {
    "macvlan": ("ip link add upper0 up link lower0 type macvlan mode passthru", ()),
    "vlan": ("ip link add upper0 up link lower0 type vlan id 30", (Tag(30),)),
    "bond": (
        "ip link add upper0 up type bond mode active-backup;"
        " ip link set lower0 down; ip link set lower0 master upper0",
        (),
    ),
}


@pytest.mark.parametrize("kind", DEVICES)
def test_an_existing_device_as_a_circuit(lab, pe, kind):
    command, tags = DEVICES[kind]
    port = lab.site(kind, pe.router, "lower0").port
    try:
        status, output = pe.router.attempt(command)
        if "Unknown device type" in output:
            pytest.skip(f"this kernel has no {kind} devices")
        assert status == 0, output

        pe.serve(ETREE, ROOT, LEAF)
        for words, own_tags in (("", ()), ("vlan 5", (Tag(5),))):
            pe.configure("no attachment upper0", f"attachment upper0 {words} leaf")
            sites = [*pe.sites, Site(kind, port, True, tags + own_tags)]
            # A macvlan defers broadcasts to a worker, for which send() does not wait.
            wait_equal(lambda: reachability(sites, "unknown unicast"), etree_matrix(sites))
    finally:
        pe.router.run("ip link delete upper0 || true; ip link delete lower0")


def test_a_circuit_is_never_an_interface_of_another_namespace(lab):
    """Both namespaces number their interfaces, so there twin0 has the ifindex of eth1 here."""
    pe = Pe(lab, 2)
    router = pe.router
    for command in router.daemons.values():
        command.append("--vrfwnetns")
    ifindex = int(router.run("ip -o link show eth1").split(":")[0])
    router.run(
        f"""mount --mkdir -t tmpfs tmpfs /run/netns; ip netns add aaa
        ip -n aaa link add twin0 index {ifindex} up type veth peer name eth2 index 999
        ip -n aaa link set eth2 up"""
    )
    lab.start()
    wait_until(lambda: "twin0" in router.show("interface vrf aaa", "zebra"))

    pe.serve("attachment twin0", "attachment eth2")
    states = {each["interface"]: each["state"] for each in pe.state()["circuits"]}
    assert states == {"twin0": "absent", "eth2": "up"}
    assert not pe.root.probe(pe.sites)

    twin = lab.site("twin", router, "twin0")
    wait_equal(lambda: twin.probe(pe.sites), {pe.leaf.name: 1})
