# SPDX-License-Identifier: GPL-2.0-or-later
"""Linux allows any octets in an interface's name but blanks, slashes and colons."""

import json
import os

import pytest
from etreelab import wait_until
from etreelab.netconf import Session, texts, vpls
from etreelab.sites import wait_etree

CIRCUITS = ['e"0', "e]0", "e[0", "e\\0", "e<&0", "e#0"]
# Linux replaces %d with a number and refuses any other %, so such a circuit never appears.
ABSENT_CIRCUITS = ["e%s%n"]
# An XPath can name these, but the models do not take them as circuits.
OTHERS = ["e'0", "é0"]
# No XPath can name the first, and the others are not YANG strings.
UNNAMEABLE = ["e'\"0", os.fsdecode(b"e\xff0"), "e\x010"]


@pytest.fixture(scope="module")
def routers(lab):
    daemons = ("mgmtd", "zebra", "staticd", "bgpd", "ospfd", "ldpd")
    pe, stock = lab.router("pe", "", daemons), lab.router("stock", "", daemons[:2], modules=False)
    for number, _ in enumerate(CIRCUITS):
        lab.site(f"site{number}", pe, f"eth{number}", leaf=number > 0)
    lab.start()
    return pe, stock


def wait_known(router, name):
    def known():
        return os.fsencode(name).decode(errors="replace") in router.ask("zebra", "show interface")

    wait_until(known)


def names_in_state(router):
    state = json.loads(router.vtysh("show mgmt get-data /frr-interface:lib"))
    return {entry["name"] for entry in state["frr-interface:lib"]["interface"]}


@pytest.mark.parametrize("index", [0, 1], ids=["with the modules", "without"])
def test_interfaces_come_are_renamed_and_go(routers, index):
    router, names = routers[index], CIRCUITS + OTHERS + UNNAMEABLE
    usual = names_in_state(router)
    for number, name in enumerate(names):
        router.run(["ip", "link", "add", name, "up", "type", "veth", "peer", f"peer{number}"])
        wait_known(router, name)
    assert {name for name in names_in_state(router) - usual if "peer" not in name} == {
        *CIRCUITS,
        *OTHERS,
    }
    with Session(router) as session:
        assert {*CIRCUITS, *OTHERS} <= set(texts(session.rpc("<get/>"), "name"))

    for name in names:
        router.run(["ip", "link", "set", name, "down", "name", f"{name}x"])
        wait_known(router, f"{name}x")
        router.run(["ip", "link", "delete", f"{name}x"])
    wait_until(lambda: names_in_state(router) == usual)


def test_an_interface_with_a_quote_can_be_configured(routers):
    pe = routers[0]
    for name in ("e'0", 'e"0'):
        lines = [f"interface {name}", " description odd", " ip ospf cost 7"]
        pe.configure(*lines)
        assert "\n".join(lines) in pe.vtysh("show running-config")
        pe.configure(f"interface {name}", "no ip ospf cost", f"no interface {name}")
    assert "cannot have both" in pe.refusal("interface e'\"0")
    assert "odd" not in pe.vtysh("show running-config")


def test_circuits(lab, routers):
    pe = routers[0]
    for number, name in enumerate(CIRCUITS):
        pe.run(["ip", "link", "set", f"eth{number}", "down"])
        pe.run(["ip", "link", "set", f"eth{number}", "name", name, "up"])
    names = CIRCUITS + ABSENT_CIRCUITS
    lines = [f"attachment {name} {'root' if name == names[0] else 'leaf'}" for name in names]
    pe.configure("vpls blue", "signalling static", "etree root-vlan 1 leaf-vlan 2", *lines)
    wait_etree(list(lab.sites.values()))
    with Session(pe) as session:
        assert set(texts(session.get(vpls()), "interface")) == set(names)

    for name in ("e'0", "e'\"0", "é0"):
        assert "An interface name has only ASCII" in pe.refusal("vpls blue", f"attachment {name}")
    pe.configure("vpls blue", *(f"no attachment {name}" for name in names))
    assert "attachment" not in pe.vtysh("show running-config")
