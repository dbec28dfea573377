"""A sweep in a process of its own."""

import os
import sys
import time

POSIX = os.name == "posix"
SWEEP = "bifurcation --model leslie_gower --order 0.98 --sweep a0=0.25:0.5:320 --end 20000 --json"
FODYN = [sys.executable, "-m", "fodyn", *SWEEP.split()]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def chunks_in(cache):
    return list(cache.glob("sweeps/*/*.json"))
