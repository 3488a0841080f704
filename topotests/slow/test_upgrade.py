# SPDX-License-Identifier: GPL-2.0-or-later
"""
Two PEs run a release, and are upgraded to this tree one after the other while all their
customers send. Each has an E-Tree by BGP, one by LDP, a static one, and a plain VPLS, all with
whole-port and VLAN circuits. The PEs' root and leaf VLANs are crossed, so a misread frame leaks.
"""

import json
import os
import re
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from etreelab import Lab, Port, Site, wait_equal, wait_until
from etreelab.frames import BROADCAST, Tag, ethernet, parse
from etreelab.maps import bpftool
from etreelab.ports import send_together
from etreelab.release import RELEASES
from etreelab.vpls import peering_config
from etreelab.waiting import TIMEOUT

PREFIX = Path(os.environ["PREFIX"])
DAEMONS = "mgmtd", "zebra", "bgpd", "ldpd"
SERVICES = "bgp", "ldp", "static", "plain"
# It leaves frr.conf during the upgrade, so only the old zebra has heard of its circuits.
RETIRED = "retired"
# ldpd waits 15 s before it tries a session again.
PATIENCE = 3 * TIMEOUT
# zebra's passes over all links then take long enough for frames to find a gap between two.
IDLE_PAIRS = 200


def configuration(own, graceful):
    peer = f"192.0.2.{3 - own}"
    vlans = f"root-vlan {100 * own} leaf-vlan {300 - 100 * own}"
    restart = "bgp graceful-restart" if graceful else "bgp graceful-restart-disable"
    return f"""
        {peering_config(own, restart)}
        mpls ldp
         router-id 192.0.2.{own}
         discovery hello interval 1
         address-family ipv4
          discovery transport-address 192.0.2.{own}
          interface eth0
          exit
         exit-address-family
        exit
        l2vpn ldp type vpls
         member pseudowire mpw0
          neighbor lsr-id {peer}
          pw-id 100
         exit
        exit
        vpls bgp
         ve-id {own}
         route-target both 65000:1
         etree {vlans}
        exit
        ! No unknown tag and no hold-down keeps a stray frame from its customers.
        vpls plain
         ve-id {own}
         route-target both 65000:2
         hold-down 0
        exit
        vpls ldp
         signalling ldp
         etree {vlans}
        exit
        vpls static
         signalling static
         transport udp
         control-word
         etree {vlans}
         pseudowire {peer} local-label 9000{own} remote-label 9000{3 - own} root-vlan 1 leaf-vlan 2
        exit
        vpls {RETIRED}
         signalling static
         etree {vlans}
        exit
        ! These have programs and links of their own.
        evpn on-demand default-entry vni 100
        cfm domain core
         level 1
         association link
          remote-mep {3 - own}
          mep {own} interface eth0 down
         exit
        exit
        pbb-te
         forward vlan 101 destination 00:00:5e:00:53:0b interface backbone
        exit
    """


def loaded_bpf_objects():
    return {(kind, each["id"]) for kind in ("prog", "map") for each in bpftool(kind, "show")}


class Pe:
    def __init__(self, lab, number, graceful):
        self.router = lab.router(f"pe{number}", configuration(number, graceful), DAEMONS)
        self.sites = {}
        lab.switch("core", [self.router])
        lab.link(self.router, "backbone", lab.wiring, f"backbone{number}")
        trunk = self._add_port(lab, "trunk")
        text = ""
        for index, service in enumerate((*SERVICES, RETIRED), 1):
            role = "root" if service == "plain" else "leaf"
            circuits = {
                f"{service} {role}": (self._add_port(lab, service), ()),
                f"trunk vlan {index}1 {role}": (trunk, (Tag(10 * index + 1),)),
            }
            if number == 1:
                circuits[f"{service}-r root"] = self._add_port(lab, f"{service}-r"), ()
            else:
                circuits[f"trunk vlan {index}2 root"] = trunk, (Tag(10 * index + 2),)
            for words, (port, tags) in circuits.items():
                text += f"vpls {service}\n attachment {words}\nexit\n"
                self.sites[Site(f"{self.router}: {words}", port, "leaf" in words, tags)] = service
        with self.router.path("/etc/frr/frr.conf").open("a") as config:
            config.write(text)
        spare_links = (f"link add idle{n}a type veth peer idle{n}b" for n in range(IDLE_PAIRS))
        self.router.run("ip -batch -", "\n".join(spare_links))
        self.ports = {link["ifname"] for link in self._links()}
        self.bare = self.inventory()

    def _add_port(self, lab, name):
        _, port = lab.link(self.router, name, lab.wiring, f"{name}{self.router.name[-1]}", 1500)
        # Or the PE's own stack would greet the customer while the port is no circuit.
        self.router.sysctl(f"net.ipv6.conf.{name}.disable_ipv6", 1)
        return port

    def _links(self):
        links = json.loads(self.router.run("ip -json -details link"))
        return [link for link in links if not link["ifname"].startswith("idle")]

    def _filters(self, link, hook):
        return self.router.run(["tc", "filter", "show", "dev", link, hook]).count(" handle ")

    def inventory(self):
        """Every link and what is on it. Those that zebra made are known by their kind alone."""
        return Counter(
            (
                link["ifname"] if link["ifname"] in self.ports else link["linkinfo"]["info_kind"],
                f"promiscuity {link['promiscuity']}",
                f"enslaved {'master' in link}",
                *(
                    f"{hook} {self._filters(link['ifname'], hook)}"
                    for hook in ("ingress", "egress")
                ),
            )
            for link in self._links()
        )

    def bpf_objects(self):
        """The programs and maps that its zebra has open."""
        files = f"/proc/{self.router.processes['zebra'].pid}/fdinfo/*"
        _, lines = self.router.attempt(f"cat {files}")
        return {(kind, int(each)) for kind, each in re.findall(r"(prog|map)_id:\s+(\d+)", lines)}

    def start(self, prefix, *zebra_options):
        """The programs of that prefix take the place of the others, as a package's would."""
        self.router.attempt(["umount", "--lazy", str(PREFIX)])
        if prefix != PREFIX:
            self.router.run(["mount", "--bind", str(prefix), str(PREFIX)])
        usual = self.router.daemons["zebra"]
        self.router.daemons["zebra"] = [*usual, *zebra_options]
        self.router.start()
        self.router.daemons["zebra"] = usual
        assert Path(f"/proc/{self.router.processes['zebra'].pid}/exe").samefile(
            prefix / "sbin/zebra"
        )

    def upgrade(self, kill):
        self.router.vtysh("write memory")
        self.old_objects = self.bpf_objects()
        assert {kind for kind, _ in self.old_objects & loaded_bpf_objects()} == {"prog", "map"}
        if kill:
            self.router.stop("zebra", kill=True)
        self.router.stop()
        self.left_behind = self.inventory() != self.bare
        config = self.router.path("/etc/frr/frr.conf")
        config.write_text(re.sub(f"(?s)vpls {RETIRED}\n.*?exit\n", "", config.read_text()))
        self.start(PREFIX)

    def recovering(self):
        return any(each["recovering"] for each in self.router.show("vpls", "zebra").values())

    def change_vlans(self, root, leaf):
        """Which gives it new labels."""
        for service in "bgp", "ldp":
            self.router.configure(f"vpls {service}", f"etree root-vlan {root} leaf-vlan {leaf}")


class Traffic:
    """Round after round from every site, and a verdict on every frame that reaches a customer."""

    def __init__(self, services):
        self.services = services
        self.by_mac = {site.mac: site for site in services}
        self.taps = {site.port: Port(site.port.node, site.port.name) for site in services}
        self.rounds = 0
        self.faults = Counter()
        self.wanted = {
            (sender, destination, receiver)
            for sender in services
            for receiver in services
            for destination in (BROADCAST, receiver.mac)
            if self._may_reach(sender, receiver) and services[sender] != RETIRED
        }
        # What the last round lacked, and its number.
        self.latest = self.wanted, 0
        self._stopping = threading.Event()

    def _may_reach(self, sender, receiver):
        same_service = self.services[sender] == self.services[receiver]
        return same_service and sender is not receiver and not (sender.leaf and receiver.leaf)

    def _frames(self):
        """A broadcast, and unicast to each site of the service and to one of any service."""
        sites = list(self.services)
        for sender, service in self.services.items():
            targets = {site for site in sites if self.services[site] == service}
            targets = (targets | {sites[self.rounds % len(sites)]}) - {sender}
            for destination in BROADCAST, *(site.mac for site in targets):
                yield sender.port, sender.frame(destination, b"round %d" % self.rounds)

    def _judge(self, port, frame):
        """Returns the delivery that the frame is, if it is one."""
        parsed = parse(frame)
        sender = self.by_mac.get(parsed.source)
        receivers = [
            site for site in self.services if (site.port, site.tags) == (port, parsed.tags)
        ]
        payload = re.match(rb"round \d+", parsed.payload)
        if not (sender and receivers and payload) or frame != ethernet(
            parsed.destination, sender.mac, payload[0], parsed.tags
        ):
            self.faults[f"{port} got a frame that nobody sent: {frame.hex()}"] += 1
        elif not self._may_reach(sender, receivers[0]):
            self.faults[f"{sender.name} reached {receivers[0].name}"] += 1
        else:
            return sender, parsed.destination, receivers[0]

    def _run(self):
        while not self._stopping.wait(0.002):
            self.rounds += 1
            send_together(list(self._frames()))
            arrived = ((port, frame) for port, tap in self.taps.items() for frame in tap.take())
            self.latest = self.wanted - {self._judge(*each) for each in arrived}, self.rounds

    def __enter__(self):
        for tap in self.taps.values():
            tap.listen()
        self._pool = ThreadPoolExecutor(1)
        self._running = self._pool.submit(self._run)
        return self

    def __exit__(self, *exception):
        self._stopping.set()
        self._pool.shutdown()
        for tap in self.taps.values():
            tap.close()
        self._running.result()

    def wait_whole(self):
        """Waits for a round, begun from now on, in which every frame arrives."""
        begun = self.rounds

        def whole():
            if self.faults:
                raise RuntimeError(f"leaks: {dict(self.faults.most_common(10))}")
            lacking, number = self.latest
            assert not lacking, {f"{way[0].name} to {way[2].name}" for way in lacking}
            return number > begun

        wait_until(whole, "a round of frames", PATIENCE)


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def released(request):
    """The prefix into which ./run has built it."""
    return Path(os.environ["RELEASE_CACHES"], request.param.name, "prefix")


@pytest.fixture
def lab(request):
    with Lab(Path(request.config.option.rundir, re.sub(r"\W", "-", request.node.name))) as lab:
        yield lab
        lab.check_daemons()


def wait_gone(objects, but=frozenset):
    wait_equal(lambda: objects & loaded_bpf_objects() - but(), set(), PATIENCE)


def wait_far_vlan(pe, root):
    for service in "bgp", "ldp":

        def heard():
            return [each["remote"]["rootVlan"] for each in pe.router.pseudowires(service).values()]

        wait_equal(heard, [root], PATIENCE)


@pytest.mark.parametrize(
    "ending, graceful", [("kill", True), ("kill", False), ("retain", True), ("stop", False)]
)
def test_a_rolling_upgrade(lab, released, ending, graceful):
    first, second = pes = [Pe(lab, number, graceful) for number in (1, 2)]
    options = ["--retain"] if ending == "retain" else []
    for pe in pes:
        pe.start(released, *options)

    with Traffic(first.sites | second.sites) as traffic:
        traffic.wait_whole()
        first.upgrade(kill=ending == "kill")
        traffic.wait_whole()

        # While the two differ, each sees the other's labels change.
        for pe, peer, root in (second, first, 500), (first, second, 600):
            pe.change_vlans(root, root + 1)
            pe.router.vtysh("write memory")
            wait_far_vlan(peer, root)
            traffic.wait_whole()
        second.router.stop()
        second.start(released, *options)
        traffic.wait_whole()

        second.upgrade(kill=ending == "kill")
        traffic.wait_whole()
        for pe in pes:
            assert pe.left_behind == (ending != "stop")
            # It may have adopted the maps.
            wait_gone(pe.old_objects, but=pe.bpf_objects)
            wait_until(lambda: not pe.recovering(), "the restart to be complete", PATIENCE)

        upgraded = [pe.inventory() for pe in pes]
        for pe in pes:
            objects = pe.old_objects | pe.bpf_objects()
            pe.router.stop()
            assert pe.inventory() == pe.bare
            wait_gone(objects)
        for pe in pes:
            pe.start(PREFIX)
        traffic.wait_whole()
        wait_equal(lambda: [pe.inventory() for pe in pes], upgraded)
    assert not traffic.faults


def test_a_leak_and_a_stray_frame_are_noticed(lab, released):
    first, second = pes = [Pe(lab, number, False) for number in (1, 2)]
    for pe in pes:
        pe.start(released)

    def noticed(fault):
        wait_until(lambda: any(fault in each for each in list(traffic.faults)), fault)

    with Traffic(first.sites | second.sites) as traffic:
        traffic.wait_whole()
        first.router.configure("vpls bgp", "attachment bgp root")
        noticed("pe2: bgp leaf reached pe1: bgp leaf")
        first.router.configure(
            "vpls ldp", "no attachment ldp", "vpls static", "attachment ldp root"
        )
        noticed("pe2: static leaf reached pe1: ldp leaf")
        second.router.stop()
        second.router.port("trunk").send(ethernet(BROADCAST, "00:00:5e:00:53:ee"))
        noticed("wiring:trunk2 got a frame that nobody sent")
