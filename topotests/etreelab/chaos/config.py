# SPDX-License-Identifier: GPL-2.0-or-later
"""A PE's frr.conf in a world, and the lines that take it from one world to the next."""

from math import ceil

from ..ldp import l2vpn, lsr_id
from ..waiting import TIMEOUT
from .model import LINKS, ONE_RD, PES, REFLECTOR, SERVICES, SITES, Circuit, Link, Membership, World

# Signalling that no step has slowed must be faster than this, however busy the machine is.
HOLD_DOWN = TIMEOUT / 20
# Some restarts of bgpd end within it, and some do not.
RESTART_TIME = ceil(2 * HOLD_DOWN)
ADVERTISEMENT_INTERVAL = ceil(2 * HOLD_DOWN)
# Of BGP's sessions and of LDP's adjacencies.
HOLD_TIME = 3 * ceil(TIMEOUT / 15)
# Far above the labels that zebra gives out.
STATIC_LABELS = 500000
EXTRAS = {"green": ["transport udp", "sequencing"], "amber": ["transport udp"]}


def far_end(link: Link, pe: int) -> int:
    return link.low + link.high - pe


def core_interface(link: Link, pe: int) -> str:
    return f"core{far_end(link, pe)}{link.side}"


def core_address(link: Link, pe: int) -> str:
    return f"198.51.100.{2 * LINKS.index(link) + (pe == link.high)}"


def _peers(pe: int) -> list[int]:
    return [peer for peer in PES if peer != pe]


def _links(router: int) -> list[Link]:
    return [link for link in LINKS if router in (link.low, link.high)]


def _routes(router: int) -> list[str]:
    """To each neighbour's loopback, which the sessions run between."""
    ends = [(link, far_end(link, router)) for link in _links(router)]
    return [f"ip route {lsr_id(far)}/32 {core_address(link, far)}" for link, far in ends]


def _ldp(pe: int) -> list[str]:
    links = [link for link in _links(pe) if link.high != REFLECTOR]
    return [
        "mpls ldp",
        f"router-id {lsr_id(pe)}",
        "discovery hello interval 1",
        f"discovery hello holdtime {HOLD_TIME}",
        "discovery targeted-hello interval 1",
        f"discovery targeted-hello holdtime {HOLD_TIME}",
        "address-family ipv4",
        f"discovery transport-address {lsr_id(pe)}",
        "label local allocate host-routes",
        "session holdtime 15",
        *(f"interface {core_interface(link, pe)}\nexit" for link in links),
        "exit-address-family",
        "exit",
    ]


def _bgp_options(world: World, router: int) -> list[str]:
    """The lines that steps add and remove."""
    neighbors = map(lsr_id, world.bgp_neighbors(router))
    interval = f"neighbor PE advertisement-interval {ADVERTISEMENT_INTERVAL}"
    return [
        *["bgp graceful-restart"] * (router in world.graceful),
        *[interval] * (router in world.delaying),
        *(f"neighbor {address} peer-group PE" for address in neighbors),
    ]


def _bgp(world: World, router: int) -> list[str]:
    return [
        "router bgp 65000",
        f"bgp router-id {lsr_id(router)}",
        f"bgp graceful-restart restart-time {RESTART_TIME}",
        "no bgp default ipv4-unicast",
        "coalesce-time 0",
        "neighbor PE peer-group",
        "neighbor PE remote-as 65000",
        f"neighbor PE update-source {lsr_id(router)}",
        f"neighbor PE timers {HOLD_TIME // 3} {HOLD_TIME}",
        "neighbor PE timers connect 1",
        *_bgp_options(world, router),
        "address-family l2vpn vpls",
        "neighbor PE activate",
        *["neighbor PE route-reflector-client"] * (router == REFLECTOR),
        *["neighbor PE send-nlri-flag"] * (router != 3),
        "exit-address-family",
        "exit",
    ]


def _static_pseudowires(world: World, pe: int) -> list[str]:
    def label(at: int, sender: int) -> int:
        return STATIC_LABELS + 100 * world.wiring.generation + 10 * at + sender

    return [
        f"pseudowire {lsr_id(peer)} local-label {label(pe, peer)} remote-label {label(peer, pe)}"
        + " root-vlan %d leaf-vlan %d" % world.wiring.vlans
        for peer in _peers(pe)
    ]


def _site(world: World, pe: int, service: str) -> list[str]:
    if pe not in SITES.get(service, ()):
        return [f"ve-id {pe}"]
    return [
        "multi-homed",
        f"site-preference {world.services[pe, service].preference}",
        *["rd 65000:1"] * (service == ONE_RD),
        f"ve-id {min(SITES[service])}",
    ]


def _settings(world: World, pe: int, service: str) -> list[str]:
    """The last lines start the service, so peers never hear of it half made."""
    settings = world.services[pe, service]
    is_static = settings.signalling == "static"
    control_word = world.wiring.control_word if is_static else settings.control_word
    return [
        f"hold-down {HOLD_DOWN * 1000:.0f}",
        *EXTRAS.get(service, []),
        "etree root-vlan %d leaf-vlan %d" % settings.vlans if settings.vlans else "no etree",
        "etree vlan-mapping" if settings.can_map else "no etree vlan-mapping",
        f"etree encoding {settings.encoding}",
        "control-word" if control_word else "no control-word",
        f"mtu {settings.mtu}",
        *_site(world, pe, service),
        f"signalling {settings.signalling}",
        f"route-target both 65000:{SERVICES.index(service) + 1}",
        *(_static_pseudowires(world, pe) if is_static else []),
    ]


def _attachment(circuit: Circuit) -> str:
    return f"attachment {circuit.interface}" + (f" vlan {circuit.vlan}" if circuit.vlan else "")


def _vpls(world: World, pe: int, service: str) -> list[str]:
    def line(circuit: Circuit, member: Membership) -> str:
        return f"{_attachment(circuit)} {'leaf' if member.leaf else 'root'}"

    if (pe, service) not in world.services:
        return []
    circuits = world.circuits(pe, service).items()
    return _settings(world, pe, service) + [line(*each) for each in circuits]


def _l2vpn(world: World, pe: int, service: str) -> list[str]:
    settings = world.services.get((pe, service))
    if not settings or settings.signalling != "ldp":
        return []
    control_word = "control-word " + ("include" if settings.control_word else "exclude")
    pw_id = SERVICES.index(service) + 1
    text = l2vpn(_peers(pe), f"mtu {settings.mtu}", name=service, pw_id=pw_id)
    return text.replace("pw-id", f"{control_word}\npw-id").splitlines()


def _block(service: str, lines: list[str]) -> list[str]:
    return [f"vpls {service}", *lines, "exit"] if lines else []


def frr_conf(world: World, router: int) -> str:
    lines = _routes(router) + _bgp(world, router) + (_ldp(router) if router in PES else [])
    for service in SERVICES:
        lines += _block(service, _vpls(world, router, service)) + _l2vpn(world, router, service)
    return "\n".join(lines) + "\n"


def _mgmtd_changes(before: World, after: World, pe: int) -> list[str]:
    """A circuit leaves one service before it joins another."""
    removals, additions = [], []
    for service in SERVICES:
        old, new = _vpls(before, pe, service), _vpls(after, pe, service)
        if old and not new:
            removals.append(f"no vpls {service}")
        else:
            gone = before.circuits(pe, service).keys() - after.circuits(pe, service).keys()
            removals += _block(service, [f"no {_attachment(each)}" for each in sorted(gone)])
        additions += _block(service, [line for line in new if line not in old])
    return removals + additions


def _ldpd_changes(before: World, after: World, pe: int) -> list[str]:
    lines = []
    for service in SERVICES:
        if (new := _l2vpn(after, pe, service)) != _l2vpn(before, pe, service):
            lines += new or [f"no l2vpn {service} type vpls"]
    return lines


def _bgpd_changes(before: World, after: World, router: int) -> list[str]:
    old, new = _bgp_options(before, router), _bgp_options(after, router)
    lines = [f"no {line}" for line in old if line not in new]
    lines += [line for line in new if line not in old]
    return ["router bgp 65000", *lines, "exit"] if lines else []


# For each daemon that takes configuration, the lines from one world to another.
CHANGES = {"mgmtd": _mgmtd_changes, "ldpd": _ldpd_changes, "bgpd": _bgpd_changes}
