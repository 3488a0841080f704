# SPDX-License-Identifier: GPL-2.0-or-later
"""What a piece of work costs a router: time, CPU time, and the time that zebra does not answer."""

import ctypes
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from threading import Event
from typing import Callable, NamedTuple

from .nodes import Router
from .waiting import TIMEOUT, wait_until

PATIENCE = 20 * TIMEOUT
QUESTION_INTERVAL = 0.05
IDLE_WINDOW = 0.1
# The event in which FRR handles mgmtd's messages, and calls the modules' callbacks.
COMMIT_EVENT = "msg_conn_proc_msgs"

_libc = ctypes.CDLL(None)


class Cost(NamedTuple):
    """In seconds."""

    elapsed: float
    # By daemon, until all are idle again. "clients" is vtysh and the like.
    cpu: dict[str, float]
    # zebra's longest silence, without its time in a commit; and the longest such time.
    silence: float = 0
    commit: float = 0

    @property
    def total_cpu(self) -> float:
        return sum(self.cpu.values())

    def __str__(self) -> str:
        cpu = ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.cpu.items())
        return (
            f"{self.elapsed:.2f} s (CPU: {cpu});"
            f" zebra was silent for {self.silence:.2f} s, and {self.commit:.2f} s in a commit"
        )


def cpu_seconds(pid: int) -> float:
    clock = ctypes.c_int()
    assert _libc.clock_getcpuclockid(pid, ctypes.byref(clock)) == 0, f"no process {pid}"
    return time.clock_gettime(clock.value)


def _clients_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def wait_idle(router: Router) -> None:
    """A daemon that only waits for a CPU is not idle, so this holds on a busy machine too."""

    def demand() -> float:
        folders = (Path(f"/proc/{each.pid}/task") for each in router.processes.values())
        rows = (task.read_text().split() for each in folders for task in each.glob("*/schedstat"))
        return sum(int(running) + int(waiting) for running, waiting, _ in rows) / 1e9

    def idle() -> bool:
        before = demand()
        time.sleep(IDLE_WINDOW)
        return demand() - before < IDLE_WINDOW / 5

    wait_until(idle, "the daemons to be idle", PATIENCE)


def cost_of(router: Router, work: Callable[[], object]) -> Cost:
    """The work may start a daemon, but not stop one."""
    before = {each.pid: cpu_seconds(each.pid) for each in router.processes.values()}
    clients, start = _clients_cpu_seconds(), time.perf_counter()
    work()
    elapsed = time.perf_counter() - start
    clients = _clients_cpu_seconds() - clients
    wait_idle(router)
    cpu = {
        name: cpu_seconds(each.pid) - before.get(each.pid, 0)
        for name, each in router.processes.items()
    }
    return Cost(elapsed, {**cpu, "clients": clients})


def _seconds_in_commits(ask_zebra: Callable[[str], str]) -> float:
    for row in map(str.split, ask_zebra("show event cpu").splitlines()):
        if row[-1:] == [COMMIT_EVENT]:
            calls, average_usec = int(row[2]), int(row[5])
            return calls * average_usec / 1e6
    return 0


def _longest_silences(router: Router, in_commits: float, done: Event) -> tuple[float, float]:
    """A zebra that is starting is watched from when its socket listens."""
    silence = commit = 0.0
    with ExitStack() as cleanup:
        ask_zebra = None
        while not ask_zebra and not done.is_set():
            try:
                ask_zebra = cleanup.enter_context(router.vty("zebra"))
            except (FileNotFoundError, ConnectionError):
                time.sleep(QUESTION_INTERVAL / 10)
        while ask_zebra:
            asked = time.perf_counter()
            before, in_commits = in_commits, _seconds_in_commits(ask_zebra)
            waited = time.perf_counter() - asked
            silence = max(silence, waited - (in_commits - before))
            commit = max(commit, in_commits - before)
            if done.wait(QUESTION_INTERVAL):
                break
    return silence, commit


def watched_cost_of(router: Router, work: Callable[[], object]) -> Cost:
    """cost_of(), while zebra is asked a question again and again."""
    done, in_commits = Event(), 0.0
    if "zebra" in router.processes:
        in_commits = _seconds_in_commits(partial(router.ask, "zebra"))

    with ThreadPoolExecutor(1) as pool:
        longest = pool.submit(_longest_silences, router, in_commits, done)
        try:
            cost = cost_of(router, work)
        finally:
            done.set()
        return Cost(cost.elapsed, cost.cpu, *longest.result())
