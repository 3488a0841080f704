# SPDX-License-Identifier: GPL-2.0-or-later
"""
One PE with a release's frr.conf, brought into every state that adds a JSON key.

    BGP speakers --eth0-- pe --eth1-- customers
                          |  --eth2-- a customer of VNI 100
                          |  --eth3-- a MEP of another maker
    eth4 is looped to eth5, so that a down MEP sees a MIP and, on eth6, an up MEP.
"""

import json
import re
import struct
from pathlib import Path
from typing import Any

from .. import bgp, cfm, evpn_speaker
from ..evpn import FLOOD_MAC, VXLAN_PORT, add_vni, asks_by, orf_state, pe_state, requests
from ..frames import Tag
from ..lab import Lab
from ..nodes import Router
from ..sites import Site
from ..waiting import wait_equal, wait_until
from . import outline

DAEMONS = "mgmtd", "zebra", "staticd", "bgpd", "ldpd"
LABELS_FILE = "/var/lib/frr/zebra-etree-labels.json"
PE, VPLS_PEER, EVPN_PEER = "192.0.2.1", "192.0.2.2", "192.0.2.3"
NEAR_MAC, FAR_MAC, STRANGER = "00:00:5e:00:53:10", "00:00:5e:00:53:11", "00:00:5e:00:53:ee"
PATH_SOURCE = "00:00:5e:00:53:0a"
# A key in the JSON, so it must not depend on the tests that ran before.
EVPN_CUSTOMER = "02:00:00:00:00:02"
MED, LARGE_COMMUNITIES = 4, 32
PORT_STATUS, INTERFACE_STATUS = 2, 4


def running_config(router: Router) -> str:
    """Without the lines that name the build."""
    text = router.vtysh("show running-config")
    return re.sub(r"(?s)^.*?\nfrr version [^\n]*\n", "", text)


class Scene:
    def __init__(self, lab: Lab, release: Path) -> None:
        self.lab = lab
        self.release = release
        self.pe = pe = lab.router("pe", release / "frr.conf", DAEMONS)
        self.peers = lab.node("peers")
        lab.link(pe, "eth0", self.peers, "eth0", mtu=1500)
        for address in VPLS_PEER, EVPN_PEER:
            self.peers.run(f"ip address add {address}/24 dev eth0")
        for vni in 100, 200, 300:
            add_vni(pe, vni, PE)
        self.sites = {
            port: lab.site(port, pe, port) for port in ("eth1", "eth2", "eth3", "eth6", "eth9")
        }
        self.sites["eth2"].mac = EVPN_CUSTOMER
        lab.link(pe, "eth4", pe, "eth5")
        pe.port("eth2").set("master br100")
        pe.port("eth3").set(f"address {PATH_SOURCE}")
        # A port without a carrier, on which a MEP cannot send.
        pe.run("ip link add eth7 type veth peer name eth8")
        # Filters of another kind, at the priorities that we might take, give VNI 300 a fault.
        pe.run(
            "tc qdisc add dev vxlan300 clsact; for priority in $(seq 16); do"
            " tc filter add dev vxlan300 egress prio $priority u32 match u32 0 0; done"
        )

    def _announce_vpls(self) -> None:
        self.vpls_speaker = speaker = bgp.Speaker(self.peers, VPLS_PEER, PE, add_path=True)
        optional = [
            (bgp.OPTIONAL, MED, bytes(4)),
            (bgp.OPTIONAL_TRANSITIVE, bgp.COMMUNITIES, struct.pack("!HH", 65000, 1)),
            (bgp.OPTIONAL, bgp.ORIGINATOR_ID, bgp.packed("192.0.2.9")),
            (bgp.OPTIONAL, bgp.CLUSTER_LIST, bgp.packed("192.0.2.9")),
            (bgp.OPTIONAL_TRANSITIVE, LARGE_COMMUNITIES, struct.pack("!III", 65000, 1, 1)),
        ]
        nlris = [
            bgp.block(2, 5000, rd="65000:2"),
            bgp.block(2, 5008, offset=9, rd="65000:2", trailer=b"\0"),
            bgp.block(2, 5016, offset=17, rd="65000:2", trailer=b"\1\0\x08\0"),
            bgp.discovery(VPLS_PEER, "65000:2"),
        ]
        speaker.connect().announce(
            *(struct.pack("!I", 1) + nlri for nlri in nlris),
            communities=[
                bgp.route_target("65000:1"),
                bgp.layer2_info(flags=0x02),
                bgp.etree_info(300, 400),
            ],
            extra=b"".join(bgp.attribute(*attribute) for attribute in optional),
        )
        speaker.withdraw()
        wait_until(speaker.routes, "the PE's routes")

    def _ask_for_macs(self) -> None:
        both_ways = evpn_speaker.orf_capability(
            evpn_speaker.SEND | evpn_speaker.RECEIVE, (210, 211)
        )
        self.evpn_speaker = speaker = evpn_speaker.EvpnSpeaker(self.peers, EVPN_PEER, PE, both_ways)
        entries = evpn_speaker.mac_orf(evpn_speaker.ADD, NEAR_MAC, orf_type=210)
        speaker.refresh(evpn_speaker.IMMEDIATE + entries + evpn_speaker.target_orf(100, 211))
        speaker.refresh(evpn_speaker.IMMEDIATE + evpn_speaker.orf(210, b"\0"))
        for vni in 100, 200:
            speaker.join(vni, EVPN_PEER)
        speaker.announce_macs(200, EVPN_PEER, [FLOOD_MAC])
        wait_until(lambda: "vnis" in pe_state(self.pe) and "200" in pe_state(self.pe)["vnis"])
        wait_equal(lambda: asks_by(self.pe, 200), "data")

        def asked() -> Any:
            self.sites["eth2"].port.send(self.sites["eth2"].frame(FAR_MAC))
            return requests(self.pe, 100).get(FAR_MAC)

        wait_until(asked, "a request")
        speaker.announce_macs(100, EVPN_PEER, [FAR_MAC])
        wait_until(lambda: "remoteVtep" in asked(), "its answer")
        wait_until(lambda: EVPN_CUSTOMER in requests(self.pe, 100), "the check for a move")
        wait_until(lambda: "lastFault" in orf_state(self.pe, EVPN_PEER, "receive"), "the bad ORF")

    def _raise_mep_defects(self) -> None:
        mep = cfm.Mep(self.pe, "access", "link", 1)
        statuses = cfm.tlv(PORT_STATUS, b"\2") + cfm.tlv(INTERFACE_STATUS, b"\1")
        ccms = (
            cfm.ccm(1, "access", "link", 2)[:-1] + statuses + b"\0",
            cfm.ccm(1, "access", "link", 9),
            cfm.ccm(1, "access", "other", 2),
        )

        def alarmed() -> bool:
            self.sites["eth3"].port.send(
                *(cfm.cfm_frame(cfm.ccm_group(1), STRANGER, ccm) for ccm in ccms)
            )
            return {"alarmDefect", "lastError", "lastCrossConnect"} <= set(mep.state())

        wait_until(alarmed, "the MEP's alarm")
        for end in 1, 2:
            looped = cfm.Mep(self.pe, "provider", "loop", end)
            wait_until(lambda: "mac" in looped.remotes()[3 - end], "the MEPs to meet")

    def _wait_services(self) -> None:
        self.pe.wait_pseudowire("blue", VPLS_PEER)
        self.pe.wait_pseudowire("blue", "198.51.100.9")
        self.pe.wait_pseudowire("green", VPLS_PEER, "no-session")
        customer = Site("customer", self.sites["eth1"].port, tags=(Tag(10),))

        def learnt() -> bool:
            customer.port.send(customer.frame())
            return customer.mac in self.pe.ask("zebra", "show vpls blue mac")

        wait_until(learnt, "a MAC address to be learnt")

    def _failed_relay(self) -> str:
        """On the port of the PE's own VXLAN devices."""

        def failed() -> str | None:
            relay = self.pe.show("evpn on-demand", "zebra")["relay"]
            return json.dumps({"relay": relay}) if "fault" in relay else None

        self.pe.configure(f"evpn on-demand udp-port {VXLAN_PORT}")
        return wait_until(failed, "the relay to fail")

    def operate(self) -> list[tuple[str, str]]:
        """Types the release's operations; returns each with what it printed."""
        self._announce_vpls()
        self._ask_for_macs()
        self._raise_mep_defects()
        self._wait_services()
        lines = [line for (line,) in outline.parse((self.release / "operations.txt").read_text())]
        echoed = self.pe.run(["vtysh", "--echo", *(f"-c{line}" for line in lines)])
        outputs = [part.partition("\n")[2] for part in re.split(r"(?m)^pe# ", echoed)[1:]]
        return [
            *zip(lines, outputs, strict=True),
            ("show evpn on-demand json", self._failed_relay()),
        ]
