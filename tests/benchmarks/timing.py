import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import mne
import numpy as np


def timed(func, repeats=1):
    """Return the least time that a call takes (s), and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = func()
        times.append(time.perf_counter() - start)
    return min(times), result


def timed_by_turns(funcs, repeats):
    """Return each call's median time (s). Taking turns spreads the machine's moods evenly."""
    times = [[timed(func)[0] for func in funcs] for _ in range(1 + repeats)]
    return np.median(times[1:], axis=0)  # the first round loads the kernels


def _hide_arrow():
    """A fresh install has no Arrow. Our test tools bring it, and pandas then loads 55 MB."""
    sys.modules["pyarrow"] = None


def _measured(func, *args):
    mne.set_log_level("error")
    result = func(*args)
    status = Path("/proc/self/status").read_text()
    return result, 1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1])


def in_new_process(func, *args):
    """Return a call's result, and the peak memory (bytes) of a process that makes it."""
    with ProcessPoolExecutor(1, get_context("spawn"), _hide_arrow) as pool:
        return pool.submit(_measured, func, *args).result()


def repeat_edf(path, target, times):
    content = path.read_bytes()
    size, records = int(content[184:192]), int(content[236:244])
    with target.open("wb") as file:
        file.write(
            content[:236] + str(records * times).ljust(8).encode() + content[244:size]
        )
        for _ in range(times):
            file.write(content[size:])
