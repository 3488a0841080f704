# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures for a test file whose `started` begins with a PE and a peer that is played by hand."""

import pytest

from .vpls import ForeignPe, Pe


@pytest.fixture
def pe(started: tuple[Pe, ForeignPe]) -> Pe:
    """It has no service."""
    started[0].remove_services()
    return started[0]


@pytest.fixture
def peer(started: tuple[Pe, ForeignPe]) -> ForeignPe:
    return started[1]
