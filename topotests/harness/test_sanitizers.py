# SPDX-License-Identifier: GPL-2.0-or-later
"""What a sanitizer finds in a daemon fails a test, though the daemon is no longer root."""

import os
import subprocess
from pathlib import Path

import pytest
from etreelab.nodes import daemon_command
from etreelab.sanitizers import ALL_SANITIZED, asan_runtime

LIBRARY = """
#include <limits.h>
#include <stdlib.h>
char *volatile pointer;
volatile int number = INT_MAX;
__attribute__((destructor)) static void misbehave(void) { %s }
"""


@pytest.fixture(scope="module")
def router(lab):
    return lab.router("r1", daemons=["mgmtd"])


def start_faulty(router, code):
    """mgmtd runs the code as it exits."""
    library = router.log_dir / "faulty.so"
    flags = ["-shared", "-fPIC", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    command = ["gcc", *flags, "-o", library, "-xc", "-"]
    subprocess.run(command, input=LIBRARY % code, text=True, check=True)
    preload = f"LD_PRELOAD={asan_runtime()} {library}"
    router.daemons["mgmtd"] = ["env", preload, *daemon_command("mgmtd", modules=True)]
    router.start(boot=False)


@pytest.mark.parametrize(
    "code, words",
    [
        pytest.param("for (int i = 0; i < 9; i++) pointer = malloc(7);", "Direct leak", id="leak"),
        pytest.param("free(pointer = malloc(1)); *pointer = 0;", "use-after-free", id="freed"),
    ],
)
def test_a_memory_fault_is_reported(router, sanitizer_reports, code, words):
    start_faulty(router, code)
    with pytest.raises(RuntimeError, match="mgmtd on r1 ended with status"):
        router.stop()
    with pytest.raises(RuntimeError, match=words):
        sanitizer_reports.check()


def test_undefined_behaviour_is_reported_though_the_daemon_was_to_be_killed(router):
    start_faulty(router, "number++;")
    router.processes["mgmtd"].terminate()
    router.processes["mgmtd"].wait()
    with pytest.raises(RuntimeError, match="signed integer overflow"):
        router.stop(kill=True)


def test_the_programs_are_instrumented_just_when_that_is_asked_for():
    prefix = Path(os.environ["PREFIX"])
    ours = [prefix / "sbin/frr-netconf", *prefix.glob("lib/frr/modules/etree/*.so")]
    stock = [prefix / "sbin" / name for name in ("mgmtd", "zebra", "bgpd", "ldpd")]
    assert len(ours) == 6
    for path in (*ours, *stock, prefix / "bin/vtysh", prefix / "lib/libfrr.so"):
        assert (b"__asan_report_load" in path.read_bytes()) == ALL_SANITIZED, path
    for path in ours:
        assert (b"__ubsan_handle" in path.read_bytes()) == ALL_SANITIZED, path
