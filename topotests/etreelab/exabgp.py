# SPDX-License-Identifier: GPL-2.0-or-later
"""ExaBGP as an independent VPLS speaker."""

import json
import shlex
from typing import Any

from .nodes import Node

CONFIG = """
process recorder {{
    run /bin/sh {recorder};
    encoder json;
}}
neighbor {router} {{
    router-id {address};
    local-address {address};
    local-as {asn};
    peer-as {asn};
    family {{ l2vpn vpls; }}
    api {{
        processes [ recorder ];
        neighbor-changes;
        receive {{ parsed; update; }}
    }}
    l2vpn {{
{routes}
    }}
}}
"""


class ExaBgp:
    """An iBGP session from an address of the node. `routes` is the text of its l2vpn section."""

    def __init__(self, node: Node, address: str, router: str, routes: str, asn: int = 65000):
        config, recorder = node.log_dir / "exabgp.conf", node.log_dir / "exabgp-recorder.sh"
        self._record = node.log_dir / "exabgp.json"
        self._record.write_text("")
        # The shell stays, since ExaBGP takes a closed pipe for a dead process.
        recorder.write_text(f"cat >>{shlex.quote(str(self._record))}\nexit\n")
        config.write_text(
            CONFIG.format(recorder=recorder, router=router, address=address, asn=asn, routes=routes)
        )
        settings = ["exabgp_daemon_user=root", "exabgp_daemon_drop=false", "exabgp_api_cli=false"]
        self._process = node.spawn("exabgp", ["env", *settings, "exabgp", str(config)])

    def _events(self, kind: str) -> list[Any]:
        lines = self._record.read_text().split("\n")[:-1]
        return [event["neighbor"] for event in map(json.loads, lines) if event["type"] == kind]

    def states(self) -> list[str]:
        """Each change of the session's state: "connected", "up", "down"."""
        return [event["state"] for event in self._events("state")]

    def routes(self) -> list[Any]:
        """What it holds, as it decoded it: the NLRI's fields, `next_hop` and `communities`."""
        held: dict[tuple[str, int, int], Any] = {}
        for event in self._events("update"):
            update = event["message"].get("update", {})
            for nlri in update.get("withdraw", {}).get("l2vpn vpls", []):
                held.pop((nlri["rd"], nlri["endpoint"], nlri["offset"]), None)
            for next_hop, nlris in update.get("announce", {}).get("l2vpn vpls", {}).items():
                communities = update["attribute"].get("extended-community", [])
                path = {"next_hop": next_hop, "communities": communities}
                for nlri in nlris:
                    held[nlri["rd"], nlri["endpoint"], nlri["offset"]] = nlri | path
        return list(held.values())

    def stop(self) -> None:
        self._process.terminate()
        self._process.wait()
