# SPDX-License-Identifier: GPL-2.0-or-later
r"""
An E-Tree over BGP VPLS: roots reach everyone, and no leaf reaches a leaf.

    root1  leaf1    root2  leaf2   leaf3a leaf3b   leaf4a leaf4b
       \    /          \    /          \    /          \    /
        pe1             pe2             pe3             pe4       rr
         |               |               |               |        |
       --+---------------+---------------+---------------+--------+--  192.0.2.0/24

The hosts are 198.51.100.11, .12, .21, .22 and so on, from left to right.
"""

from pathlib import Path

from etreelab import Lab
from etreelab.demo import print_command, print_reachability

# The hosts on each PE's eth1 and eth2.
HOSTS = {
    1: ("root1", "leaf1"),
    2: ("root2", "leaf2"),
    3: ("leaf3a", "leaf3b"),
    4: ("leaf4a", "leaf4b"),
}
LEAF_ONLY = {3, 4}


def build(lab: Lab) -> None:
    for name in ("rr", "pe1", "pe2", "pe3", "pe4"):
        lab.router(name, Path(__file__).parent / name / "frr.conf")
    lab.switch("core", list(lab.routers.values()))
    for number, names in HOSTS.items():
        pe = lab.routers[f"pe{number}"]
        for port, name in enumerate(names, 1):
            address = f"198.51.100.{number}{port}/24"
            lab.host(name, pe, f"eth{port}", [address], leaf=name.startswith("leaf"))


def wait_pseudowires(lab: Lab) -> None:
    for near in HOSTS:
        for far in HOSTS.keys() - {near}:
            reasons = ["leaf-to-leaf"] if {near, far} == LEAF_ONLY else []
            lab.routers[f"pe{near}"].wait_pseudowire("blue", f"192.0.2.{far}", *reasons)


def demonstrate(lab: Lab) -> bool:
    wait_pseudowires(lab)
    for name in ("pe1", "pe3"):
        print_command(lab.routers[name], "show vpls blue pseudowires")
    return print_reachability(list(lab.sites.values()))
