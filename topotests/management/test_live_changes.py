# SPDX-License-Identifier: GPL-2.0-or-later
"""A running E-Tree of three PEs is changed, and events come in every order."""

import time

import pytest
from etreelab import Site, wait_until
from etreelab.footprint import allocated_labels
from etreelab.sites import Stream, wait_etree
from etreelab.vpls import ETREE, LEAF, OTHER_ETREE, ROOT, SWAPPED, reset, start_mesh, wait_mesh


def sessions(pes):
    return [peer["connectionsEstablished"] for pe in pes for peer in pe.bgp_peers()]


@pytest.fixture(scope="module")
def mesh(lab):
    return start_mesh(lab, 3)


@pytest.fixture
def idle(mesh):
    """No test here may cost a BGP session."""
    reset(mesh)
    before = sessions(mesh)
    yield mesh
    assert sessions(mesh) == before


@pytest.fixture
def pes(idle):
    """The first two PEs, in service."""
    for pe in idle[:2]:
        pe.serve(ETREE, ROOT, LEAF)
    wait_mesh(idle[:2])
    return idle[:2]


def sites_of(pes):
    return [site for pe in pes for site in pe.sites]


def labels(pe, peer):
    entry = pe.pseudowire(peer)
    return entry["localLabel"], entry["remoteLabel"]


def bgpd_paused(pe):
    """Its bgpd hears of nothing until the end, as if signalling were slow."""
    return pe.router.paused("bgpd")


def test_entering_an_attachment_again_changes_its_role(pes):
    pe1, pe2 = pes
    others = [pe1.leaf, *pe2.sites]
    pe1.configure("attachment eth1 leaf")
    wait_until(lambda: pe2.pseudowire(pe1)["modes"] == ["optimized"])
    wait_etree([Site("root1", pe1.root.port, leaf=True), *others])

    pe1.configure("attachment eth1")
    wait_until(lambda: pe2.pseudowire(pe1)["modes"] == [])
    wait_etree([pe1.root, *others])


def test_an_option_comes_and_goes_without_touching_the_role(pes):
    pe1, pe2 = pes
    for line, limit in (("", 9000), ("no ", None)):
        pe1.configure(f"{line}attachment eth2 flood-limit 9000")
        circuit = pe1.state()["circuits"][1]
        assert (circuit["role"], circuit.get("floodLimit")) == ("leaf", limit)
        wait_etree(pe1.sites + pe2.sites)


def test_harmless_changes_keep_the_labels_and_lose_no_frame(pes):
    pe1, pe2 = pes
    before = labels(pe1, pe2)
    with Stream(pe1.root, [pe2.leaf]) as out, Stream(pe2.leaf, pe1.sites) as back:
        pe1.configure(
            "mac-limit 100",
            "mac-ageing 100",
            "site-preference 7",
            "hold-down 500",
            "mtu-check ignore",
            "route-target both 65000:99",
            "etree encoding control-flags",
            "attachment absent0 leaf",
            "attachment absent1 vlan 5",
            "no attachment absent0",
            "pseudowire 192.0.2.77 local-label 777 remote-label 777",
            "no pseudowire 192.0.2.77",
        )
        pe1.serve("attachment absent2", service="green")
        pe1.router.configure("no vpls green")
        pe1.router.vtysh("clear vpls blue mac")
        wait_etree(sites_of(pes))
    assert set(out.copies(pe2.leaf)) == set(back.copies(pe1.root)) == {1}
    assert set(back.copies(pe1.leaf)) == {0}
    assert labels(pe1, pe2) == before


@pytest.mark.parametrize(
    "line, undo",
    [
        ("ve-id 20", "ve-id 1"),
        ("rd 65000:77", "no rd"),
        ("label-block size 3 first-offset 0", "no label-block"),
        ("signalling static", "signalling bgp"),
        ("no route-target", "route-target both 65000:424"),
        ("no ve-id", "ve-id 1"),
        ("no etree", ETREE),
        ("mtu 1400", "no mtu"),
        (OTHER_ETREE, SWAPPED),
    ],
)
def test_a_setting_is_changed_and_changed_back_without_a_leak(pes, line, undo):
    pe1, pe2 = pes
    pe1.configure("hold-down 1000" if "etree" in line else "hold-down 0")
    with Stream(pe1.leaf, pe2.sites) as out, Stream(pe2.leaf, pe1.sites) as back:
        pe1.configure(line)
        if line.split()[0] in ("ve-id", "rd", "label-block", "etree"):
            wait_etree(sites_of(pes))
        else:
            wait_until(lambda: not pe1.root.reaches(pe2.root) and not pe2.root.reaches(pe1.root))
        pe1.configure(undo)
        wait_etree(sites_of(pes))
    assert set(out.copies(pe2.leaf)) == set(back.copies(pe1.leaf)) == {0}
    assert max(out.copies(pe2.root)) == max(back.copies(pe1.root)) == 1


@pytest.mark.parametrize("line", [SWAPPED, "no etree vlan-mapping", "control-word"])
def test_a_change_of_meaning_retires_the_labels_and_holds_down(pes, line):
    pe1, pe2 = pes
    old_label, _ = labels(pe1, pe2)
    pe1.configure("hold-down 60000")
    with bgpd_paused(pe2):
        pe1.configure(line)
        assert pe1.wait(pe2, "hold-down")["localLabel"] != old_label

        # pe2 still sends on the old label, where its leaf VLAN might now be read as root.
        with pe1.dropping(noPseudowire=1):
            assert pe2.leaf.probe(pe1.sites) == {}
        pe1.core.listen()
        assert pe1.root.probe(sites_of(pes)) == {"leaf1": 1}
        assert pe1.sent(b"<probe") == []
    wait_until(lambda: not pe2.router.pseudowires("blue"))
    pe1.configure("hold-down 0")
    wait_until(lambda: pe2.wait(pe1)["remoteLabel"] == pe1.pseudowire(pe2)["localLabel"])
    wait_etree(sites_of(pes))


def test_the_hold_down_ends_after_a_second_and_retired_labels_return_later(pes):
    pe1, pe2 = pes
    old_label, _ = labels(pe1, pe2)
    pe1.configure("no hold-down")
    started = time.monotonic()
    pe1.configure(SWAPPED)
    wait_until(lambda: pe1.wait(pe2)["localLabel"] != old_label)
    assert time.monotonic() - started >= 1
    wait_etree(sites_of(pes))

    wait_until(lambda: old_label not in allocated_labels(pe1.router))
    assert time.monotonic() - started >= 6
    assert labels(pe1, pe2)[0] in allocated_labels(pe1.router)


def test_a_pe_of_roots_drops_to_plain_vpls_and_back(pes):
    pe1, pe2 = pes
    pe1.configure("no attachment eth2")
    for line, modes in (("no etree", ["compatible"]), (ETREE, [])):
        old_label, _ = labels(pe1, pe2)
        pe1.configure(line)
        wait_until(lambda: pe2.wait(pe1)["modes"] == modes)
        assert labels(pe1, pe2)[0] != old_label
        wait_etree([pe1.root, *pe2.sites])


def test_a_new_local_address_hands_the_mapping_to_the_peer(pes):
    pe1, pe2 = pes
    pe1.router.configure("interface eth0", "ip address 192.0.2.101/24")
    pe1.configure(SWAPPED, "hold-down 1000")
    wait_until(lambda: pe1.wait(pe2)["modes"] == ["vlan-mapping"])
    wait_etree(sites_of(pes))

    with Stream(pe1.leaf, [pe2.leaf]) as out, Stream(pe2.leaf, [pe1.leaf]) as back:
        pe1.configure("local-address 192.0.2.101")
        assert pe2.router.wait_pseudowire("blue", "192.0.2.101")["modes"] == ["vlan-mapping"]
        assert pe1.wait(pe2)["modes"] == []
        wait_etree(sites_of(pes))
    assert set(out.copies(pe2.leaf)) == set(back.copies(pe1.leaf)) == {0}


def test_the_peer_signals_before_we_are_configured(idle):
    pe1, pe2, _ = idle
    pe2.serve(ETREE, ROOT, LEAF)
    wait_until(lambda: any(peer["pfxRcd"] for peer in pe1.bgp_peers()))
    pe1.serve(ETREE, ROOT, LEAF)
    wait_etree(pe1.sites + pe2.sites)


def test_a_peer_is_listed_only_while_it_has_a_route(pes):
    pe1, pe2 = pes
    pe2.root.probe([pe1.root])
    assert pe2.root.mac in pe1.macs()
    pe2.remove_services()
    wait_until(lambda: not pe1.router.pseudowires("blue"))
    assert pe2.root.mac not in pe1.macs()

    pe1.core.listen()
    assert pe1.root.probe(pe1.sites, pe2.root.mac) == {"leaf1": 1}
    assert pe1.sent(b"<probe") == []


def test_the_peer_stops_forwarding_and_resumes_on_the_same_labels(pes):
    pe1, pe2 = pes
    before = labels(pe1, pe2)
    for _ in range(2):
        pe2.root.port.set("down")
        wait_etree([*pe1.sites, pe2.leaf])
        pe2.leaf.port.set("down")
        try:
            pe1.wait(pe2, "remote-down")
            pe2.wait(pe1, "local-down")
            assert pe2.leaf.mac not in pe1.macs()
        finally:
            for site in pe2.sites:
                site.port.set("up")
        wait_etree(sites_of(pes))
        assert labels(pe1, pe2) == before


def test_each_site_gets_a_broadcast_once_while_a_pe_joins_and_leaves(idle, pes):
    pe1, pe2, pe3 = idle
    with Stream(pe1.root, sites_of(idle)) as stream:
        for _ in range(3):
            pe3.serve(OTHER_ETREE, ROOT, LEAF)
            wait_etree(sites_of(idle))
            pe3.remove_services()
            wait_until(lambda: len(pe1.router.pseudowires("blue")) == 1)

    assert set(stream.copies(pe1.root)) == {0}
    for site in (pe1.leaf, *pe2.sites):
        assert set(stream.copies(site)) == {1}
    for site in pe3.sites:
        assert set(stream.copies(site)) == {0, 1}


def test_the_others_lose_nothing_when_the_first_pseudowire_goes(idle, pes):
    pe1, pe2, pe3 = idle
    pe3.serve(ETREE, ROOT, LEAF)
    wait_etree(sites_of(idle))
    with Stream(pe1.root, [pe3.root]) as flooded:
        with Stream(pe1.root, [pe3.root], pe3.root.mac) as known:
            pe2.remove_services()
            wait_until(lambda: len(pe1.router.pseudowires("blue")) == 1)
    assert set(flooded.copies(pe3.root)) == set(known.copies(pe3.root)) == {1}
