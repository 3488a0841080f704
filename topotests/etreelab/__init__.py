# SPDX-License-Identifier: GPL-2.0-or-later
"""Labs of routers and customer sites on FRR's topotest framework; see doc/testing.md."""

from .lab import Lab
from .nodes import Node, Router
from .ports import Port
from .sites import Site
from .waiting import wait_equal, wait_until

__all__ = ["Lab", "Node", "Port", "Router", "Site", "wait_equal", "wait_until"]
