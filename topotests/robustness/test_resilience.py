# SPDX-License-Identifier: GPL-2.0-or-later
"""Daemons that die, links that are taken away, and churn; pe1's zebra runs under ASan."""

import re
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from etreelab import wait_equal, wait_until
from etreelab.footprint import allocated_labels, attached_programs, footprint, links
from etreelab.sanitizers import sanitized_zebra
from etreelab.sites import Stream, etree_matrix, reachability, wait_etree
from etreelab.vpls import ETREE, LEAF, OTHER_ETREE, ROOT, reset, start_mesh

# As in a container whose seccomp profile refuses the call.
WITHOUT_BPF = """
import errno, os, seccomp, sys
rules = seccomp.SyscallFilter(seccomp.ALLOW)
rules.add_rule(seccomp.ERRNO(errno.EPERM), "bpf")
rules.load()
os.execv(sys.argv[1], sys.argv[1:])
"""


@pytest.fixture(scope="module")
def mesh(lab):
    pes = start_mesh(lab, 2)
    lab.site("leaf1b", pes[0].router, "eth3", leaf=True)
    pes[0].router.daemons["zebra"] = sanitized_zebra()
    pes[0].router.restart("zebra")
    return pes


@pytest.fixture
def sites(lab, mesh):
    return list(lab.sites.values())


@pytest.fixture
def pes(mesh, sites):
    reset(mesh)
    mesh[0].serve(ETREE, ROOT, LEAF, "attachment eth3 leaf")
    mesh[1].serve(OTHER_ETREE, ROOT, LEAF)
    for pe in mesh:
        pe.router.vtysh("write memory")
    wait_etree(sites)
    return mesh


@pytest.fixture
def no_leak(sites):
    """Every leaf keeps sending for the whole test, and no leaf may hear it."""
    leaves = [site for site in sites if site.leaf]
    with ExitStack() as stack:
        streams = [stack.enter_context(Stream(leaf, sites, interval=0.005)) for leaf in leaves]
        yield
    for stream in streams:
        assert not any(any(stream.copies(leaf)) for leaf in leaves)
        assert all(max(stream.copies(site)) == 1 for site in sites if not site.leaf)


@pytest.mark.parametrize("daemon", ["zebra", "bgpd", "mgmtd"])
@pytest.mark.parametrize("kill", [False, True], ids=["stopped", "killed"])
def test_the_service_comes_back_after_a_restart(pes, sites, no_leak, daemon, kill):
    pe1, pe2 = pes
    before = links(pe1.router)
    pe1.router.restart(daemon, kill=kill)
    pe1.wait(pe2)
    wait_etree(sites)
    assert links(pe1.router) == before

    # It is under control again, not just left over.
    pe1.configure("no attachment eth1")
    wait_until(lambda: pe2.wait(pe1)["modes"] == ["optimized"])
    assert not pe2.root.reaches(pe1.root)


def test_zebra_stops_cleanly_while_clients_connect(pes):
    router = pes[0].router

    def connect_until_refused(connected):
        for _ in range(10_000):
            with socket.socket(socket.AF_UNIX) as client:
                if client.connect_ex(str(router.path("/run/frr/zserv.api"))):
                    return
            connected.append(True)

    for _ in range(3):
        connected = []
        with ThreadPoolExecutor() as pool:
            clients = pool.submit(connect_until_refused, connected)
            wait_until(lambda: len(connected) > 20, "zebra to be busy with them")
            router.stop("zebra")
        clients.result()
        router.start("zebra")


def test_local_frames_keep_flowing_and_leaves_stay_apart_while_zebra_is_dead(pes, sites):
    pes[0].router.stop("zebra", kill=True)
    try:
        local = [site for site in sites if site not in pes[1].sites]
        assert reachability(local) == etree_matrix(local)
        assert not pes[1].leaf.probe(sites).keys() & {"leaf1", "leaf1b"}
    finally:
        pes[0].router.start("zebra")


def test_what_a_killed_zebra_left_is_cleared_away(pes):
    pe1, _ = pes
    pe1.configure("attachment eth0 vlan 5")
    wait_until(lambda: "PROMISC" in pe1.router.run("ip link show eth0"))
    pe1.router.stop("zebra", "mgmtd", kill=True)
    config = pe1.router.path("/etc/frr/frr.conf")
    config.write_text(re.sub(r"vpls blue\n( .*\n)*exit\n", "", config.read_text()))

    pe1.router.start("mgmtd", "zebra")
    wait_equal(lambda: links(pe1.router), ["eth0", "eth1", "eth2", "eth3", "lo"])
    wait_equal(lambda: attached_programs(pe1.router), set())
    assert "PROMISC" not in pe1.router.run("ip link show eth0")


def test_the_hold_down_starts_again_when_bgpd_connects(pes):
    """Peers could not hear of a change that was made while it was away."""
    pe1, pe2 = pes
    pe1.router.stop("bgpd")
    wait_equal(lambda: pe1.router.pseudowires("blue"), {})
    pe1.configure("hold-down 60000")
    pe1.router.start("bgpd", boot=False)
    pe1.router.run("vtysh --boot --daemon bgpd")
    pe1.wait(pe2, "hold-down")
    # Or its labels would be kept for as long.
    pe1.configure("hold-down 0")


def test_without_bpf_rights_zebra_says_so_and_the_peer_is_told(pes, sites):
    pe1, pe2 = pes
    usual = pe2.router.daemons["zebra"]
    pe2.router.daemons["zebra"] = ["/usr/bin/python3", "-c", WITHOUT_BPF, *usual]
    try:
        pe2.router.restart("zebra")
        pe1.wait(pe2, "remote-down")
        entry = wait_until(lambda: pe2.router.pseudowires("blue").get(pe1.address))
        assert "dataplane-failed" in entry["reasons"]
        for text in (pe2.router.vtysh("show vpls blue"), pe2.router.log("zebra")):
            assert "CAP_SYS_ADMIN, and the bpf system call" in text
        assert pe2.root.probe(sites) == {}
    finally:
        pe2.router.daemons["zebra"] = usual
        pe2.router.restart("zebra")
    wait_etree(sites)


def test_a_service_is_made_and_deleted_100_times_under_traffic(pes, sites, no_leak):
    pe1, pe2 = pes
    assert footprint(pe1.router).map_entries["pseudowires"] == 1
    pe1.remove_services()
    wait_until(lambda: not allocated_labels(pe1.router))
    before = footprint(pe1.router)

    for turn in range(100):
        trunk = ["attachment eth0 vlan 5 leaf"] * (turn % 10 == 0)
        pe1.serve(ETREE, ROOT, LEAF, "attachment eth3 leaf", *trunk)
        wait_until(lambda: pe1.root.reaches(pe2.leaf) and pe2.leaf.reaches(pe1.root))
        pe1.router.configure("no vpls blue")

    wait_until(lambda: not allocated_labels(pe1.router))
    wait_equal(lambda: footprint(pe1.router), before)


def test_a_core_port_that_takes_no_program_is_told_to_the_peer(pes):
    pe1, pe2 = pes
    pe1.remove_services()
    wait_until(lambda: "bpf" not in pe1.router.run("tc filter show dev eth0 ingress"))
    # A priority holds filters of one kind only.
    pe1.router.run("tc filter add dev eth0 ingress prio 4 protocol ip u32 match u32 0 0")
    pe1.serve(ETREE, ROOT, LEAF)
    pe1.wait(pe2, "dataplane-failed")
    pe2.wait(pe1, "remote-down")

    pe1.router.run("tc filter del dev eth0 ingress prio 4")
    wait_etree(pe1.sites + pe2.sites)
