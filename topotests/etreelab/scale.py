# SPDX-License-Identifier: GPL-2.0-or-later
"""
A PE with very many services, or with very many circuits in one, and the work that an operator
gives it. Each piece of work ends only when a frame has left by every circuit as it should.
"""

import time
from collections import Counter
from pathlib import Path
from typing import Callable, Iterator, Sequence

from .costs import PATIENCE, Cost, wait_idle, watched_cost_of
from .frames import BROADCAST, C_TAG, MPLS, S_TAG, Tag, ethernet, label_stack, labelled
from .lab import Lab
from .nodes import DAEMON_DIR, Router

# What systemd gives FRR.
DESCRIPTORS = 1024
VLANS_PER_TRUNK = 4000
PE, PEER = "192.0.2.1", "192.0.2.2"
STATION, OTHER_STATION = "02:00:00:00:00:01", "02:00:00:00:00:02"
MARKER = b"scale"
TAG_TYPES = {C_TAG: "dot1q", S_TAG: "dot1ad"}
PROBE_PAUSE = 0.01

BASE_CONF = f"""interface eth0
 ip address {PE}/24
 mpls enable
exit
router bgp 65000
 bgp router-id {PE}
exit
"""


def limit_descriptors(router: Router, limit: int = DESCRIPTORS) -> None:
    """For the daemons that it starts from now on."""
    for command in router.daemons.values():
        command[:0] = ["prlimit", f"--nofile={limit}"]


def descriptors(router: Router) -> dict[str, int]:
    folders = {name: Path(f"/proc/{each.pid}/fd") for name, each in router.processes.items()}
    return {name: len(list(folder.iterdir())) for name, folder in folders.items()}


def link_count(router: Router) -> int:
    return Path(f"/proc/{router.pid}/net/dev").read_text().count(":")


class LargePe:
    """Circuit N, from 0, is a VLAN of a trunk. A change gives all of them another tag type."""

    def __init__(self, lab: Lab, name: str, size: int, limit: int = DESCRIPTORS) -> None:
        self.size = size
        self.router = lab.router(name, BASE_CONF)
        limit_descriptors(self.router, limit)
        self.far = lab.node(f"{name}-far")
        self.far.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        self.core, self.peer = lab.link(self.router, "eth0", self.far, "eth0")
        self.far.run(f"ip address add {PEER}/24 dev eth0")
        names = [f"trunk{n}" for n in range((size - 1) // VLANS_PER_TRUNK + 1)]
        self.trunks = [lab.link(self.router, name, self.far, name)[1] for name in names]
        self.tpid = C_TAG
        self.ageing = 300

    def services(self) -> str:
        raise NotImplementedError

    def stimulate(self, circuits: Sequence[int]) -> Sequence[int]:
        """Sends what should reach these circuits; returns all that it should reach."""
        raise NotImplementedError

    def delete(self) -> None:
        raise NotImplementedError

    def attachment(self, circuit: int) -> str:
        return f"attachment trunk{circuit // VLANS_PER_TRUNK} vlan {circuit % VLANS_PER_TRUNK + 1}"

    def frame_from(self, circuit: int) -> None:
        tag = Tag(circuit % VLANS_PER_TRUNK + 1, self.tpid)
        trunk = self.trunks[circuit // VLANS_PER_TRUNK]
        trunk.send(ethernet(BROADCAST, OTHER_STATION, MARKER, [tag]))

    def listen(self) -> None:
        for trunk in self.trunks:
            trunk.listen()

    def copies(self) -> Counter[int]:
        """By circuit, those since listen() that have the tag type which is configured."""
        return Counter(
            number * VLANS_PER_TRUNK + int.from_bytes(frame[14:16], "big") - 1
            for number, trunk in enumerate(self.trunks)
            for frame in trunk.received(MARKER)
            if int.from_bytes(frame[12:14], "big") == self.tpid
        )

    def _poll(self, condition: Callable[[], bool], what: str) -> None:
        """wait_until() pauses too long for what is timed. This takes a third of a CPU at most."""
        deadline = time.monotonic() + PATIENCE
        while True:
            start = time.thread_time()
            if condition():
                return
            self.router.check_daemons()
            assert time.monotonic() < deadline, f"waited {PATIENCE:g} s for {what}"
            time.sleep(max(PROBE_PAUSE, 2 * (time.thread_time() - start)))

    def _one_copy_each(self, circuits: Sequence[int]) -> bool:
        self.listen()
        expected = Counter(self.stimulate(circuits))
        return self.copies() == expected

    def wait_forwarding(self) -> None:
        self._poll(
            lambda: self._one_copy_each([0, self.size - 1]), "the first and the last circuit"
        )
        self._poll(lambda: self._one_copy_each(range(self.size)), "every circuit")

    def load(self) -> None:
        self.router.load(self.services())
        self.wait_forwarding()

    def change_one_line(self) -> None:
        self.ageing += 1
        self.router.configure("vpls s00000", f"mac-ageing {self.ageing}")

    def change_all(self) -> None:
        self.tpid = S_TAG
        self.load()

    def show(self) -> None:
        assert self.router.vtysh("show running-config").count(" attachment trunk") == self.size

    def reload(self) -> None:
        self.tpid = C_TAG
        self.router.path("/etc/frr/frr.conf").write_text(BASE_CONF + self.services())
        vtysh = Path(self.router.run("command -v vtysh").strip())
        script = ["python3", f"{DAEMON_DIR}/frr-reload.py", f"--bindir={vtysh.parent}"]
        self.router.run([*script, "--reload", "/etc/frr/frr.conf"])
        self.wait_forwarding()

    def start(self, daemon: str) -> None:
        """Frames cross all the while, so the end is when the daemons have nothing left to do."""
        self.router.start(daemon, boot=daemon == "mgmtd")
        wait_idle(self.router)
        self.wait_forwarding()

    def life(self) -> Iterator[tuple[str, Cost]]:
        """Does each piece of work in turn."""
        yield "load", watched_cost_of(self.router, self.load)
        yield "change one line", watched_cost_of(self.router, self.change_one_line)
        yield "change all", watched_cost_of(self.router, self.change_all)
        yield "show running-config", watched_cost_of(self.router, self.show)
        yield "frr-reload", watched_cost_of(self.router, self.reload)
        for daemon in ("zebra", "mgmtd"):
            self.router.stop(daemon, kill=True)
            yield f"restart {daemon}", watched_cost_of(self.router, lambda: self.start(daemon))
        yield "delete", watched_cost_of(self.router, self.delete)


class ManyServices(LargePe):
    """Each is advertised in BGP, and has one circuit and one static pseudowire."""

    def label(self, service: int) -> int:
        """At both ends. It is above those that the label manager gives to BGP."""
        return 900_000 + service

    def services(self) -> str:
        return "".join(
            f"vpls s{n:05}\n ve-id 1\n route-target both 65000:{n}\n"
            f" {self.attachment(n)} root tag-type {TAG_TYPES[self.tpid]}\n"
            f" pseudowire {PEER} local-label {self.label(n)} remote-label {self.label(n)}\nexit\n"
            for n in range(self.size)
        )

    def stimulate(self, circuits: Sequence[int]) -> Sequence[int]:
        header = ethernet(self.core.mac, self.peer.mac, ethertype=MPLS, size=0)
        frame = ethernet(BROADCAST, STATION, MARKER)
        self.peer.send(*(header + label_stack(self.label(n)) + frame for n in circuits))
        return circuits

    def load(self) -> None:
        super().load()
        for service in (0, self.size - 1):
            self._poll(lambda: self._reaches_core(service), f"service {service} to send")

    def _reaches_core(self, service: int) -> bool:
        self.peer.listen()
        self.frame_from(service)
        stacks = [labels for labels, _ in labelled(self.peer.received(MARKER))]
        return stacks == [[self.label(service)]]

    def delete(self) -> None:
        others = link_count(self.router) - self.size
        self.router.load("".join(f"no vpls s{n:05}\n" for n in range(self.size)))
        self._poll(lambda: link_count(self.router) <= others, "the bridges to go")
        assert self.router.show("vpls", "zebra") == {}


class ManyCircuits(LargePe):
    """They are the leaves of one E-Tree, whose root is a port."""

    def __init__(self, lab: Lab, name: str, size: int, limit: int = DESCRIPTORS) -> None:
        super().__init__(lab, name, size, limit)
        self.root = lab.link(self.router, "root", self.far, "root")[1]

    def _service(self, line: Callable[[str], str]) -> str:
        lines = "".join(f" {line(self.attachment(n))}\n" for n in range(self.size))
        return (
            "vpls s00000\n signalling static\n etree root-vlan 100 leaf-vlan 200\n"
            f" attachment root root\n{lines}exit\n"
        )

    def services(self) -> str:
        return self._service(lambda circuit: f"{circuit} leaf tag-type {TAG_TYPES[self.tpid]}")

    def stimulate(self, circuits: Sequence[int]) -> Sequence[int]:
        self.root.send(ethernet(BROADCAST, STATION, MARKER))
        return range(self.size)

    def load(self) -> None:
        super().load()
        self.listen()
        self.root.listen()
        self.frame_from(self.size - 1)
        assert len(self.root.wait_received(MARKER)) == 1
        assert not self.copies(), "a leaf reaches other leaves"

    def _reaches_none(self) -> bool:
        self.listen()
        self.stimulate([])
        return not self.copies()

    def delete(self) -> None:
        self.router.load(self._service(lambda circuit: f"no {circuit}"))
        self._poll(self._reaches_none, "the circuits to go")
