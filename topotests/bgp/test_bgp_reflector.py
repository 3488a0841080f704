# SPDX-License-Identifier: GPL-2.0-or-later
"""bgpd's VPLS family by itself: a reflector with no service and no module in zebra."""

import itertools
import json
import struct

import pytest
from etreelab import bgp, wait_equal, wait_until
from etreelab.bgp import Speaker, block, discovery, etree_info, layer2_info, route_target
from etreelab.nodes import daemon_command

RR, RR6, STOCK = "192.0.2.9", "2001:db8::9", "192.0.2.8"
ADDRESSES = [f"192.0.2.{host}/24" for host in range(1, 8)] + ["2001:db8::1/64"]
OPTIONAL_ATTRIBUTE_ERROR = (3, 9)
STATUS_VECTOR = bytes.fromhex("01 0008 00")

CONFIG = f"""
bgp route-map delay-timer 1
route-map ANY permit 10
exit
router bgp 65000
 bgp router-id {RR}
 no bgp default ipv4-unicast
 coalesce-time 0
 neighbor CLIENTS peer-group
 neighbor CLIENTS remote-as 65000
 neighbor CLIENTS passive
 neighbor 192.0.2.1 peer-group CLIENTS
 neighbor 192.0.2.2 peer-group CLIENTS
 neighbor 192.0.2.3 peer-group CLIENTS
 neighbor 192.0.2.4 peer-group CLIENTS
 neighbor 2001:db8::1 peer-group CLIENTS
 neighbor 192.0.2.5 remote-as 65001
 neighbor 192.0.2.5 passive
 neighbor 192.0.2.6 remote-as 65000
 neighbor 192.0.2.6 passive
 neighbor 192.0.2.7 remote-as 65000
 neighbor 192.0.2.7 passive
 address-family l2vpn vpls
  neighbor CLIENTS activate
  neighbor CLIENTS route-reflector-client
  neighbor 192.0.2.4 addpath-tx-all-paths
  neighbor 192.0.2.5 activate
  neighbor 192.0.2.5 route-map ANY in
  neighbor 192.0.2.5 route-map ANY out
  neighbor 192.0.2.6 activate
  neighbor 192.0.2.7 activate
 exit-address-family
exit
"""

STOCK_CONFIG = f"""
router bgp 65000
 bgp router-id {STOCK}
 neighbor 192.0.2.1 remote-as 65000
 neighbor 192.0.2.1 passive
exit
"""

_numbers = itertools.count(1)


@pytest.fixture(scope="module")
def rr(lab):
    rr = lab.router("rr", CONFIG, daemons=("zebra", "bgpd"))
    rr.daemons["zebra"] = daemon_command("zebra", modules=False)
    stock = lab.router("stock", STOCK_CONFIG, daemons=("zebra", "bgpd"), modules=False)
    peers = lab.node("peers")
    lab.switch("lan", [rr, stock, peers])
    for node, addresses in (
        (rr, [f"{RR}/24", f"{RR6}/64"]),
        (stock, [f"{STOCK}/24"]),
        (peers, ADDRESSES),
    ):
        node.run("; ".join(f"ip address add {address} dev eth0 nodad" for address in addresses))
    lab.start()
    return rr


@pytest.fixture(scope="module")
def speakers(lab, rr):
    peers = lab.nodes["peers"]
    return {
        "a": Speaker(peers, "192.0.2.1", RR, extended_messages=True),
        "b": Speaker(peers, "192.0.2.2", RR),
        "c": Speaker(peers, "192.0.2.3", RR),
        "add_path": Speaker(peers, "192.0.2.4", RR, add_path=True),
        "external": Speaker(peers, "192.0.2.5", RR, asn=65001),
        "non_client": Speaker(peers, "192.0.2.6", RR),
        "other_non_client": Speaker(peers, "192.0.2.7", RR),
        "ipv6": Speaker(peers, "2001:db8::1", RR6, router_id="192.0.2.61"),
    }


@pytest.fixture
def session(speakers):
    """Sessions last from test to test, and each test's routes have an RD of their own."""
    return lambda name: speakers[name] if speakers[name].connected else speakers[name].connect()


@pytest.fixture
def a(session):
    return session("a")


@pytest.fixture
def b(session):
    return session("b")


@pytest.fixture
def rd():
    return f"65000:{next(_numbers)}"


def family(rr, *lines):
    rr.configure("router bgp", "address-family l2vpn vpls", *lines)


def shown(rr, rd, options=""):
    return rr.show(f"bgp l2vpn vpls rd {rd} {options}", "bgpd")["routes"]


def catch_up(sender, *listeners):
    """Returns when the listeners have what the sender has sent so far."""
    marker = block(1, 16, rd=f"65000:{next(_numbers)}")
    sender.announce(marker)
    for listener in listeners:
        listener.wait_route(marker)


def wait_gone(listener, nlri):
    wait_until(lambda: nlri not in listener.nlris(), f"{listener} to lose {nlri.hex()}")


def test_labels_communities_and_preference_are_reflected_unchanged(rr, a, b, rd):
    nlri = block(3, 262145, rd=rd)
    communities = {
        route_target("65000:1"),
        layer2_info(flags=0xAF, mtu=9000, preference=4321),
        etree_info(100, 200, leaf_only=True, can_map=True),
    }
    a.announce(nlri, communities=list(communities), local_pref=4321)

    route = b.wait_route(nlri)
    assert (route.next_hop, route.communities) == (a.address, communities)
    assert route.attributes[bgp.LOCAL_PREF] == struct.pack("!I", 4321)
    assert route.attributes[bgp.ORIGINATOR_ID] == bgp.packed(a.address)
    assert route.attributes[bgp.CLUSTER_LIST] == bgp.packed(RR)


def test_show_decodes_the_communities(rr, a, rd):
    communities = [
        route_target("65000:1"),
        layer2_info(flags=0x03, mtu=9000, preference=7),
        etree_info(100, 200, leaf_only=True),
    ]
    a.announce(block(3, 262145, rd=rd, trailer=b"\1"), communities=communities)
    wait_until(lambda: shown(rr, rd) and shown(rr, rd)[0]["best"])

    (route,) = shown(rr, rd)
    del route["ageSeconds"]
    assert route == {
        "type": "label-block",
        "rd": rd,
        "veId": 3,
        "blockOffset": 1,
        "blockSize": 8,
        "labelBase": 262145,
        "nlriFlags": 1,
        "nextHop": a.address,
        "path": "",
        "origin": "IGP",
        "weight": 0,
        "locPrf": 100,
        "extendedCommunities": "RT:65000:1",
        "layer2Info": {
            "encapsulation": 19,
            "mtu": 9000,
            "preference": 7,
            "flags": 3,
            "flagNames": ["C", "S"],
        },
        "etree": {"rootVlan": 100, "leafVlan": 200, "leafOnly": True, "vlanMapping": False},
        "valid": True,
        "best": True,
        "stale": False,
        "local": False,
        "peer": a.address,
    }

    text = " ".join(rr.vtysh(f"show bgp l2vpn vpls rd {rd} detail").split())
    assert (
        f"Route Distinguisher: {rd} *>i 3 1 8 262145 192.0.2.1 100 i RT:65000:1"
        " Layer2 Info: encapsulation 19, MTU 9000, preference 7, flags 0x03,"
        " C (control word), S (sequencing)"
        " E-Tree: root VLAN 100, leaf VLAN 200, P (leaf-only)"
        " NLRI flags: 0x01, P (leaf-only) From 192.0.2.1 (192.0.2.1)"
    ) in text


def test_summary_and_the_commands_for_all_families(rr, a, b, rd):
    a.announce(block(1, 16, rd=rd), discovery(a.address, rd))
    catch_up(a, b)
    count = len(rr.show(f"bgp l2vpn vpls neighbors {a.address} routes", "bgpd")["routes"])

    assert rr.show("bgp l2vpn vpls summary")["peers"][a.address]["pfxRcd"] == count
    assert rr.show("bgp summary", "bgpd")["l2VpnVpls"]["peers"][a.address]["pfxRcd"] == count
    capabilities = rr.show(f"bgp neighbors {a.address}", "bgpd")[a.address]["neighborCapabilities"]
    assert capabilities["multiprotocolExtensions"]["l2VpnVpls"] == {"advertisedAndReceived": True}
    for command in ("bgp all", "bgp all detail-routes", "bgp all summary"):
        json.loads(rr.ask("bgpd", f"show {command} json"))
    for command in ("all", "all detail-routes"):
        text = rr.ask("bgpd", f"show bgp {command}")
        assert f"[{rd}]:[1]:[1]" in text and f"[{rd}]:[192.0.2.1]" in text


def test_show_says_what_is_wrong_with_the_question(rr):
    for options, reason in (
        ("rd 1:2:3", "ASN:NN or A.B.C.D:NN"),
        ("neighbors 192.0.2.99 routes", "No such neighbor"),
        ("neighbors 192.0.2.2 received-routes", "needs soft-reconfiguration"),
    ):
        assert reason in rr.attempt(["vtysh", "-c", f"show bgp l2vpn vpls {options}"])[1]


def test_the_bits_below_the_label_base_are_ignored_and_passed_on(rr, a, b, rd):
    nlris = [block(ve_id, 800000, rd=rd, low_bits=bits) for ve_id, bits in ((1, 0), (2, 1))]
    assert [nlri[-3:].hex() for nlri in nlris] == ["c35000", "c35001"]
    a.announce(*nlris)
    catch_up(a, b)
    assert [route["labelBase"] for route in shown(rr, rd)] == [800000, 800000]
    assert b.nlris() >= set(nlris)


def test_mixed_lengths_are_reflected_unchanged_one_to_an_update(rr, a, b, rd):
    nlris = [
        block(1, 100, rd=rd),
        discovery("0.1.0.1", rd),
        block(2, 200, rd=rd, trailer=STATUS_VECTOR),
        block(3, 300, rd=rd),
    ]
    assert [len(nlri) - 2 for nlri in nlris] == [17, 12, 21, 17]
    a.announce(*nlris)

    assert len({b.wait_route(nlri).message for nlri in nlris}) == 4
    assert [(route["type"], route.get("nlriTlvs")) for route in shown(rr, rd)] == [
        ("label-block", None),
        ("label-block", "01000800"),
        ("label-block", None),
        ("auto-discovery", None),
    ]

    a.withdraw(*(block(ve_id, 0, size=0, rd=rd) for ve_id in (1, 2, 3)), nlris[1])
    wait_equal(lambda: sorted(b.withdrawals()[-4:]), sorted([nlri] for nlri in nlris))
    assert a.connected


def test_pack_nlri(rr, a, session, rd):
    c = session("c")
    family(rr, f"neighbor {c.address} pack-nlri")
    nlris = [block(ve_id, 100, rd=rd, trailer=bytes(500)) for ve_id in range(20)]
    for start in range(0, 20, 5):
        a.announce(*nlris[start : start + 5])
    messages = {c.wait_route(nlri).message for nlri in nlris}
    assert len(messages) < 10 and max(map(len, messages)) <= 4096

    a.withdraw(*(block(ve_id, 100, rd=rd) for ve_id in range(20)))
    wait_until(lambda: not c.nlris() & set(nlris))
    assert len(c.withdrawals()[-1]) > 1
    family(rr, f"no neighbor {c.address} pack-nlri")


@pytest.mark.parametrize("change", [{"base": 900}, {"size": 16}, {"trailer": STATUS_VECTOR}])
def test_a_change_outside_the_key_is_readvertised(a, b, rd, change):
    fields = {"ve_id": 1, "base": 100, "rd": rd}
    for nlri in (block(**fields), block(**fields | change), block(**fields)):
        a.announce(nlri)
        b.wait_route(nlri)


@pytest.mark.parametrize(
    "field, cause",
    [
        (block(1, 100)[:-1], "its length runs past the attribute\n"),
        (block(1, 100) + b"\0", "its length runs past the attribute\n"),
        (b"\x60" + discovery("192.0.2.3")[2:], "as old Cisco IOS sends"),
        (b"\x11" + block(1, 100)[2:], "as old Cisco IOS sends"),
        (b"\0\0\1\1" + block(1, 100), "disagree on ADD-PATH"),
    ],
    ids=["short", "stray-octet", "length-in-bits", "length-in-octets", "path-id"],
)
def test_a_field_that_cannot_be_split_ends_that_session_alone(rr, a, b, session, rd, field, cause):
    c = session("c")
    c.announce(block(1, 100, rd=rd))
    b.wait_route(block(1, 100, rd=rd))
    logged = len(rr.log("bgpd"))

    c.announce(field)
    assert c.wait_notification() == OPTIONAL_ATTRIBUTE_ERROR
    wait_gone(b, block(1, 100, rd=rd))
    wait_until(lambda: cause in rr.log("bgpd")[logged:], "the log line")
    catch_up(a, b)


def test_an_nlri_of_unknown_length_is_skipped(rr, a, b, rd):
    a.announce(b"\0\5hello", b"\0\0", block(1, 100, rd=rd))
    b.wait_route(block(1, 100, rd=rd))
    wait_until(lambda: "2 VPLS NLRIs of an unknown kind" in rr.log("bgpd"))


@pytest.mark.parametrize("fault", ["communities", "tlvs"])
def test_a_faulty_update_withdraws_its_route(b, session, rd, fault):
    sender = session("external")
    nlri = block(1, 100, rd=rd)
    sender.announce(nlri)
    b.wait_route(nlri)
    if fault == "communities":
        sender.announce(nlri, communities=[b"seven!!"])
    else:
        sender.announce(block(1, 100, rd=rd, trailer=bytes(2049)))
    wait_until(lambda: [nlri] in b.withdrawals())
    assert sender.connected


def test_routes_too_big_to_reflect_harm_no_others(rr, a, b, rd):
    nlris = [block(ve_id, 100, rd=rd) for ve_id in (1, 2)]
    a.announce(*nlris, extra=bgp.attribute(bgp.OPTIONAL_TRANSITIVE, 200, bytes(5000)))
    wait_until(lambda: "attributes too long" in rr.log("bgpd"))
    catch_up(a, b)
    assert len(shown(rr, rd)) == 2 and not b.nlris() & set(nlris)


def test_reflection_never_makes_an_update_too_big(a, b, rd):
    sizes = range(3940, 4020, 4)
    for size in sizes:
        padding = bgp.attribute(bgp.OPTIONAL_TRANSITIVE, 200, bytes(size))
        a.announce(block(size, 100, rd=rd), extra=padding)
    catch_up(a, b)
    reflected = [len(route.message) for route in b.routes() if route.ve_id in sizes]
    assert 4070 < max(reflected) <= 4096
    a.withdraw(*(block(size, 100, rd=rd) for size in sizes))


def test_the_flag_octet_goes_only_to_neighbors_that_take_it(rr, a, b, session, rd):
    c = session("c")
    flagged, plain = block(1, 100, rd=rd, trailer=b"\1"), block(1, 100, rd=rd)
    a.announce(flagged)

    for line, to_b, to_c in (
        (None, plain, plain),
        (f"neighbor {b.address} send-nlri-flag", flagged, plain),
        ("neighbor CLIENTS send-nlri-flag", flagged, flagged),
        ("no neighbor CLIENTS send-nlri-flag", flagged, plain),
        (f"no neighbor {b.address} send-nlri-flag", plain, plain),
    ):
        if line:
            family(rr, line)
        b.wait_route(to_b)
        c.wait_route(to_c)
        assert b.connected and c.connected

    a.withdraw(flagged)
    wait_until(lambda: [plain] in b.withdrawals())


def test_best_path_and_add_path(a, b, session, rd):
    c, add_path = session("c"), session("add_path")
    worse, better = block(1, 100, rd=rd), block(1, 200, rd=rd)
    a.announce(worse, local_pref=100)
    c.announce(better, local_pref=200)
    assert b.wait_route(better).next_hop == c.address
    wait_until(lambda: add_path.nlris() >= {worse, better})

    c.withdraw(better)
    assert b.wait_route(worse).next_hop == a.address
    wait_gone(add_path, better)

    best = block(1, 300, rd=rd)
    add_path.announce(b"\0\0\0\1" + best, local_pref=300)
    add_path.announce(b"\0\0\0\2" + block(1, 400, rd=rd), local_pref=50)
    b.wait_route(best)
    add_path.withdraw(b"\0\0\0\1" + best)
    b.wait_route(worse)


def test_non_clients_reach_only_clients(a, b, session, rd):
    sender, other = session("non_client"), session("other_non_client")
    nlri = block(1, 100, rd=rd)
    sender.announce(nlri)
    b.wait_route(nlri)
    catch_up(a, other)
    assert nlri not in other.nlris()


@pytest.mark.parametrize(
    "sent, passed_on",
    [
        (bgp.packed("198.51.100.1"), "198.51.100.1"),
        (bgp.packed("2001:db8:1::1"), "2001:db8:1::1"),
        (bgp.packed("2001:db8:1::1") + bgp.packed("fe80::1"), "2001:db8:1::1"),
        (bgp.packed("::ffff:198.51.100.1"), "198.51.100.1"),
    ],
    ids=["ipv4", "ipv6", "with-link-local", "mapped"],
)
def test_the_next_hop_crosses_every_kind_of_session(rr, session, rd, sent, passed_on):
    rr.run(
        "ip route replace 198.51.100.0/25 via 192.0.2.1;"
        "ip route replace 2001:db8:1::/64 via 2001:db8::1"
    )
    members = [session(name) for name in ("a", "ipv6", "external")]
    for ve_id, sender in enumerate(members):
        nlri = block(ve_id, 100, rd=rd)
        sender.announce(nlri, next_hop=sent)
        for listener in set(members) - {sender}:
            assert listener.wait_route(nlri).next_hop == passed_on


def test_ebgp_keeps_the_communities_and_checks_for_loops(rr, a, session, rd):
    external = session("external")
    nlri = block(1, 100, rd=rd)
    a.announce(nlri)
    route = external.wait_route(nlri)
    assert route.communities == set(bgp.PLAIN_VPLS)
    assert route.attributes[bgp.AS_PATH] == struct.pack("!BBI", 2, 1, 65000)

    external.update(
        bgp.attribute(
            bgp.OPTIONAL,
            bgp.MP_REACH,
            bgp.VPLS_FAMILY + b"\4" + bgp.packed(external.address) + b"\0" + block(2, 200, rd=rd),
        ),
        bgp.attribute(bgp.WELL_KNOWN, bgp.ORIGIN, b"\0"),
        bgp.attribute(bgp.WELL_KNOWN, bgp.AS_PATH, struct.pack("!BBII", 2, 2, 65001, 65000)),
    )
    catch_up(external, a)
    assert [route["veId"] for route in shown(rr, rd)] == [1]


def test_next_hop_self_is_obeyed(rr, a, session, rd):
    external = session("external")
    nlri = block(1, 100, rd=rd)
    a.announce(nlri)
    for line, next_hop in (("", RR), ("no", a.address)):
        family(rr, f"{line} neighbor {external.address} next-hop-self")
        wait_equal(lambda: external.wait_route(nlri).next_hop, next_hop)


@pytest.mark.parametrize(
    "next_hop, gateway", [("203.0.113.1", "192.0.2.1"), ("2001:db8:2::1", "2001:db8::1")]
)
def test_next_hop_tracking(rr, a, b, rd, next_hop, gateway):
    nlri = block(1, 100, rd=rd)
    a.announce(nlri, next_hop=next_hop)
    catch_up(a, b)
    assert nlri not in b.nlris() and not shown(rr, rd)[0]["valid"]
    assert "no route to the next hop" in rr.ask("bgpd", f"show bgp l2vpn vpls rd {rd} detail")

    rr.run(f"ip route add {next_hop} via {gateway}")
    b.wait_route(nlri)
    rr.run(f"ip route del {next_hop}")
    wait_gone(b, nlri)


def test_a_route_with_our_own_address_as_next_hop_is_refused(rr, a, b, rd):
    a.announce(block(1, 100, rd=rd), next_hop=RR)
    catch_up(a, b)
    assert shown(rr, rd) == []


def test_route_maps_and_soft_reconfiguration(rr, a, b, session, rd):
    c, external = session("c"), session("external")
    rr.configure(
        """
        ip prefix-list NOTHING permit 192.0.2.0/24
        bgp extcommunity-list standard RED permit rt 65000:66
        route-map NO-RED permit 5
         match ip address prefix-list NOTHING
        route-map NO-RED deny 10
         match extcommunity RED
        route-map NO-RED permit 20
         set local-preference 77
         set community 65000:7
        exit
        """
    )
    family(rr, f"neighbor {c.address} soft-reconfiguration inbound")
    red = block(1, 100, rd=rd, trailer=STATUS_VECTOR)
    blue = block(2, 200, rd=rd, trailer=STATUS_VECTOR)
    c.announce(red, communities=[route_target("65000:66")])
    c.announce(blue)
    external.wait_route(red)
    refreshes = len(c.messages(bgp.ROUTE_REFRESH))

    family(rr, f"neighbor {external.address} route-map NO-RED out")
    wait_gone(external, red)
    wait_until(lambda: bgp.COMMUNITIES in external.wait_route(blue).attributes)
    assert red in b.nlris()

    family(rr, f"neighbor {c.address} route-map NO-RED in")
    wait_gone(b, red)
    wait_equal(lambda: b.wait_route(blue).attributes[bgp.LOCAL_PREF], struct.pack("!I", 77))
    for options, bases in (
        (f"neighbors {c.address} received-routes", [100, 200]),
        (f"neighbors {c.address} routes", [200]),
        (f"neighbors {b.address} advertised-routes", [200]),
    ):
        assert [route["labelBase"] for route in shown(rr, rd, options)] == bases

    family(
        rr,
        f"no neighbor {c.address} route-map NO-RED in",
        f"neighbor {external.address} route-map ANY out",
    )
    b.wait_route(red)
    assert len(c.messages(bgp.ROUTE_REFRESH)) == refreshes


def test_maximum_prefix(rr, b, session, rd):
    sender = session("non_client").connect()
    family(rr, f"neighbor {sender.address} maximum-prefix 2")
    nlris = [block(ve_id, 100, rd=rd, trailer=STATUS_VECTOR) for ve_id in range(4)]
    sender.announce(*nlris[:2])
    b.wait_route(nlris[1])

    sender.announce(*nlris[2:])
    assert sender.wait_notification() == (6, 1)
    wait_equal(lambda: shown(rr, rd), [])
    family(rr, f"no neighbor {sender.address} maximum-prefix")


def test_clear_and_route_refresh(rr, a, b, rd):
    nlri = block(1, 100, rd=rd)
    a.announce(nlri)
    b.wait_route(nlri)

    def copies():
        return sum(nlri in update for update in b.messages(bgp.UPDATE))

    before = copies()
    rr.vtysh(f"clear bgp l2vpn vpls {b.address} soft out")
    wait_until(lambda: copies() > before)

    before = len(b.messages(bgp.ROUTE_REFRESH))
    rr.vtysh(f"clear bgp l2vpn vpls {b.address} soft in")
    wait_equal(lambda: b.messages(bgp.ROUTE_REFRESH)[before:], [bytes([0, 25, 0, 65])])

    rr.vtysh(f"clear bgp l2vpn vpls {a.address}")
    assert a.wait_notification() == (6, 4)
    wait_gone(b, nlri)


def test_a_route_that_returns_before_its_withdrawal_is_sent(rr, a, b, session, rd):
    slow = session("other_non_client")
    nlri = block(1, 100, rd=rd)
    rr.configure("router bgp", f"neighbor {slow.address} advertisement-interval 2")
    a.announce(nlri)
    slow.wait_route(nlri)

    # The marker starts the timer that holds back the withdrawal.
    catch_up(a, b)
    a.withdraw(nlri)
    wait_gone(b, nlri)
    a.announce(nlri)
    b.wait_route(nlri)
    catch_up(a, slow)
    assert nlri in slow.nlris()
    rr.configure("router bgp", f"no neighbor {slow.address} advertisement-interval")


def test_the_family_is_only_for_the_default_instance(rr):
    message = rr.refusal("router bgp 65000 vrf other", "address-family l2vpn vpls")
    assert "only in the default instance" in message
    rr.configure("no router bgp 65000 vrf other")


def test_write_memory_and_a_restart_give_the_same_configuration(rr, speakers):
    lines = [
        "neighbor CLIENTS send-nlri-flag",
        "neighbor 192.0.2.5 pack-nlri",
        "neighbor 192.0.2.5 allowas-in 2",
        "neighbor 192.0.2.5 as-override",
        "neighbor 192.0.2.5 attribute-unchanged med",
        "neighbor 192.0.2.5 maximum-prefix 1000 80 restart 5",
        "neighbor 192.0.2.5 remove-private-AS",
        "neighbor 192.0.2.5 weight 9",
        "no neighbor 192.0.2.5 send-community large",
    ]
    family(rr, *lines)
    rr.configure("router bgp", "bgp default l2vpn-vpls", "neighbor 192.0.2.20 remote-as 65000")
    before = rr.vtysh("show running-config")
    section = before.split(" address-family l2vpn vpls\n")[1].split(" exit-address-family")[0]
    assert {f"  {line}" for line in lines} <= set(section.splitlines())
    assert "next-hop" not in section and "192.0.2.1 send-nlri-flag" not in section

    rr.vtysh("write memory")
    rr.restart("bgpd")
    assert rr.vtysh("show running-config") == before
    assert "192.0.2.20" in rr.show("bgp l2vpn vpls summary", "bgpd")["peers"]


def test_without_the_module_the_family_is_unknown(lab, rr):
    stock = lab.routers["stock"]
    for line in ("address-family l2vpn vpls", "bgp default l2vpn-vpls"):
        assert "needs a module" in stock.refusal("router bgp", line)
    assert "vpls" not in stock.vtysh("show running-config")

    both = (bgp.IPV4_FAMILY, bgp.VPLS_FAMILY)
    speaker = Speaker(lab.nodes["peers"], "192.0.2.1", STOCK, families=both).connect()
    (offer,) = speaker.messages(bgp.OPEN)
    assert bytes([1, 4, 0, 1, 0, 1]) in offer and bytes([0, 25, 0, 65]) not in offer
    capabilities = wait_until(
        lambda: stock.show("bgp neighbors", "bgpd")["192.0.2.1"].get("neighborCapabilities")
    )
    assert list(capabilities["multiprotocolExtensions"]) == ["ipv4Unicast"]

    speaker.announce(block(1, 100))
    wait_until(lambda: not speaker.connected, "the session to end, as for any unknown SAFI")
