# SPDX-License-Identifier: GPL-2.0-or-later
"""Our commands as vtysh lists them, and every line that their syntax allows."""

import ipaddress
import itertools
import re
from typing import Iterator, Sequence

from ..nodes import Router
from . import outline

# One way through a command's syntax: keywords, ranges and variables.
Form = tuple[str, ...]

ENABLE, TOP_LEVEL = "enable", "configure"
# By the start of the line that opens it, the lines that lead into each section that we add to.
SECTIONS: dict[str, list[str]] = {
    TOP_LEVEL: [],
    "router bgp": ["router bgp 65000"],
    "address-family l2vpn evpn": ["router bgp 65000", "address-family l2vpn evpn"],
    "address-family l2vpn vpls": ["router bgp 65000", "address-family l2vpn vpls"],
    "vpls": ["vpls x"],
    "cfm domain": ["cfm domain x"],
    "association": ["cfm domain x", "association x"],
    "pbb-te": ["pbb-te"],
}
SHARED_SECTIONS = ENABLE, TOP_LEVEL, "router bgp", "address-family l2vpn evpn"
OUR_KEYWORDS = re.compile(r"vpls|cfm|pbb-te|on-demand|mac-orf|orf mac")
# ldpd's own l2vpn, and what `clear bgp` allows but cannot mean.
NOT_OURS = re.compile(r"type vpls|(ipv4|ipv6|VIEWVRFNAME l2vpn) vpls")
IN_EVERY_SECTION = re.compile(r"<?(exit|quit|end|list|find|(no )?output)\b")

BRACKETS = {"<": ">", "[": "]", "![": "]", "{": "}"}
# Stands for tokens that were left out, which is allowed only after "no".
NEEDED_UNLESS_NO = "!"
RANGE = re.compile(r"\((\d+)-(\d+)\)")
VALUES = {
    "A.B.C.D": "192.0.2.1",
    "X:X::X:X": "2001:db8::1",
    "X:X:X:X:X:X": "00:00:5e:00:53:01",
    "ASNUM": "65000",
}


def _alternatives(tokens: Iterator[str], closing: str) -> list[list[Form]]:
    """Reads up to the closing bracket; returns the forms of each part between bars."""
    parts: list[list[Form]] = [[()]]
    while (token := next(tokens, "")) != closing:
        if token == "|":
            parts.append([()])
        else:
            tails = _group(tokens, token) if token in BRACKETS else [(token,)]
            parts[-1] = [head + tail for head in parts[-1] for tail in tails]
    return parts


def _group(tokens: Iterator[str], opening: str) -> list[Form]:
    parts = _alternatives(tokens, BRACKETS[opening])
    if opening == "{":
        return [
            sum(chosen, ())
            for count in range(1, len(parts) + 1)
            for order in itertools.permutations(parts, count)
            for chosen in itertools.product(*order)
        ]
    left_out: dict[str, list[Form]] = {"<": [], "[": [()], "![": [(NEEDED_UNLESS_NO,)]}
    return [*itertools.chain(*parts), *left_out[opening]]


def forms(section: str, syntax: str) -> list[Form]:
    """Those that are ours."""
    if IN_EVERY_SECTION.match(syntax):
        return []
    if section in SHARED_SECTIONS and not OUR_KEYWORDS.search(syntax):
        return []
    (every,) = _alternatives(iter(re.findall(r"!\[|[][<>{}|]|[^][<>{}|\s]+", syntax)), "")
    complete = (
        tuple(token for token in form if token != NEEDED_UNLESS_NO)
        for form in every
        if form[0] == "no" or NEEDED_UNLESS_NO not in form
    )
    return [form for form in complete if section not in SHARED_SECTIONS or _is_ours(form)]


def _is_ours(form: Form) -> bool:
    text = " ".join(form)
    return bool(OUR_KEYWORDS.search(text)) and not NOT_OURS.search(text)


def listing(router: Router) -> str:
    paths = {name: [TOP_LEVEL, *lines] for name, lines in SECTIONS.items()}
    paths[ENABLE] = []
    return outline.render(
        (section, syntax)
        for section, path in paths.items()
        for syntax in map(str.strip, router.vtysh(*path, "list").splitlines())
        if syntax and forms(section, syntax)
    )


def _syntaxes(listed: str) -> list[outline.Entry]:
    return [entry for entry in outline.parse(listed) if len(entry) == 2]


def _is_keyword(token: str) -> bool:
    return token[0].islower() or token == "*"


def _examples(form: Form) -> set[str]:
    """With the least numbers, and with the greatest."""

    def word(token: str, end: int) -> str:
        if bounds := RANGE.fullmatch(token):
            return bounds[end]
        return token if _is_keyword(token) else VALUES.get(token, "name1")

    return {" ".join(word(token, end) for token in form) for end in (1, 2)}


def refusals(router: Router, listed: str) -> list[str]:
    """What vtysh's parser says against any form of the listed commands. None is carried out."""
    typed, file = [], []
    for section, syntax in _syntaxes(listed):
        for line in sorted(set().union(*map(_examples, forms(section, syntax)))):
            if section == ENABLE:
                typed.append(f"-c{line}")
            else:
                file += [*SECTIONS[section], line]
    router.path("/run/frr/forms.conf").write_text("\n".join(file) + "\n")
    _, output = router.attempt(["vtysh", "--dryrun", "-f", "/run/frr/forms.conf"])
    if typed:
        output += router.attempt(["vtysh", "--dryrun", "--noerror", *typed])[1]
    return [line for line in output.splitlines() if "%" in line]


def _fits(token: str, word: str) -> bool:
    if _is_keyword(token):
        return token == word
    if token in ("A.B.C.D", "X:X::X:X"):
        try:
            return ipaddress.ip_address(word).version == (4 if token == "A.B.C.D" else 6)
        except ValueError:
            return False
    return word.isdigit() or not RANGE.fullmatch(token)


def _lines_in(section: str, entries: Sequence[outline.Entry]) -> list[list[str]]:
    return [entry[-1].split() for entry in entries if (TOP_LEVEL, *entry)[-2].startswith(section)]


def _used(candidates: Sequence[Form], lines: Sequence[list[str]]) -> list[Form]:
    return [
        form
        for form in candidates
        if any(len(form) == len(words) and all(map(_fits, form, words)) for words in lines)
    ]


def _keywords(some: Sequence[Form]) -> set[str]:
    return set(filter(_is_keyword, itertools.chain(*some)))


def unused(listed: str, config: str, changes: str, operations: str) -> list[str]:
    """
    Every keyword of every command must be in the configuration or the operations,
    and every command's `no` form in the changes or the operations.
    """
    gaps = []
    typed = [(ENABLE, *entry) for entry in outline.parse(operations)]
    setting, undoing = (outline.parse(text) + typed for text in (config, changes))
    for section, syntax in _syntaxes(listed):
        every = forms(section, syntax)
        plain = [form for form in every if form[0] != "no"]
        negated = [form for form in every if form[0] == "no"]
        lacking = _keywords(plain) - _keywords(_used(plain, _lines_in(section, setting)))
        if negated and not _used(negated, _lines_in(section, undoing)):
            lacking.add("no")
        if lacking:
            gaps.append(f"{section}: {syntax}: {' '.join(sorted(lacking))}")
    return gaps
