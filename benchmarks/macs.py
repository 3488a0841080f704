# SPDX-License-Identifier: GPL-2.0-or-later
"""
A PE learns 1,000,000 addresses from one pseudowire, is sent a frame for each of them, and ages
them out. Every frame must go to that pseudowire, and none to a second one. The figure is the
slowest `show vpls s1` meanwhile, with the addresses in one service and in 1,000 services. The
baseline is the same with a tenth of the addresses.
"""

from typing import Iterator

from etreelab import Lab
from etreelab.bench import Result
from etreelab.footprint import memory
from etreelab.learning import LearningPe
from etreelab.load import slowest_answer

ADDRESSES = 1_000_000


def slowest(subject: LearningPe, services: int, addresses: int) -> float:
    each, router = addresses // services, subject.pe.router
    subject.configure(services, f"mac-ageing 3600\n mac-limit {max(each + 1, 8192)}")

    def work() -> None:
        empty = memory(router)
        subject.learn(each)
        subject.verify(each)
        print(f"{addresses} addresses in {services} services:", end=" ")
        print(f"{(memory(router) - empty) / addresses:.0f} bytes each")
        subject.age_out()

    return slowest_answer(router, "show vpls s1", work)


def measure(lab: Lab) -> Iterator[Result]:
    subject = LearningPe(lab)
    for name, services in (("one service", 1), ("1,000 services", 1000)):
        few, many = (slowest(subject, services, count) for count in (ADDRESSES // 10, ADDRESSES))
        yield Result(f"macs: vtysh, {name}", "s", many, few, lower_is_better=True)
    # A clean stop of so many services takes longer than the lab waits.
    subject.pe.router.stop(kill=True)
