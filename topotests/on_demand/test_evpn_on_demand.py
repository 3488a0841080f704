# SPDX-License-Identifier: GPL-2.0-or-later
"""
EVPN MACs on demand, with frames. pe1 and pe2 ask two reflectors; pe3 is FRR
without the modules. VNI 100 is asked for by ORF, and VNI 200 by data from rr1.
"""

import dataclasses
import json
import socket
import struct

import pytest
from etreelab import wait_equal, wait_until
from etreelab.evpn import (
    FLOOD_MAC,
    VXLAN_PORT,
    add_site,
    add_tunnel,
    add_vni,
    filter_of,
    flood_list,
    kernel_macs,
    orf_state,
    pe_state,
    requests,
    routes_from,
)
from etreelab.frames import BROADCAST, S_TAG, Tag, ethernet, tshark_fields
from etreelab.sites import new_mac, new_marker

BY_ORF, BY_DATA = 100, 200
BOTH_WAYS = pytest.mark.parametrize("vni", [BY_ORF, BY_DATA], ids=["orf", "data"])
ADDRESSES = {"pe1": 1, "pe2": 2, "pe3": 3, "rr1": 8, "rr2": 9}
PE1, PE2, PE3, RR1, RR2 = (f"192.0.2.{number}" for number in ADDRESSES.values())
# Unlike the sessions, the tunnels run between loopbacks.
VTEPS = {"pe1": "198.51.100.1", "pe2": "198.51.100.2", "pe3": "198.51.100.3"}
FLOODED = [VTEPS["pe2"], VTEPS["pe3"]]
EVPN_FAMILY = "router bgp 65000\naddress-family l2vpn evpn"
DEFAULT_ENTRY = f"evpn on-demand default-entry vni {BY_DATA}"
UDP_SEGMENT = 103

REFLECTOR_CONF = """
    router bgp 65000
     no bgp default ipv4-unicast
     coalesce-time 0
     neighbor pes peer-group
     neighbor pes remote-as 65000
     bgp listen range 192.0.2.0/24 peer-group pes
     address-family l2vpn evpn
      neighbor pes activate
      neighbor pes route-reflector-client
      neighbor pes capability orf mac receive
     exit-address-family
    exit
"""


def pe_conf(on_demand):
    return f"""
        {"evpn on-demand mobility-wait 300" if on_demand else ""}
        router bgp 65000
         no bgp default ipv4-unicast
         coalesce-time 0
         neighbor rrs peer-group
         neighbor rrs remote-as 65000
         neighbor rrs timers connect 1
         neighbor {RR1} peer-group rrs
         neighbor {RR2} peer-group rrs
         address-family l2vpn evpn
          neighbor rrs activate
          {"neighbor rrs capability orf mac send" if on_demand else ""}
          advertise-all-vni
    """


class Net:
    def __init__(self, lab):
        self.lab = lab
        self.rr1 = lab.router("rr1", REFLECTOR_CONF + "    " + DEFAULT_ENTRY)
        self.rr2 = lab.router("rr2", REFLECTOR_CONF, daemons=("zebra", "bgpd"))
        self.pe1, self.pe2 = (lab.router(name, pe_conf(True)) for name in ("pe1", "pe2"))
        self.pe3 = lab.router("pe3", pe_conf(False), daemons=("zebra", "bgpd"), modules=False)
        self.pes = [self.pe1, self.pe2, self.pe3]
        lab.switch("core", list(lab.routers.values()))
        for router in lab.routers.values():
            self._address(router)
        for pe in self.pes:
            for vni in (BY_ORF, BY_DATA):
                add_vni(pe, vni, VTEPS[pe.name])
                add_site(lab, f"{pe.name}-{vni}", pe, vni)
        lab.start()
        self.wait_converged()

    @staticmethod
    def _address(router):
        lines = [f"address add 192.0.2.{ADDRESSES[router.name]}/24 dev eth0"]
        for name, vtep in VTEPS.items():
            via = f"route add {vtep} via 192.0.2.{ADDRESSES[name]}"
            lines.append(f"address add {vtep}/32 dev lo" if name == router.name else via)
        router.run(["ip", "-batch", "-"], "\n".join(lines) + "\n")

    def wait_converged(self):
        for pe in self.pes:
            others = {*VTEPS.values()} - {VTEPS[pe.name]}
            for vni in (BY_ORF, BY_DATA):
                wait_equal(lambda: flood_list(pe, vni), others)
        for pe in (self.pe1, self.pe2):
            for reflector in (RR1, RR2):
                wait_equal(lambda: orf_state(pe, reflector, "send")["state"], "negotiated")
            wait_equal(lambda: self.asks_by(pe), {"100": "orf", "200": "data"})
        wait_equal(lambda: self.relay()["members"], len(self.pes))

    @staticmethod
    def asks_by(pe):
        return {vni: shown["asksBy"] for vni, shown in pe_state(pe).get("vnis", {}).items()}

    def relay(self):
        return self.rr1.show("evpn on-demand", "zebra")["relay"]

    def sites(self, vni):
        return [self.lab.sites[f"{pe.name}-{vni}"] for pe in self.pes]

    def appear(self, pe, vni, mac=None):
        """A host that sends one broadcast from behind the PE, and is then silent."""
        host = dataclasses.replace(self.lab.sites[f"{pe.name}-{vni}"], mac=mac or new_mac())
        host.port.send(host.frame())
        for reflector in (self.rr1, self.rr2):
            wait_equal(lambda: self.owners(reflector, vni, host.mac), {VTEPS[pe.name]})
        if vni == BY_DATA:
            wait_equal(lambda: self.relay()["macs"], len(self.routes(self.rr1, vni)))
        return host

    @staticmethod
    def routes(router, vni):
        """The next hops of each MAC of the VNI in BGP's table."""
        found = {}
        for table in router.show("bgp l2vpn evpn route type macip", "bgpd").values():
            for route in table.values() if isinstance(table, dict) else ():
                for (path,) in route["paths"] if isinstance(route, dict) else ():
                    if f"RT:65000:{vni}" in path["extendedCommunity"]["string"]:
                        found.setdefault(path["mac"], set()).add(path["nexthops"][0]["ip"])
        found.pop(FLOOD_MAC, None)
        return found

    def owners(self, router, vni, mac):
        return self.routes(router, vni).get(mac, set())

    def send(self, vni, mac):
        """Sends a frame from pe1's site, and returns the PEs behind which it came out once."""
        sender, *others = self.sites(vni)
        copies = sender.probe([sender, *others], mac)
        assert set(copies.values()) <= {1}
        return {name.split("-")[0] for name in copies}

    def wait_installed(self, vni, mac, pe):
        wait_equal(lambda: kernel_macs(self.pe1, vni).get(mac), pe and VTEPS[pe.name])

    def fetch(self, vni):
        """A host behind pe2 whose route pe1 has asked for."""
        host = self.appear(self.pe2, vni)
        assert "pe2" in self.send(vni, host.mac)
        self.wait_installed(vni, host.mac, self.pe2)
        return host

    def asked(self, vni, mac):
        """How pe1 asked each reflector for the MAC."""
        return [filter_of(rr, PE1).get((mac, f"65000:{vni}")) for rr in (self.rr1, self.rr2)]

    def trace(self, vni, mac):
        """Like send(), and first the outer destinations of the packets that left pe1."""
        core = self.pe1.port("eth0")
        core.listen()
        reached = self.send(vni, mac)
        packets = core.transmitted(b"<probe ")
        return sorted(socket.inet_ntoa(packet[30:34]) for packet in packets), reached


@pytest.fixture(scope="module")
def net(lab):
    return Net(lab)


@BOTH_WAYS
def test_a_pe_holds_no_mac_until_it_sends_to_it(net, vni):
    host, unused = net.appear(net.pe2, vni), net.appear(net.pe3, vni)
    wait_until(lambda: host.mac in kernel_macs(net.pe3, vni))
    assert net.routes(net.pe1, vni) == {} and kernel_macs(net.pe1, vni) == {}

    assert net.trace(vni, host.mac) == (FLOODED if vni == BY_ORF else [RR1], {"pe2"})
    net.wait_installed(vni, host.mac, net.pe2)
    assert net.trace(vni, host.mac) == ([VTEPS["pe2"]], {"pe2"})
    assert unused.mac not in net.routes(net.pe1, vni)

    way = "orf" if vni == BY_ORF else "data"
    wait_equal(lambda: net.asked(vni, host.mac), [way, "orf"])
    shown = requests(net.pe1, vni)[host.mac]
    assert (shown["state"], shown["askedBy"], shown["remoteVtep"]) == ("remote", way, VTEPS["pe2"])


@BOTH_WAYS
def test_one_mac_in_two_evpns(net, vni):
    other_vni = BY_ORF + BY_DATA - vni
    mac = net.appear(net.pe3, other_vni).mac
    net.appear(net.pe2, vni, mac)
    net.send(vni, mac)
    net.wait_installed(vni, mac, net.pe2)
    assert net.owners(net.pe1, other_vni, mac) == set()


@BOTH_WAYS
def test_a_silent_host_is_reached_and_found_later(net, vni):
    mac = new_mac()
    assert net.send(vni, mac) == {"pe2", "pe3"}
    # pe1 must not get the route from rr2 yet, or the frame would not go by the relay.
    with net.pe1.paused("bgpd"):
        net.appear(net.pe3, vni, mac)
        if vni == BY_DATA:
            assert net.send(vni, mac) == {"pe3"}
    net.wait_installed(vni, mac, net.pe3)


@BOTH_WAYS
def test_moves_and_withdrawals_are_followed(net, vni):
    mac = net.fetch(vni).mac
    net.appear(net.pe3, vni, mac)
    net.wait_installed(vni, mac, net.pe3)
    assert net.trace(vni, mac) == ([VTEPS["pe3"]], {"pe3"})

    net.pe3.run(f"bridge fdb del {mac} dev pe3-{vni} master")
    net.wait_installed(vni, mac, None)
    wait_equal(lambda: net.send(vni, mac), {"pe2", "pe3"})


@BOTH_WAYS
def test_a_mac_moves_to_a_pe_that_never_asked_for_it(net, vni):
    mac = net.appear(net.pe2, vni).mac
    wait_until(lambda: mac in kernel_macs(net.pe3, vni))
    net.appear(net.pe3, vni, mac)

    net.pe1.configure("evpn on-demand mobility-wait 10000")
    assert mac not in requests(net.pe1, vni)
    host = net.appear(net.pe1, vni, mac)
    net.pe1.configure("evpn on-demand mobility-wait 300")

    wait_equal(lambda: kernel_macs(net.pe3, vni).get(mac), VTEPS["pe1"])
    assert net.pe3.show(f"evpn mac vni {vni} mac {mac}", "zebra")[mac]["remoteSequence"] == 2
    assert net.sites(vni)[2].probe(net.sites(vni), mac) == {host.name: 1}


def test_a_mac_ages_only_without_frames(net):
    vnis = BY_ORF, BY_DATA
    busy = {vni: net.fetch(vni).mac for vni in vnis}
    idle = {vni: net.fetch(vni).mac for vni in vnis}
    net.pe1.configure("evpn on-demand ageing 3")

    def only_busy_left():
        for vni in vnis:
            if net.trace(vni, busy[vni]) != ([VTEPS["pe2"]], {"pe2"}):
                raise RuntimeError("a MAC in use was given up")
        return all(kernel_macs(net.pe1, vni).keys() == {busy[vni]} for vni in vnis)

    wait_until(only_busy_left)
    net.pe1.configure("no evpn on-demand ageing")
    for vni in vnis:
        wait_equal(lambda: net.asked(vni, idle[vni]), [None, None])
        assert net.owners(net.pe1, vni, idle[vni]) == set()
        assert net.asked(vni, busy[vni])[0] and net.asked(vni, net.sites(vni)[0].mac)[0]

        net.send(vni, idle[vni])
        net.wait_installed(vni, idle[vni], net.pe2)


def test_a_mac_given_up_stays_so_when_one_reflector_is_slow(net):
    mac = net.fetch(BY_DATA).mac
    wait_equal(lambda: net.asked(BY_DATA, mac), ["data", "orf"])
    received = routes_from(net.pe1, RR1)
    with net.rr2.paused("bgpd"):
        net.pe1.ask("zebra", f"clear evpn on-demand mac vni {BY_DATA}")
        wait_until(lambda: routes_from(net.pe1, RR1) < received)
    net.wait_installed(BY_DATA, mac, None)
    assert mac not in requests(net.pe1, BY_DATA)


def test_unknown_unicast_goes_to_the_reflector_alone(net):
    host = net.appear(net.pe2, BY_DATA)
    adds = orf_state(net.pe1, RR1, "send")["adds"]
    assert net.trace(BY_DATA, host.mac) == ([RR1], {"pe2"})
    net.wait_installed(BY_DATA, host.mac, net.pe2)
    wait_equal(lambda: net.asked(BY_DATA, host.mac), ["data", "orf"])
    assert orf_state(net.pe1, RR1, "send")["adds"] == adds
    assert net.trace(BY_DATA, BROADCAST) == (FLOODED, {"pe2", "pe3"})


def test_the_default_entry_is_a_route_for_asking_pes_only(net):
    assert FLOOD_MAC in net.pe1.ask("bgpd", "show bgp l2vpn evpn route")
    assert pe_state(net.pe1)["vnis"]["200"]["defaultEntry"] == RR1
    assert FLOOD_MAC not in net.pe1.ask("zebra", f"show evpn mac vni {BY_DATA}")
    assert flood_list(net.pe1, BY_DATA) == {VTEPS["pe2"], VTEPS["pe3"]}
    assert FLOOD_MAC not in net.pe3.ask("bgpd", "show bgp l2vpn evpn route")


def ipv4_packet(payload):
    header = struct.pack("!BBHHHBBH", 0x45, 0, 20 + len(payload), 0, 0, 64, 253, 0)
    header += socket.inet_aton("203.0.113.1") + socket.inet_aton("203.0.113.2")
    checksum = 0xFFFF - sum(struct.unpack("!10H", header)) % 0xFFFF
    return header[:10] + struct.pack("!H", checksum) + header[12:] + payload


def ipv6_packet(payload):
    address = socket.inet_pton(socket.AF_INET6, "2001:db8::1")
    return struct.pack("!IHBB", 6 << 28, len(payload), 253, 64) + address * 2 + payload


def test_every_kind_of_frame_is_relayed_unchanged(net):
    sender, target, _ = net.sites(BY_DATA)
    nobody, marker = new_mac(), new_marker()
    frames = [
        ethernet(nobody, sender.mac, wrap(marker.ljust(size)), tags, ethertype, size=0)
        for ethertype, wrap in ((0x88B5, bytes), (0x0800, ipv4_packet), (0x86DD, ipv6_packet))
        for tags in ((), (Tag(7),), (Tag(7, S_TAG, 5), Tag(8)), (Tag(1), Tag(2), Tag(3)))
        for size in (0, 1448)
    ]
    core = net.pe1.port("eth0")
    core.listen()
    target.port.listen()
    sender.port.send(*frames)
    assert target.port.received(marker) == frames

    fields = ["ip.src", "ip.dst", "ip.checksum.status", "udp.dstport", "vxlan.vni"]
    options = "-oip.check_checksum:true", "-Eoccurrence=f"
    decoded = tshark_fields(core.transmitted(marker), "vxlan", fields, *options)
    assert decoded == [[VTEPS["pe1"], RR1, "1", str(VXLAN_PORT), str(BY_DATA)]] * len(frames)


def test_offloaded_segments_are_relayed(net):
    near = net.lab.host("near", net.pe1, "near", ["203.0.113.1/24"]).port.node
    net.pe1.port("near").set(f"master br{BY_DATA}")
    near.run(f"ip neighbor add 203.0.113.2 lladdr {new_mac()} dev eth0")
    net.pe1.run("ethtool -K eth0 tx off")
    target, marker = net.sites(BY_DATA)[1], new_marker()
    steered = pe_state(net.pe1)["steered"]
    target.port.listen()
    with near.netns(), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, 1000)
        udp.sendto(marker.ljust(1000) * 5, ("203.0.113.2", 9))

    frames = target.port.wait_received(marker, 5)
    fields = ["udp.length", "udp.checksum.status"]
    assert tshark_fields(frames, "udp", fields, "-oudp.check_checksum:true") == [["1008", "1"]] * 5
    assert pe_state(net.pe1)["steered"] > steered
    assert pe_state(net.pe1)["notSteered"] == 0


def test_a_frame_too_big_for_the_way_to_the_reflector_is_flooded(net):
    sender, *others = net.sites(BY_DATA)
    core = net.pe1.port("eth0")
    core.set("mtu 1500")
    for size, steered in ((1464, True), (1465, False)):
        marker, before = new_marker(), pe_state(net.pe1)["steered"]
        for site in others:
            site.port.listen()
        sender.port.send(sender.frame(new_mac(), marker, size))
        assert [len(site.received(marker)) for site in others] == [1, 1]
        assert pe_state(net.pe1)["steered"] == before + steered
    core.set("mtu 1600")


def test_nothing_is_steered_round_an_ipsec_policy(net):
    policy = f"dir out dst {RR1} proto udp dport {VXLAN_PORT}"
    net.pe1.run(f"ip xfrm policy add {policy} tmpl proto esp mode transport")
    try:
        wait_equal(lambda: net.trace(BY_DATA, new_mac()), (FLOODED, {"pe2", "pe3"}))
    finally:
        net.pe1.run(f"ip xfrm policy delete {policy}")
    wait_equal(lambda: net.trace(BY_DATA, new_mac()), ([RR1], {"pe2", "pe3"}))


def test_the_relay_serves_only_unicast_from_the_pes_of_its_vnis(net):
    host = net.appear(net.pe2, BY_DATA)
    before = net.relay()
    host.port.listen()

    def inject(source, vni, mac):
        marker = new_marker()
        with net.pe3.netns(), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
            udp.bind((source, 0))
            header = struct.pack("!II", 0x08000000, vni << 8)
            udp.sendto(header + ethernet(mac, new_mac(), marker), (RR1, VXLAN_PORT))
        return marker

    own_mac = net.appear(net.pe3, BY_DATA).mac
    dropped = [
        inject(PE3, BY_DATA, host.mac),
        inject(VTEPS["pe3"], BY_ORF, host.mac),
        inject(VTEPS["pe3"], BY_DATA, BROADCAST),
        inject(VTEPS["pe3"], BY_DATA, own_mac),
    ]
    host.port.wait_received(inject(VTEPS["pe3"], BY_DATA, host.mac))
    expected = {"unknownSender": 2, "notUnicast": 1, "senderIsOwner": 1, "relayed": 1}
    wait_equal(lambda: {key: net.relay()[key] - before[key] for key in expected}, expected)
    assert not any(host.received(marker) for marker in dropped)


@BOTH_WAYS
def test_at_the_limit_frames_still_arrive(net, vni):
    host, kept = net.appear(net.pe2, vni), net.fetch(vni)
    net.pe1.vtysh("clear evpn on-demand mac")
    net.wait_installed(vni, kept.mac, None)
    net.pe1.configure(f"evpn on-demand request-limit {pe_state(net.pe1)['macs'] + 1}")
    wait_until(lambda: net.send(vni, kept.mac) and kept.mac in kernel_macs(net.pe1, vni))

    over = pe_state(net.pe1)["overLimit"]
    wait_until(lambda: host.mac in kernel_macs(net.pe3, vni))
    assert net.trace(vni, host.mac) == (FLOODED, {"pe2"})
    assert pe_state(net.pe1)["overLimit"] == over + 1
    assert net.asked(vni, host.mac) == [None, None]

    # A local MAC that finds no room is advertised, and asked for when there is some.
    local = net.appear(net.pe1, vni)
    assert local.mac not in requests(net.pe1, vni)
    net.pe1.configure("no evpn on-demand request-limit")
    wait_equal(lambda: net.asked(vni, local.mac), ["orf", "orf"])


def test_either_reflector_is_enough_and_a_new_session_is_asked_again(net):
    macs = {vni: net.fetch(vni).mac for vni in (BY_ORF, BY_DATA)}
    for lost in (RR1, RR2):
        net.pe1.configure("router bgp 65000", f"neighbor {lost} shutdown")
        wait_equal(lambda: net.asks_by(net.pe1)["200"], "orf" if lost == RR1 else "data")
        for vni, mac in macs.items():
            assert net.trace(vni, mac) == ([VTEPS["pe2"]], {"pe2"})
            net.fetch(vni)
        net.pe1.configure("router bgp 65000", f"no neighbor {lost} shutdown")
        net.wait_converged()
        for vni, mac in macs.items():
            wait_equal(lambda: net.asked(vni, mac), ["orf", "orf"])


def test_no_default_entry_without_a_working_relay(net):
    net.rr1.configure(f"no {DEFAULT_ENTRY}")
    wait_equal(lambda: net.asks_by(net.pe1)["200"], "orf")
    assert "evpn-relay" not in net.rr1.run("ip link")

    net.rr1.run(f"ip link add other up type vxlan id 1 dstport {VXLAN_PORT}")
    net.rr1.configure(DEFAULT_ENTRY)
    assert net.relay()["fault"] == "another VXLAN device has the UDP port"
    assert net.send(BY_DATA, new_mac()) == {"pe2", "pe3"}
    assert net.asks_by(net.pe1)["200"] == "orf"
    net.rr1.run("ip link del other")
    net.wait_converged()

    net.rr1.stop("zebra", kill=True)
    wait_equal(lambda: net.asks_by(net.pe1)["200"], "orf")
    net.rr1.start("zebra")
    net.wait_converged()
    net.fetch(BY_DATA)


def test_a_default_entry_with_its_own_target_and_next_hop(net):
    relay = "198.51.100.8"
    net.rr1.run(f"ip address add {relay}/32 dev lo")
    net.pe1.run(f"ip route add {relay} via {RR1}")
    line = f"evpn on-demand default-entry vni {BY_ORF} route-target 65000:100 next-hop {relay}"
    net.rr1.configure(line)
    assert f"\n{line}\n" in net.rr1.vtysh("show running-config")
    wait_equal(lambda: net.trace(BY_ORF, new_mac()), ([relay], {"pe2", "pe3"}))

    net.rr1.configure(line.replace("65000:100", "65000:7"))
    wait_equal(lambda: net.asks_by(net.pe1), {"100": "orf", "200": "data"})
    assert "no route target" in net.rr1.refusal(line.replace("65000:100", "blue"))
    assert "unicast" in net.rr1.refusal(line.replace(relay, "224.0.0.1"))
    net.rr1.configure(f"no {line}")
    net.wait_converged()


def test_a_vni_that_goes_away_takes_its_requests_along(net):
    mac = net.fetch(BY_DATA).mac
    net.pe1.run(f"ip link del vxlan{BY_DATA}")
    wait_equal(lambda: net.asked(BY_DATA, mac), [None, None])
    add_tunnel(net.pe1, BY_DATA, VTEPS["pe1"])
    net.wait_converged()
    net.fetch(BY_DATA)


def test_fetched_macs_forward_and_others_flood_while_zebra_is_dead(net):
    known, unknown = net.fetch(BY_ORF), net.appear(net.pe2, BY_ORF)
    net.pe1.stop("zebra", kill=True)
    assert net.send(BY_ORF, known.mac) == {"pe2"}
    assert "pe2" in net.send(BY_ORF, unknown.mac)
    net.pe1.start("zebra")
    net.wait_converged()


@pytest.mark.parametrize("daemon", ["zebra", "bgpd"])
def test_a_pe_recovers_from_a_crash(net, daemon):
    net.pe1.restart(daemon, kill=True)
    net.wait_converged()
    for vni in (BY_ORF, BY_DATA):
        net.fetch(vni)
        wait_equal(lambda: net.asked(vni, net.sites(vni)[0].mac), ["orf", "orf"])


def test_a_reflector_recovers_from_a_new_bgp_instance(net):
    net.rr1.configure("no router bgp 65000")
    wait_equal(lambda: net.relay()["macs"], 0)
    net.rr1.boot()
    net.wait_converged()
    net.fetch(BY_DATA)


def test_the_text_forms(net):
    mac = net.fetch(BY_DATA).mac
    assert f"VNI 200 asks by data, through {RR1}" in net.pe1.vtysh("show evpn on-demand")
    row = next(line for line in net.pe1.vtysh("show evpn on-demand mac").split("\n") if mac in line)
    assert row.split()[:5] == ["200", mac, "remote", "data", VTEPS["pe2"]]
    assert "Relay: up on evpn-relay" in net.rr1.vtysh("show evpn on-demand")
    assert mac in net.rr1.vtysh(f"show bgp l2vpn evpn mac-orf neighbor {PE1}")
    assert "\nevpn on-demand mobility-wait 300\n" in net.pe1.vtysh("show running-config")


def test_the_yang_model_holds_settings_and_state(net):
    def read(router):
        shown = router.vtysh("show mgmt get-data /frr-evpn-on-demand:evpn-on-demand with-config")
        return json.loads(shown)["frr-evpn-on-demand:evpn-on-demand"]

    pe, reflector = read(net.pe1), read(net.rr1)
    assert pe["mobility-wait"] == 300 and pe["state"]["pe"] == "asking"
    assert int(pe["state"]["macs"]) == pe_state(net.pe1)["macs"]
    assert reflector["default-entry"] == [{"vni": BY_DATA}]
    assert int(reflector["state"]["relayed"]) == net.relay()["relayed"] > 0


def test_without_the_capability_a_pe_is_an_ordinary_one(net):
    mac = net.appear(net.pe2, BY_ORF).mac
    assert "evpn_edge" in net.pe1.run("tc filter show dev vxlan100 egress")
    net.pe1.configure(EVPN_FAMILY, "no neighbor rrs capability orf mac send")
    net.wait_installed(BY_ORF, mac, net.pe2)
    assert pe_state(net.pe1) == {"state": "off"}
    assert net.pe1.run("tc filter show dev vxlan100 egress") == ""
