# SPDX-License-Identifier: GPL-2.0-or-later
"""The static table, and CFM on its paths, in the lab of examples/pbb-te."""

import signal
from contextlib import contextmanager

import pytest
from etreelab import wait_equal, wait_until
from etreelab.cfm import CCM, LBM, LBR, LTM, LTR, Mep, ccm, cfm_frame, lbm, ltm
from etreelab.cfm import pdus, tlv, unhealthy, wait_healthy, wait_pdus
from etreelab.demo import load_example
from etreelab.frames import BROADCAST, S_TAG, Tag, ethernet, mac_bytes, tshark_fields
from etreelab.sites import new_marker

A, B, C, MIP1, MIP2, STRANGER = (
    f"00:00:5e:00:53:{last}" for last in ("0a", "0b", "0c", "01", "02", "ee")
)
TREE = "01:00:5e:90:10:01"
LEVEL = 4
EXAMPLE = load_example("pbb-te")


@pytest.fixture(scope="module")
def started(lab):
    EXAMPLE["build"](lab)
    lab.routers["core2"].daemons["zebra"].append("--retain")
    lab.start()
    lab.routers["core2"].daemons["zebra"].remove("--retain")


@pytest.fixture(autouse=True)
def healthy(lab, started):
    wait_healthy(*edges(lab))


def edges(lab):
    return [lab.routers[name] for name in "abc"]


def mep(lab, name, association):
    return Mep(lab.routers[name], "backbone", association, "abc".index(name) + 1)


def port(lab, name, interface="eth0"):
    listening = lab.routers[name].port(interface)
    listening.listen()
    return listening


def tag(vlan, **fields):
    return [Tag(vlan, S_TAG, **fields)]


def path_of(frame):
    return frame.destination, frame.source, frame.tags[0].vlan


@contextmanager
def entry(router, line, present=True):
    router.configure("pbb-te", line if present else f"no {line}")
    yield
    router.configure("pbb-te", f"no {line}" if present else line)


def deliveries(lab, destination, vlan, sender="a", source=STRANGER):
    """The edges that a data frame reaches, unchanged."""
    ports = {name: port(lab, name) for name in "abc"}
    frame = ethernet(destination, source, new_marker(), tag(vlan, priority=3))
    ports[sender].send(frame)
    return [name for name, wire in ports.items() for copy in wire.received(frame)]


def test_the_table_forwards_by_vid_and_destination(lab):
    assert deliveries(lab, B, 101) == ["b"]
    assert deliveries(lab, C, 101) == ["c"]
    assert deliveries(lab, TREE, 200) == ["b", "c"]
    assert deliveries(lab, A, 102, sender="b") == ["a"]
    assert deliveries(lab, B, 102) == []
    # Never back to where it came from.
    assert deliveries(lab, A, 102) == []
    assert deliveries(lab, TREE, 200, sender="b") == ["c"]


def test_the_table_neither_learns_nor_floods(lab):
    """Not even on ports of a Linux bridge, which goes on serving the other VIDs."""
    cores = lab.routers["core1"], lab.routers["core2"]
    for core, count in zip(cores, (2, 3)):
        core.run("ip link add br0 up type bridge mcast_snooping 0")
        core.run(f"for i in $(seq 0 {count - 1}); do ip link set eth$i master br0; done")
    before = cores[0].show("pbb-te")["counters"]["noEntry"]

    assert deliveries(lab, BROADCAST, 300) == ["b", "c"]
    assert deliveries(lab, BROADCAST, 101) == []
    assert deliveries(lab, A, 102, sender="b", source=STRANGER) == ["a"]
    assert deliveries(lab, STRANGER, 102, source=A) == []
    with entry(cores[0], "vlan 300"):
        assert deliveries(lab, BROADCAST, 300) == []
    assert cores[0].show("pbb-te")["counters"]["noEntry"] == before + 3

    for core in cores:
        core.run("ip link del br0")


def test_ccms_take_the_path_whose_source_the_mep_is(lab):
    assert [
        (state["mac"], state["primaryVid"])
        for state in (mep(lab, *where).state() for where in (("a", "a-b"), ("b", "a-b")))
    ] == [(A, 101), (B, 102)]

    wire = port(lab, "a")
    mep(lab, "a", "a-b").wait_sent(3)
    sent, received = pdus(wire.transmitted(), CCM), pdus(wire.received(), CCM)
    assert set(map(path_of, sent)) == {(B, A, 101), (C, A, 101), (TREE, A, 200)}
    assert set(map(path_of, received)) == {(A, B, 102), (A, C, 102), (A, B, 201), (A, C, 201)}
    assert {(frame.tags[0].tpid, frame.tags[0].priority) for frame in sent} == {(S_TAG, 7)}


def test_two_services_on_one_vid_stay_apart(lab):
    with entry(lab.routers["c"], f"forward vlan 102 destination {A} interface eth0", False):
        mep(lab, "a", "a-c").wait_defects("remote-ccm")
        mep(lab, "c", "a-c").wait_defects("rdi")
        assert {state["association"] for state in unhealthy(*edges(lab))} == {"a-c"}


def test_a_wrong_entry_is_a_cross_connect(lab):
    core2 = lab.routers["core2"]
    core2.configure("pbb-te", f"forward vlan 101 destination {C} interface eth1")
    mep(lab, "b", "a-b").wait_defects("cross-connect")
    assert mep(lab, "b", "a-b").state()["lastCrossConnect"]["cause"] == "wrong-maid"
    mep(lab, "c", "a-c").wait_defects("remote-ccm")
    assert mep(lab, "b", "tree").defects() == []
    core2.configure("pbb-te", f"forward vlan 101 destination {C} interface eth2")


def test_a_frame_of_no_mep_passes_the_mips_and_is_a_cross_connect(lab):
    """Only its source is wrong."""
    lab.routers["a"].vtysh("clear cfm counters")
    port(lab, "b").send(cfm_frame(A, STRANGER, ccm(LEVEL, "backbone", "a-b", 2), tag(102)))

    def count(association):
        return mep(lab, "a", association).count("crossConnects")

    wait_equal(lambda: [count(name) for name in ("a-b", "a-c", "tree")], [1, 1, 0])
    assert mep(lab, "a", "a-b").state()["lastCrossConnect"] == {
        "cause": "foreign-path",
        "source": STRANGER,
        "mepId": 2,
    }


def test_point_to_multipoint(lab):
    root, leaf = mep(lab, "a", "tree"), mep(lab, "b", "tree")
    assert (list(root.remotes()), list(leaf.remotes())) == ([2, 3], [1])

    wire = port(lab, "a")
    everyone = root.ping("multicast count 1 timeout 500")
    assert sorted(reply["from"] for reply in everyone["replies"]) == [B, C]
    assert [reply["from"] for reply in root.ping("remote-mep 3 count 1")["replies"]] == [C]
    assert leaf.ping("remote-mep 1 count 1")["answered"] == 1
    assert sorted(map(path_of, pdus(wire.received(), LBR))) == [(A, B, 201)] + [(A, C, 201)] * 2
    assert list(map(path_of, pdus(wire.transmitted(), LBR))) == [(B, A, 200)]

    assert [reply["from"] for reply in root.trace("remote-mep 3")["replies"]] == [MIP1, MIP2, C]

    with entry(lab.routers["core2"], f"forward vlan 200 destination {TREE} interface eth2", False):
        mep(lab, "c", "tree").wait_defects("remote-ccm")
        root.wait_defects("rdi")
        assert leaf.defects() == []


def test_loopback_and_linktrace_through_two_mips(lab):
    near, far, wire = mep(lab, "a", "a-b"), mep(lab, "b", "a-b"), port(lab, "a")
    for target in (MIP1, MIP2, B):
        assert near.ping(f"mac {target} count 2 interval 10 size 1400")["answered"] == 2
    assert far.ping(f"mac {MIP1} count 1")["answered"] == 1
    assert near.ping(f"mac {STRANGER} count 1 timeout 200")["answered"] == 0

    messages, replies = pdus(wire.transmitted(), LBM), pdus(wire.received(), LBR)
    assert set(map(path_of, messages)) == {(B, A, 101)}
    assert [frame.payload[8:17] for frame in messages[::2]] == [
        b"\x09\x00\x0e" + mac_bytes(target) for target in (MIP1, MIP2, B, STRANGER)
    ]
    assert [path_of(frame) for frame in replies] == [(A, B, 102)] * 6

    def hops(sender, words):
        return [(reply["hop"], reply["from"]) for reply in sender.trace(words)["replies"]]

    assert hops(near, "remote-mep 2") == [(1, MIP1), (2, MIP2), (3, B)]
    assert hops(far, "remote-mep 1") == [(1, MIP2), (2, MIP1), (3, A)]
    assert hops(near, "remote-mep 2 ttl 2") == [(1, MIP1), (2, MIP2)]
    # core2 has no MIP of this service, and lets its messages by.
    assert hops(mep(lab, "a", "a-c"), "remote-mep 3") == [(1, MIP1), (2, C)]
    assert mep(lab, "a", "a-c").ping(f"mac {MIP2} count 1 timeout 200")["answered"] == 0


def named(target, length=6):
    return tlv(9, mac_bytes(target).ljust(length, b"\0"))


def test_which_lbms_are_answered(lab):
    answered = [(B, 101, named(point, size)) for point in (MIP1, B) for size in (6, 8, 14)]
    answered += [(B, 101, b""), (TREE, 200, named(B))]
    unanswered = [
        (B, 101, named(MIP1, 7)),
        (B, 101, named(B, 7)),
        (B, 101, named(STRANGER)),
        (B, 101, named(TREE)),
        (B, 101, tlv(3, b"first") + named(MIP1)),
        (TREE, 200, named(MIP1)),
        (MIP1, 101, b""),
        (STRANGER, 101, named(MIP1)),
    ]
    wire = port(lab, "a")
    sent = [
        cfm_frame(destination, A, lbm(LEVEL, number, tlvs), tag(vlan))
        for number, (destination, vlan, tlvs) in enumerate(unanswered + answered)
    ]
    wire.send(cfm_frame(B, TREE, lbm(LEVEL, 99, named(MIP1)), tag(101)), *sent)

    # Each responder keeps the order, and has something to answer last.
    replies = wait_pdus(wire, LBR, len(answered))
    assert sorted(reply.payload[2:] for reply in replies) == [
        message.payload[2:] for message in pdus(sent[len(unanswered) :], LBM)
    ]


def test_a_relayed_ltm_keeps_its_path_and_loses_drop_eligible(lab):
    near, far = port(lab, "a"), port(lab, "b")
    near.send(cfm_frame(B, A, ltm(LEVEL, 7, A, B), tag(101, priority=5, drop_eligible=True)))

    (relayed,) = wait_pdus(far, LTM)
    assert path_of(relayed) == (B, A, 101)
    assert relayed.tags == (Tag(101, S_TAG, 5, False),)
    assert relayed.payload[8] == 62
    assert [path_of(frame) for frame in wait_pdus(near, LTR, 3)] == [(A, B, 102)] * 3


def test_tshark_decodes_every_pdu(lab):
    wire, near = port(lab, "a"), mep(lab, "a", "a-b")
    near.ping(f"mac {MIP2} count 1 size 10")
    near.trace("remote-mep 2")
    near.wait_sent(2)

    fields = ["cfm.opcode", "cfm.md.level", "cfm.tlv.type", "_ws.expert.message", "_ws.malformed"]
    rows = tshark_fields(wire.received() + wire.transmitted(), "ieee8021ad", fields)
    assert {tuple(row) for row in rows} == {
        (str(opcode), "4", tlvs, "", "")
        for opcode, tlvs in {
            CCM: "2,4,0",
            LBM: "9,3,0",
            LBR: "9,3,0",
            LTM: "7,0",
            LTR: "8,5,0",
        }.items()
    }


def test_a_mep_follows_its_ports_address(lab):
    b = lab.routers["b"]
    b.port("eth0").set(f"address {STRANGER}")
    wait_equal(lambda: mep(lab, "b", "a-b").state().get("reason"), "not-a-path-source")
    b.port("eth0").set(f"address {B}")
    wait_healthy(b)

    back = f"path destination {A} source {B} vlan 102"
    b.configure("cfm domain backbone", "association a-b", f"no {back}")
    assert mep(lab, "b", "a-b").state()["reason"] == "incomplete-paths"
    assert "each other's reverse" in b.vtysh("show cfm")
    b.configure("cfm domain backbone", "association a-b", back)


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=["retain", "killed"])
def test_paths_outlive_a_bridges_zebra(lab, ending):
    """Only core2's first zebra has --retain, with which FRR itself reports leaked memory."""
    core2, watcher = lab.routers["core2"], mep(lab, "a", "a-b")
    watcher.router.vtysh("clear cfm counters")
    zebra = core2.processes.pop("zebra")
    zebra.send_signal(ending)
    zebra.wait()
    watcher.wait_sent()
    core2.start("zebra", boot=False)
    wait_until(lambda: len(watcher.trace("remote-mep 2 timeout 500")["replies"]) == 3, "its MIP")
    assert watcher.remotes()[2]["losses"] == watcher.count("sequenceErrors") == 0


def test_removing_everything_leaves_the_ports_as_they_were(lab):
    core1 = lab.routers["core1"]
    filters = "tc filter show dev eth0 ingress; tc filter show dev eth0 egress"
    assert "cfm_" in core1.run(filters)

    core1.configure("no pbb-te")
    assert core1.show("pbb-te")["entries"] == []
    assert deliveries(lab, B, 101) == []
    core1.configure("no cfm domain backbone")
    assert core1.run(filters) == ""
    assert "promiscuity 0" in core1.run("ip -d link show eth0")
    core1.boot()
