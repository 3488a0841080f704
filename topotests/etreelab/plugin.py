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
from .sanitizers import Reports


def _save_state() -> None:
    if Lab.current:
        test = os.environ.get("PYTEST_CURRENT_TEST", "")
        Lab.current.save_state(test)


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    parser.addoption("--chaos-seed", type=int, help="which steps test_chaos.py takes")
    parser.addoption("--chaos-rounds", type=int, help="how many rounds of them")
    framework.adapt()
    # FRR's conftest.py reads this at the end, but does not set it under --collect-only.
    os.environ.setdefault("PYTEST_XDIST_MODE", "no")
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


@pytest.fixture(scope="module", autouse=True)
def sanitizer_reports(request: pytest.FixtureRequest) -> Iterator[Reports]:
    """It outlasts the lab, and so sees what the daemons report as they exit."""
    reports = Reports(Path(request.config.option.rundir, "sanitizers", request.path.stem))
    yield reports
    reports.check()


@pytest.fixture(autouse=True)
def daemons_survive(sanitizer_reports: Reports) -> Iterator[None]:
    yield
    sanitizer_reports.check()
    if Lab.current:
        Lab.current.check_daemons()
