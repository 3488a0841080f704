# SPDX-License-Identifier: GPL-2.0-or-later
"""
A PE at its largest, with every daemon limited to 1,024 descriptors. The baseline is the same PE
at a tenth of the size, unless another is named, so a ratio of 0.1 is linear. `scale:PART` runs
one part.

  small        The memory of a PE with one service and 100 pseudowires, against FRR without the
               modules. Memory is the daemons' anonymous resident memory, and their BPF maps.
  pseudowires  1,000 services and 100,000 pseudowires from BGP: loading, the slowest `show vpls s1`,
               memory, a commit of one line, installing as in the benchmark `install`, and a stop.
  circuits     16,000 VLAN circuits in one service, each of which must get a root's broadcast once.
  services     8,000 services, each of which must deliver a frame from its pseudowire.
  bridges      Loading 4,000 of those services, against `ip -batch` making as many bridges.
  macs         4,000,000 addresses are learnt, forwarded to, and read as JSON through vtysh.

Circuits and services are loaded from a file, changed, reloaded, restarted and deleted. Each step
lasts until the frames arrive. Its CPU time is that of the daemons and of vtysh. zebra is asked a
question 20 times a second, and its longest silence is given in two parts: the time in which FRR
handles a commit from mgmtd, by `show event cpu`, and the rest.
"""

import itertools
import mmap
from pathlib import Path
from typing import Iterator

from etreelab import Lab
from etreelab.bench import Result, interleave
from etreelab.costs import Cost, cost_of, watched_cost_of
from etreelab.crowd import BGP_CONF, VplsCrowd
from etreelab.footprint import memory, status_bytes
from etreelab.learning import LearningPe
from etreelab.load import slowest_answer, timed
from etreelab.scale import (
    LargePe,
    ManyCircuits,
    ManyServices,
    descriptors,
    limit_descriptors,
    link_count,
)

BGP_SERVICES = 1000
SERVICES = 8000
BRIDGES = 4000
CIRCUITS = 16_000
ADDRESSES = 4_000_000
ROUNDS = 5
QUESTION = "show vpls s1"


class BgpPe:
    """Its first installation is watched by vtysh, and so is not one of the timed rounds."""

    def __init__(self, lab: Lab, name: str, service_count: int) -> None:
        self.crowd = VplsCrowd(lab, name, service_count)
        self.ageing_times = itertools.count(301)
        limit_descriptors(self.crowd.router)
        lab.start()

        self.slowest = slowest_answer(self.crowd.router, QUESTION, self._load)
        self.crowd.connect()
        without_pseudowires = memory(self.crowd.router)
        self.slowest = max(
            self.slowest, slowest_answer(self.crowd.router, QUESTION, self.crowd.install)
        )
        self.crowd.verify()
        self.bytes = memory(self.crowd.router)
        self.bytes_each = (self.bytes - without_pseudowires) / self.crowd.size

    def _load(self) -> None:
        self.load_msec = 1e3 * self.crowd.configure() / len(self.crowd.services)

    def commit_seconds(self) -> float:
        line = f"mac-ageing {next(self.ageing_times)}"
        return timed(lambda: self.crowd.router.configure("vpls s1", line))

    def install_usec(self) -> float:
        self.crowd.withdraw()
        return 1e6 * self.crowd.install() / self.crowd.size

    def stop_msec(self) -> float:
        zebra = self.crowd.router.processes.pop("zebra")
        zebra.terminate()
        seconds = timed(zebra.wait)
        assert zebra.returncode == 0
        return 1e3 * seconds / len(self.crowd.services)


def small(lab: Lab) -> Iterator[Result]:
    plain = lab.router("plain", BGP_CONF, modules=False)
    ours = BgpPe(lab, "small", 1)
    yield Result("scale: memory of a small PE", "MB", ours.bytes / 1e6, memory(plain) / 1e6, True)


def pseudowires(lab: Lab) -> Iterator[Result]:
    many, few = BgpPe(lab, "many", BGP_SERVICES), BgpPe(lab, "few", BGP_SERVICES // 10)
    yield Result("scale: memory", "bytes/pseudowire", many.bytes_each, few.bytes_each, True)
    yield Result("scale: memory of the whole PE", "MB", many.bytes / 1e6, few.bytes / 1e6, True)
    yield Result("scale: load", "ms/service", many.load_msec, few.load_msec, True)
    yield Result("scale: vtysh", "s", many.slowest, few.slowest, True)

    seconds = interleave(ROUNDS, many=many.commit_seconds, few=few.commit_seconds)
    yield Result.of_rounds("scale: commit", "s", seconds["many"], seconds["few"], True)
    usec = interleave(ROUNDS, many=many.install_usec, few=few.install_usec)
    yield Result.of_rounds("scale: install", "us/pseudowire", usec["many"], usec["few"], True)
    yield Result("scale: stop", "ms/service", many.stop_msec(), few.stop_msec(), True)


def times(name: str, ours: Cost, baseline: Cost) -> Iterator[Result]:
    print(f"{name}: {ours}\n  baseline: {baseline}")
    yield Result(name, "s", ours.elapsed, baseline.elapsed, True)
    yield Result(f"{name}, CPU", "s", ours.total_cpu, baseline.total_cpu, True)


def longest_silence(name: str, ours: list[Cost], baseline: list[Cost]) -> Result:
    longest = (max(cost.silence for cost in costs) for costs in (ours, baseline))
    return Result(f"{name}, zebra's silence", "s", next(longest), next(longest), True)


def lives(lab: Lab, kind: type[LargePe], size: int, noun: str) -> Iterator[Result]:
    many, few = kind(lab, "many", size), kind(lab, "few", size // 10)
    name = f"scale: {size:,} {noun}"
    ours: list[Cost] = []
    baseline: list[Cost] = []
    lab.start()

    for (step, large), (_, tenth) in zip(many.life(), few.life()):
        ours.append(large)
        baseline.append(tenth)
        yield from times(f"{name}, {step}", large, tenth)
        if step == "load":
            most = [max(descriptors(pe.router).values()) for pe in (many, few)]
            yield Result(f"{name}, descriptors", "in one daemon", most[0], most[1], True)
            sizes = [memory(pe.router) / 1e6 for pe in (many, few)]
            yield Result(f"{name}, memory", "MB", sizes[0], sizes[1], True)

    yield longest_silence(name, ours, baseline)
    commits = [max(cost.commit for cost in costs) for costs in (ours, baseline)]
    yield Result(f"{name}, FRR's commit in zebra", "s", commits[0], commits[1], True)


def bridges(lab: Lab) -> Iterator[Result]:
    pe, plain = ManyServices(lab, "pe", BRIDGES), lab.router("plain", daemons=["zebra"])
    lab.start()
    plain.stop()
    batch = "".join(f"link add br{n} type bridge\n" for n in range(BRIDGES))

    ours = watched_cost_of(pe.router, pe.load)
    baseline = cost_of(plain, lambda: plain.run("ip -batch -", batch))
    assert link_count(plain) > BRIDGES
    yield from times(f"scale: {BRIDGES:,} services against ip -batch", ours, baseline)
    # A clean stop of so many services takes longer than the lab waits.
    pe.router.stop(kill=True)


def read_all(subject: LearningPe, count: int) -> tuple[Cost, float]:
    """Also returns the megabytes by which zebra's resident memory rose at its peak."""
    router = subject.pe.router
    zebra = router.processes["zebra"].pid

    def read() -> None:
        assert (shown := subject.count_shown(1)) == count, f"{shown} addresses of {count}"

    # Resets VmHWM.
    Path(f"/proc/{zebra}/clear_refs").write_text("5")
    before = status_bytes(zebra, "VmRSS")
    cost = watched_cost_of(router, read)
    return cost, max(status_bytes(zebra, "VmHWM") - before, mmap.PAGESIZE) / 1e6


def macs(lab: Lab) -> Iterator[Result]:
    subject = LearningPe(lab)
    router, name = subject.pe.router, f"scale: {ADDRESSES:,} MACs"
    subject.configure(1, f"mac-ageing 3600\n mac-limit {ADDRESSES + 1}")
    learning, sizes, reading = [], [], []

    for count in (ADDRESSES // 10, ADDRESSES):
        learning.append(watched_cost_of(router, lambda: subject.learn(count)))
        subject.verify(count)
        sizes.append(memory(router) / 1e6)
        reading.append(read_all(subject, count))

    (tenth, tenth_added), (whole, added) = reading
    yield Result(f"{name}, memory", "MB", sizes[1], sizes[0], True)
    yield from times(f"{name}, read", whole, tenth)
    yield Result(f"{name}, memory that reading adds to zebra", "MB", added, tenth_added, True)
    yield longest_silence(name, [learning[1], whole], [learning[0], tenth])


# The kernel goes on deleting a lab's bridges after it has ended, so that part comes last.
PARTS = {
    "small": small,
    "macs": macs,
    "circuits": lambda lab: lives(lab, ManyCircuits, CIRCUITS, "circuits"),
    "pseudowires": pseudowires,
    "services": lambda lab: lives(lab, ManyServices, SERVICES, "services"),
    "bridges": bridges,
}
