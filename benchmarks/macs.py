# SPDX-License-Identifier: GPL-2.0-or-later
"""
A PE learns 1,000,000 addresses from one pseudowire, is sent a frame for each of them, and ages
them out. Every frame must go to that pseudowire, and none to a second one. The figure is the
slowest `show vpls s1` meanwhile, with the addresses in one service and in 1,000 services. The
baseline is the same with a tenth of the addresses.
"""

import time
from typing import Iterator

from etreelab import Lab, wait_until
from etreelab.bench import Result
from etreelab.footprint import memory
from etreelab.frames import BROADCAST, MPLS, Tag, ethernet, label_stack
from etreelab.load import frames_received, send_each, slowest_answer
from etreelab.vpls import start_with_foreign_pes

ADDRESSES = 1_000_000
STATION = "02:00:00:00:00:01"
PATIENCE = 600


def address(number: int) -> bytes:
    return b"\x02\x01" + number.to_bytes(4, "big")


class Subject:
    """Service N has VLAN N of eth1, and the labels 1000 + N and 3000 + N for its two peers."""

    def __init__(self, lab: Lab) -> None:
        self.pe, (self.owner, self.bystander) = start_with_foreign_pes(lab, 7, 8)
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

    def slowest(self, services: int, addresses: int) -> float:
        each = addresses // services
        self.configure(services, f"mac-ageing 3600\n mac-limit {max(each + 1, 8192)}")

        def work() -> None:
            empty = memory(self.pe.router)
            self.learn(each)
            self.verify(each)
            print(f"{addresses} addresses in {services} services:", end=" ")
            print(f"{(memory(self.pe.router) - empty) / addresses:.0f} bytes each")
            self.age_out()

        return slowest_answer(self.pe.router, "show vpls s1", work)


def measure(lab: Lab) -> Iterator[Result]:
    subject = Subject(lab)
    for name, services in (("one service", 1), ("1,000 services", 1000)):
        few, many = (subject.slowest(services, count) for count in (ADDRESSES // 10, ADDRESSES))
        yield Result(f"macs: vtysh, {name}", "s", many, few, lower_is_better=True)
    # A clean stop of so many services takes longer than the lab waits.
    subject.pe.router.stop(kill=True)
