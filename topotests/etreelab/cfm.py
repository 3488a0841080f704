# SPDX-License-Identifier: GPL-2.0-or-later
"""Looking at MEPs, and building CFM frames without the product's code."""

import json
import struct
from dataclasses import dataclass
from typing import Any, Iterable, Sequence

from .frames import Ethernet, Tag, ethernet, mac_bytes, parse
from .nodes import Router
from .ports import Port
from .waiting import wait_equal, wait_until

CFM = 0x8902
CCM, LBR, LBM, LTR, LTM = range(1, 6)
INTERVAL_100MS = 3


@dataclass(frozen=True)
class Mep:
    router: Router
    domain: str
    association: str
    id: int

    def __str__(self) -> str:
        return f"domain {self.domain} association {self.association} mep {self.id}"

    def state(self) -> Any:
        found = self.router.show(f"cfm meps {self}", "zebra")["meps"]
        assert found, f"{self.router} has no {self}"
        return found[0]

    def remotes(self) -> dict[int, Any]:
        return {remote["id"]: remote for remote in self.state()["remoteMeps"]}

    def defects(self) -> list[str]:
        state = self.state()
        assert state["active"], state
        return list(state["defects"])

    def count(self, counter: str) -> int:
        return int(self.state()["counters"][counter])

    def wait_defects(self, *defects: str) -> None:
        wait_equal(self.defects, list(defects))

    def wait_sent(self, ccms: int = 4) -> None:
        """Lets the time of that many CCMs pass; four are enough for a loss to show."""
        goal = self.count("ccmsSent") + ccms
        wait_until(lambda: self.count("ccmsSent") >= goal, f"CCMs of {self}")

    def ping(self, words: str) -> Any:
        return json.loads(self.router.vtysh(f"ping cfm {self} {words} json"))

    def trace(self, words: str) -> Any:
        return json.loads(self.router.vtysh(f"traceroute cfm {self} {words} json"))


def unhealthy(*routers: Router) -> list[Any]:
    """The MEPs that are inactive, have a defect, or still await a remote MEP."""
    return [
        mep
        for router in routers
        for mep in router.show("cfm meps", "zebra")["meps"]
        if mep.get("defects") != [] or any(remote["state"] != "ok" for remote in mep["remoteMeps"])
    ]


def wait_healthy(*routers: Router) -> None:
    wait_until(lambda: all(router.show("cfm meps", "zebra")["meps"] for router in routers), "MEPs")
    wait_equal(lambda: unhealthy(*routers), [])


def print_probe(mep: Mep, verb: str, words: str) -> bool:
    """Runs ping or traceroute as a user would; returns whether the target replied."""
    command = f"{verb} cfm {mep} {words}"
    status, output = mep.router.attempt(["vtysh", "-c", command])
    print(f"\n{mep.router}# {command}\n{output.rstrip()}")
    return status == 0


def tlv(kind: int, value: bytes) -> bytes:
    return struct.pack("!BH", kind, len(value)) + value


def _pdu(level: int, opcode: int, flags: int, fields: bytes, tlvs: bytes = b"") -> bytes:
    return bytes([level << 5, opcode, flags, len(fields)]) + fields + tlvs + b"\0"


def ccm(level: int, domain: str, association: str, mep: int) -> bytes:
    maid = b"".join(
        bytes([kind, len(name)]) + name.encode() for kind, name in ((4, domain), (2, association))
    )
    return _pdu(level, CCM, INTERVAL_100MS, struct.pack("!IH48s16x", 0, mep, maid))


def lbm(level: int, transaction: int, tlvs: bytes = b"") -> bytes:
    return _pdu(level, LBM, 0, struct.pack("!I", transaction), tlvs)


def ltm(level: int, transaction: int, origin: str, target: str, ttl: int = 64) -> bytes:
    fields = struct.pack("!IB", transaction, ttl) + mac_bytes(origin) + mac_bytes(target)
    return _pdu(level, LTM, 0x80, fields, tlv(7, bytes(2) + mac_bytes(origin)))


def ccm_group(level: int) -> str:
    return f"01:80:c2:00:00:{0x30 + level:02x}"


def cfm_frame(destination: str, source: str, pdu: bytes, tags: Sequence[Tag] = ()) -> bytes:
    return ethernet(destination, source, pdu, tags, CFM)


def pdus(frames: Iterable[bytes], opcode: int) -> list[Ethernet]:
    parsed = (parse(frame) for frame in frames)
    return [frame for frame in parsed if frame.ethertype == CFM and frame.payload[1] == opcode]


def wait_pdus(port: Port, opcode: int, count: int = 1) -> list[Ethernet]:
    wait_until(lambda: len(pdus(port.received(), opcode)) >= count, f"opcode {opcode} on {port}")
    return pdus(port.received(), opcode)
