# SPDX-License-Identifier: GPL-2.0-or-later
"""zebra with our module built under ASan and UBSan."""

import os
import subprocess
from pathlib import Path

from .nodes import daemon_command


def sanitized_zebra() -> list[str]:
    """Builds the module if need be; returns the command for a router's `daemons`."""
    build = Path(os.environ["BUILD"])
    lock = Path(os.environ["CACHE"], "lock")
    subprocess.run(
        ["flock", lock, "make", "-s", "-j2", "-C", build, "tests/zebra_etree.la"], check=True
    )
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    # FRR counts its own leaks at exit, and LSan cannot trace a daemon that has changed user.
    environment = ["env", f"LD_PRELOAD={runtime}", "ASAN_OPTIONS=detect_leaks=0"]
    module = build / "tests/.libs/zebra_etree.so"
    return [*environment, *daemon_command("zebra", modules=False), "-M", str(module)]
