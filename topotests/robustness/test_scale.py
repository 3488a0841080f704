# SPDX-License-Identifier: GPL-2.0-or-later
"""Ten times the configuration costs about ten times as much. Only CPU time is compared."""

import pytest
from etreelab.costs import cost_of
from etreelab.load import on_cpu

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
    def seconds(count):
        router = lab.router(f"{text.__name__}{count}", daemons=["mgmtd"])
        lab.start()
        cost = cost_of(router, lambda: router.load(text(count)))
        assert router.vtysh("show running-config").count(" attachment eth1 vlan") == count
        return cost.cpu["mgmtd"]

    # Waking a process on another CPU costs more, and would come and go with the machine's load.
    with on_cpu(0):
        growth = seconds(size) / seconds(size // 10)
    assert growth < MOST_GROWTH
