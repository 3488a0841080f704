# SPDX-License-Identifier: GPL-2.0-or-later
"""State that is too long to hold: vtysh gets it as it reads, and NETCONF in pages."""

import json
import re
import socket
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from etreelab import wait_equal, wait_until
from etreelab.costs import wait_idle
from etreelab.learning import STATION, LearningPe, address
from etreelab.netconf import ETREE, Session, find_all, leaves, service, texts, vpls
from etreelab.nodes import daemon_command
from etreelab.waiting import TIMEOUT

GET_LIMIT = 50_000
# With STATION, one too many for a get.
MACS = [address(n).hex(":") for n in range(GET_LIMIT)]
END = b"\0\0\0\0"
CIRCUITS, PEERS = 1500, 250
FOR_STATICD = (
    '<lib xmlns="http://frrouting.org/yang/interface">'
    "<interface><name>eth0</name><description>core</description></interface></lib>"
)


@pytest.fixture(scope="module")
def subject(lab):
    subject = LearningPe(lab)
    subject.configure(1, "mac-limit 300000")
    subject.learn(len(MACS))
    subject.pe.router.configure(
        "vpls small",
        "signalling static",
        "attachment eth2",
        "static-mac 00:00:5e:00:53:01 attachment eth2",
    )
    return subject


@pytest.fixture
def pe(subject):
    return subject.pe.router


@pytest.fixture
def session(pe):
    with Session(pe) as new_session:
        yield new_session


def state_of(name, content):
    return vpls(service(name, f"<state>{content}</state>"))


def allocated(pe, kind):
    """The blocks and the octets that zebra has of that memory type."""
    row = re.search(rf"(?m)^{kind} *: *(\d+) +\w+ +(\d+)", pe.ask("zebra", "show memory"))
    return (int(row[1]), int(row[2])) if row else (0, 0)


def test_a_long_table_is_shown_whole_and_sorted(pe):
    shown = pe.show("vpls s1 mac")["s1"]
    assert [entry["mac"] for entry in shown["macs"]] == [STATION, *MACS]
    assert shown["macCount"] == len(MACS) + 1
    assert {entry["peer"] for entry in shown["macs"][1:]} == {"192.0.2.7"}


def test_a_filter_holds_for_all_of_a_long_answer_and_no_longer(pe):
    lines = pe.vtysh("show vpls s1 mac | include :ff learnt", "show vpls").splitlines()
    wanted = [mac for mac in MACS if mac.endswith(":ff")]
    assert [line.split()[0] for line in lines] == [*wanted, "Service", "s1", "small"]


@pytest.mark.parametrize(
    "subtree",
    [vpls(), state_of("s1", ""), state_of("s1", "<macs/>")],
    ids=["services", "service", "table"],
)
def test_a_get_of_too_many_macs_is_refused(session, subtree):
    error = session.refusal(f"<get><filter>{subtree}</filter></get>")
    assert error["error-tag"] == "too-big" and "get-macs" in error["error-message"]


def test_vtysh_s_get_is_refused_too(pe):
    _, output = pe.attempt(["vtysh", "-cshow mgmt get-data /frr-etree:vpls"])
    assert output.startswith("% The reply is too large")


def test_a_get_that_lists_few_macs_is_answered(pe, session):
    def get(name, content):
        return leaves(find_all(session.get(state_of(name, content)), "state")[0])

    assert get("s1", "<pseudowires-up/><macs><mac-count/></macs>") == {
        "pseudowires-up": "2",
        "macs/mac-count": str(len(MACS) + 1),
    }
    one = get("s1", f"<macs><mac><mac>{MACS[-1]}</mac></mac></macs>")
    assert (one["macs/mac/mac"], one["macs/mac/peer"]) == (MACS[-1], "192.0.2.7")
    assert get("small", "")["macs/mac/mac"] == "00:00:5e:00:53:01"
    assert "mac-count" not in pe.log("zebra"), "a query for a leaf is no error"


def get_macs(session, cursor):
    cursor = "".join(f"<cursor>{each}</cursor>" for each in cursor)
    return session.rpc(f'<get-macs xmlns="{ETREE}"><service>s1</service>{cursor}</get-macs>')


def test_the_rpc_gives_every_mac_in_pages(session):
    pages = [get_macs(session, [])]
    while cursor := texts(pages[-1], "cursor"):
        pages.append(get_macs(session, cursor))
    listed = [texts(page, "mac/mac") for page in pages]
    assert sorted(sum(listed, [])) == [STATION, *MACS]
    assert max(map(len, listed)) < 10_000
    assert sum(texts(page, "mac/peer").count("192.0.2.7") for page in pages) == len(MACS)
    assert not texts(get_macs(session, [2**32 - 1]), "cursor")


def test_long_lists_of_circuits_and_pseudowires_arrive_whole(pe, session):
    peers = [f"198.51.100.{n + 1}" for n in range(PEERS)]
    pe.load(
        "vpls long\n signalling static\n"
        + "".join(f" attachment absent0 vlan {n + 1}\n" for n in range(CIRCUITS))
        + "".join(
            f" pseudowire {peer} local-label {5000 + n} remote-label 16\n"
            for n, peer in enumerate(peers)
        )
    )
    wait_equal(lambda: list(pe.pseudowires("long")), peers)
    (state,) = find_all(session.get(state_of("long", "")), "service/state")
    assert texts(state, "pseudowire/peer") == peers
    assert texts(state, "circuit/vlan") == [str(n + 1) for n in range(CIRCUITS)] * 2
    pe.configure("no vpls long")


@contextmanager
def stalled_reader(pe):
    """Asks for the table, and reads nothing."""
    with socket.socket(socket.AF_UNIX) as vty:
        vty.settimeout(TIMEOUT)
        vty.connect(str(pe.path("/run/frr/zebra.vty")))
        vty.sendall(b"show vpls s1 mac json\0")
        vty.recv(1, socket.MSG_PEEK)
        wait_idle(pe)
        assert allocated(pe, "Streamed answer")[0] == 1
        yield vty


@pytest.fixture(scope="module")
def overflowing(subject):
    """More JSON than the socket holds, which is twice the 16 MiB that FRR asks for at most."""
    room = 2 * min(int(Path("/proc/sys/net/core/wmem_max").read_text()), 16 << 20)
    subject.learn(room // 130)


def test_a_slow_reader_costs_little_and_may_go_away(pe, overflowing):
    with stalled_reader(pe):
        assert allocated(pe, "Buffer data")[1] < 4e6
    wait_until(lambda: not allocated(pe, "Streamed answer")[0], "the answer to be dropped")


def test_a_service_may_be_deleted_while_it_is_shown(pe, overflowing):
    with stalled_reader(pe) as vty:
        pe.configure("no vpls s1")
        wait_until(lambda: "s1" not in pe.show("vpls", "zebra"))
        reply = bytearray()
        while not reply.endswith(END):
            assert (more := vty.recv(1 << 20))
            reply += more
    shown = json.loads(reply[: -len(END)])["s1"]
    assert 0 < len(shown["macs"]) < shown["macCount"]


def test_a_service_may_be_deleted_while_a_get_has_paused(subject, pe, session):
    """`small` follows it in the list, and FRR's walk must not go on to that."""
    pe.configure("no vpls s1")
    subject.configure(1, "mac-limit 300000")
    subject.learn(GET_LIMIT - 1)
    pe.daemons["staticd"] = daemon_command("staticd", modules=True)
    pe.start("staticd", boot=False)

    # staticd holds the commit back, so that zebra gets its last step right after the get.
    with Session(pe) as other, ExitStack() as until_both_are_sent:
        other.edit(vpls(service("s1", "", "delete")) + FOR_STATICD)
        with pe.paused("staticd"):
            other.ask("<commit/>")
            wait_until(lambda: "CONFIG" in pe.ask("mgmtd", "show mgmt transaction all"))
            wait_idle(pe)
            until_both_are_sent.enter_context(pe.paused("zebra"))
            session.ask(f"<get><filter>{vpls(service('s1'))}</filter></get>")
            wait_until(lambda: "SHOW" in pe.ask("mgmtd", "show mgmt transaction all"))
            wait_idle(pe)
        wait_idle(pe)
        until_both_are_sent.close()
        assert find_all(other.reply(), "ok")

    reply = session.reply()
    listed = texts(reply, "mac/mac")
    assert texts(reply, "service/name") == ["s1"]
    assert 0 < len(listed) < GET_LIMIT and listed == [STATION, *MACS][: len(listed)]
