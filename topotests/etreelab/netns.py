# SPDX-License-Identifier: GPL-2.0-or-later
"""Work inside another network namespace without starting a process there."""

from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from munet import linux


@contextmanager
def netns_of(pid: int) -> Iterator[None]:
    """Moves this thread. A socket opened meanwhile stays in that namespace."""
    with open("/proc/thread-self/ns/net") as home, open(f"/proc/{pid}/ns/net") as target:
        linux.setns(target.fileno(), linux.CLONE_NEWNET)
        try:
            yield
        finally:
            linux.setns(home.fileno(), linux.CLONE_NEWNET)


def set_sysctl(pid: int, name: str, value: object) -> None:
    with netns_of(pid):
        Path("/proc/sys", *name.split(".")).write_text(str(value))
