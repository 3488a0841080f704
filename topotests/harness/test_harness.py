# SPDX-License-Identifier: GPL-2.0-or-later
"""The harness notices what the other tests rely on it to notice."""

import os
import signal
import subprocess
import sys
import threading

import pytest
from etreelab import Site, wait_until
from etreelab.baselines import wait_delivery
from etreelab.demo import print_reachability
from etreelab.frames import S_TAG, Tag, tshark_fields
from etreelab.sanitizers import ALL_SANITIZED
from etreelab.sites import wait_etree

SCRIPT = """
import sys
from pathlib import Path
from etreelab import Lab
from etreelab.netconf import start_sshd

with Lab(Path(sys.argv[1], "lab")) as lab:
    router = lab.router("r1", daemons=["mgmtd"])
    lab.start()
    start_sshd(router, lab.log_dir)
"""

# Those that FRR's framework sets, and that no namespace confines.
MACHINE_SYSCTLS = [
    "fs/file-max",
    "fs/suid_dumpable",
    "kernel/core_pattern",
    "kernel/core_uses_pid",
    "kernel/pty/max",
]


@pytest.fixture(scope="module")
def router(lab):
    router = lab.router("r1", "interface lo\n ip address 192.0.2.1/32")
    lab.start()
    return router


@pytest.fixture(scope="module")
def sites(lab):
    """Three sites on a plain bridge, which knows nothing of leaves."""
    switch = lab.node("switch")
    switch.run("ip link add br0 up type bridge")
    sites = [lab.site(name, switch, name) for name in ("one", "two", "three")]
    for site in sites:
        switch.port(site.name).set("master br0")
    wait_etree(sites)
    return sites


def test_a_leak_between_leaves_is_seen(sites):
    leaves = [Site(site.name, site.port, leaf=True) for site in sites]
    assert print_reachability(sites)
    assert not print_reachability(leaves)
    with pytest.raises(RuntimeError, match="a leaf reached a leaf"):
        wait_etree(leaves)


def test_every_frame_has_arrived_when_send_returns(sites):
    one, two, _ = sites
    frames = [one.frame(payload=b"frame %d" % number) for number in range(2000)]
    two.port.listen()
    one.port.send(*frames)
    assert two.received(b"frame ") == frames


def test_tags_are_captured_as_they_were_sent(sites):
    frame = Site("tagged", sites[0].port, tags=(Tag(7, S_TAG, 5), Tag(8))).frame(payload=b"tagged")
    sites[1].port.listen()
    sites[0].port.send(frame)
    captured = sites[1].received(b"tagged")
    assert captured == [frame]
    assert tshark_fields(captured, "eth", ["ieee8021ad.id", "vlan.id"]) == [["7", "8"]]


def test_a_refused_line_fails(router):
    with pytest.raises(AssertionError, match="Unknown command"):
        router.configure("no such command")
    with pytest.raises(AssertionError, match="accepted"):
        router.refusal("interface lo", "description fine")


def test_a_crash_is_reported(router):
    router.processes["bgpd"].send_signal(signal.SIGKILL)
    with pytest.raises(RuntimeError, match="bgpd on r1 ended with status -9"):
        wait_until(router.check_daemons)
    router.start("bgpd")


def test_a_leak_at_exit_is_reported(router):
    with (router.log_dir / "bgpd.err").open("a") as errors:
        errors.write("bgpd: memstats:  Temporary memory : 1 * 8\n")
    with pytest.raises(RuntimeError, match="Temporary memory"):
        router.stop("bgpd")


def test_a_restart_reads_the_configuration_again(router):
    router.restart()
    assert "192.0.2.1/32" in router.show("ip route")


def run_script(folder, without):
    """Plain files stand in for the machine's sysctls. Returns the result, and those it changed."""
    stand_ins = {name: folder / name.replace("/", ".") for name in MACHINE_SYSCTLS}
    lines = []
    for name, file in stand_ins.items():
        file.write_text("0\n")
        lines.append(f"mount --bind {file} /proc/sys/{name}")
    shell = ["unshare", "--mount", "sh", "-ec", "\n".join([*lines, 'exec "$@"']), "sh"]
    result = subprocess.run(
        [*shell, sys.executable, "-c", SCRIPT, folder],
        env={name: value for name, value in os.environ.items() if not name.endswith(without)},
        capture_output=True,
        text=True,
    )
    return result, [name for name, file in stand_ins.items() if file.read_text() != "0\n"]


@pytest.mark.skipif(ALL_SANITIZED, reason="it runs the daemons without the sanitizers' options")
def test_a_lab_works_from_a_script_and_leaves_the_machine_alone(tmp_path):
    result, changed = run_script(tmp_path, without="SAN_OPTIONS")
    assert not changed
    assert result.returncode == 0, result.stderr


def test_a_lab_does_not_start_outside_the_sandbox(tmp_path):
    result, changed = run_script(tmp_path, without="IN_SANDBOX")
    assert not changed and not (tmp_path / "lab").exists()
    assert result.returncode != 0 and "tools/sandbox" in result.stderr


def test_only_the_sysctls_of_a_namespace_can_be_written(router):
    for sysctl, status in ("net/ipv4/ip_forward", 0), ("kernel/core_pattern", 1):
        assert router.attempt(["test", "-w", f"/proc/sys/{sysctl}"])[0] == status
        assert os.access(f"/proc/sys/{sysctl}", os.W_OK) == (status == 0)


def test_a_frame_that_a_process_forwards_is_waited_for(lab):
    """As by Open vSwitch, which delivers it only after send() has returned."""
    relay = lab.node("relay")
    near, far = (lab.site(name, relay, name) for name in ("near", "far"))
    frame, taken = near.frame(), relay.port("near")
    taken.listen()

    def forward():
        relay.port("far").send(taken.wait_received(frame, count=2)[0])

    forwarder = threading.Thread(target=forward)
    forwarder.start()
    wait_delivery(near, frame, [far.port])
    forwarder.join()
