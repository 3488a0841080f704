# SPDX-License-Identifier: GPL-2.0-or-later
"""A scripted BGP speaker for the VPLS family, which sends and keeps exact bytes."""

import ipaddress
import socket
import struct
from contextlib import contextmanager
from typing import Iterator, NamedTuple, Sequence

from .nodes import Node
from .waiting import TIMEOUT, wait_until

OPEN, UPDATE, NOTIFICATION, KEEPALIVE, ROUTE_REFRESH = range(1, 6)
ORIGIN, AS_PATH, LOCAL_PREF, COMMUNITIES, ORIGINATOR_ID, CLUSTER_LIST = 1, 2, 5, 8, 9, 10
MP_REACH, MP_UNREACH, EXTENDED_COMMUNITIES = 14, 15, 16
WELL_KNOWN, OPTIONAL, OPTIONAL_TRANSITIVE, EXTENDED_LENGTH = 0x40, 0x80, 0xC0, 0x10

VPLS_FAMILY = struct.pack("!HB", 25, 65)
IPV4_FAMILY = struct.pack("!HB", 1, 1)
HEADER_SIZE = 19
LOCAL_AS = 65000


def packed(address: str) -> bytes:
    return ipaddress.ip_address(address).packed


def _sized(value: bytes, width: int) -> bytes:
    return len(value).to_bytes(width, "big") + value


def _distinguisher(text: str) -> bytes:
    administrator, number = text.split(":")
    if "." in administrator:
        return b"\0\1" + packed(administrator) + struct.pack("!H", int(number))
    return struct.pack("!HHI", 0, int(administrator), int(number))


def block(
    ve_id: int,
    base: int,
    offset: int = 1,
    size: int = 8,
    rd: str = "65000:1",
    low_bits: int = 1,
    trailer: bytes = b"",
) -> bytes:
    """A label block NLRI, with its length."""
    fields = struct.pack("!HHH", ve_id, offset, size) + (base << 4 | low_bits).to_bytes(3, "big")
    return _sized(_distinguisher(rd) + fields + trailer, 2)


def discovery(pe_address: str, rd: str = "65000:1") -> bytes:
    return _sized(_distinguisher(rd) + packed(pe_address), 2)


def route_target(text: str) -> bytes:
    value = _distinguisher(text)
    return bytes([value[1], 2]) + value[2:]


def layer2_info(
    encapsulation: int = 19, flags: int = 0, mtu: int = 1500, preference: int = 100
) -> bytes:
    return struct.pack("!HBBHH", 0x800A, encapsulation, flags, mtu, preference)


def etree_info(root: int, leaf: int, leaf_only: bool = False, can_map: bool = False) -> bytes:
    return struct.pack("!HHHH", 0x800B, root, leaf, leaf_only << 1 | can_map)


PLAIN_VPLS = (route_target("65000:1"), layer2_info())


def attribute(flags: int, kind: int, value: bytes) -> bytes:
    if len(value) > 255:
        return bytes([flags | EXTENDED_LENGTH, kind]) + _sized(value, 2)
    return bytes([flags, kind]) + _sized(value, 1)


class Route(NamedTuple):
    nlri: bytes
    next_hop: str
    attributes: dict[int, bytes]
    # The whole UPDATE that carried it.
    message: bytes

    @property
    def communities(self) -> set[bytes]:
        value = self.attributes.get(EXTENDED_COMMUNITIES, b"")
        return {value[start : start + 8] for start in range(0, len(value), 8)}

    @property
    def ve_id(self) -> int:
        return int.from_bytes(self.nlri[10:12], "big")

    @property
    def offset(self) -> int:
        return int.from_bytes(self.nlri[12:14], "big")

    @property
    def size(self) -> int:
        return int.from_bytes(self.nlri[14:16], "big")

    @property
    def base(self) -> int:
        return int.from_bytes(self.nlri[16:19], "big") >> 4


def _attributes(update: bytes) -> dict[int, bytes]:
    attributes = {}
    position = HEADER_SIZE + 4 + int.from_bytes(update[HEADER_SIZE : HEADER_SIZE + 2], "big")
    end = position + int.from_bytes(update[position - 2 : position], "big")
    while position < end:
        start = position + (4 if update[position] & EXTENDED_LENGTH else 3)
        kind, size = update[position + 1], int.from_bytes(update[position + 2 : start], "big")
        position = start + size
        attributes[kind] = update[start:position]
    return attributes


class Speaker:
    """
    One session, opened from an address of the node. It has no timers and no
    thread: it reads what the router has sent whenever a test looks.
    """

    def __init__(
        self,
        node: Node,
        address: str,
        router: str,
        asn: int = LOCAL_AS,
        router_id: str = "",
        add_path: bool = False,
        extended_messages: bool = False,
        families: Sequence[bytes] = (VPLS_FAMILY,),
    ) -> None:
        self.node = node
        self.address = address
        self.router = router
        self.asn = asn
        self.router_id = router_id or address
        self.add_path = add_path
        self.extended_messages = extended_messages
        self.families = families
        # It sends no keepalives, so a session lasts this long in silence; 0 is for ever.
        self.hold_time = 0
        # Graceful restart is offered in the next session, unless this is None.
        self.restart_time: int | None = None
        self.forwarding_preserved = False
        self._socket: socket.socket | None = None
        self._script: bytearray | None = None
        self._forget()

    def __repr__(self) -> str:
        return f"speaker {self.address}"

    def _forget(self) -> None:
        self._unread = b""
        self._routes: dict[bytes, Route] = {}
        self._messages: list[bytes] = []
        self._withdrawn: list[list[bytes]] = []

    def _open_message(self) -> bytes:
        capabilities = [(1, family[:2] + b"\0" + family[2:]) for family in self.families]
        capabilities += [(2, b""), (65, struct.pack("!I", self.asn))]
        if self.add_path:
            capabilities.append((69, VPLS_FAMILY + b"\3"))
        if self.extended_messages:
            capabilities.append((6, b""))
        if self.restart_time is not None:
            family = VPLS_FAMILY + bytes([self.forwarding_preserved << 7])
            capabilities.append((64, struct.pack("!H", self.restart_time) + family))
        options = b"".join(bytes([code]) + _sized(value, 1) for code, value in capabilities)
        fixed = struct.pack("!BHH", 4, self.asn, self.hold_time) + packed(self.router_id)
        return fixed + _sized(b"\2" + _sized(options, 1), 1)

    def _try_connect(self) -> bool:
        self.close()
        self._forget()
        try:
            with self.node.netns():
                self._socket = socket.create_connection(
                    (self.router, 179), TIMEOUT, (self.address, 0)
                )
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.send(OPEN, self._open_message())
            wait_until(lambda: self.messages(KEEPALIVE) or not self.connected, f"{self} to open")
            if self.connected:
                self.send(KEEPALIVE)
        except OSError:
            return False
        return self.connected

    def connect(self) -> "Speaker":
        """Starts a new session, as soon as the router will have one."""
        wait_until(self._try_connect, f"{self} to connect")
        return self

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None

    @property
    def stream(self) -> socket.socket:
        """The session's socket. Pass what is read from it to take(), or lose it."""
        assert self._socket, f"{self} has no session"
        return self._socket

    @contextmanager
    def recording(self) -> Iterator[bytearray]:
        """Collects the messages instead of sending them."""
        self._script = bytearray()
        try:
            yield self._script
        finally:
            self._script = None

    def send(self, kind: int, body: bytes = b"") -> None:
        message = b"\xff" * 16 + struct.pack("!HB", HEADER_SIZE + len(body), kind) + body
        if self._script is not None:
            self._script += message
            return
        self.stream.settimeout(TIMEOUT)
        self.stream.sendall(message)

    def update(self, *attributes: bytes) -> None:
        self.send(UPDATE, b"\0\0" + _sized(b"".join(attributes), 2))

    def announce(
        self,
        *nlris: bytes,
        next_hop: str | bytes = "",
        communities: Sequence[bytes] = PLAIN_VPLS,
        local_pref: int = 100,
        extra: bytes = b"",
    ) -> None:
        """Sends one UPDATE. With ADD-PATH, the caller puts a path id before each NLRI."""
        hop = next_hop if isinstance(next_hop, bytes) else packed(next_hop or self.address)
        internal = self.asn == LOCAL_AS
        self.update(
            attribute(OPTIONAL, MP_REACH, VPLS_FAMILY + _sized(hop, 1) + b"\0" + b"".join(nlris)),
            attribute(WELL_KNOWN, ORIGIN, b"\0"),
            attribute(
                WELL_KNOWN, AS_PATH, b"" if internal else struct.pack("!BBI", 2, 1, self.asn)
            ),
            attribute(WELL_KNOWN, LOCAL_PREF, struct.pack("!I", local_pref)) if internal else b"",
            attribute(OPTIONAL_TRANSITIVE, EXTENDED_COMMUNITIES, b"".join(communities)),
            extra,
        )

    def withdraw(self, *nlris: bytes) -> None:
        """With no NLRI, this is End-of-RIB."""
        self.update(attribute(OPTIONAL, MP_UNREACH, VPLS_FAMILY + b"".join(nlris)))

    def _split(self, field: bytes) -> Iterator[tuple[bytes, bytes]]:
        """Yields each route's key, which includes any path id, and its NLRI."""
        start = 4 if self.add_path else 0
        while field:
            end = start + 2 + int.from_bytes(field[start : start + 2], "big")
            nlri = field[start:end]
            yield field[:start] + bytes([len(nlri) == 14]) + nlri[2:14], nlri
            field = field[end:]

    def _apply(self, update: bytes) -> None:
        attributes = _attributes(update)
        unreach, reach = attributes.pop(MP_UNREACH, b""), attributes.pop(MP_REACH, b"")
        if unreach.startswith(VPLS_FAMILY) and (gone := dict(self._split(unreach[3:]))):
            self._withdrawn.append(list(gone.values()))
            for key in gone:
                self._routes.pop(key, None)
        if reach.startswith(VPLS_FAMILY):
            next_hop = str(ipaddress.ip_address(reach[4 : 4 + reach[3]]))
            for key, nlri in self._split(reach[5 + reach[3] :]):
                self._routes[key] = Route(nlri, next_hop, attributes, update)

    def take(self, data: bytes) -> None:
        data, start = self._unread + data, 0
        while len(data) - start >= HEADER_SIZE:
            end = start + int.from_bytes(data[start + 16 : start + 18], "big")
            if end > len(data):
                break
            self._messages.append(data[start:end])
            if data[start + 18] == UPDATE:
                self._apply(data[start:end])
            start = end
        self._unread = data[start:]

    def _read(self) -> None:
        while self._socket:
            self._socket.setblocking(False)
            try:
                data = self._socket.recv(1 << 16)
            except BlockingIOError:
                return
            except ConnectionError:
                data = b""
            self.take(data)
            if not data:
                self.close()

    @property
    def connected(self) -> bool:
        self._read()
        return self._socket is not None

    def messages(self, kind: int) -> list[bytes]:
        """All of that kind in this session, each without its header."""
        self._read()
        return [message[HEADER_SIZE:] for message in self._messages if message[18] == kind]

    def routes(self) -> list[Route]:
        """What the router has announced and not withdrawn."""
        self._read()
        return list(self._routes.values())

    def nlris(self) -> set[bytes]:
        return {route.nlri for route in self.routes()}

    def withdrawals(self) -> list[list[bytes]]:
        """The NLRIs of each UPDATE that withdrew any."""
        self._read()
        return list(self._withdrawn)

    def wait_route(self, nlri: bytes) -> Route:
        return wait_until(
            lambda: next((route for route in self.routes() if route.nlri == nlri), None),
            f"{self} to be sent {nlri.hex()}",
        )

    def wait_notification(self) -> tuple[int, int]:
        """The code and subcode with which the router ended the session."""
        code, subcode, *_ = wait_until(lambda: self.messages(NOTIFICATION), "a NOTIFICATION")[0]
        self.close()
        return code, subcode
