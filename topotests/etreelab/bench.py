# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs benchmarks/NAME.py for ./run bench, and prints the results."""

import argparse
import json
import runpy
import statistics
import subprocess
import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterable, Mapping, Sequence

from .lab import TOP, Lab


@dataclass(frozen=True)
class Result:
    """One figure beside its baseline. Both must be above zero."""

    name: str
    unit: str
    ours: float
    baseline: float
    lower_is_better: bool = False
    # For medians: the range of our rounds and of the baseline's, as fractions of each median.
    spread: tuple[float, float] | None = None

    @classmethod
    def of_rounds(
        cls,
        name: str,
        unit: str,
        ours: Sequence[float],
        baseline: Sequence[float],
        lower_is_better: bool = False,
    ) -> "Result":
        medians = statistics.median(ours), statistics.median(baseline)
        spread = _spread(ours), _spread(baseline)
        return cls(name, unit, *medians, lower_is_better, spread)

    def __post_init__(self) -> None:
        assert self.ours > 0 and self.baseline > 0, f"{self} has no ratio"

    @property
    def ratio(self) -> float:
        """Above 1, we are ahead."""
        return self.baseline / self.ours if self.lower_is_better else self.ours / self.baseline


def _spread(rounds: Sequence[float]) -> float:
    return (max(rounds) - min(rounds)) / statistics.median(rounds)


def interleave(rounds: int, **contenders: Callable[[], float]) -> Mapping[str, list[float]]:
    """Runs each in turn, so that the machine's moods fall on all alike. Every other round is
    run backwards."""
    figures: dict[str, list[float]] = {name: [] for name in contenders}
    for number in range(rounds):
        for name in reversed(contenders) if number % 2 else contenders:
            figures[name].append(contenders[name]())
        print(*(f"{name} {values[-1]:.6g}" for name, values in figures.items()), sep=", ")
    return figures


def as_json(results: Sequence[Result]) -> str:
    keys = ("name", "unit", "ours", "baseline", "ratio", "spread")
    return json.dumps([{key: getattr(result, key) for key in keys} for result in results], indent=2)


def _spread_text(result: Result) -> str:
    return "{:.0%}, {:.0%}".format(*result.spread) if result.spread else ""


def as_table(results: Sequence[Result]) -> str:
    width = max((len(result.name) for result in results), default=0)
    lines = [f"{'':{width}}  {'ours':>12}  {'baseline':>12}  {'ratio':>8}  {'spread':>10}  unit"]
    lines += [
        f"{result.name:{width}}  {result.ours:12.6g}  {result.baseline:12.6g}"
        f"  {result.ratio:8.2f}  {_spread_text(result):>10}  {result.unit}"
        for result in results
    ]
    notes = [
        "A ratio above 1 means that we are ahead.",
        "The spread is the range of our rounds and of the baseline's, over each median.",
    ]
    return "\n".join([*lines, "", *notes])


def run_part(
    measure: Callable[[Lab], Iterable[Result]], log_dir: Path, results: list[Result]
) -> bool:
    """Adds what it yields, even if it then fails; returns whether it passed."""
    try:
        with Lab(log_dir) as lab:
            for result in measure(lab):
                results.append(result)
    except (AssertionError, OSError, RuntimeError, subprocess.TimeoutExpired):
        traceback.print_exc()
        return False
    return True


def run(argument: str, log_dir: Path, results: list[Result]) -> bool:
    """Takes NAME or NAME:PART. A benchmark has measure(), or several such functions in PARTS."""
    name, _, wanted = argument.partition(":")
    benchmark = runpy.run_path(str(TOP / "benchmarks" / f"{name.replace('-', '_')}.py"))
    parts = benchmark.get("PARTS") or {"all": benchmark["measure"]}
    if wanted and wanted not in parts:
        print(f"{name} has no part {wanted}; try one of: {' '.join(parts)}")
        return False

    print(f"{name}: {benchmark['__doc__'].strip()}\n")
    chosen = [wanted] if wanted else parts
    return all([run_part(parts[part], log_dir / f"{name}-{part}", results) for part in chosen])


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("--json", action="store_true")
    parser.add_argument("log_dir", type=Path)
    parser.add_argument("names", nargs="+")
    arguments = parser.parse_args()

    results: list[Result] = []
    with redirect_stdout(sys.stderr):
        passed = [run(name, arguments.log_dir, results) for name in arguments.names]
    print(as_json(results) if arguments.json else as_table(results))
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
