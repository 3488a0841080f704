# SPDX-License-Identifier: GPL-2.0-or-later
"""frr-netconf and mgmtd on one router: the protocol, the locks, bad input, and who gets in."""

import re
import socket
import struct
import subprocess
from contextlib import contextmanager
from xml.sax.saxutils import escape, quoteattr

import pytest
from etreelab import wait_equal, wait_until
from etreelab.netconf import (
    BASE,
    END_OF_MESSAGE,
    ETREE,
    LOCK_RUNNING,
    NOTIFICATION,
    SERVER,
    Session,
    edit_config,
    find_all,
    hello,
    leaves,
    local_name,
    service,
    texts,
    vpls,
)
from etreelab.waiting import TIMEOUT

LOCK = "<lock><target><candidate/></target></lock>"
UNLOCK = "<unlock><target><candidate/></target></unlock>"
UNLOCK_RUNNING = "<unlock><target><running/></target></unlock>"
VALIDATE = "<validate><source><candidate/></source></validate>"
MONITORING = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
LIBRARY = "urn:ietf:params:xml:ns:yang:ietf-yang-library"
YANG = "urn:ietf:params:xml:ns:yang:1"
INTERFACES = "http://frrouting.org/yang/interface"
BLUE_PATH = "/frr-etree:vpls/frr-etree:service[frr-etree:name='blue']"
BLUE = vpls(service("blue", "<mtu>1400</mtu>"))
EQUAL_VLANS = "<etree><root-vlan>5</root-vlan><leaf-vlan>5</leaf-vlan></etree>"


def description(text, name="eth0"):
    entry = f"<name>{name}</name><description>{text}</description>"
    return f'<lib xmlns="{INTERFACES}"><interface>{entry}</interface></lib>'


@pytest.fixture(scope="module")
def pe(lab):
    config = "interface eth0\n ip address 192.0.2.1/24\nexit"
    router = lab.router("pe", config, daemons=("mgmtd", "zebra", "staticd"))
    # Freed memory is overwritten, so that mgmtd cannot use it and get away.
    poison = "GLIBC_TUNABLES=glibc.malloc.tcache_count=0:glibc.malloc.perturb=165"
    router.daemons["mgmtd"] = ["env", poison, *router.daemons["mgmtd"]]
    lab.site("neighbour", router, "eth0")
    lab.start()
    return router


@pytest.fixture(scope="module")
def sessions(pe):
    with Session(pe) as first, Session(pe, "1.0") as second:
        yield first, second


@pytest.fixture
def client(sessions):
    """A session on a router without services, and with no lock taken."""
    yield sessions[0]
    for session in sessions:
        for operation in (UNLOCK, UNLOCK_RUNNING, "<discard-changes/>"):
            session.ask(operation)
            session.reply()
    sessions[0].configure(f'<vpls xmlns="{ETREE}" xmlns:nc="{BASE}" nc:operation="remove"/>')


@pytest.fixture
def other(client, sessions):
    return sessions[1]


def names(session, source="running"):
    return texts(session.get_config(vpls(), source), "service/name")


def zebra_description(pe):
    return pe.show("interface eth0", "zebra")["eth0"].get("description")


def test_edits_reach_running_and_vtysh_only_by_commit(pe, client, other):
    client.edit(BLUE)
    assert (names(other), names(other, "candidate")) == ([], ["blue"])
    client.rpc(VALIDATE)
    client.rpc("<commit/>")
    assert "vpls blue\n mtu 1400\nexit\n" in pe.vtysh("show running-config")

    pe.configure("vpls blue", "ve-id 7")
    assert leaves(find_all(client.get_config(vpls()), "service")[0]) == {
        "name": "blue",
        "ve-id": "7",
        "mtu": "1400",
    }


def test_each_edit_operation(client):
    def after(config, options=""):
        client.rpc(edit_config(config, options))
        client.rpc("<commit/>")
        return [leaves(entry) for entry in find_all(client.get_config(vpls()), "service")]

    none = "<default-operation>none</default-operation>"
    assert after(vpls(service("a", "<mtu>99</mtu>", "create"))) == [{"name": "a", "mtu": "99"}]
    assert after(vpls(service("a", "<ve-id>1</ve-id>"))) == [
        {"name": "a", "ve-id": "1", "mtu": "99"}
    ]
    assert after(vpls(service("a", "<mtu>1500</mtu>", "replace"))) == [{"name": "a", "mtu": "1500"}]
    delete_mtu = f'<ve-id>2</ve-id><mtu xmlns:nc="{BASE}" nc:operation="delete"/>'
    assert after(vpls(service("a", delete_mtu)), none) == [{"name": "a"}]
    assert after(vpls(service("b", "", "remove") + service("a", "", "delete"))) == []


def test_default_operation_replace_and_copy_config_replace_everything(client):
    everything = "<get-config><source><candidate/></source></get-config>"
    before = leaves(client.rpc(everything))
    assert "data/lib/interface/name" in before
    for operation in (
        edit_config(BLUE, "<default-operation>replace</default-operation>"),
        "<copy-config><target><candidate/></target>"
        f"<source><config>{BLUE}</config></source></copy-config>",
    ):
        client.rpc(operation)
        assert [local_name(top) for top in client.rpc(everything)[0]] == ["vpls"]
        client.rpc(
            "<copy-config><target><candidate/></target><source><running/></source></copy-config>"
        )
        assert leaves(client.rpc(everything)) == before


def test_a_failed_edit_changes_nothing_and_takes_no_lock(client, other):
    client.configure(BLUE)
    error = client.refusal(edit_config(vpls(service("red") + service("blue", "", "create"))))
    assert (error["error-tag"], error["error-path"]) == ("data-exists", BLUE_PATH)
    assert names(client, "candidate") == ["blue"]
    other.rpc(LOCK)


def test_test_only_checks_and_does_not_edit(client):
    test_only = "<test-option>test-only</test-option>"
    client.rpc(edit_config(BLUE, test_only))
    error = client.refusal(edit_config(vpls(service("blue", EQUAL_VLANS)), test_only))
    assert error["error-app-tag"] == "must-violation"
    assert names(client, "candidate") == []


@pytest.mark.parametrize(
    "content, tag, app_tag, path",
    [
        (EQUAL_VLANS, "operation-failed", "must-violation", "etree/frr-etree:leaf-vlan"),
        (
            "<pseudowire><address>192.0.2.2</address><local-label>16</local-label></pseudowire>",
            "missing-element",
            None,
            "pseudowire[frr-etree:address='192.0.2.2']",
        ),
        (
            "<static-mac><address>02:00:00:00:00:01</address></static-mac>",
            "data-missing",
            "missing-choice",
            "static-mac[frr-etree:address='02:00:00:00:00:01']",
        ),
    ],
    ids=["must", "mandatory", "choice"],
)
def test_an_invalid_candidate_is_refused_with_tag_and_path(client, content, tag, app_tag, path):
    config = vpls(service("blue", content))
    client.edit(config)
    inline = f"<validate><source><config>{config}</config></source></validate>"
    for operation in (VALIDATE, "<commit/>", inline):
        error = client.refusal(operation)
        assert (error["error-tag"], error.get("error-app-tag")) == (tag, app_tag)
        assert error["error-path"] == f"{BLUE_PATH}/frr-etree:{path}"
    assert (names(client), names(client, "candidate")) == ([], ["blue"])


def yang_error_info(client, config, name):
    client.ask(f"<validate><source><config>{config}</config></source></validate>")
    return [found.text for found in client.reply().iter(f"{{{YANG}}}{name}")]


def test_a_missing_choice_is_named(client):
    """RFC 7950 §15.6"""
    config = vpls(service("blue", "<static-mac><address>02:00:00:00:00:01</address></static-mac>"))
    assert yang_error_info(client, config, "missing-choice") == ["place"]


def test_a_leaf_that_is_not_unique_is_named(client):
    """RFC 7950 §15.1"""
    entry = "<affinity-map><name>%s</name><value>1</value></affinity-map>"
    maps = f"<affinity-maps>{entry % 'a'}{entry % 'b'}</affinity-maps>"
    config = f'<lib xmlns="http://frrouting.org/yang/affinity-map">{maps}</lib>'
    (path,) = yang_error_info(client, config, "non-unique")
    expected = "/m:lib/m:affinity-maps/m:affinity-map[m:name='%s']/m:value"
    assert path.replace("frr-affinity-map:", "m:") in (expected % "a", expected % "b")


def attachment(interface, vlan=0):
    keys = f"<interface>{interface}</interface><vlan>{vlan}</vlan><inner-vlan>0</inner-vlan>"
    return f"<attachment>{keys}</attachment>"


def static_pseudowire(label):
    labels = f"<local-label>{label}</local-label><remote-label>16</remote-label>"
    return f"<pseudowire><address>192.0.2.2</address>{labels}</pseudowire>"


@pytest.mark.parametrize(
    "held, clashing, free, advice",
    [
        ("<rd>1:1</rd>", "<rd>1:1</rd>", "<rd>1:2</rd>", "Another service has this rd"),
        (static_pseudowire(16), static_pseudowire("016"), static_pseudowire(17), "local-label"),
        (attachment("a", 5), attachment("a", 5), attachment("a", 6), "another service"),
        (attachment("a", 5), attachment("a"), attachment("b"), "divided by VLAN"),
    ],
    ids=["rd", "label", "circuit", "whole port"],
)
def test_two_services_cannot_claim_one_thing(client, held, clashing, free, advice):
    def with_blue(content):
        return vpls(service("amber", held) + service("beige", "") + service("blue", content))

    client.rpc(f"<validate><source><config>{with_blue(free)}</config></source></validate>")
    client.edit(with_blue(clashing))
    inline = f"<validate><source><config>{with_blue(clashing)}</config></source></validate>"
    for operation in (VALIDATE, "<commit/>", inline):
        error = client.refusal(operation)
        assert error["error-app-tag"] == "must-violation"
        assert error["error-path"].startswith(BLUE_PATH) and advice in error["error-message"]
    assert names(client) == []


def subscription(parameters):
    return f'<create-subscription xmlns="{NOTIFICATION}">{parameters}</create-subscription>'


REFUSALS = [
    ("", "missing-element"),
    ("<get/><get/>", "unknown-element"),
    ("<reboot/>", "operation-not-supported"),
    ("<get><depth/></get>", "unknown-element"),
    ("<get-config/>", "missing-element"),
    ("<get-config><source><startup/></source></get-config>", "operation-not-supported"),
    ("<edit-config><target><running/></target><config/></edit-config>", "operation-not-supported"),
    ("<edit-config><target><candidate/></target></edit-config>", "missing-element"),
    ("<delete-config><target><running/></target></delete-config>", "operation-not-supported"),
    ("<delete-config><target><candidate/></target></delete-config>", "unknown-element"),
    ("<commit><confirmed/></commit>", "unknown-element"),
    (UNLOCK, "operation-failed"),
    ('<get><filter type="xpath" select="/a["/></get>', "bad-attribute"),
    (edit_config("", "<default-operation>delete</default-operation>"), "invalid-value"),
    (edit_config("", "<error-option>continue-on-error</error-option>"), "operation-not-supported"),
    (edit_config(vpls(service("blue", "<mtu>1</mtu>"))), "invalid-value"),
    (edit_config(vpls(service("blue", "", "delete"))), "data-missing"),
    (edit_config('<bgp xmlns="http://frrouting.org/yang/bgp"/>'), "unknown-namespace"),
    (edit_config(description("x", "a'b&quot;c")), "invalid-value"),
    (edit_config(description("x\nexit")), "invalid-value"),
    (f'<get-schema xmlns="{MONITORING}"><identifier>x</identifier></get-schema>', "invalid-value"),
    (f'<get-schema xmlns="{MONITORING}"/>', "missing-element"),
    ("<kill-session><session-id>1</session-id></kill-session>", "invalid-value"),
    ("<kill-session><session-id>4294967295</session-id></kill-session>", "invalid-value"),
    (subscription("<stream>other</stream>"), "invalid-value"),
    (subscription("<startTime>2020-01-01T00:00:00Z</startTime>"), "operation-failed"),
    (subscription("<stopTime>2020-01-01T00:00:00Z</stopTime>"), "missing-element"),
    ('<get-debugs xmlns="http://frrouting.org/yang/zebra"/>', "operation-not-supported"),
]


def test_refusals_have_the_right_tags(client):
    assert [(each, client.refusal(each)["error-tag"]) for each, _ in REFUSALS] == REFUSALS


def test_the_reply_echoes_the_attributes_and_needs_a_message_id(client):
    attributes = 'message-id="&lt;7" xmlns:x="urn:example" x:user="fred"'
    client.send(f'<rpc xmlns="{BASE}" {attributes}><get><filter/></get></rpc>'.encode())
    assert client.reply().attrib == {"message-id": "<7", "{urn:example}user": "fred"}
    client.send(f'<rpc xmlns="{BASE}"><get/></rpc>'.encode())
    assert texts(client.reply(), "error-tag") == ["missing-attribute"]


def test_frr_s_own_models_are_served(pe, client):
    client.configure(
        description("uplink")
        + """
        <routing xmlns="http://frrouting.org/yang/routing"><control-plane-protocols>
          <control-plane-protocol>
            <type xmlns:s="http://frrouting.org/yang/staticd">s:staticd</type>
            <name>staticd</name><vrf>default</vrf>
            <staticd xmlns="http://frrouting.org/yang/staticd"><route-list>
              <prefix>198.51.100.0/24</prefix><src-prefix>::/0</src-prefix>
              <afi-safi xmlns:r="http://frrouting.org/yang/routing">r:ipv4-unicast</afi-safi>
              <path-list><table-id>0</table-id><distance>1</distance>
                <frr-nexthops><nexthop>
                  <nh-type>ip4</nh-type><vrf>default</vrf><gateway>192.0.2.2</gateway><interface/>
                </nexthop></frr-nexthops>
              </path-list>
            </route-list></staticd>
          </control-plane-protocol>
        </control-plane-protocols></routing>"""
    )
    assert zebra_description(pe) == "uplink"
    wait_until(lambda: "via 192.0.2.2" in pe.run("ip route show 198.51.100.0/24"))

    everything = client.rpc("<get/>")
    assert "198.51.100.0/24" in texts(everything, "rib/route/prefix")
    entry = f'<lib xmlns="{INTERFACES}"><interface><name>%s</name></interface></lib>'
    (interface,) = find_all(client.get(entry % "eth0"), "interface")
    assert leaves(interface).items() >= {("description", "uplink"), ("state/mtu", "1500")}
    assert not find_all(client.get(entry % "absent"), "interface")
    assert not find_all(client.get_config(entry % "eth0"), "state")


def test_a_daemon_s_refusal_fails_the_whole_commit(pe, client):
    interface = f'<interface xmlns:nc="{BASE}" nc:operation="delete"><name>eth0</name></interface>'
    client.edit(BLUE + f'<lib xmlns="{INTERFACES}">{interface}</lib>')
    for operation in (VALIDATE, "<commit/>"):
        error = client.refusal(operation)
        assert error["error-tag"] == "operation-failed"
        assert "only inactive interfaces" in error["error-message"]
    assert names(client) == [] and pe.show("vpls", "zebra") == {}


def test_with_defaults(client):
    def found(mode, subtree, path):
        parameter = '<with-defaults xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults">'
        request = f"<source><running/></source><filter>{subtree}</filter>{parameter}{mode}"
        reply = client.rpc(f"<get-config>{request}</with-defaults></get-config>")
        return texts(reply, path)

    client.configure(vpls(service("a") + service("b", "<mtu>1500</mtu>")))
    modes = "trim", "explicit", "report-all"
    assert [len(found(mode, vpls(), "service/mtu")) for mode in modes] == [0, 1, 2]
    by_mtu = vpls("<service><mtu>1500</mtu></service>")
    assert [found(mode, by_mtu, "service/name") for mode in modes] == [[], ["b"], ["a", "b"]]


def test_every_listed_schema_can_be_fetched_and_they_compile_together(client, tmp_path):
    library = client.get(f'<yang-library xmlns="{LIBRARY}"/>')
    implemented = texts(library, "module-set/module/name")
    capabilities = texts(client.hello, "capability")
    assert {"frr-etree", "frr-interface", "frr-staticd"} <= set(implemented)
    assert set(implemented) == {
        uri.split("?module=")[1].split("&")[0] for uri in capabilities if "?module=" in uri
    }
    assert any(uri.endswith("set-id=" + texts(library, "content-id")[0]) for uri in capabilities)
    assert not texts(library, "location")

    listed = client.get(f'<netconf-state xmlns="{MONITORING}"><schemas/></netconf-state>')
    for name in set(texts(listed, "identifier")):
        request = f'<get-schema xmlns="{MONITORING}"><identifier>{name}</identifier>%s</get-schema>'
        (tmp_path / f"{name}.yang").write_text(client.rpc(request % "")[0].text)
        assert client.rpc(request % "<format>yin</format>")[0][0].get("name") == name
    ours = [tmp_path / f"{name}.yang" for name in implemented if name.startswith("frr-")]
    subprocess.run(["yanglint", "--quiet", "--path", tmp_path, *ours], check=True)


def test_the_stream_is_listed(client):
    streams = client.get('<netconf xmlns="urn:ietf:params:xml:ns:netmod:notification"/>')
    assert texts(streams, "stream/name") == ["NETCONF"]


def test_a_lock_keeps_others_out_and_names_its_holder(pe, client, other):
    client.rpc(LOCK)
    for session in (client, other):
        error = session.refusal(LOCK)
        assert (error["error-tag"], error["error-info/session-id"]) == ("lock-denied", client.id)
    for operation in (edit_config(BLUE), "<commit/>", "<discard-changes/>"):
        assert other.refusal(operation)["error-tag"] == "in-use"
    assert "could not lock" in pe.attempt(["vtysh", "-cconfigure", "-cvpls red"])[1]

    client.edit(BLUE)
    client.rpc(UNLOCK)
    other.rpc(LOCK)
    assert names(other, "candidate") == []


def test_uncommitted_changes_hold_the_candidate(pe, client, other):
    client.edit(BLUE)
    assert client.refusal(LOCK)["error-tag"] == other.refusal(LOCK)["error-tag"] == "lock-denied"
    assert "could not lock" in pe.attempt(["vtysh", "-cconfigure", "-cvpls red"])[1]
    client.rpc("<discard-changes/>")
    pe.configure("vpls red")
    assert names(client) == ["red"]


def test_a_lock_on_running_stops_a_commit_but_not_a_discard(client, other):
    other.rpc(LOCK_RUNNING)
    client.edit(BLUE)
    assert client.refusal("<commit/>")["error-tag"] == "in-use"
    client.rpc("<discard-changes/>")
    assert names(client, "candidate") == []


@pytest.mark.parametrize("ending", ["hang-up", "mid-message", "signal", "close", "kill-session"])
def test_a_session_that_ends_leaves_no_lock_and_no_edit(pe, client, ending):
    with Session(pe) as leaver:
        leaver.rpc(LOCK)
        leaver.rpc(LOCK_RUNNING)
        leaver.edit(BLUE)
        if ending == "close":
            leaver.rpc("<close-session/>")
        elif ending == "kill-session":
            client.rpc(f"<kill-session><session-id>{leaver.id}</session-id></kill-session>")
        elif ending == "signal":
            leaver.process.kill()
        elif ending == "mid-message":
            leaver.write(b"\n#500\n<rpc")
        if ending not in ("close", "kill-session"):
            leaver.end()
        client.rpc(LOCK)
        client.rpc(LOCK_RUNNING)
        assert names(client, "candidate") == []
        leaver.process.wait(TIMEOUT)


def test_mgmtd_keeps_a_locked_candidate_when_another_session_ends(pe, client):
    client.edit(BLUE)
    Session(pe).end()
    pe.vtysh("show version")
    client.rpc("<commit/>")
    assert names(client) == ["blue"]


def test_mgmtd_survives_edits_after_a_validation_and_a_failed_commit(pe, client, other):
    client.rpc(LOCK)
    client.edit(vpls(service("a")) + description("one"))
    client.rpc(VALIDATE)
    client.edit(vpls(service("b", EQUAL_VLANS)))
    client.refusal("<commit/>")
    client.edit(vpls(service("b", "", "replace")))
    client.rpc("<commit/>")

    client.edit(description("two"))
    client.rpc(VALIDATE)
    client.rpc(UNLOCK)
    other.configure(vpls(service("c")))
    assert names(client) == ["a", "b", "c"]


def test_mgmtd_keeps_validated_changes_that_concern_no_running_daemon(client):
    chains = '<key-chains xmlns="urn:ietf:params:xml:ns:yang:ietf-key-chain">%s</key-chains>'
    client.edit(chains % "<key-chain><name>kept</name></key-chain>")
    client.rpc(VALIDATE)
    client.rpc("<commit/>")
    assert texts(client.get_config(chains % ""), "name") == ["kept"]


def test_mgmtd_takes_no_query_for_an_error(pe, client):
    logged = pe.log("mgmtd")
    names(client)
    assert "libyang" not in pe.log("mgmtd").removeprefix(logged)


def test_zebra_forgets_what_was_only_validated(pe, client):
    client.configure(description("committed"))
    client.edit(description("discarded"))
    client.rpc(VALIDATE)
    client.rpc("<discard-changes/>")
    client.configure(description("any", "eth9"))
    assert zebra_description(pe) == "committed"


def test_mgmtd_outlives_a_session_killed_during_a_get(pe, client):
    with Session(pe) as leaver, pe.paused("zebra"):
        leaver.ask(f"<get><filter>{vpls()}</filter></get>")
        wait_until(lambda: "SHOW" in pe.ask("mgmtd", "show mgmt transaction all"))
        leaver.process.kill()
        leaver.end()
        assert names(client) == []
    wait_until(lambda: "Total: 0" in pe.ask("mgmtd", "show mgmt transaction all"))


def test_mgmtd_finishes_the_commit_of_a_killed_session(pe, client):
    with Session(pe) as leaver, pe.paused("zebra"):
        leaver.edit(description("orphan"))
        leaver.ask("<commit/>")
        wait_until(lambda: "CONFIG" in pe.ask("mgmtd", "show mgmt transaction all"))
        leaver.process.kill()
        leaver.end()
        assert client.refusal(LOCK)["error-info/session-id"] == "0"
    wait_until(lambda: client.rpc(LOCK) is not None)
    assert zebra_description(pe) == "orphan"
    assert "orphan" in texts(client.get_config(f'<lib xmlns="{INTERFACES}"/>'), "description")


def messages_to_mgmtd(pe):
    adapters = pe.ask("mgmtd", "show mgmt frontend-adapter all")
    return sum(map(int, re.findall(r"Client:\s+frr-netconf.*?Msg-Recvd:\s+(\d+)", adapters, re.S)))


@contextmanager
def zebra_being_configured(pe, client):
    """zebra has restarted, and does not answer while mgmtd sends it its configuration."""
    client.configure(BLUE)
    client.rpc(LOCK_RUNNING)
    pe.stop("zebra")
    pe.launch("zebra")
    pe.wait_ready("zebra")
    assert pe.backends() == {"zebra": "waiting", "staticd": "finished"}
    with pe.paused("zebra"):
        client.rpc(UNLOCK_RUNNING)
        wait_equal(pe.backends, {"zebra": "sending", "staticd": "finished"})
        yield


def test_an_edit_waits_while_a_restarted_daemon_is_configured(pe, client):
    with zebra_being_configured(pe, client):
        assert client.refusal("<commit/>")["error-tag"] == "in-use"
        client.ask(edit_config(vpls(service("red"))))
        # Far more messages than an edit has, so it is being tried again.
        before = messages_to_mgmtd(pe)
        wait_until(lambda: messages_to_mgmtd(pe) > before + 20)
    assert find_all(client.reply(), "ok")
    client.rpc("<commit/>")
    assert set(pe.show("vpls", "zebra")) == {"blue", "red"}


def test_a_typed_line_waits_while_a_restarted_daemon_is_configured(pe, client):
    with zebra_being_configured(pe, client):
        typing = pe.spawn("typing", ["vtysh", "-dmgmtd", "-cconfigure", "-cvpls red"])
        with pytest.raises(subprocess.TimeoutExpired):
            typing.wait(1)
    assert typing.wait(TIMEOUT) == 0
    assert set(pe.show("vpls", "zebra")) == {"blue", "red"}


class FrontEnd:
    """mgmtd's native messages, from lib/mgmt_msg_native.h."""

    EDIT, EDIT_REPLY, SESSION_REQUEST = 5, 6, 10

    def __init__(self, connection, router):
        self.connection = connection
        connection.settimeout(TIMEOUT)
        connection.connect(str(router.path("/run/frr/mgmtd_fe.sock")))
        self.session = 0
        connection.sendall(self.message(self.SESSION_REQUEST, bytes(8)))
        _, self.session, _ = self.receive()

    def message(self, code, body, split=0):
        return (
            struct.pack("=IIHHIQQ", 0x23232301, 32 + len(body), code, 0, split, self.session, 1)
            + body
        )

    def edit(self, xml):
        as_xml, implicit_lock, candidate, merge = 1, 1, 1, 2
        fields = struct.pack("4B4x", as_xml, implicit_lock, candidate, merge)
        return self.message(self.EDIT, fields + b"/\0" + xml.encode() + b"\0", split=2)

    def receive(self):
        header = self.connection.recv(32, socket.MSG_WAITALL)
        _, length, code, _, split, session, _ = struct.unpack("=IIHHIQQ", header)
        return code, session, self.connection.recv(length - 32, socket.MSG_WAITALL)[8 + split :]


def test_mgmtd_reads_the_late_end_of_a_large_message(pe, client):
    with socket.socket(socket.AF_UNIX) as connection:
        front_end = FrontEnd(connection, pe)
        message = front_end.edit(BLUE + " " * 100_000)
        connection.sendall(message[:-4])
        counted = f"Bytes-Recvd: {40 + len(message) - 4} "
        adapters = "show mgmt frontend-adapter all"
        wait_until(lambda: counted in " ".join(pe.ask("mgmtd", adapters).split()))
        connection.sendall(message[-4:])
        assert front_end.receive()[0] == FrontEnd.EDIT_REPLY


def test_xml_as_clients_send_it(client, other):
    plain = f'<rpc xmlns="{BASE}" message-id="1">{edit_config(BLUE)}</rpc>'.encode()
    prefixed = f"""<?xml version="1.0" encoding="UTF-8"?>
        <!-- from a template -->
        <nc:rpc xmlns:nc="{BASE}" xmlns:e="{ETREE}" message-id='1'><nc:edit-config>
          <nc:target> <nc:candidate> </nc:candidate> </nc:target>
          <config><e:vpls><e:service>
            <e:mtu>14<!-- hundred -->00</e:mtu><e:name><![CDATA[blue]]></e:name>
          </e:service></e:vpls></config>
        </nc:edit-config></nc:rpc>
        """
    prefixed = b"\xef\xbb\xbf" + prefixed.replace("\n", "\r\n").encode()
    one_octet_chunks = b"".join(b"\n#1\n%c" % octet for octet in prefixed) + b"\n##\n"
    for session, data in (
        (other, plain + END_OF_MESSAGE + b"\n"),
        (other, prefixed + END_OF_MESSAGE),
        (client, one_octet_chunks),
    ):
        session.write(data)
        assert [local_name(child) for child in session.reply()] == ["ok"]
        (entry,) = find_all(session.get_config(vpls(), "candidate"), "service")
        assert leaves(entry) == {"name": "blue", "mtu": "1400"}
        session.rpc("<discard-changes/>")


def test_requests_may_follow_the_hello_unasked(pe):
    close = f'<rpc xmlns="{BASE}" message-id="9"><close-session/></rpc>'
    stream = f"{hello('1.0', '1.1').decode()}]]>]]>\n#{len(close)}\n{close}\n##\n"
    assert pe.run([SERVER], stream).endswith('message-id="9"><ok/></rpc-reply>\n##\n')


def test_odd_names_stay_text(pe, client):
    odd = ["<a>&amp;", "it's", 'say"x"', "x']|/*['", "]]>]]>", "a/b[c=d]", "%s%n", "e:x"]
    client.configure(vpls("".join(service(escape(name), "<mtu>99</mtu>") for name in odd)))
    shown = pe.vtysh("show running-config")
    for name in odd:
        assert f"vpls {name}\n mtu 99\n" in shown
        literal = f'"{name}"' if "'" in name else f"'{name}'"
        select = quoteattr(f"/e:vpls/e:service[e:name={literal}]")
        by_xpath = client.rpc(
            f'<get><filter xmlns:e="{ETREE}" type="xpath" select={select}/></get>'
        )
        for reply in (by_xpath, client.get(vpls(service(escape(name))))):
            assert texts(reply, "service/name") == [name]
            assert texts(reply, "state/state") == ["inactive"]
        error = client.refusal(edit_config(vpls(service(escape(name), "", "create"))))
        assert error["error-path"].endswith(f"[frr-etree:name={literal}]")
    client.configure(vpls("".join(service(escape(name), "", "delete") for name in odd[1:])))
    assert names(client) == odd[:1]


def test_bad_xml_gets_an_error_and_the_session_goes_on(client, other):
    for message, tag in (
        (b"<rpc", "malformed-message"),
        (b"\xff\xfe<\0", "malformed-message"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "malformed-message"),
        (b"<a>" * 1_000_000, "too-big"),
        (b"<a>" + b"<b/>" * 500_000 + b"</a>", "too-big"),
        (hello("1.1"), "unknown-element"),
    ):
        client.send(message)
        assert texts(client.reply(), "error-tag") == [tag]
    other.send(b"<rpc")
    assert texts(other.reply(), "error-tag") == ["operation-failed"]
    assert names(client) == names(other) == []


@pytest.mark.parametrize(
    "version, data, complaint",
    [
        ("1.1", b"\n#8388609\n", "longer than 8388608"),
        ("1.0", b"x" * (8388608 + 6), "longer than 8388608"),
        ("1.1", b"\n#x\n", "framing is broken"),
        (None, hello("2.0") + END_OF_MESSAGE, "offers neither"),
        (None, b"<rpc/>" + END_OF_MESSAGE, "not a well-formed hello"),
        (None, b"<hello><session-id>1</session-id></hello>" + END_OF_MESSAGE, "has a session-id"),
    ],
    ids=["chunk", "message", "framing", "version", "no-hello", "session-id"],
)
def test_what_cannot_be_answered_ends_the_session(pe, version, data, complaint):
    with Session(pe, version) as session:
        session.write(data)
        if "longer" in complaint:
            assert texts(session.reply(), "error-tag") == ["too-big"]
        with pytest.raises(EOFError, match=complaint):
            session.receive()


def test_a_filter_that_would_take_for_ever_ends_the_session(pe):
    select = "//*" + "[count(//*" * 6 + ") > 0]" * 6
    with Session(pe) as session:
        session.ask(f'<get><filter type="xpath" select="{select}"/></get>')
        with pytest.raises(EOFError, match="too much processor time"):
            session.receive()


def test_only_root_and_the_vty_group_get_in(pe, client):
    nobody = ["setpriv", "--reuid=nobody", "--regid=nogroup"]
    with pytest.raises(EOFError, match="only root and members of frrvty"):
        Session(pe, launcher=[*nobody, "--groups=frr"])
    with Session(pe, launcher=[*nobody, "--groups=frrvty"]) as member:
        member.configure(BLUE)
        kill = f"<kill-session><session-id>{client.id}</session-id></kill-session>"
        assert member.refusal(kill)["error-tag"] == "access-denied"
    assert names(client) == ["blue"]
    assert pe.run("stat -c %a /run/frr/mgmtd_be.sock") == "700\n"


def test_the_command_line(pe):
    assert pe.attempt([SERVER, "--bogus"])[0] == 2
    pe.run("ln -s . /run/frr/present")
    assert "<hello" in pe.run([SERVER, "-N", "present"])
    status, output = pe.attempt([SERVER, "-N", "absent"])
    assert (status, "cannot reach mgmtd at /run/frr/absent/" in output) == (1, True)
