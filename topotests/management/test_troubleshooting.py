# SPDX-License-Identifier: GPL-2.0-or-later
"""What the show commands and the log tell an operator."""

import json
import re
import time

import pytest
from etreelab import wait_until
from etreelab.sites import wait_etree
from etreelab.vpls import ETREE, LEAF, NO_MAPPING, OTHER_ETREE, ROOT, reset, start_mesh, wait_mesh


@pytest.fixture(scope="module")
def mesh(lab):
    return start_mesh(lab, 2)


@pytest.fixture
def idle(mesh):
    reset(mesh)
    return mesh


@pytest.fixture
def pes(idle):
    pe1, pe2 = idle
    pe1.serve(ETREE, ROOT, LEAF, "control-word")
    pe2.serve(OTHER_ETREE, LEAF, "control-word", "site-preference 50")
    wait_mesh(idle)
    return idle


def lines(pe, command):
    """The output's lines, with runs of blanks as one."""
    return [" ".join(line.split()) for line in pe.router.vtysh(command).splitlines()]


def test_the_pseudowire_table_in_json_and_text(pes):
    pe1, pe2 = pes
    (entry,) = pe1.router.show("vpls blue pseudowires")["blue"]["pseudowires"]
    far = pe2.pseudowire(pe1)
    expected = {
        "peer": "192.0.2.2",
        "veId": 2,
        "state": "up",
        "reasons": [],
        "localLabel": far["remoteLabel"],
        "remoteLabel": far["localLabel"],
        "controlWord": True,
        "modes": ["vlan-mapping", "optimized"],
    }
    assert {key: entry[key] for key in expected} == expected
    row = f"192.0.2.2 2 up {far['remoteLabel']} {far['localLabel']} yes vlan-mapping, optimized"
    assert row in lines(pe1, "show vpls blue pseudowires")


def test_detail_puts_both_ends_side_by_side(pes):
    pe1, pe2 = pes
    entry = pe1.pseudowire(pe2)
    assert set(lines(pe1, "show vpls blue pseudowires detail")) >= {
        "Local Remote",
        "VE ID 1 2",
        "Site preference 100 50",
        f"Label {entry['localLabel']} {entry['remoteLabel']}",
        "MTU 1500 1500",
        "Root VLAN 100 300",
        "Leaf VLAN 200 400",
        "Leaf-only no yes",
        "On the wire: root VLAN 300, leaf VLAN 400, control word",
        f"via 192.0.2.2 ({pe2.core.mac}) on eth0, MTU 1600",
    }


def test_the_service_and_its_addresses(pes):
    pe1, pe2 = pes
    wait_etree([*pe1.sites, pe2.leaf])
    assert "blue E-Tree bgp 1 2 1/1 active" in lines(pe1, "show vpls")
    assert {"eth1 root up", "eth2 leaf up"} <= set(lines(pe1, "show vpls blue"))
    assert "master vpls1 " in pe1.router.run("ip link show eth1")

    rows = [line.split() for line in lines(pe1, "show vpls blue mac")]
    assert {row[0]: row[-1] for row in rows if row[1] == "learnt"} == {
        pe1.root.mac: "eth1",
        pe1.leaf.mac: "eth2",
        pe2.leaf.mac: "192.0.2.2",
    }


@pytest.mark.parametrize("part", ["", "pseudowires", "pseudowires detail", "mac", "counters"])
def test_every_show_command_takes_json_and_knows_an_unknown_service(mesh, part):
    pe = mesh[0]
    pe.configure("mtu 1500", service="incomplete")
    assert list(pe.router.show(f"vpls incomplete {part}")) == ["incomplete"]
    assert json.loads(pe.router.vtysh(f"show vpls nonesuch {part} json")) == {}
    assert "no vpls nonesuch" in pe.router.attempt(["vtysh", f"-cshow vpls nonesuch {part}"])[1]


def traffic(entry):
    return [entry[key] for key in ("rxFrames", "rxOctets", "txFrames", "txOctets")]


def test_traffic_is_counted_and_the_counters_can_be_cleared(pes):
    pe1, pe2 = pes
    pe1.root.port.send(*[pe1.root.frame(size=100)] * 3)
    pe2.leaf.port.send(*[pe2.leaf.frame(size=200)] * 2)

    counters = pe1.counters()
    assert traffic(pe1.pseudowire(pe2)) == traffic(counters["pseudowires"][0]) == [2, 400, 3, 300]
    assert [traffic(entry) for entry in counters["circuits"]] == [[3, 300, 2, 400], [0, 0, 3, 300]]
    text = lines(pe1, "show vpls blue counters")
    assert "192.0.2.2 2 400 3 300" in text and "2 leafToLeaf From a leaf to a leaf" in text
    detail = lines(pe1, "show vpls blue pseudowires detail")
    assert "Received 2 frames, 400 octets; sent 3 frames, 300 octets" in detail

    pe1.router.vtysh("clear vpls blue counters")
    pe1.root.port.send(pe1.root.frame(size=100))
    assert traffic(pe1.pseudowire(pe2)) == [0, 0, 1, 100]
    assert not +pe1.drops()


@pytest.mark.parametrize(
    "reason, here, there, words",
    [
        ("leaf-to-leaf", [ETREE, LEAF], [ETREE, LEAF], ["only leaves", "root circuit"]),
        (
            "vlan-mapping-unsupported",
            [ETREE, NO_MAPPING, ROOT],
            [OTHER_ETREE, NO_MAPPING, ROOT],
            ["100 and 200 here", "300 and 400 there", "etree vlan-mapping"],
        ),
        ("mtu-mismatch", [ROOT], [ROOT, "mtu 9000"], ["1500 here", "9000 there", "mtu-check"]),
        ("sequencing-mismatch", [ROOT, "sequencing"], [ROOT], ["on here", "off there", "on both"]),
        ("ve-id-collision", [ROOT], [ROOT, "ve-id 1"], ["VE ID 1", "ve-id", "multi-homed"]),
        ("remote-down", [ROOT], ["attachment absent0"], ["cannot forward", "its circuits"]),
        ("local-down", ["attachment absent0"], [ROOT], ["No circuit here", "show vpls"]),
        ("hold-down", [ROOT, "hold-down 60000"], [ROOT], ["60000 ms"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_reason_is_given_with_both_ends_values_and_what_to_change(
    idle, reason, here, there, words
):
    pe1, pe2 = idle
    pe1.serve(*here)
    pe2.serve(*there)
    explanation = pe1.wait(pe2, reason)["explanations"][reason]
    assert all(word in explanation for word in words), explanation
    for command in ("show vpls blue pseudowires", "show vpls blue pseudowires detail"):
        assert f"{reason}: {explanation}" in lines(pe1, command)


def test_flaps_are_counted_and_each_change_is_logged_once(pes):
    pe1, pe2 = pes
    wait_until(lambda: pe1.pseudowire(pe2)["lastChangeSeconds"] >= 1)
    start, flaps = len(pe1.router.log("zebra")), pe1.pseudowire(pe2)["flaps"]
    for _ in range(3):
        changed = time.monotonic()
        pe2.configure("mtu 1400")
        pe1.wait(pe2, "mtu-mismatch")
        pe1.configure("mac-ageing 100", "no mac-ageing")
        pe2.configure("no mtu")
        entry = pe1.wait(pe2)

    assert entry["flaps"] == flaps + 3
    assert entry["lastChangeSeconds"] <= time.monotonic() - changed + 1
    expected = ["pseudowire to 192.0.2.2 is down: mtu-mismatch", "pseudowire to 192.0.2.2 is up"]
    assert re.findall(r"vpls blue: (.*)", pe1.router.log("zebra")[start:]) == expected * 3


def test_a_circuit_that_cannot_be_used_says_why(lab, pes):
    pe1, pe2 = pes
    lab.link(pe1.router, "taken0", lab.wiring, "taken0")
    pe1.router.run("ip link add other type bridge; ip link set taken0 master other")
    pe1.configure("attachment lo", "attachment absent0", "attachment taken0")

    def states():
        return {entry["interface"]: entry["state"] for entry in pe1.state()["circuits"]}

    wait_until(lambda: states()["taken0"] == "in-use")
    text = pe1.router.vtysh("show vpls blue")
    for words in ("is not Ethernet", "no such interface", "belongs to another bridge"):
        assert words in text
    wait_etree([*pe1.sites, pe2.leaf])

    pe1.router.run("ip link delete other")
    wait_until(lambda: states()["taken0"] == "up")


def test_debug_vpls(idle):
    pe1, pe2 = idle
    pe1.router.configure("debug vpls dataplane")
    assert "debug vpls dataplane" in lines(pe1, "show running-config")
    assert "VPLS data path debugging is on" in lines(pe1, "show debugging")

    def logged_while_serving():
        start = len(pe1.router.log("zebra"))
        for pe in idle:
            pe.serve(ROOT)
        wait_mesh(idle)
        reset(idle)
        return pe1.router.log("zebra")[start:]

    assert "receives on" in logged_while_serving()
    pe1.router.configure("no debug vpls")
    assert "receives on" not in logged_while_serving()
