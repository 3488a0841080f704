# SPDX-License-Identifier: GPL-2.0-or-later
"""
A link that bounces can have the kernel refuse a route, which its daemon then does not send
again. That race cannot be forced, so here the kernel refuses the route for another reason.
"""

from etreelab import wait_until

PREFIX = "2001:db8:9::/64"


def test_a_refused_route_is_tried_again_when_a_link_comes_up(lab):
    def failed():
        return router.show(f"ipv6 route {PREFIX}", "zebra").get(PREFIX, [{}])[0].get("failed")

    router = lab.router("pe", "", ("mgmtd", "zebra", "staticd"))
    for port in "eth0", "eth1":
        lab.site(port, router, port)
    lab.start()
    router.port("eth1").set("down")
    router.sysctl("net.ipv6.conf.eth0.disable_ipv6", 1)
    router.configure(f"ipv6 route {PREFIX} eth0")
    wait_until(failed, "the refusal")

    router.sysctl("net.ipv6.conf.eth0.disable_ipv6", 0)
    router.port("eth1").set("up")
    wait_until(lambda: router.run(f"ip -6 route show {PREFIX}"), "the route")
