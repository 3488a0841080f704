# SPDX-License-Identifier: GPL-2.0-or-later
"""tools/layers.py finds each kind of fault, in small trees made for it."""

import subprocess
import sys

import pytest
from etreelab.lab import TOP

Z = "zebra-etree/"


def function(name, *called):
    declarations = "".join(f"void {other}(void);\n" for other in called)
    return f"{declarations}void {name}(void) {{ {''.join(f'{other}();' for other in called)} }}\n"


def ring(folder, size):
    return {f"{folder}/f{n}.c": function(f"f{n}", f"f{(n + 1) % size}") for n in range(size)}


def call(user, used):
    return {user: function("caller", "callee"), used: function("callee")}


@pytest.fixture
def check(tmp_path):
    def run(files, *paths, built=True):
        top, build = tmp_path / "src", tmp_path / "build"
        for name, text in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(text)
        for name in files:
            if name.endswith(".c") and built:
                (build / name).parent.mkdir(parents=True, exist_ok=True)
                output = (build / name).with_suffix(".o")
                subprocess.run(["gcc", "-I.", "-c", name, "-o", output], cwd=top, check=True)
        command = [sys.executable, TOP / "tools/layers.py", build, *paths]
        result = subprocess.run(command, cwd=top, capture_output=True, text=True)
        assert (result.stderr, result.returncode) == ("", bool(result.stdout))
        return result.stdout

    return run


GOOD = {
    "down": call(Z + "mgmt/a.c", Z + "base/b.c"),
    "starting cfm": call(Z + "module.c", "cfm/zebra/module.c"),
    "into a subfolder": call(Z + "underlay/a.c", Z + "underlay/labels/b.c"),
    "three files": ring("netconf", 3),
    "FRR's lib": {"lib/a.h": '#include "lib/vty.h"\n'},
    "zebra's header in frr": {Z + "frr/a.h": '#include "zebra/rib.h"\n'},
    "one name in two daemons": call(Z + "fib/a.c", Z + "base/b.c")
    | {"bgpd-etree/vpls/c.c": function("callee")},
    "comments": {
        Z + "service/a.h": f'/* BGP\n#include "{Z}mgmt/b.h" */ int oldpw; // LDP\n',
        Z + "mgmt/b.h": "",
    },
}
BAD = {
    "upward call": (
        call(Z + "kernel/a.c", Z + "service/b.c"),
        f"{Z}kernel/a.c uses callee of {Z}service/b.c: upward",
    ),
    "upward include": (
        {Z + "fib/a.h": f'\n#include "{Z}underlay/b.h"\n', Z + "underlay/b.h": ""},
        f"{Z}fib/a.h:2 includes {Z}underlay/b.h: upward",
    ),
    "zebra's header elsewhere": (
        {"cfm/zebra/a.h": '#include <zebra.h>\n#include "zebra/rib.h"\n'},
        f"cfm/zebra/a.h:2 includes zebra/rib.h, as only {Z}frr/ may",
    ),
    "relative include": (
        {Z + "fib/a.h": '#include "../mgmt/b.h"\n', Z + "mgmt/b.h": ""},
        f"includes {Z}mgmt/b.h: upward",
    ),
    "sideways": (call(Z + "signalling/ldp/a.c", Z + "signalling/bgp/b.c"), "sideways"),
    "sideways from on_demand": (call(Z + "on_demand/a.c", Z + "signalling/static/b.c"), "sideways"),
    "another daemon": (call("ldpd-etree/a.c", Z + "base/b.c"), "sideways"),
    "starting cfm": (call(Z + "mgmt/a.c", "cfm/zebra/module.c"), "upward"),
    "two folders": (
        call(Z + "underlay/a.c", Z + "underlay/labels/b.c")
        | {Z + "underlay/labels/c.c": function("back", "caller")},
        f"{Z}underlay/labels -> {Z}underlay: {Z}underlay/labels/c.c uses caller",
    ),
    "four files": (ring("netconf", 4), "netconf/f3 -> netconf/f0: netconf/f3.c uses f0"),
    "new folder": ({"new/a.h": ""}, "new/ has no place"),
    "new subfolder": ({Z + "service/new/a.h": ""}, f"{Z}service/new/ has no place"),
    "beside module.c": ({Z + "a.h": ""}, f"{Z} has no place"),
    "protocol in a name": ({Z + "service/a.h": "\nint VIA_LDP;"}, "a.h:2 names the protocol LDP"),
    "protocol in a string": ({Z + "service/a.h": 'char *a = "// bgpd";'}, "the protocol bgp"),
}


@pytest.mark.parametrize("name", GOOD)
def test_a_good_tree_passes(check, name):
    assert check(GOOD[name]) == ""


@pytest.mark.parametrize("name", BAD)
def test_a_fault_is_named(check, name):
    files, words = BAD[name]
    assert words in check(files)


def test_a_file_that_was_not_built_is_not_passed_over(check):
    assert "lib/a.c has no object" in check({"lib/a.c": ""}, built=False)


@pytest.mark.parametrize("path, shown", [("netconf", True), ("netconf/f1.h", True), ("lib", False)])
def test_only_the_given_paths_are_reported(check, path, shown):
    assert bool(check(ring("netconf", 4), path)) == shown
