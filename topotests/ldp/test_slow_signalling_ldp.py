# SPDX-License-Identifier: GPL-2.0-or-later
"""
Under LDP, a PE changes what its frames mean while its peer's zebra is stalled.

pe1 has the lower LSR id and maps, so pe2's VLANs are those on the wire.
"""

import pytest
from etreelab import Site, wait_until
from etreelab.frames import Tag
from etreelab.ldp import Pe, connect, wait_both
from etreelab.sites import Stream, wait_etree
from etreelab.vpls import ETREE, LEAF, NO_MAPPING, ROOT, SWAPPED


@pytest.fixture(scope="module")
def topology(lab):
    pes = Pe(lab, 1, [2]), Pe(lab, 2, [1])
    connect(lab, *pes)
    lab.start()
    return pes


@pytest.fixture
def pes(topology):
    for pe in topology:
        pe.remove_services()
    return topology


def serve(pes, first, second):
    pe1, pe2 = pes
    pe1.serve([pe2], *first)
    pe2.serve([pe1], *second)
    wait_both(pe1, pe2)


def held_frames(pe):
    return pe.router.show("vpls blue counters", "zebra")["blue"]["drops"]["leafHeld"]


def let_flow(stream):
    goal = stream.sent + 100
    wait_until(lambda: stream.sent > goal)


def test_the_control_word_is_dropped(pes):
    """Read four octets late, these frames are multicast and have the root's tag."""
    pe1, pe2 = pes
    serve(pes, (ETREE, ROOT, LEAF), (ETREE, ROOT, LEAF))
    leaf = Site("forger", pe2.leaf.port, True, (Tag(100),), "02:00:00:00:02:00")
    with Stream(leaf, pe1.sites, "02:00:00:00:ff:ff") as stream:
        with pe1.router.paused("zebra"):
            pe2.set_pseudowire(pe1, "control-word exclude")
            wait_until(
                lambda: (new := pe2.pseudowire(pe1))["remoteLabel"] and not new["controlWord"]
            )
            let_flow(stream)
        wait_etree(pe1.sites + pe2.sites)
    assert any(stream.copies(pe1.root)) and not any(stream.copies(pe1.leaf))


def test_a_plain_vpls_becomes_an_etree(pes):
    pe1, pe2 = pes
    serve(pes, (ETREE, ROOT, LEAF), (ROOT,))
    with Stream(pe2.leaf, pe1.sites) as stream:
        with pe1.router.paused("zebra"):
            pe2.set(ETREE, LEAF)
            wait_until(lambda: pe2.pseudowire(pe1)["local"]["leafVlan"] == 200)
            let_flow(stream)
        wait_etree(pe1.sites + pe2.sites)
    assert any(stream.copies(pe1.root)) and not any(stream.copies(pe1.leaf))


# Last, since the holds that follow these changes would hide a leak in the tests above.
@pytest.mark.parametrize("changer, line", [(1, SWAPPED), (0, NO_MAPPING)])
def test_leaves_are_held_until_the_peer_has_heard(pes, changer, line):
    serve(pes, (SWAPPED if line == NO_MAPPING else ETREE, ROOT, LEAF), (ETREE, ROOT, LEAF))
    pe, peer = pes[changer], pes[1 - changer]
    wait_etree(pe.sites + peer.sites)
    with Stream(pe.leaf, peer.sites) as stream:
        before = held_frames(pe)
        with peer.router.paused("zebra"):
            pe.set(line)
            wait_until(lambda: held_frames(pe) > before + 20)
        wait_etree(pe.sites + peer.sites)
    assert any(stream.copies(peer.root)) and not any(stream.copies(peer.leaf))
