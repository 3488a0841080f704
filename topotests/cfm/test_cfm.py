# SPDX-License-Identifier: GPL-2.0-or-later
"""
Down MEPs on plain interfaces, where no service is needed.

    ovs --eth1-- r1 --eth0-- [switch] --eth0-- r2
                 | eth2
               tester
"""

import ctypes
import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from etreelab import wait_equal, wait_until
from etreelab.cfm import CCM, LBR, Mep, ccm, ccm_group, cfm_frame, lbm
from etreelab.cfm import pdus, wait_healthy, wait_pdus
from etreelab.frames import S_TAG, Tag, parse, tshark_fields
from etreelab.ovs import OpenVswitch

INTERVALS = ["3.3ms", "10ms", "100ms", "1s", "10s", "1min", "10min"]
STRANGER = "00:00:5e:00:53:ee"


def association(name, mep, *lines, domain="link", level=2):
    return "\n".join(
        [f"cfm domain {domain}", f"level {level}", f"association {name}", *lines]
        + ["remote-mep 1", "remote-mep 2", f"mep {mep}", "exit", "exit"]
    )


def configuration(number):
    timers = "alarm delay 300", "alarm reset 300"
    fast = association("fast", f"{number} interface eth0 down", "interval 100ms", *timers)
    return fast + "\n" + association("slow", f"{number} interface eth0 vlan 10 down")


@pytest.fixture(scope="module")
def routers(lab):
    pair = [lab.router(f"r{n}", configuration(n), daemons=("mgmtd", "zebra")) for n in (1, 2)]
    lab.switch("lan", pair)
    lab.site("tester", pair[0], "eth2")
    lab.start()
    return pair


@pytest.fixture
def meps(routers):
    wait_healthy(*routers)
    pair = [Mep(router, "link", "fast", n) for n, router in enumerate(routers, 1)]
    wait_equal(lambda: [mep.state()["alarmState"] for mep in pair], ["reset"] * 2)
    return pair


@pytest.fixture
def scratch(routers):
    """For a domain named scratch, which goes after the test."""
    yield
    for router in routers:
        router.configure("no cfm domain scratch")


@contextmanager
def cut(lab, *names):
    """CCMs no longer reach these routers. No link goes down, so only CFM can tell."""
    for name in names:
        lab.wiring.run(f"bridge link set dev lan-{name} mcast_flood off")
    yield
    for name in names:
        lab.wiring.run(f"bridge link set dev lan-{name} mcast_flood on")


def test_a_cut_link_is_a_loss_after_3_25_to_3_5_intervals(lab, routers, meps):
    slow = Mep(routers[0], "link", "slow", 1)
    ages = {"ok": [], "failed": []}

    def sample():
        remote = slow.remotes()[2]
        ages[remote["state"]].append(remote["lastHeardMs"])
        return ages["failed"]

    with cut(lab, "r1", "r2"):
        sample()
        # Too fine for the pauses of a plain wait.
        wait_until(lambda: any(sample() for _ in range(50)), "the loss")
        assert max(ages["ok"]) <= 3500 and min(ages["failed"]) >= 3250
        for mep in meps:
            state = mep.state()
            assert state["defects"] == ["remote-ccm"] and state["rdi"]
            assert (state["alarmState"], state["alarmDefect"]) == ("reported", "remote-ccm")


def test_a_one_way_cut_is_told_by_rdi(lab, meps):
    near, far = meps
    wire = far.router.port("eth0")
    with cut(lab, "r1"):
        near.wait_defects("remote-ccm")
        far.wait_defects("rdi")
        wire.listen()
        far.wait_sent(5)
        assert {
            tuple(row) for row in tshark_fields(wire.received(), "cfm && !vlan", ["cfm.flags.rdi"])
        } == {("1",)}
        assert far.remotes()[1]["rdi"]
        assert (far.state()["rdi"], far.state()["alarmState"]) == (False, "reset")
        wait_until(
            lambda: "MEP 1 of link/fast: fault alarm: remote-ccm" in near.router.log("zebra")
        )
    far.wait_defects()


def test_a_cross_connect_between_two_vlans(routers, meps, scratch):
    slow = Mep(routers[0], "link", "slow", 1)
    misplaced = association(
        "other", "9 interface eth0 vlan 10 down", "interval 100ms", domain="scratch", level=1
    )
    routers[1].load(misplaced)
    slow.wait_defects("cross-connect")
    assert slow.state()["lastCrossConnect"] == {
        "cause": "lower-level",
        "source": routers[1].port("eth0").mac,
        "mepId": 9,
    }
    assert meps[0].defects() == []


def test_every_interval(routers, scratch):
    wire = routers[0].port("eth0")
    wire.listen()
    for n, router in enumerate(routers, 1):
        router.load(
            "\n".join(
                association(
                    name,
                    f"{n} interface eth0 vlan {vlan} down",
                    f"interval {name}",
                    domain="scratch",
                )
                for vlan, name in enumerate(INTERVALS, 101)
            )
        )
    # r1 was listening when r2 sent its first CCMs.
    meps = [Mep(routers[0], "scratch", name, 1) for name in INTERVALS]
    for mep in meps:
        wait_equal(lambda: mep.remotes()[2]["state"], "ok")
    meps[2].wait_sent(10)

    sent = [
        (frame.tags[0].vlan, frame.payload[2] & 7)
        for frame in pdus(wire.transmitted(), CCM)
        if frame.tags
    ]
    assert set(sent) - {(10, 4)} == {(100 + code, code) for code in range(1, 8)}
    fastest, fast, usual = (sent.count((100 + code, code)) for code in (1, 2, 3))
    assert fastest / fast == pytest.approx(3, rel=0.2)
    assert fast / usual == pytest.approx(10, rel=0.2)


def test_tags(lab, routers, scratch):
    tester = lab.sites["tester"].port
    tester.listen()
    mep = "1 interface eth2 vlan 30 inner-vlan 40 down tag-type dot1ad"
    routers[0].load(association("qinq", mep, "interval 100ms", "priority 5", domain="scratch"))
    assert wait_pdus(tester, CCM)[0].tags == (Tag(30, S_TAG, 5), Tag(40, priority=5))

    address = routers[0].port("eth2").mac
    stacks = [(), (Tag(30),), (Tag(40), Tag(30)), (Tag(30), Tag(40), Tag(50)), (Tag(30), Tag(40))]
    tester.send(*(cfm_frame(address, STRANGER, lbm(2, 1), tags) for tags in stacks))
    assert [reply.tags for reply in wait_pdus(tester, LBR)] == [stacks[-1]]


def test_a_flood_on_one_port_harms_no_other(lab, routers, meps, scratch):
    router, tester = routers[0], lab.sites["tester"].port
    router.load(association("flooded", "1 interface eth2 down", domain="scratch"))
    router.vtysh("clear cfm counters")
    whole = cfm_frame(ccm_group(2), STRANGER, ccm(2, "scratch", "flooded", 7))

    tester.send(whole[:40])
    wait_equal(lambda: router.show("cfm counters", "zebra")["counters"]["malformed"], 1)
    wait_until(
        lambda: tester.send(*[whole] * 1000)
        or router.show("cfm counters", "zebra")["counters"]["overBudget"]
    )
    assert meps[0].remotes()[2]["losses"] == 0
    assert Mep(router, "scratch", "flooded", 1).state()["lastError"]["cause"] == "unexpected-id"


@contextmanager
def main_thread_halted(router):
    """As a debugger would, which leaves zebra's other pthreads running."""
    seize, interrupt, detach, all_children = 0x4206, 0x4207, 17, 0x40000000
    libc, pid = ctypes.CDLL(None), int(router.path("/run/frr/zebra.pid").read_text())
    if libc.ptrace(seize, pid, None, None):
        pytest.skip("ptrace is not permitted")
    libc.ptrace(interrupt, pid, None, None)
    os.waitpid(pid, all_children)
    try:
        assert "tracing stop" in Path(f"/proc/{pid}/status").read_text()
        yield
    finally:
        libc.ptrace(detach, pid, None, None)


def test_a_busy_zebra_causes_no_false_alarm(meps):
    near, far = meps
    for mep in meps:
        mep.router.vtysh("clear cfm counters")
    with main_thread_halted(near.router):
        far.wait_sent(10)
        assert far.ping("remote-mep 1 count 1")["answered"] == 1
    assert (near.remotes()[2]["losses"], far.remotes()[1]["losses"]) == (0, 0)
    assert near.remotes()[2]["ccmsReceived"] >= 9


def test_ping_prints_as_it_goes_and_can_be_interrupted(meps):
    command = meps[0].router.command(
        ["vtysh", "-c", f"ping cfm {meps[0]} remote-mep 2 count 1000 interval 100"]
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as vtysh:
        assert vtysh.stdout.readline().startswith("PING ")
        assert f"bytes from {meps[1].state()['mac']}: seq=1 time=" in vtysh.stdout.readline()
        vtysh.send_signal(signal.SIGINT)
        assert "ping statistics" in vtysh.stdout.read()
    assert vtysh.returncode == 0
    assert meps[0].state()["loopback"]["sent"] < 1000
    assert not meps[0].state()["loopback"]["running"]


@pytest.mark.parametrize(
    "verb, words, message",
    [
        ("ping", "remote-mep 7", "does not expect that remote MEP"),
        ("ping", "mac 01:00:5e:90:10:01", "group address"),
        ("ping", f"mac {STRANGER} count 1 timeout 10", "100% loss"),
        ("ping", "remote-mep 2 count 1 size 9000 timeout 10", "Message too long"),
        ("traceroute", "multicast", "follows one address"),
        ("traceroute", f"mac {STRANGER} timeout 10", "no reply from the target"),
    ],
)
def test_a_probe_that_fails_says_why(meps, verb, words, message):
    status, output = meps[0].router.attempt(["vtysh", "-c", f"{verb} cfm {meps[0]} {words}"])
    assert status != 0 and message in output


def test_ping_from_configuration_mode(meps):
    lines = (
        "configure",
        "cfm domain link",
        f"do ping cfm {meps[0]} multicast count 1 timeout 300",
        "level 2",
    )
    assert "1 answered" in meps[0].router.vtysh(*lines)


def test_a_mep_waits_for_its_interface(lab, routers, scratch):
    router = routers[0]
    router.load(association("late", "1 interface eth9 down", "interval 100ms", domain="scratch"))
    late = Mep(router, "scratch", "late", 1)
    for _ in range(2):
        wait_equal(lambda: late.state().get("reason"), "no-interface")
        _, far_end = lab.link(router, "eth9", lab.wiring, "late")
        far_end.listen()
        wait_pdus(far_end, CCM)
        far_end.send(cfm_frame(ccm_group(2), STRANGER, ccm(2, "scratch", "late", 2)))
        wait_equal(lambda: late.remotes()[2].get("mac"), STRANGER)
        router.run("ip link del eth9")


def test_points_on_a_linux_bridge(lab, routers, scratch):
    router = routers[0]
    near, far = (lab.site(f"behind-{name}", router, name) for name in ("eth3", "eth4"))
    router.load(association("bridged", "1 interface eth4 up", domain="scratch"))
    mep = Mep(router, "scratch", "bridged", 1)
    wait_equal(lambda: mep.state().get("reason"), "no-bridge")

    near.port.listen()
    far.port.listen()
    router.run("ip link add br0 address 00:00:5e:00:53:b0 up type bridge mcast_snooping 0")
    router.run("ip link set eth3 master br0; ip link set eth4 master br0")
    address = wait_pdus(near.port, CCM)[0].source
    near.port.send(cfm_frame(address, near.mac, lbm(2, 1)))
    assert wait_pdus(near.port, LBR)[0].source == router.port("eth4").mac
    assert not far.received(b"bridged") and near.reaches(far)
    router.run("ip link del br0")


def test_a_port_that_takes_no_programs_is_reported(lab, routers, scratch):
    lab.site("old-qdisc", routers[0], "eth5")
    routers[0].run("tc qdisc add dev eth5 ingress")
    routers[0].load(association("refused", "1 interface eth5 down", domain="scratch"))
    mep = Mep(routers[0], "scratch", "refused", 1)
    wait_equal(lambda: mep.state().get("reason"), "dataplane-failed")
    assert "CFM: cannot attach to eth5" in routers[0].log("zebra")


def test_continuity_with_open_vswitch(lab, routers, meps):
    router = routers[0]
    ovs = OpenVswitch(lab.node("ovs"))
    wire, _ = lab.link(router, "eth1", ovs.node, "eth0")
    wire.listen()
    ovs.add_cfm_ports({"eth0": 2}, interval_ms=100)
    router.load(
        association("ovs", "1 interface eth1 down", "interval 100ms", domain="ovs", level=0)
    )
    ours = Mep(router, "ovs", "ovs", 1)

    def theirs():
        return ovs.vsctl("get Interface eth0 cfm_remote_mpids cfm_fault_status").split()

    wait_equal(theirs, ["[1]", "[]"])
    wait_healthy(router)
    assert ours.remotes()[2]["mac"] == parse(wire.received(b"\x03ovs")[0]).source

    # Each understands the other's RDI.
    router.configure("cfm domain ovs", "association ovs", "remote-mep 3")
    wait_equal(theirs, ["[1]", "[rdi]"])
    router.configure("cfm domain ovs", "association ovs", "no remote-mep 3")
    wait_equal(theirs, ["[1]", "[]"])
    router.run("tc qdisc add dev eth1 root pfifo limit 0")
    wait_equal(theirs, ["[]", "[recv]"])
    ours.wait_defects("rdi")
    router.configure("no cfm domain ovs")
