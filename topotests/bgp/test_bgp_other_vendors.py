# SPDX-License-Identifier: GPL-2.0-or-later
"""One PE among others' equipment, played by ExaBGP and by scripted UPDATEs and frames."""

import struct

import pytest
from etreelab import bgp, wait_equal, wait_until
from etreelab.bgp import Speaker, block, discovery, etree_info, layer2_info, route_target
from etreelab.exabgp import ExaBgp
from etreelab.frames import (
    BROADCAST,
    MPLS,
    Tag,
    ethernet,
    label_stack,
    parse,
    pop_labels,
    tshark_fields,
)
from etreelab.sites import new_mac, new_marker

PE, PE6 = "192.0.2.1", "2001:db8::1"
FAR, OTHER, THIRD, EXABGP = (f"192.0.2.{host}" for host in (20, 21, 22, 30))
FAR6 = "2001:db8::20"
BLUE = route_target("65000:1")

CONFIG = f"""
interface eth0
 ip address {PE}/24
 ipv6 address {PE6}/64
 mpls enable
exit
router bgp 65000
 bgp router-id {PE}
 no bgp default ipv4-unicast
 coalesce-time 0
 neighbor OTHERS peer-group
 neighbor OTHERS remote-as 65000
 neighbor OTHERS passive
 neighbor {FAR} peer-group OTHERS
 neighbor {OTHER} peer-group OTHERS
 neighbor {EXABGP} peer-group OTHERS
 address-family l2vpn vpls
  neighbor OTHERS activate
  neighbor {OTHER} send-nlri-flag
 exit-address-family
exit
"""

SERVICE = """
vpls blue
 ve-id 1
 rd 192.0.2.1:1
 route-target both 65000:1
 etree root-vlan 100 leaf-vlan 200
 attachment eth1 root
 attachment eth2 leaf
"""


@pytest.fixture(scope="module")
def router(lab):
    pe, far = lab.router("pe", CONFIG), lab.node("far")
    for node in (pe, far):
        node.sysctl("net.ipv6.conf.default.accept_dad", 0)
    lab.link(pe, "eth0", far, "eth0")
    for address in (f"{FAR}/24", f"{OTHER}/24", f"{THIRD}/24", f"{EXABGP}/24", f"{FAR6}/64"):
        far.run(f"ip address add {address} dev eth0")
    lab.site("root", pe, "eth1")
    lab.site("leaf", pe, "eth2", leaf=True)
    lab.start()
    return pe


@pytest.fixture(scope="module")
def speakers(lab, router):
    return [Speaker(lab.nodes["far"], address, PE).connect() for address in (FAR, OTHER)]


@pytest.fixture
def pe(router, speakers):
    """A new service, and an empty table, for each test. The sessions stay."""
    router.load(SERVICE)
    yield router
    for speaker in speakers:
        table = router.show(f"bgp l2vpn vpls neighbors {speaker.address} routes", "bgpd")
        for route in table["routes"]:
            if "peAddress" in route:
                speaker.withdraw(discovery(route["peAddress"], route["rd"]))
            else:
                speaker.withdraw(block(route["veId"], 0, route["blockOffset"], rd=route["rd"]))
    router.configure("no vpls blue")
    wait_equal(lambda: router.show("bgp l2vpn vpls", "bgpd")["routes"], [])
    wait_equal(speakers[0].routes, [])


@pytest.fixture
def far(speakers):
    return speakers[0]


class Wire:
    """The far end of the core link, where the other PEs' frames are made and read."""

    def __init__(self, lab):
        self.port = lab.nodes["far"].port("eth0")
        self.pe_mac = lab.routers["pe"].port("eth0").mac
        self.sites = lab.sites

    def frames_from(self, site):
        """The label and VLANs of each copy of a broadcast."""
        marker = new_marker()
        self.port.listen()
        self.sites[site].port.send(self.sites[site].frame(BROADCAST, marker))
        packets = [pop_labels(parse(frame).payload) for frame in self.port.received(marker)]
        return sorted(
            (label, *(tag.vlan for tag in parse(inner).tags)) for (label,), inner in packets
        )

    def reached_by(self, label, *vlans):
        """The sites that get a broadcast sent on that label."""
        marker = new_marker()
        for site in self.sites.values():
            site.port.listen()
        inner = ethernet(BROADCAST, new_mac(), marker, [Tag(vlan) for vlan in vlans])
        self.port.send(
            ethernet(self.pe_mac, self.port.mac, label_stack(label) + inner, ethertype=MPLS)
        )
        return [name for name, site in self.sites.items() for _ in site.received(marker)]


@pytest.fixture
def wire(lab, router):
    return Wire(lab)


def label_for(speaker, ve_id):
    """The label that RFC 4761 has that VE ID send on, by the blocks that the speaker holds."""
    for route in speaker.routes():
        if route.offset <= ve_id < route.offset + route.size:
            return route.base + ve_id - route.offset
    raise AssertionError(f"no block of ours covers VE ID {ve_id}")


def wait_raw(pe, wire, speaker, ve_id, label, peer=FAR):
    """Waits for a raw pseudowire to a PE of roots, and passes frames both ways."""
    pe.wait_pseudowire("blue", peer)
    wait_equal(lambda: wire.frames_from("root"), [(label,)])
    wait_equal(lambda: wire.reached_by(label_for(speaker, ve_id)), ["root", "leaf"])


def wait_down(pe, wire, *reasons):
    entry = pe.wait_pseudowire("blue", FAR, *reasons)
    assert wire.frames_from("root") == []
    assert not entry.get("localLabel") or wire.reached_by(entry["localLabel"]) == []


def peers_of(pe):
    return set(pe.pseudowires("blue"))


@pytest.mark.parametrize("low_bits", [0, 1])
def test_label_base_with_and_without_bottom_of_stack(pe, far, wire, low_bits):
    far.announce(block(2, 800000, low_bits=low_bits))
    wait_raw(pe, wire, far, 2, 800000)


def test_mixed_lengths_in_one_update(pe, far, wire):
    far.announce(
        block(2, 1000, offset=9),
        discovery(OTHER),
        block(2, 2000, offset=1, trailer=bytes.fromhex("01 0008 00")),
        block(2, 3000, offset=17),
    )
    wait_raw(pe, wire, far, 2, 2000)
    for ve_id, label in ((10, 1001), (19, 3002)):
        pe.configure("vpls blue", f"ve-id {ve_id}")
        wait_raw(pe, wire, far, 2, label)

    far.announce(discovery(THIRD), next_hop=THIRD)
    far.announce(block(3, 4000, offset=17), next_hop=OTHER)
    wait_equal(lambda: peers_of(pe), {FAR, OTHER})


def test_junos(pe, far, wire):
    far.announce(block(3, 262145), communities=[BLUE, layer2_info(mtu=0, preference=100)])
    wait_raw(pe, wire, far, 3, 262145)
    assert wire.frames_from("leaf") == [(262145,)]

    far.announce(block(3, 262145), communities=[BLUE, layer2_info(mtu=9000, preference=100)])
    wait_down(pe, wire, "mtu-mismatch")
    text = pe.vtysh("show vpls blue pseudowires detail")
    assert any("1500" in line and "9000" in line for line in text.splitlines())


@pytest.mark.parametrize("first", [0, 1])
def test_both_edges_of_a_block(pe, far, wire, first):
    last = first + 7
    for ours, theirs in ((first, last), (last, first)):
        pe.configure("vpls blue", f"label-block size 8 first-offset {first}", f"ve-id {ours}")
        far.announce(block(theirs, 5000, offset=first))
        wait_raw(pe, wire, far, theirs, 5000 + ours - first)
        wait_equal(lambda: [(r.ve_id, r.offset) for r in far.routes()], [(ours, first)])

        pe.configure("vpls blue", f"ve-id {last + 1}")
        wait_down(pe, wire, "out-of-range")
        far.withdraw(block(theirs, 5000, offset=first))


def test_a_peer_that_counts_from_zero_where_we_count_from_one(pe, far, wire):
    far.announce(block(0, 5000, offset=0))
    wait_raw(pe, wire, far, 0, 5001)


def test_a_block_lasts_as_long_as_a_ve_id_in_it_is_heard(pe, far, wire):
    far.announce(block(65535, 5000))
    wait_raw(pe, wire, far, 65535, 5000)
    (added,) = (route.nlri for route in far.routes() if route.offset > 1)

    far.withdraw(block(65535, 5000))
    wait_until(lambda: [added] in far.withdrawals())
    assert peers_of(pe) == set() and wire.frames_from("root") == []


def test_a_peer_that_ignores_our_offset_and_size(pe, far, wire):
    """freeRtr sends on the base of the first block that it hears + its VE ID - 1."""

    def arrives_as(ve_id, peer):
        pe.wait_pseudowire("blue", peer)
        wait_until(lambda: label_for(far, ve_id))
        before = pe.pseudowires("blue")[peer]["rxFrames"]
        assert wire.reached_by(far.routes()[0].base + ve_id - 1) == ["root", "leaf"]
        assert pe.pseudowires("blue")[peer]["rxFrames"] == before + 1

    def add_service(number):
        pe.load(f"vpls other{number}\nve-id 1\nroute-target both 65000:7{number}\nexit")
        wait_until(lambda: pe.show(f"vpls other{number}", "zebra")[f"other{number}"]["labelBlocks"])

    pe.configure("no vpls blue")
    wait_equal(far.routes, [])
    pe.load(SERVICE.replace("ve-id 1", "ve-id 20"))
    wait_until(far.routes)
    try:
        add_service(1)
        for ve_id, peer in (2, FAR), (10, OTHER):
            far.announce(block(ve_id, 5000, offset=17), next_hop=peer)
            arrives_as(ve_id, peer)

        # The labels are kept for a block that goes and comes back.
        far.withdraw(block(10, 5000, offset=17))
        wait_until(lambda: 9 not in [route.offset for route in far.routes()])
        far.announce(block(10, 5000, offset=17), next_hop=OTHER)
        arrives_as(10, OTHER)
        add_service(2)
        far.announce(block(32, 5000, offset=17), next_hop=THIRD)
        arrives_as(32, THIRD)
    finally:
        pe.configure("no vpls other1", "no vpls other2")


@pytest.mark.parametrize("vlans, fits", [((), (19, 5)), ((100, 200), (19, 4))], ids=["raw", "tag"])
def test_encapsulations(pe, far, wire, vlans, fits):
    etree = [etree_info(*vlans)] if vlans else []
    for encapsulation in (4, 5, 11, 19):
        far.announce(block(2, 5000), communities=[BLUE, layer2_info(encapsulation), *etree])
        if encapsulation not in fits:
            wait_down(pe, wire, "encapsulation-mismatch")
            continue
        entry = pe.wait_pseudowire("blue", FAR)
        wait_equal(lambda: wire.frames_from("root"), [(5000, *vlans[:1])])
        assert wire.reached_by(entry["localLabel"], *vlans[:1]) == ["root", "leaf"]


def test_only_the_label_base_changes(pe, far, wire):
    for base in (5000, 6000):
        far.announce(block(2, base))
        wait_raw(pe, wire, far, 2, base)


@pytest.mark.parametrize(
    "encoding, flags, trailer",
    [("rfc7796", 0, b"\1"), ("control-flags", 0x08, b""), ("nlri-flag", 0, b"\1")],
)
def test_a_peer_that_gives_p_but_no_vlans(pe, far, wire, encoding, flags, trailer):
    pe.configure("vpls blue", f"etree encoding {encoding}")
    far.announce(block(2, 5000, trailer=trailer), communities=[BLUE, layer2_info(flags=flags)])

    entry = pe.wait_pseudowire("blue", FAR)
    assert set(entry["modes"]) == {"compatible", "optimized"}
    wait_equal(lambda: wire.frames_from("root"), [(5000,)])
    assert wire.frames_from("leaf") == []
    assert wire.reached_by(entry["localLabel"]) == ["root"]


def test_import_follows_the_route_targets(pe, far, wire):
    red = route_target("192.0.2.20:7")
    far.announce(block(2, 5000))
    far.announce(block(3, 6000), next_hop=OTHER, communities=[red, layer2_info()])
    far.announce(block(4, 7000), next_hop=THIRD, communities=[red, BLUE, layer2_info()])

    def wait_labels(*labels):
        wait_equal(lambda: wire.frames_from("root"), [(label,) for label in labels])

    wait_labels(5000, 7000)
    pe.configure("vpls blue", "route-target import 192.0.2.20:7")
    wait_labels(5000, 6000, 7000)
    pe.configure("vpls blue", "no route-target import 65000:1")
    wait_labels(6000, 7000)
    far.announce(block(4, 7000), next_hop=THIRD)
    wait_labels(6000)
    assert peers_of(pe) == {OTHER}


def test_every_next_hop_of_a_route_is_heard_but_each_once(pe, speakers, wire):
    far, other = speakers
    far.announce(block(2, 5000), local_pref=200, communities=[BLUE, layer2_info(preference=1)])
    other.announce(block(2, 6000), local_pref=100, communities=[BLUE, layer2_info(preference=2)])
    pe.wait_pseudowire("blue", FAR, "standby")
    wait_raw(pe, wire, far, 2, 6000, OTHER)

    far.announce(block(2, 7000), next_hop=OTHER, local_pref=200)
    wait_raw(pe, wire, far, 2, 7000, OTHER)
    far.announce(block(2, 7000), next_hop=OTHER, local_pref=50)
    wait_raw(pe, wire, far, 2, 6000, OTHER)
    assert peers_of(pe) == {OTHER}


def test_a_route_counts_only_while_its_next_hop_is_reachable(pe, far, wire):
    remote = "198.51.100.1"
    far.announce(block(2, 5000), next_hop=remote)
    far.announce(block(3, 6000))
    wait_raw(pe, wire, far, 3, 6000)

    def state():
        down = pe.wait_pseudowire("blue", remote, "no-transport")
        routes = pe.show("bgp l2vpn vpls", "bgpd")["routes"]
        (valid,) = [route["valid"] for route in routes if route["nextHop"] == remote]
        return valid, "There is no route" in down["explanations"]["no-transport"]

    wait_equal(state, (False, True))
    pe.run(f"ip route add {remote} via {FAR}")
    wait_equal(state, (True, False))
    pe.run(f"ip route del {remote}")
    wait_equal(state, (False, True))


def test_ipv6_next_hops_over_an_ipv4_session(pe, far, wire):
    pe.configure("vpls blue", f"local-address {PE6}")
    wait_equal(lambda: [route.next_hop for route in far.routes()], [PE6])
    far.announce(block(2, 5000), next_hop=FAR6)
    wait_raw(pe, wire, far, 2, 5000, FAR6)


def test_our_routes_follow_the_service(pe, far):
    def held():
        return [(r.nlri[:16], r.communities, r.attributes[bgp.LOCAL_PREF]) for r in far.routes()]

    def route(ve_id, rd, preference, *targets):
        signal = {layer2_info(preference=preference), etree_info(100, 200, can_map=True)}
        return block(ve_id, 0, rd=rd)[:16], {*targets, *signal}, struct.pack("!I", preference)

    wait_equal(held, [route(1, "192.0.2.1:1", 100, BLUE)])
    pe.configure("vpls blue", "rd 65000:9")
    wait_equal(held, [route(1, "65000:9", 100, BLUE)])
    pe.configure("vpls blue", "ve-id 2", "site-preference 300", "route-target export 65000:2")
    wait_equal(held, [route(2, "65000:9", 300, BLUE, route_target("65000:2"))])


def test_next_hop_self_leaves_our_own_routes_alone(pe, far):
    neighbor = ("router bgp", "address-family l2vpn vpls")
    pe.configure(*neighbor, f"neighbor {FAR} next-hop-self force")
    pe.configure("vpls blue", "local-address 198.51.100.9")
    wait_equal(lambda: [route.next_hop for route in far.routes()], ["198.51.100.9"])
    pe.configure(*neighbor, f"no neighbor {FAR} next-hop-self force")


def test_zebra_hears_of_convergence_after_the_last_end_of_rib(pe, speakers, wire):
    far, other = speakers
    pe.configure("router bgp", f"neighbor {EXABGP} shutdown")
    pe.vtysh("debug vpls signalling")
    far.withdraw()
    far.announce(block(2, 5000))
    wait_raw(pe, wire, far, 2, 5000)
    assert "is converged" not in pe.log("zebra")

    other.announce(block(3, 6000), next_hop=THIRD)
    other.withdraw()
    wait_until(lambda: f"router id {PE} and is converged" in pe.log("zebra"))
    assert "for VE ID 3" in pe.log("zebra").split("is converged")[0]
    pe.vtysh("no debug vpls signalling")
    pe.configure("router bgp", f"no neighbor {EXABGP} shutdown")


def as_frame(message, number):
    """The message as a TCP segment from port 179, on a connection of its own."""
    tcp = struct.pack("!HHIIBBHHH", 179, 1024 + number, 1, 1, 5 << 4, 0x18, 65535, 0, 0)
    ip = struct.pack("!BBHHHBBH", 0x45, 0, 40 + len(message), 0, 0, 64, 6, 0)
    packet = ip + bgp.packed(PE) + bgp.packed(FAR) + tcp + message
    return ethernet(new_mac(), new_mac(), packet, ethertype=0x0800)


TSHARK_FIELDS = [
    "bgp.vplsad.length",
    "bgp.vplsbgp.ce_id",
    "bgp.vplsbgp.labelblock.offset",
    "bgp.vplsbgp.labelblock.size",
    "bgp.ext_com_l2.encaps_type",
    "bgp.ext_com_l2.c_flags",
    "bgp.ext_com_l2.flag_c",
    "bgp.ext_com_l2.flag_s",
    "bgp.ext_com_l2.l2_mtu",
    "bgp.ext_com_etree.root_vlan",
    "bgp.ext_com_etree.leaf_vlan",
    "bgp.ext_com_etree.flag_p",
    "bgp.ext_com_etree.flag_v",
    "bgp.vplsbgp.labelblock.base",
    "_ws.expert.message",
]

# By VE ID: the encoding; whether P, V, C and S are set; the control flags; the flag octet.
ENCODINGS = {
    2: ("rfc7796", (1, 1, 1, 1), 0x03, b""),
    3: ("rfc7796", (0, 0, 0, 0), 0x00, b""),
    4: ("control-flags", (1, 0, 1, 0), 0x0A, b""),
    5: ("control-flags", (0, 1, 1, 1), 0x07, b""),
    6: ("nlri-flag", (1, 0, 1, 1), 0x03, b"\1"),
    7: ("nlri-flag", (0, 1, 0, 0), 0x04, b"\0"),
}


def says_down(route):
    """A PE says so until it has seen a circuit come up."""
    return any(value[:2] == b"\x80\x0a" and value[3] & 0x80 for value in route.communities)


def test_tshark_decodes_every_encoding(lab, pe, speakers):
    far, flag_taker = speakers
    lines = []
    for ve_id, (encoding, (p, v, c, s), _, _) in ENCODINGS.items():
        lab.link(pe, f"ac{ve_id}", lab.wiring, f"ac{ve_id}")
        lines += [
            f"vpls s{ve_id}",
            f"ve-id {ve_id}",
            f"route-target both 65000:{ve_id}",
            f"etree root-vlan {ve_id}00 leaf-vlan {ve_id}01",
            f"etree encoding {encoding}",
            f"attachment ac{ve_id} {'leaf' if p else 'root'}",
            "" if v else "no etree vlan-mapping",
            "control-word" * c,
            "sequencing" * s,
            "exit",
        ]
    pe.load("\n".join(lines))

    def routes(speaker):
        held = {route.ve_id: route for route in speaker.routes()}
        assert held.keys() >= ENCODINGS.keys()
        assert not any(map(says_down, held.values()))
        return [held[ve_id] for ve_id in ENCODINGS]

    flagged, plain = wait_until(lambda: routes(flag_taker)), wait_until(lambda: routes(far))
    frames = [as_frame(route.message, number) for number, route in enumerate(flagged)]
    rows = tshark_fields(frames, "bgp", TSHARK_FIELDS)
    assert len(rows) == len(ENCODINGS)
    for row, route, (ve_id, (_, (p, v, c, s), flags, octet)) in zip(
        rows, flagged, ENCODINGS.items()
    ):
        *numbers, base, complaints = row
        assert [int(number, 0) for number in numbers] == [
            *(17 + len(octet), ve_id, 1, 8),
            *(19, flags, c, s, 1500),
            *(ve_id * 100, ve_id * 100 + 1, p, v),
        ]
        assert (base, complaints) == (f"{route.base} (bottom)", "")
        assert route.nlri[19:] == octet
    assert [route.nlri for route in plain] == [b"\0\x11" + route.nlri[2:19] for route in flagged]
    pe.configure(*(f"no vpls s{ve_id}" for ve_id in ENCODINGS))


EXABGP_ROUTES = f"""
vpls site {{
    rd {EXABGP}:1;
    endpoint 12;
    base 10702;
    offset 1;
    size 8;
    next-hop {EXABGP};
    extended-community [ target:65000:1 l2info:19:0:1500:111 0x{etree_info(300, 400).hex()} ];
}}
"""


def test_exabgp_as_a_remote_pe(lab, pe, wire):
    pe.configure("vpls blue", "etree encoding nlri-flag")
    exabgp = ExaBgp(lab.nodes["far"], EXABGP, PE, EXABGP_ROUTES)
    assert pe.wait_pseudowire("blue", EXABGP)["modes"] == ["vlan-mapping"]
    wait_equal(lambda: wire.frames_from("root"), [(10702, 300)])
    assert wire.frames_from("leaf") == [(10702, 400)]

    wait_equal(lambda: sorted(route["offset"] for route in exabgp.routes()), [1, 9])
    route = max(exabgp.routes(), key=lambda route: route["offset"])
    assert (route["rd"], route["endpoint"], route["next_hop"]) == ("192.0.2.1:1", 1, PE)
    assert "l2info:19:4:1500:100" in [community["string"] for community in route["communities"]]
    label = route["base"] + 12 - route["offset"]
    assert wire.reached_by(label, 300) == ["root", "leaf"]
    assert wire.reached_by(label, 400) == ["root"]

    pe.configure("vpls blue", "no ve-id")
    wait_equal(exabgp.routes, [])
    assert exabgp.states().count("up") == 1 and exabgp.states()[-1] == "up"
    exabgp.stop()
