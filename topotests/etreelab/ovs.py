# SPDX-License-Identifier: GPL-2.0-or-later
"""Open vSwitch with its userspace datapath, as an independent CFM peer and a baseline."""

import shlex
from typing import Mapping

from .nodes import Node
from .waiting import wait_until


class OpenVswitch:
    """Starts its two daemons in the node, with their files in the node's log folder."""

    def __init__(self, node: Node) -> None:
        self.node = node
        folder = node.log_dir
        self._database = f"unix:{folder}/db.sock"
        environment = ["env", f"OVS_RUNDIR={folder}"]

        node.run(["ovsdb-tool", "create", f"{folder}/conf.db"])
        server = ["ovsdb-server", f"{folder}/conf.db", f"--remote=p{self._database}"]
        node.spawn("ovsdb-server", environment + server)
        wait_until((folder / "db.sock").exists, "ovsdb-server")
        self.vsctl("--no-wait init")
        self.switch = node.spawn("ovs-vswitchd", environment + ["ovs-vswitchd", self._database])
        self.vsctl("add-br br0 -- set Bridge br0 datapath_type=netdev fail_mode=secure")

    def vsctl(self, words: str) -> str:
        return self.node.run(["ovs-vsctl", f"--db={self._database}", *shlex.split(words)])

    def add_flows(self, *flows: str) -> None:
        bridge = f"unix:{self.node.log_dir}/br0.mgmt"
        self.node.run(["ovs-ofctl", "-O", "OpenFlow13", "add-flows", bridge, "-"], "\n".join(flows))

    def add_cfm_ports(self, mep_ids: Mapping[str, int], interval_ms: int) -> None:
        """Its CCMs are of level 0, with ovs as the name of both domain and association."""
        self.vsctl(
            " ".join(
                f"-- add-port br0 {name} -- set Interface {name} cfm_mpid={mep_id}"
                f" other_config:cfm_interval={interval_ms}"
                for name, mep_id in mep_ids.items()
            )
        )
