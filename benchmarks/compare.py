"""Print migcore's speed beside its baselines: python -m benchmarks.compare [GROUP ...]."""

import argparse
import importlib
import platform

import numpy as np
import scipy

from benchmarks.timing import Case, Timing, measure
from migcore import _kernels
from migcore.runtime.workers import count_workers

GROUPS = (
    "projection",
    "short_calls",
    "equilibria",
    "balancing",
    "gravity",
    "ages",
    "cohorts",
    "master",
    "simulation",
    "large",
    "reading",
    "scale",
    "embedding",
)
HEADINGS = ("Work", "Best baseline", "migcore", "Ratio", "Reach", "Aim", "All cores", "Ratio")
LINE = "{:<52} {:>28} {:>9} {:>7} {:>6} {:>6} {:>10} {:>7}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    groups = parser.parse_args().groups or GROUPS
    if not set(groups) <= set(GROUPS):
        parser.error(f"the groups are {', '.join(GROUPS)}")
    print(
        f"{platform.machine()}, {_kernels.INSTRUCTION_SET}, {count_workers(None)} cores; Python "
        f"{platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}\n"
        "The first ratio is with one thread on both sides, the second with all on both.\n"
    )
    print(LINE.format(*HEADINGS))
    missed = [
        case.name
        for group in groups
        for case in importlib.import_module(f"benchmarks.cases.{group}").cases()
        if not show(case, measure(case))
    ]
    print(f"\nUnder their reach: {'; '.join(missed)}" if missed else "\nEvery reach is met.")
    return 0


def show(case: Case, timing: Timing) -> bool:
    """Print the row, and say whether it meets its reach."""
    (name, seconds), *others = sorted(timing.baselines.items(), key=lambda pair: pair[1])
    ratio = seconds / timing.ours
    ratio_all = min([seconds, *timing.baselines_all.values()]) / timing.ours_all
    cells = (
        case.name,
        f"{name} {duration(seconds)}",
        duration(timing.ours),
        times(ratio),
        times(case.reach),
        times(case.aim),
        duration(timing.ours_all),
        times(ratio_all),
    )
    print(LINE.format(*cells), flush=True)
    remarks = [f"{peer} {duration(slower)}" for peer, slower in others]
    if remarks := remarks + ([case.remark(timing)] if case.remark else []):
        print(f"    {'; '.join(remarks)}", flush=True)
    return ratio >= (case.reach or 0)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def times(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio:,.0f}x" if ratio >= 99.5 else f"{ratio:.3g}x"


if __name__ == "__main__":
    raise SystemExit(main())
