# SPDX-License-Identifier: GPL-2.0-or-later
"""frr.conf as people save it gives the same services, or an error that names the cause."""

import codecs
import re

import pytest
from etreelab.sites import wait_etree

# One block of each kind that the extension adds or reads.
CONFIG = """\
! The PE in Zurich
debug mgmt client backend
!
interface eth0
 ip address 192.0.2.1/24
 mpls enable
exit
!
router bgp 65000
 bgp router-id 192.0.2.1
 neighbor 192.0.2.9 remote-as 65000
 address-family l2vpn vpls
  neighbor 192.0.2.9 activate
 exit-address-family
exit
!
l2vpn green type vpls
 member pseudowire mpw2
  neighbor lsr-id 192.0.2.2
  pw-id 100
 exit
exit
!
vpls blue
 ve-id 1
 route-target both 65000:1
 etree root-vlan 100 leaf-vlan 200
 attachment eth1 root
 attachment eth2 leaf
 attachment eth3 leaf
 pseudowire 2001:db8::a local-label 1001 remote-label 1002
 static-mac 02:00:00:00:ab:cd attachment eth1
 static-mac 02:00:00:00:ab:ef pseudowire 2001:db8::a
exit
!
vpls green
 signalling ldp
 etree root-vlan 10 leaf-vlan 20
 attachment eth4 leaf
exit
!
cfm domain provider
 level 3
 association path
  path destination 00:00:5e:00:53:0a source 00:00:5e:00:53:0b vlan 101
  mip interface eth5
 exit
exit
!
pbb-te
 forward vlan 101 destination 00:00:5e:00:53:0a interface eth5
exit
!
evpn on-demand default-entry vni 100 route-target 65000:100 next-hop 192.0.2.1
"""

REMOVAL = """
interface eth0
 no ip address 192.0.2.1/24
 no mpls enable
exit
no router bgp 65000
no l2vpn green type vpls
no vpls blue
no vpls green
no cfm domain provider
no pbb-te
no evpn on-demand default-entry vni 100
"""


def upper_case_addresses(text):
    return re.sub(r"[0-9a-f]*:[0-9a-f:]+", lambda address: address[0].upper(), text)


def blocks_reversed(text):
    return "!\n".join(reversed(text.split("!\n")))


def lines_reversed(text):
    """Those of each vpls, and the options of the default entry."""
    text = re.sub(r"(route-target \S+) (next-hop \S+)", r"\2 \1", text)
    return re.sub(
        r"(?m)^(vpls .*\n)((?: .*\n)+)",
        lambda block: block[1] + "".join(reversed(block[2].splitlines(True))),
        text,
    )


def service_in_two_blocks(text):
    line = " attachment eth2 leaf\n"
    return f"vpls blue\n etree root-vlan 100 leaf-vlan 200\n{line}exit\n" + text.replace(line, "")


def without_exits(text):
    return re.sub(r"(?m)^ *exit.*\n", "", text)


def all_at_once(text):
    text = upper_case_addresses(lines_reversed(blocks_reversed(text)))
    return "\ufeff" + text.replace(" ", "\t").replace("\n", " \r\n").rstrip()


SAME = {
    "crlf": CONFIG.replace("\n", "\r\n").encode(),
    "cr": CONFIG.replace("\n", "\r").encode(),
    "bom": CONFIG.encode("utf-8-sig"),
    "latin-1-comment": CONFIG.replace("Zurich", "Zürich").encode("latin-1"),
    "tabs": CONFIG.replace(" ", "\t").encode(),
    "trailing-blanks": CONFIG.replace("\n", " \t \n").encode(),
    "upper-case-addresses": upper_case_addresses(CONFIG).encode(),
    "blocks-reversed": blocks_reversed(CONFIG).encode(),
    "lines-reversed": lines_reversed(CONFIG).encode(),
    "service-in-two-blocks": service_in_two_blocks(CONFIG).encode(),
    "without-exits": without_exits(CONFIG).encode(),
}

REFUSED = {
    "utf-16": (CONFIG.encode("utf-16"), "UTF-16"),
    "utf-16-be": (codecs.BOM_UTF16_BE + CONFIG.encode("utf-16-be"), "UTF-16"),
    "utf-16-without-mark": (CONFIG.encode("utf-16-le"), "UTF-16"),
    "no-break-space": (
        CONFIG.replace("attachment eth2", "attachment\xa0eth2").encode(),
        "line 29: % Column 12 is not printable ASCII",
    ),
}

BOOT = "vtysh -b"
LOAD = "vtysh -f /etc/frr/frr.conf"
RELOAD = (
    "/usr/bin/python3 /usr/lib/frr/frr-reload.py --reload --stdout"
    ' --bindir "$(dirname "$(command -v vtysh)")" /etc/frr/frr.conf'
)


@pytest.fixture(scope="module")
def pe(lab):
    pe = lab.router("pe", CONFIG, ("mgmtd", "zebra", "bgpd", "ldpd"))
    pe.run("ip link add eth0 up type veth peer name core")
    for number in (1, 2, 3):
        lab.site(f"site{number}", pe, f"eth{number}", leaf=number > 1)
    lab.start()
    return pe


@pytest.fixture(scope="module")
def expected(pe):
    text = running(pe)
    assert set(CONFIG.splitlines()[1:]) <= set(text.splitlines())
    return text


def running(pe):
    return pe.vtysh("show running-config")


def read_file(pe, command, content):
    pe.path("/etc/frr/frr.conf").write_bytes(content)
    # What is quoted of a line need not be UTF-8.
    return pe.attempt(["bash", "-c", f"set -o pipefail; {command} 2>&1 | iconv -ct UTF-8 -f UTF-8"])


def remove_all(pe):
    pe.load(REMOVAL)
    assert not re.search("vpls|cfm|pbb-te|evpn|mpls enable", running(pe))


def commits(pe):
    return pe.log("zebra").count("Sending CFG_APPLY_REPLY")


def assert_gives_the_services(lab, pe, expected, command, content):
    status, output = read_file(pe, command, content)
    assert status == 0, output
    assert running(pe) == expected
    wait_etree(list(lab.sites.values()))


@pytest.mark.parametrize("name", SAME)
def test_boot_gives_the_same_and_a_reload_changes_nothing(lab, pe, expected, name):
    assert SAME[name] != CONFIG.encode()
    remove_all(pe)
    assert_gives_the_services(lab, pe, expected, BOOT, SAME[name])

    before = commits(pe)
    assert before
    assert_gives_the_services(lab, pe, expected, RELOAD, SAME[name])
    assert commits(pe) == before


@pytest.mark.parametrize("command", [LOAD, RELOAD], ids=["vtysh -f", "frr-reload"])
def test_all_at_once(lab, pe, expected, command):
    remove_all(pe)
    assert_gives_the_services(lab, pe, expected, command, all_at_once(CONFIG).encode())


@pytest.mark.parametrize("command", [BOOT, RELOAD], ids=["vtysh -b", "frr-reload"])
@pytest.mark.parametrize("name", REFUSED)
def test_the_error_names_the_cause(pe, expected, command, name):
    content, cause = REFUSED[name]
    status, output = read_file(pe, command, content)
    assert status != 0 and cause in output
    assert running(pe) == expected


@pytest.mark.parametrize("command", [BOOT, RELOAD], ids=["vtysh -b", "frr-reload"])
def test_a_no_break_space_inside_a_word(pe, expected, command):
    """It is taken for part of the name before it."""
    status, output = read_file(pe, command, CONFIG.replace("eth2 leaf", "eth2\xa0leaf").encode())
    assert status != 0 and "An interface name has only ASCII" in output
    assert running(pe) == expected


def test_lines_that_are_sent_together_keep_their_own_results(pe, expected):
    """There are more than one batch holds, and mgmtd answers `mgmt commit` only later."""
    vlans = [5000 if number in (3, 150) else number for number in range(1, 200)]
    lines = ["vpls red", *(f" attachment eth9 vlan {vlan} root" for vlan in vlans), "exit"]
    lines += ["mgmt commit apply", "no vpls green", "vpls json", "no vpls blue"]

    status, output = read_file(pe, LOAD, "\n".join(lines).encode())
    failed = [int(number) for number in re.findall(r"line (\d+): Failure to communicate", output)]
    assert status != 0 and failed == [4, 151, lines.index("vpls json") + 1]
    assert running(pe).count(" attachment eth9 vlan") == len(vlans) - 2
    assert re.findall(r"(?m)^vpls (.*)", running(pe)) == ["red"]

    pe.load(f"no vpls red\n{CONFIG}")
    assert running(pe) == expected


@pytest.mark.parametrize("header", ["vlps new", "vpls json", "vpls\xa0new", "interfce eth7"])
@pytest.mark.parametrize("ending", ["exit\n", ""], ids=["exit", "no exit"])
def test_a_refused_block_loses_only_itself(pe, expected, header, ending):
    """Its circuit must not join the service before, nor its exit end the file."""
    text = (
        f"vpls before\n mac-ageing 100\n{ending}"
        f"{header}\n!\n attachment eth9 vlan 999 root\n{ending}"
        f"vpls after\n mac-ageing 200\n{ending}"
    )
    status, output = read_file(pe, LOAD, text.encode())
    skipped = text.splitlines().index(" attachment eth9 vlan 999 root") + 1
    assert status != 0 and f"line {skipped}: % Skipped" in output
    assert "vlan 999" not in running(pe) and "vpls after\n mac-ageing 200\n" in running(pe)

    pe.load("no vpls before\nno vpls after")
    assert running(pe) == expected
