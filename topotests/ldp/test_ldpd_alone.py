# SPDX-License-Identifier: GPL-2.0-or-later
"""ldpd without zebra's module: it signals as stock ldpd does, but for the faults that we fixed."""

import os
import shutil

import pytest
from etreelab import ldp_fixtures
from etreelab import ldp_speaker as ldp
from etreelab import wait_equal, wait_until
from etreelab.ldp import PW_ID, Pe, ScriptedPe, l2vpn

BAD_TLV_LENGTH = 0x80000007
WRONG_C_BIT = 0x25
PW_STATUS = 0x28

pe, peer = ldp_fixtures.pe, ldp_fixtures.peer


@pytest.fixture(scope="module")
def topology(lab):
    pe = Pe(lab, 1, [9], ("mgmtd", "zebra", "staticd", "ldpd"), modules=False)
    peer = ScriptedPe(lab, 9, pe)
    lab.start()
    peer.introduce()
    yield pe, peer
    peer.speaker.close()


def test_mapping_is_stock(pe, peer):
    pe.router.configure(l2vpn([9]))
    mapping = peer.take(ldp.MAPPING)
    assert (mapping.pw_type, mapping.control_word) == (ldp.RAW, True)
    assert mapping.parameters == ldp.mtu_parameter(1500)
    assert mapping.number(ldp.PW_STATUS) == 0


@pytest.mark.parametrize("parameter", [b"\x7f\x00", b"\x7f\x01\x02", b"\x1a\x00", b"\x7f\x09"])
def test_parameter_of_impossible_length_ends_the_session_only(pe, peer, parameter):
    peer.map(parameters=parameter)
    assert peer.speaker.take(ldp.NOTIFICATION).number(ldp.STATUS) == BAD_TLV_LENGTH
    peer.connect()
    assert pe.session(peer)


def test_label_of_unconfigured_pseudowire_is_released(pe, peer):
    peer.map()
    peer.speaker.send(ldp.WITHDRAW, ldp.pw_fec(PW_ID, ldp.RAW), ldp.label(peer.label))
    assert peer.take(ldp.RELEASE).number(ldp.LABEL) == peer.label


def test_label_request_gets_the_whole_mapping(pe, peer):
    pe.router.configure(l2vpn([9]))
    first = peer.take(ldp.MAPPING)
    peer.speaker.send(ldp.REQUEST, ldp.pw_fec(PW_ID, ldp.RAW, True))
    assert peer.take(ldp.MAPPING).tlvs.items() > first.tlvs.items()


def test_ordered_control_does_not_hold_pseudowires_back(pe, peer):
    pe.router.configure("mpls ldp", "ordered-control")
    peer.connect()
    peer.settle()
    pe.router.configure(l2vpn([9]))
    assert peer.take(ldp.MAPPING).pw_type == ldp.RAW
    pe.router.configure("mpls ldp", "no ordered-control")


def test_wrong_c_bit_is_said_once(pe, peer):
    pe.router.configure(l2vpn([9]))
    peer.take(ldp.MAPPING)
    peer.map(control_word=False)
    withdrawal = peer.take(ldp.WITHDRAW)
    assert withdrawal.number(ldp.STATUS) == WRONG_C_BIT
    peer.speaker.send(ldp.RELEASE, ldp.pw_fec(PW_ID, ldp.RAW))
    assert not peer.take(ldp.MAPPING).control_word

    peer.map(control_word=False)
    peer.settle()
    assert peer.speaker.pending(ldp.WITHDRAW, PW_ID) == []


def test_each_mapping_is_negotiated_afresh(pe, peer):
    def status():
        return pe.router.show("l2vpn atom vc", "ldpd")["blue9"]["status"]

    def reason():
        return pe.router.show("l2vpn atom binding", "ldpd")[f"{peer.address}: {PW_ID}"].get(
            "lastFailureReason"
        )

    pe.router.configure(l2vpn([9]))
    peer.take(ldp.MAPPING)
    peer.map(status=None)
    wait_equal(status, "up")
    peer.map(status=1)
    wait_equal(reason, "remote not forwarding")
    peer.map()
    wait_equal(status, "up")
    peer.speaker.send(ldp.MAPPING, ldp.pw_fec(PW_ID, ldp.RAW, True), ldp.label(peer.label))
    wait_equal(status, "down")


def test_release_has_the_c_bit_of_the_withdrawal(pe, peer):
    """RFC 8077 §6.2.3"""
    pe.router.configure(l2vpn([9]))
    assert peer.take(ldp.MAPPING).control_word
    for control_word in True, False:
        fec = ldp.pw_fec(PW_ID, ldp.RAW, control_word)
        peer.speaker.send(ldp.WITHDRAW, fec, ldp.label(peer.label), ldp.status(WRONG_C_BIT))
        assert peer.take(ldp.RELEASE).control_word == control_word


def test_status_heard_before_configuration_counts(pe, peer):
    peer.map(status=1)
    peer.settle()
    pe.router.configure(l2vpn([9]))
    peer.take(ldp.MAPPING)

    def status():
        return pe.router.show("l2vpn atom vc", "ldpd")["blue9"]["status"]

    assert status() == "down"
    peer.notify(0)
    wait_equal(status, "up")


def test_wildcard_status_heard_before_configuration_counts(pe, peer):
    """RFC 8077 §6.3.2"""

    def notify(group, bits):
        tlvs = ldp.status(PW_STATUS), ldp.pw_status(bits), ldp.group_fec(group, ldp.RAW)
        peer.speaker.send(ldp.NOTIFICATION, *tlvs)

    def status():
        return pe.router.show("l2vpn atom vc", "ldpd")["blue9"]["status"]

    peer.map()
    notify(group=0, bits=1)
    notify(group=7, bits=0)
    peer.settle()
    pe.router.configure(l2vpn([9]))
    peer.take(ldp.MAPPING)

    assert status() == "down"
    notify(group=0, bits=0)
    wait_equal(status, "up")


def test_member_may_go_down_while_the_neighbor_has_no_session(pe, peer):
    pe.router.configure(l2vpn([9], "member interface eth1"))
    peer.speaker.disconnect()
    wait_equal(lambda: pe.session(peer), None)
    peer.speaker.hello()
    wait_until(lambda: pe.router.show("mpls ldp discovery", "ldpd").get("adjacencies"))
    pe.router.run("ip link set eth1 down; ip link set eth1 up")

    peer.connect()
    pe.router.run("ip link set eth1 down; ip link set eth1 up")
    assert peer.take(ldp.ADDRESS_WITHDRAW).macs == [pe.router.port("eth1").mac]


def test_mac_withdrawal_is_no_unknown_tlv(pe, peer):
    fec = ldp.pw_fec(PW_ID, ldp.RAW)
    peer.speaker.send(ldp.ADDRESS_WITHDRAW, ldp.address_list(), fec, ldp.mac_list())
    peer.settle()
    assert peer.speaker.pending(ldp.NOTIFICATION) == []


def test_each_process_names_a_module_that_it_cannot_load_and_goes_on(pe, peer):
    pe.router.vtysh("write memory")
    loader = f"{os.environ['PREFIX']}/lib/frr/modules/ldpd_l2vpn_etree.so"
    shutil.copy(loader, pe.router.path("/run/frr"))
    pe.router.daemons["ldpd"].append("--moduledir=/run/frr")
    pe.router.restart("ldpd")
    for process in "parent", "lde", "ldpe":
        refusal = f'{process}: module "/run/frr/ldpd_l2vpn_etree.so" initialisation failed'
        wait_until(lambda: refusal in pe.router.log("ldpd"), refusal)

    peer.connect()
    pe.router.configure(l2vpn([9]))
    assert peer.take(ldp.MAPPING).pw_type == ldp.RAW
