# SPDX-License-Identifier: GPL-2.0-or-later
"""Numbered frames between all sites, and a verdict on every copy that arrives."""

import os
import re
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, product
from random import Random
from typing import NamedTuple, Sequence

from ..frames import BROADCAST, parse
from ..ports import Port, send_together
from ..sites import Site
from .convergence import Convergence
from .model import CIRCUITS, SITES, Circuit, Membership, World, leak

INTERVAL = 0.01
REMEMBERED_FLIGHTS = 10000
NUMBER = re.compile(rb"<chaos (\d+)>")


class Probe(NamedTuple):
    sender: Circuit
    # None for a broadcast.
    target: Circuit | None = None

    def __str__(self) -> str:
        return f"{self.sender} to {self.target or 'all'}"


Roles = dict[Circuit, set[Membership | None]]


class Flight(NamedTuple):
    probe: Probe
    # What each circuit could be when the frame was sent.
    possible: Roles
    copies: Counter[Circuit]


def _stamp(number: int) -> bytes:
    return b"<chaos %d>" % number


def _sender_on(cpu: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, initializer=os.sched_setaffinity, initargs=(0, {cpu}))


class Traffic:
    """
    Flows in the background for the length of a `with`. A frame is sent under `lock`,
    as is each change to what its circuits may be. A sequenced frame can arrive later,
    and is then judged by what they could be at either time.
    """

    def __init__(self, sites: dict[Circuit, Site], world: World) -> None:
        self.lock = threading.RLock()
        self.sent = 0
        self.delivered = 0
        self.sites_judged = 0
        self.sent_by_cpu: Counter[int] = Counter()
        self.convergence = Convergence(world)
        self._sites = sites
        self._ports = {site.port: circuit for circuit, site in sites.items()}
        self._flights: dict[int, Flight] = {}
        self._faults: list[str] = []
        self._stopping = threading.Event()
        self._possible = {circuit: {world.members.get(circuit)} for circuit in CIRCUITS}
        self._busiest = CIRCUITS

    def __enter__(self) -> "Traffic":
        for port in self._ports:
            port.listen()
        self._senders = {cpu: _sender_on(cpu) for cpu in sorted(os.sched_getaffinity(0))[:2]}
        self._pool = ThreadPoolExecutor(1)
        self._running = self._pool.submit(self._run)
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopping.set()
        for pool in self._pool, *self._senders.values():
            pool.shutdown()
        self._running.result()

    def allow(self, world: World, changed: list[Circuit]) -> None:
        """From now on each circuit may also be what it is in this world. Some get more frames."""
        with self.lock:
            for circuit, possible in self._possible.items():
                possible.add(world.members.get(circuit))
            changing = [circuit for circuit in CIRCUITS if len(self._possible[circuit]) > 1]
            self._busiest = changing + changed or self._busiest

    def confirm(self, world: World, pe: int) -> None:
        """From now on the PE's circuits may be nothing else."""
        with self.lock:
            for circuit in CIRCUITS:
                if circuit.pe == pe:
                    self._possible[circuit] = {world.members.get(circuit)}

    def take_faults(self) -> list[str]:
        with self.lock:
            faults, self._faults = self._faults, []
        return faults

    def check(self) -> None:
        """Raises, once, for what has gone wrong so far."""
        if self._running.done():
            self._running.result()
        if faults := self.take_faults():
            raise RuntimeError("\n".join([f"{len(faults)} wrong frames:", *faults[:12]]))

    def exchange(self, *batches: Sequence[Probe]) -> list[Counter[Circuit]]:
        """
        Sends a frame for each probe, and counts its copies by where they came out.
        A batch is sent in order, and beside the next one, which has another CPU.
        """
        with self.lock:
            first, possible = self.sent, dict(self._possible)
            frames = [[self._launch(probe, possible) for probe in batch] for batch in batches]
            sending = []
            for cpu, batch in zip(cycle(self._senders), frames):
                sending.append(self._senders[cpu].submit(send_together, batch))
                self.sent_by_cpu[cpu] += len(batch)
            for each in sending:
                each.result()

            for port, circuit in self._ports.items():
                for frame in port.take(b"<chaos "):
                    self._receive(circuit, frame)
            return [self._flights[number].copies.copy() for number in range(first, self.sent)]

    def _launch(self, probe: Probe, possible: Roles) -> tuple[Port, bytes]:
        number, self.sent = self.sent, self.sent + 1
        self._flights[number] = Flight(probe, possible, Counter())
        self._flights.pop(number - REMEMBERED_FLIGHTS, None)
        return self._sites[probe.sender].port, self._frame(probe.sender, probe, number)

    def _frame(self, at: Circuit, probe: Probe, number: int) -> bytes:
        """The frame as it must look on that circuit."""
        source, here = self._sites[probe.sender], self._sites[at]
        destination = self._sites[probe.target].mac if probe.target else BROADCAST
        return Site(here.name, here.port, tags=here.tags, mac=source.mac).frame(
            destination, _stamp(number)
        )

    def _receive(self, on_port: Circuit, frame: bytes) -> None:
        number, tags = int(NUMBER.findall(frame)[0]), parse(frame).tags
        receiver = on_port._replace(vlan=tags[0].vlan if on_port.vlan and tags else 0)
        if number not in self._flights or receiver not in self._sites:
            self._add_fault(f"a stray frame at {receiver}: {frame.hex()}")
            return
        probe, possible, copies = self._flights[number]
        self.delivered += 1
        copies[receiver] += 1
        fault = self._leak(probe.sender, receiver, possible)
        if not fault and (receiver == probe.sender or copies[receiver] > 1):
            fault = "a frame came back, or came twice"
        changed = frame != self._frame(receiver, probe, number)
        if not fault and changed and not self._may_be_corrupted(probe.sender, receiver):
            fault = f"a frame was changed into {frame.hex()}"
        if fault:
            ends = " and ".join(map(self._describe, (probe.sender, receiver)))
            self._add_fault(f"{fault}: number {number}, {probe}, came out at {receiver}; {ends}")

    def _leak(self, sender: Circuit, receiver: Circuit, earlier: Roles) -> str | None:
        """None if any roles that the two may have would let the frame pass."""
        pairs = product(*(self._possible[end] | earlier[end] for end in (sender, receiver)))
        verdicts = [leak(self._as_read(role, sender, receiver), other) for role, other in pairs]
        return verdicts[0] if all(verdicts) else None

    def _as_read(self, role: Membership | None, sender: Circuit, at: Circuit) -> Membership | None:
        if role and self.convergence.may_misread(sender.pe, at.pe, role.service):
            return role._replace(leaf=False)
        return role

    def _may_be_corrupted(self, sender: Circuit, receiver: Circuit) -> bool:
        services = (member.service for member in self._possible[sender] if member)
        corrupting = any(self.convergence.may_corrupt(sender.pe, service) for service in services)
        return corrupting and sender.pe != receiver.pe

    def _describe(self, circuit: Circuit) -> str:
        roles = (str(member or "in no service") for member in self._possible[circuit])
        return f"{circuit} is {' or '.join(sorted(roles))}"

    def _add_fault(self, fault: str) -> None:
        self._faults.append(f"{clock()} {fault}")

    def _in_same_service(self, circuit: Circuit) -> list[Circuit]:
        def services(each: Circuit) -> set[str]:
            return {member.service for member in self._possible[each] if member}

        own = services(circuit)
        return [other for other in CIRCUITS if other != circuit and own & services(other)]

    def _member(self, random: Random, pe: int, service: str) -> Circuit | None:
        """One of the PE's circuits that is certain to be in the service."""
        circuits = [
            circuit
            for circuit, possible in self._possible.items()
            if circuit.pe == pe and all(each and each.service == service for each in possible)
        ]
        return random.choice(circuits) if circuits else None

    def _site_probes(self, random: Random, service: str) -> list[Probe]:
        """One PE, the other, and the first again: a handover cannot pass all three."""
        first, second = (self._member(random, pe, service) for pe in SITES[service])
        return [Probe(first), Probe(second), Probe(first)] if first and second else []

    def _probes_about(self, random: Random, circuit: Circuit) -> list[Probe]:
        member = random.choice(self._in_same_service(circuit) or CIRCUITS)
        # The outsider may have been a member, whose address a table still holds.
        outsider = random.choice(CIRCUITS)
        return [
            Probe(circuit),
            Probe(circuit, member),
            Probe(member, circuit),
            Probe(outsider, circuit),
        ]

    def _run(self) -> None:
        """One CPU's frames are about the circuits that changed last. The CPUs take turns at it."""
        random, services = Random(0), cycle(SITES)
        while not self._stopping.wait(INTERVAL):
            with self.lock:
                service = next(services)
                at_site = self._site_probes(random, service)
                circuits = random.sample([random.choice(CIRCUITS), random.choice(self._busiest)], 2)
                first, second = (self._probes_about(random, circuit) for circuit in circuits)
                copies = self.exchange(at_site + first, second)[: len(at_site)]
                if at_site and service not in self.convergence.may_both_forward():
                    self._judge_site(service, at_site, copies)

    def _judge_site(
        self, service: str, probes: list[Probe], copies: list[Counter[Circuit]]
    ) -> None:
        self.sites_judged += 1
        if all(copies):
            senders = f"{probes[0].sender} and {probes[1].sender}"
            self._add_fault(f"a site has two forwarders: {senders} both passed, in {service}")


def clock() -> str:
    """As in the daemons' logs."""
    now = time.time()
    return time.strftime("%H:%M:%S", time.localtime(now)) + f"{now % 1:.3f}"[1:]
