# SPDX-License-Identifier: GPL-2.0-or-later
"""Real IP stacks as customers: neighbour discovery, multicast and bulk TCP."""

import hashlib
import random
import socket
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest
from etreelab.frames import parse
from etreelab.lab import CORE_MTU
from etreelab.sites import wait_etree
from etreelab.vpls import ETREE, LEAF, OTHER_ETREE, ROOT, reset, start_mesh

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
        # With offloads a veth would carry super-frames and unfinished checksums whole.
        pe.router.run("ethtool -K eth0 tx off rx off tso off gso off gro off")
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


def open_socket(node, family, kind):
    with node.netns():
        opened = socket.socket(family, kind)
    opened.settimeout(30)
    return opened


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


def transfer(sender, receiver, family, address, data):
    """Returns the digest of what arrived."""

    def receive(server):
        connection, _ = server.accept()
        connection.settimeout(30)
        with connection, connection.makefile("rb") as stream:
            return hashlib.sha256(stream.read()).digest()

    with open_socket(receiver, family, socket.SOCK_STREAM) as server, ThreadPoolExecutor() as pool:
        server.bind((address, 0))
        server.listen()
        digest = pool.submit(receive, server)
        with open_socket(sender, family, socket.SOCK_STREAM) as client:
            client.connect(server.getsockname())
            client.sendall(data)
        return digest.result()


def checksum_errors(node):
    return node.run("nstat -asz TcpInCsumErrors").split()[-2]


@pytest.mark.parametrize("kind", ["raw", "mapped", "udp"])
def test_bulk_tcp_with_offloads_at_the_customer(pes, kind):
    near, far = connect(pes, kind)
    pe1, pe2 = pes
    data = random.Random(1).randbytes(4 << 20)

    for family, address in ((socket.AF_INET, "198.51.100.22"), (socket.AF_INET6, "2001:db8:c::22")):
        for port in (pe1.root.port, pe1.core, pe2.leaf.port):
            port.listen()
        with pe1.dropping(), pe2.dropping():
            assert transfer(near, far, family, address, data) == hashlib.sha256(data).digest()

        assert max(map(len, pe1.root.port.transmitted())) > 10000, "no super-frame was tried"
        assert 1514 < max(map(len, pe1.core.transmitted())) <= CORE_MTU + 14
        assert {parse(frame).tags for frame in pe2.leaf.received()} == {()}
    assert checksum_errors(near) == checksum_errors(far) == "0"
