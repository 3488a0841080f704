# SPDX-License-Identifier: GPL-2.0-or-later
"""An LDP neighbour that sends just what a test tells it to, written from RFC 5036 and 8077."""

import itertools
import select
import socket
import struct
import threading
import time
from contextlib import suppress
from typing import Iterator, NamedTuple, Sequence

from .frames import mac_bytes
from .nodes import Node
from .waiting import wait_until

PORT = 646
HELLO_INTERVAL = 5

NOTIFICATION, HELLO, INITIALIZATION, KEEPALIVE, CAPABILITY = 0x001, 0x100, 0x200, 0x201, 0x202
ADDRESS, ADDRESS_WITHDRAW = 0x300, 0x301
MAPPING, REQUEST, WITHDRAW, RELEASE = 0x400, 0x401, 0x402, 0x403

FEC, ADDRESS_LIST, LABEL, STATUS = 0x100, 0x101, 0x200, 0x300
HELLO_PARAMETERS, TRANSPORT_ADDRESS, SESSION_PARAMETERS, REQUEST_ID = 0x400, 0x401, 0x500, 0x600
MAC_LIST, MAC_FLUSH, PW_STATUS = 0x8404, 0xC406, 0x896A
RETURNED_TLVS, DYNAMIC_CAPABILITY, WILDCARD_CAPABILITY = 0x8304, 0x8506, 0x850B

U_BIT, F_BIT = 0x8000, 0x4000

PWID_ELEMENT = 0x80
TAGGED, RAW = 4, 5
MTU_PARAMETER, VLAN_PARAMETER, ETREE_PARAMETER = 0x01, 0x06, 0x1A
LEAF_ONLY = 2


def tlv(kind: int, value: bytes = b"") -> bytes:
    return struct.pack("!HH", kind, len(value)) + value


def _split(data: bytes) -> Iterator[tuple[int, bytes]]:
    """PDUs, messages and TLVs all start with two octets and a length. Stops at a partial one."""
    while len(data) >= 4:
        kind, length = struct.unpack_from("!HH", data)
        if len(data) < 4 + length:
            return
        yield kind, data[4 : 4 + length]
        data = data[4 + length :]


def label(value: int) -> bytes:
    return tlv(LABEL, struct.pack("!I", value))


def status(code: int, kind: int = STATUS) -> bytes:
    return tlv(kind, struct.pack("!IIH", code, 0, 0))


def pw_status(bits: int) -> bytes:
    return tlv(PW_STATUS, struct.pack("!I", bits))


def mac_list(*macs: str) -> bytes:
    return tlv(MAC_LIST, b"".join(map(mac_bytes, macs)))


def address_list(*addresses: str) -> bytes:
    return tlv(ADDRESS_LIST, b"\0\1" + b"".join(map(socket.inet_aton, addresses)))


def host_fec(address: str) -> bytes:
    return tlv(FEC, b"\2\0\1\x20" + socket.inet_aton(address))


def pw_fec(pw_id: int, pw_type: int, control_word: bool = False, parameters: bytes = b"") -> bytes:
    kind = control_word << 15 | pw_type
    header = struct.pack("!BHBII", PWID_ELEMENT, kind, 4 + len(parameters), 0, pw_id)
    return tlv(FEC, header + parameters)


def group_fec(group: int, pw_type: int) -> bytes:
    """The wildcard for all pseudowires of a group. Those of pw_fec() are in group 0."""
    return tlv(FEC, struct.pack("!BHBI", PWID_ELEMENT, pw_type, 0, group))


def mtu_parameter(mtu: int = 1500) -> bytes:
    return struct.pack("!BBH", MTU_PARAMETER, 4, mtu)


def vlan_parameter(vlan: int) -> bytes:
    return struct.pack("!BBH", VLAN_PARAMETER, 4, vlan)


def etree_parameter(root: int, leaf: int, flags: int = 0) -> bytes:
    return struct.pack("!BBHHH", ETREE_PARAMETER, 8, flags, root, leaf)


class Message(NamedTuple):
    kind: int
    tlvs: dict[int, bytes]

    def number(self, kind: int) -> int | None:
        """The first four octets of a TLV: a label, a status code or PW status bits."""
        return int.from_bytes(self.tlvs[kind][:4], "big") if kind in self.tlvs else None

    @property
    def pw_id(self) -> int | None:
        fec = self.tlvs.get(FEC, b"")
        return int.from_bytes(fec[8:12], "big") if fec[:1] == bytes([PWID_ELEMENT]) else None

    @property
    def pw_type(self) -> int:
        return self.tlvs[FEC][2]

    @property
    def control_word(self) -> bool:
        return bool(self.tlvs[FEC][1] & 0x80)

    @property
    def parameters(self) -> bytes:
        return self.tlvs[FEC][12:]

    @property
    def macs(self) -> list[str]:
        octets = self.tlvs[MAC_LIST]
        return [octets[start : start + 6].hex(":") for start in range(0, len(octets), 6)]


class Speaker:
    """Its address must be above the neighbour's, which makes it the one that connects."""

    def __init__(self, node: Node, address: str, neighbor: str) -> None:
        self.node = node
        self.address = address
        self.neighbor = neighbor
        self.messages: list[Message] = []
        # Those that were taken too, and those of earlier sessions.
        self.history: list[Message] = []
        # If set, these are the U and F bits of every TLV sent, and the U bit of every message.
        self.type_bits: int | None = None
        self._ids = itertools.count(1)
        self._sending = threading.Lock()
        self._session: socket.socket | None = None
        self._reader: threading.Thread | None = None
        with node.netns():
            self._discovery = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._discovery.bind((address, PORT))

    def _pdu(self, kind: int, tlvs: Sequence[bytes]) -> bytes:
        if (bits := self.type_bits) is not None:
            kind |= bits & U_BIT
            parts = _split(b"".join(tlvs))
            tlvs = [tlv(each & ~(U_BIT | F_BIT) | bits, value) for each, value in parts]
        message = tlv(kind, struct.pack("!I", next(self._ids)) + b"".join(tlvs))
        return tlv(1, socket.inet_aton(self.address) + b"\0\0" + message)

    def hello(self) -> None:
        targeted = tlv(HELLO_PARAMETERS, struct.pack("!HH", 45, 0xC000))
        transport = tlv(TRANSPORT_ADDRESS, socket.inet_aton(self.address))
        self._discovery.sendto(self._pdu(HELLO, [targeted, transport]), (self.neighbor, PORT))

    def send(self, kind: int, *tlvs: bytes) -> None:
        assert self._session, "there is no session"
        with self._sending:
            self._session.sendall(self._pdu(kind, tlvs))

    def _read(self, session: socket.socket) -> None:
        pending, last_hello = b"", time.monotonic()
        with suppress(ConnectionError):
            while True:
                # A busy session does not keep the adjacency alive.
                if time.monotonic() - last_hello >= HELLO_INTERVAL:
                    self.hello()
                    self.send(KEEPALIVE)
                    last_hello = time.monotonic()
                if not select.select([session], [], [], HELLO_INTERVAL)[0]:
                    continue
                if not (chunk := session.recv(1 << 16)):
                    return
                pending += chunk
                for _, pdu in _split(pending):
                    pending = pending[4 + len(pdu) :]
                    for kind, body in _split(pdu[6:]):
                        self.history.append(Message(kind, dict(_split(body[4:]))))
                        self.messages.append(self.history[-1])

    @property
    def connected(self) -> bool:
        return bool(self._reader and self._reader.is_alive())

    def connect(self, max_pdu_size: int = 0) -> None:
        self.disconnect()
        self.hello()
        with self.node.netns():
            self._session = socket.create_connection((self.neighbor, PORT), None, (self.address, 0))
        self._session.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._reader = threading.Thread(target=self._read, args=[self._session], daemon=True)
        self._reader.start()

        receiver = socket.inet_aton(self.neighbor) + b"\0\0"
        parameters = struct.pack("!HHHH", 1, 180, 0, max_pdu_size) + receiver
        capability = tlv(DYNAMIC_CAPABILITY, b"\x80")
        self.send(INITIALIZATION, tlv(SESSION_PARAMETERS, parameters), capability)
        self.take(KEEPALIVE)
        self.send(KEEPALIVE)
        self.take(ADDRESS)

    def disconnect(self) -> None:
        if self._session and self._reader:
            with suppress(OSError):
                self._session.shutdown(socket.SHUT_RDWR)
            self._reader.join()
            self._session.close()
        self._session = None
        self.messages.clear()

    def close(self) -> None:
        self.disconnect()
        self._discovery.close()

    def pending(self, kind: int, pw_id: int | None = None) -> list[Message]:
        """The messages of that kind and pseudowire that have not been taken."""
        return [each for each in self.messages if (each.kind, each.pw_id) == (kind, pw_id)]

    def take(self, kind: int, pw_id: int | None = None) -> Message:
        """Waits for the next such message."""
        message = wait_until(lambda: self.pending(kind, pw_id), f"message {kind:#x}")[0]
        self.messages.remove(message)
        return message
