# SPDX-License-Identifier: GPL-2.0-or-later
"""`transport udp` goes round the kernel's IP stack, and so round IPsec and netfilter."""

import pytest
from etreelab import wait_equal, wait_until
from etreelab.sites import new_marker
from etreelab.vpls import ROOT, Pe

V4, V6 = ("192.0.2.1", "192.0.2.2"), ("2001:db8::1", "2001:db8::2")
ESP = "tmpl proto esp mode transport"
OUT, IN = "dir out src {0} dst {1}", "dir in src {1} dst {0}"


@pytest.fixture(scope="module")
def started(lab):
    pes = Pe(lab, 1), Pe(lab, 2)
    for pe, address in zip(pes, V6):
        pe.router.run(f"ip address add {address}/64 dev eth0 nodad")
    lab.start()
    return pes


class Pair:
    def __init__(self, pes, addresses):
        self.near, self.far = pes
        self.addresses = addresses
        self.router = self.near.router
        for pe, own, other in zip(pes, addresses, reversed(addresses)):
            if pe.router.show("vpls", "zebra").get("blue", {}).get("localAddress") != own:
                pe.remove_services()
                pseudowire = f"pseudowire {other} local-label 1000 remote-label 1000"
                pe.serve("transport udp", f"local-address {own}", ROOT, pseudowire)
        self.far.router.wait_pseudowire("blue", addresses[0])
        self.wait()

    def wait(self, *reasons):
        return self.router.wait_pseudowire("blue", self.addresses[1], *reasons)

    def xfrm(self, *commands):
        self.router.run(
            "\n".join(f"ip xfrm policy {each}" for each in commands).format(*self.addresses)
        )

    def crossings(self):
        """How many datagrams near puts on the core, and how many it takes, of one each way."""
        marker = new_marker()
        self.far.core.listen()
        self.near.root.port.send(self.near.root.frame(payload=marker))
        return len(self.far.core.received(marker)), len(self.far.root.probe([self.near.root]))

    def assert_down(self):
        explanation = self.wait("ipsec-policy")["explanations"]["ipsec-policy"]
        with self.near.dropping(noPseudowire=1):
            assert self.crossings() == (0, 0)
        return explanation

    def assert_up(self):
        self.wait()
        assert self.crossings() == (1, 1)

    def warnings(self):
        return [each for each in self.near.state()["warnings"] if "nftables" in each]


@pytest.fixture
def pair(started, request):
    yield Pair(started, getattr(request, "param", V4))
    started[0].router.run(
        "ip xfrm policy flush; ip xfrm policy flush ptype sub; nft flush ruleset\n"
        "ip xfrm policy setdefault in accept out accept"
    )


# Policies that stop the pseudowire, and policies that do not.
GUARDS = [
    f"{OUT} {ESP}",
    f"{IN} {ESP}",
    f"{OUT} action block",
    f"{IN} action block",
    f"{OUT} {ESP} level use",
    f"{OUT} ptype sub {ESP}",
    f"{OUT} proto udp dport 6635 {ESP}",
    f"{OUT} proto udp sport 50000 {ESP}",
    f"{IN} proto udp sport 1234 dport 6635 {ESP}",
    f"{OUT} dev eth0 {ESP}",
    f"dir out src {{0}}/16 dst {{1}}/16 {ESP}",
]
BYSTANDERS = [
    f"dir out src {{1}} dst {{0}} {ESP}",
    f"dir fwd src {{1}} dst {{0}} {ESP}",
    f"{OUT} proto tcp {ESP}",
    f"{OUT} proto udp dport 4789 {ESP}",
    f"{OUT} proto udp sport 6635 {ESP}",
    f"{OUT} mark 7 {ESP}",
    f"{OUT} if_id 7 {ESP}",
]


@pytest.mark.parametrize("pair", [V4, V6], ids=["ipv4", "ipv6"], indirect=True)
def test_a_policy_that_covers_the_datagrams_stops_them(pair):
    other_family = "::/0" if pair.addresses == V4 else "0.0.0.0/0"
    pair.xfrm(f"add dir out src {other_family} dst {other_family} {ESP}")
    pair.xfrm(*(f"add {policy} priority 5" for policy in BYSTANDERS))
    for policy in GUARDS:
        pair.xfrm(f"add {policy} priority 9")
        direction = policy.split()[1]
        assert f"dir {direction}" in pair.assert_down(), policy
        pair.xfrm("delete " + policy.split(" tmpl")[0].split(" action")[0])
        pair.assert_up()


@pytest.mark.parametrize(
    "bypass",
    [
        f"{OUT} proto udp priority 20",
        f"{OUT} proto udp priority 10",
        f"{OUT} proto udp sport 50000 priority 5",
        f"{OUT} proto udp dev eth2 priority 5",
        f"{OUT} proto udp mark 7 priority 5",
        f"{IN} proto udp priority 5",
    ],
)
def test_a_bypass_counts_only_if_it_comes_first_for_every_datagram(pair, bypass):
    pair.xfrm(f"add {bypass}", f"add {OUT} priority 10 {ESP}")
    pair.assert_down()
    pair.xfrm(f"add {OUT} proto udp dport 6635 priority 9")
    pair.assert_up()


@pytest.mark.parametrize("direction, bypass", [("out", OUT), ("in", IN)])
def test_a_default_policy_of_block(pair, direction, bypass):
    pair.xfrm(f"setdefault {direction} block")
    assert "default" in pair.assert_down()
    pair.xfrm(f"add {bypass} priority 4294967295")
    pair.assert_up()
    pair.xfrm("flush")
    pair.assert_down()


def test_a_policy_is_followed_when_it_is_replaced_or_expires(pair):
    pair.xfrm(f"add {OUT} {ESP}")
    pair.assert_down()
    pair.xfrm(f"update {OUT} {ESP} limit time-hard 1")
    pair.assert_up()


def test_a_policy_stops_udp_from_the_start_but_never_mpls(pair):
    def use(transport):
        for pe in pair.near, pair.far:
            pe.configure(f"transport {transport}")

    use("mpls")
    pair.xfrm(f"add {OUT} {ESP}")
    pair.assert_up()
    use("udp")
    pair.assert_down()


def test_a_policy_that_came_while_zebra_was_dead(pair):
    pair.router.vtysh("write memory")
    pair.router.stop("zebra", kill=True)
    pair.xfrm(f"add {IN} {ESP}")
    pair.router.start("zebra")
    pair.assert_down()


@pytest.mark.parametrize(
    "family, hook",
    [
        ("inet", "input"),
        ("ip", "prerouting"),
        ("inet", "output"),
        ("netdev", "ingress device eth0"),
        ("netdev", "egress device eth0"),
    ],
)
def test_rules_that_miss_the_datagrams_are_warned_of(pair, family, hook):
    chain = f"type filter hook {hook} priority 0; udp dport 6635 drop;"
    pair.router.run(["nft", f"table {family} guard {{ chain datagrams {{ {chain} }}; }}"])
    (warning,) = wait_until(pair.warnings)
    assert f"{family} guard datagrams" in warning
    assert pair.crossings() == (1, 1)
    pair.router.run(f"nft flush chain {family} guard datagrams")
    wait_equal(pair.warnings, [])


def test_a_tc_filter_stops_those_that_arrive(pair):
    add = "tc filter add dev eth0 ingress pref 1 protocol ip"
    add += " u32 match ip protocol 17 0xff match ip dport 6635 0xffff action"
    pair.assert_up()
    # Not every kernel has the plain action, but any other can end in a drop.
    pair.router.run(f"{add} drop || {add} mirred egress mirror dev eth2 drop")
    assert pair.crossings() == (1, 0)
    pair.router.run("tc filter delete dev eth0 ingress pref 1")
    assert pair.crossings() == (1, 1)
