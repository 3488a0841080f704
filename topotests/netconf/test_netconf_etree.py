# SPDX-License-Identifier: GPL-2.0-or-later
"""ncclient, through sshd, builds an E-Tree on routers that have only BGP, and then watches it."""

import re
import time
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest
from etreelab import wait_equal, wait_until
from etreelab.frames import BROADCAST, ethernet
from etreelab.lab import TOP
from etreelab.netconf import (
    BASE,
    ETREE,
    Session,
    find_all,
    leaves,
    local_name,
    service,
    start_sshd,
    texts,
    vpls,
)
from etreelab.sanitizers import ALL_SANITIZED
from etreelab.sites import new_mac, wait_etree
from etreelab.waiting import TIMEOUT
from ncclient import manager
from ncclient.operations import RPCError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:ncclient")

ONLY_BGP = """
interface eth0
 ip address 192.0.2.{near}/24
exit
router bgp 65000
 bgp router-id 192.0.2.{near}
 no bgp default ipv4-unicast
 neighbor 192.0.2.{far} remote-as 65000
 neighbor 192.0.2.{far} timers connect 1
 address-family l2vpn vpls
  neighbor 192.0.2.{far} activate
 exit-address-family
exit
"""

AS_VTYSH_SHOWS_IT = """
vpls blue
 ve-id 1
 route-target both 65000:1
 etree root-vlan 100 leaf-vlan 200
 attachment eth1 root
 attachment eth2 leaf
exit
"""

TO_PE2 = {"service": "blue", "peer": "192.0.2.2", "signalling": "bgp", "ve-id": "2"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def pe1(lab, home):
    """The first PE, after the manual's script has run as it is printed."""
    pes = [lab.router(f"pe{n}", ONLY_BGP.format(near=n, far=3 - n)) for n in (1, 2)]
    station = lab.node("station")
    lab.switch("core", [*pes, station])
    station.run("ip address add 192.0.2.100/24 dev eth0")
    for number, pe in enumerate(pes, 1):
        lab.site(f"root{number}", pe, "eth1")
        lab.site(f"leaf{number}", pe, "eth2", leaf=True)
    lab.start()
    for number, pe in enumerate(pes, 1):
        start_sshd(pe, home, f"192.0.2.{number}")

    (script,) = re.findall(r"```python\n(.*?)```", (TOP / "doc/netconf.md").read_text(), re.S)
    output = station.run(["env", f"HOME={home}", "python3", "-Wignore", "-"], script)
    assert output == "192.0.2.2 up\n"
    wait_etree(list(lab.sites.values()))
    return pes[0]


@pytest.fixture
def connect(lab, pe1, home, monkeypatch):
    def connect(address="192.0.2.1", **options):
        with lab.nodes["station"].netns():
            return manager.connect(host=address, timeout=TIMEOUT, **options)

    monkeypatch.setenv("HOME", str(home))
    return connect


@pytest.fixture
def session(pe1):
    with Session(pe1) as new_session:
        yield new_session


def commit(pe, content):
    pe.edit_config(f'<config xmlns="{BASE}">{vpls(content)}</config>', target="candidate")
    pe.commit()


def state(session, content="", name="blue"):
    return find_all(session.get(vpls(service(name, f"<state>{content}</state>"))), "state")[0]


def addresses(session, name="blue"):
    return texts(state(session, "<macs/>", name), "mac/mac")


def test_vtysh_shows_the_same_configuration(pe1):
    shown = pe1.vtysh("show running-config")
    assert AS_VTYSH_SHOWS_IT in shown
    assert " mpls enable\n" in shown


def test_a_notification_arrives_when_the_pseudowire_drops(lab, connect):
    def next_change():
        notification = watcher.take_notification(timeout=TIMEOUT)
        stamp, event = ElementTree.fromstring(notification.notification_xml.encode())
        assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z", stamp.text)
        assert local_name(event) == "pseudowire-state-change"
        return leaves(event)

    root1, root2 = lab.sites["root1"], lab.sites["root2"]
    with connect() as watcher, connect("192.0.2.2") as pe2:
        watcher.create_subscription()
        commit(pe2, service("blue", "<mtu>1400</mtu>"))
        assert next_change() == {**TO_PE2, "state": "down", "reason": "mtu-mismatch"}
        explained = watcher.get(("xpath", "/frr-etree:vpls/service/state/pseudowires")).data
        assert "1400" in texts(explained, "explanation")[0]
        assert not root1.reaches(root2)

        commit(pe2, service("blue", "<mtu>1500</mtu>"))
        assert next_change() == {**TO_PE2, "state": "up"}
        wait_until(lambda: root1.reaches(root2))

        lab.routers["pe2"].configure("router bgp 65000", "neighbor 192.0.2.1 shutdown")
        assert next_change() == {**TO_PE2, "state": "down", "reason": "remote-down"}
        lab.routers["pe2"].configure("router bgp 65000", "no neighbor 192.0.2.1 shutdown")
    wait_etree(list(lab.sites.values()))


def test_ncclient_s_other_operations(connect):
    with connect() as pe:
        assert pe.get_schema("frr-etree").data.startswith("module frr-etree {")
        select = "/e:vpls/e:service[e:name='blue']/e:ve-id"
        reply = pe.get_config("running", ("xpath", ({"e": ETREE}, select)), "report-all")
        assert texts(reply.data, "service/ve-id") == ["1"]
        pe.validate("candidate")
        with pytest.raises(RPCError) as refusal:
            commit(pe, service("blue", "<etree><leaf-vlan>100</leaf-vlan></etree>"))
        assert refusal.value.tag == "operation-failed" and "must differ" in refusal.value.message
        pe.discard_changes()


def test_sshd_admits_only_root_and_the_vty_group(pe1, connect):
    pe1.run("useradd -lM -d / -p '*' -s /bin/sh outsider")
    pe1.run("useradd -lM -d / -p '*' -s /bin/sh -G frrvty operator1")
    with connect(username="operator1") as member:
        assert texts(member.get_config("running").data, "service/name") == ["blue"]
    ssh = ["ssh", "-p830", "-oBatchMode=yes", "-oStrictHostKeyChecking=no"]
    key = Path.home() / ".ssh/id_ecdsa"
    command = [*ssh, "-oUserKnownHostsFile=/dev/null", f"-i{key}", "-s", "outsider@192.0.2.1"]
    status, output = pe1.attempt([*command, "netconf"])
    assert status == 1 and "<hello" not in output


def flatten(json, prefix=""):
    """JSON in the form of leaves()."""
    values = {}
    for key, value in json.items():
        name = re.sub("[A-Z]", lambda capital: "-" + capital[0].lower(), key)
        if key == "explanations":
            value = list(value.values())
        if isinstance(value, list):
            name = name if key == "missing" else name[:-1]
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                below = flatten(item, f"{prefix}{name}/")
            elif item is None:
                below = {prefix + name: "0"} if key in ("vlan", "innerVlan") else {}
            else:
                below = {prefix + name: str(item).lower() if isinstance(item, bool) else str(item)}
            for path, text in below.items():
                values[path] = f"{values[path]} {text}" if path in values else text
    return values


# Keys of the JSON that the model has as configuration, or with each pseudowire.
ELSEWHERE = re.compile(
    "signalling|ve-id|multi-homed|site-preference|encoding|transport|(macs/)?mac-limit|mac-ageing"
    "|circuit/(role|flood-limit)|counters/pseudowire/.*"
)


def test_the_state_is_all_that_the_show_commands_have(pe1, session):
    def timeless(values):
        return {
            path: "" if path.endswith("-seconds") else text
            for path, text in values.items()
            if not ELSEWHERE.fullmatch(path)
        }

    def shown(view):
        return pe1.show(f"vpls blue {view}", "zebra")["blue"]

    json = {
        **shown(""),
        "pseudowires": shown("pseudowires"),
        "macs": shown("mac"),
        "counters": shown("counters"),
    }
    served = leaves(state(session))
    assert timeless(served) == timeless(flatten(json))
    assert served["pseudowires/pseudowire/transport/path/gateway"] == "192.0.2.2"
    assert int(served["pseudowires/pseudowire/tx-frames"]) > 0
    assert int(served["counters/drops/leaf-to-leaf"]) > 0


def test_single_entries_can_be_asked_for(lab, session):
    def one(content):
        return leaves(state(session, content))

    mac = lab.sites["root2"].mac
    found = one(f"<macs><mac><mac>{mac.upper()}</mac></mac></macs>")
    assert (found["macs/mac/mac"], found["macs/mac/peer"]) == (mac, "192.0.2.2")
    name = "<interface>eth2</interface><vlan>0</vlan><inner-vlan>0</inner-vlan>"
    assert one(f"<circuit>{name}</circuit>")["circuit/state"] == "up"
    name = "<peer>192.0.2.2</peer><signalling>bgp</signalling><ve-id>2</ve-id>"
    paths = (
        f"<pseudowires><pseudowire>{name}<transport><path/></transport></pseudowire></pseudowires>"
    )
    assert one(paths)["pseudowires/pseudowire/transport/path/interface"] == "eth0"
    anywhere = f"<service><state><macs><mac><mac>{mac}</mac></mac></macs></state></service>"
    assert texts(session.get(vpls(anywhere)), "mac/peer") == ["192.0.2.2"]
    absent = f"<state><macs><mac><mac>{new_mac()}</mac></mac></macs></state>"
    assert not find_all(session.get(vpls(service("blue", absent))), "state")


def test_an_incomplete_service_says_what_it_lacks(session):
    labels = "<local-label>5000</local-label><remote-label>16</remote-label>"
    static = f"<address>2001:db8::2</address>{labels}"
    session.configure(vpls(service("it's", f"<pseudowire>{static}</pseudowire>")))
    wait_equal(lambda: texts(state(session, name="it's"), "missing")[:1], ["ve-id"])
    served = leaves(state(session, name="it's"))
    assert served["state"] == "inactive"
    assert "service-inactive" in served["pseudowires/pseudowire/reason"]
    assert served["pseudowires/pseudowire/ve-id"] == "0"
    session.configure(vpls(service("it's", "", "delete")))


def test_the_clear_rpcs(lab, pe1, session):
    def clear(what, content=""):
        session.rpc(
            f'<clear-{what} xmlns="{ETREE}"><service>blue</service>{content}</clear-{what}>'
        )

    wait_etree(list(lab.sites.values()))
    learnt = addresses(session)
    clear("mac", f"<mac>{learnt[0]}</mac>")
    assert addresses(session) == learnt[1:] != []
    clear("mac")
    assert addresses(session) == []

    assert set(texts(state(session), "rx-frames")) != {"0"}
    clear("counters")
    assert set(texts(state(session), "rx-frames") + texts(state(session), "flaps")) == {"0"}

    error = session.refusal(f'<clear-mac xmlns="{ETREE}"><service>red</service></clear-mac>')
    assert (error["error-tag"], error["error-app-tag"]) == ("data-missing", "instance-required")
    assert session.refusal(f'<clear-mac xmlns="{ETREE}"/>')["error-tag"] == "missing-element"


def circuit(place, interface):
    return {f"{place}/interface": interface, f"{place}/vlan": "0", f"{place}/inner-vlan": "0"}


def test_a_notification_has_the_time_of_its_event(lab, pe1, session):
    session.subscribe()
    with pe1.paused("mgmtd"):
        before = time.time()
        lab.routers["pe2"].configure("vpls blue", "mtu 1400")
        pe1.wait_pseudowire("blue", "192.0.2.2", "mtu-mismatch")
        after = time.time()
        lab.routers["pe2"].configure("vpls blue", "no mtu")
        pe1.wait_pseudowire("blue", "192.0.2.2")
    stamp, event = session.receive()

    assert local_name(event) == "pseudowire-state-change"
    # The stamp is cut to milliseconds.
    assert before - 0.001 <= datetime.fromisoformat(stamp.text).timestamp() <= after


def test_mac_alarms_are_notified_and_filtered(lab, pe1, session):
    root, leaf = lab.sites["root1"], lab.sites["leaf1"]
    session.subscribe()
    with Session(pe1) as picky:
        picky.subscribe('<filter type="xpath" select="/frr-etree:mac-limit-reached"/>')
        assert (
            picky.refusal(
                '<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>'
            )["error-tag"]
            == "operation-failed"
        )

        looping = new_mac()
        for _ in range(20):
            for site in (root, leaf):
                site.port.send(ethernet(BROADCAST, looping))
        name, move = session.notification()
        ends = move["from/interface"], move["to/interface"]
        assert (name, set(ends)) == ("mac-move", {"eth1", "eth2"})
        places = {**circuit("from", ends[0]), **circuit("to", ends[1])}
        assert move == {"service": "blue", "mac": looping, **places}

        session.configure(vpls(service("blue", "<mac-limit>2</mac-limit>")))
        wait_equal(lambda: addresses(session), [])
        sources = [new_mac() for _ in range(3)]
        root.port.send(*(ethernet(BROADCAST, source) for source in sources))
        full = {"service": "blue", "mac-limit": "2", "mac": sources[2], **circuit("from", "eth1")}
        assert session.notification() == picky.notification() == ("mac-limit-reached", full)


def test_a_table_that_takes_several_batches_arrives_whole(lab, pe1, session):
    session.configure(vpls(service("blue", "<mac-limit>30000</mac-limit>") + service("next")))
    wait_equal(lambda: addresses(session), [])
    # A batch is 50 ms of work. Under ASan it holds fewer entries, and takes seconds to encode:
    # libyang reallocates for each few bytes, which ASan turns into a copy.
    sources = [new_mac() for _ in range(2000 if ALL_SANITIZED else 25000)]
    lab.sites["root1"].port.send(*(ethernet(source, source) for source in sources))

    everything = session.get(vpls())
    assert texts(everything, "mac/mac") == sources
    assert texts(everything, "mac-count") == [str(len(sources)), "0"]
    assert len(find_all(everything, "counters/drops")) == 2


def test_a_saved_service_survives_a_restart_and_a_deleted_one_stops(lab, pe1, connect):
    pe1.vtysh("write memory")
    pe1.restart()
    wait_etree(list(lab.sites.values()))
    with connect() as pe:
        commit(pe, service("blue", "", "delete"))
    wait_until(lambda: not lab.sites["root1"].reaches(lab.sites["root2"]))
    assert "vpls blue" not in pe1.vtysh("show running-config")
