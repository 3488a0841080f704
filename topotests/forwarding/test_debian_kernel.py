# SPDX-License-Identifier: GPL-2.0-or-later
"""
The BPF programs pass the verifier of Debian's own kernel, booted under QEMU.
It may be years older than the one that runs the tests, and accept less.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from etreelab.lab import TOP

KERNEL = Path(os.environ["CACHE"], "debian-kernel/vmlinuz")
OBJECTS = [
    Path(os.environ["BUILD"], source.relative_to(TOP)).with_suffix(".o")
    for source in sorted(TOP.glob("**/bpf/*.bpf.c"))
    if source.relative_to(TOP).parts[0] in ("cfm", "zebra-etree")
]

# The machine stops when this ends, so the last word gives the console time to drain.
INIT = """#!/bin/sh
for object in /*.bpf.o; do
    /usr/sbin/bpftool prog loadall $object /sys/fs/bpf/${object%.bpf.o} && echo "loaded $object"
done
/bin/stty sane
"""


def install(program, root):
    libraries = re.findall(r"/\S+", subprocess.check_output(["ldd", program], text=True))
    for path in (program, *libraries):
        (root / path[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, root / path[1:])


@pytest.mark.skipif(not KERNEL.exists(), reason="Debian's kernel is fetched only on amd64")
def test_the_bpf_programs_load(tmp_path):
    root, initrd = tmp_path / "root", tmp_path / "initrd"
    (root / "sys/fs/bpf").mkdir(parents=True)
    for program in ("/bin/sh", "/bin/stty", "/usr/sbin/bpftool"):
        install(program, root)
    for path in OBJECTS:
        shutil.copy(path, root)
    (root / "init").write_text(INIT)
    (root / "init").chmod(0o755)
    subprocess.run(f"find . | cpio -o -H newc >{initrd}", shell=True, cwd=root, check=True)

    console = subprocess.check_output(
        ["qemu-system-x86_64", "-m", "512", "-nographic", "-nic", "none", "-no-reboot"]
        + ["-kernel", KERNEL, "-initrd", initrd, "-append", "console=ttyS0 loglevel=0 panic=-1"],
        stdin=subprocess.DEVNULL,
        timeout=300,
    ).decode(errors="replace")
    assert OBJECTS
    assert set(re.findall(r"loaded /(\S+)", console)) == {path.name for path in OBJECTS}, console
