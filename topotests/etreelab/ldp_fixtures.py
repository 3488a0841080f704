# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures for a test file whose `topology` begins with a PE and a scripted neighbour."""

import pytest

from .ldp import Pe, ScriptedPe


@pytest.fixture
def pe(topology: tuple[Pe, ScriptedPe]) -> Pe:
    """It has no service."""
    topology[0].remove_services()
    return topology[0]


@pytest.fixture
def peer(topology: tuple[Pe, ScriptedPe], pe: Pe) -> ScriptedPe:
    """It has a new session."""
    topology[1].connect()
    return topology[1]
