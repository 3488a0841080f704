# SPDX-License-Identifier: GPL-2.0-or-later
"""zebra reports changes of state only once a front end of mgmtd has selected some."""

import socket
import struct

from etreelab import wait_until
from etreelab.waiting import TIMEOUT

# From FRR's lib/mgmt_msg_native.h.
NATIVE = b"\1###"
NOTIFY_SELECT, SESSION_REQUEST = 9, 10
HEADER = struct.Struct("=4sIH2xIQQ8x")
INTERFACES = "/frr-interface:lib"


def send(connection, code, session, text):
    data = text.encode() + b"\0"
    connection.sendall(HEADER.pack(NATIVE, HEADER.size + len(data), code, 0, session, 0) + data)


def receive(stream):
    _, size, _, _, session, _ = HEADER.unpack(stream.read(HEADER.size))
    return session, stream.read(size - HEADER.size).decode()


def test_a_front_end_hears_of_interfaces_also_after_zebra_has_restarted(lab):
    router = lab.router("r1", "", ("mgmtd", "zebra"))
    lab.start()

    def assert_reported(name):
        wait_until(lambda: INTERFACES in router.vtysh("show mgmt get-data /frr-backend:clients"))
        router.run(f"ip link add {name} type bridge")
        while name not in receive(stream)[1]:
            pass

    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as stream:
        connection.settimeout(TIMEOUT)
        connection.connect(str(router.path("/run/frr/mgmtd_fe.sock")))
        send(connection, SESSION_REQUEST, 0, "test")
        send(connection, NOTIFY_SELECT, receive(stream)[0], INTERFACES)
        assert_reported("before")

        router.stop("zebra")
        router.start("zebra")
        assert_reported("after")
