# SPDX-License-Identifier: GPL-2.0-or-later
"""The configurations in the manual load, and its links lead somewhere."""

import re

import pytest
from etreelab.lab import TOP
from etreelab.manual import code_blocks

PAGES = sorted([*TOP.glob("*.md"), *TOP.glob("doc/*.md")])
# A block with no language is a configuration if it opens, or closes a section, as one does.
CONFIGURATION = re.compile(
    r"\A(!|(cfm|evpn|frr|hostname|interface|ip|l2vpn|mpls|pbb-te|router|vpls|vrf)\s)|^ *exit\b",
    re.M,
)
OTHER_DAEMONS = {"staticd": "route ", "bgpd": "bgp", "ospfd": "ospf", "ldpd": "ldp|l2vpn .* type"}
# The manual uses these to name whole groups of commands.
FAMILIES = {"clear bgp"}
BLOCKS = [
    block
    for page in PAGES
    for block in code_blocks(page)
    if not block.language and CONFIGURATION.search(block.text)
]


@pytest.fixture(scope="module")
def stopped_router(lab):
    return lab.router("pe", daemons=("mgmtd", "zebra", *OTHER_DAEMONS))


@pytest.fixture
def router(stopped_router, block):
    """Fresh daemons, and only those that the block speaks to."""
    needed = [name for name, words in OTHER_DAEMONS.items() if re.search(words, block.text)]
    stopped_router.start("mgmtd", "zebra", *needed, boot=False)
    yield stopped_router
    stopped_router.stop()


def test_configurations_are_found():
    pages = {block.page.stem for block in BLOCKS}
    assert pages >= {"configuration", "bgp", "ldp", "cfm", "evpn-on-demand", "install"}


@pytest.mark.parametrize("block", BLOCKS, ids=str)
def test_a_configuration_loads(router, block):
    router.load(block.text)
    shown = router.vtysh("show running-config").splitlines()
    sections = re.findall(r"^(\w.*)\n ", block.text, re.M)
    assert [section for section in sections if section not in shown] == []


def test_the_show_and_clear_commands_exist(stopped_router):
    """Each is typed without its optional words, and with a value for each placeholder."""
    text = "".join(page.read_text() for page in PAGES)
    commands = set()
    for command in re.findall(r"`((?:show|clear) [^`]+)`", text):
        command = " ".join(command.split("[")[0].split())
        if not re.search(r"[<|]|\.\.\.", command) and command not in FAMILIES:
            commands.add(re.sub(r"\bX\b", "192.0.2.1", command.replace("NAME", "blue")))
    assert len(commands) > 25

    stopped_router.start("mgmtd", "zebra", "bgpd", "ldpd", boot=False)
    try:
        typed = "\n".join([*sorted(commands), "show nothing\n"])
        _, output = stopped_router.attempt(["vtysh"], typed)
    finally:
        stopped_router.stop()
    assert re.findall(r"% (?:Unknown|Ambiguous|Command incomplete).*", output) == [
        "% Unknown command: show nothing"
    ]


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
