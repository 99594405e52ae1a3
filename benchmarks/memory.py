"""The most memory that a call takes."""

import multiprocessing
import re
import time
import tracemalloc
from pathlib import Path


def traced_peak(call):
    """Bytes of Python objects and NumPy arrays."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def resident_peak(function, *arguments):
    """In a fresh process on Linux: resident bytes at the start and at the peak, and seconds."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure, (function, arguments))


def _measure(function, arguments):
    before, start = _status("VmRSS"), time.perf_counter()
    function(*arguments)
    return before, _status("VmHWM"), time.perf_counter() - start


def _status(key):
    return 1024 * int(re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())[1])
