# SPDX-License-Identifier: GPL-2.0-or-later
"""The verbs of ./run and the flags of frr-netconf, tried without letting them do their work."""

import re
import subprocess
from pathlib import Path
from typing import Iterator

from ..netconf import SERVER

# ./run reads its arguments, and then stops for want of root. The capability lets it read its files.
AS_NOBODY = [
    *("setpriv", "--reuid=nobody"),
    *("--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"),
]
PATHSPACE = "name1"
GOT_PAST_THE_ARGUMENTS = re.compile(
    f"run this as root|no lab is running|cannot reach mgmtd at .*/{PATHSPACE}/"
)


def _attempt(source: Path, line: str) -> subprocess.CompletedProcess[str]:
    name, *arguments = line.split()
    program = {"./run": str(source / "run"), "frr-netconf": SERVER}[name]
    return subprocess.run(
        [*AS_NOBODY, program, *arguments], input="", capture_output=True, text=True
    )


def _run_lines(source: Path) -> Iterator[str]:
    usage = _attempt(source, "./run help").stdout
    for verb, arguments in re.findall(r"^  (\w+)((?: \S+)*)", usage, re.MULTILINE):
        yield verb
        for option, value in re.findall(r"(--\w+)( N\b)?", arguments):
            yield f"{verb} {option}{' 1' if value else ''}"
        for names in re.findall(r"\[(\d+\|[\d|]+)]", arguments):
            yield from (f"{verb} {name}" for name in names.split("|"))
    for verb in "demo", "bench", "fuzz":
        names = _attempt(source, f"./run {verb} ?").stderr.partition("try one of:")[2]
        yield from (f"{verb} {name}" for name in names.split())
    yield from ("help", "-h", "--help")


def _netconf_lines(source: Path) -> Iterator[str]:
    usage = _attempt(source, "frr-netconf --help").stdout
    for flags in re.findall(r"^  (-\w), (--[\w-]+)", usage, re.MULTILINE):
        value = f" {PATHSPACE}" if f"[{flags[0]} " in usage else ""
        yield from (flag + value for flag in flags)


def listing(source: Path) -> str:
    lines = {f"./run {line}" for line in _run_lines(source)}
    lines |= {f"frr-netconf {line}" for line in _netconf_lines(source)}
    return "".join(f"{line}\n" for line in sorted(lines))


def refusals(source: Path, listed: str) -> dict[str, str]:
    results = {line: _attempt(source, line) for line in listed.splitlines()}
    return {
        line: result.stderr
        for line, result in results.items()
        if result.returncode and not GOT_PAST_THE_ARGUMENTS.search(result.stderr)
    }
