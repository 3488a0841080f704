# SPDX-License-Identifier: GPL-2.0-or-later
"""Load for the benchmarks: as many frames, or as much TCP, as one CPU can push."""

import ctypes
import os
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterable, Iterator, Sequence

from .frames import ethernet
from .nodes import Node
from .ports import SOL_PACKET, Port

PACKET_QDISC_BYPASS = 20
BATCH = 256
TCP_CHUNK = 1 << 20

_libc = ctypes.CDLL(None)


class _Message(ctypes.Structure):
    """struct mmsghdr"""

    _fields_ = [
        ("name", ctypes.c_void_p),
        ("name_length", ctypes.c_uint),
        ("vectors", ctypes.c_void_p),
        ("vector_count", ctypes.c_size_t),
        ("control", ctypes.c_void_p),
        ("control_length", ctypes.c_size_t),
        ("flags", ctypes.c_long),
        ("sent", ctypes.c_uint),
    ]


class _Vector(ctypes.Structure):
    _fields_ = [("base", ctypes.c_char_p), ("length", ctypes.c_size_t)]


def small_frame(destination: str, source: str) -> bytes:
    """A UDP datagram in a frame that with its check sequence is 64 octets."""
    addresses = socket.inet_aton("198.51.100.1") + socket.inet_aton("198.51.100.2")
    header = struct.pack("!BxH4xBB", 0x45, 46, 64, socket.IPPROTO_UDP)
    total = sum(struct.unpack("!9H", header + addresses))
    checksum = struct.pack("!H", ~(total % 0xFFFF) & 0xFFFF)
    udp = struct.pack("!3H20x", 9, 9, 26)
    return ethernet(destination, source, header + checksum + addresses + udp, ethertype=0x0800)


@contextmanager
def on_cpu(number: int) -> Iterator[None]:
    """A veth does a frame's forwarding on the CPU that sent it. -1 is the last one allowed."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {sorted(allowed)[number]})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def frames_received(ports: Sequence[Port]) -> int:
    total = 0
    for node in {port.node for port in ports}:
        names = {port.name for port in ports if port.node is node}
        rows = map(str.split, Path(f"/proc/{node.pid}/net/dev").read_text().splitlines()[2:])
        total += sum(int(row[2]) for row in rows if row[0].rstrip(":") in names)
    return total


@contextmanager
def _sending_from(port: Port, cpu: int = -1) -> Iterator[socket.socket]:
    with port.node.netns():
        packets = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    with packets, on_cpu(cpu):
        packets.setsockopt(SOL_PACKET, PACKET_QDISC_BYPASS, 1)
        packets.bind((port.name, 0))
        yield packets


def send_each(sender: Port, frames: Iterable[bytes]) -> None:
    with _sending_from(sender) as packets:
        for frame in frames:
            packets.send(frame)


@contextmanager
def batches_from(sender: Port, frame: bytes, size: int, cpu: int) -> Iterator[Callable[[], int]]:
    """Gives a function that sends so many of the frame, and returns how many the port took."""
    vector = _Vector(frame, len(frame))
    message = _Message(vectors=ctypes.addressof(vector), vector_count=1)
    batch = (_Message * size)(*[message] * size)
    with _sending_from(sender, cpu) as packets:
        yield lambda: max(int(_libc.sendmmsg(packets.fileno(), batch, size, 0)), 0)


def frame_rate(sender: Port, frame: bytes, receivers: Sequence[Port], seconds: float) -> float:
    """Millions of frames a second that arrive, while the frame is sent as fast as can be."""
    with batches_from(sender, frame, BATCH, -1) as send:
        before, start = frames_received(receivers), time.monotonic()
        while (elapsed := time.monotonic() - start) < seconds:
            send()
        return (frames_received(receivers) - before) / elapsed / 1e6


def _drain(server: socket.socket, seconds: float) -> float:
    connection, _ = server.accept()
    buffer, octets = bytearray(TCP_CHUNK), 0
    with connection, on_cpu(0):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 30, 0))
        start = time.monotonic()
        while (elapsed := time.monotonic() - start) < seconds:
            octets += connection.recv_into(buffer)
    return octets * 8 / elapsed / 1e9


def tcp_rate(sender: Node, receiver: Node, address: str, seconds: float) -> float:
    """Gigabits a second that the receiver reads from one connection."""
    with receiver.netns():
        server = socket.create_server((address, 0))
    with sender.netns():
        client = socket.create_connection(server.getsockname(), 30)
    data = bytes(TCP_CHUNK)

    with server, client, ThreadPoolExecutor() as pool:
        rate = pool.submit(_drain, server, seconds)
        with on_cpu(-1):
            try:
                while not rate.done():
                    client.sendall(data)
            except ConnectionError:
                pass  # The receiver has had its time.
        return rate.result()


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def cpu_percent(pid: int, seconds: float) -> float:
    def nanoseconds() -> int:
        tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
        return sum(int(task.read_text().split()[0]) for task in tasks)

    before, start = nanoseconds(), time.monotonic_ns()
    time.sleep(seconds)
    return 100 * (nanoseconds() - before) / (time.monotonic_ns() - start)


def slowest_answer(router: Node, command: str, work: Callable[[], object]) -> float:
    """Seconds that vtysh took at most for the command, asked again and again during the work."""
    done = threading.Event()

    def ask() -> float:
        slowest = 0.0
        while not done.wait(0.2) or not slowest:
            seconds = timed(lambda: router.attempt(["vtysh", "-c", command]))
            slowest = max(slowest, seconds)
        return slowest

    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(ask)
        try:
            work()
        finally:
            done.set()
        return answer.result()
