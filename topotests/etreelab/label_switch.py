# SPDX-License-Identifier: GPL-2.0-or-later
"""A label-switching router: the kernel, or without its MPLS Open vSwitch's userspace datapath."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, Mapping, Sequence

from .frames import IMPLICIT_NULL
from .nodes import Node, Router
from .ports import Port
from .waiting import wait_until

KERNEL_HAS_MPLS = Path("/proc/sys/net/mpls").exists()


class LabelSwitch:
    """It takes copies of the labelled frames on its interfaces. The node's kernel routes IP."""

    def __init__(self, node: Node, interfaces: Sequence[str]) -> None:
        self.node = node
        folder = node.log_dir / "ovs"
        folder.mkdir()
        self._environment = f"export OVS_RUNDIR={folder} OVS_DBDIR={folder} OVS_LOGDIR={folder}"

        self._run("ovsdb-tool create")
        self._spawn("ovsdb-server", f"--remote=punix:{folder}/db.sock")
        wait_until((folder / "db.sock").exists, "Open vSwitch's database")
        self._spawn("ovs-vswitchd", "--disable-system")
        ports = "".join(f" -- add-port lsr {name}" for name in interfaces)
        self._run(
            "ovs-vsctl --retry init -- add-br lsr"
            f" -- set bridge lsr datapath_type=netdev fail_mode=secure {ports}"
        )

    def _spawn(self, program: str, options: str) -> None:
        self.node.spawn(program, f"{self._environment}; exec {program} --pidfile {options}")

    def _run(self, command: str) -> str:
        return self.node.run(f"{self._environment}; {command}")

    def switch(self, label: int, out_label: int, out: Port, next_hop: Port) -> None:
        """Swaps the label, or pops it for an implicit null. It must not be the last."""
        action = "pop_mpls:0x8847" if out_label == IMPLICIT_NULL else f"set_mpls_label:{out_label}"
        self._add_flow(
            label, f"{action},mod_dl_src:{out.mac},mod_dl_dst:{next_hop.mac},output:{out.name}"
        )

    def terminate(self, label: int) -> None:
        """Pops the label, and switches by the one under it."""
        self._add_flow(label, "pop_mpls:0x8847,resubmit(,0)")

    def drop(self, label: int) -> None:
        self._add_flow(label, "drop")

    def _add_flow(self, label: int, actions: str) -> None:
        flow = f"mpls,mpls_label={label},mpls_bos=0,actions={actions}"
        self._run(f"ovs-ofctl add-flow lsr '{flow}'; ovs-appctl revalidator/purge")


class KernelLabelSwitch:
    """The same, by the kernel's own label table."""

    def __init__(self, node: Node, interfaces: Sequence[str]) -> None:
        self.node = node
        for name in "lo", *interfaces:
            node.sysctl(f"net.mpls.conf.{name}.input", 1)

    def switch(self, label: int, out_label: int, out: Port, next_hop: Port) -> None:
        swap = "" if out_label == IMPLICIT_NULL else f"as {out_label}"
        self.node.run(f"ip -M route replace {label} {swap} via link {next_hop.mac} dev {out.name}")

    def terminate(self, label: int) -> None:
        self.node.run(f"ip -M route replace {label} dev lo")


@contextmanager
def switching_by_ldp(router: Router, links: Mapping[str, tuple[Port, Port]]) -> Iterator[None]:
    """
    The router switches labels just while its ldpd has an LSP for them, as zebra would have the
    kernel do. `links` has the near and far port towards each neighbouring PE, by its LSR id.
    """
    if KERNEL_HAS_MPLS:
        yield
        return
    switch = LabelSwitch(router, [near.name for near, _ in links.values()])
    stopping = threading.Event()

    def lsps() -> dict[int, str]:
        bindings = router.show("mpls ldp binding", "ldpd").get("bindings", [])
        return {
            int(binding["localLabel"]): peer
            for binding in bindings
            for peer in links
            if binding["prefix"] == f"{peer}/32" and binding["inUse"]
        }

    def follow() -> None:
        installed: dict[int, str] = {}
        while not stopping.wait(0.05):
            wanted = lsps()
            for label in installed.keys() - wanted.keys():
                switch.drop(label)
            for label, peer in wanted.items() - installed.items():
                switch.switch(label, IMPLICIT_NULL, *links[peer])
            installed = wanted

    with ThreadPoolExecutor(1) as pool:
        following = pool.submit(follow)
        try:
            yield
        finally:
            stopping.set()
        following.result()
