# SPDX-License-Identifier: GPL-2.0-or-later
"""
The topology that the LDP tests share. Node N has the LSR id 192.0.2.N, and the
link between nodes M and N is their coreN and coreM.
"""

import os
from pathlib import Path
from typing import Any, Sequence

from . import ldp_speaker as ldp
from .frames import IMPLICIT_NULL, MPLS, Tag, control_word, ethernet, label_stack, labelled, tagged
from .lab import Lab
from .nodes import Node
from .ports import Port
from .sites import Site, new_marker
from .vpls import SERVICE
from .waiting import wait_equal

PW_ID = 100

DAEMONS = ("mgmtd", "zebra", "ospfd", "ldpd")
DEBIAN_FRR = Path(os.environ["CACHE"], "debian-frr")
# A stock zebra that finds no MPLS in the kernel has ldpd signal "not forwarding".
AS_IF_MPLS = [
    *("unshare", "--mount", "sh", "-ec"),
    'cd /proc/sys; [ -d net/mpls ] || { mount -t tmpfs none net; mkdir net/mpls; }; exec "$@"',
    "sh",
]


def lsr_id(number: int) -> str:
    return f"192.0.2.{number}"


def link_address(near: int, far: int) -> str:
    """Each pair of nodes, numbered 1 to 9, has a /31."""
    return f"198.51.100.{(min(near, far) * 10 + max(near, far)) * 2 + (near > far)}"


def _zebra_config(number: int, neighbors: Sequence[int]) -> str:
    text = f"interface lo\n ip address {lsr_id(number)}/32\nexit\n"
    for far in neighbors:
        text += f"interface core{far}\n ip address {link_address(number, far)}/31\nexit\n"
    return text


def _ospf_config(number: int, neighbors: Sequence[int]) -> str:
    text = "".join(
        f"""
        interface core{far}
         ip ospf network point-to-point
         ip ospf hello-interval 1
         ip ospf dead-interval 40
         ip ospf retransmit-interval 1
        exit
        """
        for far in neighbors
    )
    return (
        text
        + f"""
        router ospf
         ospf router-id {lsr_id(number)}
         timers throttle spf 0 10 100
         timers throttle lsa all 0
         timers lsa min-arrival 0
         network 192.0.2.0/24 area 0
         network 198.51.100.0/24 area 0
        exit
        """
    )


def _ldp_config(number: int, neighbors: Sequence[int]) -> str:
    interfaces = "".join(f"  interface core{far}\n  exit\n" for far in neighbors)
    return f"""
        mpls ldp
         router-id {lsr_id(number)}
         discovery hello interval 1
         discovery targeted-hello interval 1
         address-family ipv4
          discovery transport-address {lsr_id(number)}
          label local allocate host-routes
          {interfaces}
         exit-address-family
        exit
        """


def lsr_config(number: int, neighbors: Sequence[int], ospf: bool = True) -> str:
    config = "ip forwarding\n" + _zebra_config(number, neighbors) + _ldp_config(number, neighbors)
    return config + _ospf_config(number, neighbors) if ospf else config


def l2vpn(peers: Sequence[int], *lines: str, name: str = SERVICE, pw_id: int = PW_ID) -> str:
    """ldpd's own configuration, with one pseudowire to each peer."""
    members = [
        f"member pseudowire {name}{peer}\nneighbor lsr-id {lsr_id(peer)}\npw-id {pw_id}\nexit"
        for peer in peers
    ]
    return "\n".join([f"l2vpn {name} type vpls", *lines, *members, "exit\n"])


class Lsr:
    """Anything with an LSR id."""

    def __init__(self, node: Node, number: int) -> None:
        self.node = node
        self.number = number
        self.address = lsr_id(number)

    def core(self, far: "Lsr") -> Port:
        return self.node.port(f"core{far.number}")

    def inject(self, far: "Lsr", label: int, contents: bytes) -> None:
        """Sends a labelled packet by hand."""
        port, packet = self.core(far), label_stack(label) + contents
        port.send(ethernet(far.core(self).mac, port.mac, packet, ethertype=MPLS, size=0))


def connect(lab: Lab, near: Lsr, far: Lsr) -> None:
    lab.link(near.node, f"core{far.number}", far.node, f"core{near.number}")


class Pe(Lsr):
    """peN, running OSPF and LDP, with the sites rootN on eth1 and leafN on eth2."""

    def __init__(
        self,
        lab: Lab,
        number: int,
        neighbors: Sequence[int],
        daemons: Sequence[str] = DAEMONS,
        modules: bool = True,
        config: str = "",
    ) -> None:
        config = config or lsr_config(number, neighbors, "ospfd" in daemons)
        self.router = lab.router(f"pe{number}", config, daemons, modules)
        super().__init__(self.router, number)
        self.root = lab.site(f"root{number}", self.router, "eth1")
        self.leaf = lab.site(f"leaf{number}", self.router, "eth2", leaf=True)
        self.sites = [self.root, self.leaf]

    def set(self, *lines: str, service: str = SERVICE) -> None:
        self.router.configure(f"vpls {service}", *lines)

    def set_pseudowire(self, peer: Lsr, *lines: str) -> None:
        member = f"member pseudowire {SERVICE}{peer.number}"
        self.router.configure(f"l2vpn {SERVICE} type vpls", member, *lines)

    def serve(self, peers: Sequence[Lsr], *lines: str) -> None:
        """Makes the service blue from these lines under `vpls`, and its l2vpn."""
        stock = l2vpn([peer.number for peer in peers])
        self.router.configure(
            f"vpls {SERVICE}", "signalling ldp", "hold-down 0", *lines, "exit", stock
        )

    def remove_services(self) -> None:
        config = self.router.vtysh("show running-config").splitlines()
        if lines := [f"no {line}" for line in config if line.startswith(("vpls ", "l2vpn "))]:
            self.router.configure(*lines)

    def wait(self, peer: Lsr, *reasons: str, service: str = SERVICE) -> Any:
        """Waits until it is up, or down for just these reasons, and all three views say so."""
        self.router.wait_pseudowire(service, peer.address, *reasons)
        name, expected = f"{service}{peer.number}", "down" if reasons else "up"

        def views() -> tuple[str, str]:
            in_zebra = self.router.show("mpls pseudowires detail", "zebra")["pw"]
            status = next(entry["Status"] for entry in in_zebra if entry["interface"] == name)
            return self.router.show("l2vpn atom vc", "ldpd")[name]["status"], status.lower()

        wait_equal(views, (expected, expected))
        return self.router.wait_pseudowire(service, peer.address, *reasons)

    def pseudowire(self, peer: Lsr, service: str = SERVICE) -> Any:
        return self.router.pseudowires(service)[peer.address]

    def macs(self) -> dict[str, Any]:
        shown = self.router.show(f"vpls {SERVICE} mac", "zebra")
        return {entry["mac"]: entry for entry in shown[SERVICE]["macs"]}

    def session(self, peer: Lsr) -> tuple[int, int] | None:
        """The TCP ports of the session, which another session would not have."""
        entry = self.router.show("mpls ldp neighbor detail", "ldpd").get(peer.address)
        if not entry or entry["state"] != "OPERATIONAL":
            return None
        return entry["tcpLocalPort"], entry["tcpRemotePort"]

    def crossing(self, site: Site, far: Lsr) -> tuple[bytes, list[tuple[list[int], bytes]]]:
        """Broadcasts from the site; returns its frame and the packets sent towards `far`."""
        marker = new_marker()
        frame = site.frame(payload=marker)
        self.core(far).listen()
        site.port.send(frame)
        return frame, labelled(self.core(far).transmitted(marker))

    def delivery(self, sender: Lsr, label: int, contents: bytes, marker: bytes) -> list[str]:
        """The sites that get the frame in a packet from the core."""
        for site in self.sites:
            site.port.listen()
        sender.inject(self, label, contents)
        return [site.name for site in self.sites for _ in site.received(marker)]


class DebianPe(Lsr):
    """Debian's own zebra, ospfd and ldpd: a traditional PE that signals, but cannot forward."""

    def __init__(self, lab: Lab, number: int, neighbors: Sequence[int]) -> None:
        self.router = lab.router(f"debian{number}", daemons=())
        super().__init__(self.router, number)
        self._configs = {
            "zebra": _zebra_config(number, neighbors),
            "ospfd": _ospf_config(number, neighbors),
            "ldpd": _ldp_config(number, neighbors) + l2vpn(neighbors),
        }

    def start(self) -> None:
        """In place of lab.start(), since our vtysh cannot configure these."""
        folders = [*DEBIAN_FRR.glob("usr/lib/*-linux-*"), *DEBIAN_FRR.glob("usr/lib/*/frr")]
        environment = ["env", "LD_LIBRARY_PATH=" + ":".join(map(str, folders))]
        self.router.path("/etc/frr/frr.conf").unlink()
        for daemon, config in self._configs.items():
            self.router.path(f"/etc/frr/{daemon}.conf").write_text(config)
            program = str(DEBIAN_FRR / "usr/lib/frr" / daemon)
            command = [*environment, program, "--log=stdout", "--vty_port=0"]
            self.router.spawn(daemon, AS_IF_MPLS + command if daemon == "zebra" else command)
            self.router.wait_ready(daemon)


class ScriptedPe(Lsr):
    """Another maker's PE, played message by message and frame by frame."""

    def __init__(self, lab: Lab, number: int, pe: Pe) -> None:
        super().__init__(lab.node(f"scripted{number}"), number)
        self.pe = pe
        self.label = 1000 * number
        connect(lab, self, pe)
        self.node.run(
            f"""
            ip address add {self.address}/32 dev lo
            ip address add {link_address(number, pe.number)}/31 dev core{pe.number}
            ip route add {pe.address} via {link_address(pe.number, number)}
            """
        )
        self.speaker = ldp.Speaker(self.node, self.address, pe.address)

    def introduce(self) -> None:
        """Gives the PE, which must run staticd, a route to it and a targeted neighbour."""
        self.pe.router.configure(
            f"ip route {self.address}/32 {link_address(self.number, self.pe.number)}",
            f"mpls ldp\naddress-family ipv4\nneighbor {self.address} targeted",
        )
        wait_equal(lambda: self.node.attempt(f"ping -c1 -I {self.address} {self.pe.address}")[0], 0)

    def connect(self, max_pdu_size: int = 0, transport_label: int | None = IMPLICIT_NULL) -> None:
        self.speaker.disconnect()
        wait_equal(lambda: self.pe.session(self), None)
        self.speaker.connect(max_pdu_size)
        addresses = self.address, link_address(self.number, self.pe.number)
        self.speaker.send(ldp.ADDRESS, ldp.address_list(*addresses))
        if transport_label is not None:
            self.map_transport(transport_label)

    def map_transport(self, label: int) -> None:
        self.speaker.send(ldp.MAPPING, ldp.host_fec(self.address), ldp.label(label))

    def map(
        self,
        pw_type: int = ldp.RAW,
        parameters: bytes = b"",
        status: int | None = 0,
        control_word: bool = True,
        mtu: int = 1500,
    ) -> None:
        fec = ldp.pw_fec(PW_ID, pw_type, control_word, ldp.mtu_parameter(mtu) + parameters)
        status_tlv = b"" if status is None else ldp.pw_status(status)
        self.speaker.send(ldp.MAPPING, fec, ldp.label(self.label), status_tlv)

    def notify(self, status: int, pw_type: int = ldp.RAW) -> None:
        tlvs = ldp.status(0x28), ldp.pw_status(status), ldp.pw_fec(PW_ID, pw_type)
        self.speaker.send(ldp.NOTIFICATION, *tlvs)

    def withdraw(self, pw_type: int = ldp.RAW, status: bytes = b"") -> None:
        self.speaker.send(ldp.WITHDRAW, ldp.pw_fec(PW_ID, pw_type), ldp.label(self.label), status)

    def take(self, kind: int) -> ldp.Message:
        return self.speaker.take(kind, PW_ID)

    def received_status(self) -> int | None:
        """The PE's last word on its status, in a mapping or a notification."""
        said = [each for each in self.speaker.messages if each.pw_id == PW_ID]
        statuses = [each.number(ldp.PW_STATUS) for each in said if ldp.PW_STATUS in each.tlvs]
        return statuses[-1] if statuses else None

    def settle(self) -> None:
        """Returns once ldpd has dealt with all that was sent: it answers in order."""
        self.speaker.send(ldp.WITHDRAW, ldp.host_fec("203.0.113.255"), ldp.label(16))
        self.speaker.take(ldp.RELEASE)


def wait_both(first: Pe, second: Pe, *reasons: str, service: str = SERVICE) -> tuple[Any, Any]:
    """Each end's entry, once both are in that state and have no news under way."""
    for near, far in (first, second), (second, first):
        near.wait(far, *reasons, service=service)
    return first.wait(second, *reasons, service=service), second.pseudowire(first, service)


def assert_carried(
    pe: Pe, site: Site, far: Lsr, vlan: int | None = None, prefix: bytes = control_word()
) -> list[int]:
    """Checks what follows the labels when the site sends a frame, and returns the labels."""
    frame, packets = pe.crossing(site, far)
    expected = prefix + (frame if vlan is None else tagged(frame, Tag(vlan)))
    assert [contents for _, contents in packets] == [expected], packets
    return packets[0][0]
