# SPDX-License-Identifier: GPL-2.0-or-later
"""The pytest plugin: FRR's own conftest.py, the `lab` fixture, and the watch for crashes."""

import importlib.util
import os
from pathlib import Path
from typing import Iterator

import lib
import pytest

from . import framework
from .lab import Lab


def _save_state() -> None:
    if Lab.current:
        test = os.environ.get("PYTEST_CURRENT_TEST", "")
        Lab.current.save_state(test)


def pytest_addoption(pluginmanager: pytest.PytestPluginManager) -> None:
    framework.adapt()
    path = Path(lib.__file__).parents[1] / "conftest.py"
    spec = importlib.util.spec_from_file_location("frr_conftest", path)
    assert spec and spec.loader
    conftest = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(conftest)
    setattr(conftest, "generate_support_bundle", _save_state)
    pluginmanager.register(conftest, "frr-topotests")


@pytest.fixture(scope="module")
def lab(request: pytest.FixtureRequest) -> Iterator[Lab]:
    """An empty lab, which lasts for the test file."""
    with Lab(Path(request.config.option.rundir, request.path.stem)) as new_lab:
        yield new_lab


@pytest.fixture(autouse=True)
def daemons_survive() -> Iterator[None]:
    yield
    if Lab.current:
        Lab.current.check_daemons()
