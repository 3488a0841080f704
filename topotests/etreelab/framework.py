# SPDX-License-Identifier: GPL-2.0-or-later
"""What FRR's topotest framework must do differently inside tools/sandbox."""

import os
import signal
from typing import Any

from lib import topogen, topotest
from munet.base import Commander
from munet.config import ConfigOptionsProxy

from .netns import set_sysctl
from .waiting import wait_until

_popen = Commander.popen


def _set_node_sysctl(node: Any, name: str, value: object, raises: bool = False) -> None:
    words = value if isinstance(value, (list, tuple)) else [value]
    try:
        set_sysctl(node.pid, name, " ".join(map(str, words)))
    except FileNotFoundError:
        # Such as net.mpls, which the framework sets for ldpd.
        if raises:
            raise


def _popen_unshared(parent: Any, command: Any, **options: Any) -> Any:
    """munet would go on once a new node has joined the lab's namespaces, before it has its own."""
    process = _popen(parent, command, **options)
    if any(word.startswith("--unshare-flags") for word in command):
        inherited = {
            os.readlink(f"/proc/{pid}/ns/net") for pid in ("self", getattr(parent, "pid", "self"))
        }
        wait_until(
            lambda: os.readlink(f"/proc/{process.pid}/ns/net") not in inherited, "a new node"
        )
    return process


def adapt() -> None:
    """May be called again."""
    if not os.environ.get("IN_SANDBOX"):
        raise RuntimeError("a lab would change this machine: use tools/sandbox LOG_DIR COMMAND")
    Commander.popen = _popen_unshared
    # munet ends a node with SIGHUP, and waits 30 s for one that has inherited nohup's SIG_IGN.
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda number, frame: None)
    # It would change settings of the whole machine, such as kernel.core_pattern.
    topotest.fix_host_limits = lambda: None
    # The PE needs no kernel MPLS, and a test must not load modules.
    topotest.module_present_linux = lambda module, load: True
    # It insists on daemons that are not built.
    topogen.diagnose_env_linux = lambda rundir: True
    # These start two processes for each of some twenty settings of every node.
    topotest.sysctl_assure = topotest.sysctl_atleast = _set_node_sysctl
    # Only under pytest does FRR's conftest.py set this.
    if topotest.g_pytest_config is None:
        # munet wraps it in a proxy again, and then reads through both.
        topotest.g_pytest_config = ConfigOptionsProxy()
        topotest.g_pytest_config.config = ConfigOptionsProxy()
