"""What a program that imports migcore can count on."""

import enum
import signal
import subprocess
import sys

import numpy as np
import pytest

import migcore as mc

HEAVY = (
    "pandas matplotlib distributed python_calamine tqdm scipy.sparse scipy.linalg scipy.optimize"
)
LONG_CALLS = {
    "projection": "nonlinear(500).project(10**7, every=10**7)",
    "sweep": "nonlinear(38).equilibria(method='sweep')",
    "search": "nonlinear(400).equilibria(time_limit=3600)",
    "basins": "nonlinear(20_000).basins(2, seed=1, max_periods=10**6, workers=2)",
    "master equation": "mc.WeidlichHaagModel(1, 0, [1000] * 3).distribution(100)",
    "simulation": "mc.WeidlichHaagModel(1, 0, [10**6] * 3).simulate(2000, runs=2, seed=1)",
}


def python(code, **options):
    return subprocess.Popen(
        [sys.executable, "-c", code],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def test_importing_loads_no_extra_and_changes_no_setting():
    code = f"""
import sys, warnings, numpy, scipy
before = list(warnings.filters), numpy.geterr()
import migcore
loaded = [name for name in {HEAVY.split()} if name in sys.modules]
print(loaded, before == (warnings.filters, numpy.geterr()), 1e-320 / 2 > 0)
"""
    assert python(code).communicate() == ("[] True True\n", "")


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_call_that_would_take_many_minutes(name):
    code = f"""
import signal, threading, migcore as mc
def nonlinear(size):
    return mc.NonlinearModel.from_system(mc.datasets.synthetic(size, seed=1).without_growth())
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1, print, ["running"], {{"flush": True}}).start()
{LONG_CALLS[name]}
"""
    with python(code) as process:
        try:
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[1].endswith("KeyboardInterrupt\n")
        finally:
            process.kill()


def test_a_cap_on_memory_gives_a_refusal_and_no_crash():
    code = """
import resource, migcore as mc
model = mc.WeidlichHaagModel(1, 0, [6000] * 3)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**9, -1))
try:
    model.distribution(1)
except mc.LimitError as error:
    print(error.limit <= (used + 10**9) / 2 < error.needed, flush=True)
"""
    assert python(code).communicate()[0] == "True\n"


def test_an_array_that_starts_on_an_odd_byte_is_taken_like_any_other():
    """Only the sanitizers, or a processor that traps such loads, would notice it in a kernel."""
    prior = np.frombuffer(b"\0" + np.ones((400, 400)).tobytes(), offset=1).reshape(400, 400)
    assert not prior.flags.aligned
    found = mc.balance(prior, row_totals=[800] * 400, column_totals=[800] * 400)
    np.testing.assert_allclose(found.matrix, 2)


def test_a_name_is_imported_on_first_use_and_an_unknown_one_is_an_attribute_error():
    code = """
import sys, migcore
print("migcore.linear" in sys.modules, "LinearModel" in dir(migcore), hasattr(migcore, "Linear"))
from migcore import *
print(LinearModel.__name__, plot.__name__)
"""
    assert python(code).communicate() == ("False True False\nLinearModel migcore.plot\n", "")


@pytest.mark.parametrize("method", ["sweep", "search"])
def test_numpy_never_probes_an_enum_where_it_would_swallow_ctrl_c(monkeypatch, method):
    probed = []

    def probe(_, name):
        probed.append(name)
        raise AttributeError(name)

    model = mc.NonlinearModel.from_system(mc.datasets.synthetic(8, seed=1))
    monkeypatch.setattr(enum.EnumType, "__getattr__", probe, raising=False)
    assert len(model.equilibria(method=method)) > 0
    assert not [name for name in probed if name.startswith("__array")]


def test_a_forked_child_may_be_the_first_to_import_us_after_its_parent_used_openmp():
    code = """
import ctypes, ctypes.util, os, signal
if library := ctypes.util.find_library("gomp"):
    ctypes.CDLL(library).GOMP_parallel(ctypes.CDLL(None).getppid, None, 2, 0)
if not os.fork():
    signal.alarm(60)
    import migcore as mc
    system = mc.datasets.synthetic(1500, seed=1)
    print(len(mc.NonlinearModel.from_system(system).project(9, workers=2).total), flush=True)
    os._exit(0)
os.wait()
"""
    assert python(code).communicate()[0] == "10\n"


def test_a_progress_bar_starts_no_thread_and_leaves_multiprocessing_alone():
    code = """
import multiprocessing, threading, migcore as mc
mc.LinearModel([[1]], [1]).project(3, progress=True)
print(multiprocessing.get_start_method(allow_none=True), threading.active_count())
"""
    assert python(code).communicate()[0] == "None 1\n"


def test_the_advice_for_a_missing_extra_names_a_package_that_an_index_has(monkeypatch, us):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"pip install pandas$"):
        us.to_pandas()
