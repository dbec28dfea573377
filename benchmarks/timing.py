"""Wall times."""

import time
from statistics import median


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def typical(work, repeats=7):
    work()
    return median(seconds(work) for _ in range(repeats))
