# SPDX-License-Identifier: GPL-2.0-or-later
"""What FRR's topotest framework must do differently inside tools/sandbox."""

from typing import Any

from lib import topogen, topotest
from munet.config import ConfigOptionsProxy

from .netns import set_sysctl


def _set_node_sysctl(node: Any, name: str, value: object, raises: bool = False) -> None:
    words = value if isinstance(value, (list, tuple)) else [value]
    try:
        set_sysctl(node.pid, name, " ".join(map(str, words)))
    except FileNotFoundError:
        # Such as net.mpls, which the framework sets for ldpd.
        if raises:
            raise


def adapt() -> None:
    # It would change settings of the whole machine, such as kernel.core_pattern.
    topotest.fix_host_limits = lambda: None
    # The PE needs no kernel MPLS, and a test must not load modules.
    topotest.module_present_linux = lambda module, load: True
    # It insists on daemons that are not built.
    topogen.diagnose_env_linux = lambda rundir: True
    # These start two processes for each of some twenty settings of every node.
    topotest.sysctl_assure = topotest.sysctl_atleast = _set_node_sysctl


def adapt_without_pytest() -> None:
    adapt()
    # munet wraps this in a proxy again, and then reads through both.
    topotest.g_pytest_config = ConfigOptionsProxy()
    topotest.g_pytest_config.config = ConfigOptionsProxy()
