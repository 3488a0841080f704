# SPDX-License-Identifier: GPL-2.0-or-later
"""Random changes, cuts, pauses and kills on three PEs and a reflector, under traffic."""

import grp
import os
import pwd
import re
from pathlib import Path

import pytest
from etreelab import wait_until
from etreelab.chaos.network import Network
from etreelab.chaos.steps import Script

SEED = 81
ROUNDS = 6


@pytest.fixture(scope="module")
def network(lab):
    network = Network(lab)
    with network.traffic:
        lab.start()
        network.wait_quiet()
        yield network


def steps(seed, rounds):
    script = Script(seed)
    return [step for _ in range(rounds) for step in script.round()]


def test_the_short_run_has_every_kind_of_step_and_a_seed_fixes_them():
    short_run = steps(SEED, ROUNDS)
    assert {step.kind for step in short_run} == {*Script(SEED).kinds, "peering"}
    assert len({(step.world.meshed, step.world.reflected) for step in short_run}) == 3
    assert steps(SEED, 20) == steps(SEED, 20) != steps(SEED + 1, 20)


def test_every_thread_of_every_daemon_runs_as_frr(network):
    expected = {"Uid": pwd.getpwnam("frr").pw_uid, "Gid": grp.getgrnam("frr").gr_gid}
    for daemon, process in network.routers[1].processes.items():
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        assert len(children) == (2 if daemon == "ldpd" else 0)
        for pid in (process.pid, *children):
            for status in Path(f"/proc/{pid}/task").glob("*/status"):
                rows = re.findall(r"^([UG]id):(.*)", status.read_text(), re.MULTILINE)
                found = {name: set(map(int, ids.split())) for name, ids in rows}
                assert found == {name: {value} for name, value in expected.items()}, daemon


@pytest.mark.parametrize(
    "change, undo, verdict",
    [
        pytest.param(
            "vpls blue\nattachment eth6 vlan 300 root",
            "vpls blue\nattachment eth6 vlan 300 leaf",
            "a leaf reached a leaf",
            id="leaf",
        ),
        pytest.param(
            "vpls blue\nno attachment eth1\nvpls red\nattachment eth1",
            "vpls red\nno attachment eth1\nvpls blue\nattachment eth1",
            "a frame left its service",
            id="service",
        ),
        pytest.param(
            "vpls violet\nve-id 7", "vpls violet\nve-id 1", "a site has two forwarders", id="site"
        ),
    ],
)
def test_a_leak_made_behind_the_models_back_is_seen(network, change, undo, verdict):
    network.routers[1].configure(change)
    with pytest.raises(RuntimeError, match=verdict):
        wait_until(network.check)
    network.routers[1].configure(undo)
    network.routers[1].ask("zebra", "show vpls")
    wait_until(network.forwarders_agree)
    network.traffic.take_faults()
    network.wait_quiet()


def test_a_loss_made_behind_the_models_back_is_seen(network):
    network.routers[1].configure("vpls blue", "no attachment eth6 vlan 300")
    network.routers[1].ask("zebra", "show vpls")
    with pytest.raises(AssertionError, match="pe1:eth6.300 to all reached nobody"):
        network.check_reachability()
    network.routers[1].configure("vpls blue", "attachment eth6 vlan 300 leaf")
    network.wait_quiet()


def test_staticd_and_bgpd_have_a_restarted_zebra_track_their_next_hops(network):
    router, route = network.routers[1], "ip route 203.0.113.9/32 203.0.113.1"
    router.configure(route)
    router.restart("zebra", kill=True)
    router.run("ip address add 203.0.113.0/31 dev core2a")
    try:
        wait_until(lambda: router.run("ip route show 203.0.113.9"), "the route")
        wait_until(lambda: "bgp(fd" in router.ask("zebra", "show ip nht 192.0.2.2"), "bgpd")
    finally:
        router.configure(f"no {route}")
        router.run("ip address delete 203.0.113.0/31 dev core2a")
    network.wait_quiet()


def test_nothing_leaks_and_the_network_ends_up_as_the_model_says(network, pytestconfig):
    seed, rounds = pytestconfig.option.chaos_seed, pytestconfig.option.chaos_rounds
    seed = SEED if seed is None else seed
    script = Script(seed)
    for number in range(1, (rounds or ROUNDS) + 1):
        print(f"Round {number}; to repeat: --chaos-seed={seed} --chaos-rounds={number}")
        try:
            for step in script.round():
                network.take(step)
        finally:
            network.resume()
        network.wait_quiet()
    traffic = network.traffic
    print(f"{traffic.sent} frames sent, {traffic.delivered} copies judged")
    print(f"{traffic.sites_judged} times a site had to have one forwarder at most")
    assert len(traffic.sent_by_cpu) == min(2, len(os.sched_getaffinity(0)))
