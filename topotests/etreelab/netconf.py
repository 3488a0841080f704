# SPDX-License-Identifier: GPL-2.0-or-later
"""NETCONF for labs: a bare session with frr-netconf, and a real sshd for ncclient."""

import os
import re
import select
import socket
import subprocess
from pathlib import Path
from typing import Any, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from .nodes import DAEMON_DIR, Router
from .sanitizers import sanitizer_environment
from .waiting import TIMEOUT, wait_until

SERVER = str(DAEMON_DIR / "frr-netconf")
BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
ETREE = "http://frrouting.org/yang/etree"
NOTIFICATION = "urn:ietf:params:xml:ns:netconf:notification:1.0"
END_OF_MESSAGE = b"]]>]]>"
LOCK_RUNNING = "<lock><target><running/></target></lock>"


def hello(*versions: str) -> bytes:
    offers = "".join(f"<capability>urn:ietf:params:netconf:base:{v}</capability>" for v in versions)
    return f'<hello xmlns="{BASE}"><capabilities>{offers}</capabilities></hello>'.encode()


def vpls(content: str = "") -> str:
    return f'<vpls xmlns="{ETREE}">{content}</vpls>'


def service(name: str, content: str = "", operation: str = "") -> str:
    attribute = f' xmlns:nc="{BASE}" nc:operation="{operation}"' if operation else ""
    return f"<service{attribute}><name>{name}</name>{content}</service>"


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def find_all(element: Element, path: str) -> list[Element]:
    """The descendants at a path of names, whatever their namespaces."""
    return element.findall(".//" + "/".join(f"{{*}}{name}" for name in path.split("/")))


def texts(element: Element, path: str) -> list[str]:
    return [found.text or "" for found in find_all(element, path)]


def leaves(element: Element) -> dict[str, str]:
    """The values below the element, by their paths. Those of a leaf-list are joined by blanks."""
    values: dict[str, str] = {}
    for child in element:
        below = {f"/{path}": text for path, text in leaves(child).items()}
        for path, text in (below or {"": child.text or ""}).items():
            key = local_name(child) + path
            values[key] = f"{values[key]} {text}" if key in values else text
    return values


class Session:
    """frr-netconf on a pair of pipes, as sshd runs it. `version` None sends no hello."""

    def __init__(
        self, router: Router, version: str | None = "1.1", launcher: Sequence[str] = ()
    ) -> None:
        pipe = subprocess.PIPE
        self.process: Any = subprocess.Popen(
            router.command([*launcher, SERVER]), stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0
        )
        self.chunked = False
        self.notifications: list[Element] = []
        self._input = b""
        self.hello = self.receive()
        self.id = texts(self.hello, "session-id")[0]
        if version:
            self.send(hello(version))
            self.chunked = version == "1.1"

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *exception: object) -> None:
        self.end()

    def end(self) -> str:
        """Hangs up without a word, and returns the server's standard error."""
        if self.process.stdin.closed:
            return ""
        return str(self.process.communicate(timeout=TIMEOUT)[1].decode())

    def write(self, data: bytes) -> None:
        view = memoryview(data)
        while view:
            view = view[self.process.stdin.write(view) :]

    def send(self, message: bytes) -> None:
        chunks = b"\n#%d\n%s\n##\n" % (len(message), message)
        self.write(chunks if self.chunked else message + END_OF_MESSAGE)

    def receive(self) -> Element:
        end = b"\n##\n" if self.chunked else END_OF_MESSAGE
        while end not in self._input:
            assert select.select([self.process.stdout], [], [], TIMEOUT)[0], "no NETCONF message"
            if not (data := os.read(self.process.stdout.fileno(), 1 << 20)):
                raise EOFError(self.end())
            self._input += data
        message, _, self._input = self._input.partition(end)
        if self.chunked:
            header = re.match(rb"\n#(\d+)\n", message)
            assert header and int(header[1]) == len(message) - header.end()
            message = message[header.end() :]
        return ElementTree.fromstring(message)

    def ask(self, operation: str) -> None:
        self.send(f'<rpc xmlns="{BASE}" message-id="1">{operation}</rpc>'.encode())

    def reply(self) -> Element:
        while local_name(message := self.receive()) == "notification":
            self.notifications.append(message)
        return message

    def rpc(self, operation: str) -> Element:
        """Returns the reply, which must not be an error."""
        self.ask(operation)
        reply = self.reply()
        assert not find_all(reply, "rpc-error"), leaves(reply)
        return reply

    def refusal(self, operation: str) -> dict[str, str]:
        """Returns the leaves of the rpc-error, which there must be."""
        self.ask(operation)
        (error,) = find_all(self.reply(), "rpc-error")
        return leaves(error)

    def edit(self, config: str) -> None:
        self.rpc(edit_config(config))

    def configure(self, config: str) -> None:
        self.edit(config)
        self.rpc("<commit/>")

    def get(self, subtree: str) -> Element:
        return self.rpc(f"<get><filter>{subtree}</filter></get>")

    def get_config(self, subtree: str, source: str = "running") -> Element:
        return self.rpc(
            f"<get-config><source><{source}/></source><filter>{subtree}</filter></get-config>"
        )

    def subscribe(self, parameters: str = "") -> None:
        self.rpc(f'<create-subscription xmlns="{NOTIFICATION}">{parameters}</create-subscription>')

    def notification(self) -> tuple[str, dict[str, str]]:
        """Waits for the next one, and returns its name and leaves."""
        _, event = self.notifications.pop(0) if self.notifications else self.receive()
        return local_name(event), leaves(event)


def edit_config(config: str, options: str = "") -> str:
    target = "<target><candidate/></target>"
    return f"<edit-config>{target}{options}<config>{config}</config></edit-config>"


def start_sshd(router: Router, home: Path, address: str = "127.0.0.1") -> None:
    """Serves NETCONF on port 830 to any user with the key in `home`/.ssh, which is made once."""
    key, known_hosts = home / ".ssh/id_ecdsa", home / ".ssh/known_hosts"
    if not key.exists():
        key.parent.mkdir(mode=0o700)
        subprocess.run(["ssh-keygen", "-q", "-t", "ecdsa", "-N", "", "-f", key], check=True)
    public_key = key.with_suffix(".pub").read_text()
    with known_hosts.open("a") as hosts:
        hosts.write(f"[{address}]:830 {public_key}")

    environment = " ".join(sanitizer_environment())
    router.path("/etc/frr/authorized_keys").write_text(public_key)
    router.path("/etc/frr/sshd_config").write_text(
        f"ListenAddress {address}:830\nHostKey {key}\nPidFile none\n"
        "AuthorizedKeysFile /etc/frr/authorized_keys\nStrictModes no\n"
        f"PasswordAuthentication no\nSubsystem netconf {SERVER}\n"
        + (f"SetEnv {environment}\n" if environment else "")
    )
    router.run("mkdir -p /run/sshd && chmod a+rX /etc/frr /etc/frr/authorized_keys")
    router.spawn("sshd", ["/usr/sbin/sshd", "-D", "-e", "-f", "/etc/frr/sshd_config"])

    def listens() -> bool:
        with router.netns(), socket.socket() as probe:
            return probe.connect_ex((address, 830)) == 0

    wait_until(listens, f"sshd on {router}")
