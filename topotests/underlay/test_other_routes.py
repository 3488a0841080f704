# SPDX-License-Identifier: GPL-2.0-or-later
"""
Without kernel MPLS, other features' routes fare as they do without the module. pe has the module
and plain does not. They share a LAN and a configuration, and core gives both the same routes.
"""

import json
import socket
import struct

import pytest
from etreelab import wait_equal, wait_until
from etreelab.frames import parse
from etreelab.label_switch import KERNEL_HAS_MPLS
from etreelab.sites import new_marker

pytestmark = pytest.mark.skipif(KERNEL_HAS_MPLS, reason="this kernel has MPLS")

CORE = "198.51.100.9"
BY_LDP, BY_NULL, BY_LU, REMOTE_PE = (f"192.0.2.{number}" for number in range(20, 24))
ROUTES = {
    "ldp": BY_LDP,
    "implicit null": BY_NULL,
    "labelled host": REMOTE_PE,
    "over ldp": "203.0.113.0/28",
    "labelled unicast": "203.0.113.16/28",
    "vpn over ldp": "203.0.113.32/28",
    "vpn over implicit null": "203.0.113.48/28",
    "vpn over labelled unicast": "203.0.113.64/28",
    "labelled static": "203.0.113.80/28",
    "evpn": "203.0.113.96/28",
}
# "vpn over ldp" has no LSP, and so leaves its prefix to a floating static route.
INSTALLED = {"ldp", "implicit null", "over ldp", "vpn over ldp", "evpn"}
VNI = 5000

LDP = """
    interface eth0
     ip address 198.51.100.{n}/24
    exit
    mpls ldp
     router-id 198.51.100.{n}
     discovery hello interval 1
     address-family ipv4
      discovery transport-address 198.51.100.{n}
      interface eth0
      exit
      interface eth1
      exit
     exit-address-family
    exit
"""

# The static route to 203.0.113.128/28 has zebra track an address that only a VPN route covers.
ROUTER = f"""
    ip route 203.0.113.128/28 203.0.113.49
    ip route {BY_LDP}/32 {CORE}
    ip route {ROUTES["over ldp"]} {BY_LDP}
    ip route {ROUTES["vpn over ldp"]} {CORE} 250
    router bgp 65000
     no bgp default ipv4-unicast
     neighbor {CORE} remote-as 65000
     neighbor {CORE} passive
     address-family ipv4 labeled-unicast
      neighbor {CORE} activate
     address-family ipv4 vpn
      neighbor {CORE} activate
     address-family ipv4 unicast
      rd vpn export 65000:1
      rt vpn import 65000:1
      import vpn
"""

VPN = "rd 65000:9 label 400 extended-community [ target:65000:1 ]"
EXABGP = f"""
    neighbor 198.51.100.%d {{
        router-id {CORE}; local-address {CORE}; local-as 65000; peer-as 65000;
        family {{ ipv4 nlri-mpls; ipv4 mpls-vpn; }}
        static {{
            route {BY_NULL}/32 next-hop {CORE} label 3;
            route {REMOTE_PE}/32 next-hop {CORE} label 300;
            route {BY_LU}/32 next-hop {CORE} label 301;
            route {ROUTES["labelled unicast"]} next-hop {CORE} label 300;
            route {ROUTES["vpn over ldp"]} next-hop {BY_LDP} {VPN};
            route {ROUTES["vpn over implicit null"]} next-hop {BY_NULL} {VPN};
            route {ROUTES["vpn over labelled unicast"]} next-hop {BY_LU} {VPN};
        }}
    }}
"""


def add_evpn_route(router):
    """Sends zebra what bgpd would. bgpd itself needs VRF and VLAN devices for a downstream VNI."""
    route_add, bgp, has_next_hop, gateway, labelled, evpn = 9, 10, 1, 3, 2, 8
    ifindex = int(router.run("ip -o link show eth0").split(":")[0])
    address, length = ROUTES["evpn"].split("/")
    body = struct.pack("!BHIIBBB", bgp, 0, 0, has_next_hop, 1, socket.AF_INET, int(length))
    body += socket.inet_aton(address) + struct.pack("!HIBB", 1, 0, gateway, labelled)
    body += (
        socket.inet_aton(CORE)
        + struct.pack("!IBB", ifindex, 1, evpn)
        + VNI.to_bytes(3, "big")
        + b"\0"
    )
    with socket.socket(socket.AF_UNIX) as zebra:
        zebra.connect(str(router.path("/run/frr/zserv.api")))
        zebra.sendall(struct.pack("!HBBIH", 10 + len(body), 254, 6, 0, route_add) + body)
        wait_until(lambda: selected(router, ROUTES["evpn"]))


def selected(router, prefix):
    """zebra's choice for the prefix, once the kernel has answered."""
    prefix += "" if "/" in prefix else "/32"
    for route in router.show("ip route", "zebra").get(prefix, []):
        if route.get("selected") and not route.get("queued"):
            return route


def ldp_label(router):
    return wait_until(
        lambda: (selected(router, BY_LDP) or {}).get("nexthops", [{}])[0].get("labels")
    )[0]


@pytest.fixture(scope="module")
def routers(lab):
    daemons = ("mgmtd", "zebra", "staticd", "bgpd", "ldpd")
    pe = lab.router("pe", LDP.format(n=1) + ROUTER, daemons)
    plain = lab.router("plain", LDP.format(n=2) + ROUTER, daemons, modules=False)
    core = lab.router("core", LDP.format(n=9), ("mgmtd", "zebra", "ldpd"), modules=False)
    lab.switch("lan", [pe, plain, core])
    lab.site("beyond", core, "eth1")
    core.run(f"ip route add {BY_LDP} via 192.0.2.254 dev eth1 onlink")
    lab.start()

    config = core.log_dir / "exabgp.conf"
    config.write_text(EXABGP % 1 + EXABGP % 2)
    settings = ["exabgp_daemon_user=root", "exabgp_daemon_drop=false", "exabgp_api_cli=false"]
    core.spawn("exabgp", ["env", *settings, "exabgp", str(config)])

    # Only the module has staticd take labels. With LDP's own, the two could share a next hop.
    static = f"ip route {ROUTES['labelled static']} {CORE} label {ldp_label(pe)}"
    assert "MPLS not turned on" in plain.refusal(static)
    pe.configure(static, f"{static} table 10")
    wait_until(lambda: selected(pe, ROUTES["labelled static"]))
    for router in pe, plain:
        add_evpn_route(router)
        for name in "labelled unicast", "vpn over implicit null":
            wait_until(lambda: selected(router, ROUTES[name]), name)
        wait_until(lambda: router.show("bgp ipv4 vpn summary")["peers"][CORE]["pfxRcd"] == 3)
    yield pe, plain, core
    # Stock FRR leaks at exit: bgpd an instance that imports VPN routes, and zebra its FECs.
    pe.stop("bgpd", kill=True)
    plain.stop(kill=True)


def kernel_routes(router):
    """The ids of next-hop objects depend on the order of events, so only their use is kept."""
    routes = json.loads(router.run("ip -j -4 route show table all scope global"))
    return {(each.get("table"), each["dst"]): each | {"nhid": "nhid" in each} for each in routes}


def kernel_next_hops(router):
    shown = router.run("ip nexthop").splitlines()
    return {line.split(maxsplit=2)[2] for line in shown if " via " in line}


def packets(router, core):
    """For each of ROUTES by which a packet leaves, its EtherType."""
    lan, markers = core.port("eth0"), {name: new_marker() for name in ROUTES}
    with router.netns(), socket.socket(type=socket.SOCK_DGRAM) as sender:
        lan.listen()
        for name, prefix in ROUTES.items():
            if router.attempt(["ip", "route", "get", address := prefix.split("/")[0]])[0] == 0:
                sender.sendto(markers[name], (address, 9))
                lan.wait_received(markers[name])
    return {name: parse(each).ethertype for name in ROUTES for each in lan.received(markers[name])}


def assert_alike(pe, plain, core, but=()):
    """`but` are the routes that only pe has."""
    extra = {(None, prefix) for prefix in but}

    def alike():
        ours, theirs = kernel_routes(pe), kernel_routes(plain)
        assert set(ours) == set(theirs) | extra
        assert {key: ours[key] for key in theirs} == theirs
        assert packets(plain, core) == dict.fromkeys(INSTALLED, 0x0800)
        return True

    wait_until(alike)
    assert kernel_next_hops(pe) == kernel_next_hops(plain)
    also = {name for name, prefix in ROUTES.items() if prefix in but}
    assert packets(pe, core) == dict.fromkeys(INSTALLED | also, 0x0800)


def test_with_no_service_nothing_differs(routers):
    assert_alike(*routers)
    assert f"id {VNI} " in routers[0].run(f"ip route show {ROUTES['evpn']}")


def test_a_service_adds_only_the_routes_to_remote_pes_and_tracked_next_hops(routers):
    pe = routers[0]
    pe.configure("vpls blue", "signalling static")
    assert_alike(*routers, but=[BY_LU])

    pe.configure("vpls blue", f"pseudowire {REMOTE_PE} local-label 1000 remote-label 2000")
    (path,) = pe.wait_pseudowire("blue", REMOTE_PE)["transport"]["paths"]
    assert path["labels"] == [300]
    assert_alike(*routers, but=[BY_LU, REMOTE_PE])

    pe.configure("no vpls blue")
    assert_alike(*routers)


def test_ldp_labels_do_not_keep_routes_from_a_kernel_without_next_hop_objects(routers):
    pe, plain, core = routers
    label = ldp_label(pe)
    for router in pe, plain:
        router.configure("no zebra nexthop kernel enable", f"no ip route {BY_LDP}/32 {CORE}")
        wait_until(lambda: (None, BY_LDP) not in kernel_routes(router))
        router.configure(f"ip route {BY_LDP}/32 {CORE}")
    assert ldp_label(pe) == label
    assert selected(pe, BY_LDP)["installed"]
    wait_equal(lambda: kernel_routes(pe)[None, BY_LDP]["nhid"], False)
    assert_alike(*routers)
