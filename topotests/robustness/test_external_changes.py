# SPDX-License-Identifier: GPL-2.0-or-later
"""Links and filters that others change behind zebra's back, and resources that run out."""

import itertools
import time
from contextlib import ExitStack, contextmanager

import pytest
from etreelab import wait_equal, wait_until
from etreelab.footprint import allocated_labels, attached_programs, link_details, map_ids
from etreelab.frames import C_TAG, S_TAG, Tag
from etreelab.load import cpu_percent
from etreelab.maps import bpftool, delete_keys, fill_hash, inner_maps
from etreelab.sites import Site, Stream, wait_etree
from etreelab.vpls import ETREE, LEAF, OTHER_ETREE, ROOT, reset, start_mesh, wait_mesh

ENDPOINTS_MAX = 1 << 18
TRUNK_LEAF = "attachment eth3 vlan 5 leaf"


@pytest.fixture(scope="module")
def mesh(lab):
    pes = start_mesh(lab, 2)
    lab.site("leaf1b", pes[0].router, "eth3", leaf=True).tags = (Tag(5),)
    for pe in pes:
        _, port = lab.link(pe.router, "eth4", lab.wiring, f"red{pe.number}", 1500)
        pe.red = Site(port.name, port)
    return pes


@pytest.fixture
def sites(lab, mesh):
    return list(lab.sites.values())


@pytest.fixture
def pes(mesh, sites):
    reset(mesh)
    mesh[0].serve(ETREE, ROOT, LEAF, TRUNK_LEAF)
    mesh[1].serve(OTHER_ETREE, ROOT, LEAF)
    for pe in mesh:
        pe.serve("attachment eth4 root", service="red")
    wait_whole(mesh, sites)
    return mesh


def wait_whole(pes, sites):
    wait_etree(sites)
    wait_etree([pe.red for pe in pes])


@pytest.fixture
def no_leak(pes, sites):
    """The leaves and the other service keep sending, and are heard only where they may be."""
    reds = [pe.red for pe in pes]
    leaves = [site for site in sites if site.leaf]
    barred = {**{leaf: leaves + reds for leaf in leaves}, **{red: sites for red in reds}}
    with ExitStack() as stack:
        streams = {
            sender: stack.enter_context(Stream(sender, [*sites, *reds], interval=0.005))
            for sender in barred
        }
        yield
    for sender, stream in streams.items():
        assert [site.name for site in barred[sender] if any(stream.copies(site))] == []
        assert any(any(stream.copies(site)) for site in sites + reds)


def describe_link(link):
    port = link.get("linkinfo", {}).get("info_slave_data", {})
    return (
        {"UP", "PROMISC"} & set(link["flags"]),
        *(link.get(key) for key in ("group", "mtu", "master")),
        *(port.get(key) for key in ("isolated", "learning", "hairpin", "flood")),
    )


def own_links(router):
    return {link["ifname"]: describe_link(link) for link in link_details(router)}


@pytest.mark.parametrize(
    "damage",
    [
        "ip link delete vpls1",
        "ip link delete vpls-hub",
        "ip link set vpls1 down; ip link set vpls-hub down; ip link set vpls-hub-peer down",
        "ip link set vpls-hub-peer down; ip link set vpls-hub-peer name other up",
        "ip link set vpls-hub name other || ip link set vpls-hub down",
        "ip link set vpls1 down; ip link set vpls1 name other group default",
        "ip link set vpls-hub mtu 100; ip link set eth3 promisc off",
        "ip link set eth2 nomaster",
        "ip link set vpls-hub master vpls1",
        "bridge link set dev eth2 isolated off; bridge link set dev eth1 learning on",
        "bridge link set dev eth1 isolated on; bridge link set dev eth2 hairpin on flood on",
        "tc filter replace dev eth1 ingress prio 3 handle 0x7796 bpf bytecode '1,6 0 0 0'",
        "tc filter del dev eth1 ingress; tc filter del dev eth1 egress",
        "tc qdisc del dev eth0 clsact",
        "tc qdisc del dev eth2 clsact",
        "ip link set eth4 master vpls1; ip link set eth1 master vpls2",
        "tc qdisc del dev eth3 clsact; tc qdisc del dev vpls-hub-peer clsact",
        "tc qdisc del dev vpls-hub clsact; tc qdisc del dev vpls1 clsact",
    ],
)
def test_what_is_changed_behind_zebras_back_is_put_back(pes, sites, no_leak, damage):
    router = pes[0].router
    before = own_links(router), attached_programs(router)
    with router.paused("zebra"):
        router.run(damage)
    wait_equal(lambda: (own_links(router), attached_programs(router)), before)
    wait_whole(pes, sites)


@pytest.mark.parametrize("tpid", [C_TAG, S_TAG])
def test_a_leaf_without_filters_is_closed_while_zebra_cannot_act(pes, sites, tpid):
    pe1, pe2 = pes
    with pe1.router.paused("zebra"):
        pe1.router.run("tc qdisc del dev eth2 clsact")
        assert pe2.leaf.probe(sites) == sites[-1].probe(sites) == {"root1": 1, "root2": 1}
        assert pe2.leaf.probe(sites, pe1.leaf.mac) == {}
        assert "leaf1" in pe2.root.probe(sites)
        forger = Site("forger", pe1.leaf.port, tags=(Tag(4095, tpid),))
        assert forger.probe(sites) == pe1.leaf.probe(sites) == {}
    wait_etree(sites)


def test_a_circuit_in_another_services_bridge_is_cut_off_while_zebra_cannot_act(pes, sites):
    pe1, pe2 = pes
    with pe1.router.paused("zebra"):
        pe1.router.run("ip link set eth4 master vpls1")
        assert pe1.red.probe(sites) == {}
        assert set(pe2.root.probe([pe1.red, pe1.root])) == {"root1"}
    wait_whole(pes, sites)


def test_a_link_that_takes_the_name_of_our_bridge_is_left_alone(pes, sites, no_leak):
    pe1 = pes[0]
    with pe1.router.paused("zebra"):
        pe1.router.run("ip link delete vpls1; ip link add vpls1 type bridge")
    wait_equal(lambda: pe1.state().get("bridge"), "vpls1a")
    wait_whole(pes, sites)
    pe1.router.run("ip link delete vpls1")


def test_a_stranger_is_taken_out_of_our_bridge(lab, pes):
    router = pes[0].router
    lab.link(router, "eth9", lab.wiring, "stranger")
    router.run("ip link set eth9 master vpls1")
    wait_until(lambda: "master" not in router.run("ip link show eth9"))
    assert "eth9 does not belong in a service's bridge" in router.log("zebra")
    router.run("ip link delete eth9")


def circuit_state(pe, interface):
    return next(each for each in pe.state()["circuits"] if each["interface"] == interface)["state"]


@pytest.mark.parametrize("circuit", ["vpls-hub", "vpls-hub-peer vlan 5", "vpls1"])
def test_our_own_links_cannot_be_circuits(pes, sites, circuit):
    pe1, _ = pes
    before = attached_programs(pe1.router)
    pe1.configure(f"attachment {circuit}", service="red")
    wait_until(lambda: "in-use" in [each["state"] for each in pe1.state("red")["circuits"]])
    assert attached_programs(pe1.router) == before
    wait_whole(pes, sites)


@pytest.mark.parametrize(
    "link, change", [("vpls-hub", "tx on"), ("vpls-hub-peer", "tx on"), ("vpls-hub", "gro off")]
)
def test_the_offloads_of_the_hub_are_put_back(pes, link, change):
    router = pes[0].router
    before = router.run(f"ethtool -k {link}")
    with router.paused("zebra"):
        router.run(f"ethtool -K {link} {change}")
        assert router.run(f"ethtool -k {link}") != before
    wait_equal(lambda: router.run(f"ethtool -k {link}"), before)


def test_a_renamed_circuit_is_let_go_and_taken_again_under_its_name(pes, sites):
    pe1, _ = pes
    pe1.router.run("ip link set eth2 down; ip link set eth2 name other up")
    wait_equal(lambda: circuit_state(pe1, "eth2"), "absent")
    assert "master" not in pe1.router.run("ip link show other")
    assert "bpf" not in pe1.router.run("tc filter show dev other ingress")
    assert pe1.leaf.probe(sites) == {}

    pe1.router.run("ip link set other down; ip link set other name eth2 up")
    wait_etree(sites)


def test_a_circuit_whose_filters_cannot_come_back_leaves_the_bridge(pes, sites):
    pe1, _ = pes
    with pe1.router.paused("zebra"):
        pe1.router.run("tc qdisc del dev eth2 clsact; tc qdisc add dev eth2 ingress")
    wait_equal(lambda: circuit_state(pe1, "eth2"), "failed")
    assert "master" not in pe1.router.run("ip link show eth2")
    assert "leaf1" not in pe1.root.probe(sites)

    pe1.router.run("tc qdisc del dev eth2 ingress")
    wait_etree(sites)


def test_a_core_port_whose_filter_cannot_come_back_is_told_to_the_peer(pes, sites):
    pe1, pe2 = pes
    with pe1.router.paused("zebra"):
        pe1.router.run("tc filter del dev eth0 ingress")
        pe1.router.run("tc filter add dev eth0 ingress prio 4 protocol ip u32 match u32 0 0")
    pe1.wait(pe2, "dataplane-failed")
    pe2.wait(pe1, "remote-down")

    pe1.router.run("tc filter del dev eth0 ingress prio 4")
    wait_mesh(pes)
    wait_etree(sites)


def test_a_netlink_overrun_raises_an_alarm_and_what_it_hid_is_repaired(pes, sites):
    pe1, _ = pes
    assert not pe1.state()["netlinkOverrunAlarm"]
    # More than our socket holds, and less than zebra's own do.
    noise = "".join(f"link set eth4 alias noise{number}\n" for number in range(1200))
    with pe1.router.paused("zebra"):
        pe1.router.run("ip -batch -", noise)
        pe1.router.run("tc qdisc del dev eth1 clsact; ip link set vpls-hub down")
    wait_etree(sites)
    assert pe1.state()["netlinkOverrunAlarm"]
    assert "Netlink overrun" in pe1.router.vtysh("show vpls blue")


@contextmanager
def full_table(pe, name):
    """Fills a table that each circuit has an entry in, through each size that it grows to."""
    table = map_ids(pe.router)[name]
    for vlan in itertools.count(100):
        keys = fill_hash(table)
        if bpftool("map", "show", "id", *inner_maps(table))["max_entries"] == ENDPOINTS_MAX:
            break
        pe.configure(f"attachment eth3 vlan {vlan} root")
        pe.wait_circuits()
    try:
        yield
    finally:
        delete_keys(table, keys)


def test_a_full_map_fails_a_new_pseudowire_until_there_is_room(pes, sites):
    pe1, pe2 = pes
    with full_table(pe1, "end_records"):
        for pe in pes:
            pe.serve(service="grey")
        pe1.wait(pe2, "dataplane-failed", service="grey")
        assert "a BPF map is full" in pe1.router.vtysh("show vpls grey pseudowires detail")
        wait_whole(pes, sites)
    pe1.wait(pe2, service="grey")
    pe2.wait(pe1, service="grey")


def test_a_circuit_that_a_full_map_refuses_is_tried_only_each_second(pes, sites):
    pe1, _ = pes
    with full_table(pe1, "circuit_keys"):
        pe1.configure("attachment eth3 vlan 7 root")
        wait_until(lambda: "a BPF map is full" in pe1.router.vtysh("show vpls blue"))
        wait_etree(sites)
        assert cpu_percent(pe1.router.processes["zebra"].pid, 1) < 10

    pe1.wait_circuits()


def label_base(pe):
    return pe.state()["labelBlocks"][0]["base"]


def test_freed_labels_are_passed_over(pes):
    pe1, pe2 = pes
    before = label_base(pe1)
    pe1.remove_services()
    wait_until(lambda: not allocated_labels(pe1.router))
    pe1.serve(ETREE, ROOT)
    assert label_base(pe1) > before


def test_used_up_labels_are_asked_for_ever_more_seldom_and_taken_once_free(mesh):
    pe1, pe2 = mesh
    reset(mesh)
    wait_until(lambda: not allocated_labels(pe1.router))
    pe1.router.configure("mpls label dynamic-block 5000 5008")
    for pe in mesh:
        pe.serve("attachment eth4 root", service="red")
        pe.serve(ROOT)
    pe1.wait(pe2, "label-unavailable")

    # It would be asked each second, were there no back-off.
    first_seen = {}

    def quiet_for():
        refusals = pe1.router.log("zebra").count("Reached max labels")
        return refusals and time.monotonic() - first_seen.setdefault(refusals, time.monotonic())

    wait_until(lambda: quiet_for() > 2.5)
    pe1.router.configure("no vpls red")
    wait_etree([pe1.root, pe2.root])
    assert label_base(pe1) == 5000
    pe1.router.configure("no mpls label dynamic-block")
