# SPDX-License-Identifier: GPL-2.0-or-later
"""
CFM at three levels on an E-Tree. hq is the root; kiosk and branch are leaves.

                 hq ------- pe1 ======= pe2 ------- branch
                   kiosk ---+
    customer, 5  MEP ------ MIP ------- MIP ------- MEP
    provider, 3             MEP ------- MEP
    access, 1                           MEP ------- MEP

The provider has an up MEP on each of the three circuits. The access MEP on pe2
takes the branch's circuit out of service when it has a fault.
"""

from pathlib import Path

from etreelab import Lab
from etreelab.cfm import Mep, print_probe, wait_healthy
from etreelab.demo import print_command

HERE = Path(__file__).parent
ACCESS = "cfm domain access", "association branch"


def build(lab: Lab) -> None:
    pe1, pe2, hq, branch = (
        lab.router(name, HERE / name / "frr.conf", daemons=("mgmtd", "zebra"))
        for name in ("pe1", "pe2", "hq", "branch")
    )
    lab.link(pe1, "eth0", pe2, "eth0")
    lab.link(pe1, "eth1", hq, "eth0", mtu=1500)
    lab.link(pe2, "eth1", branch, "eth0", mtu=1500)
    lab.site("kiosk", pe1, "eth2", leaf=True)


def demonstrate(lab: Lab) -> bool:
    pe1, pe2, hq, branch = (lab.routers[name] for name in ("pe1", "pe2", "hq", "branch"))
    customer, root = Mep(hq, "customer", "blue", 10), Mep(pe1, "provider", "blue", 1)

    wait_healthy(pe1, pe2, hq, branch)
    print("\nThe root expects both leaves. A leaf expects only the root, and cannot reach a leaf.")
    print_command(pe1, "show cfm remote-meps")
    right = print_probe(root, "ping", "remote-mep 3 count 3 interval 100")
    other_leaf = f"mac {pe2.port('eth1').mac} count 1 timeout 300"
    right &= not print_probe(Mep(pe1, "provider", "blue", 2), "ping", other_leaf)
    right &= print_probe(customer, "traceroute", "remote-mep 20")

    print("\nThe branch's access MEP falls silent, though its link stays up.")
    branch.configure(*ACCESS, "no continuity-check")
    root.wait_defects("mac-status")
    customer.wait_defects("remote-ccm")
    print_command(pe2, "show cfm domain access detail")
    print_command(pe1, "show cfm remote-meps")
    print_command(hq, "show cfm")

    print("\nIt comes back.")
    branch.configure(*ACCESS, "continuity-check")
    wait_healthy(pe1, pe2, hq, branch)
    print_command(pe2, "show cfm")
    return right
