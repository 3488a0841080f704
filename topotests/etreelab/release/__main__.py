# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes a release's record for ./run record, which has put that release's programs in place."""

import argparse
import json
import sys
from pathlib import Path

from ..lab import Lab
from ..nodes import Router
from ..waiting import wait_until
from . import commands, json_keys, programs, yang_nodes
from .scene import LABELS_FILE, Scene, running_config


def _labels_file(pe: Router) -> str:
    """With a label block that is in use, one that was freed, and ldpd's labels."""

    def complete() -> str | None:
        text = pe.path(LABELS_FILE).read_text()
        stored = json.loads(text)
        kinds = {"until" in each for each in stored["labels"] if each["size"] > 1}
        return text if kinds == {True, False} and stored["ldp"] else None

    return wait_until(complete, "labels of each kind")


def record(lab: Lab, release: Path, source: Path) -> list[str]:
    """Returns what the record would leave out."""
    config, changes, operations = (
        (release / name).read_text() for name in ("frr.conf", "changes.conf", "operations.txt")
    )
    scene = Scene(lab, release)
    lab.start()
    (release / "running.conf").write_text(running_config(scene.pe))
    keys = json_keys.listing(scene.operate())
    (release / "json-keys.txt").write_text(keys)
    scene.pe.load(changes)
    (release / "changed.conf").write_text(running_config(scene.pe))
    (release / "zebra-etree-labels.json").write_text(_labels_file(scene.pe))
    listed = commands.listing(scene.pe)
    (release / "commands.txt").write_text(listed)
    (release / "yang-nodes.json").write_text(yang_nodes.render(yang_nodes.read(source)))
    (release / "programs.txt").write_text(programs.listing(source))

    gaps = [f"no line uses {gap}" for gap in commands.unused(listed, config, changes, operations)]
    return gaps + [f"no command printed {key}" for key in sorted(json_keys.unseen(keys, source))]


def main() -> int:
    parser = argparse.ArgumentParser()
    for name in "release", "source", "log_dir":
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()

    with Lab(arguments.log_dir) as lab:
        gaps = record(lab, arguments.release, arguments.source)
    for gap in gaps:
        print(gap, file=sys.stderr)
    return int(bool(gaps))


if __name__ == "__main__":
    sys.exit(main())
