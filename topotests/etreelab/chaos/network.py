# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab that is kept in step with the model's world, and compared with it."""

import time
from collections import Counter
from contextlib import ExitStack
from itertools import permutations

from ..frames import Tag
from ..lab import Lab
from ..ldp import lsr_id
from ..nodes import Router
from ..ports import Port
from ..sites import Site
from ..waiting import TIMEOUT, wait_equal, wait_until
from . import config
from .convergence import Convergence
from .model import (
    CIRCUITS,
    LINKS,
    PES,
    REFLECTOR,
    ROUTERS,
    SITES,
    STATIC,
    Circuit,
    Link,
    Membership,
    World,
    first_world,
    router_name,
)
from .steps import Step
from .traffic import Probe, Traffic, clock

DAEMONS = ("mgmtd", "zebra", "staticd", "bgpd", "ldpd")


class Network:
    """A reflector, and PEs in a full mesh of double links, with whole-port and VLAN circuits."""

    def __init__(self, lab: Lab) -> None:
        self.world = first_world()
        self.routers = {pe: self._add_router(lab, pe) for pe in ROUTERS}
        # For each router's daemon, the world that it was last configured for.
        self._configured = {(pe, daemon): self.world for pe in ROUTERS for daemon in config.CHANGES}
        self._pauses = {pe: ExitStack() for pe in ROUTERS}
        self._links = {link: self._add_link(lab, link) for link in LINKS}
        self._ports: dict[tuple[int, str], Port] = {}
        sites = {circuit: self._add_site(lab, circuit) for circuit in CIRCUITS}
        self.traffic = Traffic(sites, self.world)

    def _add_router(self, lab: Lab, pe: int) -> Router:
        daemons = [daemon for daemon in DAEMONS if (pe, daemon) != (REFLECTOR, "ldpd")]
        router = lab.router(router_name(pe), config.frr_conf(self.world, pe), daemons)
        # A restarted zebra leaves the sessions' routes in the kernel until staticd is back.
        router.daemons["zebra"].append("--graceful_restart=120")
        router.run(f"ip address add {lsr_id(pe)}/32 dev lo")
        return router

    def _add_link(self, lab: Lab, link: Link) -> Port:
        low, high = (config.core_interface(link, pe) for pe in (link.low, link.high))
        ends = lab.link(self.routers[link.low], low, self.routers[link.high], high)
        for pe, end in zip((link.low, link.high), ends):
            end.node.run(f"ip address add {config.core_address(link, pe)}/31 dev {end.name}")
        return ends[0]

    def _add_site(self, lab: Lab, circuit: Circuit) -> Site:
        pe, interface, vlan = circuit
        if (pe, interface) not in self._ports:
            site = lab.site(f"pe{pe}-{interface}", self.routers[pe], interface)
            self._ports[pe, interface] = site.port
        return Site(str(circuit), self._ports[pe, interface], tags=(Tag(vlan),) if vlan else ())

    def take(self, step: Step) -> None:
        print(f"{clock()} {step.text}", flush=True)
        before, self.world = self.world, step.world
        changed = self.world.services.items() - before.services.items()
        with self.traffic.lock:
            self.traffic.convergence.follow(before, step)
            circuits = [each for key, _ in changed for each in self.world.circuits(*key)]
            self.traffic.allow(self.world, circuits)
        self._cut_and_restore(before)
        for pe in ROUTERS:
            self._bring_up_to_date(pe, before, step)
        if step.command:
            self.routers[step.command[0]].vtysh(step.command[1])
        time.sleep(step.pause * config.HOLD_DOWN + step.outlasts * (config.HOLD_TIME + 1))
        self.check()

    def resume(self) -> None:
        """Lets every paused daemon go on, so that a failed run can be looked into."""
        for pause in self._pauses.values():
            pause.close()

    def check(self) -> None:
        self.traffic.check()
        for router in self.routers.values():
            router.check_daemons()

    def _cut_and_restore(self, before: World) -> None:
        for link in sorted(before.cut_links ^ self.world.cut_links):
            self._links[link].set("down" if link in self.world.cut_links else "up")
        for port in sorted(before.cut_ports ^ self.world.cut_ports):
            # A capture fails if its port goes down just as it is read.
            with self.traffic.lock:
                self._ports[port].set("down" if port in self.world.cut_ports else "up")

    def _bring_up_to_date(self, pe: int, before: World, step: Step) -> None:
        router = self.routers[pe]
        were_dead, dead = before.dead.get(pe, ()), self.world.dead.get(pe, ())
        if pe not in self.world.paused:
            self._pauses[pe].close()
        router.path("/etc/frr/frr.conf").write_text(config.frr_conf(self.world, pe))
        if lines := self._take_changes(pe, were_dead):
            print(f"    {router} {'loads' if step.at_once else 'types'}: {'; '.join(lines)}")
            if any("graceful-restart" in line for line in lines):
                _wait_bgpd_has_zebra(router)
            self._enter(pe, lines, step.at_once)
        if pe in self.world.paused and pe not in before.paused:
            self._pauses[pe].enter_context(router.paused(self.world.paused[pe]))
        if dead and not were_dead:
            router.stop(*dead, kill=not step.clean)
        if were_dead and not dead:
            if "ldpd" in were_dead:
                wait_until(lambda: not _ldp_listens(router), "ldpd's children to end")
            if not {"zebra", "bgpd"}.intersection(were_dead):
                _wait_bgpd_has_zebra(router)
            # zebra has its whole configuration from mgmtd.
            router.start(*were_dead, boot=were_dead != ("zebra",))
        running = not any(self.world.halted(pe, daemon) for daemon in ("zebra", "mgmtd"))
        if (lines or were_dead) and running and pe in PES:
            self._confirm(pe)

    def _take_changes(self, pe: int, dead: tuple[str, ...]) -> list[str]:
        """A dead daemon reads frr.conf when it starts, and a paused one is told later."""
        lines = []
        for daemon, changes in config.CHANGES.items():
            if self.world.paused.get(pe) == daemon:
                continue
            if daemon not in dead:
                lines += changes(self._configured[pe, daemon], self.world, pe)
            self._configured[pe, daemon] = self.world
        return lines

    def _enter(self, pe: int, lines: list[str], at_once: bool) -> None:
        """vtysh waits for every daemon that it finds, so a paused one's socket is put aside."""
        router = self.routers[pe]
        with ExitStack() as stack:
            if daemon := self.world.paused.get(pe):
                vty = router.path(f"/run/frr/{daemon}.vty")
                stack.callback(vty.rename(vty.with_suffix(".paused")).rename, vty)
            if at_once:
                router.load("\n".join(lines))
            else:
                router.configure(*lines)

    def _confirm(self, pe: int) -> None:
        """Once zebra shows a circuit's new role, the old one excuses no frame."""

        def shown() -> dict[Circuit, Membership]:
            return {
                Circuit(pe, entry["interface"], entry["vlan"] or 0): Membership(
                    name, entry["role"] == "leaf"
                )
                for name, service in self.routers[pe].show("vpls", "zebra").items()
                for entry in service["circuits"]
            }

        members = self.world.members
        wait_equal(shown, {circuit: members[circuit] for circuit in members if circuit.pe == pe})
        self.traffic.confirm(self.world, pe)

    def wait_quiet(self, timeout: float = 3 * TIMEOUT) -> None:
        """Waits until all is as the model says. A leak meanwhile fails at once."""

        def agrees() -> bool:
            self.check()
            self.forwarders_agree()
            self._check_pseudowires()
            self._check_sessions()
            self._check_restarts()
            self.check_reachability()
            return True

        wait_until(agrees, timeout=timeout)
        self.check()
        self.traffic.convergence = Convergence(self.world)
        print(f"{clock()} quiet, and as the model says", flush=True)

    def _check_restarts(self) -> None:
        """Until its restart is complete, a forwarder that loses its sessions goes on forwarding."""
        for pe in PES:
            log = self.routers[pe].log("zebra").rpartition(" starting: vty@")[2]
            assert "adopted the data path" not in log or "the restart is complete" in log, pe

    def _check_sessions(self) -> None:
        for pe, peer in permutations(ROUTERS, 2):
            if not self.world.connected(pe, peer):
                continue
            router, address, said = self.routers[pe], lsr_id(peer), f"from {pe} to {peer}"
            if peer in self.world.bgp_neighbors(pe) and pe in self.world.bgp_neighbors(peer):
                bgp = router.show("bgp l2vpn vpls summary", "bgpd")["peers"][address]
                assert bgp["state"] == "Established", f"no BGP session {said}"
            if REFLECTOR not in (pe, peer):
                ldp = router.show("mpls ldp neighbor detail", "ldpd").get(address, {})
                assert ldp.get("state") == "OPERATIONAL", f"no LDP session {said}"
            assert not _unacknowledged(router, address), f"data is still under way {said}"

    def forwarders_agree(self) -> bool:
        for pe, service in self.world.services:
            if service in SITES and not self.world.split(service):
                shown = self.routers[pe].show(f"vpls {service}", "zebra")[service]
                said = f"{service} on pe{pe} is {shown['state']}"
                assert shown["forwarder"] == self.world.forwards(pe, service), said
        return True

    def _check_pseudowires(self) -> None:
        """One that must carry frames is shown up, and one that cannot is not."""
        for pe, service in self.world.services:
            if self.world.split(service):
                continue
            shown = self.routers[pe].pseudowires(service)
            heard = set().union(*map(self.world.audience, self.world.circuits(pe, service)))
            for peer in set(PES) - {pe}:
                entry = shown.get(lsr_id(peer), {"state": "absent", "reasons": []})
                said = f"{service} from pe{pe} to pe{peer} is {entry['state']} {entry['reasons']}"
                assert "hold-down" not in entry["reasons"], said
                if any(circuit.pe == peer for circuit in heard):
                    assert entry["state"] == "up", said
                if not self._may_be_up(service, pe, peer):
                    assert entry["state"] != "up", said

    def _may_be_up(self, service: str, pe: int, peer: int) -> bool:
        """A static pseudowire knows nothing of its far end."""
        if service == STATIC:
            return self.world.active(pe, service) and self.world.connected(pe, peer)
        return self.world.forwards(pe, service) and self.world.pseudowire_fits(service, pe, peer)

    def check_reachability(self) -> None:
        """Every site broadcasts, which makes it known, and then sends to every other."""
        members = self.world.members
        senders = [
            c for c in CIRCUITS if c not in members or not self.world.split(members[c].service)
        ]
        audiences = {sender: self.world.audience(sender) for sender in senders}
        broadcasts = [Probe(sender) for sender in senders]
        for probes in broadcasts, [Probe(*pair) for pair in permutations(senders, 2)]:
            differences = [
                f"{probe} reached {_names(copies)} instead of {_names(expected)}"
                for probe, copies in zip(probes, self.traffic.exchange(probes))
                if copies != (expected := _expected(probe, audiences[probe.sender], copies))
            ]
            assert not differences, "\n".join(["not as the model says:", *differences[:12]])


def _expected(probe: Probe, audience: set[Circuit], copies: Counter[Circuit]) -> Counter[Circuit]:
    if probe.target in audience:
        return Counter([probe.target])
    # A frame for a site out of reach may be dropped, or flooded as unknown.
    return Counter(audience & copies.keys() if probe.target else audience)


def _names(copies: Counter[Circuit]) -> str:
    return " ".join(sorted(map(str, copies.elements()))) or "nobody"


def _wait_bgpd_has_zebra(router: Router) -> None:
    """Until then FRR reports a failure for `bgp graceful-restart`, though it obeys."""
    wait_until(lambda: "bgp(fd" in router.ask("zebra", "show ip nht"), "bgpd to find zebra")


def _ldp_listens(router: Router) -> bool:
    return bool(router.run("ss --no-header --listening --tcp --udp sport = :646"))


def _unacknowledged(router: Router, address: str) -> bool:
    sockets = router.run(f"ss --no-header --tcp state established dst {address}")
    return any(line.split()[1] != "0" for line in sockets.splitlines())
