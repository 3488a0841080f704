# SPDX-License-Identifier: GPL-2.0-or-later
"""Real IP stacks as customers: neighbour discovery, multicast and bulk TCP."""

import hashlib
import json
import random
import socket
import struct

import pytest
from etreelab import wait_equal
from etreelab.frames import parse
from etreelab.lab import CORE_MTU
from etreelab.load import on_cpu
from etreelab.sites import wait_etree
from etreelab.sockets import open_socket, transfer
from etreelab.vpls import ETREE, LEAF, OTHER_ETREE, ROOT, reset, start_mesh

UDP_SEGMENT = 103
STATIC = "signalling static"


def static(peer, options=""):
    return f"pseudowire 192.0.2.{peer} local-label 500 remote-label 500 {options}"


# The lines of pe1, whose root talks, and of pe2, whose site on eth2 answers.
PSEUDOWIRES = {
    "raw": ([ROOT], ["attachment eth2"]),
    "tagged": ([ETREE, ROOT], [ETREE, ROOT, LEAF]),
    "mapped": ([ETREE, ROOT, "control-word"], [OTHER_ETREE, ROOT, LEAF, "control-word"]),
    "optimized": ([ETREE, ROOT], [ETREE, LEAF]),
    "compatible": ([ROOT], [ETREE, LEAF]),
    "sequenced": ([ROOT, "sequencing"], ["attachment eth2", "sequencing"]),
    "flow-label": ([ETREE, ROOT, "flow-label"], [ETREE, LEAF, "flow-label"]),
    "udp": ([ETREE, ROOT, "transport udp"], [ETREE, LEAF, "transport udp"]),
    "static": (
        [STATIC, ETREE, ROOT, static(2, "root-vlan 1 leaf-vlan 2")],
        [STATIC, OTHER_ETREE, LEAF, static(1, "root-vlan 1 leaf-vlan 2")],
    ),
}


@pytest.fixture(scope="module")
def pes(lab):
    pes = start_mesh(lab, 2, hosts=True)
    for pe in pes:
        pe.router.run("ethtool -K eth1 gro on; ethtool -K eth2 gro on")
        for site in pe.sites:
            site.port.node.run("ethtool -K eth0 tx on tso on gso on gro on")
    return pes


def connect(pes, kind):
    reset(pes)
    for pe, lines in zip(pes, PSEUDOWIRES[kind]):
        pe.serve(*lines)
    wait_etree([pes[0].root, pes[1].leaf])
    return pes[0].root.port.node, pes[1].leaf.port.node


def assert_multicast_crosses(sender, listener, family, group):
    with (
        open_socket(sender, family, socket.SOCK_DGRAM) as source,
        open_socket(listener, family, socket.SOCK_DGRAM) as sink,
    ):
        sink.bind(("", 5000))
        with listener.netns():
            index = socket.if_nametoindex("eth0")
        address = socket.inet_pton(family, group)
        if family == socket.AF_INET:
            request = struct.pack("4s4xi", address, index)
            sink.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
        else:
            request = struct.pack("16si", address, index)
            sink.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, request)
        source.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth0")
        source.sendto(b"to the group", (group, 5000))
        assert sink.recv(100) == b"to the group"


@pytest.mark.parametrize("kind", PSEUDOWIRES)
def test_neighbour_discovery_and_multicast(pes, kind):
    near, far = connect(pes, kind)
    for node, other, suffix in ((near, far, 22), (far, near, 11)):
        for host in (near, far):
            host.run("ip neigh flush all")
        node.run(f"ping -c 1 -W 20 2001:db8:c::{suffix}; ping -c 1 -W 20 198.51.100.{suffix}")
        assert_multicast_crosses(node, other, socket.AF_INET, "233.252.0.1")
        assert_multicast_crosses(node, other, socket.AF_INET6, "ff15::db8:0:1")


def checksum_errors(node):
    return node.run("nstat -asz TcpInCsumErrors").split()[-2]


def set_core_offloads(pes, state):
    for pe in pes:
        pe.router.run(f"ethtool -K eth0 tx {state} rx {state} tso {state} gso {state}")


def segments(pe, direction):
    return pe.counters()["pseudowires"][0][f"{direction}Frames"]


def frames_through_the_veth(pe):
    (link,) = json.loads(pe.router.run("ip -json -stats link show vpls-hub-peer"))
    return link["stats64"]["rx"]["packets"]


@pytest.mark.parametrize("core", ["on", "off"])
@pytest.mark.parametrize("kind", ["raw", "mapped", "flow-label", "sequenced", "udp"])
def test_bulk_tcp_with_offloads_at_the_customer(pes, kind, core):
    """With offloads a veth core would carry super-frames and unfinished checksums whole."""
    set_core_offloads(pes, core)
    near, far = connect(pes, kind)
    pe1, pe2 = pes
    data = random.Random(1).randbytes(4 << 20)

    def unaccounted():
        return segments(pe1, "tx") - segments(pe2, "rx")

    before, crossed = unaccounted(), frames_through_the_veth(pe1)

    for family, address in ((socket.AF_INET, "198.51.100.22"), (socket.AF_INET6, "2001:db8:c::22")):
        for port in (pe1.root.port, pe1.core, pe2.leaf.port):
            port.listen()
        # On two CPUs the segments could overtake each other along the veths.
        with pe1.dropping(), pe2.dropping(), on_cpu(-1):
            assert transfer(near, far, family, address, data) == hashlib.sha256(data).digest()

        assert max(map(len, pe1.root.port.transmitted())) > 10000, "no super-frame was tried"
        assert 1514 < max(map(len, pe1.core.transmitted())) <= CORE_MTU + 14
        assert {parse(frame).tags for frame in pe2.leaf.received()} == {()}
    assert checksum_errors(near) == checksum_errors(far) == "0"

    # Each segment counts, and the shortest way that is safe was taken.
    wait_equal(unaccounted, before)
    assert segments(pe1, "tx") > 2 * len(data) / 1500
    assert pe2.counters()["circuits"][-1]["txFrames"] > 2 * len(data) / 1500
    direct = core == "off" and kind not in ("sequenced", "udp")
    assert (frames_through_the_veth(pe1) - crossed < 100) == direct
    assert (max(map(len, pe2.leaf.received())) > 1514) == (kind != "sequenced")


def test_a_change_of_the_cores_offloads_is_followed(pes):
    set_core_offloads(pes, "off")
    near, far = connect(pes, "mapped")
    data = random.Random(2).randbytes(1 << 20)
    for state in ("on", "off"):
        set_core_offloads(pes, state)

        def takes_the_veth():
            before = frames_through_the_veth(pes[0])
            digest = transfer(near, far, socket.AF_INET, "198.51.100.22", data)
            assert digest == hashlib.sha256(data).digest()
            return frames_through_the_veth(pes[0]) - before > 100

        wait_equal(takes_the_veth, state == "on")


@pytest.mark.parametrize("segment", [0, 1000])
def test_datagrams_that_the_customer_left_unfinished_leave_finished(pes, segment):
    set_core_offloads(pes, "on")
    near, far = connect(pes, "raw")
    data = random.Random(3).randbytes(1000)
    with (
        open_socket(near, socket.AF_INET, socket.SOCK_DGRAM) as source,
        open_socket(far, socket.AF_INET, socket.SOCK_DGRAM) as sink,
    ):
        sink.bind(("198.51.100.22", 0))
        source.connect(sink.getsockname())
        source.send(b"resolve")
        sink.recv(100)
        source.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, segment)
        pes[0].core.listen()
        copies = 3 if segment else 1
        source.send(data * copies)
        assert [sink.recv(4000) for _ in range(copies)] == [data] * copies

    packets = pes[0].sent(data)
    assert len(packets) == copies
    for _, frame in packets:
        addresses, datagram = frame[26:34], frame[34:]
        summed = addresses + struct.pack("!HH", socket.IPPROTO_UDP, len(datagram)) + datagram
        assert int.from_bytes(summed) % 0xFFFF == 0
