# SPDX-License-Identifier: GPL-2.0-or-later
"""
The data path under load: floods that are larger than a queue, sequence numbers from two CPUs,
pseudowires that come and go under traffic, and services that share a MAC pool and the hub.

The slow tests run some of this on Debian's kernels, which have a short backlog and fq_codel.
"""

import hashlib
import json
import os
import random
import socket
import statistics
import struct
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from etreelab.crowd import frames_counted, packet_socket
from etreelab.floods import WidePe
from etreelab.frames import BROADCAST, EXPERIMENTAL, MPLS, Tag, ethernet, parse
from etreelab.load import batches_from, on_cpu, send_each
from etreelab.maps import bpftool
from etreelab.sites import Site, Stream, new_mac, new_marker
from etreelab.sockets import transfer
from etreelab.vpls import ROOT, SERVICE, ForeignPe, Pe
from etreelab.waiting import wait_equal, wait_until

WIDTH = 1500
# Each holds a few hundred frames. The first takes 0.1 s for a flood, and the second for ever.
SLOW_QUEUE = "tbf rate 8mbit burst 2k limit 20k"
STOPPED_QUEUE = "tbf rate 8bit burst 1600 limit 20k"
JUMBO = 9000
# What each of two senders sends at a time, and how often.
BATCH, BATCHES = 100, 100
# They pause while so many frames are under way, as a stock backlog holds only 1,000.
WINDOW = 600
MAC_LIMIT = 4096
# zebra takes an endpoint's id again after one second.
CHURN_SECONDS = 3


@contextmanager
def qdisc(port, settings):
    port.node.run(f"tc qdisc add dev {port.name} root {settings}")
    try:
        yield
    finally:
        port.node.run(f"tc qdisc del dev {port.name} root")


def send_in_one_burst(port, frames):
    """As a device that has had them in its ring. A veth would finish with each before the next."""
    filler = ethernet("01:80:c2:00:00:01", new_mac(), size=1500)
    with qdisc(port, "tbf rate 8bit burst 1520 limit 1m"):
        port.send(filler, *frames)
        port.node.run(f"tc qdisc change dev {port.name} root tbf rate 10gbit burst 1m limit 1m")
        port.send(filler)


@contextmanager
def counting(*ports_and_types):
    """Gives a function for how many frames of those types have arrived. It keeps none of them."""
    counts = []

    def count():
        counts.extend(map(frames_counted, sockets))
        return sum(counts)

    with ExitStack() as stack:
        sockets = [
            stack.enter_context(packet_socket(port.node, port.name, ethertype))
            for port, ethertype in ports_and_types
        ]
        yield count


@pytest.fixture(scope="module")
def wide_pe(lab):
    wide = WidePe(lab, "wide", WIDTH, WIDTH)
    lab.start()
    wide.load()
    return wide


@pytest.fixture
def wide(wide_pe):
    wide_pe.router.vtysh(f"clear vpls {SERVICE} counters")
    return wide_pe


def check_flood(wide, source):
    expected, marker = wide.audience(source), wide.flood(source)
    wait_until(lambda: wide.copies(marker).total() + wide.queue_full() >= expected.total())
    assert wide.queue_full() == 0
    assert wide.copies(marker) == expected


@pytest.mark.parametrize("source", ["root", "leaf", "leaf VLAN", "leaf-only PE"])
def test_each_copy_of_a_large_flood_arrives_once(wide, source):
    check_flood(wide, source)


@pytest.mark.parametrize("source, port", [("root", "eth0"), ("root", "trunk"), ("leaf", "eth0")])
def test_a_large_flood_waits_for_a_slow_port(wide, source, port):
    with qdisc(wide.router.port(port), SLOW_QUEUE):
        check_flood(wide, source)
        assert wide.qdisc(port)["drops"], "the queue was never full"


def test_each_copy_of_many_floods_at_once_arrives_or_is_counted(wide):
    """Their rounds together overflow a stock backlog."""
    floods = 40
    types = (wide.core, MPLS), (wide.trunk, EXPERIMENTAL), (wide.leaf, EXPERIMENTAL)
    with counting(*types) as arrived:
        send_in_one_burst(wide.root, [ethernet(BROADCAST, new_mac())] * floods)
        wait_equal(lambda: arrived() + wide.queue_full(), floods * wide.audience("root").total())
        print(f"{arrived()} copies arrived, and {wide.queue_full()} were counted")


def test_what_a_lasting_overload_drops_is_counted(wide):
    floods = 10
    # Nothing but the copies may be in the queue.
    wide.router.sysctl("net.ipv6.conf.trunk.disable_ipv6", 1)
    with qdisc(wide.router.port("trunk"), STOPPED_QUEUE):
        with counting((wide.trunk, EXPERIMENTAL)) as arrived:
            wide.root.send(*[ethernet(BROADCAST, new_mac())] * floods)
            wait_equal(
                lambda: arrived() + wide.qdisc("trunk")["qlen"] + wide.queue_full(), floods * WIDTH
            )
            assert 0 < arrived() < wide.queue_full()


def test_floods_soon_stop_waiting_for_a_port_that_takes_nothing(wide):
    """A flood that waits keeps a CPU busy."""

    def seconds_of_flood():
        # The pause is part of the traffic: it must not be taken for the end of the congestion.
        time.sleep(0.15)
        goal, start = wide.queue_full() + WIDTH, time.monotonic()
        marker = wide.flood("root")
        wait_equal(wide.queue_full, goal)
        seconds = time.monotonic() - start
        assert wide.copies(marker).total() == wide.audience("root").total() - WIDTH
        return seconds

    with qdisc(wide.router.port("eth0"), "pfifo limit 0"):
        assert statistics.median(seconds_of_flood() for _ in range(7)) < 0.25


@pytest.fixture(scope="module")
def network(lab):
    pes = [Pe(lab, number, hosts=True) for number in (1, 2)]
    peers = [ForeignPe(lab, number, pes[0]) for number in (7, 8, 9)]
    for pe in pes:
        for port in (pe.core, lab.wiring.port(f"core-{pe.router.name}")):
            port.set(f"mtu {JUMBO + 100}")
        for port in (pe.router.port("eth1"), pe.root.port):
            port.set(f"mtu {JUMBO}")
    lab.start()
    return pes, peers


@pytest.fixture
def pes(network):
    yield network[0]
    for pe in network[0]:
        pe.remove_services()


@pytest.fixture
def peers(network):
    return network[1]


def start_sequencing(pes, *lines):
    for pe, far in zip(pes, reversed(pes)):
        labels = f"local-label {1000 + far.number} remote-label {1000 + pe.number}"
        pseudowire = f"pseudowire {far.address} {labels}"
        pe.serve(f"local-address {pe.address}", "sequencing", *lines, ROOT, pseudowire)
    for pe, far in zip(pes, reversed(pes)):
        pe.wait(far)
    far = pes[1].root
    pes[0].root.port.listen()
    far.port.send(far.frame())
    wait_until(lambda: far.mac in pes[0].macs(), "a frame to cross")


def send_from_two_cpus(pes, destination=None, size=60, batches=BATCHES):
    """Returns the drops of both PEs, having checked that they account for all that is missing."""
    near, far = (pe.root for pe in pes)
    before, sent = pes[0].drops() + pes[1].drops(), []

    def drops():
        return pes[0].drops() + pes[1].drops() - before

    def missing():
        return sum(sent) - arrived()

    def send(cpu):
        # Another source is another flow.
        frame = ethernet(destination or far.mac, new_mac(), size=size)
        with batches_from(near.port, frame, BATCH, cpu) as send_batch:
            for _ in range(batches):
                sent.append(send_batch())
                wait_until(lambda: missing() < WINDOW or missing() - drops().total() < WINDOW)

    with counting((far.port, EXPERIMENTAL)) as arrived, ThreadPoolExecutor(2) as pool:
        list(pool.map(send, (0, -1)))
        wait_equal(lambda: missing() - drops().total(), 0)
        print(f"sent {sum(sent)}, dropped {dict(drops())}")
        assert arrived() >= BATCH
    return drops()


def check_in_sequence(pes, **traffic):
    """The senders may be faster than the one CPU that numbers their frames."""
    assert set(send_from_two_cpus(pes, **traffic)) <= {"queueFull"}


@pytest.mark.parametrize(
    "lines", [[], ["transport udp", "udp-checksum"]], ids=["mpls", "udp with checksums"]
)
def test_sequencing_from_two_cpus_loses_nothing_to_the_order(pes, lines):
    start_sequencing(pes, *lines)
    check_in_sequence(pes)
    check_in_sequence(pes, destination=BROADCAST)
    check_in_sequence(pes, size=JUMBO + 14, batches=10)

    data = random.Random(1).randbytes(8 << 20)
    near, far = (pe.root.port.node for pe in pes)
    digest = transfer(near, far, socket.AF_INET, "198.51.100.21", data)
    assert digest == hashlib.sha256(data).digest()
    assert set(pes[0].drops() + pes[1].drops()) <= {"queueFull"}


def test_a_sequenced_flow_that_changes_its_cpu_keeps_its_order(pes):
    start_sequencing(pes)
    near, far = (pe.root for pe in pes)
    marker = new_marker()
    frames = [near.frame(far.mac, marker + number.to_bytes(2, "big")) for number in range(600)]
    far.port.listen()
    for first in range(0, len(frames), 10):
        with on_cpu(-(first // 10 % 2)):
            for frame in frames[first : first + 10]:
                near.port.send(frame)
    assert far.port.wait_received(marker, len(frames)) == frames


def test_fq_codel_on_the_core_keeps_the_sequence(pes):
    """It serves a new flow before one that has a queue."""
    core = pes[0].core
    start_sequencing(pes, "transport udp")
    near, far = (pe.root for pe in pes)
    with qdisc(core, "handle 1: tbf rate 8bit burst 1600 limit 1m"):
        if core.node.attempt(f"tc qdisc add dev {core.name} parent 1:1 fq_codel target 100s")[0]:
            pytest.skip("this kernel has no fq_codel")
        marker, sources = new_marker(), [new_mac() for _ in range(8)]
        frames = [ethernet(far.mac, mac, marker, size=500) for mac in sources for _ in range(10)]
        far.port.listen()
        with on_cpu(0):
            near.port.send(*frames)
        wait_until(lambda: pes[0].counters()["pseudowires"][0]["txFrames"] >= len(frames))
        core.node.run(f"tc qdisc change dev {core.name} root tbf rate 1gbit burst 1m limit 1m")
        near.port.send(near.frame())
        wait_until(lambda: len(far.received(marker)) + pes[1].drops().total() >= len(frames))
    assert far.received(marker) == frames


def sequencer_of(pe):
    """The ifindex of its veth and the id of the CPU map, whose kernel thread ends with it."""
    link = json.loads(pe.router.run("ip -json link show vpls-seq-peer"))[0]
    assert "xdp" in link and "LOWER_UP" in link["flags"]
    ids = bpftool("prog", "show", "id", link["xdp"]["prog"]["id"])["map_ids"]
    (cpu_map,) = cpu_maps() & set(ids)
    return link["ifindex"], cpu_map


def cpu_maps():
    return {each["id"] for each in bpftool("map", "show") if each.get("type") == "cpumap"}


def cpus_of(cpu_map):
    """Each has a kernel thread."""
    entries = bpftool("map", "dump", "id", cpu_map)
    return [each for each in entries if isinstance(each.get("value"), list)]


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="its control needs two CPUs")
def test_the_sequencer_keeps_the_order_and_is_repaired_and_removed(pes):
    router = pes[0].router
    start_sequencing(pes)
    ifindex, cpu_map = sequencer_of(pes[0])

    router.run("ip link set vpls-seq-peer xdp off")
    wait_equal(lambda: sequencer_of(pes[0]), (ifindex, cpu_map))
    check_in_sequence(pes)

    # Without these entries, each frame stays on the CPU that it came by.
    for entry in cpus_of(cpu_map):
        bpftool("map", "delete", "id", cpu_map, "key", *entry["key"])
    wait_until(lambda: send_from_two_cpus(pes)["outOfOrder"], "the control: frames out of order")

    router.run("ip link delete vpls-seq")
    wait_until(lambda: sequencer_of(pes[0])[0] != ifindex, "a new veth")
    pes[0].state()
    check_in_sequence(pes)
    assert len(cpus_of(cpu_map)) >= 2

    pes[0].remove_services()
    wait_until(lambda: "vpls" not in router.run("ip -brief link"), "the links to go")
    assert cpu_map not in cpu_maps() or not cpus_of(cpu_map)


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="a veth has a queue for each CPU")
def test_a_sequencer_whose_program_cannot_come_back_is_made_again(pes):
    router = pes[0].router
    start_sequencing(pes)
    ifindex, _ = sequencer_of(pes[0])
    with router.paused("zebra"):
        # A veth refuses XDP if its peer has more queues to send from than it has to receive on.
        router.run("ip link set vpls-seq-peer xdp off; ethtool -L vpls-seq tx 2")
    wait_until(lambda: sequencer_of(pes[0])[0] != ifindex, "a new veth")
    assert "XDP program on vpls-seq-peer is gone, and cannot be" in router.log("zebra")


def test_sequencing_goes_on_through_a_crash_of_zebra(pes):
    near, far = (pe.root for pe in pes)
    start_sequencing(pes)
    before = sequencer_of(pes[0])
    pes[0].router.vtysh("write memory")

    with Stream(near, [far], far.mac) as stream:
        pes[0].router.restart("zebra", kill=True)
        pes[0].wait(pes[1])
    assert set(stream.copies(far)) == {1}
    assert not pes[0].drops() + pes[1].drops()
    assert sequencer_of(pes[0]) == before
    check_in_sequence(pes)


def station(number):
    return (b"\x02\x01" + number.to_bytes(4, "big")).hex(":")


def teach(peer, numbers, label=None):
    frames = (ethernet(BROADCAST, station(number)) for number in numbers)
    send_each(peer.port, (peer.labelled(frame, label or peer.label_at_pe) for frame in frames))


def test_unicast_never_follows_an_id_to_another_pe(pes, peers):
    """Two pseudowires take turns. What the second gets of the first's unicast must be a flood."""
    pe, (owner, successor, bystander) = pes[0], peers
    pe.serve(ROOT, owner.line(), bystander.line())
    pe.wait(bystander)
    sites = [Site(peer.name, peer.port) for peer in peers]

    def replace(old, new):
        pe.router.load(f"vpls {SERVICE}\n no pseudowire {old.address}\n {new.line()}\nexit")
        pe.wait(new)

    with Stream(pe.root, sites, station(0), interval=0) as stream:
        end = time.monotonic() + CHURN_SECONDS
        while time.monotonic() < end:
            pe.wait(owner)
            teach(owner, reversed(range(MAC_LIMIT)))
            replace(owner, successor)
            replace(successor, owner)

    audiences = Counter(zip(*map(stream.copies, sites)))
    assert audiences[1, 0, 0] and audiences[0, 1, 1], audiences
    assert all(other <= flooded <= 1 for _, other, flooded in audiences), audiences


def serve_two(pe, peer, *lines):
    """Blue on eth1 and red on eth2. Their limits together fill one pool. Returns their labels."""
    labels = {SERVICE: peer.label_at_pe, "red": peer.label_at_pe + 100}
    for port, (name, label) in enumerate(labels.items(), 1):
        pseudowire = f"pseudowire {peer.address} local-label {label} remote-label {label}"
        limit = f"mac-limit {MAC_LIMIT}"
        pe.serve(limit, *lines, f"attachment eth{port} vlan 10", pseudowire, service=name)
    for name in labels:
        pe.wait(peer, service=name)
    return labels


def test_each_service_of_a_pool_has_exactly_its_limit(pes, peers):
    pe, peer = pes[0], peers[0]
    fresh = iter(range(1, 1 << 32))
    labels = serve_two(pe, peer)

    def check_room(service, room):
        """The count is right if just so many new addresses are learnt, and no more."""
        known, refused = len(pe.macs(service)), pe.drops(service)["macLimit"]
        teach(peer, [next(fresh) for _ in range(room + 10)], labels[service])
        assert pe.drops(service)["macLimit"] == refused + 10
        assert len(pe.macs(service)) == known + room
        assert pe.counters(service)["notLearnt"] == 0

    def wait_count(service, count):
        """Flushed addresses count until they are swept, though they are no longer shown."""
        leaf = f"/frr-etree:vpls/service[name='{service}']/state/macs/mac-count"
        shown = f'"mac-count": {count}\n'
        wait_until(lambda: shown in pe.router.vtysh(f"show mgmt get-data {leaf}"), shown)

    check_room(SERVICE, MAC_LIMIT)
    check_room("red", MAC_LIMIT)
    red = pe.macs("red").keys()

    pe.router.vtysh(f"clear vpls {SERVICE} mac")
    wait_count(SERVICE, 0)
    check_room(SERVICE, MAC_LIMIT)

    pe.configure("mac-ageing 1")
    wait_count(SERVICE, 0)
    pe.configure("no mac-ageing")
    check_room(SERVICE, MAC_LIMIT)

    pe.configure(f"mac-limit {MAC_LIMIT - 1}")
    check_room(SERVICE, MAC_LIMIT - 1)

    pe.router.vtysh(f"clear vpls {SERVICE} mac")
    wait_count(SERVICE, 0)
    teach(peer, [next(fresh) for _ in range(1000)])
    pe.router.vtysh("write memory")
    pe.router.restart("zebra", kill=True)
    pe.wait(peer)
    check_room(SERVICE, MAC_LIMIT - 1 - 1000)
    check_room("red", 0)
    assert pe.macs("red").keys() == red


def checksum(data):
    return struct.pack("!H", -sum(struct.unpack(f"!{len(data) // 2}H", data)) % 0xFFFF)


def tcp_segment(number, payload):
    """Of one flow, from station 1 to station 2."""
    addresses = socket.inet_aton("203.0.113.1") + socket.inet_aton("203.0.113.2")
    tcp = struct.pack("!HHIIBBH", 1000, 2000, number * len(payload), 1, 0x50, 0x10, 1000)
    pseudo_header = addresses + struct.pack("!HH", socket.IPPROTO_TCP, 20 + len(payload))
    tcp += checksum(pseudo_header + tcp + payload) + bytes(2) + payload
    ip = struct.pack("!BxHHHBB", 0x45, 20 + len(tcp), number, 0x4000, 64, socket.IPPROTO_TCP)
    packet = ip + checksum(ip + addresses) + addresses + tcp
    return ethernet(station(2), station(1), packet, ethertype=0x0800)


def test_gro_never_merges_the_same_flow_of_two_services(pes, peers):
    pe, peer = pes[0], peers[0]
    labels = list(serve_two(pe, peer).values())
    payloads = b"blue" * 100, b"red!" * 100
    for site in pe.sites:
        site.port.send(ethernet(BROADCAST, station(2), tags=[Tag(10)]))
        site.port.listen()

    # Each run of segments goes on where the other service's has ended.
    turns = [number // 4 % 2 for number in range(32)]
    segments = (tcp_segment(number, payloads[turn]) for number, turn in enumerate(turns))
    packets = [peer.labelled(segment, labels[turn]) for segment, turn in zip(segments, turns)]
    send_in_one_burst(peer.port, packets)

    for site, payload in zip(pe.sites, payloads):
        data = [
            parse(frame).payload[40:] for frame in site.received(socket.inet_aton("203.0.113.2"))
        ]
        assert b"".join(data) == payload * 16
        assert max(map(len, data)) > len(payload), "GRO merged nothing"
