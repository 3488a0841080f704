# SPDX-License-Identifier: GPL-2.0-or-later
"""frr-reload.py changes what the file changes, and disturbs nothing else."""

import pytest
from etreelab.sites import wait_etree

# As people write it, which is not how the running configuration shows it.
STEADY = """
vpls steady
 signalling static
 mtu 1500
 route-target import 65000:1
 route-target export 65000:1
 label-block size 16 first-offset 1
 etree root-vlan 100 leaf-vlan 200
 attachment eth1
 attachment eth2 leaf flood-limit 100000 tag-type auto
 pseudowire 192.0.2.{far} local-label 100{near} remote-label 100{far} root-vlan 100 leaf-vlan 200
 static-mac 02:00:00:00:AB:0{near} attachment eth1
exit
"""

BEFORE = """
vpls changed
 signalling static
 mtu 1400
 rd 65000:7
 flow-label
 route-target both 65000:2
 etree root-vlan 10 leaf-vlan 20
 no etree vlan-mapping
 attachment eth3 root flood-limit 50
 attachment eth4 root
 pseudowire 2001:db8::2 local-label 2001 remote-label 2002 leaf-only
exit
vpls removed
 rd 65000:8
 attachment eth5 root
exit
"""

# The added service takes over a circuit, a label and an rd from the other two.
AFTER = """
vpls added
 rd 65000:7
 attachment eth5 vlan 5 root
 pseudowire 192.0.2.7 local-label 2001 remote-label 2002
exit
vpls changed
 signalling static
 rd 65000:8
 route-target import 65000:2
 mtu 1300
 etree root-vlan 20 leaf-vlan 10
 etree encoding control-flags
 attachment eth3 root
 attachment eth4 leaf
 pseudowire 2001:db8::2 local-label 2003 remote-label 2002
exit
"""


def config(near, services=""):
    core = f"interface eth0\n ip address 192.0.2.{near}/24\n mpls enable\nexit\n"
    return core + STEADY.format(near=near, far=3 - near) + services


@pytest.fixture(scope="module")
def pe1(lab):
    daemons = ("mgmtd", "zebra")
    pes = lab.router("pe1", config(1, BEFORE), daemons), lab.router("pe2", config(2), daemons)
    lab.link(pes[0], "eth0", pes[1], "eth0")
    for pe in pes:
        lab.site(f"{pe.name}-root", pe, "eth1")
        lab.site(f"{pe.name}-leaf", pe, "eth2", leaf=True)
    lab.site("stays", pes[0], "eth3")
    lab.site("demoted", pes[0], "eth4")
    lab.start()
    return pes[0]


def reload(pe, text):
    pe.path("/etc/frr/frr.conf").write_text(text)
    script = "/usr/bin/python3 /usr/lib/frr/frr-reload.py --reload --stdout"
    return pe.attempt(f'{script} --bindir "$(dirname "$(command -v vtysh)")" /etc/frr/frr.conf')


def sections(text):
    """The lines of each vpls section."""
    found = [part.split("\nexit")[0].split("\n") for part in text.split("\nvpls ")[1:]]
    return {name: sorted(lines) for name, *lines in found}


def commits(pe):
    return pe.log("zebra").count("Sending CFG_APPLY_REPLY")


def test_reload(lab, pe1):
    steady_sites = [site for name, site in lab.sites.items() if name.startswith("pe")]
    wait_etree(steady_sites)
    wait_etree([lab.sites["stays"], lab.sites["demoted"]])
    steady = sections(pe1.vtysh("show running-config"))["steady"]

    def traces():
        """What a circuit or pseudowire that went away for a moment would lose."""
        macs = pe1.show("vpls steady mac", "zebra")["steady"]["macs"]
        flaps = pe1.pseudowires("steady")["192.0.2.2"]["flaps"]
        return flaps, sorted(entry["mac"] for entry in macs)

    before = traces()
    assert lab.sites["pe1-root"].mac in before[1]
    for services, expected_commits in ((BEFORE, 0), (AFTER, 1), (BEFORE, 1), ("", 1)):
        pe1.vtysh("debug mgmt client backend")
        commits_before = commits(pe1)
        status, output = reload(pe1, "debug mgmt client backend\n" + config(1, services))
        assert status == 0, output
        running = sections(pe1.vtysh("show running-config"))
        assert running == {"steady": steady, **sections(services)}
        assert commits(pe1) - commits_before == expected_commits
        assert traces() == before
    wait_etree(steady_sites)


def test_a_refused_line_fails_the_reload(pe1):
    status, output = reload(pe1, config(1, "vpls thief\n attachment eth1\nexit\n"))
    assert status != 0 and "belongs to vpls steady" in output
    assert " attachment eth1 root" in sections(pe1.vtysh("show running-config"))["steady"]
