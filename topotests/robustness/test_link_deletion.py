# SPDX-License-Identifier: GPL-2.0-or-later
"""Links are deleted in batches, some time after they were given up."""

import pytest
from etreelab import wait_equal, wait_until
from etreelab.footprint import link_details, links

OUR_GROUP = 0x45540001
# Enough for several of the largest batches.
MANY = 400


@pytest.fixture(scope="module")
def started(lab):
    router = lab.router("pe", "")
    lab.link(router, "eth1", lab.wiring, "site")
    router.start()
    return router


@pytest.fixture
def router(started):
    before = links(started)
    yield started
    started.load("".join(f"no vpls {name}\n" for name in started.show("vpls", "zebra")))
    wait_equal(lambda: links(started), before)


def by_name(router):
    return {link["ifname"]: link for link in link_details(router)}


def serve(router):
    router.configure("vpls blue", "signalling static", "attachment eth1")
    wait_equal(lambda: by_name(router)["eth1"].get("master"), "vpls1")


def test_a_bridge_that_is_made_again_takes_the_name_of_the_one_that_waits(router):
    serve(router)
    before = by_name(router)
    # Our egress filter cannot come back on this qdisc, so the bridge is given up.
    with router.paused("zebra"):
        router.run("tc qdisc del dev vpls1 clsact; tc qdisc add dev vpls1 ingress")
    wait_until(lambda: by_name(router)["vpls1"]["ifindex"] != before["vpls1"]["ifindex"])
    wait_equal(lambda: by_name(router).keys(), before.keys())
    wait_equal(lambda: by_name(router)["eth1"].get("master"), "vpls1")


def test_an_earlier_zebras_bridges_go_and_give_up_their_ports(router):
    before = links(router)
    router.stop("zebra")
    strays = (f"link add vpls{n} group {OUR_GROUP} type bridge\n" for n in range(1, MANY))
    router.run("ip -batch -", "".join(strays))
    router.run("ip link set eth1 master vpls2; ip link add vpls0 type bridge")
    router.start("zebra", boot=False)
    serve(router)
    router.configure("no vpls blue")
    wait_equal(lambda: links(router), sorted([*before, "vpls0"]))
    assert "does not belong" not in router.log("zebra")
    router.run("ip link delete vpls0")


def test_a_clean_stop_waits_for_every_batch(router):
    before = links(router)
    router.load("".join(f"vpls s{n}\n signalling static\nexit\n" for n in range(MANY)))
    wait_until(lambda: f"vpls{MANY}" in links(router))
    router.stop("zebra")
    assert links(router) == before
    router.start("zebra", boot=False)
    wait_until(lambda: f"vpls{MANY}" in links(router))
