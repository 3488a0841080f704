# SPDX-License-Identifier: GPL-2.0-or-later
"""BGP as operators use it, with frames: two reflectors, and a third PE in another AS."""

from contextlib import contextmanager

import pytest
from etreelab import wait_equal, wait_until
from etreelab.nodes import daemon_command
from etreelab.sites import Stream, wait_etree

PE1, PE2, PE3, RR1, RR2 = (f"192.0.2.{host}" for host in (1, 2, 3, 8, 9))

POLICY = """
bgp route-map delay-timer 1
route-map ANY permit 10
exit
bgp as-path access-list FOREIGN permit _65001_
route-map DOMESTIC deny 10
 match as-path FOREIGN
exit
route-map DOMESTIC permit 20
exit
"""


def pe_bgp(address, asn):
    return f"""
router bgp {asn}
 bgp router-id {address}
 no bgp default ipv4-unicast
 coalesce-time 0
 neighbor RR peer-group
 neighbor RR remote-as 65000
 neighbor RR timers connect 1
 neighbor {RR1} peer-group RR
 neighbor {RR2} peer-group RR
 address-family l2vpn vpls
  neighbor RR activate
  neighbor RR soft-reconfiguration inbound
  neighbor RR route-map ANY in
  neighbor RR route-map ANY out
 exit-address-family
exit
"""


def pe_config(number, asn):
    return f"""{POLICY}
interface eth0
 ip address 192.0.2.{number}/24
 mpls enable
exit
{pe_bgp(f"192.0.2.{number}", asn)}
vpls blue
 ve-id {number}
 route-target both 65000:1
 etree root-vlan {number}00 leaf-vlan {number}01
 attachment eth1 root
 attachment eth2 leaf
exit
"""


def reflector_config(address):
    return f"""{POLICY}
router bgp 65000
 bgp router-id {address}
 no bgp default ipv4-unicast
 coalesce-time 0
 neighbor PE peer-group
 neighbor PE remote-as 65000
 bgp listen range 192.0.2.0/24 peer-group PE
 neighbor {PE3} remote-as 65001
 neighbor {PE3} passive
 address-family l2vpn vpls
  neighbor PE activate
  neighbor PE route-reflector-client
  neighbor {PE3} activate
  neighbor {PE3} route-map ANY in
  neighbor {PE3} route-map ANY out
 exit-address-family
exit
"""


@pytest.fixture(scope="module")
def pes(lab):
    pes = [lab.router(f"pe{n}", pe_config(n, 65001 if n == 3 else 65000)) for n in (1, 2, 3)]
    for name, address in (("rr1", RR1), ("rr2", RR2)):
        reflector = lab.router(name, reflector_config(address), daemons=("zebra", "bgpd"))
        reflector.daemons["zebra"] = daemon_command("zebra", modules=False)
    lab.switch("core", list(lab.routers.values()))
    for name, address in (("rr1", RR1), ("rr2", RR2)):
        lab.routers[name].run(f"ip address add {address}/24 dev eth0")
    for number, pe in enumerate(pes, 1):
        lab.site(f"root{number}", pe, "eth1")
        lab.site(f"leaf{number}", pe, "eth2", leaf=True)
    lab.start()
    return pes


def next_hops(pe):
    """For each reflector, the PEs whose routes it has given us."""
    routes = pe.show("bgp l2vpn vpls", "bgpd")["routes"]
    return {rr: {r["nextHop"] for r in routes if r.get("peer") == rr} for rr in (RR1, RR2)}


@pytest.fixture(autouse=True)
def whole(lab, pes):
    """Every test starts from a whole E-Tree, which both reflectors carry."""

    def wait_whole():
        for pe, address in zip(pes, (PE1, PE2, PE3)):
            others = {PE1, PE2, PE3} - {address}
            wait_equal(lambda: next_hops(pe), {RR1: others, RR2: others})
        wait_etree(list(lab.sites.values()))

    wait_whole()
    return wait_whole


def family(router, *lines):
    router.configure("router bgp", "address-family l2vpn vpls", *lines)


def wait_reach(lab, sender, *names):
    wait_equal(lambda: lab.sites[sender].probe(lab.sites.values()), dict.fromkeys(names, 1))


def sessions_made(pe):
    peers = pe.show("bgp l2vpn vpls summary", "bgpd")["peers"]
    return {address: peer["connectionsEstablished"] for address, peer in peers.items()}


@contextmanager
def without_loss(lab):
    """Streams frames from root1 to root2 meanwhile. Each must arrive once."""
    sender, receiver = lab.sites["root1"], lab.sites["root2"]
    with Stream(sender, [receiver], receiver.mac) as stream:
        yield
    assert set(stream.copies(receiver)) == {1}


def test_ebgp_passes_the_next_hop_on(pes):
    routes = pes[2].show("bgp l2vpn vpls", "bgpd")["routes"]
    learnt = {(r["veId"], r["nextHop"], r["path"]) for r in routes if not r["local"]}
    assert learnt == {(1, PE1, "65000"), (2, PE2, "65000")}


@pytest.mark.parametrize("name, survivor", [("rr1", RR2), ("rr2", RR1)])
def test_either_reflector_can_fail_without_loss(lab, pes, name, survivor):
    with without_loss(lab):
        lab.routers[name].stop("bgpd")
        for pe in pes:
            wait_equal(lambda: [rr for rr, hops in next_hops(pe).items() if hops], [survivor])
        lab.routers[name].start("bgpd")
        wait_until(lambda: all(next_hops(pes[0]).values()))


def test_two_pes_each_outside_the_others_first_block(lab, pes, whole):
    def offsets(pe):
        routes = pe.show("bgp l2vpn vpls", "bgpd")["routes"]
        return [route["blockOffset"] for route in routes if route["local"]]

    with without_loss(lab):
        pes[2].configure("vpls blue", "ve-id 20")
        for pe in pes:
            wait_equal(lambda: offsets(pe), [1, 17])
        wait_until(lambda: pes[0].wait_pseudowire("blue", PE3)["veId"] == 20)
    whole()

    with without_loss(lab):
        pes[2].configure("vpls blue", "ve-id 3")
        for pe in pes:
            wait_equal(lambda: offsets(pe), [1])


def test_a_route_map_on_a_peer_group_with_soft_reconfiguration(lab, pes):
    before = sessions_made(pes[0])
    family(pes[0], "neighbor RR route-map DOMESTIC in")
    wait_reach(lab, "root1", "leaf1", "root2", "leaf2")
    wait_reach(lab, "root3", "leaf3", "root2", "leaf2")
    kept = pes[0].show(f"bgp l2vpn vpls neighbors {RR1} received-routes", "bgpd")["routes"]
    assert PE3 in {route["nextHop"] for route in kept}

    family(pes[0], "neighbor RR route-map ANY in")
    wait_reach(lab, "root1", "leaf1", "root2", "leaf2", "root3", "leaf3")
    assert sessions_made(pes[0]) == before


def test_maximum_prefix_cuts_off_only_the_pe_that_exceeds_it(lab, pes):
    reflectors = [lab.routers[name] for name in ("rr1", "rr2")]
    for reflector in reflectors:
        family(reflector, f"neighbor {PE3} maximum-prefix 1")
    pes[2].configure("vpls red", "ve-id 1", "route-target both 65000:2")
    wait_reach(lab, "root1", "leaf1", "root2", "leaf2")
    wait_reach(lab, "root3", "leaf3")

    pes[2].configure("no vpls red")
    for reflector in reflectors:
        reflector.vtysh(f"clear bgp l2vpn vpls {PE3}")
    wait_reach(lab, "root1", "leaf1", "root2", "leaf2", "root3", "leaf3")
    for reflector in reflectors:
        family(reflector, f"no neighbor {PE3} maximum-prefix")


def test_a_soft_clear_loses_nothing_and_a_hard_one_recovers(lab, pes, whole):
    def updates():
        neighbors = pes[1].show("bgp neighbors", "bgpd").values()
        return [neighbor["messageStats"]["updatesRecv"] for neighbor in neighbors]

    before, counts = sessions_made(pes[1]), updates()
    with without_loss(lab):
        for name in ("rr1", "rr2"):
            lab.routers[name].vtysh("clear bgp l2vpn vpls * soft")
        pes[1].vtysh("clear bgp l2vpn vpls * soft")
        wait_until(lambda: all(now >= then + 2 for now, then in zip(updates(), counts)))
    assert sessions_made(pes[1]) == before

    pes[1].vtysh("clear bgp l2vpn vpls *")
    wait_equal(lambda: sessions_made(pes[1]), {rr: count + 1 for rr, count in before.items()})
    whole()


def test_no_router_bgp_and_back(lab, pes, whole):
    pes[0].configure("no router bgp")
    wait_reach(lab, "root2", "leaf2", "root3", "leaf3")
    wait_equal(lambda: pes[0].pseudowires("blue"), {})

    pes[0].configure(pe_bgp(PE1, 65000))
    whole()


def test_a_service_with_its_own_address_outlasts_the_instance(lab, pes, whole):
    pes[0].configure("vpls blue", f"local-address {PE1}", "rd 65000:11")
    pes[0].configure("no router bgp")
    wait_equal(lambda: pes[0].pseudowires("blue"), {})
    pes[0].configure(pe_bgp(PE1, 65000))
    whole()


def test_routes_stay_while_zebra_is_away(lab, pes, whole):
    pes[1].configure("vpls red", "ve-id 7", "route-target both 65000:2")

    def ve_ids():
        routes = pes[0].show("bgp l2vpn vpls", "bgpd")["routes"]
        return {route["veId"] for route in routes if route["nextHop"] == PE2}

    wait_equal(ve_ids, {2, 7})
    with without_loss(lab):
        pes[1].stop("zebra", "mgmtd", kill=True)
        pes[1].vtysh("clear bgp l2vpn vpls * soft out")
        assert ve_ids() == {2, 7}

    pes[1].start("mgmtd", "zebra")
    wait_equal(ve_ids, {2})
    whole()
