# SPDX-License-Identifier: GPL-2.0-or-later
"""The harness notices what the other tests rely on it to notice."""

import signal

import pytest
from etreelab import Site, wait_until
from etreelab.demo import print_reachability
from etreelab.frames import S_TAG, Tag, tshark_fields
from etreelab.sites import wait_etree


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
