# SPDX-License-Identifier: GPL-2.0-or-later
"""Two PEs whose core and LDP have only IPv6. Their LSR ids are no addresses."""

from etreelab.ldp import Pe, connect, lsr_id
from etreelab.sites import wait_etree
from etreelab.vpls import ETREE, LEAF, ROOT

REASON = "address-family-mismatch"


def loopback(number):
    return f"2001:db8::{number}"


def config(near, far):
    return f"""
        interface lo
         ipv6 address {loopback(near)}/128
        exit
        interface core{far}
         ipv6 address 2001:db8:1::{near}/64
        exit
        ipv6 route {loopback(far)}/128 2001:db8:1::{far}
        mpls ldp
         router-id {lsr_id(near)}
         discovery hello interval 1
         address-family ipv6
          discovery transport-address {loopback(near)}
         exit-address-family
        exit
        """


def test_a_missing_neighbor_address_is_named(lab):
    daemons = "mgmtd", "zebra", "staticd", "ldpd"
    pe1, pe2 = (Pe(lab, n, [], daemons, config=config(n, 3 - n)) for n in (1, 2))
    pairs = (pe1, pe2), (pe2, pe1)
    for pe in pe1, pe2:
        pe.router.sysctl("net.ipv6.conf.default.accept_dad", 0)
    connect(lab, pe1, pe2)
    lab.start()
    for pe, peer in pairs:
        pe.serve([peer], ETREE, ROOT, LEAF)
    entry = pe1.wait(pe2, REASON, "no-session", "no-transport")
    assert "neighbor address" in entry["explanations"][REASON]

    for pe, peer in pairs:
        pe.router.configure("mpls ldp", "address-family ipv6", f"interface core{peer.number}")
    pe1.wait(pe2, REASON, "no-transport", "remote-down")

    for pe, peer in pairs:
        pe.set_pseudowire(peer, f"neighbor address {loopback(peer.number)}")
    for pe, peer in pairs:
        pe.router.wait_pseudowire("blue", loopback(peer.number))
    wait_etree(pe1.sites + pe2.sites)
