# SPDX-License-Identifier: GPL-2.0-or-later
"""
One CPU sends 64-octet broadcasts into a PE, which copies each to 32 remote PEs. One router plays
them all, with an address, a service and a site for each, and the figure is the copies that reach
those sites. Ours run E-Tree with the control word; the baseline is VXLAN's head-end replication.
"""

from functools import partial
from typing import Callable, Iterator, Sequence

from etreelab import Lab
from etreelab.baselines import NEAR, add_vxlan, print_program_times, vxlan_node, wait_delivery
from etreelab.bench import Result, interleave
from etreelab.frames import BROADCAST
from etreelab.load import frame_rate, small_frame
from etreelab.nodes import Node
from etreelab.sites import Site

REMOTES = range(101, 133)
ROUNDS = 9
SECONDS = 1


def wire(lab: Lab, name: str, head: Node, tails: Node) -> tuple[Site, list[Site]]:
    lab.link(head, "eth0", tails, "eth0")
    head.run(f"ip address add {NEAR}/24 dev eth0")
    tails.run("\n".join(f"ip address add 192.0.2.{remote}/24 dev eth0" for remote in REMOTES))
    receivers = [lab.site(f"{name}{remote}", tails, f"eth{remote}") for remote in REMOTES]
    return lab.site(name, head, "eth1"), receivers


def flooder(sender: Site, receivers: Sequence[Site]) -> Callable[[], float]:
    frame, ports = small_frame(BROADCAST, sender.mac), [site.port for site in receivers]
    wait_delivery(sender, frame, ports)
    return partial(frame_rate, sender.port, frame, ports, SECONDS)


def service(name: str, port: int, peers: dict[str, int]) -> str:
    pseudowires = "".join(
        f" pseudowire {peer} local-label {label} remote-label {label} root-vlan 1 leaf-vlan 2\n"
        for peer, label in peers.items()
    )
    return (
        f"vpls {name}\n signalling static\n control-word\n etree root-vlan 100 leaf-vlan 200\n"
        f" attachment eth{port}\n{pseudowires}exit\n"
    )


def etree(lab: Lab) -> Callable[[], float]:
    core = "interface eth0\n mpls enable\nexit\n"
    head = service("blue", 1, {f"192.0.2.{remote}": remote for remote in REMOTES})
    tails = "".join(service(f"s{remote}", remote, {NEAR: remote}) for remote in REMOTES)
    sites = wire(
        lab,
        "etree",
        lab.router("head", core + head, ("mgmtd", "zebra")),
        lab.router("tails", core + tails, ("mgmtd", "zebra")),
    )
    lab.start()
    return flooder(*sites)


def vxlan(lab: Lab) -> Callable[[], float]:
    head, tails = vxlan_node(lab, "vxlan-head"), vxlan_node(lab, "vxlan-tails")
    sites = wire(lab, "vxlan", head, tails)
    add_vxlan(head, 1, NEAR, "eth1")
    for remote in REMOTES:
        add_vxlan(tails, remote, f"192.0.2.{remote}", f"eth{remote}")
        head.run(f"bridge fdb append 00:00:00:00:00:00 dev vx1 dst 192.0.2.{remote} vni {remote}")
    return flooder(*sites)


def measure(lab: Lab) -> Iterator[Result]:
    ours = etree(lab)
    rates = interleave(ROUNDS, ours=ours, vxlan=vxlan(lab))
    print_program_times(list(lab.routers.values()), ours)
    yield Result.of_rounds("flood", "Mcopies/s", rates["ours"], rates["vxlan"])
