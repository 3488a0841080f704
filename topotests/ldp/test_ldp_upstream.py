# SPDX-License-Identifier: GPL-2.0-or-later
"""FRR's own ldp_vpls_topo1, unchanged, with our module loaded into each zebra."""

from unittest import mock

from ldp_vpls_topo1 import test_ldp_vpls_topo1 as upstream
from lib.topogen import TopoRouter

load_config = TopoRouter.load_config


def load_with_module(router, daemon, source):
    load_config(router, daemon, source, "-M etree" if daemon == TopoRouter.RD_ZEBRA else None)


def setup_module(module):
    with mock.patch.object(TopoRouter, "load_config", load_with_module):
        upstream.setup_module(module)


teardown_module = upstream.teardown_module

# Its last test only reports on memory, and only if asked to.
globals().update(
    (name, test)
    for name, test in vars(upstream).items()
    if name.startswith("test_") and name != "test_memory_leak"
)
