# SPDX-License-Identifier: GPL-2.0-or-later
"""The machines of a lab: plain nodes, and routers that run FRR."""

import json
import os
import re
import signal
import socket
import subprocess
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence

from .netns import netns_of, set_sysctl
from .ports import Port
from .waiting import TIMEOUT, wait_until

DAEMON_DIR = Path("/usr/lib/frr")
PE_DAEMONS = ("mgmtd", "zebra", "bgpd")
MGMTD_BACKENDS = ("zebra", "staticd")


class Node:
    """A network and mount namespace. `gear` is the framework's object for it."""

    def __init__(self, gear: Any) -> None:
        self.gear = gear
        self.name: str = gear.name
        self.pid: int = gear.net.pid
        self.log_dir = Path(gear.gearlogdir)
        self._ports: dict[str, Port] = {}
        self._helpers: list[subprocess.Popen[bytes]] = []

    def __repr__(self) -> str:
        return self.name

    def netns(self) -> AbstractContextManager[None]:
        """Sockets opened under `with node.netns():` are the node's."""
        return netns_of(self.pid)

    def path(self, path: str) -> Path:
        """Where the node's own /etc/frr, /run/frr and so on are seen from outside."""
        return Path(f"/proc/{self.pid}/root{path}")

    def port(self, name: str) -> Port:
        return self._ports.setdefault(name, Port(self, name))

    def sysctl(self, name: str, value: object) -> None:
        set_sysctl(self.pid, name, value)

    def command(self, command: str | Sequence[str]) -> list[str]:
        """The argument list that runs a program, or a string of shell, in the node."""
        words = ["sh", "-ec", command] if isinstance(command, str) else command
        return ["nsenter", f"--target={self.pid}", "--mount", "--net", "--uts", *words]

    def attempt(self, command: str | Sequence[str], stdin: str = "") -> tuple[int, str]:
        """Returns the exit status, and both output streams as one."""
        result = subprocess.run(
            self.command(command),
            input=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=4 * TIMEOUT,
        )
        self.gear.logger.debug("%s -> %d\n%s", command, result.returncode, result.stdout)
        return result.returncode, result.stdout

    def run(self, command: str | Sequence[str], stdin: str = "") -> str:
        status, output = self.attempt(command, stdin)
        assert status == 0, f"{self}: {command} exited with {status}:\n{output}"
        return output

    def _launch(self, name: str, command: str | Sequence[str]) -> subprocess.Popen[bytes]:
        log, errors = self.log_dir / f"{name}.log", self.log_dir / f"{name}.err"
        with log.open("a") as stdout, errors.open("w") as stderr:
            return subprocess.Popen(
                self.command(command), stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
            )

    def spawn(self, name: str, command: str | Sequence[str]) -> subprocess.Popen[bytes]:
        """Starts a program that lasts as long as the lab at most; log(name) is its output."""
        self._helpers.append(self._launch(name, command))
        return self._helpers[-1]

    def log(self, name: str) -> str:
        return (self.log_dir / f"{name}.log").read_text(errors="replace")

    def close(self) -> None:
        for helper in self._helpers:
            helper.kill()
            helper.wait()
        for port in self._ports.values():
            port.close()


class Router(Node):
    """
    A node with FRR's daemons. They run in the foreground, so that how each
    one ended is known exactly, and are configured by vtysh as at boot.
    """

    def __init__(self, gear: Any, config: str, daemons: dict[str, list[str]]) -> None:
        super().__init__(gear)
        # For each daemon, the command that starts it.
        self.daemons = daemons
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.path("/etc/frr/vtysh.conf").write_text("service integrated-vtysh-config\n")
        self.path("/etc/frr/frr.conf").write_text(config)
        self.run("chown -R frr:frr /etc/frr /run/frr /var/lib/frr")

    def launch(self, daemon: str) -> None:
        self.path(f"/run/frr/{daemon}.vty").unlink(missing_ok=True)
        self.processes[daemon] = self._launch(daemon, self.daemons[daemon])

    def wait_ready(self, daemon: str) -> None:
        def answers() -> bool:
            self.check_daemons()
            try:
                self.ask(daemon, "show version")
            except (FileNotFoundError, ConnectionError):
                return False
            if daemon not in MGMTD_BACKENDS or "mgmtd" not in self.processes:
                return True
            return daemon in self.backends()

        wait_until(answers, f"{daemon} on {self} to start", 2 * TIMEOUT)

    def backends(self) -> dict[str, str]:
        """For each daemon connected to mgmtd, how far its initial configuration has got."""
        shown = self.ask("mgmtd", "show mgmt backend-adapter all")
        return dict(re.findall(r"Client:\s+(\S+).*?Initial-Config:\s+(\S+)", shown, re.DOTALL))

    def wait_backends(self) -> None:
        """mgmtd brings a new daemon up to date in its own time, and takes no commit meanwhile."""
        if "mgmtd" in self.processes:
            finished = {(name, "finished") for name in MGMTD_BACKENDS if name in self.processes}
            wait_until(lambda: finished <= self.backends().items(), "the backends", 2 * TIMEOUT)

    def boot(self) -> None:
        """Has vtysh read /etc/frr/frr.conf."""
        self._check_accepted(*self.attempt(["vtysh", "--boot"]))
        self.wait_backends()

    def start(self, *daemons: str, boot: bool = True) -> None:
        """Starts the named daemons, or all."""
        for daemon in daemons or self.daemons:
            self.launch(daemon)
            self.wait_ready(daemon)
        if boot:
            self.boot()
        else:
            self.wait_backends()

    def stop(self, *daemons: str, kill: bool = False) -> None:
        """Stops the named daemons, or all. Unless they are killed, a leak is an error."""
        faults = []
        for daemon in reversed(daemons or list(self.processes)):
            process = self.processes.pop(daemon)
            logged = len(self.log(daemon))
            process.send_signal(signal.SIGKILL if kill else signal.SIGTERM)
            try:
                status = process.wait(TIMEOUT)
            except subprocess.TimeoutExpired:
                # FRR logs a backtrace, which shows where it hung.
                process.send_signal(signal.SIGABRT)
                status = process.wait(TIMEOUT)
            # With --retain, stock zebra does not free its routing tables.
            tidy = not kill and "--retain" not in str(process.args)
            leaked = tidy and "memstats:" in self._errors(daemon)
            # ldpd ends with status 0 even if one of its own processes has crashed.
            crashed = tidy and "terminated; signal" in self.log(daemon)[logged:]
            if leaked or crashed or status != (-signal.SIGKILL if kill else 0):
                faults.append(self._exit_report(daemon, status))
        if faults:
            raise RuntimeError("\n".join(faults))

    def restart(self, *daemons: str, kill: bool = False) -> None:
        """They come back with /etc/frr/frr.conf: `write memory` first to keep changes."""
        self.stop(*daemons, kill=kill)
        self.start(*daemons)

    @contextmanager
    def paused(self, daemon: str) -> Iterator[None]:
        """The daemon sees nothing of what happens inside until afterwards."""
        self.processes[daemon].send_signal(signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, self.processes[daemon].pid, os.WSTOPPED)
            yield
        finally:
            self.processes[daemon].send_signal(signal.SIGCONT)

    def _errors(self, daemon: str) -> str:
        return (self.log_dir / f"{daemon}.err").read_text(errors="replace")

    def _exit_report(self, daemon: str, status: int) -> str:
        last_words = "\n".join(self.log(daemon).splitlines()[-30 if status else -3 :])
        return (
            f"{daemon} on {self} ended with status {status}:\n{last_words}\n{self._errors(daemon)}"
        )

    def check_daemons(self) -> None:
        """Raises, once, for a daemon that ended unasked."""
        for daemon, process in list(self.processes.items()):
            if process.poll() is not None:
                del self.processes[daemon]
                raise RuntimeError(self._exit_report(daemon, process.returncode))

    def vtysh(self, *commands: str) -> str:
        return self.run(["vtysh", *(f"-c{command}" for command in commands)])

    @contextmanager
    def vty(self, daemon: str) -> Iterator[Callable[[str], str]]:
        """A connection to one daemon's own socket, as a function that runs a command there."""

        def run(command: str) -> str:
            connection.sendall(command.encode() + b"\0")
            reply = bytearray()
            while reply[-4:-1] != b"\0\0\0":
                if not (chunk := connection.recv(1 << 20)):
                    raise ConnectionResetError(f"{daemon} on {self} hung up on: {command}")
                reply += chunk
            output = reply[:-4].decode(errors="replace")
            assert reply[-1] == 0, f"{self}: {command}: {output}"
            return output

        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(2 * TIMEOUT)
            connection.connect(str(self.path(f"/run/frr/{daemon}.vty")))
            yield run

    def ask(self, daemon: str, command: str) -> str:
        """Runs a command on one daemon's own socket, which is far cheaper than vtysh."""
        with self.vty(daemon) as run:
            run("enable")
            return run(command)

    def show(self, command: str, daemon: str | None = None) -> Any:
        """The JSON of `show COMMAND json`. Name the daemon when polling."""
        line = f"show {command} json"
        return json.loads(self.ask(daemon, line) if daemon else self.vtysh(line))

    def _enter(self, texts: Sequence[str]) -> tuple[int, str]:
        lines = [line.strip() for text in texts for line in text.splitlines() if line.strip()]
        return self.attempt(["vtysh", "-cconfigure terminal", *(f"-c{line}" for line in lines)])

    def _check_accepted(self, status: int, output: str) -> None:
        assert not _is_refusal(status, output), f"{self} refused its configuration:\n{output}"

    def configure(self, *texts: str) -> None:
        """Types the lines in configuration mode, where each is a commit."""
        self._check_accepted(*self._enter(texts))

    def refusal(self, *texts: str) -> str:
        """Types lines of which one must be refused, and returns the message."""
        status, output = self._enter(texts)
        assert _is_refusal(status, output), f"{self} accepted {texts}:\n{output}"
        return output

    def load(self, text: str) -> None:
        """Applies the text as a file, which mgmtd commits as a whole."""
        self.path("/run/frr/load.conf").write_text(text + "\n")
        self._check_accepted(*self.attempt(["vtysh", "-f", "/run/frr/load.conf"]))

    def pseudowires(self, service: str) -> dict[str, Any]:
        """The entries of `show vpls SERVICE pseudowires detail json`, by peer."""
        shown = self.show(f"vpls {service} pseudowires detail", "zebra")
        assert service in shown, f"{self} has no service {service}"
        return {entry["peer"]: entry for entry in shown[service]["pseudowires"]}

    def wait_pseudowire(self, service: str, peer: str, *reasons: str) -> Any:
        """Waits until it is up, or down for just these reasons, and returns its entry."""

        wanted = "down" if reasons else "up", set(reasons)

        def entry_as_wanted() -> Any:
            entry = self.pseudowires(service).get(peer)
            state = (entry["state"], set(entry["reasons"])) if entry else ("absent", set())
            assert state == wanted, f"{self}'s pseudowire to {peer} is {state}, not {wanted}"
            return entry

        return wait_until(entry_as_wanted)


def _is_refusal(status: int, output: str) -> bool:
    """When a commit fails in mgmtd, vtysh may print so and still exit with 0."""
    return status != 0 or "Configuration failed" in output or "ERROR:" in output


def daemon_command(daemon: str, modules: bool) -> list[str]:
    command = [str(DAEMON_DIR / daemon), "--log=stdout", "--log-level=debug", "--vty_port=0"]
    return command + ["-M", "etree"] if modules and daemon in PE_DAEMONS else command
