import ctypes
import os
import struct
from types import SimpleNamespace

import pytest

from migcore.runtime import machine
from migcore.runtime.workers import count_workers


@pytest.fixture
def container(tmp_path, monkeypatch):
    def set_up(membership, files):
        (tmp_path / "cgroup").write_text(membership)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
        monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
        for cached in ("_cpu_quota", "_installed_memory"):
            monkeypatch.setattr(machine, cached, getattr(machine, cached).__wrapped__)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
        monkeypatch.delenv("OMP_NUM_THREADS", raising=False)

    return set_up


def test_a_version_2_container_limits_cores_and_memory(container):
    container(
        "0::/a/b\n",
        {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000", "a/b/memory.max": "900000"},
    )
    assert (count_workers(None), machine.usable_memory()) == (3, 900_000)


def test_a_version_1_container_limits_cores(container):
    container(
        "1:cpu,cpuacct:/\n",
        {"cpu,cpuacct/cpu.cfs_quota_us": "400000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
    )
    assert count_workers(None) == 4


@pytest.mark.parametrize("folder", ["memory/docker/abc", "memory"])
def test_a_version_1_container_limits_memory(container, folder):
    no_limit = {"memory/docker/memory.limit_in_bytes": "9223372036854771712"}
    container("4:memory:/docker/abc\n", no_limit | {f"{folder}/memory.limit_in_bytes": "700000\n"})
    assert machine.usable_memory() == 700_000


def test_with_no_control_groups_as_on_macos_the_machines_memory_is_the_limit(
    container, monkeypatch
):
    container("", {})
    machine._MEMBERSHIP.unlink()
    monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": 16384, "SC_PHYS_PAGES": 1000}.get)
    assert machine.usable_memory() == 16_384_000


def test_on_windows_the_limit_is_the_physical_memory(monkeypatch):
    def fill(status):
        assert struct.unpack_from("=I", status) == (ctypes.sizeof(status),)
        struct.pack_into("=II7Q", status, 0, 64, 40, 8 * 10**9, 1, 2, 3, 2**47, 4, 0)
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32"))
    assert machine.usable_memory() == 8e9


@pytest.mark.parametrize(("setting", "expected"), [("5", 5), ("2,1", 2), ("99", 16), ("x", 16)])
def test_omp_num_threads_is_honoured(container, monkeypatch, setting, expected):
    container("", {})
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert count_workers(None) == expected
