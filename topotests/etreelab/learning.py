# SPDX-License-Identifier: GPL-2.0-or-later
"""A PE that learns millions of addresses from one pseudowire, for the benchmarks."""

import subprocess
import time
from typing import Iterator

from .costs import PATIENCE
from .frames import BROADCAST, MPLS, Tag, ethernet, label_stack
from .lab import Lab
from .load import frames_received, send_each
from .scale import limit_descriptors
from .vpls import ForeignPe, Pe
from .waiting import wait_until

STATION = "02:00:00:00:00:01"


def address(number: int) -> bytes:
    return b"\x02\x01" + number.to_bytes(4, "big")


class LearningPe:
    """Service N has VLAN N of eth1, and the labels 1000 + N and 3000 + N for its two peers."""

    def __init__(self, lab: Lab) -> None:
        self.pe = Pe(lab, 1)
        self.owner, self.bystander = (ForeignPe(lab, number, self.pe) for number in (7, 8))
        limit_descriptors(self.pe.router)
        lab.start()
        self.services = range(0)

    def configure(self, count: int, lines: str) -> None:
        self.services = range(1, count + 1)
        self.pe.router.load(
            "".join(
                f"vpls s{n}\n signalling static\n attachment eth1 vlan {n}\n {lines}\n"
                f" pseudowire {self.owner.address} local-label {1000 + n} remote-label 16\n"
                f" pseudowire {self.bystander.address} local-label {3000 + n} remote-label 16\n"
                "exit\n"
                for n in self.services
            )
        )
        wait_until(self._all_flood, "the services", PATIENCE)

    def _from_circuit(self, service: int) -> bytes:
        return ethernet("02:ff:ff:ff:ff:ff", STATION, tags=[Tag(service)])

    def _all_flood(self) -> bool:
        peers = [self.owner.port, self.bystander.port]
        before = frames_received(peers)
        send_each(self.pe.root.port, map(self._from_circuit, self.services))
        return frames_received(peers) - before >= len(peers) * len(self.services)

    def learn(self, each: int) -> None:
        def frames() -> Iterator[bytes]:
            for service in self.services:
                contents = label_stack(1000 + service) + ethernet(BROADCAST, STATION)
                model = ethernet(self.pe.core.mac, self.owner.port.mac, contents, ethertype=MPLS)
                yield from (model[:24] + address(n) + model[30:] for n in range(each))

        send_each(self.owner.port, frames())

    def verify(self, each: int) -> None:
        models = map(self._from_circuit, self.services)
        peers = self.owner.port, self.bystander.port
        before = [frames_received([port]) for port in peers]
        send_each(self.pe.root.port, (address(n) + m[6:] for m in models for n in range(each)))
        right, wrong = (frames_received([port]) - count for port, count in zip(peers, before))
        # The stacks on the core say a word now and then.
        assert right >= each * len(self.services) and wrong < 20, f"{right=}, {wrong=}"

    def age_out(self) -> None:
        self.pe.router.load("".join(f"vpls s{n}\n mac-ageing 1\nexit\n" for n in self.services))
        # Asking sooner would measure the printing of the table.
        time.sleep(4)
        wait_until(lambda: not self.pe.macs(f"s{self.services[-1]}"), "ageing", PATIENCE)

    def count_shown(self, service: int) -> int:
        """The learnt addresses in `show vpls NAME mac json`, which is too long to keep."""
        word = b'"' + address(0)[:2].hex(":").encode()
        command = self.pe.router.command(["vtysh", "-c", f"show vpls s{service} mac json"])
        count, rest = 0, b""
        with subprocess.Popen(command, stdout=subprocess.PIPE) as vtysh:
            assert vtysh.stdout
            while chunk := vtysh.stdout.read(1 << 20):
                count += (rest + chunk).count(word)
                rest = chunk[1 - len(word) :]
        assert vtysh.returncode == 0
        return count
