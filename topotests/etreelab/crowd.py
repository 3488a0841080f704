# SPDX-License-Identifier: GPL-2.0-or-later
"""
One router among a hundred remote PEs, for the benchmarks of the control plane.

A scripted speaker plays the PEs' reflector on eth0. They all sit behind eth1,
where their frames are counted. Service N has the circuit acN.
"""

import select
import socket
import struct
import time
from typing import Sequence

from .bgp import Speaker, block, layer2_info, route_target
from .costs import wait_idle
from .frames import BROADCAST, MPLS, ethernet, mac_bytes, parse, pop_labels
from .lab import Lab
from .nodes import Node, Router
from .ports import PACKET_STATISTICS, SOL_PACKET
from .waiting import wait_equal, wait_until

ROUTER, SPEAKER, NEAR_END = "192.0.2.1", "192.0.2.9", "198.51.100.254"
PES = range(1, 101)
# One block of this size covers every VE ID, so that each pseudowire takes one route.
BLOCK_SIZE = 128
OWN_VE_ID = 101
STATION = "02:00:00:00:00:01"
PATIENCE = 120
PROBE_PAUSE = 0.002

BGP_CONF = f"""
interface eth0
 ip address {ROUTER}/24
interface eth1
 ip address {NEAR_END}/24
router bgp 65000
 bgp router-id {ROUTER}
 no bgp default ipv4-unicast
 neighbor {SPEAKER} remote-as 65000
 neighbor {SPEAKER} passive
"""

VPLS_CONF = f"""{BGP_CONF} address-family l2vpn vpls
  neighbor {SPEAKER} activate
interface eth1
 mpls enable
"""


def pe_address(pe: int) -> str:
    return f"198.51.100.{pe}"


def pe_mac(pe: int) -> str:
    return f"02:ee:00:00:00:{pe:02x}"


def label_base(service: int) -> int:
    return 1000 + service * BLOCK_SIZE


def label_block(service: int, pe: int) -> bytes:
    return block(pe, label_base(service), size=BLOCK_SIZE, rd=f"{pe_address(pe)}:{service}")


def announcements(speaker: Speaker, services: Sequence[int]) -> bytes:
    """An UPDATE for each service of each PE, as when the PEs come up one after another."""
    with speaker.recording() as script:
        for pe in PES:
            for service in services:
                speaker.announce(
                    label_block(service, pe),
                    next_hop=pe_address(pe),
                    communities=(route_target(f"65000:{service}"), layer2_info()),
                )
    return bytes(script)


def play(speaker: Speaker, script: bytes) -> None:
    """Sends it all. Whatever the router sends meanwhile is thrown away."""
    stream, rest = speaker.stream, memoryview(script)
    stream.setblocking(False)
    while rest:
        readable, writable, _ = select.select([stream], [stream], [], PATIENCE)
        assert readable or writable, f"the router no longer reads from {speaker}"
        if readable:
            assert stream.recv(1 << 20), f"{speaker} has lost its session"
        if writable:
            rest = rest[stream.send(rest) :]


def packet_socket(node: Node, interface: str = "", ethertype: int = 0) -> socket.socket:
    with node.netns():
        packets = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    if interface:
        packets.bind((interface, ethertype))
    return packets


def frames_counted(packets: socket.socket) -> int:
    """Since the last call, whether or not the socket had room for them."""
    return int(struct.unpack("=II", packets.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))[0])


class Crowd:
    """A subclass configures the services, and says how to announce and withdraw the PEs."""

    ethertype = MPLS
    arrival: bytes
    departure: bytes
    speaker: Speaker

    def __init__(self, lab: Lab, router: Router, service_count: int) -> None:
        self.router = router
        self.services = range(1, service_count + 1)
        self.far = lab.node(f"{router.name}-far")
        for node in (router, self.far):
            node.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        lab.link(router, "eth0", self.far, "eth0")
        _, self.core = lab.link(router, "eth1", self.far, "eth1")
        self.far.run(f"ip address add {SPEAKER}/24 dev eth0")

        peer = f"netns {self.far.pid}"
        router.run(
            "ip -batch -",
            "".join(f"link add ac{n} up type veth peer name ac{n} {peer}\n" for n in self.services)
            + "".join(f"neigh add {pe_address(n)} lladdr {pe_mac(n)} dev eth1\n" for n in PES),
        )
        self.far.run("ip -batch -", "".join(f"link set ac{n} up\n" for n in self.services))
        self.sender = packet_socket(self.far)
        self._counter = packet_socket(self.far, "eth1", self.ethertype)
        self._counter.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)

    @property
    def size(self) -> int:
        return len(self.services) * len(PES)

    def installed(self) -> int:
        """How many remote PEs the router holds, over all services."""
        raise NotImplementedError

    def check_frame(self, service: int, payload: bytes) -> None:
        """Asserts that a core frame's payload is that service's."""
        raise NotImplementedError

    def _flood(self, service: int) -> int:
        """A veth delivers within send(), so the copies can be counted at once."""
        frames_counted(self._counter)
        self.sender.sendto(ethernet(BROADCAST, STATION, b"crowd"), (f"ac{service}", 0))
        return frames_counted(self._counter)

    def install(self) -> float:
        """Seconds from the first UPDATE until a broadcast in each service has reached all PEs."""
        assert not self._flood(self.services[0])
        start = time.perf_counter()
        play(self.speaker, self.arrival)
        for service in self.services:
            while self._flood(service) != len(PES):
                assert time.perf_counter() < start + PATIENCE, f"service {service} stays down"
                time.sleep(PROBE_PAUSE)
        return time.perf_counter() - start

    def verify(self) -> None:
        """Reads the frames that install() only counts."""
        for service in self.services:
            self.core.listen()
            self._flood(service)
            frames = self.core.wait_received(b"crowd", len(PES))
            assert sorted(frame[:6] for frame in frames) == [mac_bytes(pe_mac(pe)) for pe in PES]
            self.check_frame(service, parse(frames[0]).payload)
        self.core.close()

    def withdraw(self) -> None:
        play(self.speaker, self.departure)
        wait_until(lambda: not self.installed(), "the withdrawals", PATIENCE)
        # Or their logging and freeing would be charged to the next round.
        wait_idle(self.router)

    def round(self) -> float:
        seconds = self.install()
        self.verify()
        self.withdraw()
        return seconds


class VplsCrowd(Crowd):
    def __init__(
        self, lab: Lab, name: str, service_count: int, daemons: Sequence[str] = ()
    ) -> None:
        router = lab.router(name, VPLS_CONF, ("mgmtd", "zebra", "bgpd", *daemons))
        super().__init__(lab, router, service_count)

    def configure(self) -> float:
        """Loads the services from a file; returns the seconds until zebra has built them all."""
        text = "".join(
            f"vpls s{n}\n ve-id {OWN_VE_ID}\n rd {ROUTER}:{n}\n route-target both 65000:{n}\n"
            f" label-block size {BLOCK_SIZE}\n attachment ac{n}\nexit\n"
            for n in self.services
        )
        start = time.perf_counter()
        self.router.load(text)
        wait_until(lambda: self._advertised() == len(self.services), "the services", PATIENCE)
        return time.perf_counter() - start

    def _advertised(self) -> int:
        shown = self.router.show("bgp l2vpn vpls", "bgpd")["routes"]
        time.sleep(0.1 * (len(shown) < len(self.services)))
        return sum(route["local"] for route in shown)

    def connect(self) -> None:
        self.speaker = Speaker(self.far, SPEAKER, ROUTER).connect()
        self.speaker.withdraw()
        # bgpd sends these a second into the session, by when the hold-down is over.
        wait_equal(lambda: len(self.speaker.routes()), len(self.services))
        self.arrival = announcements(self.speaker, self.services)
        with self.speaker.recording() as script:
            for service in self.services:
                self.speaker.withdraw(*(label_block(service, pe) for pe in PES))
        self.departure = bytes(script)

    def installed(self) -> int:
        rows = self.router.ask("zebra", "show vpls").splitlines()[1:]
        return sum(int(row.split("/")[1].split()[0]) for row in rows if "/" in row)

    def check_frame(self, service: int, payload: bytes) -> None:
        assert pop_labels(payload)[0][-1] == label_base(service) + OWN_VE_ID - 1
