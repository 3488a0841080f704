# SPDX-License-Identifier: GPL-2.0-or-later
"""./run demo as a user runs it, for every folder of examples/."""

import re
import socket
import subprocess

import pytest
from etreelab.lab import EXAMPLES, TOP

OTHER_DEMOS = sorted({path.parent.name for path in EXAMPLES.glob("*/demo.py")} - {"etree"})


def run(*arguments):
    result = subprocess.run([TOP / "run", *arguments], capture_output=True, text=True, timeout=300)
    print(result.stdout, result.stderr)
    return result


@pytest.mark.parametrize("name", OTHER_DEMOS)
def test_demo(name):
    assert run("demo", name).returncode == 0


def test_the_default_demo_is_kept_entered_and_stopped():
    network = socket.if_nameindex()
    demo = run("demo", "--keep")
    try:
        assert demo.returncode == 0
        assert socket.if_nameindex() == network
        assert re.search(r"^root1 +\.( +1){7}$", demo.stdout, re.MULTILINE)
        assert re.search(r"^leaf4b +1 +- +1( +-){4} +\.$", demo.stdout, re.MULTILINE)
        assert "leaf-to-leaf" in demo.stdout and "DEBUG" not in demo.stdout
        assert "./run enter pe1" in demo.stdout and "./run stop" in demo.stdout

        assert "192.0.2.4" in run("enter", "pe1", "vtysh", "-cshow vpls blue pseudowires").stdout
        assert run("enter", "leaf4a", "ping", "-c1", "-W20", "198.51.100.11").returncode == 0
        assert "running already" in run("demo", "--keep").stderr
    finally:
        stopped = run("stop")
    assert stopped.returncode == 0
    assert "no lab is running" in run("enter", "pe1").stderr


def test_an_unknown_demo_is_answered_with_the_known_ones():
    result = run("demo", "nonesuch")
    assert result.returncode != 0
    assert "etree" in result.stderr
