# SPDX-License-Identifier: GPL-2.0-or-later
"""frr-reload.py changes what the file changes, and disturbs nothing else."""

import re
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from etreelab import wait_until
from etreelab.netconf import Session, service, vpls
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
    pes = (
        lab.router("pe1", config(1, BEFORE), (*daemons, "staticd", "bgpd")),
        lab.router("pe2", config(2), daemons),
    )
    lab.link(pes[0], "eth0", pes[1], "eth0")
    for pe in pes:
        lab.site(f"{pe.name}-root", pe, "eth1")
        lab.site(f"{pe.name}-leaf", pe, "eth2", leaf=True)
    lab.site("stays", pes[0], "eth3")
    lab.site("demoted", pes[0], "eth4")
    lab.start()
    return pes[0]


def reload(pe, text, mode="--reload"):
    pe.path("/etc/frr/frr.conf").write_text(text)
    script = f"/usr/bin/python3 /usr/lib/frr/frr-reload.py {mode} --stdout --log-level warning"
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
        assert sections(running(pe1)) == {"steady": steady, **sections(services)}
        assert commits(pe1) - commits_before == expected_commits
        assert traces() == before
    wait_etree(steady_sites)


def running(pe):
    return pe.vtysh("show running-config")


def reload_as_new(pe, text):
    """Also takes over the lines that every running configuration has, such as the host's name."""
    preamble = "".join(re.findall(r"(?m)^(?:hostname|domainname|no ip|log) ?.*\n", running(pe)))
    status, output = reload(pe, preamble + text)
    assert status == 0, output
    return preamble + text


TWO_CUSTOMERS = """
ip route 198.51.100.0/24 blackhole
ip prefix-list old seq 5 permit 198.51.100.0/24
router bgp 65000
 neighbor 192.0.2.8 remote-as 65000
exit
vpls a
 attachment eth6 vlan 10 root
exit
vpls b
 attachment eth6 vlan 11
exit
"""

# Each comes with changes that are right, for mgmtd and for bgpd, among them deletions.
MISTAKES = {
    "a circuit in two services": ("vpls a\n attachment eth6 vlan 11\nexit", "another service"),
    "a bad value": ("vpls b\n rd 65000\nexit", "Refused by mgmtd: rd 65000"),
    "a bad name": ("vpls json\n mtu 1400\nexit", "choose another name"),
    "a rule of the model": ("vpls b\n local-address 0.0.0.0\nexit", "address of this PE"),
    "a rule of cfm": ("cfm domain d\n association a\n  name-format vid", "that is a number"),
    "a rule of zebra": ("interface eth7\n ip address 224.0.0.1/24\nexit", "invalid address"),
    "a rule of staticd": ("ip route 203.0.113.0/24 192.0.2.2", "blackhole and non-blackhole"),
    "an unknown command": ("vpls b\n mut 1400\nexit", "Unknown command"),
}


class TestRefusedFile:
    @pytest.fixture(scope="class")
    def changed(self, pe1):
        text = reload_as_new(pe1, config(1, TWO_CUSTOMERS))
        text = text.replace("198.51.100.0", "203.0.113.0").replace("192.0.2.8", "192.0.2.9")
        return text.replace("vlan 10", "vlan 12") + "log timestamp precision 3\n"

    @pytest.mark.parametrize("mistake", MISTAKES)
    def test_changes_nothing_and_a_test_says_so(self, pe1, changed, mistake):
        lines, cause = MISTAKES[mistake]
        before = running(pe1)
        for mode in ("--reload", "--test"):
            status, output = reload(pe1, f"{changed}{lines}\n", mode)
            assert running(pe1) == before
            assert status != 0 and cause in output and "is refused" in output, output

    def test_the_first_service_to_list_a_circuit_does_not_get_it(self, pe1, changed):
        before = running(pe1)
        text = changed.replace("vpls a\n", "vpls a\n attachment eth6 vlan 11\n")
        status, output = reload(pe1, text)
        assert running(pe1) == before
        assert status != 0
        for name in "ab":
            assert f"service[name='{name}']/attachment[interface='eth6'][vlan='11']" in output

    def test_without_the_mistake_a_test_changes_nothing_and_a_reload_does(self, pe1, changed):
        before = running(pe1)
        status, output = reload(pe1, changed, "--test")
        assert status == 0 and "no attachment eth6 vlan 10 root" in output, output
        # A commit would bring in whatever the test had left in the candidate.
        pe1.configure("vpls a", "mtu 1400", "no mtu")
        assert running(pe1) == before

        assert reload(pe1, changed)[0] == 0
        assert all(word in running(pe1) for word in ("203.0.113.0", "192.0.2.9", "vlan 12"))


def test_a_dry_run_that_is_cut_short_leaves_nothing_behind(pe1):
    before = running(pe1)
    with socket.socket(socket.AF_UNIX) as vty:
        vty.connect(str(pe1.path("/run/frr/mgmtd.vty")))
        for line in ("enable", "XFRR_dry_run start", "exit", "vpls ghost", "XFRR_dry_run check"):
            vty.sendall(line.encode() + b"\0")
            assert vty.recv(100) == bytes(4)
    pe1.load("vpls passing\nexit\nno vpls passing")
    assert running(pe1) == before


def test_a_netconf_edit_outlasts_a_test_which_waits_for_it(pe1):
    text = reload_as_new(pe1, config(1))
    with ThreadPoolExecutor() as pool, Session(pe1) as session:
        session.edit(vpls(service("by-netconf")))
        refusals = pe1.log("mgmtd").count("Locking for DS")
        test = pool.submit(reload, pe1, text + "vpls by-file\n", "--test")
        wait_until(lambda: pe1.log("mgmtd").count("Locking for DS") > refusals)
        session.rpc("<commit/>")
        status, output = test.result()
    assert status == 0 and "no vpls by-netconf" in output
    assert set(sections(running(pe1))) == {"steady", "by-netconf"}


def test_a_file_may_drop_or_relabel_what_zebra_cannot_change_in_one_step(pe1):
    labelled = "interface eth3\n ip address 198.51.100.1/24 label eth3:{}\nexit\n"
    unused = "interface eth4\n description spare\nexit\n"
    reload_as_new(pe1, config(1, labelled.format("a") + unused + "ip nht resolve-via-default\n"))
    reload_as_new(pe1, config(1, labelled.format("b")))
    assert "label eth3:b" in running(pe1) and "spare" not in running(pe1)


# Defaults spelt out and left out, abbreviations, synonyms, and lines that a later one overrides.
SPELLINGS = """
router bgp 65000
 neighbor 2001:db8::9 remote-as 65000
 neighbor 192.0.2.9 remote-as 65000
 address-family l2vpn vpls
  no neighbor 192.0.2.9 send-nlri-flag
  neighbor 2001:DB8:0::9 pack
  neighbor 192.0.2.9 pack-nlri
  no neighbor 192.0.2.9 pack-nlri
 exit-address-family
 address-family l2vpn evpn
  neighbor 192.0.2.9 capability orf mac send
  neighbor 192.0.2.9 cap orf mac rec
  neighbor 2001:db8::9 capability orf mac both
  no neighbor 2001:db8::9 capability orf mac send
  mac-orf type mac 200 route-target 201
  mac-orf limit 7
  mac-orf limit 50000
 exit-address-family
exit
vp Spelt::A
 signaling bgp
 ve 007
 no multi-homed
 site-preference 100
 rd 123456L:123
 route-target import 64086.59905:100
 route-target export 4200000001:100
 label-block size 8 first-offset 1
 mtu 9000
 mtu 1500
 mtu-check enforce
 no control-word
 transport mpls
 delimiting-vlan 1
 hold-down 1000
 mac-limit 8192
 mac-aging 60
 etree vlan-mapping
 etree encoding rfc7796
 etree tag-type dot1q
 attachment eth6 vlan 1
 attachment eth6 vlan 2 flood-limit none tag-type auto
 attachment eth6 vlan 3 leaf
 attachment eth6 vlan 3 flood-limit 5
 pseudowire ::FFFF:192.0.2.7 local-label 3001 remote-label 3002
vpls address-family-vni
cfm domain provider
 level 0
 name-format string
 association blue
  name-format string
  interval 1s
  continuity-check
  priority 7
  alarm threshold mac-status
  alarm delay 2500
  alarm reset 10000
  remote-mep 2 root
  mep 1 interface eth7 vlan 5 down fault-action circuit-down tag-type dot1ad
pbb-te
 forward vlan 101 destination 00:00:5E:00:53:0A interface eth8
 forward vlan 101 destination 00:00:5e:00:53:0a interface eth9
exit
evpn on-demand aging 300
evpn on udp-port 4789
evpn on-demand default-entry vni 100 next-hop 192.0.2.1 route-target 1.0:5
"""


@pytest.mark.parametrize(
    "text",
    [SPELLINGS, "pbb-te\nexit\nrouter bgp 65000\n address-family l2vpn vpls\n"],
    ids=["spellings", "empty sections"],
)
def test_an_unchanged_file_lists_nothing(pe1, text):
    reload_as_new(pe1, config(1))
    pe1.load(text)
    as_at_boot = running(pe1)

    whole = reload_as_new(pe1, config(1))
    assert running(pe1) != as_at_boot
    assert reload(pe1, whole + text)[0] == 0
    assert sorted(running(pe1).splitlines()) == sorted(as_at_boot.splitlines())
    assert reload(pe1, whole + text, "--test") == (0, "")


def test_a_file_may_allow_reserved_ranges_and_use_one_at_once(pe1):
    before = reload_as_new(pe1, TWO_CUSTOMERS)
    reserved = before + "allow-reserved-ranges\ninterface lo\n ip address 127.0.0.9/32\nexit\n"
    config = running(pe1)
    assert reload(pe1, reserved, "--test")[0] == 0
    assert reload(pe1, reserved + "vpls c\n rd 65000\nexit\n")[0] == 1
    assert running(pe1) == config

    status, output = reload(pe1, reserved)
    assert status == 0, output
    assert "127.0.0.9/32" in running(pe1)
