# SPDX-License-Identifier: GPL-2.0-or-later
"""The same two-PE service, built with frr-etree and with what Linux users would otherwise run."""

import ctypes
import os
from typing import Callable, Sequence

from .footprint import attached_programs
from .frames import BROADCAST
from .lab import Lab
from .load import frame_rate, small_frame
from .maps import bpftool
from .nodes import Node, Router
from .ovs import OpenVswitch
from .ports import Port
from .sites import Site
from .vpls import peering_config
from .waiting import wait_until

NEAR, FAR = "192.0.2.1", "192.0.2.2"
FAR_HOST = "198.51.100.2"
BPF_STATS_RUN_TIME = 0


class Path:
    """near ─ eth1 PE eth0 ─ eth0 PE eth1 ─ far, with the core's offloads off."""

    def __init__(self, lab: Lab, name: str, pes: Sequence[Node], hosts: bool = False) -> None:
        self.pes = pes
        lab.link(pes[0], "eth0", pes[1], "eth0")
        for pe in pes:
            pe.run("ethtool -K eth0 tx off rx off tso off gso off gro off")
        self.near, self.far = (
            lab.host(f"{name}-{end}", pe, "eth1", [f"198.51.100.{number}/24"])
            if hosts
            else lab.site(f"{name}-{end}", pe, "eth1")
            for number, (end, pe) in enumerate(zip(("near", "far"), pes), 1)
        )

    def unicast_rate(self, seconds: float) -> float:
        self.far.port.send(small_frame(BROADCAST, self.far.mac))
        frame = small_frame(self.far.mac, self.near.mac)
        return frame_rate(self.near.port, frame, [self.far.port], seconds)


def wait_delivery(sender: Site, frame: bytes, receivers: Sequence[Port]) -> None:
    """Waits until the frame reaches them all unchanged. A capture left open would cost time."""

    def delivered() -> bool:
        sender.port.send(frame)
        return all(frame in port.received() for port in receivers)

    # Only once, since Open vSwitch delivers a frame after send() has returned.
    for port in receivers:
        port.listen()
    wait_until(delivered, f"{sender.name}'s frame to arrive")
    for port in receivers:
        port.close()


def _etree_config(own: int) -> str:
    return f"""
        {peering_config(own)}
        vpls blue
         ve-id {own}
         route-target both 65000:1
         control-word
         etree root-vlan {own}01 leaf-vlan {own}02
         attachment eth1 {"leaf" if own == 1 else "root"}
        exit
    """


def _ready(path: Path) -> Path:
    for sender, receiver in ((path.far, path.near), (path.near, path.far)):
        wait_delivery(sender, small_frame(receiver.mac, sender.mac), [receiver.port])
    return path


def etree_path(lab: Lab, hosts: bool = False) -> Path:
    """From a leaf to a root over BGP VPLS, with the control word and VLAN mapping."""
    pes = [lab.router(f"pe{own}", _etree_config(own)) for own in (1, 2)]
    path = Path(lab, "etree", pes, hosts)
    lab.start()
    pseudowire = pes[0].wait_pseudowire("blue", FAR)
    assert pseudowire["controlWord"] and "vlan-mapping" in pseudowire["modes"], pseudowire
    return _ready(path)


def vxlan_node(lab: Lab, name: str) -> Node:
    """Without the bridge's calls to iptables, which would only slow it."""
    node = lab.node(name)
    node.attempt(
        "sysctl net.bridge.bridge-nf-call-iptables=0 net.bridge.bridge-nf-call-ip6tables=0"
    )
    node.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
    return node


def add_vxlan(node: Node, vni: int, local: str, port: str, options: str = "noudpcsum") -> None:
    """A bridge and a VXLAN device, set as FRR's manual has them for EVPN."""
    node.run(
        f"""
        ip link add br{vni} up type bridge mcast_snooping 0
        ip link add vx{vni} up mtu 1500 master br{vni} type vxlan id {vni} local {local} \\
            dstport 4789 nolearning {options}
        bridge link set dev vx{vni} learning off
        ip link set {port} master br{vni}
        """
    )


def vxlan_path(lab: Lab, name: str, options: str, hosts: bool = False) -> Path:
    """With the entries that EVPN would install."""
    path = Path(lab, name, [vxlan_node(lab, f"{name}{own}") for own in (1, 2)], hosts)
    for pe, local, remote, site in zip(path.pes, (NEAR, FAR), (FAR, NEAR), (path.far, path.near)):
        pe.run(f"ip address add {local}/24 dev eth0")
        add_vxlan(pe, 1, local, "eth1", options)
        pe.run(
            f"""
            bridge fdb append 00:00:00:00:00:00 dev vx1 dst {remote}
            bridge fdb add {site.mac} dev vx1 dst {remote} self static
            bridge fdb add {site.mac} dev vx1 master static
            """
        )
    return _ready(path)


def ovs_path(lab: Lab) -> Path:
    """Open vSwitch's userspace datapath, with one label and neither control word nor VLAN."""
    path = Path(lab, "ovs", [lab.node(f"ovs{own}") for own in (1, 2)])
    for pe in path.pes:
        switch = OpenVswitch(pe)
        switch.vsctl("add-port br0 eth0 -- add-port br0 eth1")
        switch.add_flows(
            "in_port=eth1,actions=encap(mpls),set_field:1000->mpls_label,encap(ethernet),"
            "set_field:02:00:00:00:00:02->eth_dst,output:eth0",
            "in_port=eth0,dl_type=0x8847,mpls_label=1000,actions=decap(),"
            "decap(packet_type(ns=0,type=0)),output:eth1",
        )
    return _ready(path)


def _program_totals(router: Router) -> dict[str, tuple[int, int]]:
    totals = {}
    for number in attached_programs(router):
        about = bpftool("prog", "show", "id", number)
        totals[about["name"]] = about.get("run_cnt", 0), about.get("run_time_ns", 0)
    return totals


def print_program_times(routers: Sequence[Router], load: Callable[[], object]) -> None:
    """By the kernel's own statistics, which add the time of reading the clock to each run."""
    statistics = ctypes.CDLL("libbpf.so.1").bpf_enable_stats(BPF_STATS_RUN_TIME)
    assert statistics >= 0, "the kernel would not time the BPF programs"
    try:
        before = [_program_totals(router) for router in routers]
        load()
    finally:
        os.close(statistics)
    for router, earlier in zip(routers, before):
        for name, (runs, nanoseconds) in sorted(_program_totals(router).items()):
            runs, nanoseconds = runs - earlier[name][0], nanoseconds - earlier[name][1]
            if runs > 1000:
                print(f"{router}: {name} takes {nanoseconds / runs:.0f} ns a frame")
