# SPDX-License-Identifier: GPL-2.0-or-later
"""
A down MEP's fault moves a multi-homed site to its other PE.

    ce --eth1-- pe1 --+
     |                +-- pe3 -- far
     +---eth2-- pe2 --+
"""

from etreelab import Site, wait_equal
from etreelab.cfm import wait_healthy


def access(name, own, interface, action=""):
    return f"""
        cfm domain access
         level 1
         association {name}
          interval 100ms
          alarm reset 0
          remote-mep {3 - own}
          mep {own} interface {interface} down {action}
         exit
        exit
    """


def pe(number, *service):
    peers = [f"192.0.2.{other}" for other in (1, 2, 3) if other != number]
    return "\n".join(
        ["interface eth0", f"ip address 192.0.2.{number}/24", "mpls enable", "exit"]
        + ["router bgp 65000", f"bgp router-id 192.0.2.{number}", "no bgp default ipv4-unicast"]
        + [f"neighbor {peer} remote-as 65000" for peer in peers]
        + [f"neighbor {peer} timers connect 1" for peer in peers]
        + ["address-family l2vpn vpls", *(f"neighbor {peer} activate" for peer in peers)]
        + ["exit-address-family", "exit"]
        + ["vpls blue", "route-target both 65000:1", "attachment eth1", *service, "exit"]
    )


def test_the_site_moves_and_comes_back(lab):
    homes = [
        lab.router(
            f"pe{number}",
            pe(number, "ve-id 1", "multi-homed", f"site-preference {preference}")
            + access(f"pe{number}", 1, "eth1", "fault-action circuit-down"),
        )
        for number, preference in ((1, 200), (2, 100))
    ]
    pe3 = lab.router("pe3", pe(3, "ve-id 2"))
    ce = lab.router(
        "ce", access("pe1", 2, "eth1") + access("pe2", 2, "eth2"), daemons=("mgmtd", "zebra")
    )
    lab.switch("core", [*homes, pe3])
    far = lab.site("far", pe3, "eth1")
    uplinks = [
        Site(home.name, lab.link(home, "eth1", ce, f"eth{number}", 1500)[1])
        for number, home in enumerate(homes, 1)
    ]
    lab.start()
    wait_healthy(*homes, ce)
    wait_equal(lambda: far.probe(uplinks), {"pe1": 1})

    ce.configure("cfm domain access", "association pe1", "no continuity-check")
    wait_equal(lambda: far.probe(uplinks), {"pe2": 1})
    wait_equal(lambda: [uplink.reaches(far) for uplink in uplinks], [False, True])

    ce.configure("cfm domain access", "association pe1", "continuity-check")
    wait_equal(lambda: far.probe(uplinks), {"pe1": 1})
