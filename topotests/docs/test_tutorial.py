# SPDX-License-Identifier: GPL-2.0-or-later
"""doc/tutorial.md works as typed, with the FRR of the cache standing in for the packages."""

import os
import shutil
from pathlib import Path

from etreelab.manual import type_tutorial

FRR_ETC = Path(os.environ["FRR_TREE"], "tools/etc/frr")


def test_the_tutorial(lab):
    box = lab.router("box", daemons=())
    for name in ("daemons", "frr.conf", "vtysh.conf"):
        shutil.copy(FRR_ETC / name, box.path("/etc/frr"))
    box.run("chown -R frr:frr /etc/frr; mount --mkdir -t tmpfs tmpfs /run/netns")
    # The daemons end with the namespace's first process.
    type_tutorial(box.command(["unshare", "--pid", "--kill-child", "--mount-proc"]))
