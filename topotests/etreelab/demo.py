# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs examples/NAME/demo.py for ./run demo, and gives it ways to present a lab."""

import argparse
import logging
import runpy
import signal
import sys
from pathlib import Path
from typing import Any, Sequence

from .lab import EXAMPLES, Lab
from .nodes import Router
from .sites import KINDS, Site, etree_matrix, format_matrix, reachability


def load_example(name: str) -> dict[str, Any]:
    """The example's functions: build(lab) lays it out, demonstrate(lab) judges it."""
    return runpy.run_path(str(EXAMPLES / name / "demo.py"))


def print_command(router: Router, command: str) -> None:
    print(f"\n{router.name}# {command}\n{router.vtysh(command).rstrip()}")


def print_reachability(sites: Sequence[Site]) -> bool:
    """Measures and prints who reaches whom; returns whether that is an E-Tree."""
    kinds_by_result: dict[str, list[str]] = {}
    for kind in KINDS:
        kinds_by_result.setdefault(format_matrix(reachability(sites, kind)), []).append(kind)
    for table, kinds in kinds_by_result.items():
        print(f"\nCopies received of one frame, measured for {', '.join(kinds)}:\n\n{table}")
    return list(kinds_by_result) == [format_matrix(etree_matrix(sites))]


def _keep(lab: Lab, right: bool) -> None:
    print("\nThe lab is still running.")
    for node in lab.nodes.values():
        if node.name != "wiring":
            print(
                f"  ./run enter {node.name:10} {'vtysh' if node.name in lab.routers else 'shell'}"
            )
    print(f"  ./run stop{'':11} end the lab", flush=True)
    (lab.log_dir / "status").write_text(str(int(not right)))
    while True:
        signal.pause()


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("name")
    parser.add_argument("log_dir", type=Path)
    parser.add_argument("--keep", action="store_true")
    arguments = parser.parse_args()

    logging.basicConfig(filename=arguments.log_dir / "exec.log")
    example = load_example(arguments.name)
    print(example["__doc__"].strip())
    with Lab(arguments.log_dir) as lab:
        example["build"](lab)
        print("\nStarting the routers")
        lab.start()
        try:
            right = bool(example["demonstrate"](lab))
        except AssertionError as failure:
            print(f"\n{failure}")
            right = False
        lab.check_daemons()
        if not right:
            lab.save_state(arguments.name)
        print("\nAll is as it should be." if right else "\nThis is NOT as it should be.")
        if arguments.keep:
            _keep(lab, right)
    return int(not right)


if __name__ == "__main__":
    sys.exit(main())
