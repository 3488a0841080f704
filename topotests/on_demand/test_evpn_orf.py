# SPDX-License-Identifier: GPL-2.0-or-later
"""The MAC ORF on the wire: each end of the product against a scripted speaker."""

import random
import time

import pytest
from etreelab import wait_equal, wait_until
from etreelab.bgp import OPEN
from etreelab.evpn import (
    FLOOD_MAC,
    add_site,
    add_vni,
    filter_of,
    flood_list,
    kernel_macs,
    orf_state,
    pe_state,
    requests,
)
from etreelab.evpn_speaker import (
    ADD,
    DEFER,
    DENY,
    IMMEDIATE,
    MAC_ORF,
    RECEIVE,
    REMOVE,
    REMOVE_ALL,
    SEND,
    TARGET_ORF,
    EvpnSpeaker,
    MacRoute,
    mac_orf,
    orf,
    orf_capability,
    target_orf,
)
from etreelab.frames import BROADCAST, ethernet
from etreelab.sites import new_mac

RR, PE, STOCK = "192.0.2.9", "192.0.2.1", "192.0.2.2"
ASKER, OTHER_ASKER, OWNER, REFLECTOR = "192.0.2.11", "192.0.2.12", "192.0.2.20", "192.0.2.30"
VTEP, NEW_VTEP = "192.0.2.101", "192.0.2.102"
EVPN_FAMILY = "router bgp 65000\naddress-family l2vpn evpn"

RR_CONF = f"""
    router bgp 65000
     bgp router-id {RR}
     no bgp default ipv4-unicast
     coalesce-time 0
     neighbor askers peer-group
     neighbor askers remote-as 65000
     neighbor askers passive
     neighbor {ASKER} peer-group askers
     neighbor {OTHER_ASKER} peer-group askers
     neighbor {OWNER} remote-as 65000
     neighbor {OWNER} passive
     address-family l2vpn evpn
      neighbor askers activate
      neighbor askers route-reflector-client
      neighbor askers capability orf mac receive
      neighbor {OWNER} activate
      neighbor {OWNER} route-reflector-client
"""

PE_CONF = f"""
    router bgp 65000
     no bgp default ipv4-unicast
     coalesce-time 0
     neighbor {REFLECTOR} remote-as 65000
     neighbor {REFLECTOR} passive
     address-family l2vpn evpn
      neighbor {REFLECTOR} activate
      neighbor {REFLECTOR} capability orf mac send
      advertise-all-vni
"""


@pytest.fixture(scope="module")
def net(lab):
    """The reflector has no zebra, and nothing but bgpd's module."""
    rr = lab.router("rr", RR_CONF, daemons=("bgpd",))
    pe = lab.router("pe", PE_CONF)
    stock_conf = PE_CONF.replace(f"neighbor {REFLECTOR} capability orf mac send", "")
    stock = lab.router("stock", stock_conf, daemons=("zebra", "bgpd"), modules=False)
    speakers = lab.node("speakers")
    lab.switch("core", [rr, pe, stock, speakers])
    for node, address in ((rr, RR), (pe, PE), (stock, STOCK)):
        node.run(f"ip address add {address}/24 dev eth0")
    for address in (ASKER, OTHER_ASKER, OWNER, REFLECTOR):
        speakers.run(f"ip address add {address}/24 dev eth0")
    for vni in (100, 200):
        add_vni(pe, vni, PE)
        add_site(lab, f"site{vni}", pe, vni)
    add_vni(stock, 100, STOCK)
    lab.start()
    return lab


@pytest.fixture
def connect(net):
    speakers = []

    def connect(address, peer, capabilities=b"", kind=EvpnSpeaker):
        speakers.append(kind(net.nodes["speakers"], address, peer, capabilities))
        return speakers[-1]

    yield connect
    for speaker in speakers:
        speaker.close()


@pytest.fixture(scope="module")
def rr(net):
    return net.routers["rr"]


@pytest.fixture(scope="module")
def owner(net):
    speaker = EvpnSpeaker(net.nodes["speakers"], OWNER, RR)
    speaker.join(100, VTEP)
    return speaker


@pytest.fixture
def asker(connect, owner):
    speaker = connect(ASKER, RR, orf_capability(SEND))
    wait_equal(speaker.other_routes, 1)
    return speaker


def owned(owner, count=1, vni=100):
    macs = [new_mac() for _ in range(count)]
    owner.announce_macs(vni, VTEP, macs)
    return macs


def settled(speaker, owner):
    """The MACs that it holds once all that was sent before has been dealt with."""
    (marker,) = owned(owner, vni=999)
    speaker.ask(999, marker)
    wait_until(lambda: MacRoute(marker, 999, VTEP) in speaker.macs())
    speaker.ask(999, marker, action=REMOVE)
    wait_until(lambda: MacRoute(marker, 999, VTEP) not in speaker.macs())
    return {route.mac for route in speaker.macs()}


def test_only_a_neighbor_that_negotiates_is_filtered(connect, owner, asker):
    macs = owned(owner, 3)
    plain = connect(OTHER_ASKER, RR)
    wait_until(lambda: {route.mac for route in plain.macs()} >= set(macs))
    assert orf_capability(RECEIVE) in asker.messages(OPEN)[0]
    assert settled(asker, owner) == set()

    asker.refresh()
    wait_equal(asker.announcements, 3)
    assert settled(asker, owner) == set()


def test_another_reflector_s_default_entry_is_kept_from_plain_neighbors(connect, owner):
    """A gateway's Unknown MAC route, which has an ESI, is reflected as ever."""
    plain = connect(OTHER_ASKER, RR)
    owner.announce_macs(100, VTEP, [FLOOD_MAC])
    owner.announce_on_segment(100, NEW_VTEP, FLOOD_MAC, 1)

    def next_hops():
        return {route.vtep for route in plain.macs() if route.mac == FLOOD_MAC}

    try:
        wait_until(lambda: NEW_VTEP in next_hops())
        (marker,) = owned(owner)
        wait_until(lambda: MacRoute(marker, 100, VTEP) in plain.macs())
        assert next_hops() == {NEW_VTEP}
    finally:
        for vtep in VTEP, NEW_VTEP:
            owner.withdraw_mac(100, vtep, FLOOD_MAC)


@pytest.mark.parametrize(
    "capability",
    [orf_capability(RECEIVE), orf_capability(SEND, [MAC_ORF]), orf_capability(SEND, [210, 211])],
    ids=["wrong mode", "one type", "other types"],
)
def test_a_capability_that_does_not_match_changes_nothing(connect, rr, owner, capability):
    (mac,) = owned(owner)
    speaker = connect(ASKER, RR, capability)
    wait_until(lambda: MacRoute(mac, 100, VTEP) in speaker.macs())
    assert orf_state(rr, ASKER, "receive") == {"state": "not-negotiated"}


def test_a_request_brings_one_route_and_no_table(connect, owner, asker):
    first, second, _ = owned(owner, 3)
    other = connect(OTHER_ASKER, RR, orf_capability(SEND))
    other.ask(100, second)
    asker.ask(100, first)
    asker.ask(100, first)
    assert settled(asker, owner) == {first}
    assert settled(other, owner) == {second}
    # The multicast route, the MAC, and the marker.
    assert asker.announcements() == 3


def test_macs_belong_to_the_route_target_of_their_message(owner, asker):
    macs = owned(owner, 2)
    owner.announce_macs(200, VTEP, macs)
    asker.ask(100, macs[0])
    asker.ask(200, macs[1])
    settled(asker, owner)
    assert asker.macs() == {MacRoute(macs[0], 100, VTEP), MacRoute(macs[1], 200, VTEP)}


def test_updates_last_from_add_to_remove(owner, asker):
    mac = new_mac()
    asker.ask(100, mac)
    assert settled(asker, owner) == set()

    owner.announce_macs(100, VTEP, [mac])
    wait_equal(asker.macs, {MacRoute(mac, 100, VTEP)})
    owner.announce_macs(100, NEW_VTEP, [mac], sequence=1)
    owner.withdraw_mac(100, VTEP, mac)
    wait_equal(asker.macs, {MacRoute(mac, 100, NEW_VTEP)})

    asker.ask(100, mac, action=REMOVE)
    wait_equal(asker.macs, set())
    owner.announce_macs(100, VTEP, [mac], sequence=2)
    assert settled(asker, owner) == set()


def test_an_add_on_the_heels_of_a_remove_keeps_the_route(owner, asker):
    (mac,) = owned(owner)
    asker.ask(100, mac)
    for _ in range(10):
        assert settled(asker, owner) == {mac}
        asker.ask(100, mac, action=REMOVE)
        asker.ask(100, mac)


def test_deny_defer_and_remove_all(rr, owner, asker):
    first, second, third = owned(owner, 3)
    asker.ask(100, first, second)
    asker.ask(100, second, action=ADD | DENY)
    assert settled(asker, owner) == {first}

    asker.refresh(DEFER + mac_orf(ADD, third) + target_orf(100))
    wait_until(lambda: (third, "65000:100") in filter_of(rr, ASKER))
    owner.join(300, VTEP)
    wait_equal(asker.other_routes, 2)
    assert {route.mac for route in asker.macs()} == {first}
    assert settled(asker, owner) == {first, third}

    asker.refresh(IMMEDIATE + orf(MAC_ORF, bytes([REMOVE_ALL])))
    assert settled(asker, owner) == set()
    assert filter_of(rr, ASKER) == {}
    owner.leave(300, VTEP)
    wait_equal(asker.other_routes, 1)


def test_a_malformed_orf_is_logged_and_does_no_harm(rr, owner, asker):
    kept, unwanted = owned(owner, 2)
    asker.ask(100, kept)
    good = mac_orf(ADD, unwanted) + target_orf(100)
    faults = {
        IMMEDIATE: "it holds no ORF",
        b"\7" + good: "When-to-refresh is neither",
        IMMEDIATE + good[:-1]: "an ORF runs past the end",
        IMMEDIATE + good + b"\xc8": "an ORF's header is cut short",
        IMMEDIATE + good + orf(MAC_ORF, bytes(7)): "an entry is cut short",
        IMMEDIATE + good + mac_orf(0xC0, kept): "an entry has an unknown action",
        IMMEDIATE + mac_orf(REMOVE, kept): "it has MACs but no route target",
        IMMEDIATE + good + orf(TARGET_ORF, bytes(10)): "a route target entry holds another",
    }
    for message in faults:
        asker.refresh(message)
    assert settled(asker, owner) == {kept}
    assert orf_state(rr, ASKER, "receive")["malformed"] == len(faults)
    for fault in faults.values():
        wait_until(lambda: f"malformed MAC ORF, which is ignored: {fault}" in rr.log("bgpd"))

    noise = random.Random(5291)
    for _ in range(2000):
        asker.refresh(IMMEDIATE + orf(MAC_ORF, noise.randbytes(noise.randrange(40)))[:-1])
    assert settled(asker, owner) == {kept}
    assert rr.log("bgpd").count("malformed MAC ORF") == 100


def test_the_limit_is_for_each_neighbor(connect, rr, owner, asker):
    macs = owned(owner, 8)
    other = connect(OTHER_ASKER, RR, orf_capability(SEND))
    rr.configure(EVPN_FAMILY, "mac-orf limit 5")
    asker.ask(100, *macs)
    other.ask(100, macs[7])
    wait_equal(lambda: {route.mac for route in asker.macs()}, set(macs[:5]))
    assert settled(other, owner) == {macs[7]}
    assert orf_state(rr, ASKER, "receive")["overLimit"] == 3
    assert "  mac-orf limit 5\n" in rr.vtysh("show running-config")
    rr.configure(EVPN_FAMILY, "no mac-orf limit")


def test_the_filter_ends_with_the_session(connect, rr, owner, asker):
    (mac,) = owned(owner)
    asker.ask(100, mac)
    assert settled(asker, owner) == {mac}
    rr.vtysh(f"clear bgp {ASKER}")
    wait_until(lambda: not asker.connected)
    assert settled(connect(ASKER, RR, orf_capability(SEND)), owner) == set()


def test_the_code_points_can_be_changed(connect, rr, owner, asker):
    (mac,) = owned(owner)
    assert "different" in rr.refusal(EVPN_FAMILY, "mac-orf type mac 210 route-target 210")
    rr.configure(EVPN_FAMILY, "mac-orf type mac 210 route-target 211")
    wait_until(lambda: not asker.connected)

    speaker = connect(ASKER, RR, orf_capability(SEND, [210, 211]))
    speaker.refresh(IMMEDIATE + mac_orf(ADD, mac, orf_type=210) + target_orf(100, orf_type=211))
    wait_equal(speaker.macs, {MacRoute(mac, 100, VTEP)})
    assert owner.connected
    assert "  mac-orf type mac 210 route-target 211\n" in rr.vtysh("show running-config")
    rr.configure(EVPN_FAMILY, "no mac-orf type")


def test_the_capability_is_shown_and_written(rr, asker):
    config = rr.vtysh("show running-config")
    assert config.count("capability orf") == 1 and "mac-orf" not in config
    assert "  neighbor askers capability orf mac receive\n" in config
    family = rr.show(f"bgp neighbors {ASKER}")[ASKER]["addressFamilyInfo"]["l2VpnEvpn"]
    assert family["afDependentCap"] == {
        "orfType": MAC_ORF,
        "orfMac": {"sendMode": "received", "recvMode": "advertised"},
    }
    assert "Receive: negotiated" in rr.vtysh("show bgp l2vpn evpn mac-orf")


def test_the_capability_is_renegotiated_despite_dynamic_capabilities(connect, rr, owner):
    rr.configure("router bgp 65000", "neighbor askers capability dynamic")
    speaker = connect(ASKER, RR, orf_capability(SEND) + bytes([67, 0]))
    assert settled(speaker, owner) == set()
    rr.configure(EVPN_FAMILY, "no neighbor askers capability orf mac")
    wait_until(lambda: not speaker.connected)
    wait_until(connect(ASKER, RR, orf_capability(SEND)).macs)


@pytest.fixture(scope="module")
def pe(net):
    return net.routers["pe"]


@pytest.fixture
def reflector(connect, pe):
    pe.ask("zebra", "clear evpn on-demand mac")
    speaker = connect(REFLECTOR, PE, orf_capability(RECEIVE))
    wait_equal(speaker.other_routes, 2)
    wait_equal(lambda: pe_state(pe)["state"], "asking")
    return speaker


@pytest.fixture(scope="module")
def site(net):
    return net.sites["site100"]


def entries(speaker, action=ADD, target=100):
    """The MACs that the PE has sent in that way, in order."""
    return [
        message[start + 2 : start + 8].hex(":")
        for message in speaker.refreshes()
        if message.endswith(target_orf(target))
        for start in range(4, len(message) - len(target_orf(target)), 8)
        if message[start] == action
    ]


def send_to(site, *macs):
    site.port.send(*(site.frame(mac) for mac in macs))


def test_a_miss_sends_one_route_refresh(net, pe, reflector):
    site, mac = net.sites["site200"], "02:00:5e:00:53:01"
    send_to(site, BROADCAST)
    wait_equal(lambda: entries(reflector, target=200), [site.mac])
    start = len(reflector.refreshes())
    send_to(site, *[mac] * 50, BROADCAST, "01:00:5e:00:00:01", FLOOD_MAC)
    wait_until(lambda: reflector.refreshes()[start:])
    assert orf_capability(SEND) in reflector.messages(OPEN)[0]

    pe.vtysh("clear evpn on-demand mac vni 200")
    wait_equal(
        lambda: [message.hex() for message in reflector.refreshes()[start:]],
        [
            "01" "c80008" "0000" "02005e005301" "c9000a" "0000" "0002fde8000000c8",
            "01" "c80008" "4000" "02005e005301" "c9000a" "0000" "0002fde8000000c8",
        ],
    )


def test_requests_are_batched_and_sent_again_after_a_reset(connect, pe, site, reflector):
    macs = [new_mac() for _ in range(800)]
    send_to(site, *macs)
    wait_equal(lambda: sorted(set(entries(reflector)) & set(macs)), macs)
    wait_equal(lambda: len(entries(reflector)), len(macs) + 1)
    assert len(reflector.refreshes()) < len(macs) / 8

    pe.vtysh(f"clear bgp {REFLECTOR}")
    wait_equal(lambda: pe_state(pe)["state"], "waiting")
    again = connect(REFLECTOR, PE, orf_capability(RECEIVE))
    wait_equal(lambda: sorted(entries(again)), sorted([*macs, site.mac]))
    assert sum(message.endswith(target_orf(100)) for message in again.refreshes()) == 2


def test_a_reflector_need_not_advertise_route_refresh(connect, pe, site):
    """RFC 5291 §6: the ORF capability implies it."""

    class Reflector(EvpnSpeaker):
        def _open_message(self):
            # An experimental capability takes its place.
            head, refresh, tail = super()._open_message().partition(b"\x02\x00\x41\x04")
            assert refresh
            return head + b"\xfe" + refresh[1:] + tail

    pe.ask("zebra", "clear evpn on-demand mac")
    speaker, mac = connect(REFLECTOR, PE, orf_capability(RECEIVE), Reflector), new_mac()
    wait_equal(lambda: pe_state(pe)["state"], "asking")
    send_to(site, mac)
    wait_until(lambda: mac in entries(speaker))


def test_a_scan_is_paced_and_capped_and_keeps_no_real_mac_out(net, pe, site, reflector):
    rate, limit = 40, 30
    pe.configure(f"evpn on-demand request-rate {rate}", f"evpn on-demand request-limit {limit}")
    before = pe_state(pe)
    in_use, late = new_mac(), new_mac()
    reflector.announce_macs(100, VTEP, [in_use])
    send_to(site, in_use)
    wait_equal(lambda: requests(pe, 100).get(in_use, {}).get("state"), "remote")
    started, sent = time.monotonic(), len(entries(reflector))

    def scan():
        send_to(site, *(new_mac() for _ in range(500)))
        state = pe_state(pe)
        if state["macs"] > limit:
            raise RuntimeError(f"{state['macs']} MACs are asked for")
        return state["evicted"] > before["evicted"] + limit

    wait_until(scan)
    assert len(entries(reflector)) - sent <= rate * (time.monotonic() - started + 1) + 2
    assert pe_state(pe)["rateLimited"] > before["rateLimited"] + 500
    assert in_use not in entries(reflector, REMOVE)

    wait_until(lambda: send_to(site, late) or late in entries(reflector))
    pe.configure("no evpn on-demand request-rate", "no evpn on-demand request-limit 30")


def test_a_changed_import_target_is_asked_in(net, pe, site, reflector):
    mac = new_mac()
    send_to(site, mac)
    send_to(net.sites["site200"], mac)
    wait_until(lambda: mac in entries(reflector) and mac in entries(reflector, target=200))

    pe.configure(EVPN_FAMILY, "vni 100", "route-target import 65000:200")
    pe.configure(EVPN_FAMILY, "vni 100", "route-target import 65000:7")
    wait_until(lambda: mac in entries(reflector, REMOVE) and mac in entries(reflector, target=7))

    # VNI 200 still needs the MAC in the route target that they share.
    pe.vtysh("clear evpn on-demand mac vni 100")
    wait_until(lambda: mac in entries(reflector, REMOVE, 7))
    assert mac not in entries(reflector, REMOVE, 200)
    pe.configure(EVPN_FAMILY, "no vni 100")


def local_mac(pe, mac):
    shown = pe.show(f"evpn mac vni 100 mac {mac}", "zebra").get(mac, {})
    return shown.get("type"), shown.get("localSequence")


def test_a_local_mac_is_held_until_its_old_route_comes(pe, site, reflector):
    pe.configure("evpn on-demand mobility-wait 10000")
    moved, sticky = new_mac(), new_mac()
    site.port.send(ethernet(BROADCAST, moved), ethernet(BROADCAST, sticky))
    wait_until(lambda: {moved, sticky} <= set(entries(reflector)))
    assert requests(pe, 100)[moved]["state"] == "held"
    pe.run(f"ip neighbor add 203.0.113.7 lladdr {moved} dev br100 nud reachable")
    wait_until(lambda: "203.0.113.7" in pe.ask("zebra", "show evpn arp-cache vni 100"))
    assert moved not in pe.ask("bgpd", "show bgp l2vpn evpn route")

    reflector.announce_macs(100, VTEP, [moved], sequence=7)
    reflector.announce_macs(100, VTEP, [sticky], sticky=True)
    wait_until(lambda: MacRoute(moved, 100, PE) in reflector.macs())
    assert local_mac(pe, moved) == ("local", 8)
    with_address = f"show bgp l2vpn evpn route vni 100 mac {moved} ip 203.0.113.7"
    wait_until(lambda: "MM:8" in pe.ask("bgpd", with_address))
    wait_equal(lambda: kernel_macs(pe, 100), {sticky: VTEP})
    pe.configure("no evpn on-demand mobility-wait")


@pytest.mark.parametrize("name, address", [("pe", PE), ("stock", STOCK)])
def test_a_default_entry_leaves_the_flood_list_alone(net, connect, name, address):
    router, mac = net.routers[name], new_mac()
    speaker = connect(REFLECTOR, address)
    speaker.join(100, VTEP)
    speaker.announce_macs(100, NEW_VTEP, [FLOOD_MAC, mac])
    wait_equal(lambda: kernel_macs(router, 100), {mac: NEW_VTEP})
    assert flood_list(router, 100) == {VTEP}
    assert FLOOD_MAC not in router.ask("zebra", "show evpn mac vni 100")
