# SPDX-License-Identifier: GPL-2.0-or-later
"""Static pseudowires to equipment that does not signal E-Tree, alone and beside BGP's."""

import pytest
from etreelab import wait_equal, wait_until
from etreelab.footprint import allocated_labels
from etreelab.frames import BROADCAST, Tag, ethernet, tagged, tshark_fields
from etreelab.sites import new_mac, new_marker, wait_etree
from etreelab.vpls import ETREE, LEAF, ROOT, ForeignPe, deliveries, reset, start_mesh

NOKIA_VLANS = "root-vlan 1 leaf-vlan 2"
FAR_ROOT, FAR_LEAF = new_mac(), new_mac()


@pytest.fixture(scope="module")
def started(lab):
    pes = start_mesh(lab, 2)
    return pes, ForeignPe(lab, 7, pes[0]), ForeignPe(lab, 8, pes[0])


@pytest.fixture
def pe(started):
    reset(started[0])
    return started[0][0]


@pytest.fixture
def peer(started):
    return started[1]


def serve(pe, peer, options, *lines):
    pe.configure("signalling static", *lines, peer.line(options))
    pe.wait_circuits()


def reached(peer, sites, source, destination, *tags):
    frame = ethernet(destination, source, new_marker())
    copies = deliveries(peer.send, tagged(frame, *tags), sites)
    assert all(frames == [frame] for frames in copies.values())
    return set(copies)


def test_a_peer_with_root_vlan_1_and_leaf_vlan_2(pe, peer):
    serve(pe, peer, NOKIA_VLANS, ETREE, ROOT, LEAF)
    entry = pe.wait(peer)
    assert (entry["localLabel"], entry["remoteLabel"]) == (1007, 2007)
    assert entry["modes"] == ["vlan-mapping"]

    for site, vlan in ((pe.root, 1), (pe.leaf, 2)):
        frame = site.frame()
        assert deliveries(site.port.send, frame, [peer]) == {peer.name: [tagged(frame, Tag(vlan))]}

    assert reached(peer, pe.sites, FAR_ROOT, BROADCAST, Tag(1)) == {"root1", "leaf1"}
    assert reached(peer, pe.sites, FAR_LEAF, BROADCAST, Tag(2)) == {"root1"}
    assert reached(peer, pe.sites, FAR_ROOT, pe.leaf.mac, Tag(1)) == {"leaf1"}
    assert reached(peer, pe.sites, FAR_LEAF, pe.root.mac, Tag(2)) == {"root1"}
    assert reached(peer, pe.sites, FAR_LEAF, pe.leaf.mac, Tag(2)) == set()

    # Known unicast from our leaf keeps the leaf VLAN, by which the peer drops it.
    frame = pe.leaf.frame(FAR_LEAF)
    got = deliveries(pe.leaf.port.send, frame, [pe.root, peer])
    assert got == {peer.name: [tagged(frame, Tag(2))]}


def test_other_wire_vlans_need_mapping_to_be_allowed(pe, peer):
    serve(pe, peer, NOKIA_VLANS, ETREE, "no etree vlan-mapping", ROOT, LEAF)
    pe.wait(peer, "vlan-mapping-unsupported")
    assert deliveries(pe.root.port.send, pe.root.frame(), [pe.leaf, peer]).keys() == {"leaf1"}


def test_a_raw_peer_holds_roots(pe, peer):
    serve(pe, peer, "", ETREE, ROOT, LEAF)
    assert pe.wait(peer)["modes"] == ["compatible"]
    assert reached(peer, pe.sites, FAR_ROOT, BROADCAST) == {"root1", "leaf1"}
    for site in pe.sites:
        frame = site.frame()
        assert deliveries(site.port.send, frame, [peer]) == {peer.name: [frame]}


@pytest.mark.parametrize("vlans, tags", [("", []), (NOKIA_VLANS, [Tag(2)])], ids=["raw", "tagged"])
def test_a_leaf_only_peer_hears_and_reaches_roots_alone(pe, peer, vlans, tags):
    serve(pe, peer, f"{vlans} leaf-only", ETREE, ROOT, LEAF)
    assert set(pe.wait(peer)["modes"]) == {"optimized", "vlan-mapping" if vlans else "compatible"}

    assert reached(peer, pe.sites, FAR_LEAF, BROADCAST, *tags) == {"root1"}
    for destination in (BROADCAST, FAR_LEAF):
        assert deliveries(pe.root.port.send, pe.root.frame(destination), [peer])
        with pe.dropping(leafOnlyPeer=1):
            assert not deliveries(pe.leaf.port.send, pe.leaf.frame(destination), [peer])
    assert reached(peer, pe.sites, FAR_LEAF, pe.leaf.mac, *tags) == set()


def test_a_leaf_only_peer_of_a_leaf_only_pe_is_down(pe, peer):
    serve(pe, peer, "leaf-only", ETREE, LEAF)
    pe.wait(peer, "leaf-to-leaf")
    with pe.dropping(noPseudowire=1):
        assert reached(peer, [pe.leaf], FAR_LEAF, BROADCAST) == set()


def test_a_pseudowire_is_changed_and_removed_live(pe, peer):
    serve(pe, peer, "", ETREE, ROOT, LEAF)
    pe.wait(peer)
    pe.configure(f"pseudowire {peer.address} local-label 1500 remote-label 2500 {NOKIA_VLANS}")
    wait_until(lambda: pe.wait(peer)["localLabel"] == 1500)

    frame = pe.root.frame()
    pe.core.listen()
    pe.root.port.send(frame)
    assert pe.sent(frame[14:]) == [([2500], tagged(frame, Tag(1)))]

    inbound = ethernet(BROADCAST, FAR_ROOT, new_marker(), [Tag(1)])
    on_new_label = peer.labelled(inbound, 1500)
    assert not deliveries(peer.send, inbound, pe.sites)
    assert deliveries(peer.port.send, on_new_label, pe.sites)

    pe.configure(f"no pseudowire {peer.address}")
    wait_until(lambda: not pe.router.pseudowires("blue"))
    assert not deliveries(peer.port.send, on_new_label, pe.sites)
    assert FAR_ROOT not in pe.macs()


def test_static_and_signalled_pseudowires_in_one_service(started, pe):
    (_, pe2), nokia, plain = started
    pe.serve(ETREE, ROOT, LEAF, nokia.line(NOKIA_VLANS), plain.line())
    pe2.serve(ETREE, ROOT, LEAF)
    wait_etree(pe.sites + pe2.sites)
    pe.wait(nokia)
    pe.wait(plain)
    everyone = [*pe.sites, *pe2.sites, nokia, plain]

    got = deliveries(pe.leaf.port.send, pe.leaf.frame(), everyone)
    assert got.keys() == {"root1", "root2", nokia.name, plain.name}

    # Split horizon: what one pseudowire brings goes to no other, flooded or known.
    for destination, local in ((BROADCAST, {"root1", "leaf1"}), (pe2.root.mac, set())):
        assert reached(nokia, everyone, FAR_ROOT, destination, Tag(1)) == local
    assert pe2.root.probe(everyone).keys() == {"root1", "leaf1", "leaf2"}


def test_a_label_that_bgp_has_taken_is_not_shared(started, pe, peer):
    pe2 = started[0][1]
    for each in (pe, pe2):
        each.serve(ROOT)
    taken = pe.wait(pe2)["localLabel"]
    pe.configure(f"pseudowire {peer.address} local-label {taken} remote-label 16")
    pe.wait(peer, "label-unavailable")
    wait_etree([pe.root, pe2.root])


def test_a_static_pseudowire_to_a_bgp_peer_takes_the_place_of_the_signalled_one(started, pe):
    pes = started[0]
    for each, other in (pes, pes[::-1]):
        each.serve(ROOT, f"pseudowire {other.address} local-label 5000 remote-label 5000")

    def reasons():
        entries = pe.router.show("vpls blue pseudowires", "zebra")["blue"]["pseudowires"]
        return {entry["signalling"]: entry["reasons"] for entry in entries}

    wait_equal(reasons, {"bgp": ["duplicate-peer"], "static": []})
    wait_etree([each.root for each in pes])


def test_a_leaf_without_etree_keeps_the_pseudowire_down(pe, peer):
    pe.configure("signalling static", ROOT, LEAF, peer.line())
    assert "etree" in pe.wait(peer, "service-inactive")["explanations"]["service-inactive"]
    assert reached(peer, pe.sites, FAR_ROOT, BROADCAST) == set()
    assert deliveries(pe.leaf.port.send, pe.leaf.frame(), [pe.root, peer]) == {}


def test_static_labels_are_reserved_before_any_block(pe, peer):
    """At a start, the two services come in one commit, and BGP's comes first."""
    pe.serve()
    last_used = wait_until(lambda: pe.state().get("labelBlocks"))[0]
    # Freed labels rest, so this is where the next block would begin.
    first = last_used["base"] + last_used["size"]
    pe.remove_services()
    wait_until(lambda: not allocated_labels(pe.router))

    static = f"pseudowire {peer.address} local-label {first} remote-label {peer.label}"
    pe.router.load(
        f"vpls aaa\nve-id 1\nroute-target both 65000:7\nexit\n"
        f"vpls blue\nsignalling static\n{ROOT}\n{static}\nexit"
    )
    pe.wait(peer)
    assert pe.state("aaa")["labelBlocks"][0]["base"] == first + 1
    assert deliveries(pe.root.port.send, pe.root.frame(), [peer]).keys() == {peer.name}


def test_the_role_can_be_sent_in_an_s_tag(pe, peer):
    serve(pe, peer, NOKIA_VLANS, ETREE, "etree tag-type dot1ad", ROOT, LEAF)
    pe.wait(peer)
    frame = pe.leaf.frame()
    sent = deliveries(pe.leaf.port.send, frame, [peer])
    assert sent == {peer.name: [tagged(frame, Tag(2, 0x88A8))]}
    assert reached(peer, pe.sites, FAR_LEAF, BROADCAST, Tag(2)) == {"root1"}


def test_udp_checksums_over_ipv4_are_sent_and_required_when_set(started, pe):
    other = started[0][1]
    for each in pe, other:
        each.serve(ETREE, ROOT, LEAF, "transport udp")
    wait_etree(pe.sites + other.sites)

    pe.configure("udp-checksum")
    with pe.dropping(badChecksum=1):
        assert other.root.probe(pe.sites) == {}
    pe.core.listen()
    assert pe.leaf.probe(other.sites) == {"root2": 1}
    sent = pe.core.transmitted(b"<probe")
    assert tshark_fields(sent, "udp", ["udp.checksum.status"], "-oudp.check_checksum:TRUE") == [
        ["1"]
    ]

    other.configure("udp-checksum")
    wait_etree(pe.sites + other.sites)


def test_a_pe_whose_pseudowires_are_all_under_ipsec_tells_its_peers(started, pe, peer):
    other = started[0][1]
    for each in pe, other:
        each.serve(ETREE, ROOT, LEAF, "transport udp")
    wait_etree(pe.sites + other.sites)
    pe.router.run(f"ip xfrm policy add dir out dst {other.address} proto udp action block")
    try:
        other.wait(pe, "remote-down")
        pe.configure(peer.line())
        other.wait(pe)
    finally:
        pe.router.run("ip xfrm policy flush")
    wait_etree(pe.sites + other.sites)
