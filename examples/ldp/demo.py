# SPDX-License-Identifier: GPL-2.0-or-later
r"""
An E-Tree over LDP VPLS, on a core of OSPF and LDP. pe3 has only ldpd's stock
configuration, so its pseudowires are raw and its site is a root.

    root1  leaf1        leaf2a  leaf2b
       \    /               \    /
        pe1 ---------------- pe2
           \                /
            +----- pe3 ----+
                    |
                  root3

The hosts are 198.51.100.11, .12, .21, .22 and .31.
"""

from itertools import combinations, permutations
from pathlib import Path

from etreelab import Lab, Router, wait_equal
from etreelab.demo import print_command, print_reachability

DAEMONS = ("mgmtd", "zebra", "ospfd", "ldpd")
# The hosts on each PE's eth1 and eth2.
HOSTS = {1: ["root1", "leaf1"], 2: ["leaf2a", "leaf2b"], 3: ["root3"]}


def build(lab: Lab) -> None:
    for number, names in HOSTS.items():
        pe = lab.router(f"pe{number}", Path(__file__).parent / f"pe{number}/frr.conf", DAEMONS)
        for port, name in enumerate(names, 1):
            address = f"198.51.100.{number}{port}/24"
            lab.host(name, pe, f"eth{port}", [address], leaf=name.startswith("leaf"))
    for near, far in combinations(HOSTS, 2):
        lab.link(lab.routers[f"pe{near}"], f"core{far}", lab.routers[f"pe{far}"], f"core{near}")


def wait_direct(pe: Router, far: int) -> None:
    """OSPF may at first go round by the third PE, which switches labels only with kernel MPLS."""

    def interfaces() -> list[str]:
        entry = pe.wait_pseudowire("blue", f"192.0.2.{far}")
        return [path["interface"] for path in entry["transport"]["paths"]]

    wait_equal(interfaces, [f"core{far}"])


def demonstrate(lab: Lab) -> bool:
    # A pseudowire that is up can go down again while the other end changes its route.
    for near, far in [*permutations(HOSTS, 2)] * 2:
        wait_direct(lab.routers[f"pe{near}"], far)
    print_command(lab.routers["pe1"], "show l2vpn atom vc")
    for name in ("pe1", "pe3"):
        print_command(lab.routers[name], "show vpls blue pseudowires")
    return print_reachability(list(lab.sites.values()))
