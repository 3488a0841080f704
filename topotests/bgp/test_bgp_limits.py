# SPDX-License-Identifier: GPL-2.0-or-later
"""A neighbour that announces far too much meets a limit, and harms nobody else."""

import pytest
from etreelab import wait_equal, wait_until
from etreelab.bgp import Speaker, block, layer2_info, route_target
from etreelab.vpls import ROOT, Pe, service_number
from etreelab.waiting import TIMEOUT

GREEDY, MODEST = "192.0.2.2", "192.0.2.3"
BLOCKS_PER_PE = 1280
BLOCKS_PER_SERVICE = 131_072
BLOCKS_IN_ALL = 1_000_000
ASSURED_BLOCKS = 2048
OWN_BLOCKS_PER_SERVICE = 1280
PES_PER_VE_ID = 64
SHARED_LABELS = 120_000
ROUTES_PER_NEIGHBOR = 1_000_000
PER_UPDATE = 200
AROUND_VE_ID = slice(10), slice(12, None)


def announce(speaker, nlris, service="blue", **options):
    communities = [route_target(f"65000:{service_number(service)}"), layer2_info()]
    for start in range(0, len(nlris), PER_UPDATE):
        speaker.announce(*nlris[start : start + PER_UPDATE], communities=communities, **options)


@pytest.fixture(scope="module")
def router(lab):
    pe = Pe(lab, 1, [2, 3])
    node = lab.node("speakers")
    lab.switch("core", [node])
    for address in (GREEDY, MODEST):
        node.run(f"ip address add {address}/24 dev eth0")
    lab.start()
    return pe


@pytest.fixture
def pe(router):
    router.serve(ROOT)
    yield router
    router.remove_services()


@pytest.fixture
def speakers(lab, pe):
    pair = [Speaker(lab.nodes["speakers"], own, pe.address).connect() for own in (GREEDY, MODEST)]
    yield pair
    for speaker in pair:
        speaker.close()


def standing(pe, service="blue"):
    state = pe.state(service)
    return state["routeCount"], state["routeLimitAlarm"]


@pytest.mark.parametrize("kind", ["VE IDs", "blocks"])
def test_a_pe_has_a_limit_of_blocks_in_a_service(pe, speakers, kind):
    greedy, modest = speakers
    count = 5000
    if kind == "VE IDs":
        nlris = [block(10 + number, 1000) for number in range(count)]
    else:
        nlris = [block(10, 1000 + 8 * number, offset=1 + 8 * number) for number in range(count)]

    announce(greedy, nlris[:BLOCKS_PER_PE])
    wait_equal(lambda: standing(pe), (BLOCKS_PER_PE, False))
    announce(greedy, nlris[BLOCKS_PER_PE:])
    wait_equal(lambda: standing(pe), (BLOCKS_PER_PE, True))
    assert f"Route limit: label blocks from {GREEDY}" in pe.router.vtysh("show vpls")
    assert f"ignoring further routes from {GREEDY}" in pe.router.log("zebra")
    assert sum(entry["size"] for entry in pe.state()["labelBlocks"]) <= BLOCKS_PER_PE + 24

    # The limit is the PE's, not the neighbour's, which may be a reflector.
    announce(greedy, [block(3, 3000, rd="65000:3")], next_hop=MODEST)
    pe.router.wait_pseudowire("blue", MODEST)

    # What was ignored is heard once there is room.
    for start in range(0, count - PER_UPDATE, PER_UPDATE):
        greedy.withdraw(*nlris[start : start + PER_UPDATE])
    wait_equal(lambda: standing(pe), (PER_UPDATE + 1, False))


def announce_full_pes(speaker, count, service="blue"):
    for number in range(10, 10 + count):
        rd = f"{service_number(service)}:{number}"
        nlris = [block(number, 1000, offset=1 + 8 * n, rd=rd) for n in range(BLOCKS_PER_PE)]
        announce(speaker, nlris, service, next_hop=f"192.0.2.{number}")


def test_a_service_and_all_services_have_a_limit_of_blocks(pe, speakers):
    greedy, modest = speakers
    announce_full_pes(greedy, 1 + BLOCKS_PER_SERVICE // BLOCKS_PER_PE)
    wait_equal(lambda: standing(pe), (BLOCKS_PER_SERVICE, True))

    # Anagrams have one route target, so each of these hears the same routes.
    others = ["lube", "bleu", "belu", "eblu", "elbu", "uble", "ulbe"]
    for name in others:
        pe.serve(service=name)

    def heard():
        return sum(standing(pe, name)[0] for name in ["blue", *others])

    wait_equal(heard, BLOCKS_IN_ALL, timeout=2 * TIMEOUT)

    pe.serve(service="red")
    announce_full_pes(modest, 2, "red")
    wait_equal(lambda: standing(pe, "red"), (ASSURED_BLOCKS, True))


def test_a_service_has_a_limit_of_its_own_blocks(pe, speakers):
    for number, speaker in enumerate(speakers):
        ve_ids = range(9 + 8 * number, 9 + 16 * 700, 16)
        announce(speaker, [block(ve_id, 1000, rd=f"65000:{number}") for ve_id in ve_ids])

    def unlabelled():
        shown = pe.router.show("vpls blue pseudowires", "zebra")["blue"]["pseudowires"]
        return sum("label-unavailable" in entry["reasons"] for entry in shown)

    # Each VE ID needs a block, and so does our own.
    wait_equal(unlabelled, 2 * 700 + 1 - OWN_BLOCKS_PER_SERVICE)
    assert len(pe.state()["labelBlocks"]) == OWN_BLOCKS_PER_SERVICE


def test_only_so_many_pes_of_one_ve_id_are_considered(pe, speakers):
    greedy, _ = speakers
    for number in range(10, 110):
        announce(greedy, [block(5, 1000, rd=f"65000:{number}")], next_hop=f"192.0.2.{number}")
    wait_equal(lambda: standing(pe), (100, False))
    wait_equal(lambda: len(pe.router.pseudowires("blue")), PES_PER_VE_ID)


def test_scattered_ve_ids_leave_labels_for_the_other_services(pe, speakers):
    greedy, modest = speakers
    hungry = ["blue", "green", "grey"]
    for number, name in enumerate(hungry):
        pe.serve("label-block size 128", service=name)
        nlris = [block(ve_id, 1000, rd=f"65000:{number}") for ve_id in range(200, 65000, 128)]
        announce(greedy, nlris, name)

    def refused():
        shown = [pe.router.show(f"vpls {name} pseudowires", "zebra")[name] for name in hungry]
        entries = [entry for service in shown for entry in service["pseudowires"]]
        return [entry for entry in entries if "label-unavailable" in entry["reasons"]]

    wait_until(refused)
    blocks = [entry for name in hungry for entry in pe.state(name)["labelBlocks"]]
    assert SHARED_LABELS / 2 < sum(entry["size"] for entry in blocks) <= SHARED_LABELS + 256

    pe.serve("attachment eth2", service="red")
    announce(modest, [block(100, 3000, rd="65000:9")], "red")
    pe.router.wait_pseudowire("red", MODEST)


def test_a_neighbor_has_a_limit_of_routes_and_keeps_its_session(pe, speakers):
    def shown():
        return pe.router.show("bgp l2vpn vpls rd 65000:1", "bgpd")

    greedy, _ = speakers
    # Their next hop has no route, which spares bgpd most of its work.
    options = {"service": "nobody's", "next_hop": "203.0.113.1"}
    announce(greedy, [block(1, 1000)], **options)
    for number in range(2, 2 + ROUTES_PER_NEIGHBOR // 50_000):
        head, tail = (block(0, 1000, rd=f"65000:{number}")[part] for part in AROUND_VE_ID)
        announce(greedy, [head + n.to_bytes(2, "big") + tail for n in range(50_000)], **options)
    announce(greedy, [block(2, 2000), block(1, 3000)], **options)

    wait_until(lambda: "ignoring further ones" in pe.router.log("bgpd"), timeout=4 * TIMEOUT)
    wait_equal(lambda: [route["labelBase"] for route in shown()["routes"]], [3000])
    assert shown()["neighborsAtLimit"] == [GREEDY]
    assert max(peer["pfxRcd"] for peer in pe.bgp_peers()) == ROUTES_PER_NEIGHBOR
    assert greedy.connected
    # To free them one by one would take longer than all the rest.
    pe.router.stop("bgpd", kill=True)
