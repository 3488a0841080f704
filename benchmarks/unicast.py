# SPDX-License-Identifier: GPL-2.0-or-later
"""
One CPU sends 64-octet frames to a known address, and forwards them through two PEs. Ours run
E-Tree with the control word and VLAN mapping; the baseline is a bridge and VXLAN. The figure is
what arrives. unicast-ceiling has the generator alone as its baseline, over one veth, and
unicast-ovs has Open vSwitch's userspace datapath, which takes the other CPUs as well.
"""

from typing import Iterator

from etreelab import Lab
from etreelab.baselines import etree_path, ovs_path, print_program_times, vxlan_path
from etreelab.bench import Result, interleave
from etreelab.load import frame_rate, small_frame

ROUNDS = 9
SECONDS = 1


def measure(lab: Lab) -> Iterator[Result]:
    ours, vxlan, ovs = etree_path(lab), vxlan_path(lab, "vxlan", "noudpcsum"), ovs_path(lab)
    sender, receiver = lab.link(lab.wiring, "alone0", lab.wiring, "alone1")
    frame = small_frame(ours.far.mac, ours.near.mac)

    rates = interleave(
        ROUNDS,
        ours=lambda: ours.unicast_rate(SECONDS),
        vxlan=lambda: vxlan.unicast_rate(SECONDS),
        ceiling=lambda: frame_rate(sender, frame, [receiver], SECONDS),
        ovs=lambda: ovs.unicast_rate(SECONDS),
    )
    print_program_times(list(lab.routers.values()), lambda: ours.unicast_rate(SECONDS))
    yield Result.of_rounds("unicast", "Mframes/s", rates["ours"], rates["vxlan"])
    for other in ("ceiling", "ovs"):
        yield Result.of_rounds(f"unicast-{other}", "Mframes/s", rates["ours"], rates[other])
