# SPDX-License-Identifier: GPL-2.0-or-later
"""A lab: nodes from FRR's Topogen, the links between them, and their life cycle."""

import textwrap
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, Callable, ClassVar, Sequence
from unittest import mock

from lib import topogen, topotest

from . import framework
from .nodes import PE_DAEMONS, Node, Router, daemon_command
from .ports import Port
from .sites import Site

TOP = Path(__file__).resolve().parents[2]
EXAMPLES = TOP / "examples"

# Room for the labels and tags around a customer's 1500 octets.
CORE_MTU = 1600


class Lab:
    """Nodes and links can be added at any time. One lab runs at a time."""

    current: ClassVar["Lab | None"] = None

    def __init__(self, log_dir: Path) -> None:
        framework.adapt()
        self.log_dir = log_dir = log_dir.absolute()
        self.nodes: dict[str, Node] = {}
        self.routers: dict[str, Router] = {}
        self.sites: dict[str, Site] = {}
        self._unstarted: list[Router] = []
        with mock.patch.object(topotest, "get_logs_path", return_value=str(log_dir)):
            self.topogen: Any = topogen.Topogen(None, log_dir.name)
        Lab.current = self

    def __enter__(self) -> "Lab":
        return self

    def __exit__(self, *exception: object) -> None:
        Lab.current = None
        with ExitStack() as cleanup:
            cleanup.callback(topogen.set_topogen, None)
            cleanup.callback(self.topogen.net.stop)
            cleanup.callback(self._each, Node.close, list(self.nodes.values()))
            self._each(Router.stop, list(self.routers.values()))

    @staticmethod
    def _each(action: Callable[[Any], None], nodes: Sequence[Node]) -> None:
        with ThreadPoolExecutor(max(len(nodes), 1)) as pool:
            list(pool.map(action, nodes))

    def router(
        self,
        name: str,
        config: str | Path = "",
        daemons: Sequence[str] = PE_DAEMONS,
        modules: bool = True,
    ) -> Router:
        """Takes its frr.conf as text or as a file. The daemons start in the order given."""
        text = config.read_text() if isinstance(config, Path) else textwrap.dedent(config) + "\n"
        commands = {daemon: daemon_command(daemon, modules) for daemon in daemons}
        router = Router(self.topogen.add_router(name), text, commands)
        self.nodes[name] = self.routers[name] = router
        self._unstarted.append(router)
        return router

    def node(self, name: str) -> Node:
        """A machine without FRR."""
        gear = self.topogen.gears[name] = topogen.TopoHost(self.topogen, name)
        # The framework does this only for routers; ./run enter needs it for all.
        (self.log_dir / f"{name}.pid").write_text(f"{gear.net.pid}\n")
        self.nodes[name] = Node(gear)
        return self.nodes[name]

    @cached_property
    def wiring(self) -> Node:
        """Holds the switches and the sites' ports, and never sends a frame of its own."""
        node = self.node("wiring")
        node.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        return node

    def link(
        self, near: Node, near_name: str, far: Node, far_name: str, mtu: int = CORE_MTU
    ) -> tuple[Port, Port]:
        """Joins two nodes with a veth pair, and returns its ends."""
        near.run(
            f"ip link add name {near_name} mtu {mtu} up"
            f" type veth peer name {far_name} mtu {mtu} netns {far.pid}"
        )
        ends = near.port(near_name), far.port(far_name)
        ends[1].set("up")
        for end in ends:
            end.close()
        return ends

    def switch(self, name: str, nodes: Sequence[Node], interface: str = "eth0") -> None:
        """Joins that interface of each node in one LAN, whose ports are wiring's NAME-NODE."""
        self.wiring.run(
            f"ip link show dev {name} || ip link add name {name} up type bridge mcast_snooping 0"
        )
        for node in nodes:
            _, port = self.link(node, interface, self.wiring, f"{name}-{node.name}")
            port.set(f"master {name}")

    def site(
        self, name: str, pe: Node, interface: str, leaf: bool = False, mtu: int = 1500
    ) -> Site:
        """A silent customer on a new interface of the PE, for raw frames."""
        _, port = self.link(pe, interface, self.wiring, name, mtu)
        self.sites[name] = Site(name, port, leaf)
        return self.sites[name]

    def host(
        self, name: str, pe: Node, interface: str, addresses: Sequence[str], leaf: bool = False
    ) -> Site:
        """A customer with an IP stack on its eth0, which is lab.nodes[name]."""
        node = self.node(name)
        node.sysctl("net.ipv6.conf.default.accept_dad", 0)
        _, port = self.link(pe, interface, node, "eth0", 1500)
        for address in addresses:
            node.run(f"ip address add {address} dev eth0")
        self.sites[name] = Site(name, port, leaf, mac=port.mac)
        return self.sites[name]

    def start(self) -> None:
        """Starts the routers added since the last call, side by side."""
        routers, self._unstarted = self._unstarted, []
        self._each(Router.start, routers)

    def check_daemons(self) -> None:
        for router in self.routers.values():
            router.check_daemons()

    def save_state(self, heading: str) -> None:
        """Adds to each router's state.txt what helps to explain a failure."""
        script = """
            vtysh -E -c 'show running-config' -c 'show vpls' || true
            for name in $(vtysh -c 'show running-config' | sed -n 's/^vpls //p' | head -20); do
                for part in 'pseudowires detail' counters mac; do
                    vtysh -E -c "show vpls $name $part" || true
                done
            done
            vtysh -E -c 'show bgp l2vpn vpls' || true
            ip -brief link
        """
        for router in self.routers.values():
            with (router.log_dir / "state.txt").open("a") as state:
                print(f"==== {heading}", router.attempt(script)[1], sep="\n", file=state)
