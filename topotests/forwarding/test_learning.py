# SPDX-License-Identifier: GPL-2.0-or-later
"""Learning, moves and ageing, and what protects a service from its customers."""

import time

import pytest
from etreelab import wait_until
from etreelab.frames import BROADCAST, ethernet
from etreelab.sites import UNKNOWN_MAC, Stream, new_mac, new_marker
from etreelab.vpls import deliveries, start_with_foreign_pes

PLACES = ["root1", "leaf1", "third", "foreign7", "foreign8"]


class Service:
    """Plain VPLS with three circuits and two pseudowires, each a place by its name."""

    def __init__(self, lab):
        self.pe, self.peers = start_with_foreign_pes(lab, 7, 8)
        self.sites = [*self.pe.sites, lab.site("third", self.pe.router, "eth3")]
        self.places = {place.name: place for place in self.sites + self.peers}

    def renew(self):
        self.pe.remove_services()
        circuits = (f"attachment eth{port}" for port in (1, 2, 3))
        self.pe.serve(*circuits, *(peer.line() for peer in self.peers))
        for peer in self.peers:
            self.pe.wait(peer)
        self.pe.wait_circuits()

    def send(self, name, source, destination=BROADCAST):
        """Returns the places that the frame reached."""
        place = self.places[name]
        send = place.send if place in self.peers else place.port.send
        frame = ethernet(destination, source, new_marker())
        return set(deliveries(send, frame, list(self.places.values())))

    def whereabouts(self, mac):
        """Where a frame for the address goes from root1."""
        return self.send("root1", self.pe.root.mac, mac)


FLOODED = set(PLACES) - {"root1"}


@pytest.fixture(scope="module")
def started(lab):
    return Service(lab)


@pytest.fixture
def service(started):
    started.renew()
    return started


@pytest.fixture
def pe(service):
    return service.pe


def test_an_address_is_flooded_until_learnt_and_then_followed_as_it_moves(service, pe):
    mac = new_mac()
    assert service.whereabouts(mac) == FLOODED
    route = ["leaf1", "third", "foreign7", "foreign8", "leaf1"]
    shown = ["eth2", "eth3", "192.0.2.7", "192.0.2.8", "eth2"]
    for place, name in zip(route, shown):
        service.send(place, mac)
        assert service.whereabouts(mac) == {place}
        assert name in pe.macs()[mac].values()
    assert pe.counters()["macMoves"] == 4


def test_a_frame_is_not_sent_back_to_where_its_destination_lives(service, pe):
    for place in ("leaf1", "foreign7"):
        mac = new_mac()
        service.send(place, mac)
        with pe.dropping(sameSide=1):
            assert service.send(place, new_mac(), mac) == set()


def test_silent_addresses_age_out_and_talking_ones_stay(service, pe):
    pe.configure("mac-ageing 2")
    silent = {place: new_mac() for place in ("leaf1", "foreign7")}
    talking = {place: new_mac() for place in ("third", "foreign8")}
    for place, mac in (silent | talking).items():
        service.send(place, mac)
    learnt = time.monotonic()

    def aged_out():
        for place, mac in talking.items():
            service.send(place, mac)
        return not pe.macs().keys() & silent.values()

    wait_until(aged_out)
    assert time.monotonic() - learnt > 1
    for mac in silent.values():
        wait_until(lambda: aged_out() and service.whereabouts(mac) == FLOODED)
    for place, mac in talking.items():
        assert service.whereabouts(mac) == {place}


def test_clear_forgets_what_was_learnt_but_not_what_was_configured(service, pe):
    fixed = new_mac()
    pe.configure(f"static-mac {fixed} attachment eth3")
    learnt = {place: new_mac() for place in ("leaf1", "foreign7")}
    for place, mac in learnt.items():
        service.send(place, mac)
    wait_until(lambda: pe.macs().keys() == {fixed, *learnt.values()})

    pe.router.vtysh(f"clear vpls blue mac {learnt['leaf1']}")
    assert service.whereabouts(learnt["leaf1"]) == FLOODED
    assert service.whereabouts(learnt["foreign7"]) == {"foreign7"}

    service.send("leaf1", learnt["leaf1"])
    pe.router.vtysh("clear vpls blue mac")
    assert pe.macs().keys() == {fixed}
    for mac in learnt.values():
        assert service.whereabouts(mac) == FLOODED
    assert service.whereabouts(fixed) == {"third"}


def test_a_circuit_that_goes_down_takes_its_addresses_along(service, pe):
    gone, kept = new_mac(), new_mac()
    service.send("third", gone)
    service.send("foreign7", kept)
    service.places["third"].port.set("down")
    try:
        wait_until(lambda: pe.macs().keys() == {kept})
        assert service.whereabouts(gone) == FLOODED - {"third"}
    finally:
        service.places["third"].port.set("up")


def test_a_pseudowire_that_goes_takes_its_addresses_along(service, pe):
    gone, kept = new_mac(), new_mac()
    service.send("foreign7", gone)
    service.send("foreign8", kept)
    pe.configure("no pseudowire 192.0.2.7")
    wait_until(lambda: pe.macs().keys() == {kept})
    assert service.whereabouts(gone) == FLOODED - {"foreign7"}
    assert "foreign8" in service.whereabouts(kept)


@pytest.mark.parametrize(
    "place, words", [("third", "attachment eth3"), ("foreign8", "pseudowire 192.0.2.8")]
)
def test_a_static_address_neither_ages_nor_moves(service, pe, place, words):
    fixed, witness = new_mac(), new_mac()
    service.send("leaf1", fixed)
    pe.configure(f"static-mac {fixed} {words}", "mac-ageing 1")
    wait_until(lambda: pe.macs()[fixed]["static"])
    assert service.whereabouts(fixed) == {place}

    with pe.dropping(staticMac=2):
        assert service.send("leaf1", fixed) == service.send("foreign7", fixed) == set()
    assert "root1" in service.send(place, fixed)
    service.send("leaf1", witness)
    wait_until(lambda: witness not in pe.macs())
    assert service.whereabouts(fixed) == {place}

    pe.configure(f"no static-mac {fixed}")
    wait_until(lambda: service.whereabouts(fixed) == FLOODED)


def test_mac_limit(service, pe):
    pe.configure("mac-limit 4")
    wait_until(lambda: pe.state()["macLimit"] == 4)
    known = [new_mac() for _ in range(4)]
    for place, mac in zip(["leaf1", "foreign7"] * 2, known):
        assert "root1" in service.send(place, mac)

    with pe.dropping(macLimit=2):
        assert service.send("third", new_mac()) == service.send("foreign8", new_mac()) == set()
    assert pe.macs().keys() == set(known)
    assert service.send("leaf1", known[0], known[1]) == {"foreign7"}
    wait_until(lambda: "mac-limit" in pe.router.log("zebra"))

    for limit in (6, 2):
        pe.configure(f"mac-limit {limit}")
        wait_until(lambda: pe.state()["macLimit"] == limit)
        assert not pe.state()["macLimitAlarm"]
        for _ in range(10):
            service.send("third", new_mac())
        assert len(pe.macs()) == limit


def test_a_static_address_holds_while_the_limit_changes(service, pe):
    root, forger, owner = service.sites
    pe.configure(f"static-mac {forger.mac} attachment eth3")
    wait_until(lambda: pe.macs().get(forger.mac, {}).get("static"))
    addressed = Stream(root, [forger, owner], forger.mac, interval=0.0001)
    forged = Stream(forger, [root], interval=0.0001)
    with addressed, forged:
        for limit in range(10, 30):
            pe.configure(f"mac-limit {limit}")
            wait_until(lambda: pe.state()["macLimit"] == limit)
    assert set(addressed.copies(owner)) == {1}
    assert set(addressed.copies(forger)) == set(forged.copies(root)) == {0}


def test_a_customer_who_fills_a_table_harms_no_other_service(service, pe):
    pe.configure("no attachment eth2", "no attachment eth3", "no pseudowire 192.0.2.8")
    pe.serve("attachment eth2", "attachment eth3", service.peers[1].line(), service="green")
    pe.wait(service.peers[1], service="green")
    limit = pe.state()["macLimit"]

    with pe.dropping(macLimit=1000):
        pe.root.port.send(*(ethernet(BROADCAST, new_mac()) for _ in range(limit + 1000)))
    assert len(pe.macs()) == limit
    assert not pe.router.run(f"bridge fdb show br {pe.state()['bridge']} dynamic")

    near, far = new_mac(), new_mac()
    assert service.send("leaf1", near) == {"third", "foreign8"}
    assert service.send("foreign8", far, near) == {"leaf1"}
    assert service.send("leaf1", near, far) == {"foreign8"}
    assert not +pe.drops("green")


def alarms(pe, mac):
    return [line for line in pe.router.log("zebra").splitlines() if mac in line]


def test_a_looped_circuit_raises_the_mac_move_alarm(service, pe):
    moved, looped = new_mac(), new_mac()
    service.send("leaf1", moved)
    service.send("third", moved)

    # What leaves on eth3 comes back in on eth2, for a few turns.
    frame = ethernet(BROADCAST, looped, new_marker())
    for _ in range(5):
        (echo,) = deliveries(pe.root.port.send, frame, service.sites)["third"]
        pe.leaf.port.send(echo)

    (alarm,) = wait_until(lambda: alarms(pe, looped))
    assert all(word in alarm for word in ("blue", "eth1", "eth2"))
    assert looped in pe.router.vtysh("show vpls blue")
    assert not alarms(pe, moved)


@pytest.mark.parametrize("destination", [BROADCAST, "01:00:5e:00:00:01", UNKNOWN_MAC])
def test_flood_limit(service, pe, destination):
    rate, burst = 100, 500
    pe.configure(f"attachment eth1 flood-limit {rate}")
    third = service.places["third"]
    service.send("third", third.mac)

    def passed(site, to):
        third.port.listen()
        site.port.send(*[site.frame(to)] * burst)
        return len(third.received())

    wait_until(lambda: passed(pe.root, destination) < burst)
    started, before = time.monotonic(), pe.drops()["floodLimit"]
    flooded = passed(pe.root, destination)
    assert flooded <= rate * (time.monotonic() - started + 0.1) + 2
    assert pe.drops()["floodLimit"] - before == burst - flooded

    # Known unicast and other circuits are not limited, and the allowance comes back.
    assert passed(pe.root, third.mac) == passed(pe.leaf, destination) == burst
    wait_until(lambda: service.send("root1", pe.root.mac, destination))
    pe.configure("attachment eth1 flood-limit none")
    wait_until(lambda: passed(pe.root, destination) == burst)
