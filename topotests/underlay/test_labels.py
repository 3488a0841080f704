# SPDX-License-Identifier: GPL-2.0-or-later
"""Which labels a PE takes, whatever has happened to zebra and to its file of labels."""

import json

import pytest
from etreelab import wait_equal, wait_until
from etreelab.footprint import allocated_labels
from etreelab.vpls import Pe

FOLDER = "/var/lib/frr"
FILE = f"{FOLDER}/zebra-etree-labels.json"
COPY = "/run/frr/zebra-etree-labels.copy.json"
SPAN = 32


@pytest.fixture(scope="module")
def router(lab):
    pe = Pe(lab, 1, [2])
    lab.start()
    # A disk that can be filled.
    pe.router.run(f"mount -t tmpfs -o size=1m,uid=frr none {FOLDER}")
    return pe


@pytest.fixture
def pe(router):
    """It has no service, and has never had a label. Its BGP neighbour never answers."""
    router.remove_services()
    router.router.stop("zebra")
    router.router.run(f"mount -o remount,rw {FOLDER}; rm -rf {FOLDER}/* {COPY}")
    router.router.start("zebra", boot=False)
    return router


def serve(pe, service, *lines):
    """Returns the base of each of its blocks, by offset."""
    pe.serve(*lines, service=service)
    blocks = wait_until(lambda: pe.state(service).get("labelBlocks"))
    return {block["offset"]: block["base"] for block in blocks}


def warnings(pe):
    return [line for line in pe.router.ask("zebra", "show vpls").splitlines() if FILE in line]


def replace_zebra(pe, meanwhile, rebooted):
    """The next zebra finds no service, and no data path that could tell it of labels."""
    pe.remove_services()
    pe.router.stop("zebra")
    pe.router.run(meanwhile + f"; rm -f {COPY}" * rebooted)
    pe.router.start("zebra", boot=False)


@pytest.mark.parametrize("rebooted", [False, True], ids=["restart", "reboot"])
@pytest.mark.parametrize(
    "damage",
    [f"truncate -s 20 {FILE}", f"chmod 0 {FILE}"],
    ids=["truncated", "unreadable"],
)
def test_a_damaged_file_gives_no_label_to_another_service(pe, damage, rebooted):
    used = [serve(pe, "blue")[1]]
    assert warnings(pe) == []
    for service, meanwhile in ("red", damage), ("green", "true"):
        replace_zebra(pe, meanwhile, rebooted)
        used.append(serve(pe, service)[1])
        assert all(abs(used[-1] - base) >= 8 for base in used[:-1])
        # Only what is lost for good is still worth a warning under the zebra after.
        assert bool(warnings(pe)) == (rebooted or service == "red")


FULL = f"cat /dev/zero > {FOLDER}/filler || true", f"rm {FOLDER}/filler", "No space left"
READ_ONLY = f"mount -o remount,ro {FOLDER}", f"mount -o remount,rw {FOLDER}", "Read-only"


@pytest.mark.parametrize("spoil, repair, error", [FULL, READ_ONLY], ids=["full", "read-only"])
def test_a_write_that_fails_is_shown_and_tried_again(pe, spoil, repair, error):
    pe.router.run(spoil)
    base = serve(pe, "blue")[1]
    assert error in wait_until(lambda: warnings(pe))[0]
    pe.router.run(repair)
    wait_equal(lambda: warnings(pe), [])
    assert json.loads(pe.router.path(FILE).read_text())["labels"] == [{"base": base, "size": 8}]


@pytest.mark.parametrize(
    "spoil, meanwhile, rebooted",
    [(*FULL[:2], True), (*READ_ONLY[:2], False), (READ_ONLY[0], "true", True)],
    ids=["full", "read-only", "still read-only"],
)
def test_a_file_that_is_out_of_date_is_not_trusted(pe, spoil, meanwhile, rebooted):
    pe.router.run(spoil)
    before = serve(pe, "blue")[1]
    replace_zebra(pe, meanwhile, rebooted)
    assert abs(serve(pe, "red")[1] - before) >= 8


def test_a_file_that_was_written_but_not_renamed_counts(pe):
    """The file is as the first release wrote it. Together they leave only the last block free."""
    old, new = ({"labels": [{"base": base, "size": 524_276}], "ldp": []} for base in (16, 524_292))
    write = f"echo '{json.dumps(old)}' > {FILE}; echo '{json.dumps(new)}' > {FILE}.new"
    replace_zebra(pe, f"{write}; chown frr {FILE}*", rebooted=True)
    assert serve(pe, "red")[1] == 2**20 - 8
    assert "out of date" in warnings(pe)[0]
    wait_until(lambda: not pe.router.path(f"{FILE}.new").exists())


def test_the_labels_behind_a_block_are_kept_from_others(pe):
    """A peer that ignores a block's offset and size sends on them."""
    bases = [serve(pe, "blue")[1], serve(pe, "red", "ve-id 100")[97]]
    pe.router.stop("zebra", kill=True)
    pe.router.start("zebra", boot=False)
    bases.append(serve(pe, "green")[1])
    assert "adopted the data path" in pe.router.log("zebra")
    assert bases == [bases[0] + SPAN * n for n in range(3)]
    assert serve(pe, "blue", "ve-id 32") == {1: bases[0], 25: bases[0] + 24}


@pytest.mark.parametrize("labels", [64, 4096 + 2 * SPAN])
def test_no_label_is_wasted_when_they_are_scarce(pe, labels):
    pe.router.configure(f"mpls label dynamic-block 5000 {5000 + labels - 1}")
    large = [("large", "label-block size 4096")] if labels > 4096 else []
    for service, *lines in [("s0",), ("s1",), *large, *((f"s{n}",) for n in range(2, 8))]:
        serve(pe, service, *lines)
    assert len(allocated_labels(pe.router)) == labels
