# SPDX-License-Identifier: GPL-2.0-or-later
"""
On Debian's own kernel, under QEMU, zebra starts before MPLS is loaded. Nothing unloads it again,
so this runs first in the guest.
"""

import socket
import subprocess

from etreelab import wait_equal, wait_until
from etreelab.frames import MPLS, parse, pop_labels
from etreelab.label_switch import KERNEL_HAS_MPLS
from etreelab.ldp import link_address, lsr_config
from etreelab.sites import new_marker

BY_LDP, IN_VPN = "192.0.2.20", "203.0.113.1"


def test_labels_reach_the_kernel_once_it_has_mpls(lab):
    def labels_sent(address, device=b""):
        marker = new_marker()
        far_end.listen()
        with pe.netns(), socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device)
            sender.sendto(marker, (address, 9))
        frame = parse(far_end.wait_received(marker)[0])
        return pop_labels(frame.payload)[0] if frame.ethertype == MPLS else []

    assert not KERNEL_HAS_MPLS
    gateway, daemons = link_address(2, 1), ("mgmtd", "zebra", "staticd", "ldpd")
    routes = f"ip route 192.0.2.0/24 {gateway}\nip route {BY_LDP}/32 {gateway}\n"
    pe = lab.router("pe", routes + lsr_config(1, [2], ospf=False), daemons)
    routes = f"ip route 192.0.2.1/32 {link_address(1, 2)}\n"
    core = lab.router("core", routes + lsr_config(2, [1, 3], ospf=False), daemons, modules=False)
    _, far_end = lab.link(pe, "core2", core, "core1")
    lab.site("beyond", core, "core3")
    core.run(f"ip route add {BY_LDP} via 192.0.2.254 dev core3 onlink")
    pe.run("ip link add red up type vrf table 10; ip address add 203.0.113.200/32 dev red")
    lab.start()

    ((in_label, lsp),) = wait_until(lambda: pe.show("mpls table", "zebra")).items()
    wait_until(lambda: BY_LDP in pe.run("ip route"))
    assert labels_sent(BY_LDP) == []

    subprocess.run(["modprobe", "-a", "mpls_router", "mpls_iptunnel"], check=True)
    pe.configure("vrf red", f"ip route {IN_VPN}/32 {gateway} label 400 nexthop-vrf default")
    wait_until(lambda: IN_VPN in pe.run("ip route show vrf red"))
    assert labels_sent(IN_VPN, b"red") == [400]
    assert labels_sent(BY_LDP) == []

    pe.sysctl("net.mpls.platform_labels", 1000)
    pe.sysctl("net.mpls.conf.core2.input", 1)
    wait_equal(lambda: labels_sent(BY_LDP), [lsp["nexthops"][0]["outLabel"]])
    wait_until(lambda: pe.run("ip -M route").startswith(f"{in_label} "))
