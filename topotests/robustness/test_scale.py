# SPDX-License-Identifier: GPL-2.0-or-later
"""What must not grow with the configuration, and what may grow only in proportion to it."""

import pytest
from etreelab import wait_equal
from etreelab.costs import cost_of
from etreelab.load import on_cpu
from etreelab.scale import ManyCircuits, ManyServices, descriptors

# Linear work gives 10, or less with what is fixed. A scan for each line gives about 50.
MOST_GROWTH = 22


def services(count):
    return "".join(
        f"vpls s{n}\n rd 65000:{n}\n attachment eth1 vlan {n + 1}\n"
        f" pseudowire 192.0.2.2 local-label {1000 + n} remote-label 16\nexit\n"
        for n in range(count)
    )


def circuits(count):
    return "vpls blue\n" + "".join(f" attachment eth1 vlan {n + 1}\n" for n in range(count))


@pytest.mark.parametrize("text, size", [(services, 1500), (circuits, 4000)])
def test_mgmtd_reads_a_file_in_linear_time(lab, text, size):
    visits = []

    def seconds(count):
        router = lab.router(f"{text.__name__}{count}", daemons=["mgmtd"])
        lab.start()
        cost = cost_of(router, lambda: router.load(text(count)))
        assert router.vtysh("show running-config").count(" attachment eth1 vlan") == count
        visits.append(cost_of(router, lambda: [router.backends() for _ in range(20)]).cpu["mgmtd"])
        return cost.cpu["mgmtd"]

    # Waking a process on another CPU costs more, and would come and go with the machine's load.
    with on_cpu(0):
        growth = seconds(size) / seconds(size // 10)
    assert growth < MOST_GROWTH
    # A session that changes nothing costs the same at any size.
    assert visits[0] < 3 * visits[1]


@pytest.mark.parametrize("kind, size", [(ManyServices, 200), (ManyCircuits, 1100)])
def test_descriptors_do_not_grow(lab, kind, size):
    """A frame crosses each circuit, though there are more than a daemon may open files."""
    few, many = (kind(lab, f"{kind.__name__}{count}", count, limit=128) for count in (1, size))
    lab.start()
    for pe in (few, many):
        pe.load()
    # zebra has one for each pool of MACs, and the pools double in size.
    assert descriptors(many.router)["zebra"] <= descriptors(few.router)["zebra"] + 12

    many.router.stop("zebra", kill=True)
    many.start("zebra")
    many.change_all()
    many.delete()


def test_every_one_of_many_transports_follows_a_change(lab):
    """Each has a gateway of its own, so that resolving them all takes several turns."""
    peers = [f"2001:db8::1:{n:x}" for n in range(2000)]
    router = lab.router("core", "interface eth0\n ipv6 address 2001:db8::1/64\n mpls enable\n")
    lab.link(router, "eth0", lab.wiring, "core", 1500)
    lab.start()
    neighbors = (f"neigh add {peer} dev eth0 lladdr 02:00:00:00:00:02\n" for peer in peers)
    router.run("ip -batch -", "".join(neighbors))
    lines = [
        f" pseudowire {peer} local-label {1000 + n} remote-label 16\n"
        for n, peer in enumerate(peers)
    ]

    def mtus():
        transports = (each.get("transport", {}) for each in router.pseudowires("blue").values())
        return [path["mtu"] for each in transports for path in each.get("paths", [])]

    router.load("vpls blue\n signalling static\n" + "".join(lines))
    wait_equal(mtus, [1500] * len(peers))
    router.run("ip link set eth0 mtu 1600")
    router.load("vpls blue\n" + "".join(f" no{line}" for line in lines[::2]))
    wait_equal(mtus, [1600] * (len(peers) // 2))
