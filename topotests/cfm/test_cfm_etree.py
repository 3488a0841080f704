# SPDX-License-Identifier: GPL-2.0-or-later
"""CFM on the circuits of an E-Tree, in the lab of examples/cfm."""

import pytest
from etreelab import Site, wait_equal
from etreelab.cfm import CFM, LBR, Mep, cfm_frame, lbm, wait_healthy, wait_pdus
from etreelab.demo import load_example
from etreelab.frames import S_TAG, Tag, parse, pop_labels, tshark_fields

EXAMPLE = load_example("cfm")
ACCESS = "cfm domain access", "association branch"
STRANGER = "00:00:5e:00:53:ee"


@pytest.fixture(scope="module")
def started(lab):
    EXAMPLE["build"](lab)
    lab.start()


@pytest.fixture(autouse=True)
def healthy(lab, started):
    wait_healthy(*lab.routers.values())


def provider(lab, number):
    return Mep(lab.routers["pe2" if number == 3 else "pe1"], "provider", "blue", number)


def customer(lab, name):
    return Mep(lab.routers[name], "customer", "blue", 10 if name == "hq" else 20)


def port(lab, name, interface="eth0"):
    listening = lab.routers[name].port(interface)
    listening.listen()
    return listening


def site(lab, name):
    """A station beside the customer's router."""
    return Site(name, lab.routers[name].port("eth0"), tags=(Tag(10),) if name == "branch" else ())


def circuit_state(router, service="blue"):
    return router.show(f"vpls {service}", "zebra")[service]["circuits"][0]["state"]


def test_a_leaf_expects_and_reaches_only_the_root(lab):
    root, near_leaf, far_leaf = meps = [provider(lab, number) for number in (1, 2, 3)]
    assert [mep.state()["role"] for mep in meps] == ["root", "leaf", "leaf"]
    assert [list(mep.remotes()) for mep in meps] == [[2, 3], [1], [1]]

    def answering(mep):
        return {reply["from"] for reply in mep.ping("multicast count 1 timeout 400")["replies"]}

    addresses = [mep.state()["mac"] for mep in meps]
    assert answering(root) == set(addresses[1:])
    assert answering(near_leaf) == answering(far_leaf) == {addresses[0]}
    assert far_leaf.ping(f"mac {addresses[1]} count 1 timeout 200")["answered"] == 0
    # A CCM of the other leaf would have been an error.
    assert [mep.count("errorCcms") for mep in meps] == [0, 0, 0]
    assert near_leaf.count("lbmsAnswered") == 1


def test_a_meps_frames_take_its_circuits_role(lab):
    def vlans_on_the_pseudowire():
        core = port(lab, "pe1")
        provider(lab, 1).wait_sent(2)
        provider(lab, 2).wait_sent(2)
        carried = [parse(pop_labels(frame[14:])[1]) for frame in core.transmitted(b"provider")]
        return {
            (int.from_bytes(frame.payload[8:10], "big"), frame.tags[0].vlan) for frame in carried
        }

    assert vlans_on_the_pseudowire() == {(1, 100), (2, 200)}

    lab.routers["pe1"].configure("vpls blue", "attachment eth2 root")
    wait_equal(vlans_on_the_pseudowire, {(1, 100), (2, 100)})
    wait_equal(lambda: provider(lab, 2).remotes().get(3, {}).get("state"), "ok")
    # pe2 still takes it for a leaf, and so sees that isolation is gone.
    provider(lab, 3).wait_defects("error-ccm")
    lab.routers["pe1"].configure("vpls blue", "attachment eth2 leaf")


def test_lower_levels_are_stopped_and_higher_ones_pass(lab):
    """The provider's MEPs are of level 3, on a whole port and on a VLAN."""
    hq, branch = site(lab, "hq"), site(lab, "branch")
    # The customer's own MEPs would stop levels 4 and 5 before a PE saw them.
    for name in ("hq", "branch"):
        lab.routers[name].configure("no cfm domain customer")
    for sender, receiver in ((hq, branch), (branch, hq)):
        receiver.port.listen()
        sender.port.send(
            *(
                cfm_frame(STRANGER, sender.mac, lbm(level, 0x7E57), sender.tags)
                for level in range(8)
            )
        )
        levels = [parse(frame).payload[0] >> 5 for frame in receiver.received(b"\0\0\x7e\x57")]
        assert levels == [4, 5, 6, 7]
    for name in ("hq", "branch"):
        lab.routers[name].boot()

    wires = [port(lab, "hq"), port(lab, "branch"), port(lab, "pe1")]
    provider(lab, 1).wait_sent()
    assert [bool(wire.received(b"provider")) for wire in wires] == [False, False, True]
    assert [bool(wire.received(b"access")) for wire in wires] == [False, True, False]


def test_loopback_and_linktrace_through_two_mips(lab):
    hq, branch = customer(lab, "hq"), customer(lab, "branch")
    points = [
        lab.routers[name].port(interface).mac
        for name, interface in (
            ("hq", "eth0"),
            ("pe1", "eth1"),
            ("pe2", "eth1"),
            ("branch", "eth0"),
        )
    ]
    wire = port(lab, "hq")

    for sender, way in ((hq, points[1:]), (branch, points[-2::-1])):
        for address in way:
            assert sender.ping(f"mac {address} count 1 size 1400")["answered"] == 1
        trace = sender.trace(f"mac {way[-1]}")
        assert trace["reached"]
        assert [(hop["from"], hop["relayAction"]) for hop in trace["replies"]] == list(
            zip(way, ("fdb", "fdb", "hit"))
        )
        assert [hop["from"] for hop in sender.trace(f"mac {way[1]}")["replies"]] == way[:2]
    assert hq.trace(f"mac {STRANGER} timeout 200")["replies"] == []

    fields = ["cfm.opcode", "_ws.expert.message", "_ws.malformed"]
    rows = tshark_fields(wire.received() + wire.transmitted(), f"eth.type == {CFM}", fields)
    assert {tuple(row) for row in rows} == {(str(opcode), "", "") for opcode in range(1, 6)}


def test_a_leaf_cannot_probe_the_mip_of_another_leaf(lab):
    kiosk, mip = lab.sites["kiosk"], lab.routers["pe2"].port("eth1").mac
    root_mip = lab.routers["pe1"].port("eth1").mac
    kiosk.port.listen()
    kiosk.port.send(*(cfm_frame(address, kiosk.mac, lbm(5, 1)) for address in (mip, root_mip)))
    # pe2 answers in order, so a reply to the leaf would have come before this one.
    assert customer(lab, "hq").ping(f"mac {mip} count 1")["answered"] == 1
    assert [reply.source for reply in wait_pdus(kiosk.port, LBR)] == [root_mip]


def test_a_down_meps_fault_takes_its_circuit_down(lab):
    pe2, hq, branch = lab.routers["pe2"], site(lab, "hq"), site(lab, "branch")
    access = Mep(pe2, "access", "branch", 1)
    assert hq.reaches(branch) and branch.reaches(hq)

    lab.routers["branch"].configure(*ACCESS, "no continuity-check")
    wait_equal(lambda: circuit_state(pe2), "oam-down")
    assert access.state()["circuitDown"]
    assert not hq.reaches(branch) and not branch.reaches(hq)

    # The up MEP there tells the root, and as a leaf tells no other leaf.
    provider(lab, 1).wait_defects("mac-status")
    told = provider(lab, 1).remotes()[3]
    assert (told["portStatus"], told["interfaceStatus"]) == ("blocked", "lower-layer-down")
    errors = provider(lab, 2).count("errorCcms")
    provider(lab, 3).wait_sent()
    assert provider(lab, 1).remotes()[3]["state"] == "ok"
    assert provider(lab, 2).count("errorCcms") == errors

    lab.routers["branch"].configure(*ACCESS, "continuity-check")
    wait_equal(lambda: circuit_state(pe2), "up")
    assert hq.reaches(branch) and branch.reaches(hq)


def test_without_the_action_the_circuit_comes_back(lab):
    pe2 = lab.routers["pe2"]
    lab.routers["branch"].configure(*ACCESS, "no continuity-check")
    wait_equal(lambda: circuit_state(pe2), "oam-down")
    pe2.configure(*ACCESS, "mep 1 interface eth1 vlan 10 down")
    wait_equal(lambda: circuit_state(pe2), "up")
    assert Mep(pe2, "access", "branch", 1).defects() == ["remote-ccm"]
    lab.routers["branch"].configure(*ACCESS, "continuity-check")
    pe2.boot()


def test_a_port_that_loses_its_link_is_a_mac_status_defect(lab):
    kiosk, root = lab.sites["kiosk"].port, provider(lab, 1)
    kiosk.set("down")
    root.wait_defects("mac-status")
    assert root.remotes()[2]["interfaceStatus"] == "down"
    kiosk.set("up")


def test_a_cut_pseudowire_is_a_loss_at_both_ends(lab):
    lab.routers["pe1"].port("eth0").set("down")
    provider(lab, 1).wait_defects("remote-ccm")
    provider(lab, 3).wait_defects("remote-ccm")
    provider(lab, 2).wait_defects("rdi")
    assert [remote["state"] for remote in provider(lab, 1).remotes().values()] == ["ok", "failed"]
    lab.routers["pe1"].port("eth0").set("up")


def test_a_mep_is_not_taken_for_the_customer(lab):
    """Its CCMs neither count against the flood limit nor choose the circuit's tag type."""
    pe2, hq, leaf = lab.routers["pe2"], site(lab, "hq"), provider(lab, 3)
    branch = Site("branch", lab.routers["branch"].port("eth0"), tags=(Tag(10, S_TAG),))
    lab.routers["branch"].configure("no cfm domain customer")
    pe2.configure("vpls blue", "attachment eth1 vlan 10 leaf flood-limit 1")
    lab.routers["pe1"].vtysh("clear cfm counters")

    branch.port.send(branch.frame())
    leaf.wait_sent(6)
    branch.port.listen()
    hq.port.send(hq.frame(payload=b"which tag"))
    assert [parse(frame).tags[0].tpid for frame in branch.received(b"which tag")] == [S_TAG]
    assert provider(lab, 1).count("sequenceErrors") == provider(lab, 1).remotes()[3]["losses"] == 0

    pe2.configure("vpls blue", "attachment eth1 vlan 10 leaf flood-limit none")
    lab.routers["branch"].boot()


def test_a_killed_zebra_silences_its_meps_but_not_the_customers(lab):
    pe1, hq = lab.routers["pe1"], customer(lab, "hq")
    hq.router.vtysh("clear cfm counters")
    pe1.stop("zebra", kill=True)
    provider(lab, 3).wait_defects("remote-ccm")
    pe1.start("zebra", boot=False)
    wait_healthy(*lab.routers.values())
    assert hq.count("sequenceErrors") == 0
