"""Timing whole processes, in turn, so that a slow moment of the machine hits all alike."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
PYTHON = [sys.executable]
METHODSL = [*PYTHON, "-m", "methodsl"]


class Measure(NamedTuple):
    seconds: float
    mebibytes: float
    printed: str

    @property
    def json(self):
        return json.loads(self.printed)


def once(command):
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{printed[:2000]}")
    return Measure(
        seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), printed
    )


def in_turn(commands, rounds):
    """The fastest run of each command, after one round that fills the caches."""
    runs = [[once(command) for command in commands] for _ in range(rounds + 1)]
    return [min(own) for own in zip(*runs[1:], strict=True)]


def fastest(work, rounds=9):
    """For work within one process: its best time, and what it returns."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        found = work()
        times.append(time.perf_counter() - start)
    return min(times), found
