# SPDX-License-Identifier: GPL-2.0-or-later
"""
Daemons that die under traffic, and the zebra that adopts what the last has left.
Blue is an E-Tree signalled by BGP with graceful restart. Red has a static
pseudowire in UDP, between addresses that only a route leads to.
"""

import re
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress

import pytest
from etreelab import wait_equal, wait_until
from etreelab.footprint import (
    allocated_labels,
    attached_programs,
    footprint,
    link_details,
    links,
    map_ids,
)
from etreelab.frames import BROADCAST, Tag
from etreelab.maps import bpftool
from etreelab.netconf import LOCK_RUNNING, Session, service, vpls
from etreelab.sites import Site, Stream, wait_etree
from etreelab.vpls import ETREE, LEAF, OTHER_ETREE, ROOT, SWAPPED, Pe, reset
from etreelab.waiting import TIMEOUT

BARE_LINKS = ["eth0", "eth1", "eth2", "eth3", "eth4", "lo"]
STATIC_MAC = "02:00:5e:00:53:01"

# The first release's programs had a map of labels, and none that gave a version.
UNVERSIONED = """
#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>
struct {
    __uint(type, BPF_MAP_TYPE_HASH);
    __uint(max_entries, 8);
    __type(key, __u32);
    __type(value, __u64);
} labels SEC(".maps");
SEC("tc") int port_ingress(struct __sk_buff *skb)
{
    __u32 label = skb->mark;
    return bpf_map_lookup_elem(&labels, &label) ? 2 : -1;
}
"""


def loopback(pe):
    return f"198.51.100.{pe.number}"


def route(pe, peer):
    return f"{loopback(peer)} via {peer.address}"


@pytest.fixture(scope="module")
def mesh(lab):
    pes = Pe(lab, 1, [2]), Pe(lab, 2, [1])
    lab.site("leaf1b", pes[0].router, "eth3", leaf=True).tags = (Tag(5),)
    for pe in pes:
        _, port = lab.link(pe.router, "eth4", lab.wiring, f"red{pe.number}", 1500)
        pe.red = Site(port.name, port)
        config = pe.router.path("/etc/frr/frr.conf")
        config.write_text(config.read_text() + "\nrouter bgp 65000\n bgp graceful-restart\nexit\n")
    lab.start()
    for pe, peer in pes, pes[::-1]:
        pe.router.run(f"ip address add {loopback(pe)}/32 dev lo; ip route add {route(pe, peer)}")
    return pes


@pytest.fixture
def sites(lab, mesh):
    return list(lab.sites.values())


def serve(pes):
    reset(pes)
    pes[0].serve(
        *(ETREE, ROOT, LEAF, "attachment eth3 vlan 5 leaf", "sequencing"),
        f"static-mac {STATIC_MAC} attachment eth1",
    )
    pes[1].serve(OTHER_ETREE, ROOT, LEAF, "sequencing")
    for pe, peer in pes, pes[::-1]:
        labels = f"local-label {90000 + pe.number} remote-label {90000 + peer.number}"
        pe.configure(
            *("signalling static", "transport udp", f"local-address {loopback(pe)}"),
            *("attachment eth4", f"pseudowire {loopback(peer)} {labels}"),
            service="red",
        )
        pe.router.vtysh("write memory")
        pe.served = pe.router.vtysh("show running-config")


@pytest.fixture
def pes(mesh, sites):
    if any(pe.router.vtysh("show running-config") != vars(pe).get("served") for pe in mesh):
        serve(mesh)
    wait_whole(mesh, sites)
    return mesh


def wait_whole(pes, sites):
    wait_etree(sites)
    wait_etree([pe.red for pe in pes])


def completions(pe):
    return pe.router.log("zebra").count("the restart is complete")


@contextmanager
def restart_of(pe):
    """Ends once the zebra that was started inside has swept what it did not need."""
    before = completions(pe)
    yield
    wait_until(lambda: completions(pe) > before, "the restart to be complete")


@contextmanager
def without_loss(pes, sites):
    """Floods and unicast flow both ways, and each frame must reach just whom it should, once."""
    pe1, pe2 = pes
    everyone = [*sites, pe1.red, pe2.red]
    roots = [pe1.root, pe2.root]
    flows = [
        (pe1.leaf, BROADCAST, roots),
        (pe2.leaf, BROADCAST, roots),
        (pe2.root, BROADCAST, [site for site in sites if site is not pe2.root]),
        (pe1.root, pe2.leaf.mac, [pe2.leaf]),
        (pe2.root, sites[-1].mac, [sites[-1]]),
        (pe1.red, pe2.red.mac, [pe2.red]),
        (pe2.red, BROADCAST, [pe1.red]),
    ]
    with ExitStack() as stack:
        streams = [
            stack.enter_context(Stream(sender, everyone, destination, interval=0.01))
            for sender, destination, _ in flows
        ]
        yield
    for (sender, _, receivers), stream in zip(flows, streams):
        copies = {site.name: set(stream.copies(site)) for site in everyone}
        assert copies == {site.name: {int(site in receivers)} for site in everyone}, sender.name
    print(f"{sum(stream.sent for stream in streams)} frames, none lost")


@contextmanager
def never_heard(sender, listeners):
    with Stream(sender, listeners, interval=0.005) as stream:
        yield
    assert [site.name for site in listeners if any(stream.copies(site))] == []


def identity(pe):
    """What must outlast a restart."""
    shown = pe.router.show("vpls", "zebra")
    return {
        "links": {link["ifname"]: link["ifindex"] for link in ip_links(pe)},
        "blocks": shown["blue"]["labelBlocks"],
        "labels": [
            (entry["localLabel"], entry["remoteLabel"])
            for name in shown
            for entry in pe.router.pseudowires(name).values()
        ],
        "macs": {mac: entry.get("peer") or entry["interface"] for mac, entry in pe.macs().items()},
    }


def ip_links(pe):
    return link_details(pe.router)


def edit_config(pe, pattern, replacement):
    config = pe.router.path("/etc/frr/frr.conf")
    text, count = re.subn(pattern, replacement, config.read_text())
    assert count
    config.write_text(text)


def kill_zebra(router):
    router.restart("zebra", kill=True)


def kill_zebra_and_restart_all(router):
    router.stop("zebra", kill=True)
    router.stop("mgmtd", "bgpd")
    router.start(boot=False)
    # Longer than zebra waits for more once it believes that it has its configuration.
    time.sleep(5)
    router.boot()


def kill_all_twice(router):
    """The first new zebra hears from nobody."""
    router.stop(kill=True)
    router.start("zebra", boot=False)
    router.stop("zebra", kill=True)
    router.start("zebra", "bgpd", "mgmtd")


def commit_before_zebra_is_configured(router):
    """The lock puts off zebra's configuration, so that the change comes first."""
    with Session(router) as session:
        session.rpc(LOCK_RUNNING)
        router.stop("zebra", kill=True)
        router.launch("zebra")
        router.wait_ready("zebra")
        session.configure(vpls(service("blue", "<mac-ageing>77</mac-ageing>")))
    router.wait_backends()
    assert router.show("vpls blue", "zebra")["blue"]["macAgeing"] == 77


@pytest.mark.parametrize(
    "event",
    [kill_zebra, kill_zebra_and_restart_all, kill_all_twice, commit_before_zebra_is_configured],
)
def test_zebra_adopts_the_data_path_without_losing_a_frame(pes, sites, event):
    pe1, pe2 = pes
    before, flaps = identity(pe1), pe2.pseudowire(pe1)["flaps"]
    programs, frames = attached_programs(pe1.router), pe1.pseudowire(pe2)["rxFrames"]
    with without_loss(pes, sites), restart_of(pe1):
        event(pe1.router)
    assert identity(pe1) == before
    assert pe2.pseudowire(pe1)["flaps"] == flaps
    assert pe1.pseudowire(pe2)["rxFrames"] > frames
    assert not programs & attached_programs(pe1.router)
    assert not pe1.state()["recovering"]


@pytest.mark.parametrize("daemon", ["bgpd", "mgmtd"])
def test_another_daemon_dies_without_losing_a_frame(pes, sites, daemon):
    pe1, _ = pes
    before = identity(pe1)
    with without_loss(pes, sites):
        pe1.router.restart(daemon, kill=True)
        wait_until(lambda: pe1.state()["routeCount"] and not pe1.state()["staleRouteCount"])
    assert identity(pe1) == before


def test_retain_leaves_the_data_path_and_late_routes_are_waited_for(pes, sites):
    pe1, pe2 = pes
    router, before = pe1.router, identity(pe1)
    router.daemons["zebra"].append("--retain")
    with restart_of(pe1):
        router.restart("zebra", kill=True)
    router.daemons["zebra"].remove("--retain")

    with without_loss(pes, sites), restart_of(pe1):
        # With this option FRR itself reports leaked memory, which Router.stop() would not allow.
        zebra = router.processes.pop("zebra")
        zebra.send_signal(signal.SIGTERM)
        assert zebra.wait() == 0
        router.run(f"ip route del {route(pe1, pe2)}")
        router.start("zebra")
        wait_until(lambda: not pe1.state("red")["recovering"])
        assert "no route to the peer yet" in router.vtysh("show vpls red pseudowires")
        router.run(f"ip route add {route(pe1, pe2)}")
    assert identity(pe1) == before

    # Now the route counts again.
    router.run(f"ip route del {route(pe1, pe2)}")
    router.wait_pseudowire("red", loopback(pe2), "no-transport")
    router.run(f"ip route add {route(pe1, pe2)}")


def blocks_of(pe):
    blocks = pe.state()["labelBlocks"]
    return {block["base"] + offset for block in blocks for offset in range(block["size"])}


def test_a_clean_stop_removes_everything_and_the_labels_rest(pes, sites):
    pe1, _ = pes
    before = blocks_of(pe1)
    pe1.router.stop("zebra")
    assert (links(pe1.router), attached_programs(pe1.router)) == (BARE_LINKS, set())
    assert "PROMISC" not in pe1.router.run("ip link")
    pe1.router.start("zebra")
    wait_whole(pes, sites)
    assert not before & blocks_of(pe1)


def test_what_was_done_to_the_links_meanwhile_is_repaired(pes, sites):
    pe1, _ = pes
    before = blocks_of(pe1)
    pe1.router.stop("zebra", kill=True)
    red_bridge = next(link for link in ip_links(pe1) if link["ifname"] == "eth4")["master"]
    pe1.router.run(f"ip link delete {red_bridge}; tc qdisc del dev eth1 clsact")
    pe1.router.run("tc qdisc del dev eth0 clsact; ip link set eth2 nomaster")
    pe1.router.start("zebra")
    wait_whole(pes, sites)
    assert blocks_of(pe1) == before


def spoil_manifest(router, octet):
    manifest = str(map_ids(router)["manifest"])
    router.stop("zebra", kill=True)
    entry = "id", manifest, "key", "0", "0", "0", "0"
    value = bpftool("map", "lookup", *entry)["value"]
    value[octet] = str(int(value[octet], 16) ^ 0x80)
    bpftool("map", "update", *entry, "value", *value)


@pytest.mark.parametrize("octet, why", [(0, "another version"), (4, "another layout")])
def test_another_builds_state_is_rebuilt(pes, sites, octet, why):
    pe1, pe2 = pes
    before, old_links = blocks_of(pe1), identity(pe1)["links"]
    with never_heard(pe2.leaf, [pe1.leaf, pe1.red]), never_heard(pe1.leaf, [pe2.leaf, pe2.red]):
        spoil_manifest(pe1.router, octet)
        pe1.router.path("/var/lib/frr/zebra-etree-labels.json").write_text('{"labels": [7, {"')
        pe1.router.start("zebra")
        wait_whole(pes, sites)
    assert why in pe1.router.log("zebra")
    assert identity(pe1)["links"]["vpls1"] != old_links["vpls1"]
    assert not before & blocks_of(pe1)


def test_unversioned_leftovers_are_removed(pes, sites):
    router = pes[0].router
    target = router.log_dir / "unversioned.o"
    multiarch = subprocess.check_output(["gcc", "-print-multiarch"], text=True).strip()
    clang = ["clang", "-target", "bpf", "-O2", "-g", "-idirafter", f"/usr/include/{multiarch}"]
    subprocess.run([*clang, "-xc", "-c", "-o", target, "-"], input=UNVERSIONED.encode(), check=True)

    router.stop("zebra")
    router.run("ip link add vpls7 group 0x45540001 up type bridge; ip link set eth2 master vpls7")
    router.run(f"tc filter add dev eth2 ingress prio 3 handle 0x7796 bpf da obj {target} sec tc")
    leftover = attached_programs(router)
    router.start("zebra")
    wait_whole(pes, sites)
    assert "it has no version" in router.log("zebra")
    assert "vpls7" not in links(router) and not leftover & attached_programs(router)


def paused_once_it_shows(pe, interface, role):
    """Asks without a break, to catch a zebra that shows a role before it holds."""
    deadline = time.monotonic() + 2 * TIMEOUT
    while time.monotonic() < deadline:
        with suppress(FileNotFoundError, ConnectionError, KeyError):
            if (interface, role) in {
                (ac["interface"], ac["role"]) for ac in pe.state()["circuits"]
            }:
                return pe.router.paused("zebra")
    pytest.fail(f"{interface} is not shown as a {role}")


def test_a_role_that_was_flipped_meanwhile_holds_as_soon_as_it_is_shown(pes, sites):
    pe1, pe2 = pes
    before = blocks_of(pe1)
    pe1.router.stop("zebra", kill=True)
    pe1.router.configure("vpls blue", "attachment eth1 leaf", "attachment eth2 root")
    pe1.router.launch("zebra")
    with paused_once_it_shows(pe1, "eth1", "leaf"):
        assert set(pe2.leaf.probe(sites)) == {"leaf1", "root2"}
        assert set(pe1.root.probe(sites)) == {"leaf1", "root2"}
    assert blocks_of(pe1) == before


def test_vlans_that_were_changed_meanwhile_retire_the_labels(pes, sites):
    pe1, pe2 = pes
    before = blocks_of(pe1)
    with never_heard(pe2.leaf, [pe1.leaf]), never_heard(pe1.leaf, [pe2.leaf]):
        pe1.router.stop("zebra", "mgmtd", kill=True)
        edit_config(pe1, ETREE, SWAPPED)
        pe1.router.start("mgmtd", "zebra")
        wait_until(lambda: not before & blocks_of(pe1))
        wait_etree(sites)


def test_a_circuit_moves_and_a_service_goes_meanwhile(pes, sites):
    pe1, pe2 = pes
    with never_heard(pe2.red, sites), restart_of(pe1):
        pe1.router.stop("zebra", "mgmtd", kill=True)
        edit_config(pe1, r"vpls red\n( .*\n)*exit\n", "")
        edit_config(pe1, "vpls blue\n", "vpls blue\n attachment eth4 root\n")
        pe1.router.start("mgmtd", "zebra")
        wait_etree([*sites, pe1.red])
    assert not pe2.red.reaches(pe1.red)
    assert 90001 not in allocated_labels(pe1.router)
    entries = footprint(pe1.router).map_entries
    assert [entries[name] for name in ("services", "pseudowires", "next_hops")] == [1, 1, 1]


def test_a_peer_that_left_meanwhile_is_swept(pes):
    pe1, pe2 = pes
    pe1.router.stop("zebra", kill=True)
    pe2.router.configure("no vpls blue")
    pe1.router.start("zebra")
    wait_until(lambda: "blue" in pe1.router.show("vpls", "zebra"))
    wait_equal(lambda: pe1.router.pseudowires("blue"), {})
    assert pe2.root.mac not in pe1.macs()


def test_what_a_killed_mgmtd_had_not_saved_is_swept(pes, sites):
    pe1, _ = pes
    pe1.router.configure("vpls green", "attachment eth3 vlan 6")
    pe1.configure("attachment eth9 root", "mac-ageing 999")
    with without_loss(pes, sites):
        pe1.router.restart("mgmtd", kill=True)
        wait_equal(lambda: list(pe1.router.show("vpls", "zebra")), ["blue", "red"])
    assert (len(pe1.state()["circuits"]), pe1.state()["macAgeing"]) == (3, 300)
