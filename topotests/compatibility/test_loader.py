# SPDX-License-Identifier: GPL-2.0-or-later
"""The modules load into the FRR that they were built against, and into no other."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from etreelab.ldp import DEBIAN_FRR

PREFIX = Path(os.environ["PREFIX"])
MODULES = PREFIX / "lib/frr/modules"
# mgmtd has no dry run.
DAEMONS = ("zebra", "bgpd")
REFUSAL = "_etree.so was built for another FRR: a patched 10.3-etree. This one, "


def run(*command, libraries=()):
    environment = {**os.environ, "LD_LIBRARY_PATH": ":".join(map(str, libraries))}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


@pytest.fixture
def check_config(tmp_path):
    """Runs a daemon as far as reading an empty configuration."""
    (tmp_path / "empty.conf").touch()

    def check(program, *options, libraries=()):
        dry_run = ["--dryrun", f"--config_file={tmp_path}/empty.conf"]
        return run(program, *dry_run, *options, libraries=libraries)

    return check


def copy_as_another_build(binary, folder):
    """Another patch or option gives a binary another build ID, which is the linker's hash of it."""
    notes = run("readelf", "--notes", binary).stdout
    build_id = bytes.fromhex(re.search(r"Build ID: (\w+)", notes)[1])
    copy = Path(shutil.copy(binary, folder))
    copy.write_bytes(binary.read_bytes().replace(build_id, build_id[::-1]))
    return copy


def assert_refused(result, daemon):
    assert result.returncode == 1, result.stderr
    assert daemon + REFUSAL in result.stderr
    assert "undefined symbol" not in result.stderr


@pytest.mark.parametrize("daemon", DAEMONS)
def test_a_stripped_copy_of_our_frr_is_accepted(check_config, tmp_path, daemon):
    run("strip", "-o", tmp_path / daemon, PREFIX / "sbin" / daemon).check_returncode()
    result = check_config(tmp_path / daemon, "-M", "etree")
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("daemon", DAEMONS)
def test_another_build_of_the_daemon_is_refused(check_config, tmp_path, daemon):
    other = copy_as_another_build(PREFIX / "sbin" / daemon, tmp_path)
    assert check_config(other).returncode == 0
    assert_refused(check_config(other, "-M", "etree"), daemon)


def test_another_build_of_mgmtd_is_refused(tmp_path):
    other = copy_as_another_build(PREFIX / "sbin/mgmtd", tmp_path)
    assert_refused(run(other, "-M", "etree"), "mgmtd")


def test_another_build_of_libfrr_is_refused(check_config, tmp_path):
    copy_as_another_build(PREFIX / "lib/libfrr.so.0", tmp_path)
    zebra = PREFIX / "sbin/zebra"
    assert check_config(zebra, libraries=[tmp_path]).returncode == 0
    assert_refused(check_config(zebra, "-M", "etree", libraries=[tmp_path]), "zebra")


@pytest.mark.skipif("FRR_ETREE_ASAN" in os.environ, reason="Debian's FRR has no ASan runtime")
@pytest.mark.parametrize("daemon", DAEMONS)
def test_debians_own_frr_is_refused(check_config, daemon):
    libraries = [*DEBIAN_FRR.glob("usr/lib/*-linux-*"), *DEBIAN_FRR.glob("usr/lib/*/frr")]
    stock = DEBIAN_FRR / "usr/lib/frr" / daemon
    version = run(stock, "--version", libraries=libraries).stdout.split()[2]
    assert check_config(stock, libraries=libraries).returncode == 0

    result = check_config(stock, f"--moduledir={MODULES}", "-M", "etree", libraries=libraries)
    assert_refused(result, daemon)
    assert f"This one, {version}, differs" in result.stderr


def test_another_vtysh_says_so_and_goes_on_without_our_commands(tmp_path):
    ours = PREFIX / "bin/vtysh"
    other = copy_as_another_build(ours, tmp_path)
    (tmp_path / "stock.conf").write_text("interface eth0\n")
    (tmp_path / "vpls.conf").write_text("vpls blue\n")

    assert run(ours, "--dryrun", "-f", tmp_path / "vpls.conf").returncode == 0
    assert run(other, "--dryrun", "-f", tmp_path / "vpls.conf").returncode != 0
    result = run(other, "--dryrun", "-f", tmp_path / "stock.conf")
    assert result.returncode == 0
    assert "vtysh" + REFUSAL in result.stderr


def test_a_missing_module_is_named(check_config, tmp_path):
    shutil.copy(MODULES / "zebra_etree.so", tmp_path)
    result = check_config(PREFIX / "sbin/zebra", f"--moduledir={tmp_path}", "-M", "etree")
    assert result.returncode == 1
    assert f"{tmp_path}/etree/zebra_etree.so: cannot open" in result.stderr
