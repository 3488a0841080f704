# SPDX-License-Identifier: GPL-2.0-or-later
"""Waiting on conditions. The limits are generous, since only a failure reaches them."""

import os
import time
from typing import Callable, TypeVar

T = TypeVar("T")

TIMEOUT = float(os.environ.get("LAB_TIMEOUT", 30))


def wait_until(condition: Callable[[], T | None], what: str = "", timeout: float = TIMEOUT) -> T:
    """Returns the condition's first true result. A failed assertion in it means "not yet"."""
    deadline = time.monotonic() + timeout
    pause = 0.01
    while True:
        last_try = time.monotonic() > deadline
        try:
            result = condition()
        except AssertionError:
            if last_try:
                raise
        else:
            if result:
                return result
            assert not last_try, f"waited {timeout:g} s for {what or condition}; last: {result!r}"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.25)


def wait_equal(read: Callable[[], T], expected: T, timeout: float = TIMEOUT) -> None:
    def equal() -> bool:
        actual = read()
        assert actual == expected, f"after {timeout:g} s: {actual!r}, not {expected!r}"
        return True

    wait_until(equal, timeout=timeout)
