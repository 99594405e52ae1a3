"""A long table all the way to a system, against pandas.read_csv alone."""

import tempfile
from contextlib import nullcontext

import numpy as np
import pandas as pd

import migcore as mc
from benchmarks.memory import resident_peak
from benchmarks.suites.reading import write_long_table
from benchmarks.timing import Case


def cases():
    with tempfile.TemporaryDirectory() as folder:
        paths = {rows: write_long_table(folder, rows) for rows in (10**6, 10**7)}

        def growth(_):
            runs = {rows: resident_peak(mc.read_system, path) for rows, path in paths.items()}
            return "; ".join(
                f"{rows:,} rows {seconds:.2f} s and {(peak - before) / 1e6:.0f} MB"
                for rows, (before, peak, seconds) in runs.items()
            )

        yield Case(
            "Reading a million rows",
            lambda workers: mc.read_system(paths[10**6]),
            {"pandas": lambda: on_one_thread(paths[10**6])},
            lambda ours, frame: np.testing.assert_equal(ours.population.sum(), frame.persons.sum()),
            reach=1 / 3,
            on_all_cores=lambda: pd.read_csv(paths[10**6]),
            remark=growth,
        )


def on_one_thread(path):
    """From version 3.1, pandas reads a large file on several threads unless told not to."""
    threaded = hasattr(pd.options.mode, "max_threads")
    with pd.option_context("mode.max_threads", 1) if threaded else nullcontext():
        return pd.read_csv(path)
