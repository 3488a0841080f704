# SPDX-License-Identifier: GPL-2.0-or-later
"""What other makers' PEs may say, and what they are told. zebra runs under ASan."""

from contextlib import contextmanager

import pytest
from etreelab import Site, ldp_fixtures
from etreelab import ldp_speaker as ldp
from etreelab import wait_equal, wait_until
from etreelab.costs import cost_of
from etreelab.footprint import allocated_labels, footprint, map_ids
from etreelab.frames import MPLS, Tag, control_word, ethernet, label_stack, tagged
from etreelab.ldp import PW_ID, Pe, ScriptedPe, assert_carried, l2vpn
from etreelab.load import send_each
from etreelab.sanitizers import sanitized_zebra
from etreelab.maps import inner_maps
from etreelab.sites import Stream, new_mac, new_marker
from etreelab.vpls import ETREE, LEAF, NO_MAPPING, OTHER_ETREE, ROOT

UNKNOWN_MESSAGE, UNKNOWN_TLV = 0x04, 0x06
NO_ROUTE = 0x0D
WRONG_C_BIT = 0x25
PW_STATUS = 0x28
NO_VLAN_MAPPING = 0x20000003
LEAF_TO_LEAF = 0x20000004
FATAL, FORWARD = 0x80000000, 0x40000000
SAME_VLANS = ldp.etree_parameter(100, 200)

pe, peer = ldp_fixtures.pe, ldp_fixtures.peer


@pytest.fixture(scope="module")
def topology(lab):
    pe = Pe(lab, 1, [8, 9], ("mgmtd", "zebra", "staticd", "ldpd"))
    peers = ScriptedPe(lab, 9, pe), ScriptedPe(lab, 8, pe)
    pe.router.daemons["zebra"] = sanitized_zebra()
    lab.start()
    for peer in peers:
        peer.introduce()
    yield pe, *peers
    for peer in peers:
        peer.speaker.close()


@pytest.fixture(autouse=True)
def one_meaning_for_each_label(topology):
    """Whatever a test does, since a frame on a label shows which mapping its sender has heard."""
    yield
    meanings, standing = {}, None
    for message in list(topology[1].speaker.history):
        label = message.number(ldp.LABEL)
        if message.kind == ldp.INITIALIZATION:
            standing = None
        elif message.pw_id != PW_ID:
            continue
        elif message.kind == ldp.WITHDRAW and label == standing:
            standing = None
        elif message.kind == ldp.MAPPING:
            meaning = message.tlvs[ldp.FEC].hex()
            if meanings.setdefault(label, meaning) != meaning or standing not in (None, label):
                topology[1].speaker.history.clear()
                pytest.fail(f"{label} is {meaning}, and was {meanings[label]}; {standing} stands")
            standing = label


@pytest.fixture
def up(pe, peer):
    pe.serve([peer], ETREE, ROOT, LEAF)
    peer.map(ldp.TAGGED, SAME_VLANS)
    entry = pe.wait(peer)
    # Until then the peer's last word may be the "not forwarding" of the PE's first mapping.
    wait_equal(peer.received_status, 0)
    return entry


def last_mapping(peer):
    return wait_until(lambda: peer.speaker.pending(ldp.MAPPING, PW_ID), "a mapping")[-1]


def send_frame(pe, peer, vlan=100, source=None):
    """Returns the sites that it reached."""
    marker = new_marker()
    frame = tagged(ethernet("ff:ff:ff:ff:ff:ff", source or new_mac(), marker), Tag(vlan))
    label = last_mapping(peer).number(ldp.LABEL)
    return pe.delivery(peer, label, control_word() + frame, marker)


def assert_forwards(pe, peer):
    assert assert_carried(pe, pe.leaf, peer, 200)[-1] == peer.label
    assert send_frame(pe, peer) == ["root1", "leaf1"]
    assert send_frame(pe, peer, 200) == ["root1"]


@pytest.mark.parametrize(
    "lines, octets",
    [
        ([ROOT], "1a 08 00 01 00 64 00 c8"),
        ([LEAF], "1a 08 00 03 00 64 00 c8"),
        ([LEAF, NO_MAPPING], "1a 08 00 02 00 64 00 c8"),
    ],
)
def test_parameter_on_the_wire(pe, peer, lines, octets):
    pe.serve([peer], ETREE, *lines)
    mapping = peer.take(ldp.MAPPING)
    assert mapping.pw_type == ldp.TAGGED
    assert mapping.parameters == ldp.mtu_parameter(1500) + bytes.fromhex(octets)


def test_reserved_bits_and_unknown_parameters_are_ignored(pe, peer):
    pe.serve([peer], ETREE, ROOT, LEAF)
    parameters = b"\x0c\x04\x01\x02" + ldp.etree_parameter(0xF000 | 100, 0xF000 | 200, 0xFFFC)
    peer.map(ldp.TAGGED, parameters + b"\x7f\x02")
    assert pe.wait(peer)["modes"] == []
    assert_forwards(pe, peer)


@pytest.mark.parametrize("bits", [0, ldp.U_BIT, ldp.F_BIT, ldp.U_BIT | ldp.F_BIT], ids=hex)
def test_the_u_and_f_bits_are_no_part_of_a_type(topology, pe, bits):
    """freeRtr sends the PW Status TLV as 0x096A."""
    peer = topology[1]
    peer.speaker.type_bits = bits
    try:
        peer.connect()
        peer.speaker.send(ldp.CAPABILITY, ldp.tlv(ldp.WILDCARD_CAPABILITY, b"\x80"))
        pe.serve([peer], ETREE, ROOT, LEAF)
        peer.map(ldp.TAGGED, SAME_VLANS, status=1)
        pe.wait(peer, "remote-down")
        peer.notify(0, ldp.TAGGED)
        pe.wait(peer)
        assert_forwards(pe, peer)

        for flush in ldp.mac_list(), ldp.tlv(ldp.MAC_FLUSH, b"\x40"):
            pe.leaf.port.send(pe.leaf.frame())
            known = pe.macs().keys()
            fec = ldp.pw_fec(PW_ID, ldp.TAGGED)
            peer.speaker.send(ldp.ADDRESS_WITHDRAW, ldp.address_list(), fec, flush)
            wait_until(lambda: pe.macs().keys() < known, "the flush")
        peer.settle()
        assert peer.speaker.pending(ldp.NOTIFICATION) == []
    finally:
        peer.speaker.type_bits = None


def test_the_u_bit_still_says_whether_to_complain_of_an_unknown_type(pe, peer):
    unknown = ldp.tlv(ldp.F_BIT | 0x3E01, b"new")
    for tlv in ldp.tlv(ldp.U_BIT | 0x3E00), unknown:
        peer.speaker.send(ldp.ADDRESS, ldp.address_list(), tlv)
    # A message has no F bit, so the second is no keepalive.
    for kind in ldp.U_BIT | 0x3E00, ldp.F_BIT | ldp.KEEPALIVE:
        peer.speaker.send(kind)
    peer.settle()
    of_tlv, of_message = peer.speaker.pending(ldp.NOTIFICATION)
    assert (of_tlv.number(ldp.STATUS), of_tlv.tlvs[ldp.RETURNED_TLVS]) == (UNKNOWN_TLV, unknown)
    assert of_message.number(ldp.STATUS) == UNKNOWN_MESSAGE


def test_the_f_bit_is_no_part_of_a_status_code(pe, peer, up):
    tlvs = ldp.status(FORWARD | 0x28), ldp.pw_status(1), ldp.pw_fec(PW_ID, ldp.TAGGED)
    peer.speaker.send(ldp.NOTIFICATION, *tlvs)
    pe.wait(peer, "remote-down")


@contextmanager
def circuits_down(pe):
    try:
        for site in pe.sites:
            site.port.set("down")
        yield
    finally:
        for site in pe.sites:
            site.port.set("up")


@pytest.mark.parametrize("withdraws", [False, True], ids=["replaced", "withdrawn"])
def test_each_mapping_says_anew_how_faults_are_told(pe, peer, up, withdraws):
    for status in None, 0, None:
        if withdraws:
            peer.withdraw(ldp.TAGGED)
        peer.label += 1
        peer.map(ldp.TAGGED, SAME_VLANS, status)
        wait_equal(lambda: pe.wait(peer)["remoteLabel"], peer.label)
        with circuits_down(pe):
            if status is None:
                peer.take(ldp.WITHDRAW)
            else:
                wait_equal(peer.received_status, 0x06)
        pe.wait(peer)
        wait_equal(peer.received_status, 0)
        wait_equal(lambda: send_frame(pe, peer), ["root1", "leaf1"])
        assert peer.speaker.pending(ldp.WITHDRAW, PW_ID) == []


def test_nothing_of_a_mapping_outlives_the_next(pe, peer):
    pe.router.configure(l2vpn([peer.number], "vc type ethernet-tagged", "member interface eth1"))
    parameters = ldp.mtu_parameter(9000) + ldp.vlan_parameter(300) + SAME_VLANS
    for earlier in parameters, ldp.vlan_parameter(300):
        fec = ldp.pw_fec(PW_ID, ldp.TAGGED, True, earlier)
        peer.speaker.send(ldp.MAPPING, fec, ldp.label(peer.label), ldp.pw_status(0x20))
        wait_until(lambda: "remote-standby" in pe.pseudowire(peer)["reasons"])
        peer.speaker.send(ldp.MAPPING, ldp.pw_fec(PW_ID, ldp.TAGGED, True), ldp.label(peer.label))
        pe.wait(peer)
        assert_carried(pe, pe.root, peer, 1)


def test_a_mapping_that_we_released_gives_way_to_one_of_another_type(pe, peer):
    """The peer need not withdraw what is released."""
    pe.serve([peer], ETREE, LEAF)
    peer.map(ldp.TAGGED, ldp.etree_parameter(100, 200, ldp.LEAF_ONLY))
    peer.take(ldp.RELEASE)
    peer.map(ldp.RAW)
    assert pe.wait(peer)["modes"] == ["compatible"]
    assert_carried(pe, pe.leaf, peer)
    peer.withdraw(ldp.RAW)
    pe.wait(peer, "no-remote-label")


def wait_control_word(pe, peer, used):
    wait_equal(lambda: pe.wait(peer)["controlWord"], used)
    assert_carried(pe, pe.leaf, peer, 200, control_word() if used else b"")
    wait_equal(lambda: last_mapping(peer).control_word, used)


def test_the_c_bit_follows_a_peer_that_does_not_negotiate(pe, peer, up):
    for used in False, True, False, True:
        peer.map(ldp.TAGGED, SAME_VLANS, control_word=used)
        wait_control_word(pe, peer, used)
        withdrawal = peer.take(ldp.WITHDRAW)
        assert withdrawal.control_word != used
        assert withdrawal.number(ldp.STATUS) == (None if used else WRONG_C_BIT)


def test_a_peer_that_negotiates_is_left_to_drop_its_c_bit(pe, peer, up):
    """Two PEs that each followed the other could swap their C bits for ever."""
    peer.withdraw(ldp.TAGGED, ldp.status(WRONG_C_BIT))
    for _ in range(2):
        peer.map(ldp.TAGGED, SAME_VLANS, control_word=False)
        wait_control_word(pe, peer, False)
        peer.map(ldp.TAGGED, SAME_VLANS)
        pe.wait(peer, "control-word-mismatch")
    assert len(peer.speaker.pending(ldp.WITHDRAW, PW_ID)) == 1


def test_a_peer_that_keeps_its_c_bit_is_named(pe, peer):
    pe.serve([peer], ETREE, ROOT, LEAF)
    pe.set_pseudowire(peer, "control-word exclude")
    peer.connect()
    for _ in range(2):
        peer.map(ldp.TAGGED, SAME_VLANS)
        entry = pe.wait(peer, "control-word-mismatch")
        assert "control-word exclude" in entry["explanations"]["control-word-mismatch"]
        assert pe.crossing(pe.root, peer)[1] == []
        peer.map(ldp.TAGGED, SAME_VLANS, control_word=False)
        wait_control_word(pe, peer, False)


def offered_label(pe, peer):
    """Waits for the mapping of the label that zebra has now."""
    label = pe.pseudowire(peer)["localLabel"]
    assert last_mapping(peer).number(ldp.LABEL) == label
    return label


@pytest.mark.parametrize("when", ["in session", "released", "no session", "no l2vpn", "raw"])
def test_new_vlans_come_with_a_new_label(pe, peer, up, when):
    if when == "released":
        peer.map(ldp.TAGGED, SAME_VLANS, status=None)
        peer.settle()
        with circuits_down(pe):
            peer.take(ldp.WITHDRAW)
            peer.speaker.send(ldp.RELEASE, ldp.pw_fec(PW_ID, ldp.TAGGED, True))
            peer.settle()
            pe.set(OTHER_ETREE)
    elif when == "no session":
        peer.speaker.disconnect()
        pe.wait(peer, "no-session", "no-transport")
        pe.set(OTHER_ETREE)
        peer.connect()
    elif when == "in session":
        pe.set(OTHER_ETREE)
    else:
        if when == "raw":
            peer.withdraw(ldp.TAGGED)
            peer.map(ldp.RAW)
        else:
            pe.remove_services()
        peer.speaker.send(ldp.RELEASE, ldp.tlv(ldp.FEC, peer.take(ldp.WITHDRAW).tlvs[ldp.FEC]))
        peer.settle()
        pe.serve([peer], OTHER_ETREE, ROOT, LEAF)
        peer.withdraw(ldp.RAW)

    peer.map(ldp.TAGGED, ldp.etree_parameter(300, 400))
    wait_equal(lambda: send_frame(pe, peer, 300), ["root1", "leaf1"])
    assert wait_until(lambda: offered_label(pe, peer)) != up["localLabel"]


def test_a_new_session_offers_the_c_bit_again_with_a_new_label(pe, peer, up):
    peer.map(ldp.TAGGED, SAME_VLANS, control_word=False)
    wait_control_word(pe, peer, False)
    without = offered_label(pe, peer)
    peer.connect()
    peer.map(ldp.TAGGED, SAME_VLANS)
    wait_control_word(pe, peer, True)
    assert offered_label(pe, peer) not in (without, up["localLabel"])


@pytest.mark.parametrize(
    "bits, reasons, words",
    [
        (0x20, ["remote-standby"], "standby"),
        (0x21, ["remote-down", "remote-standby"], "0x21: not forwarding, standby."),
        (0x0A, ["remote-down"], "0xa: circuit receive fault, PSN receive fault."),
    ],
)
def test_the_peers_status_is_named(pe, peer, up, bits, reasons, words):
    peer.notify(bits, ldp.TAGGED)
    assert words in pe.wait(peer, *reasons)["explanations"][reasons[0]]
    assert pe.crossing(pe.root, peer)[1] == []
    wait_equal(peer.received_status, 0)
    # A request to switch over to this pseudowire is no fault.
    peer.notify(0x40, ldp.TAGGED)
    pe.wait(peer)
    assert_forwards(pe, peer)


def test_a_requested_vlan_is_sent(pe, peer):
    pe.router.configure(l2vpn([peer.number], "vc type ethernet-tagged", "member interface eth1"))
    peer.map(ldp.TAGGED, ldp.vlan_parameter(300))
    pe.wait(peer)
    assert_carried(pe, pe.root, peer, 300)

    peer.map(ldp.TAGGED, ldp.vlan_parameter(4095))
    pe.wait(peer, "invalid-vlans")
    assert "requests VLAN 4095" in pe.router.vtysh("show vpls blue pseudowires detail")


@pytest.mark.parametrize(
    "parameter",
    [ldp.etree_parameter(0, 200), ldp.etree_parameter(7, 7), b"\x1a\x06\x00\x01\x00\x64"],
    ids=["zero", "equal", "short"],
)
def test_bad_parameter_costs_only_the_pseudowire(pe, peer, up, parameter):
    peer.map(ldp.TAGGED, parameter)
    pe.wait(peer, "invalid-vlans")
    wait_equal(peer.received_status, 0x01)
    assert send_frame(pe, peer) == []
    peer.map(ldp.TAGGED, SAME_VLANS)
    pe.wait(peer)
    assert_forwards(pe, peer)


def test_fallback_withdraws_the_tagged_mapping(pe, peer):
    pe.serve([peer], ETREE, ROOT, LEAF)
    first = peer.take(ldp.MAPPING)
    peer.map(ldp.RAW, status=None, control_word=False)
    withdrawal = peer.take(ldp.WITHDRAW)
    assert (withdrawal.pw_type, withdrawal.tlvs[ldp.LABEL]) == (ldp.TAGGED, first.tlvs[ldp.LABEL])
    mapping = peer.take(ldp.MAPPING)
    assert (mapping.pw_type, mapping.control_word) == (ldp.RAW, False)
    assert pe.wait(peer)["modes"] == ["compatible"]
    assert_carried(pe, pe.leaf, peer, prefix=b"")


def test_refused_label_is_requested_once_it_is_wanted(pe, peer):
    pe.serve([peer], ETREE, LEAF)
    leaf_only = ldp.etree_parameter(100, 200, ldp.LEAF_ONLY)
    peer.map(ldp.TAGGED, leaf_only)
    release = peer.take(ldp.RELEASE)
    assert (release.number(ldp.STATUS), release.number(ldp.LABEL)) == (LEAF_TO_LEAF, peer.label)
    pe.wait(peer, "leaf-to-leaf")

    pe.set(ROOT)
    assert peer.take(ldp.REQUEST).pw_type == ldp.TAGGED
    pe.wait(peer, "no-remote-label")
    assert pe.crossing(pe.root, peer)[1] == []
    peer.map(ldp.TAGGED, leaf_only)
    assert pe.wait(peer)["modes"] == ["optimized"]
    assert_carried(pe, pe.root, peer, 100)


@pytest.mark.parametrize(
    "status, reason",
    [
        (ldp.status(FATAL | NO_VLAN_MAPPING), "vlan-mapping-unsupported"),
        (ldp.status(LEAF_TO_LEAF, 0x8000 | ldp.STATUS), "leaf-to-leaf"),
        (b"", "label-released"),
    ],
    ids=["e-bit", "u-bit", "no-status"],
)
def test_peer_releases_our_label(pe, peer, up, status, reason):
    """It is offered once more, and then only when the peer asks or has news."""
    peer.settle()
    for offers in 2, 2:
        fec = ldp.pw_fec(PW_ID, ldp.TAGGED, True)
        peer.speaker.send(ldp.RELEASE, fec, ldp.label(up["localLabel"]), status)
        wait_equal(lambda: len(peer.speaker.pending(ldp.MAPPING, PW_ID)), offers)
    pe.wait(peer, reason)
    assert send_frame(pe, peer) == []

    if status:
        peer.map(ldp.TAGGED, SAME_VLANS)
    else:
        peer.speaker.send(ldp.REQUEST, fec)
    pe.wait(peer)
    peer.settle()
    assert len(peer.speaker.pending(ldp.MAPPING, PW_ID)) == 3
    assert_forwards(pe, peer)


@pytest.mark.parametrize("released", [False, True], ids=["withdrawn", "released"])
def test_request_during_a_fault_gets_no_route(pe, peer, released):
    """RFC 8077 §4. Without the status TLV, the label is held back until the fault is over."""
    fec = ldp.pw_fec(PW_ID, ldp.TAGGED, True)
    pe.serve([peer], ETREE, ROOT, LEAF)
    peer.map(ldp.TAGGED, SAME_VLANS, status=None)
    pe.wait(peer)
    peer.settle()
    peer.speaker.messages.clear()
    if released:
        peer.speaker.send(ldp.RELEASE, fec)
        peer.take(ldp.MAPPING)
        peer.speaker.send(ldp.RELEASE, fec)
        pe.wait(peer, "label-released")

    with circuits_down(pe):
        if released:
            pe.wait(peer, "label-released", "local-down")
        else:
            peer.take(ldp.WITHDRAW)
            peer.speaker.send(ldp.RELEASE, fec)
        for _ in range(2):
            peer.speaker.send(ldp.REQUEST, fec)
            assert peer.speaker.take(ldp.NOTIFICATION).number(ldp.STATUS) == NO_ROUTE
    pe.wait(peer)
    (mapping,) = wait_until(lambda: peer.speaker.pending(ldp.MAPPING, PW_ID))
    assert ldp.REQUEST_ID not in mapping.tlvs
    wait_equal(lambda: send_frame(pe, peer), ["root1", "leaf1"])


def test_peer_signals_before_we_are_configured(pe, peer):
    peer.map(ldp.TAGGED, SAME_VLANS, status=1)
    peer.settle()
    pe.serve([peer], ETREE, ROOT, LEAF)
    pe.wait(peer, "remote-down")
    peer.notify(0, ldp.TAGGED)
    pe.wait(peer)
    assert_forwards(pe, peer)


def test_peer_stops_and_resumes_forwarding(pe, peer, up):
    for bits in 0x01, 0x06, 0x18:
        peer.notify(bits, ldp.TAGGED)
        pe.wait(peer, "remote-down")
        assert pe.crossing(pe.root, peer)[1] == []
        peer.notify(0, ldp.TAGGED)
        pe.wait(peer)
        assert_forwards(pe, peer)


def test_a_wildcard_reaches_the_pseudowires_of_its_group(pe, peer, up):
    """RFC 8077 §6.3.2"""
    group = ldp.group_fec(0, ldp.TAGGED)
    peer.speaker.send(ldp.NOTIFICATION, ldp.status(PW_STATUS), ldp.pw_status(1), group)
    pe.wait(peer, "remote-down")
    peer.speaker.send(ldp.NOTIFICATION, ldp.status(PW_STATUS), ldp.pw_status(0), group)
    pe.wait(peer)
    assert_forwards(pe, peer)
    peer.speaker.send(ldp.WITHDRAW, group)
    wait_equal(lambda: pe.pseudowire(peer)["state"], "down")
    assert pe.crossing(pe.root, peer)[1] == []


def test_a_status_has_the_c_bit_of_the_mapping(pe, peer, up):
    """RFC 8077 §6.3.2"""
    peer.map(ldp.TAGGED, ldp.etree_parameter(7, 7))
    wait_equal(peer.received_status, 0x01)
    said = peer.speaker.pending(ldp.NOTIFICATION, PW_ID)
    assert said and all(each.control_word for each in said)


def test_only_the_remote_label_changes(pe, peer, up):
    peer.label += 1
    peer.map(ldp.TAGGED, SAME_VLANS)
    wait_equal(lambda: pe.wait(peer)["remoteLabel"], peer.label)
    assert_forwards(pe, peer)


def test_route_without_lsp_in_either_order(pe, peer):
    peer.connect(transport_label=None)
    pe.serve([peer], ETREE, ROOT, LEAF)
    peer.map(ldp.TAGGED, SAME_VLANS)
    pe.wait(peer, "no-transport")
    wait_equal(peer.received_status, 0x10)

    peer.map_transport(777)
    pe.wait(peer)
    wait_equal(peer.received_status, 0)
    assert assert_carried(pe, pe.root, peer, 100) == [777, peer.label]

    peer.connect(transport_label=778)
    pe.wait(peer, "no-remote-label")
    peer.map(ldp.TAGGED, SAME_VLANS)
    # zebra queues a route's new label, so the pseudowire may be up a moment before it has that.
    wait_equal(lambda: [path["labels"] for path in pe.wait(peer)["transport"]["paths"]], [[778]])
    assert assert_carried(pe, pe.root, peer, 100) == [778, peer.label]


@pytest.fixture
def learned(topology, pe, peer):
    """Addresses behind a circuit, behind the peer, and behind a third PE."""
    third = topology[2]
    third.connect()
    pe.serve([peer, third], ETREE, ROOT, LEAF)
    macs = {name: new_mac() for name in ("first", "second", "third")}
    for sender, names in (peer, ["first", "second"]), (third, ["third"]):
        sender.map(ldp.TAGGED, SAME_VLANS)
        pe.wait(sender)
        sender.settle()
        for name in names:
            assert send_frame(pe, sender, source=macs[name])
    pe.leaf.port.send(pe.leaf.frame())
    return macs | {"local": pe.leaf.mac}


def still_known(pe, topology, macs):
    """The addresses to which a root's frame is not flooded to both peers."""
    ports = [peer.core(pe) for peer in topology[1:]]

    def copies(mac):
        for port in ports:
            port.listen()
        pe.root.port.send(pe.root.frame(mac, marker := new_marker()))
        return sum(len(port.received(marker)) for port in ports)

    return {name for name, mac in macs.items() if copies(mac) < len(ports)}


@pytest.mark.parametrize(
    "listed, extra, left",
    [
        (["first", "third", "local"], b"", {"second", "third", "local"}),
        ([], b"", {"first", "second"}),
        ([], ldp.tlv(ldp.MAC_FLUSH, b"\x40"), {"third", "local"}),
    ],
    ids=["list", "empty", "negative"],
)
@pytest.mark.parametrize("addresses", [ldp.address_list(), b""], ids=["", "no-address-list"])
def test_mac_withdrawal_is_obeyed(topology, pe, peer, learned, listed, extra, left, addresses):
    assert still_known(pe, topology, learned) == learned.keys()
    for pw_id, macs in (PW_ID + 1, []), (PW_ID, [learned[name] for name in listed]):
        tlvs = addresses, ldp.pw_fec(pw_id, ldp.TAGGED), ldp.mac_list(*macs), extra
        peer.speaker.send(ldp.ADDRESS_WITHDRAW, *tlvs)
    wait_equal(lambda: still_known(pe, topology, learned), left)
    assert pe.macs().keys() - {pe.root.mac} == {learned[name] for name in left}


def test_mac_flush_needs_no_list(topology, pe, peer, learned):
    """RFC 7361 §2"""
    tlvs = ldp.address_list(), ldp.pw_fec(PW_ID, ldp.TAGGED), ldp.tlv(ldp.MAC_FLUSH, b"\x40")
    peer.speaker.send(ldp.ADDRESS_WITHDRAW, *tlvs)
    wait_equal(lambda: still_known(pe, topology, learned), {"third", "local"})


def test_empty_mac_withdrawals_are_merged(topology, pe, peer, learned):
    """One pass over the table for each would keep zebra busy for over 20 s."""
    pe.router.configure("vpls blue", "mac-limit 100000")
    wait_equal(lambda: pe.router.show("vpls blue", "zebra")["blue"]["macLimit"], 100000)
    pe.leaf.port.send(pe.leaf.frame())
    sources = ["02:ee:00:" + number.to_bytes(3, "big").hex(":") for number in range(80000)]
    stack = label_stack(last_mapping(peer).number(ldp.LABEL)) + control_word()
    header = ethernet(pe.core(peer).mac, peer.core(pe).mac, stack, ethertype=MPLS, size=0)
    frames = (header + tagged(ethernet(pe.leaf.mac, each, b""), Tag(100)) for each in sources)
    send_each(peer.core(pe), frames)
    macs = {"first": sources[0], "last": sources[-1], "local": pe.leaf.mac}
    wait_equal(lambda: still_known(pe, topology, macs), macs.keys())

    def withdraw():
        for listed in [[]] * 1000 + [[macs["last"]]]:
            tlvs = ldp.pw_fec(PW_ID, ldp.TAGGED), ldp.mac_list(*listed)
            peer.speaker.send(ldp.ADDRESS_WITHDRAW, *tlvs)
        wait_equal(lambda: still_known(pe, topology, macs), {"first"})

    assert cost_of(pe.router, withdraw).cpu["zebra"] < 3


def test_mac_list_of_odd_length_is_an_error(pe, peer, up):
    tlvs = ldp.address_list(), ldp.pw_fec(PW_ID, ldp.TAGGED), ldp.tlv(ldp.MAC_LIST, bytes(7))
    peer.speaker.send(ldp.ADDRESS_WITHDRAW, *tlvs)
    assert peer.speaker.take(ldp.NOTIFICATION).number(ldp.STATUS) == FATAL | 7
    pe.wait(peer, "no-session", "no-transport")


@pytest.mark.parametrize("max_pdu_size", [0, 256])
def test_mac_withdrawal_is_sent(pe, peer, max_pdu_size):
    peer.connect(max_pdu_size)
    pe.serve([peer], ETREE, ROOT, LEAF)
    peer.map(ldp.TAGGED, SAME_VLANS)
    pe.wait(peer)
    stations = [Site("station", pe.leaf.port) for _ in range(1500)]
    pe.leaf.port.send(*(station.frame(pe.leaf.mac) for station in stations))
    pe.root.port.send(pe.root.frame())

    def withdrawals():
        return peer.speaker.pending(ldp.ADDRESS_WITHDRAW, PW_ID)

    pe.leaf.port.set("down")
    expected = sorted(station.mac for station in stations)
    wait_equal(lambda: sorted(mac for each in withdrawals() for mac in each.macs), expected)
    assert all(each.macs and each.pw_type == ldp.TAGGED for each in withdrawals())
    assert max(len(each.macs) for each in withdrawals()) * 6 < (max_pdu_size or 4096)

    pe.leaf.port.set("up")
    wait_until(lambda: withdrawals()[-1].macs == [], "an empty list")


def test_data_path_that_cannot_be_programmed(pe, peer):
    wait_equal(lambda: pe.router.show("vpls", "zebra"), {})
    wait_until(lambda: "bpf" not in pe.router.run("tc filter show dev core9 ingress"))
    # A priority holds filters of one kind only.
    pe.router.run("tc qdisc replace dev core9 clsact")
    pe.router.run("tc filter add dev core9 ingress prio 4 protocol ip u32 match u32 0 0")
    try:
        pe.serve([peer], ETREE, ROOT, LEAF)
        peer.map(ldp.TAGGED, SAME_VLANS)
        pe.wait(peer, "dataplane-failed")
        wait_equal(peer.received_status, 0x01)
    finally:
        pe.router.run("tc filter del dev core9 ingress prio 4")
    pe.wait(peer)
    wait_equal(peer.received_status, 0)
    assert_forwards(pe, peer)


def test_core_link_flaps_20_times(pe, peer, up):
    def has_lsp():
        routes = pe.router.show(f"ip route {peer.address}/32", "zebra")
        hops = [hop for each in routes.values() for route in each for hop in route["nexthops"]]
        return any(hop.get("active") and "labels" in hop for hop in hops)

    peer.settle()
    for _ in range(20):
        pe.core(peer).set("down")
        pe.wait(peer, "no-transport")
        pe.core(peer).set("up")
        wait_until(has_lsp)
        wait_until(lambda: pe.crossing(pe.root, peer)[1], "traffic", timeout=1)
        assert_forwards(pe, peer)


def test_service_is_made_and_deleted_100_times_under_traffic(pe, peer, up):
    pe.router.run("ip link add br0 up type bridge")
    pe.remove_services()
    wait_equal(lambda: footprint(pe.router).map_entries["labels"], 0)
    before = footprint(pe.router)
    service = "vpls blue", "signalling ldp", "hold-down 0", ETREE, LEAF, "exit"

    with Stream(pe.leaf, [pe.root], interval=0.01):
        for turn in range(100):
            lines = ["member interface eth1"] + ["bridge br0"] * (turn % 10 == 0)
            pe.router.configure(*service, l2vpn([peer.number], *lines))
            wait_until(lambda: pe.crossing(pe.root, peer)[1], "traffic")
            pe.router.configure(*("no vpls blue", "no l2vpn blue type vpls")[:: (-1) ** turn])

    # ldpd keeps its own labels for some minutes.
    wait_equal(lambda: footprint(pe.router)._replace(labels=before.labels), before)
    assert pe.router.show("mpls pseudowires detail", "zebra")["pw"] == []


def test_a_requested_vlan_outlives_zebra(pe, peer):
    pe.router.configure(l2vpn([peer.number], "vc type ethernet-tagged", "member interface eth1"))
    peer.map(ldp.TAGGED, ldp.vlan_parameter(300))
    pe.wait(peer)
    with pe.router.paused("ldpd"):
        pe.router.stop("zebra", kill=True)
        pe.router.start("zebra", boot=False)
        wait_until(lambda: pe.router.show("vpls", "zebra"), "the configuration")
        pe.router.wait_pseudowire("blue", peer.address)
        assert_carried(pe, pe.root, peer, 300)
    wait_until(lambda: "the restart is complete" in pe.router.log("zebra"))
    assert_carried(pe, pe.root, peer, 300)


def test_adopted_circuits_send_no_mac_withdrawal(pe, peer, up):
    """They never stopped forwarding, so what the peer has learnt is still right."""

    def withdrawals():
        return [each.macs for each in peer.speaker.pending(ldp.ADDRESS_WITHDRAW, PW_ID)]

    def restarts():
        return pe.router.log("zebra").count("the restart is complete")

    show_clients = ["vtysh", "-dzebra", "-cshow zebra client"]
    pe.leaf.port.send(pe.leaf.frame())
    pe.router.stop("zebra", kill=True)
    peer.settle()
    before, completed = withdrawals(), restarts()
    # So that ldpd has reported the pseudowire by the service's first reconciliation.
    with pe.router.paused("mgmtd"):
        pe.router.launch("zebra")
        wait_until(lambda: "Client: ldp" in pe.router.attempt(show_clients)[1], "ldpd")
        peer.settle()
    wait_until(lambda: restarts() > completed, "the end of the restart")

    pe.leaf.port.set("down")
    wait_equal(withdrawals, [*before, [pe.leaf.mac]])
    pe.leaf.port.set("up")
    wait_equal(withdrawals, [*before, [pe.leaf.mac], []])


def test_ldpd_gets_new_labels_from_a_restarted_zebra(pe, peer, up):
    """It had one or two chunks of 64 in hand."""
    before = allocated_labels(pe.router)
    pe.router.stop("zebra", kill=True)
    pe.router.start("zebra", boot=False)
    for turn in range(130):
        peer.map(ldp.TAGGED, SAME_VLANS, control_word=bool(turn % 2))
        peer.take(ldp.WITHDRAW)
    wait_control_word(pe, peer, True)
    assert offered_label(pe, peer) in allocated_labels(pe.router) - before
    assert_forwards(pe, peer)


def test_a_map_that_refuses_the_only_pseudowire_gives_a_steady_state(pe, peer):
    """This comes last, as a map cannot be thawed."""
    pe.serve([peer], ETREE, ROOT, LEAF)
    wait_until(lambda: pe.root.reaches(pe.leaf), "the circuits")
    (records,) = inner_maps(map_ids(pe.router)["end_records"])
    pe.router.run(f"bpftool map freeze id {records}")
    peer.map(ldp.TAGGED, SAME_VLANS)
    pe.wait(peer, "dataplane-failed")
    for _ in range(50):
        assert pe.pseudowire(peer)["reasons"] == ["dataplane-failed"]
    wait_equal(peer.received_status, 0x01)
