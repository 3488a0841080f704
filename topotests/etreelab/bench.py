# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs benchmarks/NAME.py for ./run bench, and prints the results."""

import argparse
import json
import runpy
import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

from . import framework
from .lab import TOP, Lab


@dataclass(frozen=True)
class Result:
    """One figure beside its baseline. Both must be above zero."""

    name: str
    unit: str
    ours: float
    baseline: float
    lower_is_better: bool = False

    def __post_init__(self) -> None:
        assert self.ours > 0 and self.baseline > 0, f"{self} has no ratio"

    @property
    def ratio(self) -> float:
        """Above 1, we are ahead."""
        return self.baseline / self.ours if self.lower_is_better else self.ours / self.baseline


def as_json(results: Sequence[Result]) -> str:
    keys = ("name", "unit", "ours", "baseline", "ratio")
    return json.dumps([{key: getattr(result, key) for key in keys} for result in results], indent=2)


def as_table(results: Sequence[Result]) -> str:
    width = max((len(result.name) for result in results), default=0)
    lines = [f"{'':{width}}  {'ours':>12}  {'baseline':>12}  {'ratio':>8}  unit"]
    lines += [
        f"{result.name:{width}}  {result.ours:12.6g}  {result.baseline:12.6g}"
        f"  {result.ratio:8.2f}  {result.unit}"
        for result in results
    ]
    return "\n".join([*lines, "", "A ratio above 1 means that we are ahead."])


def run(name: str, log_dir: Path, results: list[Result]) -> bool:
    """Adds what the benchmark yields, even if it then fails; returns whether it passed."""
    try:
        benchmark = runpy.run_path(str(TOP / "benchmarks" / f"{name.replace('-', '_')}.py"))
        print(f"{name}: {benchmark['__doc__'].strip()}\n")
        with Lab(log_dir / name) as lab:
            for result in benchmark["measure"](lab):
                results.append(result)
    except (AssertionError, OSError, RuntimeError):
        traceback.print_exc()
        return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("--json", action="store_true")
    parser.add_argument("log_dir", type=Path)
    parser.add_argument("names", nargs="+")
    arguments = parser.parse_args()

    framework.adapt_without_pytest()
    results: list[Result] = []
    with redirect_stdout(sys.stderr):
        passed = [run(name, arguments.log_dir, results) for name in arguments.names]
    print(as_json(results) if arguments.json else as_table(results))
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
