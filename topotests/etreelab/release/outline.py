# SPDX-License-Identifier: GPL-2.0-or-later
"""Text whose indentation gives its structure, as in frr.conf. Most records have this form."""

from typing import Iterable

# A line, after the lines of the sections that it is in.
Entry = tuple[str, ...]


def parse(text: str) -> list[Entry]:
    entries = []
    open_sections: list[tuple[int, str]] = []
    for line in text.splitlines():
        words = line.strip()
        if not words or words.startswith("!"):
            continue
        depth = len(line) - len(line.lstrip())
        open_sections = [*(each for each in open_sections if each[0] < depth), (depth, words)]
        entries.append(tuple(heading for _, heading in open_sections))
    return entries


def render(entries: Iterable[Entry]) -> str:
    lines = {entry[:depth] for entry in entries for depth in range(1, len(entry) + 1)}
    return "".join(" " * (len(line) - 1) + line[-1] + "\n" for line in sorted(lines))


def difference(first: str, second: str) -> str:
    """The lines that only the first has, under their headings."""
    return render(set(parse(first)) - set(parse(second)))
