# SPDX-License-Identifier: GPL-2.0-or-later
"""
What doc/configuration.md lets happen until the PEs have converged. Both PEs
of a site may forward if they are cut apart, or one decides before it can hear the
other. And a PE may read frames by settings that are not their sender's.
"""

import time
from collections import Counter
from typing import Any, Callable, Sequence

from .config import HOLD_TIME
from .model import ONE_RD, PES, REFLECTOR, SITES, World
from .steps import Step

# After one change a PE still knows whether the other forwards. After two it may not.
AMBIGUOUS = 2


def _candidacy(world: World, pe: int, service: str) -> Any:
    """What the PE stands for election with."""
    if not world.active(pe, service) or not world.has_circuit_up(pe, service):
        return None
    return world.services[pe, service].preference


def _signalled(world: World, pe: int, service: str) -> Any:
    """A change to this withdraws the PE's routes for a while."""
    settings = world.services.get((pe, service))
    return settings and settings._replace(preference=0, mtu=0)


def _framing(world: World, pe: int, service: str) -> Any:
    """Whether a tag and a control word come before a customer's frame."""
    settings = world.services.get((pe, service))
    return settings and (bool(settings.vlans), settings.control_word)


def _encapsulation(world: World, pe: int, service: str) -> Any:
    settings = world.services.get((pe, service))
    return settings and (settings.vlans, settings.can_map, settings.control_word)


def _signalling_path(world: World, service: str) -> list[int]:
    """The routers that carry the election."""
    return [*SITES[service], *[REFLECTOR] * world.reflected]


def _sessions_cut(world: World, service: str) -> set[tuple[int, int]]:
    pairs = ((pe, other) for pe in SITES[service] for other in world.bgp_neighbors(pe))
    return {pair for pair in pairs if not world.connected(*pair)}


class Convergence:
    """Follows the steps from one quiet network to the next."""

    def __init__(self, world: World) -> None:
        self._split = set(filter(world.split, SITES))
        self._slow: set[str] = set()
        self._changes: Counter[str] = Counter()
        self._paused_at: float | None = None
        self._worlds = [world]

    def may_both_forward(self) -> set[str]:
        """The services whose site may have two forwarders."""
        # A pause ends a session once the last keepalive is a hold time ago.
        expired = self._paused_at and time.monotonic() - self._paused_at > HOLD_TIME / 2
        return self._split | {
            service for service in self._slow if expired or self._changes[service] >= AMBIGUOUS
        }

    def _seen(self, aspect: Callable[..., Any], pes: Sequence[int], service: str) -> set[Any]:
        return {aspect(world, pe, service) for world in self._worlds for pe in pes} - {None}

    def may_corrupt(self, sender: int, service: str) -> bool:
        """Whether a root's frame may keep its tag or control word at another PE, or lose octets."""
        site = SITES.get(service, ())
        return len(self._seen(_framing, site if sender in site else [sender], service)) > 1

    def may_misread(self, sender: int, receiver: int, service: str) -> bool:
        """Whether the third PE may read one forwarder's frames by the other's settings."""
        site = SITES.get(service, ())
        if sender not in site or receiver in site or service not in self.may_both_forward():
            return False
        return len(self._seen(_encapsulation, site, service)) > 1

    def follow(self, before: World, step: Step) -> None:
        after = step.world
        self._worlds.append(after)
        if before.paused and not after.paused:
            self._changes.update(dict.fromkeys(self.may_both_forward(), AMBIGUOUS))
        self._paused_at = (self._paused_at or time.monotonic()) if after.paused else None

        for service in SITES:
            if after.split(service):
                self._split.add(service)
            if self._slows(before, step, service):
                self._slow.add(service)
            self._changes[service] += self._weight(before, step, service)

    def _slows(self, before: World, step: Step, service: str) -> bool:
        """Whether the two PEs' news may now take longer than the hold-down."""
        after, way = step.world, _signalling_path(step.world, service)
        return (
            any(after.halted(pe, "zebra") for pe in SITES[service])
            or any(after.paused.get(router) == "bgpd" for router in way)
            or bool(after.delaying.intersection(way))
            # TCP backs off while a link is cut.
            or bool(_sessions_cut(before, service) - _sessions_cut(after, service))
        )

    def _weight(self, before: World, step: Step, service: str) -> int:
        """How many changes to the election the step counts as."""
        after, way = step.world, _signalling_path(step.world, service)
        if (
            (step.resets_bgp is not None and step.resets_bgp in way)
            or any("bgpd" in after.dead.get(router, ()) for router in way)
            or (step.clean and any(after.halted(pe, "zebra") for pe in SITES[service]))
            or _sessions_cut(after, service)
        ):
            return AMBIGUOUS

        # While a PE's zebra is down, its bgpd withdraws an E-Tree that any peer changes.
        away = any(after.halted(pe, "zebra") for pe in SITES[service])
        watched = PES if away else SITES[service]
        if any(_signalled(before, pe, service) != _signalled(after, pe, service) for pe in watched):
            return AMBIGUOUS

        moves: int = sum(
            _candidacy(before, pe, service) != _candidacy(after, pe, service)
            for pe in SITES[service]
        )
        # Of two routes with one RD a reflector passes on one, so the loser is not heard.
        return moves * (AMBIGUOUS if service == ONE_RD and not after.meshed else 1)
