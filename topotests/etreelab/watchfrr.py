# SPDX-License-Identifier: GPL-2.0-or-later
"""A router that is run as on a real box: by FRR's init script, watchfrr and /etc/frr/daemons."""

import os
import re
import signal
from pathlib import Path
from typing import Sequence

from .lab import Lab
from .nodes import DAEMON_DIR, Router
from .waiting import TIMEOUT, wait_until


class WatchedRouter(Router):
    """`settings` is its /etc/frr/daemons, to which the options for the logs are added."""

    def __init__(
        self, lab: Lab, name: str, config: str, settings: str, watched: Sequence[str]
    ) -> None:
        super().__init__(lab.topogen.add_router(name), config, {})
        lab.nodes[name] = lab.routers[name] = self
        self.watched = watched
        for daemon in (*watched, "watchfrr"):
            log = self.log_dir / f"{daemon}.log"
            log.touch()
            log.chmod(0o666)
            settings += f'\n{daemon}_options+=" --log=file:{log} --log-level=debug"'
        self.path("/etc/frr/daemons").write_text(f"{settings}\n")

    def init_script(self, verb: str) -> None:
        script = self.spawn("frrinit", [str(DAEMON_DIR / "frrinit.sh"), verb])
        assert script.wait(4 * TIMEOUT) == 0, self.log("frrinit")

    def pids(self) -> dict[str, int]:
        """Of the daemons that run."""
        found = {}
        for daemon in self.watched:
            try:
                pid = int(self.path(f"/run/frr/{daemon}.pid").read_text())
            except (FileNotFoundError, ValueError):
                continue
            if Path(f"/proc/{pid}").exists():
                found[daemon] = pid
        return found

    def send_signal(self, daemon: str, number: signal.Signals) -> None:
        os.kill(self.pids()[daemon], number)

    def wait_watchfrr_idle(self) -> None:
        """Every daemon answers, and no script is starting or configuring one."""

        def idle() -> bool:
            shown = self.ask("watchfrr", "show watchfrr")
            up = re.findall(r"^  (\w+) +Up$", shown, re.M)
            assert sorted(up) == sorted(self.watched) and "running" not in shown, shown
            return True

        wait_until(idle, timeout=2 * TIMEOUT)
