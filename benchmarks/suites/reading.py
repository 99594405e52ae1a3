"""Reading a long table, over growing numbers of rows."""

import tempfile
from pathlib import Path

import numpy as np

import migcore as mc


def write_long_table(folder, rows):
    """Every pair of as many named regions as that takes."""
    size, path = round(rows**0.5), Path(folder, f"flows_{rows}.csv")
    counts = np.ceil(np.random.default_rng(0).lognormal(3, 1.5, (size, size))).astype(int)
    np.fill_diagonal(counts, 30 * counts.sum(axis=1))
    with path.open("w") as file:
        file.write("origin,destination,persons\n")
        for i, row in enumerate(counts.tolist()):
            file.writelines(f"District {i},District {j},{count}\n" for j, count in enumerate(row))
    return path


class Reading:
    params = ([10**4, 10**5, 10**6],)
    param_names = ("rows",)

    def setup(self, rows):
        self.folder = tempfile.TemporaryDirectory()
        self.path = write_long_table(self.folder.name, rows)

    def teardown(self, rows):
        self.folder.cleanup()

    def time_read_system(self, rows):
        mc.read_system(self.path)

    def peakmem_read_system(self, rows):
        mc.read_system(self.path)
