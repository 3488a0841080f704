# SPDX-License-Identifier: GPL-2.0-or-later
"""A link bounces faster than zebra acts, and the kernel must still end up with the routes."""

import pytest
from etreelab import wait_until

CONFIG = """
    interface eth0
     ip address 192.0.2.1/25
    interface eth1
     ip address 192.0.2.129/25
    ip route 203.0.113.0/24 192.0.2.2
    ip route 203.0.113.0/24 192.0.2.130
"""
PREFIX = "2001:db8:9::/64"


@pytest.fixture(scope="module")
def router(lab):
    router = lab.router("pe", CONFIG, ("mgmtd", "zebra", "staticd"))
    for port in "eth0", "eth1", "eth2":
        lab.site(port, router, port)
    lab.start()
    return router


def test_a_route_that_the_kernel_has_dropped_returns_with_its_links(lab, router):
    def paths():
        return router.run("ip route show 203.0.113.0/24").count("via")

    def carriers():
        return router.run("ip link show eth0; ip link show eth1").count("state UP")

    wait_until(lambda: paths() == 2, "the route")
    with router.paused("staticd"), router.paused("zebra"):
        for state, count in ("down", 0), ("up", 2):
            for port in "eth0", "eth1":
                lab.sites[port].port.set(state)
            wait_until(lambda: carriers() == count and not paths(), "the kernel to follow")
    wait_until(lambda: paths() == 2, "the route")


def test_a_refused_route_is_tried_again_when_a_link_comes_up(router):
    """That race cannot be forced, so here the kernel refuses the route for another reason."""

    def failed():
        return router.show(f"ipv6 route {PREFIX}", "zebra").get(PREFIX, [{}])[0].get("failed")

    router.port("eth2").set("down")
    router.sysctl("net.ipv6.conf.eth0.disable_ipv6", 1)
    router.configure(f"ipv6 route {PREFIX} eth0")
    wait_until(failed, "the refusal")

    router.sysctl("net.ipv6.conf.eth0.disable_ipv6", 0)
    router.port("eth2").set("up")
    wait_until(lambda: router.run(f"ip -6 route show {PREFIX}"), "the route")
