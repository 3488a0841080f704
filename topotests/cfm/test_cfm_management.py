# SPDX-License-Identifier: GPL-2.0-or-later
"""CFM and PBB-TE through vtysh, frr-reload and NETCONF. Two MEPs face each other on one router."""

import re

import pytest
from etreelab import wait_until
from etreelab.cfm import Mep, wait_healthy
from etreelab.netconf import Session, find_all, leaves, texts

CFM = 'xmlns="http://frrouting.org/yang/cfm"'
PBB_TE = 'xmlns="http://frrouting.org/yang/pbb-te"'
A, B, GROUP = "00:00:5e:00:53:0a", "00:00:5e:00:53:0b", "01:00:5e:90:10:01"

BASE = """\
cfm domain link
 level 2
 association pair
  interval 100ms
  alarm delay 0
  alarm reset 0
  remote-mep 1
  remote-mep 2
  mep 1 interface left down
  mep 2 interface right down
 exit
exit
"""
EVERYTHING = f"""\
cfm domain example.net
 level 7
 name-format dns
 association 100
  name-format vid
  interval 3.3ms
  no continuity-check
  priority 3
  alarm threshold rdi
  alarm delay 5000
  alarm reset 20000
  remote-mep 7 leaf
  mep 5 interface eth5 vlan 10 inner-vlan 20 down tag-type dot1ad fault-action circuit-down
  mep 6 interface eth6 up
  mip interface eth7 vlan 10
 exit
 association te
  path destination {A} source {B} vlan 102
  mip interface eth8
 exit
exit
pbb-te
 port eth8
 vlan 300
 forward vlan 102 destination {A} interface left
 forward vlan 200 destination {GROUP} interface eth8
 forward vlan 200 destination {GROUP} interface left
exit
"""
MEP_1 = "<domain>link</domain><association>pair</association><mep-id>1</mep-id>"


@pytest.fixture(scope="module")
def started(lab):
    router = lab.router("r1", BASE, daemons=("mgmtd", "zebra"))
    lab.link(router, "left", router, "right")
    lab.start()
    return router


@pytest.fixture
def router(started):
    wait_healthy(started)
    yield started
    started.configure("no cfm domain example.net", "no pbb-te")


def sections(text):
    return sorted(re.findall(r"^(?:cfm domain|pbb-te).*?^exit\n", text, re.MULTILINE | re.DOTALL))


def running(router):
    return sections(router.vtysh("show running-config"))


def reload(router, text):
    router.path("/etc/frr/new.conf").write_text(f"hostname r1\n{text}")
    router.run(
        '/usr/bin/python3 /usr/lib/frr/frr-reload.py --bindir "$(dirname "$(command -v vtysh)")"'
        " --stdout --reload /etc/frr/new.conf"
    )


def test_what_is_typed_is_shown_and_every_line_can_be_undone(router):
    router.configure(EVERYTHING)
    assert running(router) == sections(BASE + EVERYTHING)

    def undone(line):
        if re.match(r"cfm|pbb-te| association| ?exit", line):
            return line
        return line.replace("no ", "") if " no " in line else f"no {line}"

    router.configure(*map(undone, EVERYTHING.splitlines()))
    bare = "cfm domain example.net\n association 100\n exit\n association te\n exit\nexit\n"
    assert running(router) == sections(BASE + bare)


def test_frr_reload_changes_only_what_differs(router):
    watched = Mep(router, "link", "pair", 1)
    watched.wait_sent(10)
    changed = EVERYTHING.replace("level 7", "level 6").replace("association te", "association x")
    changed = changed.replace(f"{A} interface left", f"{A} interface right")
    for text in (BASE + EVERYTHING, BASE + changed, BASE):
        sent = watched.count("ccmsSent")
        reload(router, text)
        assert running(router) == sections(text)
        assert watched.count("ccmsSent") >= sent


@pytest.mark.parametrize(
    "lines, message",
    [
        (["interval 5s"], "Give 3.3ms, 10ms"),
        (["name-format integer"], "a name that is a number"),
        (["name-format icc"], "name-format none in the domain"),
        (["association " + "x" * 34], "44 characters together"),
        (["association it's"], "single quotes"),
        (["mep 1 interface eth0 up fault-action circuit-down"], "Only a down MEP"),
        ([f"path destination {A} source {GROUP} vlan 1"], "group address"),
        ([f"path destination {A} source {A} vlan 1"], "must differ"),
        ([f"path destination {A} source {B} vlan 1", "mip interface e vlan 1"], "no vlan of its"),
        (["mip interface e vlan 1", f"path destination {A} source {B} vlan 1"], "with a vlan"),
    ],
)
def test_a_mistake_is_refused_with_its_reason(router, lines, message):
    assert message in router.refusal("cfm domain example.net", "association blue", *lines)
    assert lines[-1] not in router.vtysh("show running-config")


def test_a_number_may_name_an_association_in_the_longest_domain(router):
    domain = f"cfm domain {'d' * 42}"
    router.load(f"{domain}\n association 1000\n  name-format vid\n exit\nexit\n")
    assert " association 1000\n  name-format vid" in router.vtysh("show running-config")
    router.configure(f"no {domain}")


def test_an_inactive_point_says_why(router):
    def reason():
        return Mep(router, "example.net", "blue", 9).state().get("reason")

    router.configure("cfm domain example.net", "association blue", "mep 9 interface left down")
    assert reason() == "no-level"
    router.configure("cfm domain example.net", "level 2")
    assert reason() == "conflict"
    assert Mep(router, "link", "pair", 1).state()["active"]
    assert "MEP 9 of example.net/blue is inactive: another point" in router.vtysh("show cfm")
    router.configure("cfm domain example.net", "association blue", "mep 9 interface left up")
    assert reason() == "no-bridge"


def test_the_text_forms(router):
    router.configure(EVERYTHING)
    address = router.port("right").mac
    for command, pattern in {
        "show cfm": r"link +2 +pair +1 +left +down +100ms +1/1 +none",
        "show cfm remote-meps domain link": rf"link +pair +1 +2 +ok +{address} +no +up +up",
        "show cfm domain link association pair mep 1 detail": rf"Remote MEP 2: ok, {address}",
        "show cfm domain nowhere": "No MEP found",
        "show cfm mips": r"example.net +7 +100 +eth7 vlan 10 +- +inactive",
        "show cfm counters": r"send-failures +\d+",
        "show pbb-te": rf"200 +{GROUP} +left +eth8 +0",
    }.items():
        assert re.search(pattern, router.vtysh(command)), command


def flattened(value, path=""):
    """The paths that the JSON's values have in the model."""
    if isinstance(value, list):
        singular = re.sub("s$", "", re.sub("ies$", "y", path))
        return {found for element in value for found in flattened(element, singular)}
    if not isinstance(value, dict):
        return {path.lstrip("/")}
    names = {key: re.sub("[A-Z]", lambda capital: "-" + capital[0].lower(), key) for key in value}
    return {found for key in value for found in flattened(value[key], f"{path}/{names[key]}")}


def test_the_models_state_has_all_that_the_json_has(router):
    router.configure(EVERYTHING)
    mep = Mep(router, "link", "pair", 1)
    mep.ping("remote-mep 2 count 2 interval 10")
    mep.trace("remote-mep 2")
    shown = {**router.show("cfm"), **router.show("cfm mips"), **router.show("cfm counters")}

    with Session(router) as session:
        (cfm,) = find_all(session.get(f"<cfm {CFM}><state/></cfm>"), "cfm/state")
        (table,) = find_all(session.get(f"<pbb-te {PBB_TE}><state/></pbb-te>"), "pbb-te/state")
        one = session.get(f"<cfm {CFM}><state><mep>{MEP_1}</mep></state></cfm>")
    assert set(leaves(cfm)) == flattened(shown)
    assert set(leaves(table)) == flattened(router.show("pbb-te"))
    assert texts(one, "remote-mep/mac") == [router.port("right").mac]
    assert texts(one, "loopback/reply/sequence") == ["1", "2"]


@pytest.mark.parametrize("name", ["j", "json", "d", "mep", "multicast"])
def test_names_may_look_like_keywords(router, name):
    mep = "mep 1 interface left down"
    router.configure(f"cfm domain {name}", "level 5", f"association {name}", mep)
    which = f"domain {name} association {name}"
    wait_until(lambda: name in router.vtysh(f"show cfm {which}").split())
    assert name in router.vtysh(f"show cfm meps domain {name}").split()
    _, output = router.attempt(["vtysh", f"-cping cfm {which} mep 1 mac {A} count 1 timeout 10"])
    router.configure(f"no cfm domain {name}")
    assert f"PING {A} from MEP 1 of {name}/{name}" in output


def test_the_rpcs(router):
    with Session(router) as session:
        session.subscribe()
        for probe, more in (("loopback", "<count>1</count>"), ("linktrace", "")):
            reply = session.rpc(f"<{probe} {CFM}>{MEP_1}<remote-mep>2</remote-mep>{more}</{probe}>")
            assert session.notification() == (
                "probe-finished",
                {
                    "domain": "link",
                    "association": "pair",
                    "mep-id": "1",
                    "probe": probe,
                    "transaction": texts(reply, "transaction")[0],
                    "success": "true",
                },
            )

        unknown = MEP_1.replace("pair", "none")
        refusal = session.refusal(f"<loopback {CFM}>{unknown}<multicast/></loopback>")
        assert "no such MEP" in refusal["error-message"]
        assert "target" in session.refusal(f"<loopback {CFM}>{MEP_1}</loopback>")["error-message"]

        answering = Mep(router, "link", "pair", 2)
        assert answering.count("lbmsAnswered") > 0
        session.rpc(f"<clear-counters {CFM}/>")
        assert answering.count("lbmsAnswered") == 0


def test_a_fault_is_notified(router):
    def expect_third(operation):
        base = 'xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"'
        session.configure(
            f"<cfm {CFM}><domain><name>link</name><association><name>pair</name>"
            f'<remote-mep {base} nc:operation="{operation}"><id>3</id></remote-mep>'
            "</association></domain></cfm>"
        )

    def events_until(last):
        events = []
        while last not in dict(events):
            name, values = session.notification()
            if values["mep-id"] == "1":
                events.append((name, values.get("defect")))
        return events

    with Session(router) as session:
        session.subscribe()
        expect_third("create")
        events = events_until("fault-alarm")
        assert events[0][0] == "defects-changed" and events[-1] == ("fault-alarm", "remote-ccm")
        expect_third("delete")
        assert events_until("fault-cleared")[-1] == ("fault-cleared", "remote-ccm")


def test_a_restarted_zebra_takes_up_its_meps(router):
    router.stop("zebra")
    assert router.run("tc filter show dev left ingress") == ""
    router.start("zebra", boot=False)
    wait_healthy(router)
