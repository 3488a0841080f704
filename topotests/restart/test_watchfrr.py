# SPDX-License-Identifier: GPL-2.0-or-later
"""
Daemons that die or hang on a routed core, under the real init script and watchfrr.
pe1 has the settings that the manual gives for that. The core runs OSPF and LDP, and
the sessions are between loopbacks.

    pe3 ---- pe1 ---- p ---- pe2

Each service has a leaf at pe1, a root and a leaf at pe2, and a root at pe3.
"""

import signal
import time
from contextlib import ExitStack, contextmanager

import pytest
from etreelab import wait_equal, wait_until
from etreelab.lab import TOP
from etreelab.label_switch import KERNEL_HAS_MPLS, switching_by_ldp
from etreelab.manual import code_blocks
from etreelab.sites import Stream
from etreelab.waiting import TIMEOUT
from etreelab.watchfrr import WatchedRouter

PE1, PE2, PE3, P = (f"192.0.2.{number}" for number in (1, 2, 3, 9))
DAEMONS = ("mgmtd", "zebra", "bgpd", "ospfd", "ldpd")
SERVICES = {
    "bgp-mpls": "ve-id {number}\nroute-target both 65000:1",
    "bgp-udp": "ve-id {number}\nroute-target both 65000:2\ntransport udp",
    "ldp-mpls": "signalling ldp",
}
INTERVAL = 0.01
# The defaults are 5 s between looks, 90 s for an answer, and 60 s and more between restarts.
HASTE = f"--interval 1 --timeout {TIMEOUT / 6:.0f} --min-restart-interval 0"


def from_the_manual(words):
    (text,) = [each.text for each in code_blocks(TOP / "doc/reliability.md") if words in each.text]
    return text


def core_config(address, links):
    interfaces = "".join(
        f"""
        interface {name}
         ip address 198.51.100.{host}/31
         ip ospf area 0
         ip ospf network point-to-point
         ip ospf hello-interval 1
         ip ospf dead-interval 40
         ip ospf graceful-restart hello-delay 1
         {"mpls enable" if KERNEL_HAS_MPLS else ""}
        exit"""
        for name, host in links.items()
    )
    discovery = "".join(f"interface {name}\nexit\n" for name in links)
    return f"""
        ip forwarding
        interface lo
         ip address {address}/32
         ip ospf area 0
        exit{interfaces}
        router ospf
         ospf router-id {address}
         timers throttle lsa all 0
         timers lsa min-arrival 0
         ospf maxage-delay 0
        exit
        mpls ldp
         router-id {address}
         discovery hello interval 1
         address-family ipv4
          discovery transport-address {address}
          session holdtime 15
          {discovery}
         exit-address-family
        exit
    """


def pe_config(address, links, peers):
    number = address[-1]
    neighbors = "".join(f"neighbor {peer} peer-group PE\n" for peer in peers)
    pseudowires = "".join(
        f"member pseudowire mpw{peer[-1]}\nneighbor lsr-id {peer}\npw-id 1\nexit\n"
        for peer in peers
    )
    services = "".join(
        f"""
        vpls {name}
         {lines.format(number=number)}
         hold-down 0
         etree root-vlan 100 leaf-vlan 200
         attachment root{index} root
         attachment leaf{index} leaf
        exit"""
        for index, (name, lines) in enumerate(SERVICES.items())
    )
    return f"""
        {core_config(address, links)}
        {from_the_manual("bgp graceful-restart")}
        router bgp 65000
         bgp router-id {address}
         no bgp default ipv4-unicast
         neighbor PE peer-group
         neighbor PE remote-as 65000
         neighbor PE update-source lo
         neighbor PE timers connect 1
         {neighbors}
         address-family l2vpn vpls
          neighbor PE activate
         exit-address-family
        exit
        l2vpn ldp-mpls type vpls
         {pseudowires}
        exit{services}
    """


class Core:
    def __init__(self, lab):
        config = pe_config(PE1, {"to-p": 0, "to-pe3": 4}, [PE2, PE3])
        settings = f'{from_the_manual("zebra_options")}\nwatchfrr_options+=" {HASTE}"'
        self.pe1 = WatchedRouter(lab, "pe1", config, settings, [*DAEMONS, "staticd"])
        self.pe2 = lab.router("pe2", pe_config(PE2, {"to-p": 2}, [PE1]), DAEMONS)
        self.pe3 = lab.router("pe3", pe_config(PE3, {"to-pe1": 5}, [PE1]), DAEMONS)
        helper = "router ospf\ncapability opaque\ngraceful-restart helper enable\nexit"
        config = core_config(P, {"to-pe1": 1, "to-pe2": 3}) + helper
        self.p = lab.router("p", config, ("mgmtd", "zebra", "ospfd", "ldpd"), modules=False)
        for router in lab.routers.values():
            router.run("ip link set lo up")
            if KERNEL_HAS_MPLS:
                router.sysctl("net.mpls.platform_labels", 1000)
        self.links_of_p = {
            PE1: lab.link(self.p, "to-pe1", self.pe1, "to-p"),
            PE2: lab.link(self.p, "to-pe2", self.pe2, "to-p"),
        }
        lab.link(self.pe1, "to-pe3", self.pe3, "to-pe1")

        # For each service and direction: the sender and the receiver.
        self.flows = {}
        self.far_leaves = {}
        for index, name in enumerate(SERVICES):
            leaf1 = lab.site(f"pe1-leaf{index}", self.pe1, f"leaf{index}", leaf=True)
            self.far_leaves[leaf1] = lab.site(f"pe2-leaf{index}", self.pe2, f"leaf{index}", True)
            for peer in self.pe2, self.pe3:
                root = lab.site(f"{peer}-root{index}", peer, f"root{index}")
                self.flows[name, f"to {peer}"] = leaf1, root
                self.flows[name, f"from {peer}"] = root, leaf1
        self.pseudowires = [
            (router, name, peer)
            for router, peer in ((self.pe1, PE2), (self.pe1, PE3), (self.pe2, PE1), (self.pe3, PE1))
            for name in SERVICES
        ]

    def wait_settled(self):
        """No protocol is still restarting, so what follows owes nothing to old state."""
        self.pe1.wait_watchfrr_idle()
        for helper in self.p, self.pe3:
            wait_until(lambda: not self.helps(helper), f"{helper} to end its help")
        wait_equal(self.recovering, dict.fromkeys(SERVICES, False))
        wait_until(self.has_fresh_routes, "ospfd's routes, with ldpd's labels")
        for router, name, peer in self.pseudowires:
            router.wait_pseudowire(name, peer)
        for router in self.pe1, self.pe2, self.pe3:
            wait_until(lambda: self.has_fresh_bgp_routes(router), f"{router}'s BGP routes")

    def recovering(self):
        return {name: each["recovering"] for name, each in self.pe1.show("vpls", "zebra").items()}

    @staticmethod
    def helps(router):
        """Until it has forgotten the last Grace-LSA, it would take a crash's for an older one."""
        return PE1 in router.ask("ospfd", "show ip ospf database opaque-link")

    def has_fresh_routes(self):
        """One that zebra has read from the kernel has no metric."""
        routes = self.pe1.show("ip route ospf", "zebra")
        return all(
            route["metric"] and route.get("installed") and "labels" in route["nexthops"][0]
            for peer in (PE2, PE3)
            for route in routes.get(f"{peer}/32", [{"metric": 0}])
        )

    @staticmethod
    def has_fresh_bgp_routes(router):
        peers = router.show("bgp l2vpn vpls summary", "bgpd")["peers"].values()
        routes = router.show("bgp l2vpn vpls", "bgpd")["routes"]
        return (
            all(peer["state"] == "Established" and peer["pfxRcd"] for peer in peers)
            and not any(route.get("stale") for route in routes)
            and not any(
                each.get("staleRouteCount") for each in router.show("vpls", "zebra").values()
            )
        )

    @contextmanager
    def traffic(self):
        """Yields a dictionary, which at the end has the seconds lost by each flow that lost any."""
        lost = {}
        listeners = {}
        for sender, receiver in self.flows.values():
            listeners.setdefault(sender, []).append(receiver)
        for leaf, far_leaf in self.far_leaves.items():
            listeners[leaf].append(far_leaf)

        def arrivals():
            """The next frame of each flow to arrive. p is a process, and so has some under way."""
            marks = {}
            for flow, (sender, receiver) in self.flows.items():
                stream, sent = streams[sender], streams[sender].sent
                wait_until(lambda: any(stream.copies(receiver)[sent:]), f"a frame of {flow}")
                marks[flow] = stream.copies(receiver).index(1, sent)
            return marks

        with ExitStack() as stack:
            streams = {
                sender: stack.enter_context(Stream(sender, sites, interval=INTERVAL))
                for sender, sites in listeners.items()
            }
            first, began = arrivals(), time.monotonic()
            yield lost
            last, seconds = arrivals(), time.monotonic() - began
        for flow, (sender, receiver) in self.flows.items():
            copies = streams[sender].copies(receiver)[first[flow] : last[flow]]
            assert max(copies) == 1, flow
            if 0 in copies:
                lost[flow] = round(seconds * copies.count(0) / len(copies), 2)
        print(f"{sum(each.sent for each in streams.values())} frames sent; seconds lost: {lost}")
        for leaf, far_leaf in self.far_leaves.items():
            assert not any(streams[leaf].copies(far_leaf))

    def strike(self, daemon, number=signal.SIGKILL):
        """Returns the daemons that watchfrr has replaced, once all is well again."""
        before = self.pe1.pids()
        self.pe1.send_signal(daemon, number)
        wait_until(lambda: self.pe1.pids().get(daemon) not in (None, before[daemon]), daemon)
        self.wait_settled()
        return {name for name, pid in self.pe1.pids().items() if pid != before[name]}

    def flaps(self):
        """A loss that is too short for the frames to find would still show here."""
        return [
            router.pseudowires(name)[peer]["flaps"]
            for router, name, peer in self.pseudowires
            if router is not self.pe1
        ]


@pytest.fixture(scope="module")
def started_core(lab):
    core = Core(lab)
    lab.start()
    with switching_by_ldp(core.p, core.links_of_p):
        core.pe1.init_script("start")
        yield core
        core.pe1.init_script("stop")


@pytest.fixture
def core(started_core):
    started_core.wait_settled()
    return started_core


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "hanging"])
def test_zebra_is_replaced_without_losing_a_frame(core, number):
    flaps = core.flaps()
    completions = core.pe1.log("zebra").count("the restart is complete")
    with core.traffic() as lost:
        replaced = core.strike("zebra", number)
        wait_equal(lambda: core.pe1.log("zebra").count("the restart is complete"), completions + 1)
    assert not lost
    assert core.flaps() == flaps
    assert replaced == {"zebra", "mgmtd", "bgpd", "ospfd", "staticd"}


def test_an_ldpd_that_has_outlived_zebra_gets_more_labels(core):
    def labels():
        bindings = core.pe1.show("mpls ldp binding", "ldpd")["bindings"]
        own = {each["prefix"]: each["localLabel"] for each in bindings}
        return [int(label) for label in own.values() if label.isdigit()]

    def route_all(verb):
        lines = (f"route {verb} 203.0.113.{host} via 198.51.100.1\n" for host in range(200))
        core.pe1.run("ip -batch -", "".join(lines))

    if "adopted the data path" not in core.pe1.log("zebra"):
        core.strike("zebra")
    count = len(labels())
    route_all("add")
    try:
        wait_equal(lambda: len(set(labels())), count + 200)
        services = core.pe1.show("vpls", "zebra")
        for block in services["bgp-mpls"]["labelBlocks"] + services["bgp-udp"]["labelBlocks"]:
            assert set(labels()).isdisjoint(range(block["base"], block["base"] + block["size"]))
    finally:
        route_all("del")


@pytest.mark.parametrize("daemon", ["bgpd", "mgmtd", "ospfd"])
def test_another_daemon_is_replaced_without_losing_a_frame(core, daemon):
    flaps = core.flaps()
    with core.traffic() as lost:
        assert core.strike(daemon) == {daemon}
    assert not lost
    assert core.flaps() == flaps


def test_only_what_needs_ldp_is_interrupted_when_ldpd_is_replaced(core):
    with core.traffic() as lost:
        assert core.strike("ldpd") == {"ldpd"}
    assert {service for service, _ in lost} == {"bgp-mpls", "ldp-mpls"}


def test_a_route_that_went_while_ospfd_was_dead_is_swept(core):
    def routed():
        return "203.0.113.250" in core.pe1.run("ip route")

    core.p.run("ip address add 203.0.113.250/32 dev lo")
    wait_until(routed)
    # zebra tells stale routes by their age, in whole seconds.
    wait_until(lambda: "00:00:00" not in core.pe1.ask("zebra", "show ip route 203.0.113.250"))
    core.pe1.send_signal("ospfd", signal.SIGSTOP)
    core.p.run("ip address del 203.0.113.250/32 dev lo")
    core.strike("ospfd")
    wait_equal(routed, False)


def test_the_services_return_after_a_restart_by_the_init_script(core):
    """
    That is a clean stop, which the next ospfd must not take for a graceful restart. The routes
    may go before ldpd has closed its sessions, so the neighbours find out by their keepalives.
    """
    core.pe1.init_script("restart")
    core.wait_settled()
    with core.traffic() as lost:
        pass
    assert not lost
