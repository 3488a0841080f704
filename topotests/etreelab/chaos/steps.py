# SPDX-License-Identifier: GPL-2.0-or-later
"""The steps that a seed stands for. They depend on nothing else, so a run can be repeated."""

from copy import deepcopy
from functools import partial
from random import Random
from typing import Any, Callable, Iterator, NamedTuple

from .model import (
    CIRCUITS,
    LINKS,
    PES,
    REFLECTOR,
    REFLECTOR_LINKS,
    ROUTERS,
    SERVICES,
    SITES,
    STATIC,
    Circuit,
    Membership,
    Wiring,
    World,
    first_world,
    links_between,
    router_name,
)

STEPS_IN_A_ROUND = 8
KILLABLE = ("mgmtd", "zebra", "bgpd", "ldpd")
# Few, so that one PE's root VLAN is often another's leaf VLAN, or was its own.
VLANS = ((100, 200), (200, 100), (200, 300))
PREFERENCES = (50, 100, 150)
ENCODINGS = ("rfc7796", "control-flags", "nlri-flag")


class Step(NamedTuple):
    kind: str
    text: str
    world: World
    # The configuration is loaded as one commit, not typed.
    at_once: bool
    # How long frames flow before the next step, in hold-downs.
    pause: float
    # Daemons get SIGTERM, not SIGKILL.
    clean: bool = False
    # Frames also flow until the sessions' hold time is over.
    outlasts: bool = False
    # A router, and a command for it.
    command: tuple[int, str] | None = None
    # The router whose BGP sessions are reset.
    resets_bgp: int | None = None


class Script:
    """Any change may come while signalling is slow or cut, and the worst often does."""

    def __init__(self, seed: int) -> None:
        self._random = Random(seed)
        self._world = first_world()
        self._last_settings = dict(self._world.services)
        self._deck: list[str] = []
        self._details: dict[str, Any] = {}
        # Each changes the world and says how, or returns None if it cannot be done now.
        self.kinds: dict[str, Callable[[], str | None]] = {
            "add circuit": self._add_circuit,
            "remove circuit": self._remove_circuit,
            "move circuit": self._move_circuit,
            "swap circuits": self._swap_circuits,
            "flip role": self._flip_role,
            "flip roles": self._flip_roles,
            "vlans": partial(self._change, "vlans", VLANS),
            "swap vlans": self._swap_vlans,
            "etree": self._toggle_etree,
            "mapping": partial(self._change, "can_map", (True, False)),
            "control word": partial(self._change, "control_word", (True, False)),
            "encoding": partial(self._change, "encoding", ENCODINGS),
            "mtu": self._toggle_mtu,
            "signalling": self._switch_signalling,
            "preference": self._change_preference,
            "rewire": self._rewire,
            "delete service": self._delete_service,
            "make service": self._make_service,
            "cut port": self._cut_port,
            "cut link": self._cut_link,
            "partition": self._partition,
            "cut reflector": self._cut_reflector,
            "cut site": self._cut_site,
            "outage": self._outage,
            "restore links": self._restore_links,
            "reset bgp": partial(self._reset_bgp, PES),
            "reset reflector": partial(self._reset_bgp, (REFLECTOR,)),
            "reset ldp": self._reset_ldp,
            "graceful restart": self._toggle_graceful_restart,
            **{f"kill {daemon}": partial(self._kill, daemon) for daemon in KILLABLE},
            "kill all": partial(self._kill, *KILLABLE),
            "kill reflector": self._kill_reflector,
            "stop": self._stop,
            "start": self._start,
            **{
                f"pause {name}": partial(self._pause, PES, name)
                for name in ("zebra", "bgpd", "ldpd")
            },
            "pause reflector": partial(self._pause, (REFLECTOR,), "bgpd"),
            "resume": self._resume,
            "interval": self._delay,
        }

    def round(self) -> Iterator[Step]:
        """Nothing is dead or slow at its end, where the network must be left to become quiet."""
        # Sessions are added in one round and removed in a later one, so that none is missed.
        if self._random.random() < 0.5:
            yield self._step("peering", self._change_peering())
        for _ in range(STEPS_IN_A_ROUND):
            yield self._draw()
        for kind in "resume", "start":
            while step := self._try(kind):
                yield step
        if self._world.delaying:
            yield self._step("interval", self._end_delays())
        must_restore = self._world.cut_links & REFLECTOR_LINKS
        if (self._random.random() < 0.7 or must_restore) and (step := self._try("restore links")):
            yield step

    def _draw(self) -> Step:
        """From a shuffled deck, so that even a short run has every kind."""
        while True:
            for kind in self._deck:
                if step := self._try(kind):
                    self._deck.remove(kind)
                    if kind.startswith(("pause", "interval")) and self._random.random() < 0.6:
                        self._deck.insert(0, "swap vlans")
                    return step
            new = [kind for kind in self.kinds if kind not in self._deck]
            self._deck += self._random.sample(new, len(new))

    def _try(self, kind: str) -> Step | None:
        services = dict(self._world.services)
        if not (text := self.kinds[kind]()):
            return None
        if self._signalling_impaired() and services != self._world.services:
            # The hold-down ends while some daemon cannot have heard of the change.
            self._details["pause"] = 1.2
        return self._step(kind, text)

    def _step(self, kind: str, text: str) -> Step:
        self._last_settings.update(self._world.services)
        at_once, pause = self._random.random() < 0.5, self._random.choice((0, 0, 0.05, 0.2))
        details, self._details = self._details, {}
        return Step(kind, text, deepcopy(self._world), at_once, pause)._replace(**details)

    def _signalling_impaired(self) -> bool:
        world = self._world
        cut_off = not all(world.connected(link.low, link.high) for link in LINKS)
        return bool(world.dead or world.paused or world.delaying or cut_off)

    def _pick(self, choices: list[Any]) -> Any:
        return self._random.choice(sorted(choices)) if choices else None

    def _configurable(self, pe: int) -> bool:
        """A commit waits for a zebra that is paused."""
        return not self._world.halted(pe, "mgmtd") and self._world.paused.get(pe) != "zebra"

    def _services(self, *but: str) -> list[tuple[int, str]]:
        keys = self._world.services
        return [(pe, name) for pe, name in keys if self._configurable(pe) and name not in but]

    def _attached(self) -> list[Circuit]:
        return [circuit for circuit in self._world.members if self._configurable(circuit.pe)]

    def _attach(self, circuit: Circuit, service: str, leaf: bool | None = None) -> str:
        if leaf is None:
            is_etree = self._world.services[circuit.pe, service].vlans
            leaf = self._random.random() < (0.6 if is_etree else 0.1)
        self._world.members[circuit] = Membership(service, leaf)
        return f"{circuit} becomes a {self._world.members[circuit]}"

    def _place(self, circuits: list[Circuit]) -> str | None:
        """Puts one of them into a service that it is not in."""
        places = [
            (circuit, service)
            for circuit in circuits
            for pe, service in self._services()
            if pe == circuit.pe and circuit not in self._world.circuits(pe, service)
        ]
        return self._attach(*self._pick(places)) if places else None

    def _free(self) -> list[Circuit]:
        return [circuit for circuit in CIRCUITS if circuit not in self._world.members]

    def _add_circuit(self) -> str | None:
        return self._place(self._free())

    def _move_circuit(self) -> str | None:
        return self._place(self._attached())

    def _remove_circuit(self) -> str | None:
        if not (circuit := self._pick(self._attached())):
            return None
        return f"{circuit} is no longer a {self._world.members.pop(circuit)}"

    def _swap_circuits(self) -> str | None:
        members, attached = self._world.members, self._attached()
        pairs = [
            (first, second)
            for first in attached
            for second in attached
            if first.pe == second.pe and members[first] != members[second]
        ]
        if not pairs:
            return None
        first, second = self._pick(pairs)
        members[first], members[second] = members[second], members[first]
        return f"{first} becomes a {members[first]}, and {second} a {members[second]}"

    def _flip(self, circuit: Circuit) -> str:
        member = self._world.members[circuit]
        return self._attach(circuit, member.service, not member.leaf)

    def _flip_role(self) -> str | None:
        circuit = self._pick(self._attached())
        return self._flip(circuit) if circuit else None

    def _flip_roles(self) -> str | None:
        key = self._pick(self._services())
        return ", ".join(map(self._flip, self._world.circuits(*key))) if key else None

    def _set(self, key: tuple[int, str], **values: Any) -> str:
        self._world.services[key] = self._world.services[key]._replace(**values)
        words = ", ".join(f"{name} {value}" for name, value in values.items())
        return f"{key[1]} on pe{key[0]} gets {words}"

    def _etrees(self, *but: str) -> list[tuple[int, str]]:
        return [key for key in self._services(*but) if self._world.services[key].vlans]

    def _change(self, field: str, values: tuple[Any, ...]) -> str | None:
        but = [] if field == "vlans" else [STATIC]
        keys = self._services(*but) if field == "control_word" else self._etrees(*but)
        if not (key := self._pick(keys)):
            return None
        others = [value for value in values if value != getattr(self._world.services[key], field)]
        return self._set(key, **{field: self._pick(others)})

    def _swap_vlans(self) -> str | None:
        """The most dangerous change, so it is saved for when its signalling is hindered."""
        world = self._world
        slow = {daemon.removesuffix("d") for daemon in world.paused.values()}
        slow |= {"bgp"} if world.delaying else set()
        keys = self._etrees() if self._signalling_impaired() else []
        key = self._pick([key for key in keys if world.services[key].signalling in slow] or keys)
        vlans = key and world.services[key].vlans
        return self._set(key, vlans=vlans[::-1]) if vlans else None

    def _change_preference(self) -> str | None:
        keys = [(pe, name) for pe, name in self._services() if pe in SITES.get(name, ())]
        if not (key := self._pick(keys)):
            return None
        others = set(PREFERENCES) - {self._world.services[key].preference}
        return self._set(key, preference=self._pick(list(others)))

    def _rewire(self) -> str | None:
        """Each end changes in one commit, and to new labels, as doc/configuration.md asks."""
        if not all(map(self._configurable, PES)):
            return None
        old = self._world.wiring
        vlans = self._pick([vlans for vlans in VLANS if vlans != old.vlans])
        self._world.wiring = Wiring(old.generation + 1, vlans, self._random.random() < 0.5)
        self._details["at_once"] = True
        return f"the static pseudowires get {self._world.wiring}"

    def _toggle_etree(self) -> str | None:
        """The more plain services there are, the likelier it is that one becomes an E-Tree."""
        plain = [key for key in self._services() if key not in self._etrees()]
        if len(plain) > self._random.randrange(3):
            key = self._pick(plain)
            texts = [self._set(key, vlans=self._random.choice(VLANS))]
            return ", ".join(texts + [self._attach(c, key[1]) for c in self._world.circuits(*key)])
        if not (key := self._pick(self._etrees(STATIC))):
            return None
        texts = [self._set(key, vlans=None)]
        if self._random.random() < 0.8:
            texts += [self._attach(each, key[1], False) for each in self._world.circuits(*key)]
        return ", ".join(texts)

    def _toggle_mtu(self) -> str | None:
        odd = [key for key in self._services() if self._world.services[key].mtu != 1500]
        key = self._pick(odd or self._services(STATIC))
        return self._set(key, mtu=1500 if odd else 1501) if key else None

    def _switch_signalling(self) -> str | None:
        if not all(map(self._configurable, PES)):
            return None
        service = self._pick(list(set(SERVICES) - {STATIC, *SITES}))
        keys = [key for key in self._last_settings if key[1] == service]
        signalling = "bgp" if self._last_settings[keys[0]].signalling == "ldp" else "ldp"
        for settings in self._last_settings, self._world.services:
            for key in settings.keys() & keys:
                settings[key] = settings[key]._replace(signalling=signalling)
        return f"{service} changes to {signalling} on every PE"

    def _delete_service(self) -> str | None:
        missing = len(self._last_settings) - len(self._world.services)
        if missing > 1 or not (key := self._pick(self._services())):
            return None
        for circuit in self._world.circuits(*key):
            del self._world.members[circuit]
        del self._world.services[key]
        return f"{key[1]} on pe{key[0]} is deleted"

    def _make_service(self) -> str | None:
        missing = self._last_settings.keys() - self._world.services.keys()
        if not (key := self._pick([key for key in missing if self._configurable(key[0])])):
            return None
        pe, service = key
        self._world.services[key] = self._last_settings[key]
        texts = [f"{service} on pe{pe} is made"]
        texts.append(self._set(key, vlans=self._random.choice(VLANS)))
        free = [circuit for circuit in self._free() if circuit.pe == pe]
        return ", ".join(texts + [self._attach(circuit, service) for circuit in free[:3]])

    def _cut_port(self) -> str | None:
        ports = {(circuit.pe, circuit.interface) for circuit in CIRCUITS}
        pe, interface = self._pick(list(ports - self._world.cut_ports))
        self._world.cut_ports.add((pe, interface))
        return f"pe{pe}:{interface} is cut"

    def _cut_link(self) -> str | None:
        if not (link := self._pick(list(set(LINKS) - REFLECTOR_LINKS - self._world.cut_links))):
            return None
        self._world.cut_links.add(link)
        return f"{link} is cut"

    def _partition(self) -> str | None:
        first, second = self._random.sample(PES, 2)
        self._world.cut_links |= links_between(first, second)
        return f"pe{first} is cut off from pe{second}"

    def _cut_reflector(self) -> str | None:
        if not self._world.reflected:
            return None
        pe = self._random.choice(PES)
        self._world.cut_links |= links_between(pe, REFLECTOR)
        return f"pe{pe} is cut off from the reflector"

    def _cut_site(self) -> str | None:
        world = self._world
        keys = [(pe, name) for name, pes in SITES.items() for pe in pes if world.forwards(pe, name)]
        if not (key := self._pick([key for key in keys if world.circuits(*key)])):
            return None
        world.cut_ports |= {(circuit.pe, circuit.interface) for circuit in world.circuits(*key)}
        return f"the ports of pe{key[0]}, which forwards for {key[1]}, are cut"

    def _outage(self) -> str | None:
        cut = self._cut_reflector if self._random.random() < 0.5 else self._partition
        self._details["outlasts"] = True
        return f"{cut() or self._partition()} for longer than the hold time"

    def _restore_links(self) -> str | None:
        if not self._world.cut_links and not self._world.cut_ports:
            return None
        self._world.cut_links, self._world.cut_ports = set(), set()
        return "all links are restored"

    def _whole(self, routers: tuple[int, ...] = PES) -> Any:
        """One that is in use, and whose daemons all run."""
        world = self._world
        unfit = {*world.dead, *world.paused, *[REFLECTOR] * (not world.reflected)}
        return self._pick(list(set(routers) - unfit))

    def _reset_bgp(self, routers: tuple[int, ...]) -> str | None:
        if not (router := self._whole(routers)):
            return None
        self._details.update(command=(router, "clear bgp *"), resets_bgp=router)
        return f"{router_name(router)}: clear bgp *"

    def _reset_ldp(self) -> str | None:
        if not (pe := self._whole()):
            return None
        self._details["command"] = pe, "clear mpls ldp neighbor"
        return f"pe{pe}: clear mpls ldp neighbor"

    def _toggle_graceful_restart(self) -> str | None:
        if not (router := self._whole(ROUTERS)):
            return None
        self._world.graceful ^= {router}
        self._details["resets_bgp"] = router
        state = "on" if router in self._world.graceful else "off"
        return f"{router_name(router)} turns graceful restart {state}"

    def _change_peering(self) -> str:
        world = self._world
        if not (world.meshed and world.reflected):
            world.meshed = world.reflected = True
            return "the PEs peer with each other and with the reflector"
        world.meshed = self._random.random() < 0.5
        world.reflected = not world.meshed
        return f"the PEs peer only with {'each other' if world.meshed else 'the reflector'}"

    def _end(self, daemons: tuple[str, ...], routers: tuple[int, ...] = PES) -> Any:
        if router := self._whole(routers):
            self._world.dead[router] = daemons
        return router

    def _kill(self, *daemons: str) -> str | None:
        pe = self._end(daemons)
        return f"pe{pe}: kill -9 {' '.join(daemons)}" if pe else None

    def _kill_reflector(self) -> str | None:
        return "rr: kill -9 bgpd" if self._end(("bgpd",), (REFLECTOR,)) else None

    def _stop(self) -> str | None:
        daemon = self._random.choice(KILLABLE)
        if not (pe := self._end((daemon,))):
            return None
        self._details["clean"] = True
        return f"pe{pe}: {daemon} is stopped"

    def _start(self) -> str | None:
        if not (router := self._pick(list(self._world.dead))):
            return None
        return f"{router_name(router)}: start {' '.join(self._world.dead.pop(router))}"

    def _pause(self, routers: tuple[int, ...], daemon: str) -> str | None:
        if not (router := self._whole(routers)):
            return None
        self._world.paused[router] = daemon
        return f"{router_name(router)}: {daemon} is paused"

    def _resume(self) -> str | None:
        if not (router := self._pick(list(self._world.paused))):
            return None
        return f"{router_name(router)}: {self._world.paused.pop(router)} goes on"

    def _delay(self) -> str | None:
        if not (router := self._whole(tuple(set(ROUTERS) - self._world.delaying))):
            return None
        self._world.delaying.add(router)
        return f"{router_name(router)} gets an advertisement interval"

    def _end_delays(self) -> str:
        self._world.delaying.clear()
        # A timer that is running still holds routes back.
        self._details["pause"] = 2
        return "the advertisement intervals are removed"
