# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab of examples/etree, a reflector and four PEs, in each encoding."""

import pytest
from etreelab import wait_equal
from etreelab.demo import load_example
from etreelab.frames import MPLS, parse, tshark_fields
from etreelab.sites import KINDS, etree_matrix, new_marker, reachability

example = load_example("etree")
PES = ("pe1", "pe2", "pe3", "pe4")


@pytest.fixture(scope="module")
def started(lab):
    example["build"](lab)
    lab.start()
    lab.routers["rr"].configure(
        "router bgp 65000", "address-family l2vpn vpls", "neighbor PE send-nlri-flag"
    )
    for name in PES:
        lab.routers[name].configure(
            "router bgp 65000", "address-family l2vpn vpls", "neighbor 192.0.2.9 send-nlri-flag"
        )
    # Until a PE has connected, the reflector has no neighbours, and so an empty summary.
    example["wait_pseudowires"](lab)


@pytest.fixture(scope="module", params=["rfc7796", "control-flags", "nlri-flag"])
def encoding(request, lab, started):
    """Each encoding starts from nothing, so that none lives on what another signalled."""
    for name in PES:
        lab.routers[name].configure("no vpls blue")
    wait_equal(lambda: lab.routers["rr"].show("bgp l2vpn vpls summary", "bgpd")["ribCount"], 0)
    for name in PES:
        config = lab.routers[name].path("/etc/frr/frr.conf").read_text()
        service = config[config.index("vpls blue") :]
        lab.routers[name].load(service.replace("\n", f"\n etree encoding {request.param}\n", 1))
    example["wait_pseudowires"](lab)
    return request.param


@pytest.mark.parametrize("kind", KINDS)
def test_roots_reach_everyone_and_no_leaf_reaches_a_leaf(lab, encoding, kind):
    sites = list(lab.sites.values())
    assert reachability(sites, kind) == etree_matrix(sites)


def test_modes(lab, encoding):
    modes = {
        name: {
            peer[-1]: sorted(entry["modes"])
            for peer, entry in lab.routers[name].pseudowires("blue").items()
            if entry["state"] == "up"
        }
        for name in PES
    }
    assert modes == {
        "pe1": {"2": ["vlan-mapping"], "3": ["optimized"], "4": ["optimized"]},
        "pe2": {"1": [], "3": ["optimized", "vlan-mapping"], "4": ["optimized", "vlan-mapping"]},
        "pe3": {"1": [], "2": []},
        "pe4": {"1": [], "2": []},
    }


def test_leaf_only_pes_have_labels_for_each_other_unless_the_nlri_says_so(lab, encoding):
    entry = lab.routers["pe3"].pseudowires("blue")["192.0.2.4"]
    assert bool(entry["localLabel"]) == (encoding != "nlri-flag")


@pytest.mark.parametrize(
    "sender, copies",
    [
        ("root1", [("pe1", "pe2", 300), ("pe1", "pe3", 100), ("pe1", "pe4", 100)]),
        ("leaf1", [("pe1", "pe2", 400)]),
        ("root2", [("pe2", "pe1", 300), ("pe2", "pe3", 100), ("pe2", "pe4", 100)]),
        ("leaf3a", [("pe3", "pe1", 200), ("pe3", "pe2", 200)]),
    ],
)
def test_a_broadcast_crosses_only_the_pseudowires_it_must(lab, encoding, sender, copies):
    ports = {name: lab.routers[name].port("eth0") for name in PES}
    names = {port.mac: name for name, port in ports.items()}
    marker = new_marker()
    for port in ports.values():
        port.listen()
    lab.sites[sender].port.send(lab.sites[sender].frame(payload=marker))

    packets = [parse(frame) for port in ports.values() for frame in port.transmitted(marker)]
    assert {packet.ethertype for packet in packets} == {MPLS}
    # One label and the control word come before the customer's frame.
    assert copies == sorted(
        (names[packet.source], names[packet.destination], parse(packet.payload[8:]).tags[0].vlan)
        for packet in packets
    )


def test_ping_and_its_decoding_by_tshark(lab, encoding):
    core = lab.routers["pe2"].port("eth0")
    label = lab.routers["pe2"].pseudowires("blue")["192.0.2.1"]["localLabel"]
    core.listen()
    lab.nodes["leaf1"].run("ip neigh flush all; ping -c 1 -W 20 198.51.100.21")

    fields = ["mpls.label", "vlan.id", "ip.src", "_ws.malformed"]
    decoded = tshark_fields(core.received(), "icmp", fields, "-d", f"mpls.label=={label},pwethcw")
    assert decoded == [[str(label), "400", "198.51.100.12", ""]]
