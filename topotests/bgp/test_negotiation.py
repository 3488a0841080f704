# SPDX-License-Identifier: GPL-2.0-or-later
"""What two PEs agree on over BGP, read from their show commands and off the wire."""

import pytest
from etreelab import Site, wait_until
from etreelab.frames import Tag, control_word, tagged
from etreelab.mapping_cases import mapping_cases
from etreelab.sites import new_marker, reachability, wait_etree
from etreelab.vpls import ETREE, LEAF, NO_MAPPING, OTHER_ETREE, ROOT, reset, start_mesh, wait_mesh


@pytest.fixture(scope="module")
def mesh(lab):
    return start_mesh(lab, 2)


@pytest.fixture
def pes(mesh):
    reset(mesh)
    return mesh


def crossing(pe, site):
    """Broadcasts from the site; returns its frame and what the PE put under the label."""
    marker = new_marker()
    frame = site.frame(payload=marker)
    pe.core.listen()
    site.port.send(frame)
    return frame, [contents for _, contents in pe.sent(marker)]


def assert_carried(pe, site, vlan=None, prefix=b""):
    frame, sent = crossing(pe, site)
    assert sent == [prefix + (tagged(frame, Tag(vlan)) if vlan else frame)]


def assert_apart(pe1, pe2):
    """Nothing crosses, while each PE still switches between its own sites."""
    assert reachability(pe1.sites + pe2.sites) == {
        "root1": {"leaf1": 1},
        "leaf1": {"root1": 1},
        "root2": {"leaf2": 1},
        "leaf2": {"root2": 1},
    }


@mapping_cases
def test_one_pe_maps_both_directions(pes, first, second, mapper, wire):
    pe1, pe2 = pes
    pe1.serve(*first, ROOT, LEAF)
    pe2.serve(*second, ROOT, LEAF)
    wait_mesh(pes)

    for pe, peer in (pes, pes[::-1]):
        assert pe.pseudowire(peer)["modes"] == (["vlan-mapping"] if pe.number == mapper else [])
        assert pe.pseudowire(peer)["remoteLabel"] == peer.pseudowire(pe)["localLabel"]
        assert_carried(pe, pe.root, wire[0])
        assert_carried(pe, pe.leaf, wire[1])
    wait_etree(pe1.sites + pe2.sites)


def test_different_vlans_that_neither_can_map(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, NO_MAPPING, ROOT, LEAF)
    pe2.serve(OTHER_ETREE, NO_MAPPING, ROOT, LEAF)
    pe1.wait(pe2, "vlan-mapping-unsupported")
    pe2.wait(pe1, "vlan-mapping-unsupported")
    assert_apart(pe1, pe2)

    pe2.configure("etree vlan-mapping")
    wait_etree(pe1.sites + pe2.sites)


def test_optimized_mode_keeps_leaf_frames_off_the_pseudowire(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, ROOT, LEAF)
    pe2.serve(ETREE, LEAF)
    assert pe1.wait(pe2)["modes"] == ["optimized"]
    assert pe2.wait(pe1)["modes"] == []

    assert_carried(pe1, pe1.root, 100)
    assert crossing(pe1, pe1.leaf)[1] == []
    wait_etree([*pe1.sites, pe2.leaf])


def test_compatible_mode_is_raw_and_takes_the_peer_for_roots(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, ROOT, LEAF)
    pe2.serve(ROOT)
    assert pe1.wait(pe2)["modes"] == ["compatible"]
    assert pe2.wait(pe1)["modes"] == []

    for pe, site in ((pe1, pe1.root), (pe1, pe1.leaf), (pe2, pe2.root)):
        assert_carried(pe, site)
    wait_etree([*pe1.sites, pe2.root])


def test_a_leaf_only_pe_reaches_a_plain_one(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, LEAF)
    pe2.serve(ROOT)
    assert pe1.wait(pe2)["modes"] == ["compatible"]
    wait_etree([pe1.leaf, pe2.root])


def test_plain_vpls_joins_every_site(pes):
    for pe in pes:
        pe.serve(ROOT, "attachment eth2")
    wait_mesh(pes)
    for pe, peer in (pes, pes[::-1]):
        assert pe.pseudowire(peer)["modes"] == []
        assert_carried(pe, pe.root)
    wait_etree([Site(site.name, site.port) for pe in pes for site in pe.sites])


def test_a_pe_is_leaf_only_by_configuration_not_by_link_state(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, "attachment absent0 root", LEAF)
    pe2.serve(ETREE, LEAF)
    wait_mesh(pes)
    assert pe2.pseudowire(pe1)["modes"] == []
    assert_carried(pe2, pe2.leaf, 200)
    assert not pe2.leaf.reaches(pe1.leaf)


@pytest.mark.parametrize("encoding", ["rfc7796", "control-flags", "nlri-flag"])
def test_two_pes_that_become_leaf_only_stop_crossing(pes, encoding):
    pe1, pe2 = pes
    for pe in pes:
        pe.serve(ETREE, f"etree encoding {encoding}", LEAF)
    pe1.wait(pe2, "leaf-to-leaf")
    assert crossing(pe1, pe1.leaf)[1] == []

    pe1.configure(ROOT)
    wait_etree([*pe1.sites, pe2.leaf])

    pe1.configure("no attachment eth1")
    for pe, peer in (pes, pes[::-1]):
        pe.wait(peer, "leaf-to-leaf")
        assert crossing(pe, pe.leaf)[1] == []


def test_the_control_word_is_toggled_through_all_four_combinations(pes):
    pe1, pe2 = pes
    for pe in pes:
        pe.serve(ETREE, ROOT, LEAF)
    steps = [(pe1, "control-word"), (pe2, "control-word")]
    steps += [(pe1, "no control-word"), (pe2, "no control-word")]

    for (changed, line), used in zip(steps, [False, True, False, False]):
        wait_mesh(pes)
        other = pe2 if changed is pe1 else pe1
        old_label = other.pseudowire(changed)["remoteLabel"]
        changed.configure(line)
        wait_until(lambda: other.wait(changed)["remoteLabel"] != old_label)
        wait_mesh(pes)
        for pe, peer in (pes, pes[::-1]):
            assert pe.pseudowire(peer)["controlWord"] is used
            peer.root.port.listen()
            frame, sent = crossing(pe, pe.root)
            assert sent == [(control_word() if used else b"") + tagged(frame, Tag(100))]
            assert peer.root.received(frame[14:]) == [frame]


def test_sequencing_numbers_the_frames_in_both_directions(pes):
    for pe in pes:
        pe.serve(ROOT, "sequencing")
    wait_mesh(pes)
    for pe, peer in (pes, pes[::-1]):
        assert pe.pseudowire(peer)["controlWord"]
        for number in (1, 2, 3):
            assert_carried(pe, pe.root, prefix=control_word(number))
    wait_etree([pe.root for pe in pes])


def test_sequencing_at_one_end_only(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, ROOT, LEAF, "sequencing")
    pe2.serve(ETREE, ROOT, LEAF, "control-word")
    pe1.wait(pe2, "sequencing-mismatch")
    pe2.wait(pe1, "sequencing-mismatch")
    assert_apart(pe1, pe2)

    pe2.configure("sequencing")
    wait_etree(pe1.sites + pe2.sites)


def test_mtu_check(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, ROOT, LEAF)
    pe2.serve(ETREE, ROOT, LEAF, "mtu 1400")
    pe1.wait(pe2, "mtu-mismatch")
    pe2.wait(pe1, "mtu-mismatch")
    assert_apart(pe1, pe2)

    pe1.configure("mtu-check ignore")
    pe1.wait(pe2)
    assert_apart(pe1, pe2)
    pe2.configure("mtu-check ignore")
    wait_etree(pe1.sites + pe2.sites)


def test_every_reason_that_holds_is_listed(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, NO_MAPPING, LEAF, "sequencing")
    pe2.serve(OTHER_ETREE, NO_MAPPING, LEAF, "mtu 1400")
    reasons = "leaf-to-leaf", "vlan-mapping-unsupported", "mtu-mismatch", "sequencing-mismatch"
    pe1.wait(pe2, *reasons)
    pe2.wait(pe1, *reasons)


def test_a_shared_ve_id_is_a_collision(pes):
    pe1, pe2 = pes
    pe1.serve(ETREE, ROOT, LEAF)
    pe2.serve(ETREE, ROOT, LEAF, "ve-id 1")
    pe1.wait(pe2, "ve-id-collision")
    pe2.wait(pe1, "ve-id-collision")
    assert_apart(pe1, pe2)

    pe2.configure("ve-id 2")
    wait_etree(pe1.sites + pe2.sites)


def test_route_targets_keep_services_apart(pes):
    pe1, pe2 = pes
    for pe in pes:
        pe.serve(ROOT)
        pe.serve("attachment eth2", service="green")
    for pe, peer in (pes, pes[::-1]):
        pe.wait(peer)
        pe.wait(peer, service="green")
    assert reachability(pe1.sites + pe2.sites) == {
        "root1": {"root2": 1},
        "root2": {"root1": 1},
        "leaf1": {"leaf2": 1},
        "leaf2": {"leaf1": 1},
    }
