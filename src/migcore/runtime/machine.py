"""The cores and the memory that this process may use."""

from __future__ import annotations

import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_FORKED_WITHOUT_EXEC = 0x40
_MEMBERSHIP = Path("/proc/self/cgroup")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(cores or 1, _cpu_quota())))


def is_forked() -> bool:
    """Whether this process began as a copy of another. Only Linux tells."""
    fields = _text_of(Path("/proc/self/stat")).rpartition(")")[2].split()
    return len(fields) > 6 and bool(int(fields[6]) & _FORKED_WITHOUT_EXEC)


def usable_memory() -> float:
    """Bytes: the least of the machine's memory, the container's, and ``RLIMIT_AS``."""
    if sys.platform == "win32":
        return _windows_memory()
    import resource

    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space == resource.RLIM_INFINITY:
        return _installed_memory()
    return min(_installed_memory(), address_space)


def _windows_memory() -> float:
    import ctypes

    # MEMORYSTATUSEX begins with its own length and the load, in 32 bits each.
    status = (ctypes.c_uint64 * 8)(64)
    if not vars(ctypes)["windll"].kernel32.GlobalMemoryStatusEx(status):
        return math.inf
    return float(min(status[1], status[5]))  # the physical memory, and the address space


@functools.cache
def _installed_memory() -> float:
    limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    for folder in _cgroup_folders("memory"):
        limits += _numbers_in(folder / "memory.max") + _numbers_in(folder / "memory.limit_in_bytes")
    return min(limits)


@functools.cache
def _cpu_quota() -> float:
    quotas = [math.inf]
    for folder in _cgroup_folders("cpu"):
        pair = _numbers_in(folder / "cpu.max") or (
            _numbers_in(folder / "cpu.cfs_quota_us") + _numbers_in(folder / "cpu.cfs_period_us")
        )
        if len(pair) == 2:
            quotas.append(pair[0] / pair[1])
    return min(quotas)


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control groups (version 1 or 2) and their parents, any of which may limit."""
    for line in _text_of(_MEMBERSHIP).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            relative = Path(group.lstrip("/"))
            yield from (_CGROUPS / controllers / path for path in (relative, *relative.parents))


def _numbers_in(path: Path) -> list[float]:
    """The positive numbers in a file; "max" and -1 stand for no limit, and are left out."""
    return [float(word) for word in _text_of(path).split() if word.isdigit() and int(word)]


def _text_of(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
