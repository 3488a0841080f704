# SPDX-License-Identifier: GPL-2.0-or-later
"""EVPN over VXLAN in a lab: the kernel's side of a PE, and what each router holds."""

import json
from typing import Any

from .lab import Lab
from .nodes import Node, Router
from .sites import Site

FLOOD_MAC = "00:00:00:00:00:00"
VXLAN_PORT = 4789


def add_tunnel(pe: Node, vni: int, vtep: str) -> None:
    pe.run(
        f"ip link add vxlan{vni} master br{vni} mtu 1500 up"
        f" type vxlan id {vni} local {vtep} dstport {VXLAN_PORT} nolearning\n"
        f"bridge link set dev vxlan{vni} learning off"
    )


def add_vni(pe: Node, vni: int, vtep: str) -> None:
    """Makes the bridge brVNI with the device vxlanVNI, as FRR's manual has it."""
    pe.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
    pe.run(f"ip link add br{vni} up type bridge mcast_snooping 0")
    add_tunnel(pe, vni, vtep)


def add_site(lab: Lab, name: str, pe: Node, vni: int) -> Site:
    site = lab.site(name, pe, name)
    pe.port(name).set(f"master br{vni}")
    return site


def _tunnel_entries(pe: Node, vni: int) -> list[tuple[str, str]]:
    entries = json.loads(pe.run(["bridge", "-j", "fdb", "show", "dev", f"vxlan{vni}"]))
    return [(entry["mac"], entry["dst"]) for entry in entries if "dst" in entry]


def kernel_macs(pe: Node, vni: int) -> dict[str, str]:
    """The remote MACs in the VXLAN device, each with its VTEP."""
    return {mac: vtep for mac, vtep in _tunnel_entries(pe, vni) if mac != FLOOD_MAC}


def flood_list(pe: Node, vni: int) -> set[str]:
    return {vtep for mac, vtep in _tunnel_entries(pe, vni) if mac == FLOOD_MAC}


def pe_state(pe: Router) -> Any:
    return pe.show("evpn on-demand", "zebra")["pe"]


def asks_by(pe: Router, vni: int) -> str:
    return str(pe_state(pe)["vnis"][str(vni)]["asksBy"])


def requests(pe: Router, vni: int) -> Any:
    """The MACs that the PE asks for, as `show evpn on-demand mac` has them."""
    return pe.show(f"evpn on-demand mac vni {vni}", "zebra").get(str(vni), {})


def orf_state(router: Router, neighbor: str, direction: str) -> Any:
    shown = router.show(f"bgp l2vpn evpn mac-orf neighbor {neighbor}", "bgpd")
    return shown["neighbors"][neighbor][direction]


def filter_of(reflector: Router, neighbor: str) -> dict[tuple[str, str], str]:
    """How the neighbour asked for each pair of MAC and route target."""
    entries = orf_state(reflector, neighbor, "receive").get("filter", [])
    return {(entry["mac"], entry["routeTarget"]): entry["askedBy"] for entry in entries}


def routes_from(router: Router, neighbor: str) -> int:
    return int(router.show("bgp l2vpn evpn summary", "bgpd")["peers"][neighbor]["pfxRcd"])
