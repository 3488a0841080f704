# SPDX-License-Identifier: GPL-2.0-or-later
"""
What was recorded from each release, in releases/, still works. Never change a record to
make a test pass. The tests at the end show that these notice a break, and allow an addition.
"""

import json
import re
import time
from pathlib import Path

import pytest
from etreelab import Lab, wait_until
from etreelab.footprint import allocated_labels
from etreelab.lab import TOP
from etreelab.release import RELEASES, commands, json_keys, outline, programs, yang_nodes
from etreelab.release.scene import LABELS_FILE, Scene, running_config


@pytest.fixture(scope="module", params=RELEASES, ids=lambda release: release.name)
def record(request):
    """Reads a file of the record."""

    def read(name):
        return (request.param / name).read_text()

    read.folder = request.param
    return read


@pytest.fixture(scope="module")
def scene(request, record):
    """Booted on the release's frr.conf, and on its file of labels as if that were new."""
    with Lab(Path(request.config.option.rundir, f"release-{record.folder.name}")) as lab:
        scene = Scene(lab, record.folder)
        soon = f'"until":{int(time.time()) + 3600}'
        labels = re.sub(r'"until":\d+', soon, record("zebra-etree-labels.json"))
        scene.pe.path(LABELS_FILE).write_text(labels)
        lab.start()
        yield scene


def test_its_frr_conf_gives_the_same_running_configuration(scene, record):
    assert outline.difference(record("running.conf"), running_config(scene.pe)) == ""


def labels_in(ranges):
    return {each["base"] + offset for each in ranges for offset in range(each["size"])}


def test_the_labels_that_its_zebra_had_are_not_given_out(scene, record):
    stored = json.loads(record("zebra-etree-labels.json"))

    def blocks():
        services = scene.pe.show("vpls", "zebra")
        found = [services[name]["labelBlocks"] for name in ("blue", "amber")]
        return all(found) and labels_in(sum(found, []))

    def ldp_label():
        return scene.pe.pseudowires("green").get("192.0.2.2", {}).get("localLabel")

    given_out = {*wait_until(blocks), wait_until(ldp_label)}
    assert not given_out & labels_in(stored["labels"] + stored["ldp"])
    assert labels_in(stored["ldp"]) <= allocated_labels(scene.pe)


def test_every_form_of_its_commands_is_understood(scene, record):
    assert commands.refusals(scene.pe, record("commands.txt")) == []


def test_its_operations_work_and_print_the_same_json_keys(scene, record):
    outputs = scene.operate()
    assert [(line, text) for line, text in outputs if re.search(r"(?m)^%", text)] == []
    assert [line for line, text in outputs if line.startswith("show") and not text.strip()] == []
    assert json_keys.breaks(record("json-keys.txt"), json_keys.listing(outputs)) == ""


def test_its_no_commands_remove_the_same(scene, record):
    scene.pe.load(record("changes.conf"))
    present = running_config(scene.pe)
    assert outline.difference(record("changed.conf"), present) == ""
    removed = set(outline.parse(record("running.conf"))) - set(
        outline.parse(record("changed.conf"))
    )
    assert removed & set(outline.parse(present)) == set()


def test_the_configuration_that_it_saves_boots(scene, record):
    scene.pe.stop()
    scene.pe.path("/etc/frr/frr.conf").write_text(record("running.conf"))
    scene.pe.start()
    assert outline.difference(record("running.conf"), running_config(scene.pe)) == ""


def test_its_yang_nodes_are_kept(record):
    assert yang_nodes.breaks(json.loads(record("yang-nodes.json")), yang_nodes.read(TOP)) == []


def test_its_verbs_and_flags_are_accepted(record):
    assert programs.refusals(TOP, record("programs.txt")) == {}
    assert outline.difference(record("programs.txt"), programs.listing(TOP)) == ""


def test_the_record_uses_every_command(record):
    files = [record(name) for name in ("frr.conf", "changes.conf", "operations.txt")]
    assert commands.unused(record("commands.txt"), *files) == []
    assert commands.unused("vpls\n [no] mtu-check <ignore|guess>\n [no] mirror", *files) == [
        "vpls: [no] mtu-check <ignore|guess>: guess no",
        "vpls: [no] mirror: mirror no",
    ]


@pytest.mark.parametrize(
    "listed",
    ["vpls\n mtu (1-1500)", "vpls\n transport <udp|gre>", "enable\n show vpls VPLS [mirrors]"],
)
def test_a_lost_form_of_a_command_is_noticed(scene, listed):
    assert len(commands.refusals(scene.pe, listed)) == 1


def test_a_lost_verb_or_flag_is_noticed():
    lost = ["./run mirror", "./run demo mirror", "./run bench --mirror", "frr-netconf --mirror"]
    assert list(programs.refusals(TOP, "\n".join(lost))) == lost


@pytest.mark.parametrize(
    "printed, verdict",
    [
        ({"list": [{"id": 1, "new": 2}], "more": True}, ""),
        ({"list": [{"name": 1}]}, ".list[].id is no longer integer"),
        ({"list": [{"id": "1"}]}, ".list[].id is no longer integer"),
        ({"list": [{"id": 1}, {"id": None}]}, ".list[].id is now also null"),
    ],
)
def test_a_changed_json_key_is_noticed(printed, verdict):
    old, new = (
        json_keys.listing([("show json", json.dumps(each))])
        for each in ({"list": [{"id": 1}]}, printed)
    )
    found = json_keys.breaks(old, new)
    assert verdict in found and bool(found) == bool(verdict)


MODEL = """
module m { yang-version 1.1; namespace "urn:m"; prefix m;
  list service { key name; max-elements 10;
    leaf name { type string { length 1..8; pattern '[a-z]+'; } }
    leaf mtu { type uint16 { range 68..9000; } default 1500; }
    leaf role { type enumeration { enum root; enum leaf; } }
  }
  rpc clear { input { leaf all { type boolean; } } }
  notification moved;
}
"""
NEEDED = "leaf new { type string; mandatory true; }"


@pytest.mark.parametrize(
    "old, new, breaks",
    [
        ("68..9000", "0..9001", False),
        ("uint16", "uint32", False),
        ("[a-z]+", "[a-z0-9]+", False),
        ("enum root;", "enum any; enum root;", False),
        ("type boolean;", "type union { type boolean; type int8; }", False),
        ("max-elements 10;", "leaf new { type string; }", False),
        ("key name;", f"key name; container more {{ presence on; {NEEDED} }}", False),
        ("68..9000", "69..9000", True),
        ("1..8", "1..7", True),
        ("[a-z]+", "[a-y]+", True),
        ("enum root;", "", True),
        ("default 1500", "default 1400", True),
        ("type boolean", "type string", True),
        ("type boolean;", "type boolean; mandatory true;", True),
        ("key name", 'key "name role"', True),
        ("max-elements 10", "max-elements 9", True),
        ("key name;", f"key name; container more {{ {NEEDED} }}", True),
        ("leaf all", f"{NEEDED} leaf all", True),
        ("leaf role {", "leaf role { config false;", True),
        ("rpc clear", "rpc reset", True),
        ("notification moved;", "", True),
        ("urn:m", "urn:n", True),
    ],
)
def test_a_yang_change_is_judged(tmp_path, old, new, breaks):
    def nodes(text):
        (tmp_path / "yang").mkdir(exist_ok=True)
        (tmp_path / "yang/m.yang").write_text(text)
        return yang_nodes.read(tmp_path)

    assert bool(yang_nodes.breaks(nodes(MODEL), nodes(MODEL.replace(old, new)))) == breaks
