# SPDX-License-Identifier: GPL-2.0-or-later
"""The commands: help, completion, refusals, and the way back from running-config."""

import itertools
import json
import os
import pty
import re
import subprocess

import pytest
from etreelab import wait_equal, wait_until
from etreelab.sites import reachability, wait_etree
from etreelab.vpls import ETREE, LEAF, ROOT, Pe

# Every command away from its default, as running-config writes it, with its short no form.
COMMANDS = {
    "signalling static": "no signalling",
    "ve-id 65535": "no ve-id",
    "local-address 2001:db8::1": "no local-address",
    "multi-homed": "no multi-homed",
    "site-preference 200": "no site-preference",
    "rd 192.0.2.1:7": "no rd",
    "route-target both 65000:1": "no route-target both 65000:1",
    "route-target import 4200000000:2": "no route-target import 4200000000:2",
    "route-target export 65000:4000000000": "no route-target export 65000:4000000000",
    "label-block size 16 first-offset 0": "no label-block",
    "mtu 9000": "no mtu",
    "mtu-check ignore": "no mtu-check",
    "control-word": "no control-word",
    "sequencing": "no sequencing",
    "transport udp": "no transport",
    "udp-checksum": "no udp-checksum",
    "delimiting-vlan 0": "no delimiting-vlan",
    "hold-down 250": "no hold-down",
    "mac-limit 100": "no mac-limit",
    "mac-ageing 60": "no mac-ageing",
    "etree root-vlan 1 leaf-vlan 4094": "no etree",
    "no etree vlan-mapping": "etree vlan-mapping",
    "etree encoding nlri-flag": "no etree encoding",
    "etree tag-type dot1ad": "no etree tag-type",
    "attachment port1 root": "no attachment port1",
    "attachment port2 vlan 5 leaf tag-type dot1ad flood-limit 50": "no attachment port2 vlan 5",
    "attachment port3 vlan 6 inner-vlan 7 root": "no attachment port3",
    "pseudowire 192.0.2.7 local-label 100 remote-label 1048575": "no pseudowire 192.0.2.7",
    "pseudowire 2001:db8::7 local-label 101 remote-label 16 root-vlan 1 leaf-vlan 2 leaf-only": (
        "no pseudowire 2001:db8::7"
    ),
    "static-mac 02:00:00:00:00:01 attachment port3 vlan 6 inner-vlan 7": (
        "no static-mac 02:00:00:00:00:01"
    ),
    "static-mac 02:00:00:00:00:02 pseudowire 192.0.2.7": "no static-mac 02:00:00:00:00:02",
}


@pytest.fixture(scope="module")
def started(lab):
    pe = Pe(lab, 1, neighbors=[2])
    lab.start()
    return pe


@pytest.fixture
def pe(started):
    started.remove_services()
    return started


def services(pe, text=None):
    """The lines of each vpls section of the running configuration."""
    text = text or pe.router.vtysh("show running-config")
    sections = re.findall(r"^vpls (\S+)\n((?: .*\n)*)exit$", text, re.MULTILINE)
    return {name: sorted(map(str.strip, body.splitlines())) for name, body in sections}


def test_every_command_is_written_back_and_can_be_undone(pe):
    pe.configure(*COMMANDS)
    pe.configure("flow-label", service="green")
    assert services(pe) == {"blue": sorted(COMMANDS), "green": ["flow-label"]}

    pe.configure(*COMMANDS.values())
    pe.configure("no flow-label", service="green")
    assert services(pe) == {"blue": [], "green": []}


def test_a_whole_line_can_be_negated(pe):
    lines = [line for line in COMMANDS if not line.startswith("no ")]
    pe.configure(*lines)
    pe.configure(*(f"no {line}" for line in lines))
    assert services(pe) == {"blue": []}


# What may be typed, and how running-config writes it.
SPELLINGS = {
    "signaling static": "signalling static",
    "sig ldp": "signalling ldp",
    "signal static": "signalling static",
    "mac-aging 10": "mac-ageing 10",
    "mac-ag 10": "mac-ageing 10",
    "rd 64086.59905:100": "rd 4200000001:100",
    "rd 123456L:123": "rd 123456:123",
    "rd 100L:5": "rd 100L:5",
    "route-target both 64086.59905:100": "route-target both 4200000001:100",
    "route-target import 123456L:123": "route-target import 123456:123",
}


def test_other_spellings(pe):
    for typed, written in SPELLINGS.items():
        pe.configure(typed)
        assert services(pe) == {"blue": [written]}
        pe.configure(f"no {typed}" if "route-target" in typed else f"no {typed.split()[0]}")
        assert services(pe) == {"blue": []}
    assert "Ambiguous" in pe.router.refusal("vpls blue", "no s")


def test_write_memory_and_a_restart_give_the_same_services_back(pe):
    pe.configure(*COMMANDS, service="full")
    pe.serve(ETREE, ROOT, LEAF)
    before = pe.router.vtysh("show running-config")
    derived_rd = pe.state()["rd"]
    assert "[OK]" in pe.router.vtysh("write memory")
    assert services(pe, pe.router.path("/etc/frr/frr.conf").read_text()) == services(pe)

    pe.router.restart()
    assert pe.router.vtysh("show running-config") == before
    wait_etree(pe.sites)
    wait_equal(lambda: pe.state()["rd"], derived_rd)


def test_frr_reload_changes_only_what_differs(pe):
    pe.serve(ETREE, ROOT, LEAF, "mac-limit 50")
    pe.configure("ve-id 9", service="doomed")
    wanted = re.sub(r"vpls doomed\n.*\nexit\n", "", pe.router.vtysh("show running-config"))
    wanted = wanted[wanted.index("frr version") :].replace("mac-limit 50", "mac-ageing 50")
    pe.router.path("/run/frr/wanted.conf").write_text(wanted)
    wait_etree(pe.sites)
    links = pe.router.run("ip -brief link show type bridge")

    pe.router.run(
        "python3 /usr/lib/frr/frr-reload.py --reload --stdout"
        " --bindir $(dirname $(command -v vtysh)) /run/frr/wanted.conf"
    )
    assert services(pe) == services(pe, wanted)
    assert pe.router.run("ip -brief link show type bridge") in links
    wait_etree(pe.sites)


def test_lines_may_come_in_any_order(pe):
    for order in itertools.permutations([ETREE, LEAF, "ve-id 1"]):
        pe.remove_services()
        pe.configure(ROOT, *order, "route-target both 65000:1")
        wait_etree(pe.sites)


def test_an_incomplete_service_says_what_it_lacks_and_forwards_nothing(pe):
    lines = {"ve-id": "ve-id 1", "route-target": "route-target both 65000:1", "etree": ETREE}
    pe.configure(ROOT, LEAF)
    while lines:
        assert pe.state()["state"] == "inactive"
        text = pe.router.vtysh("show vpls blue")
        assert all(word in text for word in lines), text
        assert reachability(pe.sites) == {"root1": {}, "leaf1": {}}
        pe.configure(lines.pop(next(iter(lines))))
    wait_etree(pe.sites)
    assert pe.state()["state"] == "active"


REFUSALS = [
    ("blue", "etree root-vlan 100 leaf-vlan 100", "must differ"),
    ("blue", "etree root-vlan 0 leaf-vlan 200", "from 1 to 4094"),
    ("blue", "etree root-vlan 100 leaf-vlan 4095", "from 1 to 4094"),
    ("blue", "attachment eth9 vlan 4095", "from 1 to 4094"),
    ("blue", "attachment eth9 vlan 5 inner-vlan 0", "from 1 to 4094"),
    ("blue", "attachment a-name-that-is-too-long", "1 to 15 characters"),
    ("blue", "attachment eth/9", "no blank, slash"),
    ("blue", "attachment eth9 tag-type dot1ad", "give vlan as well"),
    ("blue", "attachment eth1 vlan 5", "whole-port circuit in vpls blue"),
    ("blue", "attachment trunk0", "divided by VLAN in vpls green"),
    ("blue", "attachment trunk0 vlan 5", "belongs to vpls green"),
    ("green", "attachment eth1", "belongs to vpls blue"),
    ("blue", "rd 65000:2", "vpls green has rd"),
    ("blue", "rd 0.65000:2", "green has rd 65000:2"),
    ("blue", "rd 65000", "ASN:NN or A.B.C.D:NN"),
    ("blue", "route-target both 70000:70000", "ASN:NN or A.B.C.D:NN"),
    ("blue", "local-address 0.0.0.0", "address of this PE"),
    ("blue", "etree encoding control-flags", "or no flow-label"),
    ("green", "flow-label", "use etree encoding rfc7796"),
    ("blue", "pseudowire 192.0.2.8 local-label 500 remote-label 16", "choose a free one"),
    (
        "blue",
        "pseudowire 192.0.2.8 local-label 16 remote-label 16 root-vlan 3 leaf-vlan 3",
        "differ",
    ),
    ("blue", "static-mac 01:00:5e:00:00:01 attachment eth1", "not a unicast address"),
    ("json", "ve-id 1", "choose another name"),
    ("x" * 64, "ve-id 1", "1 to 63 characters"),
]


class TestBadConfiguration:
    @pytest.fixture(scope="class")
    def running(self, started):
        started.remove_services()
        started.serve(ETREE, ROOT, LEAF, "flow-label")
        started.configure(
            "rd 65000:2",
            "attachment trunk0 vlan 5",
            "etree encoding nlri-flag",
            "pseudowire 192.0.2.7 local-label 500 remote-label 500",
            service="green",
        )
        wait_etree(started.sites)
        return started, services(started)

    @pytest.mark.parametrize("service, line, advice", REFUSALS, ids=[row[2] for row in REFUSALS])
    def test_is_refused_with_advice_and_changes_nothing(self, running, service, line, advice):
        pe, before = running
        assert advice in pe.router.refusal(f"vpls {service}", line)
        # A later commit must neither fail nor bring the refused line in with it.
        pe.configure("mac-limit 9", "no mac-limit")
        assert services(pe) == before
        assert pe.root.reaches(pe.leaf)

    def test_a_bad_line_in_a_file_loses_only_itself(self, running):
        pe, before = running
        with pytest.raises(AssertionError, match="must differ"):
            pe.router.load("vpls blue\n etree root-vlan 7 leaf-vlan 7\n mac-limit 9\nexit")
        assert services(pe)["blue"] == sorted([*before["blue"], "mac-limit 9"])
        assert pe.root.reaches(pe.leaf)

    def test_a_file_may_take_what_it_has_freed_and_nothing_else(self, running):
        pe, _ = running
        before = services(pe)
        labels = "pseudowire 192.0.2.8 local-label {} remote-label 16"
        taken = ["rd 65000:7", "attachment trunk1 vlan 7 root", labels.format(700)]
        freed = ["rd 65000:8", "attachment trunk2 root", labels.format(800)]
        lines = [
            *("vpls one", "rd 65000:8", "attachment trunk2 vlan 8", labels.format(800)),
            *(*taken, *taken, "no attachment trunk2 vlan 8", "exit"),
            *("vpls two", *freed, *taken, "attachment trunk1", "attachment trunk0 vlan 5", "exit"),
        ]
        with pytest.raises(AssertionError) as refusal:
            pe.router.load("\n".join(lines))
        assert re.findall(r"^% .*vpls (\w+)", str(refusal.value), re.M) == ["one"] * 4 + ["green"]
        assert services(pe) == {**before, "one": sorted(taken), "two": sorted(freed)}
        pe.router.configure("no vpls one", "no vpls two")


@pytest.mark.parametrize("name", ["a", "Kunde-7_x.y", "it's", 'say"so', "x" * 63])
def test_unusual_service_names(pe, name):
    pe.serve(ETREE, ROOT, LEAF, service=name)
    wait_etree(pe.sites)
    assert list(services(pe)) == list(pe.router.show(f"vpls {name}")) == [name]


def test_a_service_may_be_named_like_a_keyword(pe):
    names = [
        "j",
        "js",
        "jso",
        "jsonx",
        "Json",
        "jxon",
        "jsxn",
        "jsox",
        "mac",
        "pseudowires",
        "d",
        "exit",
    ]
    pe.router.load("".join(f"vpls {name}\n ve-id 1\nexit\n" for name in names))
    for name in names:
        assert pe.router.ask("zebra", f"show vpls {name}").split()[1].rstrip(":,") == name
        for view in ("", "mac", "counters", "pseudowires detail"):
            assert list(pe.router.show(f"vpls {name} {view}", "zebra")) == [name]

    pe.router.configure("no vpls js")
    assert set(json.loads(pe.router.vtysh("show vpls js"))) == set(names) - {"js"}


@pytest.fixture
def terminal(pe):
    """Types at an interactive vtysh, and waits for what it should print."""
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    vtysh = subprocess.Popen(
        pe.router.command(["env", "TERM=dumb", "VTYSH_HISTFILE=/dev/null", "vtysh"]),
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
    )

    def type_keys(keys, *expected):
        screen = bytearray()

        def printed():
            try:
                screen.extend(os.read(ours, 1 << 16))
            except BlockingIOError:
                pass
            words = " ".join(screen.decode().split())
            assert all(text in words for text in expected), screen.decode()
            return True

        os.write(ours, keys.encode())
        wait_until(printed)

    type_keys("", "pe1#")
    yield type_keys
    vtysh.kill()
    vtysh.wait()
    os.close(ours)
    os.close(theirs)


def test_help(terminal):
    terminal("configure terminal\nvpls blue\n", "pe1(config-vpls)#")
    terminal("?", "attachment A circuit to a customer site", "ve-id This site's number")
    terminal("attachment eth1 ?", "leaf Reaches roots only", "root Reaches every circuit")
    terminal("\x15etree encoding ?", "rfc7796", "control-flags", "nlri-flag")
    terminal("\x15exit\n", "pe1(config)#")
    terminal("vpls blue\nend\nshow vpls blue ?", "pseudowires", "mac", "counters", "json")


def test_completion_of_keywords_services_and_interfaces(pe, terminal):
    pe.configure("ve-id 1", service="turquoise")
    terminal("show vpls tur\tpseudow\t", "show vpls turquoise pseudowires")
    terminal("\x15configure terminal\nvpls tur\t", "vpls turquoise")
    terminal("\nattac\teth\t\t", "attachment eth", "eth1", "eth2")
