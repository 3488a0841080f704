# SPDX-License-Identifier: GPL-2.0-or-later
"""
EVPN MAC routes on demand. pe1 and pe2 hold only the MACs that they talk to;
pe3 is an ordinary PE and holds all. VNI 100 is asked for by ORF and VNI 200
by data. In each, a site behind pe1 sends to one of 200 hosts behind pe2.

    pe1 ---+--- pe2
           |
    rr ----+--- pe3
"""

import socket

from etreelab import Lab, wait_equal, wait_until
from etreelab.demo import print_command
from etreelab.evpn import add_site, add_vni, asks_by, flood_list, kernel_macs
from etreelab.frames import BROADCAST, ethernet
from etreelab.lab import EXAMPLES
from etreelab.sites import new_mac

BY_ORF, BY_DATA = 100, 200
VTEPS = {"pe1": "192.0.2.1", "pe2": "192.0.2.2", "pe3": "192.0.2.3"}
NAMES = {address: name for name, address in VTEPS.items()} | {"192.0.2.9": "rr"}
OTHER_HOSTS = 199


def build(lab: Lab) -> None:
    routers = [
        lab.router(name, EXAMPLES / "evpn-on-demand" / f"{name}.conf") for name in ("rr", *VTEPS)
    ]
    lab.switch("core", routers)
    for pe in routers[1:]:
        for vni in (BY_ORF, BY_DATA):
            add_vni(pe, vni, VTEPS[pe.name])
            add_site(lab, f"{pe.name}-{vni}", pe, vni)


def populate(lab: Lab, vni: int) -> None:
    for name, vtep in VTEPS.items():
        wait_equal(lambda: flood_list(lab.routers[name], vni), {*VTEPS.values()} - {vtep})
    site = lab.sites[f"pe2-{vni}"]
    site.port.send(site.frame(), *(ethernet(BROADCAST, new_mac()) for _ in range(OTHER_HOSTS)))
    wait_equal(lambda: len(kernel_macs(lab.routers["pe3"], vni)), OTHER_HOSTS + 1)


def held(lab: Lab, vni: int, name: str) -> int:
    count = len(kernel_macs(lab.routers[name], vni))
    print(f"  remote MACs in the kernel of {name}: {count}")
    return count


def send(lab: Lab, vni: int, which: str) -> list[str]:
    """Sends a frame that must arrive once; returns the routers that pe1 tunnelled it to."""
    sender, target = lab.sites[f"pe1-{vni}"], lab.sites[f"pe2-{vni}"]
    core = lab.routers["pe1"].port("eth0")
    core.listen()
    copies = sender.probe([target], target.mac).get(target.name, 0)
    packets = core.transmitted(sender.frame(target.mac)[:12])
    routers = sorted(NAMES[socket.inet_ntoa(packet[30:34])] for packet in packets)
    print(
        f"  the {which} frame went from pe1 to {' and '.join(routers)}; copies received: {copies}"
    )
    assert copies == 1, "the frame must arrive once"
    return routers


def converse(lab: Lab, vni: int, first_goes_to: list[str]) -> bool:
    """Shows pe1 getting one MAC out of many."""
    target = lab.sites[f"pe2-{vni}"]
    before = held(lab, vni, "pe3"), held(lab, vni, "pe1")
    first = send(lab, vni, "first")
    wait_until(lambda: target.mac in kernel_macs(lab.routers["pe1"], vni), "the route")
    after = held(lab, vni, "pe1")
    second = send(lab, vni, "second")
    return (before, first, after, second) == ((OTHER_HOSTS + 1, 0), first_goes_to, 1, ["pe2"])


def demonstrate(lab: Lab) -> bool:
    rr, pe1 = lab.routers["rr"], lab.routers["pe1"]
    for vni in (BY_ORF, BY_DATA):
        populate(lab, vni)
    wait_equal(lambda: asks_by(pe1, BY_DATA), "data")

    print(f"\nAsking by ORF, in VNI {BY_ORF}: the first frame is flooded")
    right = converse(lab, BY_ORF, ["pe2", "pe3"])
    print(f"\nAsking by data, in VNI {BY_DATA}: the reflector relays the first frame")
    right &= converse(lab, BY_DATA, ["rr"])

    print_command(pe1, "show evpn on-demand mac")
    print_command(rr, f"show bgp l2vpn evpn mac-orf neighbor {VTEPS['pe1']}")
    print_command(rr, "show evpn on-demand")

    print("\nAfter 5 seconds without a frame, pe1 gives both MACs up")
    wait_until(lambda: not any(kernel_macs(pe1, vni) for vni in (BY_ORF, BY_DATA)), "ageing")
    print_command(pe1, "show evpn on-demand mac")
    return right
