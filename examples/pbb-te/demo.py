# SPDX-License-Identifier: GPL-2.0-or-later
"""
CFM on PBB-TE paths. core1 and core2 forward by static entries, and have MIPs.

    a ---- core1 ---- core2 ---- b
                        |
                        +------- c

a-b and a-c are point-to-point services. Towards a they share VID 102 and the
destination. tree is point-to-multipoint, from a to b and c. The MEPs of a and b
face the wire; those of c sit on an edge port and face its own table.
"""

from pathlib import Path

from etreelab import Lab
from etreelab.cfm import Mep, print_probe, wait_healthy
from etreelab.demo import print_command

HERE = Path(__file__).parent
ADDRESSES = {
    ("a", "eth0"): "00:00:5e:00:53:0a",
    ("b", "eth0"): "00:00:5e:00:53:0b",
    ("c", "eth1"): "00:00:5e:00:53:0c",
    ("core1", "eth0"): "00:00:5e:00:53:01",
    ("core2", "eth0"): "00:00:5e:00:53:02",
}
ENTRY_TO_B = "forward vlan 101 destination 00:00:5e:00:53:0b interface eth1"


def build(lab: Lab) -> None:
    a, b, c, core1, core2 = (
        lab.router(name, HERE / name / "frr.conf", daemons=("mgmtd", "zebra"))
        for name in ("a", "b", "c", "core1", "core2")
    )
    lab.link(a, "eth0", core1, "eth0")
    lab.link(core1, "eth1", core2, "eth0")
    lab.link(core2, "eth1", b, "eth0")
    lab.link(core2, "eth2", c, "eth0")
    lab.site("behind-c", c, "eth1")
    for (name, interface), address in ADDRESSES.items():
        lab.routers[name].port(interface).set(f"address {address}")


def demonstrate(lab: Lab) -> bool:
    a, b, c, core2 = (lab.routers[name] for name in ("a", "b", "c", "core2"))
    to_b, to_c, root = (Mep(a, "backbone", name, 1) for name in ("a-b", "a-c", "tree"))

    wait_healthy(a, b, c)
    print_command(core2, "show pbb-te")
    print_command(a, "show cfm")
    right = print_probe(to_b, "traceroute", "remote-mep 2")
    right &= print_probe(to_b, "ping", "mac 00:00:5e:00:53:02 count 3 interval 100")
    right &= print_probe(root, "ping", "multicast count 1 timeout 500")

    print("\nRemoving core2's entry for the path from a to b. The way back stays.")
    core2.configure("pbb-te", f"no {ENTRY_TO_B}")
    Mep(b, "backbone", "a-b", 2).wait_defects("remote-ccm")
    to_b.wait_defects("rdi")
    print_command(b, "show cfm")
    print_command(a, "show cfm")
    right &= not print_probe(to_b, "traceroute", "remote-mep 2 timeout 500")
    right &= to_c.defects() == []

    print("\nPutting it back.")
    core2.configure("pbb-te", ENTRY_TO_B)
    wait_healthy(a, b, c)
    print_command(a, "show cfm")
    return right
