# SPDX-License-Identifier: GPL-2.0-or-later
"""Frames of every shape through one PE, octet for octet, against a peer played by hand."""

import itertools
import socket
import struct
from pathlib import Path

import pytest
from etreelab import static_fixtures, wait_until
from etreelab.frames import BROADCAST, C_TAG, MPLS, S_TAG, Tag
from etreelab.frames import control_word, ethernet, label_stack, mac_bytes, parse, tagged
from etreelab.lab import CORE_MTU
from etreelab.sites import new_mac, new_marker
from etreelab.vpls import ETREE, LEAF, ROOT, deliveries, start_with_foreign_pes

WIRE_VLANS = "root-vlan 10 leaf-vlan 20"
WIRE_ROOT, WIRE_LEAF = Tag(10), Tag(20)
FAR_MAC = new_mac()

pe, peer = static_fixtures.pe, static_fixtures.peer


@pytest.fixture(scope="module")
def started(lab):
    pe, (peer,) = start_with_foreign_pes(lab, 7)
    lab.site("leaf1b", pe.router, "eth3", leaf=True)
    return pe, peer


def serve(pe, peer, *lines, vlans=WIRE_VLANS):
    pe.serve(ETREE, ROOT, LEAF, *lines, peer.line(vlans))
    pe.wait(peer)
    pe.wait_circuits()


def far_frame(destination=BROADCAST, **options):
    return ethernet(destination, FAR_MAC, new_marker(), **options)


@pytest.mark.parametrize("vlans, wire", [("", ()), (WIRE_VLANS, (WIRE_ROOT,))], ids=["raw", "tag"])
@pytest.mark.parametrize("with_control_word", [False, True])
def test_customer_tags_of_both_kinds_cross_unchanged(pe, peer, vlans, wire, with_control_word):
    serve(pe, peer, *["control-word"] * with_control_word, vlans=vlans)
    prefix = control_word() * with_control_word

    for depth in range(4):
        for tpids in itertools.product([C_TAG, S_TAG], repeat=depth):
            tags = [Tag(vlan, tpid, 5, True) for vlan, tpid in zip([200, 0, 4095], tpids)]
            for destination in (BROADCAST, FAR_MAC):
                frame = tagged(pe.root.frame(destination), *tags)
                expected = {peer.name: [prefix + tagged(frame, *wire)]}
                if destination == BROADCAST or depth == 0:
                    expected["leaf1"] = [frame]
                assert deliveries(pe.root.port.send, frame, [pe.leaf, peer]) == expected

            frame = far_frame(pe.root.mac, tags=tags)
            got = deliveries(peer.send, prefix + tagged(frame, *wire), pe.sites)
            assert got == {"root1": [frame]}


def test_a_leaf_gains_nothing_by_forging_a_root_tag(lab, pe, peer):
    serve(pe, peer, "attachment eth3 leaf")
    listeners = [pe.root, lab.sites["leaf1b"], peer]
    for vlan, tpid in itertools.product([0, 10, 100, 4095], [C_TAG, S_TAG]):
        frame = tagged(pe.leaf.frame(), Tag(vlan, tpid))
        assert deliveries(pe.leaf.port.send, frame, listeners) == {
            "root1": [frame],
            peer.name: [tagged(frame, WIRE_LEAF)],
        }


def test_only_the_two_vlans_are_taken_from_a_pseudowire(pe, peer):
    serve(pe, peer)
    for tpid in (C_TAG, S_TAG):
        frame = far_frame()
        got = deliveries(peer.send, tagged(frame, Tag(10, tpid)), pe.sites)
        assert got == {"root1": [frame], "leaf1": [frame]}
        with pe.dropping(leafToLeaf=1):
            got = deliveries(peer.send, tagged(frame, Tag(20, tpid)), pe.sites)
        assert got == {"root1": [frame]}

    for tags in ([], [Tag(0)], [Tag(100)], [Tag(4095)], [Tag(11), WIRE_ROOT]):
        with pe.dropping(unknownTag=1):
            assert deliveries(peer.send, far_frame(tags=tags), pe.sites) == {}


def test_short_frames_change_only_by_padding(pe, peer):
    serve(pe, peer, "control-word")
    for size in range(15, 65):
        pe.root.port.listen()
        peer.port.listen()
        body = bytes(range(1, size - 13))
        inbound = ethernet(BROADCAST, FAR_MAC, body, size=0)
        outbound = ethernet(FAR_MAC, pe.root.mac, body, size=0)
        peer.send(control_word() + tagged(inbound, WIRE_ROOT))
        pe.root.port.send(outbound)

        assert pe.root.received() in ([inbound], [inbound.ljust(60, b"\0")])
        assert peer.received() == [control_word() + tagged(outbound, WIRE_ROOT)]


def test_a_packet_that_is_cut_short_is_counted(pe, peer):
    serve(pe, peer, "control-word")
    whole = control_word() + tagged(far_frame(), WIRE_ROOT)
    pe.root.port.listen()
    with pe.dropping(malformed=22):
        peer.send(*(whole[:length] for length in range(22)))
    peer.send(whole)
    assert len(pe.root.received()) == 1


@pytest.fixture
def jumbo_circuit(pe):
    ends = pe.root.port, pe.router.port("eth1")
    for end in ends:
        end.set("mtu 9000")
    yield
    for end in ends:
        end.set("mtu 1500")


def test_sizes_swept_across_the_core_mtu(pe, peer, jumbo_circuit):
    serve(pe, peer, "control-word")
    assert not pe.pseudowire(peer)["warnings"]
    pe.configure("no attachment eth2", "mtu 1700")
    (warning,) = wait_until(lambda: pe.wait(peer)["warnings"])
    assert "carries 1574 octets" in warning and "1700" in warning
    assert warning in pe.router.vtysh("show vpls blue pseudowires")

    # A label, the control word and the E-Tree's tag.
    largest = CORE_MTU - 12
    sizes = [*range(largest - 20, largest + 21), 1714]
    peer.port.listen()
    with pe.dropping(tooBig=21):
        pe.root.port.send(*(pe.root.frame(size=size) for size in sizes))
    assert [len(contents) - 8 for contents in peer.received()] == sizes[:21]


def test_a_frame_too_big_for_the_circuit_is_counted(pe, peer):
    serve(pe, peer, "no attachment eth2")
    fits = far_frame(size=1514, tags=[Tag(7)])
    assert deliveries(peer.send, tagged(fits, WIRE_ROOT), [pe.root]) == {"root1": [fits]}
    with pe.dropping(tooBig=1):
        assert deliveries(peer.send, far_frame(size=1560, tags=[WIRE_ROOT]), [pe.root]) == {}


def test_jumbo_frames(lab, pe, peer, jumbo_circuit):
    core = [pe.core, peer.port, lab.wiring.port("core-pe1"), lab.wiring.port("core-foreign7")]
    serve(pe, peer, "mtu 9000")
    for port in core:
        port.set("mtu 9100")
    try:
        outbound, inbound = pe.root.frame(size=9014), far_frame(pe.root.mac, size=9014)
        copies = wait_until(lambda: deliveries(pe.root.port.send, outbound, [peer]))
        assert copies == {peer.name: [tagged(outbound, WIRE_ROOT)]}
        assert deliveries(peer.send, tagged(inbound, WIRE_ROOT), [pe.root]) == {"root1": [inbound]}
    finally:
        for port in core:
            port.set(f"mtu {CORE_MTU}")


@pytest.mark.parametrize(
    "word, counter",
    [(0x00400000, "fragment"), (0x00800000, "fragment"), (0x10000007, "associatedChannel")],
)
def test_a_control_word_that_marks_no_whole_frame(pe, peer, word, counter):
    serve(pe, peer, "control-word", vlans="")
    with pe.dropping(**{counter: 1}):
        assert deliveries(peer.send, struct.pack("!I", word) + far_frame(), pe.sites) == {}
    assert len(deliveries(peer.send, control_word() + far_frame(), pe.sites)) == 2


def delivered_numbers(pe, peer, numbers):
    pe.root.port.listen()
    peer.send(*(control_word(n) + ethernet(BROADCAST, FAR_MAC, b"%d " % n) for n in numbers))
    return [int(parse(frame).payload.split()[0]) for frame in pe.root.received()]


def test_a_stray_sequence_number_is_counted_and_disables_nothing(pe, peer):
    serve(pe, peer, "control-word", vlans="")
    assert delivered_numbers(pe, peer, [9, 3, 0]) == [9, 3, 0]
    assert pe.counters()["straySequence"] == 2
    assert pe.pseudowire(peer)["state"] == "up"


def test_frames_out_of_sequence_are_dropped(pe, peer):
    serve(pe, peer, "sequencing", vlans="")
    with pe.dropping(outOfOrder=4):
        assert delivered_numbers(pe, peer, [1, 2, 2, 5, 4, 0, 6]) == [1, 2, 5, 0, 6]
        numbers = [40000, 30000, 60000, 65535, 1, 65535, 2]
        assert delivered_numbers(pe, peer, numbers) == [30000, 60000, 65535, 1, 2]


def test_a_peer_that_starts_counting_again_is_soon_followed(pe, peer):
    serve(pe, peer, "sequencing", vlans="")
    assert delivered_numbers(pe, peer, [20000, *range(1, 21)])[-10:] == list(range(11, 21))


def test_sequence_numbers_wrap_from_65535_to_1(pe, peer):
    serve(pe, peer, "sequencing", "no attachment eth2", vlans="")
    frame = pe.root.frame()
    pe.root.port.send(*[frame] * 65533)
    peer.port.listen()
    pe.root.port.send(*[frame] * 4)
    assert peer.received() == [control_word(number) + frame for number in (65534, 65535, 1, 2)]


def test_the_link_local_group_addresses(pe, peer):
    serve(pe, peer, vlans="")
    passed_out, passed_in = [], []
    with pe.dropping(linkLocal=22):
        for last in range(0x11):
            group = f"01:80:c2:00:00:{last:02x}"
            if got := deliveries(pe.root.port.send, pe.root.frame(group), [pe.leaf, peer]):
                assert got.keys() == {"leaf1", peer.name}
                passed_out.append(last)
            if got := deliveries(peer.send, far_frame(group), pe.sites):
                assert got.keys() == {"root1", "leaf1"}
                passed_in.append(last)
    assert passed_out == passed_in == [0x00, 0x0B, 0x0C, 0x0D, 0x0F, 0x10]


def test_a_source_that_is_no_station_is_dropped(pe, peer):
    serve(pe, peer, vlans="")
    with pe.dropping(invalidSourceMac=4):
        for source in ("00:00:00:00:00:00", "01:00:5e:00:00:01"):
            frame = ethernet(BROADCAST, source, new_marker())
            assert deliveries(pe.root.port.send, frame, [pe.leaf, peer]) == {}
            assert deliveries(peer.send, frame, pe.sites) == {}


def test_labels_are_never_taken_from_a_circuit(lab, pe, peer):
    pe.router.configure("interface eth2", "mpls enable")
    serve(pe, peer, "attachment eth3 leaf")
    contents = label_stack(peer.label_at_pe) + tagged(far_frame(), WIRE_ROOT)
    frame = ethernet(pe.router.port("eth2").mac, pe.leaf.mac, contents, ethertype=MPLS)
    got = deliveries(pe.leaf.port.send, frame, [pe.root, lab.sites["leaf1b"]])
    pe.router.configure("interface eth2", "mpls disable")
    assert "leaf1b" not in got
    assert got.get("root1", [frame]) == [frame]


def test_labels_are_taken_only_where_mpls_is_enabled(lab, pe, peer):
    serve(pe, peer, vlans="")
    inside, outside = lab.link(pe.router, "plain0", lab.wiring, "plain0")

    def send(frame):
        packet = label_stack(peer.label_at_pe) + frame
        outside.send(ethernet(inside.mac, outside.mac, packet, ethertype=MPLS))

    assert deliveries(send, far_frame(), pe.sites) == {}
    pe.router.configure("interface plain0", "mpls enable")
    wait_until(lambda: deliveries(send, far_frame(), pe.sites))
    pe.router.configure("interface plain0", "no mpls enable")
    wait_until(lambda: not deliveries(send, far_frame(), pe.sites))


def test_a_label_that_is_not_ours_passes_to_the_kernel(pe, peer):
    serve(pe, peer, vlans="")
    with pe.router.netns():
        # Unlike a capture, a socket for one protocol is served after tc.
        stack = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(MPLS))
    with stack:
        stack.setblocking(False)
        foreign = peer.labelled(far_frame(), 9999)
        peer.port.send(peer.labelled(far_frame()), foreign)
        assert stack.recv(2000) == foreign


def test_the_pe_itself_is_neither_heard_nor_reached_on_a_service(lab, pe, peer):
    serve(pe, peer, vlans="")
    listeners = [pe.root.port, pe.leaf.port, peer.port]
    for port in listeners:
        port.listen()
    bridge = pe.state()["bridge"]
    pe.router.attempt(f"for dev in {bridge} eth1; do ping -c1 -W0.1 -I $dev 198.51.100.1; done")
    assert pe.router.run(f"ip -oneline address show dev {bridge}") == ""

    addresses = socket.inet_aton("192.0.2.99") + bytes(6) + socket.inet_aton(pe.address)
    request = struct.pack("!HHBBH", 1, 0x800, 6, 4, 1) + mac_bytes(pe.root.mac) + addresses
    for destination in (BROADCAST, pe.router.port("eth1").mac, pe.router.port(bridge).mac):
        pe.root.port.send(ethernet(destination, pe.root.mac, request, ethertype=0x806))
    pe.router.port(bridge).close()

    assert pe.root.received() == []
    assert {parse(frame).source for frame in pe.leaf.received() + peer.received()} == {pe.root.mac}
    assert "192.0.2.99" not in pe.router.run("ip neighbour")


def test_other_tc_filters_are_left_alone(pe, peer):
    def counted():
        return pe.router.run("tc filter show dev eth0 ingress pref 7000")

    pe.router.attempt("tc qdisc add dev eth0 clsact")
    pe.router.run("tc filter add dev eth0 ingress pref 7000 bpf bytecode '1,6 0 0 0'")
    before = counted()
    serve(pe, peer, vlans="")
    assert len(deliveries(peer.send, far_frame(), pe.sites)) == 2
    pe.remove_services()
    wait_until(lambda: not pe.router.run("ip link show type bridge"))
    assert "bytecode" in before and counted() == before


def udp_broadcast(source_mac):
    """Netfilter on a bridge looks only at frames that hold a well-formed IP packet."""
    payload = new_marker().ljust(32)
    addresses = socket.inet_aton("198.51.100.1") + socket.inet_aton("198.51.100.255")
    header = struct.pack("!BBHIBBH", 0x45, 0, 28 + len(payload), 0, 1, 17, 0) + addresses
    checksum = 0xFFFF - sum(struct.unpack("!10H", header)) % 0xFFFF
    header = header[:10] + struct.pack("!H", checksum) + addresses
    packet = header + struct.pack("!4H", 9, 9, 8 + len(payload), 0) + payload
    return ethernet(BROADCAST, source_mac, packet, ethertype=0x800)


@pytest.mark.skipif(
    not Path("/proc/sys/net/bridge").exists(), reason="br_netfilter is not loaded in this kernel"
)
def test_a_forward_policy_of_drop_does_not_stop_the_service(lab, pe, peer):
    serve(pe, peer, vlans="")
    pe.router.sysctl("net.bridge.bridge-nf-call-iptables", 1)
    pe.router.run("iptables -P FORWARD DROP || iptables-legacy -P FORWARD DROP")

    # The control: an ordinary bridge in the same PE is stopped.
    pe.router.run("ip link add control up type bridge")
    near, far = (lab.site(name, pe.router, name) for name in ("near", "far"))
    for site in (near, far):
        pe.router.port(site.name).set("master control")
    wait_until(lambda: near.reaches(far))
    assert deliveries(near.port.send, udp_broadcast(near.mac), [far]) == {}

    got = deliveries(pe.root.port.send, udp_broadcast(pe.root.mac), [pe.leaf, peer])
    assert got.keys() == {"leaf1", peer.name}
    assert deliveries(peer.send, udp_broadcast(FAR_MAC), pe.sites).keys() == {"root1", "leaf1"}
