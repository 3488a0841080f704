# SPDX-License-Identifier: GPL-2.0-or-later
"""
One TCP connection between two hosts through two PEs, with offloads on at the hosts and off on
the core. Ours run E-Tree with the control word and VLAN mapping. The baseline is a bridge and
VXLAN, with or without UDP checksums, whichever is faster.
"""

from functools import partial
from statistics import median
from typing import Iterator

from etreelab import Lab
from etreelab.baselines import FAR_HOST, Path, etree_path, print_program_times, vxlan_path
from etreelab.bench import Result, interleave
from etreelab.load import tcp_rate

ROUNDS = 7
SECONDS = 2


def rate(path: Path) -> float:
    return tcp_rate(path.near.port.node, path.far.port.node, FAR_HOST, SECONDS)


def measure(lab: Lab) -> Iterator[Result]:
    paths = {
        "ours": etree_path(lab, hosts=True),
        "summed": vxlan_path(lab, "summed", "udpcsum", hosts=True),
        "unsummed": vxlan_path(lab, "unsummed", "noudpcsum", hosts=True),
    }
    for path in paths.values():
        for site in (path.near, path.far):
            site.port.node.run("ethtool -K eth0 tx on rx on tso on gso on gro on")

    rates = interleave(ROUNDS, **{name: partial(rate, path) for name, path in paths.items()})
    print_program_times(list(lab.routers.values()), partial(rate, paths["ours"]))
    baseline = max(rates["summed"], rates["unsummed"], key=median)
    yield Result.of_rounds("tcp", "Gbit/s", rates["ours"], baseline)
